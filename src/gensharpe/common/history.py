"""The rows and assets that one decision is based on."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gensharpe.common.errors import InputError, listing
from gensharpe.common.frequency import MOST_GAPS
from gensharpe.common.panel import TOTAL_LOSS, Floats, Mask, Panel, Places, label


@dataclass(frozen=True, eq=False)
class History:
    """The returns of the assets that may be held. A gap counts as an unchanged price."""

    returns: Floats
    """NaN only before an asset's start, until it is backfilled."""
    rows: slice
    assets: Places
    gaps: int = 0
    """How many cells were missing after their asset's start."""
    starts: Places | None = None
    """Each asset's first real row of ``returns``, if some are younger than the history."""

    def shared(self) -> "History":
        """The rows that are real for every asset."""
        if self.starts is None:
            return self
        start = int(self.starts.max())
        rows = slice(self.rows.start + start, self.rows.stop)
        return replace(self, returns=self.returns[start:], rows=rows, starts=None)


def cut(panel: Panel, rows: slice, assets: Places, firsts: Places | None = None) -> History:
    """Some rows and assets of a panel, sharing its memory if nothing has to change.

    ``firsts`` are the assets' first rows in the panel. Earlier ones stay missing.
    """
    returns = panel.values[rows]
    if len(assets) < returns.shape[1]:
        returns = returns[:, assets]
    if panel.complete or not (missing := np.isnan(returns)).any():
        return History(returns, rows, assets)
    starts = None
    if firsts is not None and firsts.max() > rows.start:
        starts = np.maximum(firsts - rows.start, 0)
        missing &= np.arange(len(returns))[:, None] >= starts
    return History(np.where(missing, 0.0, returns), rows, assets, int(missing.sum()), starts)


def listed(known: Mask) -> Mask:
    """Whether each asset is still listed on each row, judged from that row and earlier ones.

    An asset with no return counts as listed for as long as it has come back from a gap before:
    its market is closed. Any longer silence may be the end.
    """
    rows = np.arange(len(known), dtype=np.int32)[:, None]
    last = np.maximum.accumulate(np.where(known, rows, -1), axis=0)
    silence = np.where(last >= 0, rows - last, 0)
    closed_gaps = np.zeros_like(silence)
    closed_gaps[1:] = np.where(known[1:], silence[:-1], 0)
    return (last >= 0) & (silence <= np.maximum.accumulate(closed_gaps, axis=0))


def total_losses(panel: Panel) -> Places:
    """The row on which each asset lost everything; one past the last if it never did."""
    never = np.full(len(panel.columns), len(panel.values))
    if not panel.has_total_loss:
        return never
    lost = panel.values <= TOTAL_LOSS
    return np.where(lost.any(axis=0), lost.argmax(axis=0), never)


def common_history(
    panel: Panel, investable: Mask, ragged: bool = False
) -> tuple[History, list[str]]:
    """The longest history that all assets still listed share, with what was left out and why.

    A ``ragged`` one starts with the oldest asset instead of the youngest.
    """
    cautions = list(panel.warnings)
    if panel.has_total_loss and isinstance(panel.index, pd.DatetimeIndex):
        investable = _without_worthless(panel, investable, cautions)
    if panel.complete:
        return cut(panel, slice(0, len(panel.values)), investable.nonzero()[0]), cautions
    known, names = ~np.isnan(panel.values), panel.columns
    end = len(known) - int(known[::-1, investable].any(axis=1).argmax())
    alive = investable & listed(known[:end])[-1]
    if not alive.any():
        raise InputError("No asset has any returns. Check the columns.")
    if (ended := investable & ~alive).any():
        caution = f"Left out for having no return on {label(panel.index[end - 1])}: "
        caution += f"{listing(names[ended])}."
        if (stopped := known[:, ended & known.any(axis=0)]).size:
            last = panel.index[-1 - int(stopped[::-1].argmax(axis=0).max())]
            caution += f" If the data is only older, update it, or set end: {label(last)[:10]}."
        cautions.append(caution)
    firsts, names = known.argmax(axis=0)[alive], names[alive]
    start, latest = int(firsts.min() if ragged else firsts.max()), names[int(firsts.argmax())]
    if end - firsts.max() < 2:
        raise InputError(f"{latest} has only one return, too few to judge it. Exclude it.")
    if start > firsts.min():
        most = 2 * (end - start) < end - firsts.min()
        cautions.append(
            f"Only the last {end - start:,} of {end:,} periods are used, from "
            f"{label(panel.index[start])}, when {latest} starts. "
            f"{'Set estimation.backfill, or exclude it,' if most else 'Exclude it'} to use more."
        )
    in_use = end - np.maximum(firsts, start)
    lacking = pd.Series(1 - known[start:end, alive].sum(axis=0) / in_use, names)
    if lacking.max() > MOST_GAPS + 1e-9:
        raise InputError(
            f"{lacking.idxmax()} has no return on {lacking.max():.0%} of the periods in use. "
            "Exclude it, or resample the data to its frequency."
        )
    history = cut(panel, slice(start, end), alive.nonzero()[0], firsts)
    if history.gaps:
        cautions.append(
            f"{history.gaps:,} missing returns inside the histories of "
            f"{listing(lacking.index[lacking > 0])} count as an unchanged price."
        )
    return history, cautions


