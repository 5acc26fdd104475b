"""One strategy on one table of returns: from any stretch of its history to weights."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from gensharpe.common.errors import InfeasibleError, InputError, SettingError, listing
from gensharpe.common.panel import Panel
from gensharpe.common.units import percent
from gensharpe.measures.sample import Floats, Sample
from gensharpe.optimization import diagnosis, sizing
from gensharpe.optimization.certificate import MAX_BREACH, certify
from gensharpe.optimization.estimation import Estimator, smoothing_for
from gensharpe.optimization.history import History, cash_like
from gensharpe.optimization.limits import Distance, Limit, Places
from gensharpe.optimization.mandate import Mandate
from gensharpe.optimization.objectives import MIN_VARIANCE
from gensharpe.optimization.per_asset import cost_rates, parse_numbers, places_of, spread
from gensharpe.optimization.problem import (
    Answer,
    NoAnswer,
    Problem,
    Smoothing,
    Solution,
    Start,
)
from gensharpe.optimization.region import Region
from gensharpe.optimization.resampling import resampled_weights
from gensharpe.optimization.scenarios import Scenarios
from gensharpe.optimization.selection import select
from gensharpe.optimization.solving import solve
from gensharpe.optimization.strategy import Strategy


class Holdings(NamedTuple):
    """Current weights over all assets, as shares of wealth."""

    weights: Floats
    limited: bool = True
    """The turnover limit applies."""


@dataclass(eq=False)
class Decision:
    """The weights for one date, with all that is needed to explain them."""

    history: History
    problem: Problem
    """Its series is the one that the objective judges, also for a baseline."""
    solution: Solution
    mix: Floats
    """Over all assets."""
    exposure: float = 1.0
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    resamples: Floats | None = None

    @property
    def weights(self) -> Floats:
        return self.mix * self.exposure + 0.0

    def excess(self) -> Problem:
        """The problem with neither benchmark nor cost, whose series is the plain excess return."""
        problem = self.problem
        return Problem(
            MIN_VARIANCE,
            replace(problem.scenarios, hurdle=0.0),
            Region(len(self.history.assets), problem.region.limits[:1]),
            replace(problem.smoothing, centre=0.0),
        )


class Allocator:
    """Checks a strategy against the data once, then decides as often as it is asked."""

    def __init__(
        self, strategy: Strategy, panel: Panel, cost: object = None, p: Floats | None = None
    ) -> None:
        self.strategy, self.panel, self.objective = strategy, panel, strategy.objective
        self.places = places_of(panel.columns)
        self.mandate = Mandate(strategy, panel, self.places)
        self.estimator = Estimator(strategy.estimation, panel, self.places, p)
        self.cost = cost_rates(cost, self.places)
        self.sized = bool(strategy.sizing.model_dump(exclude_none=True))
        if strategy.sizing.target_volatility:
            panel.periods("A yearly target_volatility")
        self.fixed = None
        if (weights := self.objective.weights) is not None:
            self.fixed = spread(dict(weights), self.places, 0.0, ("objective", "weights"))
            self._budget_for(self.fixed)
        self._regions: dict[tuple[bytes, float], Region] = {}

    def decide(
        self,
        history: History,
        holdings: Holdings | None = None,
        warm: Start | None = None,
        smoothing: float | None = None,
    ) -> Decision:
        """The weights for the end of ``history``. ``smoothing`` overrides the strategy's."""
        cautions: list[str] = []
        history = self._without_cash(history, cautions)
        h = self.strategy.estimation.smoothing if smoothing is None else smoothing
        warm = warm and Start(warm.weights[history.assets], warm.size)
        try:
            if self.sized:
                decision = self._sized(history, holdings, warm, h)
            else:
                decision = self._mix(history, holdings, 1.0, warm, h)
        except InfeasibleError as error:
            raise InfeasibleError(" ".join([str(error), *cautions])) from None
        decision.cautions += cautions
        return decision

    def per_period(self, value: float) -> float:
        """A value of the objective over the estimation horizon, brought back to one period."""
        measure = self.objective.measure
        return value / self.strategy.estimation.horizon ** (measure.yearly_power if measure else 1)

    def _without_cash(self, history: History, cautions: list[str]) -> History:
        if not self.objective.measure or self.mandate.benchmark:
            return history
        panel = self.panel
        cash = cash_like(history.returns, panel.risk_free[history.rows], panel.periods_per_year)
        if not cash.any():
            return history
        kept = ~cash | self.mandate.named[history.assets]
        for which, outcome in (
            (cash & kept, "It stays because a limit names it, and it may take over the mix."),
            (~kept, "It is left out of the mix."),
        ):
            if which.any():
                cautions.append(
                    f"{listing(panel.columns[history.assets[which]])} behaves like cash, and a "
                    f"ratio would favour it for its lack of risk. {outcome} Make it the risk-free "
                    "rate, and choose the amount of cash with sizing."
                )
        return replace(history, returns=history.returns[:, kept], assets=history.assets[kept])

    def _sized(
        self, history: History, holdings: Holdings | None, warm: Start | None, h: float
    ) -> Decision:
        """Turnover and costs are about wealth, so the mix is chosen again once its size is known."""

        def wanted(decision: Decision) -> float:
            excess: Sample = decision.excess().sample(decision.solution.weights)
            return sizing.exposure(self.strategy, self.panel, excess, decision.mix)

        decision = self._mix(history, None, 1.0, warm, h)
        decision.exposure = size = wanted(decision)
        turnover = self._turnover(holdings, np.arange(len(self.places)), 1.0)
        if holdings is None or not (turnover or self.strategy.cost_horizon):
            return decision
        try:
            decision = self._mix(history, holdings, size := size or 1e-6, warm, h)
        except InfeasibleError:
            # That size is out of reach, so the mix is chosen at the size held now.
            held = holdings.weights.sum() / (decision.problem.region.budget or math.inf)
            decision = self._mix(history, holdings, size := held if held > 0 else 1.0, warm, h)
        decision.exposure = best = wanted(decision)
        if self.strategy.cost_horizon and np.allclose(
            size * decision.mix, holdings.weights, 0, 1e-10
        ):
            decision.exposure = min(best, size) if self._over_leveraged(decision, size) else size
        elif turnover:
            decision.exposure = sizing.within_turnover(turnover, decision.mix, size, best)
            if self._over_leveraged(decision, decision.exposure):
                raise InfeasibleError(
                    f"These limits cannot both hold: {turnover.label}; max_leverage. Getting down "
                    f"to that leverage takes {diagnosis.points(turnover.breach(best * decision.mix))} more turnover."
                )
            if decision.exposure != best:
                decision.notes.append(f"{turnover.label} keeps the exposure from {percent(best)}.")
        return decision

    def _over_leveraged(self, decision: Decision, exposure: float) -> bool:
        most = self.strategy.sizing.max_leverage or math.inf
        return exposure * np.abs(decision.mix).sum() > most + MAX_BREACH

    def _mix(
        self, history: History, holdings: Holdings | None, size: float, warm: Start | None, h: float
    ) -> Decision:
        notes: list[str] = []
        target = self._target(history)
        budget = self.strategy.constraints.budget if target is None else self._budget_for(target)
        p = self.estimator.probabilities(history)
        region = self._region(history, p, budget, holdings, size)
        raw = self._scenarios(history, p)
        problem = self._problem(raw, history, region, h, notes)
        resamples = None
        try:
            if target is not None:
                solution = self._nearest(problem, target, notes)
            else:
                solution = self.select(problem, warm)
                if settings := self.strategy.estimation.resample:

                    def on_resample(counts: Floats, smoothed: bool) -> Solution:
                        again = self._problem(raw.reweighted(counts), history, region, h, [])
                        if smoothed and self.objective.measure.smoothable:
                            retry = smoothing_for(
                                diagnosis.RETRY_SMOOTHING, again.scenarios, again.neutral, []
                            )
                            again = replace(again, smoothing=retry)
                        return solve(again, self.strategy.solver, solution.start)

                    resamples = resampled_weights(settings, len(raw.p), on_resample, notes)
                    w = self._nearest(problem, resamples.mean(axis=0), []).weights
                    residual = certify(problem, Answer(w)).residual
                    solution = Solution(w, problem.value(w), residual, solution.solver, False)
        except NoAnswer as reason:
            names = self.panel.columns[history.assets]
            raise diagnosis.explain(reason, problem, self.mandate.selection, names) from None
        mix = np.zeros(len(self.places))
        mix[history.assets] = solution.weights
        return Decision(history, problem, solution, mix, notes=notes, resamples=resamples)

    def select(self, problem: Problem, warm: Start | None = None) -> Solution:
        strategy = self.strategy
        return select(problem, self.mandate.selection, strategy.solver, strategy.time_limit, warm)

    def _scenarios(self, history: History, p: Floats) -> Scenarios:
        risk_free, hurdle = self.panel.risk_free[history.rows], 0.0
        if self.mandate.benchmark:
            hurdle = self.mandate.benchmark.returns(self.panel, history) - risk_free
        scenarios = Scenarios(history.returns, risk_free, p, hurdle)
        scenarios = scenarios.compounded(self.strategy.estimation.horizon)
        return scenarios if scenarios.p.all() else scenarios.reweighted(np.ones(len(scenarios.p)))

    def _problem(
        self, raw: Scenarios, history: History, region: Region, h: float, notes: list[str]
    ) -> Problem:
        scenarios, benchmark = self.estimator.means(raw, history, notes), self.mandate.benchmark
        neutral = benchmark.mix(history) if benchmark else None
        if neutral is not None:
            scenarios = replace(scenarios, hurdle=replace(scenarios, hurdle=0.0).series(neutral))
        elif not benchmark and region.budget == 0:
            neutral = np.zeros(len(history.assets))
        elif not benchmark and self.objective.name == "min_variance":
            # The variance of total returns is that of returns over a benchmark that earns nothing.
            scenarios = replace(scenarios, hurdle=-scenarios.risk_free)
        smoothing = smoothing_for(h, scenarios, neutral, notes)
        return Problem(self.objective, scenarios, region, smoothing, neutral)

    def _region(
        self, history: History, p: Floats, budget: float, holdings: Holdings | None, size: float
    ) -> Region:
        assets, key = history.assets, (history.assets.tobytes(), budget)
        if key not in self._regions:
            self._regions = {key: Region(len(assets), self.mandate.on_weights(assets, budget))}
        more: list[Limit] = self.mandate.on_risk(history, p, budget)
        if turnover := self._turnover(holdings, assets, size):
            more.append(turnover)
        cost = None
        if holdings and self.strategy.cost_horizon and self.cost.any() and self.objective.measure:
            rates = self.cost * self.strategy.estimation.horizon / self.strategy.cost_horizon
            cost = _trading("cost", 0.0, rates, holdings.weights / size, assets)
        standing = self._regions[key]
        return Region(len(assets), [*standing.limits, *more], cost) if more or cost else standing

    def _turnover(self, holdings: Holdings | None, assets: Places, size: float) -> Distance | None:
        most = self.strategy.constraints.max_turnover
        if most is None or not holdings or not holdings.limited:
            return None
        rates = np.full(len(self.places), size)
        return _trading(
            f"max_turnover {percent(most)}", most, rates, holdings.weights / size, assets
        )

    def _target(self, history: History) -> Floats | None:
        """The weights that a baseline or a user's rule asks for; None if they are to be solved."""
        assets, objective = history.assets, self.objective
        if objective.measure or objective.convex:
            return None
        if objective.name == "equal_weight":
            return np.full(len(assets), self.strategy.constraints.budget / len(assets))
        names = self.panel.columns[assets]
        if self.fixed is None:
            frame = pd.DataFrame(history.returns, self.panel.index[history.rows], names, copy=True)
            keys = (f"the result of {objective.name}",)
            return spread(parse_numbers(objective(frame), keys=keys), places_of(names), 0.0, keys)
        if absent := [
            name for name, place in self.places.items() if self.fixed[place] and place not in assets
        ]:
            raise InputError(
                f"The fixed weights name {listing(absent)}, which cannot be held on this date."
            )
        return self.fixed[assets]

    def _budget_for(self, target: Floats) -> float:
        """Given weights set their own sum if they are a rule's; fixed ones must match the budget."""
        budget, total = self.strategy.constraints.budget, float(target.sum())
        if math.isclose(total, budget, abs_tol=1e-9):
            return budget
        if self.objective.function and "budget" not in self.strategy.constraints.model_fields_set:
            return total
        raise SettingError(
            ["objective", "weights"] if self.fixed is not None else ["objective"],
            f"the weights sum to {percent(total, 9)}, but the budget is {percent(budget)}. Mend "
            "them, or set constraints.budget to hold the rest in cash.",
        )

    def _nearest(self, problem: Problem, target: Floats, notes: list[str]) -> Solution:
        """The allowed weights nearest to ``target``, by the sum of squared differences."""
        region, selection = problem.region, self.mandate.selection
        broken = [limit for limit in region.limits if limit.breach(target) > MAX_BREACH]
        if not broken and selection.allows(target):
            return Solution(target, math.nan, 0.0, "none", True)
        for limit in broken if self.fixed is not None else ():
            if not limit.label.startswith("max_turnover"):
                raise InfeasibleError(
                    f"The fixed weights break {limit.label} by "
                    f"{diagnosis.points(limit.breach(target))}. Change them, or lift that limit "
                    "for this strategy."
                )
        # With no returns, and noise of variance |w - target|², least variance is least distance.
        nothing = Scenarios(np.zeros((2, len(target))), np.zeros(2), np.full(2, 0.5))
        distance = Smoothing(1.0, 0.0, np.ones(len(target)), target)
        nearest = self.select(
            Problem(MIN_VARIANCE, nothing, Region(len(target), region.limits), distance)
        )
        labels = listing(limit.label for limit in broken) or "max_assets or min_position"
        notes.append(f"The weights were moved as little as possible to meet {labels}.")
        return replace(nearest, value=math.nan, bound=None)


def _trading(words: str, bound: float, rates: Floats, held: Floats, assets: Places) -> Distance:
    """``rates @ |w - held|``, where whatever is held outside ``assets`` has to be sold."""
    outside = np.ones(len(held), dtype=bool)
    outside[assets] = False
    return Distance(
        words, bound, 1, held[assets], rates[assets], rates[outside] @ np.abs(held[outside])
    )
