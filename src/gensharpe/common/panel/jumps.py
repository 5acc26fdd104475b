"""Moves far outside an asset's own range, and the faults that they look like."""

import math
from bisect import bisect
from itertools import pairwise
from typing import NamedTuple

import numpy as np

SMALLEST_MOVE = 0.13
"""No smaller return, up or down, is a jump."""
_SPLITS = (1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50, 100, 1000)
_BETWEEN = [math.log(one * other) / 2 for one, other in pairwise(_SPLITS)]
_NEARBY = 15
_LARGE = math.log(1.8)
_TICK = "and back on the next row, which looks like a bad tick"


class Jump(NamedTuple):
    row: int
    size: float
    """The size of its logarithm."""
    fault: str
    """What it looks like; empty if it is only large."""


def jumps(returns: np.ndarray, deviations: float) -> list[Jump]:
    """The jumps of one complete series that lie beyond so many of its usual ``deviations``.

    The ratio of a split is telling in itself, so four are enough for it.
    """
    if not len(returns) or np.abs(returns).max() < SMALLEST_MOVE:
        return []
    moves = np.log1p(np.maximum(returns, -0.999999))
    sizes = np.abs(moves)
    overall = _usual(sizes) or 0.01
    least = min(max(math.log(1.15), deviations * overall), max(_LARGE, 4 * overall))
    found: list[Jump] = []
    for at in (sizes > least).nonzero()[0].tolist():
        if found and found[-1].row == at - 1 and found[-1].fault == _TICK:
            continue
        # Real extremes come in storms, and faults out of a clear sky.
        nearby = sizes[max(at - _NEARBY, 0) : at + _NEARBY + 1]
        usual, size = max(overall, _usual(nearby)), float(sizes[at])
        far = size >= deviations * usual
        if size < min(4, deviations) * usual:
            continue
        ratio = _SPLITS[bisect(_BETWEEN, size)]
        miss = abs(math.log(ratio) - size)
        near = miss < min(0.02 + 2 * usual, 0.12)
        near &= ratio > 1.5 or (moves[at] < 0 and size > 15 * usual)
        lone = np.count_nonzero(nearby > 0.38 * size) == 1
        back = at + 1 < len(moves) and abs(moves[at] + moves[at + 1]) < 0.15 * size
        if far and back and size > 8 * usual:
            found.append(Jump(at, size, _TICK))
        elif _is_split(ratio, miss, size / usual, usual, lone) and (near or ratio > 2):
            words = f"{ratio}-for-1" if moves[at] < 0 else f"1-for-{ratio}"
            words = "3-for-2" if ratio == 1.5 else words
            found.append(Jump(at, size, f"which may be an unadjusted {words} split"))
        elif far and (near or size > max(_LARGE, 10 * usual)):
            found.append(Jump(at, size, ""))
    return found


def _is_split(ratio: float, miss: float, deviations: float, usual: float, lone: bool) -> bool:
    """Prices do halve, or lose a third, in a period. They seldom do so to the percent, or with
    no other large move near by. The period's own move blurs the ratio by about the ``usual``."""
    if ratio == 1.5:
        return miss < 0.02 and deviations > 25
    if ratio > 2:
        return deviations > 5 and miss < min(0.02 + 2 * usual, 0.2 if lone else 0.12)
    if deviations > 12.5 and lone:
        return miss < max(0.035, 1.5 * usual)
    return deviations > 4 and miss < (0.035 if lone or deviations > 14 else 0.01)


def _usual(sizes: np.ndarray) -> float:
    """The deviation that the median move implies, which the jumps themselves hardly sway."""
    if (moves := int(np.count_nonzero(sizes > 0))) <= 2:
        return 0.0
    middle = len(sizes) - moves + (moves - 1) // 2
    return 1.48 * float(np.partition(sizes, middle)[middle])