def _without_worthless(panel: Panel, investable: Mask, cautions: list[str]) -> Mask:
    """Leave out what lost everything and has not moved since. What moves again was bought anew."""
    rows, kept = total_losses(panel), investable.copy()
    for place in np.flatnonzero(investable & (rows < len(panel.values))):
        kept[place] = np.nan_to_num(panel.values[rows[place] + 1 :, place]).any()
        outcome = (
            "but moves again: check that it is one asset" if kept[place] else "and is left out"
        )
        date = label(panel.index[rows[place]])
        cautions.append(f"{panel.columns[place]} lost everything on {date}, {outcome}.")
    if not kept.any():
        raise InputError(f"No asset is left to hold. {cautions[-1]}")
    return kept


def without_cash(history: History, panel: Panel, named: Mask, cautions: list[str]) -> History:
    """The history less its cash-like columns, but for those that a constraint has ``named``."""
    real = history.shared()
    cash = _cash_like(real.returns, panel.risk_free[real.rows], panel.periods_per_year)
    if not cash.any() or cash.all():  # with nothing else to hold, the objective says what is wrong
        return history
    kept = ~cash | named[history.assets]
    for which, outcome in (
        (cash & kept, "It stays because a constraint names it, and it may take over the mix."),
        (~kept, "It is left out of the mix."),
    ):
        if which.any():
            cautions.append(
                f"{listing(panel.columns[history.assets[which]])} behaves like cash, and a "
                f"ratio would favour it for its lack of risk. {outcome} Make it the risk-free "
                "rate, and choose the amount of cash with sizing."
            )
    returns, starts = history.returns[:, kept], history.starts
    starts = None if starts is None else starts[kept]
    return replace(history, returns=returns, assets=history.assets[kept], starts=starts)


def _cash_like(returns: Floats, risk_free: Floats, periods_per_year: float | None) -> Mask:
    """Interest changes slowly, so the test is on the change from row to row: a yearly 0.5% at
    most, and a twentieth of the typical asset's. A copy of the risk-free rate passes it too."""
    if returns.shape[1] < 2 or len(returns) < 12:
        return np.zeros(returns.shape[1], dtype=bool)
    ceiling = 0.005 / np.sqrt(periods_per_year or 12)
    found = _jitter(returns[-12:]) < 4 * ceiling
    if found.any():
        jitter = _jitter(returns[-2000:])
        typical = np.sort(jitter)[len(jitter) // 2]
        same = (returns[-2000:] == risk_free[-2000:, None]).all(axis=0)
        found &= (jitter < min(ceiling, typical / 20)) | same
    return found


def _jitter(returns: Floats) -> Floats:
    """The deviation that independent rows would need to change as much as these do."""
    changes = (returns[1:] - returns[:-1]).T
    return np.sqrt(np.vecdot(changes, changes) / (2 * len(returns) - 2))
