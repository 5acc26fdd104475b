"""The one description of a problem that every solver reads."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from gensharpe.measures.sample import Floats, Sample
from gensharpe.optimization.limits import Limit, Linear
from gensharpe.optimization.objectives import Objective
from gensharpe.optimization.region import Region
from gensharpe.optimization.scenarios import Scenarios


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


class Start(NamedTuple):
    """Weights to start from, and a guess at the scale ``tau`` that goes with them (0 for none)."""

    weights: Floats
    size: float = 0.0


class Answer(NamedTuple):
    """A solver's weights, with the tangents of curved limits that it found to hold them."""

    weights: Floats
    size: float = 0.0
    cuts: tuple[Linear, ...] = ()


@dataclass(frozen=True, eq=False)
class Solution:
    """A checked answer."""

    weights: Floats
    value: float
    residual: float
    solver: str
    proven: bool
    """No allowed portfolio is better."""
    size: float = 0.0
    bound: float | None = None
    """The best that a search over the assets to hold has not ruled out."""

    @property
    def start(self) -> Start:
        return Start(self.weights, self.size)


class NoAnswer(Exception):
    """Why a problem has no solution. Searches catch it often, so the wording is left for later."""

    def __init__(self, weights: Floats | None = None) -> None:
        self.weights = weights


class Infeasible(NoAnswer):
    """No weights meet the limits."""


class NoEdge(NoAnswer):
    """The allowed weights with the highest mean do not have a positive one."""


class Runaway(NoAnswer):
    """These allowed weights have an edge and no risk, so their ratio has no finite optimum."""


class Endless(NoAnswer):
    """The objective improves for as long as these weights grow, or shrink, unchecked."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Make the objective of ``series(w)`` as good as possible over the region."""

    objective: Objective
    scenarios: Scenarios
    region: Region
    smoothing: Smoothing = field(default_factory=Smoothing)
    neutral: Floats | None = None
    """Weights whose series is 0 throughout: no position, or the benchmark's. A ratio is the same
    all along a line out from them."""

    def under(self, limits: list[Limit]) -> "Problem":
        return replace(self, region=Region(len(self.region.lower), limits, self.region.cost))

    def series(self, w: Floats) -> Floats:
        """The portfolio's excess or active return in each scenario, net of the cost of trading."""
        series = self.scenarios.series(w)
        return series if self.region.cost is None else series - self.region.cost.quantity(w)

    def mean(self, w: Floats) -> float:
        return float(self.scenarios.p @ self.series(w))

    def mean_gains(self) -> Floats:
        """What each piece adds to the mean."""
        gains = self.scenarios.mean[self.region.asset]
        return gains if self.region.cost_slopes is None else gains - self.region.cost_slopes

    def sample(self, w: Floats) -> Sample:
        series, noise = self.smoothing.apply(self.series(w), self.scenarios.p, w)
        return Sample(series / self.growth, self.scenarios.p, noise)

    @property
    def growth(self) -> Floats | float:
        """What a measure of compounding divides excess returns by."""
        measure, scenarios = self.objective.measure, self.scenarios
        return 1 + scenarios.risk_free + scenarios.hurdle if measure and measure.compounds else 1.0

    def value(self, w: Floats) -> float:
        """The objective, straight from the measure core."""
        sample, measure = self.sample(w), self.objective.measure
        if measure is None:
            return float(sample.moments.deviation[0] ** 2)
        return float(measure.value(sample, **self.objective.parameters)[0])

    def of_series(self, x: Floats, noise: float, size: float = 0.0) -> tuple[float, Floats, float]:
        """The objective of a smoothed series, with its derivatives by row and by the noise."""
        measure, p = self.objective.measure, self.scenarios.p
        if measure is None:
            centred = x - p @ x
            return p @ centred**2 + noise, 2 * p * centred, 1.0
        if not measure.compounds:
            return measure.gradient(x, p, noise, size, **self.objective.parameters)
        value, by_row, by_noise = measure.gradient(x / self.growth, p, noise)
        return value, by_row / self.growth, by_noise

    def by_piece(self, w: Floats, by_row: Floats, by_noise: float) -> Floats:
        """Turn derivatives by the smoothed series and its noise into derivatives by the pieces."""
        smoothing, p, region = self.smoothing, self.scenarios.p, self.region
        if smoothing.h:
            series, kept = self.series(w), math.sqrt(1 - smoothing.h)
            through_noise = 2 * by_noise * smoothing.sample * (series - p @ series)
            by_row = kept * by_row + p * ((1 - kept) * by_row.sum() + through_noise)
        by_asset = self.scenarios.by_asset(by_row)
        if smoothing.diagonal is not None:
            by_asset += 2 * by_noise * smoothing.diagonal * (w - smoothing.centre)
        if region.cost_slopes is None:
            return by_asset[region.asset]
        return by_asset[region.asset] - by_row.sum() * region.cost_slopes

    def runs_away(self, x: Floats, noise: float) -> bool:
        """The smoothed series has an edge and no risk, as the objective sees risk."""
        measure, low = self.objective.measure, x.min()
        if measure is None or noise > 1e-16 * low * low or low < -1e-9 * (high := x.max()):
            return False
        return high > 1e-12 and (measure.needs_a_loss or high - low <= 1e-7 * high)
