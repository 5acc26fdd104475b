"""The one description of a problem that every solver reads."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from gensharpe.common.errors import InputError
from gensharpe.constraints.inequalities import Limit, Linear
from gensharpe.constraints.region import Region
from gensharpe.estimation.scenarios import Scenarios, Smoothing
from gensharpe.measures.catalog import RATIOS, Measure, Parameters
from gensharpe.measures.downside import Downside
from gensharpe.measures.exponential import Gradient
from gensharpe.measures.formulas import Formula
from gensharpe.measures.sample import Floats, Sample


@dataclass(frozen=True)
class Objective:
    """A named aim with its parameters. A ratio has a ``measure``; the others are baselines."""

    name: str
    measure: Measure | None = None
    parameters: Parameters = field(default_factory=dict)
    weights: Mapping[str, float] | None = None
    """The weights of ``fixed``."""
    function: Callable[..., Any] | None = None
    """A user's ratio or rule."""
    program: str = ""
    """The convex program that solves it, by the name that solvers know it under."""
    target: Callable[..., Floats] | None = None
    """Gives the weights outright, from the objective, the history, the panel and the budget."""
    balance: Callable[["Problem"], Floats] | None = None
    """Gives weights that sum to 1 from the risks in a problem's scenarios."""
    utility: Callable[[Floats, Floats, float, float], Gradient] | None = None
    """A certainty equivalent. Its optimum is that of the ratio's ``program``, with the scale
    ``tau`` held at the risk aversion."""
    risk_aversion: float = 1.0

    @property
    def sense(self) -> float:
        """1 where more is better, -1 where less is."""
        return 1.0 if self.utility or (self.measure and not self.measure.lower_is_better) else -1.0

    @property
    def outright(self) -> bool:
        """It sets the weights by a rule, and values no other portfolio."""
        return bool(self.target or self.balance)

    @property
    def formula(self) -> Formula | None:
        """The closed form of a ratio in moments."""
        return self.measure.formula if self.measure else None

    @property
    def downside(self) -> Downside | None:
        """The risk of a ratio that counts only losses."""
        measure = self.measure
        return measure.downside.at(**self.parameters) if measure and measure.downside else None

    def __call__(self, *arguments: Any) -> Any:
        """Run a user's function. Whatever goes wrong in it is reported as bad input."""
        assert self.function
        try:
            return self.function(*arguments)
        except Exception as error:
            raise InputError(
                f"Your function {self.name} raised {type(error).__name__}: {error}"
            ) from error

    def as_setting(self) -> object:
        """The objective as a study spells it."""
        details: dict[str, object] = {k: v for k, v in self.parameters.items() if v is not None}
        if self.weights is not None:
            details["weights"] = dict(self.weights)
        return {"name": self.name, **details} if details else self.name


def of_measure(name: str, given: Mapping[str, object] | None = None) -> Objective:
    """The objective that makes a measure as good as possible."""
    measure = RATIOS[name]
    return Objective(name, measure, measure.parameters(given or {}), program=measure.program)


MIN_VARIANCE = Objective("min_variance", program="variance")


class Start(NamedTuple):
    """Weights to start from, and a guess at the scale ``tau`` that goes with them (0 for none)."""

    weights: Floats
    size: float = 0.0


class Answer(NamedTuple):
    """A solver's weights, with the tangents of curved limits that it found to hold them."""

    weights: Floats
    size: float = 0.0
    cuts: tuple[Linear, ...] = ()
    tilt: Floats | None = None
    """What each row weighs in a risk with kinks, where the weights alone do not settle that."""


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
    exposure: float = 1.0
    """The multiple of the mix that is held."""
    holding: Floats | None = None
    """The shares of wealth, where they were solved for and the mix follows from them."""

    @property
    def shares(self) -> Floats:
        """Of wealth."""
        return (self.weights * self.exposure if self.holding is None else self.holding) + 0.0

    @property
    def start(self) -> Start:
        return Start(self.weights, self.size)


class NoAnswer(Exception):
    """Why a problem has no solution. Searches catch it often, so the wording is left for later."""

    def __init__(self, weights: Floats | None = None) -> None:
        self.weights = weights


class Infeasible(NoAnswer):
    """No weights meet the limits."""

    region: Region | None = None
    """Where the conflict lies, if not in the problem's own region."""


