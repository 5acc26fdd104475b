"""Warnings about what would poison a ratio that looks at the tails."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from gensharpe.common.calendars.days import label
from gensharpe.common.errors import listing
from gensharpe.common.frequency import LONGEST_CLOSURE, day_numbers, longest_step, of_days
from gensharpe.common.panel.jumps import SMALLEST_MOVE, jumps

_SHOWN = 4

Finding = tuple[float, str, str]
"""How grave it is, the asset, and words for it."""


class _Findings:
    """Likely faults, which get a sentence each, and oddities, which share one."""

    def __init__(self) -> None:
        self.faults: dict[str, list[Finding]] = {"jumps": [], "stale prices": [], "gaps": []}
        self.moves: list[Finding] = []
        self.pauses: list[Finding] = []

    def sentences(self) -> list[str]:
        said = []
        for what, findings in self.faults.items():
            findings.sort(reverse=True)
            said += [sentence for _, _, sentence in findings[:_SHOWN]]
            if rest := findings[_SHOWN:]:
                names = listing(dict.fromkeys(name for _, name, _ in rest))
                said.append(f"Further {what} ({len(rest)}) are in {names}.")
        parts = [
            f"{what} of {listing((words for _, _, words in sorted(findings, reverse=True)), 3)}"
            for what, findings in (("large moves", self.moves), ("unchanged prices", self.pauses))
            if findings
        ]
        return said + [f"Worth a look, though they may be real: {'; '.join(parts)}."] * bool(parts)


def inspect(
    values: np.ndarray,
    dates: pd.Index,
    names: pd.Index,
    from_prices: bool = False,
    places: Iterable[int] | None = None,
) -> tuple[list[str], list[str]]:
    """Warnings of jumps, stale prices and holes, and the assets whose last price is stale. It looks
    at the columns in some ``places``, or at all."""
    found, stale_now = _Findings(), []
    if not isinstance(dates, pd.DatetimeIndex):
        return [], []
    every = np.arange(len(dates))
    for place in range(len(names)) if places is None else places:
        column = values[:, place]
        moves, largest = column.all(), np.abs(column).max()
        if moves and largest < SMALLEST_MOVE:
            continue  # no zero, no gap and no jump
        name, whole = str(names[place]), not math.isnan(largest)
        rows = every if whole else (~np.isnan(column)).nonzero()[0]
        series = column if whole else column[rows]
        for at, size, fault in jumps(series, 5 if from_prices else 12):
            move = f"{series[at]:+.0%} on {label(dates[rows[at]])}"
            if fault:
                found.faults["jumps"].append((size, name, f"{name} moves {move}, {fault}."))
            else:
                found.moves.append((size, name, f"{name} {move}"))
        if whole and (moves or not ((zero := series == 0)[2:] & zero[1:-1] & zero[:-2]).any()):
            continue  # no gap and no pause
        own = of_days(days := day_numbers(dates)[rows])
        week = shortest_pause(own.periods if own else 0)
        if _stale(name, series, dates[rows], week, found):
            stale_now.append(name)
        if own and len(skipped := np.diff(rows) - 1):
            longest = LONGEST_CLOSURE if own.periods > 52 else longest_step(own.name)
            skipped *= np.diff(days) > longest
            if own.counted and rows[-1] - rows[0] >= len(rows):
                words = f"has returns on uneven dates, {own.periods:.0f} a year on average."
                found.faults["gaps"].append((len(rows), name, f"{name} {words}"))
            elif skipped.any():
                words = (
                    f"has no value on {skipped.sum()} rows, {skipped.max()} of them in a run "
                    f"before {label(dates[rows[skipped.argmax() + 1]])}."
                )
                found.faults["gaps"].append((skipped.sum(), name, f"{name} {words}"))
    return found.sentences(), stale_now


def shortest_pause(periods: float) -> int:
    """The fewest rows with no move that are worth a word: a week, and at least three."""
    return max(3, 5 * round(periods / 300))


def _stale(name: str, series: np.ndarray, dates: pd.Index, shortest: int, found: _Findings) -> bool:
    """Record the longest run with no move, and say whether the series ends in such a run."""
    still = np.flatnonzero(series == 0)
    if len(still) < shortest:
        return False
    if series.min() > -0.001 and 0 < series.max() < 0.02 and np.mean(series < 0) < 0.05:
        # It only accrues, and bills can pay nothing for years.
        return False
    ends = np.flatnonzero(np.r_[np.diff(still) > 1, True])
    lengths = np.diff(np.r_[-1, ends])
    at_the_end = bool(still[-1] == len(series) - 1 and lengths[-1] >= shortest)
    run = -1 if at_the_end else lengths.argmax()
    length, last = int(lengths[run]), still[ends[run]]
    span = f"from {label(dates[last - length + 1])} to {label(dates[last])}"
    if at_the_end or length >= 2 * shortest:
        sentence = f"{name} does not move for {length} periods, {span}: the price may be stale."
        found.faults["stale prices"].append((length, name, sentence))
    elif length >= shortest:
        found.pauses.append((length, name, f"{name} {span}"))
    return at_the_end
