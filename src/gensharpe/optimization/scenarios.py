"""From rows of history to the scenarios that an objective judges."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gensharpe.common.errors import SettingError
from gensharpe.measures.sample import Floats
from gensharpe.optimization.limits import Places


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Excess returns ``returns - risk_free + shift``, kept in parts so that nothing is copied.

    A portfolio's series is its excess return less ``hurdle``, the benchmark's excess return.
    """

    returns: Floats
    risk_free: Floats
    p: Floats
    hurdle: Floats | float = 0.0
    shift: Floats | None = None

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
        sparse = self.returns.size > 50_000 and len(held) * 8 < len(w)
        total = self.returns[:, held] @ w[held] if sparse else self.returns @ w
        if self._earns_interest:
            total -= self.risk_free * w.sum()
        if isinstance(self.hurdle, np.ndarray) or self.hurdle:
            total -= self.hurdle
        return total if self.shift is None else total + self.shift @ w

    def by_asset(self, by_row: Floats) -> Floats:
        """``by_row @ excess``, in one pass over the data."""
        total = by_row @ self.returns - by_row @ self.risk_free
        return total if self.shift is None else total + self.shift * by_row.sum()

    def reweighted(self, factors: Floats) -> "Scenarios":
        """The scenarios with their probabilities multiplied, less those that no longer count."""
        p = self.p * factors
        rows = slice(None) if p.all() else p > 0
        hurdle = self.hurdle[rows] if isinstance(self.hurdle, np.ndarray) else self.hurdle
        return Scenarios(
            self.returns[rows], self.risk_free[rows], p[rows] / p.sum(), hurdle, self.shift
        )

    def compounded(self, horizon: int) -> "Scenarios":
        """Overlapping returns over ``horizon`` rows, each as likely as its last row."""
        if horizon == 1:
            return self
        if horizon >= len(self.p):
            raise SettingError(
                ["estimation", "horizon"],
                f"{horizon} rows leave too few scenarios in a sample of {len(self.p)}. Shorten it.",
            )

        def grow(returns: Floats) -> Floats:
            return sliding_window_view(1 + returns, horizon, axis=0).prod(axis=-1) - 1

        risk_free, p = grow(self.risk_free), self.p[horizon - 1 :]
        hurdle = grow(self.hurdle + self.risk_free) - risk_free
        return Scenarios(grow(self.returns), risk_free, p / p.sum(), hurdle)

    def shifted(self, shift: Floats) -> "Scenarios":
        return replace(self, shift=shift if self.shift is None else self.shift + shift)


def decay(rows: int, half_life: float) -> Floats:
    """How much each row counts, oldest first. Rows too old to matter to a float count 0."""
    factors = 0.5 ** (np.arange(rows - 1, -1, -1) / half_life)
    return np.where(factors > 1e-200, factors, 0.0)


def james_stein_intensity(scenarios: Scenarios, overlap: int) -> float:
    """The share of the spread between mean returns that sampling error explains.

    This is the positive-part James-Stein rule toward the average of the means, with the average
    error variance of the assets' distances from that average. It is 0 below four assets.
    """
    relative, p = scenarios.table(), scenarios.p
    relative -= relative.mean(axis=1, keepdims=True)
    assets, spread = relative.shape[1], p @ relative
    if assets < 4 or not spread.any():
        return 0.0
    relative -= spread
    error = np.einsum("i,ij,ij->", p, relative, relative) * (p @ p) * overlap
    return min(1.0, (assets - 3) / (assets - 1) * error / (spread @ spread))


def covariance_shrinkage(scenarios: Scenarios) -> tuple[float, Floats]:
    """How far to shrink the covariance to its diagonal, and that diagonal.

    It is 0 unless the covariance is singular in a way that matters: some combination of assets has
    no variance and yet has a mean, which a duplicated asset does not cause. The intensity is that
    of Ledoit and Wolf (2004) for the correlations.
    """
    z, p = scenarios.table(), scenarios.p
    z -= scenarios.mean
    variance = np.einsum("i,ij,ij->j", p, z, z)
    varies = variance > 1e-24 * variance.max()
    if not varies.any():
        return 0.0, variance
    deviation = np.sqrt(variance[varies])
    z = z[:, varies] * np.sqrt(p)[:, None] / deviation
    rows, assets = z.shape
    gram = z.T @ z if rows > assets else z @ z.T
    if rows > assets:
        values, vectors = np.linalg.eigh(gram)
        ratios = scenarios.mean[varies] / deviation
        if np.abs(ratios @ vectors[:, values < 1e-12 * values[-1]]).sum() < 1e-7:
            return 0.0, variance
    squares = np.vdot(gram, gram)
    error = np.sum(np.einsum("ij,ij->i", z, z) ** 2) - (p @ p) * squares
    return float(np.clip(error / max(squares - assets, 1e-300), 0.01, 1.0)), variance