class NoEdge(NoAnswer):
    """The allowed weights with the highest mean do not have a positive one."""


class Runaway(NoAnswer):
    """These allowed weights have an edge and no risk, so their ratio has no finite optimum."""


class Pole(Runaway):
    """They have a risk, but the objective's formula is infinite at their moments."""


class Endless(NoAnswer):
    """The objective improves for as long as these weights grow, or shrink, unchecked."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Make the objective of ``series(w)`` as good as possible over the region."""

    objective: Objective
    scenarios: Scenarios
    region: Region
    neutral: Floats | None = None
    """Weights whose series is 0 throughout: no position, or the benchmark's. A ratio is the same
    all along a line out from them."""

    @property
    def smoothing(self) -> Smoothing:
        return self.scenarios.smoothing

    @property
    def kinked(self) -> bool:
        """The objective's risk is made of flat facets, so its optimum has no gradient."""
        downside = self.objective.downside
        return bool(downside and downside.order == 1 and not self.smoothing.h)

    def excess(self) -> "Problem":
        """The problem with neither benchmark nor cost, whose series is the plain excess return."""
        plain = replace(self.scenarios, hurdle=0.0, smoothing=replace(self.smoothing, centre=0.0))
        return Problem(MIN_VARIANCE, plain, Region(len(self.region.lower), self.region.limits[:1]))

    def under(self, limits: list[Limit]) -> "Problem":
        return replace(self, region=Region(len(self.region.lower), limits, self.region.cost))

    def series(self, w: Floats) -> Floats:
        """The portfolio's excess or active return in each scenario, net of the cost of trading."""
        series = self.scenarios.series(w)
        return series if self.region.cost is None else series - self.region.cost.quantity(w)

    def mean(self, w: Floats) -> float:
        scenarios, cost = self.scenarios, self.region.cost
        hurdle = scenarios.hurdle
        hurdle = scenarios.p @ hurdle if isinstance(hurdle, np.ndarray) else hurdle
        mean = scenarios.mean.dot(w) - hurdle
        return float(mean if cost is None else mean - cost.quantity(w))

    def mean_gains(self) -> Floats:
        """What each piece adds to the mean."""
        gains = self.scenarios.mean[self.region.asset]
        return gains if self.region.cost_slopes is None else gains - self.region.cost_slopes

    def smoothed(self, w: Floats) -> tuple[Floats, float]:
        """The series as smoothing narrows it, and the variance of the noise that goes with it."""
        return self.smoothing.apply(self.series(w), self.scenarios.p, w)

    def sample(self, w: Floats) -> Sample:
        series, noise = self.smoothed(w)
        return Sample(series / self.growth, self.scenarios.p, noise)

    @property
    def growth(self) -> Floats | float:
        """What a measure of compounding divides excess returns by."""
        measure, scenarios = self.objective.measure, self.scenarios
        return 1 + scenarios.risk_free + scenarios.hurdle if measure and measure.compounds else 1.0

    def value(self, w: Floats) -> float:
        """The objective, straight from the measure core."""
        if self.objective.utility:
            return float(self.of_series(*self.smoothed(w))[0])
        sample, measure = self.sample(w), self.objective.measure
        if measure is None:
            return float(sample.moments.deviation[0] ** 2)
        return float(measure.value(sample, **self.objective.parameters)[0])

    def of_series(self, x: Floats, noise: float, size: float = 0.0) -> tuple[float, Floats, float]:
        """The objective of a smoothed series, with its derivatives by row and by the noise."""
        measure, p = self.objective.measure, self.scenarios.p
        if self.objective.utility:
            return self.objective.utility(x, p, noise, self.objective.risk_aversion)
        if measure is None:
            centred = x - p @ x
            return p @ centred**2 + noise, 2 * p * centred, 1.0
        if not measure.compounds:
            return measure.gradient(x, p, noise, size, **self.objective.parameters)
        value, by_row, by_noise = measure.gradient(x / self.growth, p, noise)
        return value, by_row / self.growth, by_noise

    def by_differences(self, series: Floats, moves: Floats, step: float = 1e-6) -> Floats:
        """The derivatives of a user's ratio along each column of ``moves``."""
        assert self.objective.measure
        ends = (Sample(series[:, None] + by * moves, self.scenarios.p) for by in (step, -step))
        return np.subtract(*map(self.objective.measure.value, ends)) / (2 * step)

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
