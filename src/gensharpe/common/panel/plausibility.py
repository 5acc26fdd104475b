"""Whether numbers can be simple returns, written as decimals.

One quick pass picks out the suspect columns, and only those are looked at again.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gensharpe.common.calendars.days import label
from gensharpe.common.errors import InputError, listing
from gensharpe.common.panel.suspects import inspect, shortest_pause

_DEEP_LOSS, _HIGH_GAIN = -0.45, 0.93
_ROWS_LOOKED_AT = 60
_BLOCK, _RUN = 2_000_000, 192  # cells


class Survey(NamedTuple):
    """What one pass over a table shows."""

    complete: bool
    levels: np.ndarray
    """The lowest value of each column, among a few rows if none is missing."""
    losses: dict[int, float]
    """By column, the lowest of the returns that about halve or double it. If any value is missing,
    the lowest return of every column."""


def survey(values: np.ndarray, frame: pd.DataFrame) -> Survey:
    """Refuses a value that no simple return can be."""
    seen = _of_complete(values)
    if seen is None:
        lows = np.fmin.reduce(values, axis=0)
        if np.isnan(lows).all():
            raise InputError("returns holds no numbers: every cell is missing.")
        seen = Survey(False, lows, dict(enumerate(lows.tolist())))
    impossible = any(loss < -1 for loss in seen.losses.values())
    if impossible or (not seen.complete and np.isinf(values).any()):
        row, column = np.argwhere(np.isinf(values) | (values < -1))[0]
        raise InputError(
            f"The return of '{frame.columns[column]}' on {label(frame.index[row])} is "
            f"{values[row, column]:g}, which no simple return can be. Mend it, or divide by "
            "100 if the table is in percent."
        )
    return seen


def _of_complete(values: np.ndarray) -> Survey | None:
    """None if a value is not finite. The table is read in the order of its memory."""
    by_rows = abs(values.strides[0]) > abs(values.strides[1])
    lines, lowest = values if by_rows else values.T, np.full(values.shape[1], np.inf)
    step, length = max(1, _BLOCK // lines.shape[1]), lines.shape[1]
    for start in range(0, len(lines), step):
        at = _large_moves(cells := lines[start : start + step].ravel())
        if not np.isfinite(moves := cells[at]).all():
            return None
        np.minimum.at(lowest, at % length if by_rows else start + at // length, moves)
    losses = {place: lowest.item(place) for place in (lowest < np.inf).nonzero()[0].tolist()}
    return Survey(True, values[-16:].copy().min(axis=0), losses)


@np.errstate(all="ignore")
def _large_moves(cells: np.ndarray) -> np.ndarray:
    """The cells that about halve or double, or are no numbers. A run whose squares add up to
    little holds none, and that takes one pass where a minimum and a maximum take two."""
    runs = cells[: len(cells) - len(cells) % _RUN].reshape(-1, _RUN)
    loud = (~(np.vecdot(runs, runs) < _DEEP_LOSS**2)).nonzero()[0]
    rest = np.concatenate([runs[loud].ravel(), cells[runs.size :]])
    at = (~((rest >= _DEEP_LOSS) & (rest <= _HIGH_GAIN))).nonzero()[0]
    return np.append(loud, len(runs))[at // _RUN] * _RUN + at % _RUN


def price_like(values: np.ndarray, levels: np.ndarray, periods: float | None) -> dict[int, bool]:
    """The columns that look like prices, each with whether they can be nothing else.

    Only those with a positive minimum, their ``levels``, are looked at.
    """
    found = {}
    for place in (levels > 0).nonzero()[0].tolist():
        column = values[:, place]
        column = column[~np.isnan(column)]
        if not len(column) or column.min() <= 0:
            continue
        size = float(np.median(column))
        yearly = size * (periods or 12)
        # A price stays near its last value, where a return forgets it.
        wanders = len(column) >= 12 and np.mean(np.diff(column) ** 2) < column.var()
        if periods and size > 0.8 and len(column) > 2:
            found[place] = True
        elif wanders and yearly > 0.6:
            found[place] = bool(periods) and yearly > 3
    return found


def doubts(
    values: np.ndarray, seen: Survey, frame: pd.DataFrame, periods: float | None, thorough: bool
) -> list[str]:
    """Refuse prices, and warn of what may be prices, percentages, or the faults of a file.

    ``periods`` is the number of rows in a year that the dates show. Unless ``thorough``, only
    columns that show a sign of a fault are searched for one.
    """
    names, found, remedy = frame.columns, [], "Convert it with gs.read_returns(prices)."
    if np.fmin.reduce(seen.levels) > 0 and np.nanmin(values) > 0 and np.nanmedian(values) > 0.8:
        raise InputError(
            "returns has no loss and its typical value is far above any return, so it looks like "
            f"prices. {remedy}"
        )
    if prices := price_like(values, seen.levels, periods):
        text = f"{listing(names[list(prices)])} never loses, and looks like prices or yields"
        if any(prices.values()):
            raise InputError(f"{text}, not returns. {remedy} Leave out a yield.")
        found.append(f"{text}. If so: {remedy}")
    if not periods or len(values) < 12:
        return found
    some = values[:: max(1, len(values) // _ROWS_LOOKED_AT)]
    # With a typical return this large, decimals would swing by 300% a year.
    if percent := [
        place
        for place, loss in sorted(seen.losses.items())
        if loss < _DEEP_LOSS and _mostly_above(np.abs(some[:, place]), 2 / periods**0.5)
    ]:
        found.append(
            f"{listing(names[percent])} swings too widely for decimals, and looks like percent. "
            "If so, divide by 100."
        )
    suspects = set(range(len(names)) if thorough else seen.losses)
    if len(suspects) < len(names):
        suspects.update(_standing_still(values, shortest_pause(periods)))
    if places := sorted(suspects.difference(percent, prices)):
        found += inspect(values, frame.index, names, places=places)[0]
    return found


def _mostly_above(sizes: np.ndarray, level: float) -> bool:
    return bool(2 * np.count_nonzero(sizes > level) > np.count_nonzero(sizes > 0))


def _standing_still(values: np.ndarray, pause: int) -> list[int]:
    """A stale run holds the last row or one of those sampled, and a pause on one side of it."""
    last = len(values) - 1
    if not (zero := values[last % (2 * pause) :: 2 * pause] == 0).any():
        return []
    rows, columns = np.divmod(np.flatnonzero(zero[::-1]), values.shape[1])
    around = np.arange(pause)[:, None] * np.array([-1, 1])[:, None, None]
    moves = values[np.clip(last - 2 * pause * rows + around, 0, last), columns].any(axis=1)
    return columns[~moves[0] | (~moves[1] & (rows > 0))].tolist()
