"""The accounts of one strategy: drift, cash, costs and borrowing, as shares of its wealth."""

import numpy as np

from gensharpe.backtesting.schedule import Schedule
from gensharpe.measures.sample import Floats

_NOTHING = 1e-12
"""The share of wealth that rounding can leave when all is lost."""


class Ledger:
    """Holdings at the close of ``row``, and the net return of every row so far.

    While an asset is not listed, its position counts as cash at its last price. If it comes back
    before the next trade, the position is taken up again. If it comes back later, the return
    across its gap is still booked, so that a suspension cannot hide a crash.
    """

    def __init__(self, schedule: Schedule, cost: Floats, borrow_rate: float, row: int) -> None:
        self.schedule, self.cost, self.borrow_rate, self.row = schedule, cost, borrow_rate, row
        self.returns = np.full(len(schedule.known), np.nan)
        self.ruined_on: int | None = None
        self._positions = np.zeros(len(cost))
        self._unsettled = np.zeros(len(cost))
        self._kept = 1.0  # the share of wealth that the costs of this row's trades left

    @property
    def weights(self) -> Floats:
        if self.schedule.panel.complete:
            return self._positions
        return np.where(self.schedule.listed[self.row], self._positions, 0.0)

    @property
    def released(self) -> float:
        """The share of wealth that delistings have turned into cash since the last trade."""
        return float((self._positions - self.weights).sum())

    def trade(self, target: Floats) -> tuple[float, float]:
        """Move to ``target`` at the close. Gives turnover and cost, as shares of wealth."""
        weights = self.weights
        traded = np.abs(target - weights)
        paid = min(float(self.cost @ traded), 1.0)
        self._unsettled = (self._unsettled + self._positions - weights) / (1 - paid or 1.0)
        self._positions, self._kept = target, self._kept * (1 - paid)
        return float(traded.sum()), paid

    def advance(self, row: int) -> None:
        """Let the holdings drift to the close of a later ``row``."""
        if row == self.row or self.ruined_on is not None:
            return
        panel, rows = self.schedule.panel, slice(self.row + 1, row + 1)
        known, listed = self.schedule.known[rows], self.schedule.listed[self.row : row + 1]
        returns = panel.values[rows] if panel.complete else np.where(known, panel.values[rows], 0.0)
        values = np.concatenate([self._positions[None], 1 + returns]).cumprod(axis=0)
        opening = values[:-1] * listed[1:]
        invested = (values * listed).sum(axis=1)
        released = invested[:-1] - opening.sum(axis=1)
        settled = np.zeros(len(returns))
        if self._unsettled.any():
            settled = (returns * (known & (known.cumsum(axis=0) == 1))) @ self._unsettled
            self._unsettled = self._unsettled * ~known.any(axis=0)
        shorts = np.maximum(-opening, 0.0).sum(axis=1)
        cash = [1 - float(invested[0])]
        flows = np.array([released, panel.risk_free[rows], shorts, settled]).T.tolist()
        for inflow, risk_free, short, gain in flows:
            balance = cash[-1] + inflow
            fee = self.borrow_rate * (short - balance if balance < 0 else short)
            cash.append(balance * (1 + risk_free) - fee + gain)
        self._record(invested + cash, values[-1])

    def _record(self, wealth: Floats, values: Floats) -> None:
        wealth[1:] *= self._kept
        if wealth.min() <= _NOTHING:
            wealth = np.append(wealth[: np.argmax(wealth <= _NOTHING)], 0.0)
            self.ruined_on = self.row + len(wealth) - 1
        else:
            self._positions = values * (self._kept / wealth[-1])
            self._unsettled *= self._kept / wealth[-1]
        self.returns[self.row + 1 : self.row + len(wealth)] = wealth[1:] / wealth[:-1] - 1
        self.row, self._kept = self.row + len(wealth) - 1, 1.0
