"""The weighted scenarios that an objective judges."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import Flag, auto
from functools import cached_property

import numpy as np
import pandas as pd

from gensharpe.common.errors import SettingError
from gensharpe.common.panel import Floats, Mask, Panel, Places, label

OUTSIDE = -1
"""Stands for the column of a benchmark that is not in the panel."""


@dataclass(frozen=True, eq=False)
class Smoothing:
    """Replaces a share ``h`` of a series' variance by normal noise.

    The noise has the variance ``sample * var(series) + diagonal @ (w - centre)**2``. The second
    term is there only when the covariance is shrunk.
    """

    h: float = 0.0
    sample: float = 0.0
    diagonal: Floats | None = None
    centre: Floats | float = 0.0

    def apply(self, series: Floats, p: Floats, w: Floats) -> tuple[Floats, float]:
        """The narrowed series, and the variance of the noise that goes with it."""
        if not self.h:
            return series, 0.0
        mean = p @ series
        centred = series - mean
        noise = self.sample * (p @ centred**2)
        if self.diagonal is not None:
            noise += self.diagonal @ (w - self.centre) ** 2
        return mean + math.sqrt(1 - self.h) * centred, noise


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Excess returns ``returns - risk_free + shift``, kept in parts so that nothing is copied.

    A portfolio's series is its excess return less ``hurdle``, the benchmark's excess return.
    While the steps run, a benchmark that is a series is the last column, and fares like any asset.
    """

    returns: Floats
    risk_free: Floats
    p: Floats
    hurdle: Floats | float = 0.0
    shift: Floats | None = None
    smoothing: Smoothing = field(default_factory=Smoothing)
    benchmark: Floats | None = None
    """The benchmark's weights, if it is a mix of the assets. They settle ``hurdle`` in the end."""
    rows: Places = field(default_factory=lambda: np.arange(0))
    """The row of the panel on which each scenario ends."""
    assets: Places = field(default_factory=lambda: np.arange(0))
    """The column of the panel that each asset has."""
    notes: tuple[str, ...] = ()
    """What the steps did, or had to assume."""
    span: slice = field(default_factory=lambda: slice(0))
    """The rows of the panel that the decision is based on. No step may look past them."""
    tracked: Floats | None = None
    """The benchmark's return on every row of the panel, while it is the last column."""
    real: Floats | float = 1.0
    """The share of each column that is not backfilled."""
    rescaled: Floats | float = 1.0
    """Each column's volatility today, over that of the whole sample."""
    tails: int = 0
    """How many scenarios are enlarged copies. They follow those of history."""
    stresses: dict[str, tuple[float, Floats]] = field(default_factory=dict)
    """The probability and the total returns of each stress."""

    @property
    def events(self) -> list[str]:
        """The stresses that have a chance. They are the last scenarios."""
        return [name for name, (chance, _) in self.stresses.items() if chance]

    @cached_property
    def mean(self) -> Floats:
        """The mean excess return of each asset."""
        return self.by_asset(self.p)

    @cached_property
    def _earns_interest(self) -> bool:
        return bool(self.risk_free.any())

    def columns(self, places: Places, spare: int = 0) -> Floats:
        """A new table of some assets' excess returns, with ``spare`` unfilled columns after it."""
        table = np.empty((len(self.p), len(places) + spare), order="F")
        filled = table[:, : len(places)]
        if self.returns.flags.f_contiguous:
            np.take(self.returns.T, places, axis=0, out=filled.T, mode="clip")
        else:
            step = max(1, 200_000 // max(len(places), 1))
            for start in range(0, len(table), step):
                filled[start : start + step] = self.returns[start : start + step, places]
        if self._earns_interest:
            filled -= self.risk_free[:, None]
        if self.shift is not None:
            filled += self.shift[places]
        return table

    def table(self) -> Floats:
        return self.columns(np.arange(self.returns.shape[1]))

    def series(self, w: Floats) -> Floats:
        """The portfolio's return over the risk-free rate, or over the benchmark."""
        held = w.nonzero()[0]
        if not len(held):
            return np.zeros(len(self.p)) - self.hurdle
        returns = self.returns
        if returns.size > 50_000 and len(held) * (3 if returns.flags.f_contiguous else 8) < len(w):
            total = w[held].dot(returns.T[held])
        else:
            total = returns @ w
        if self._earns_interest:
            total -= self.risk_free * w.sum()
        if isinstance(self.hurdle, np.ndarray) or self.hurdle:
            total -= self.hurdle
        return total if self.shift is None else total + self.shift @ w

    def by_asset(self, by_row: Floats) -> Floats:
        """``by_row @ excess``, in one pass over the data, or over as many of its last rows."""
        rows = slice(-len(by_row), None)
        total = by_row @ self.returns[rows]
        if self._earns_interest:
            total -= by_row @ self.risk_free[rows]
        return total if self.shift is None else total + self.shift * by_row.sum()

    def reweighted(self, factors: Floats | float) -> "Scenarios":
        """The scenarios with their probabilities multiplied, less those that no longer count."""
        p = self.p * factors
        kept = slice(None) if p.all() else p > 0
        return self._taken(kept, p[kept] / p.sum())

    def drawn(self, places: Places) -> "Scenarios":
        """The scenarios in these places, in this order, as if they were the data."""
        return self._taken(places, shares(self.p[places]))

    def _taken(self, places: Places | Mask | slice, p: Floats) -> "Scenarios":
        by_row = {name: getattr(self, name) for name in ("returns", "risk_free", "hurdle", "rows")}
        return replace(
            self, p=p, **{k: each[places] for k, each in by_row.items() if np.ndim(each)}
        )

    def with_excess(self, table: Floats) -> "Scenarios":
        """The scenarios with ``table``, which is used up, as their excess returns."""
        if self._earns_interest:
            table += self.risk_free[:, None]
        return replace(self, returns=table, shift=None)

    def deviations(self) -> tuple[Floats, Floats]:
        """A new table of the excess returns less their means, and each column's volatility."""
        table = self.table()
        table -= self.mean
        return table, volatility(table, self.p)

    def history(self) -> "Scenarios":
        """The scenarios without the tail and the stresses."""
        if not (added := self.tails + len(self.events)):
            return self
        return replace(self._taken(slice(-added), shares(self.p[:-added])), tails=0, stresses={})

    def happened(self, panel: Panel, rows: slice) -> Floats:
        """The total returns that the columns really had on some rows of the panel, or NaN."""
        returns = panel.values[rows][:, self.assets]
        if self.tracked is not None:
            returns[:, -1] = self.tracked[rows]
        return returns

    def name(self, panel: Panel, column: int | np.integer) -> str:
        place = self.assets[column]
        return "the benchmark" if place == OUTSIDE else list(panel.places)[place]

    def labels(self, index: pd.Index) -> list[str]:
        """What each scenario is: a period of history, its enlarged copy, or a stress."""
        periods = [label(row) for row in index[self.rows[: len(self.p) - len(self.events)]]]
        kinds = ["history"] * (len(periods) - self.tails) + ["tail"] * self.tails
        return [*map(" ".join, zip(kinds, periods, strict=True)), *self.events]

    def noted(self, note: str) -> "Scenarios":
        return replace(self, notes=(*self.notes, note))

    def shifted(self, shift: Floats) -> "Scenarios":
        """The scenarios with each mean moved by ``shift``. A stress keeps its returns."""
        if self.events:
            table, ordinary = self.table(), slice(-len(self.events))
            table[ordinary] += shift / self.p[ordinary].sum()
            return self.with_excess(table)
        return replace(self, shift=shift if self.shift is None else self.shift + shift)


Step = Callable[[Scenarios], Scenarios]


class Trait(Flag):
    """What a step declares about itself."""

    NONE = 0
    IN_TIME_ORDER = auto()
    """It needs rows that follow each other in time."""
    ON_RISK = auto()
    """It changes one period's risk, so the constraints on risk see it too."""
    MAKES_UP_RETURNS = auto()
    """They could lose more than everything."""


def shares(p: Floats) -> Floats:
    """Weights of rows as probabilities."""
    if np.count_nonzero(p) < 2:
        raise SettingError(["probabilities"], "fewer than two of the periods in use count at all.")
    return p / p.sum()


def volatility(deviations: Floats, p: Floats) -> Floats:
    """Each column's standard deviation. What is only rounding counts as 0."""
    found = np.sqrt(np.einsum("i,ij,ij->j", p, deviations, deviations))
    return np.where(found > 1e-12, found, 0.0)


def ratio(above: Floats, below: Floats, otherwise: float = 0.0) -> Floats:
    """``above / below``, and ``otherwise`` for a column that never moves."""
    return np.divide(above, below, out=np.full(len(below), otherwise), where=below > 0)
