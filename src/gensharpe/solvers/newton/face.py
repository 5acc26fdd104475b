"""A problem cut down to a working set of pieces."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from gensharpe.common.panel import Floats, Mask, Places
from gensharpe.constraints.inequalities import Deviation, Linear
from gensharpe.constraints.region import Region
from gensharpe.solvers.problem import Problem

_BLOCK = 200_000  # cells of a table that are weighted at a time, so that no copy of it is made
_SMALL = 1_000_000  # products that BLAS's general routine makes without a copy of its own
_NARROW = 36  # up to so many columns, that beats its symmetric routine
_SIGNED = 48  # columns up to which one general product beats two symmetric ones, one for each sign


def covariance(table: Floats, q: Floats, mean: Floats, rough: bool = False) -> Floats:
    """The covariance of the columns under probabilities ``q``, which give them this ``mean``."""
    return gram(table, q, rough) - mean[:, None] * mean


def gram(table: Floats, weights: Floats, rough: bool = False) -> Floats:
    """The weighted sum of the rows' outer products. A large ``rough`` one has half the digits."""
    rows, width = table.shape
    if rows * width * width <= _SMALL // 4:
        return (table.T * weights).dot(table)
    if width <= (12 if rough else _NARROW):
        step = min(_SMALL // width**2, 8192)
        blocks = (slice(start, start + step) for start in range(0, rows, step))
        return np.add.reduce([(table[at] * weights[at, None]).T @ table[at] for at in blocks])
    # BLAS is fastest on a multiple of eight columns.
    kind, step = np.float32 if rough else np.float64, max(_BLOCK // width, 1000)
    room: Floats = np.empty((width + -width % 8, min(rows, step)), kind)
    room[width:], total, signed = 0.0, np.zeros((width, width)), weights[weights.argmin()] < 0
    for start in range(0, rows, step):
        part = weights[start : start + step]
        block = room[:, : len(part)]
        block[:width] = table[start : start + step].T
        if signed and width <= _SIGNED:
            total += (block * part.astype(kind)).dot(block.T)[:width, :width]
            continue
        block *= np.sqrt(np.abs(part) if signed else part, dtype=kind)
        total += block.dot(block.T)[:width, :width]
        if signed:
            block = block.compress(part < 0, axis=1)
            total -= 2 * block.dot(block.T)[:width, :width]
    return total


def filled_up(count: int, least: int) -> int:
    """How many pieces to add to ``count`` others: at ``least`` some, and then as many as cost
    nothing, since ``gram`` pads them and a face's last column to a multiple of eight."""
    return least + -(count + least + 1) % 8


class Face:
    """Only the ``free`` pieces move; the others stay where ``x`` has them.

    The unknown is ``z = tau * (x[free], 1)``, so all that stays put shares the last column. The
    smoothed series is ``table @ z``, and the variance of its noise is ``z @ noise @ z``.
    """

    def __init__(self, problem: Problem, x: Floats, free: Places) -> None:
        region, scenarios = problem.region, problem.scenarios
        self.problem, self.region, self.free = problem, region, free
        self.p, self.assets = scenarios.p, region.asset[free]
        self.low, self.high = region.low[free], region.high[free]
        self.rest = x.copy()
        self.rest[free] = 0.0
        self.rest_weights = region.weights(self.rest)
        self.table = scenarios.columns(self.assets, spare=1)
        self.table[:, -1] = scenarios.series(self.rest_weights)
        if region.cost is not None and region.cost_slopes is not None:
            self.table[:, :-1] -= region.cost_slopes[free]
            self.table[:, -1] -= (
                region.cost.quantity(region.anchor) + region.cost_slopes @ self.rest
            )
        self.noise = self._smooth() if problem.smoothing.h else None

    def _smooth(self) -> Floats:
        smoothing, mean = self.problem.smoothing, self.p @ self.table
        self.table -= mean
        noise = smoothing.sample * gram(self.table, self.p)
        self.table *= math.sqrt(1 - smoothing.h)
        self.table += mean
        if smoothing.diagonal is not None:
            own, offset = smoothing.diagonal[self.assets], self.rest_weights - smoothing.centre
            noise[:-1, :-1] += own * (self.assets[:, None] == self.assets)
            noise[-1, :-1] += own * offset[self.assets]
            noise[:-1, -1] += own * offset[self.assets]
            noise[-1, -1] += smoothing.diagonal @ offset**2
        return noise

    def noise_at(self, z: Floats) -> float:
        return 0.0 if self.noise is None else max(z @ self.noise @ z, 0.0)

    def pieces(self, z: Floats) -> Floats:
        x = self.rest.copy()
        x[self.free] = z[:-1] / z[-1]
        return x

    def weights(self, z: Floats) -> Floats:
        return self.region.weights(self.pieces(z))

    @cached_property
    def own_cone(self) -> tuple[Floats, Floats, Floats]:
        return self.cone()

    def cone(self, cuts: Sequence[Linear] | None = None) -> tuple[Floats, Floats, Floats]:
        """The region's rows, or those of some cuts, as ``floor <= rows @ z <= ceiling``.

        Each constant is multiplied by ``tau``, so every floor and ceiling is 0 or infinite.
        """
        region = self.region
        rows, floor, ceiling = region.rows_with(()) if cuts is None else region.rows_of(cuts)
        capped = ceiling < np.inf
        cone = np.empty((len(rows), len(self.free) + 1))
        cone[:, :-1] = rows[:, self.free]
        cone[:, -1] = rows @ self.rest - np.where(capped, ceiling, floor)
        return cone, np.where(floor > -np.inf, 0.0, floor), np.where(capped, 0.0, ceiling)

    def spread(self, limit: Deviation) -> Floats:
        """``S`` such that the limit's quantity, times ``tau``, is ``sqrt(z @ S @ z)``."""
        rest = limit.returns @ self.rest_weights + limit.offset
        factor = limit.factor(np.column_stack([limit.returns[:, self.assets], rest]))
        return factor.T @ factor


def between_bounds(region: Region, x: Floats) -> Mask:
    """The pieces that can move both ways; and the size, without which nothing may be able to."""
    between = (x > region.low) & (x < region.high)
    if region.sized:
        between[-1] = True
    return between


def entering(
    region: Region, x: Floats, gains: Floats, free: Places, least: float, most: int, spare: int = 0
) -> Places:
    """Up to ``most`` pieces outside ``free`` that would add more than ``least`` by moving.

    If there are any, as many again and some to ``spare`` come with them from among the next best
    pieces on a bound, which often saves a round.
    """
    pull = np.where(x >= region.high, -gains, np.where(x <= region.low, gains, np.abs(gains)))
    own, pull[free] = pull[free], -np.inf
    if not (count := np.count_nonzero(pull > least)):
        return free[:0]
    if spare and count < most:
        pull[free] = np.where(between_bounds(region, x)[free], -np.inf, np.minimum(own, least))
        count = 2 * count + spare
    return (-pull).argsort()[: min(count, most)]
