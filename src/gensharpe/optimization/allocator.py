"""One strategy on one table of returns: from any stretch of its history to weights."""

from dataclasses import replace
from functools import partial

import numpy as np

from gensharpe.common.errors import InfeasibleError, listing
from gensharpe.common.panel import Panel
from gensharpe.measures.sample import Floats
from gensharpe.optimization import diagnosis
from gensharpe.optimization.certificate import certify
from gensharpe.optimization.decision import Decision, Holdings
from gensharpe.optimization.doubts import doubts
from gensharpe.optimization.estimation import Estimator, smoothing_for
from gensharpe.optimization.history import History, cash_like
from gensharpe.optimization.limits import Limit
from gensharpe.optimization.mandate import Mandate
from gensharpe.optimization.per_asset import cost_rates, places_of
from gensharpe.optimization.problem import (
    Answer,
    NoAnswer,
    Problem,
    Solution,
    Start,
)
from gensharpe.optimization.region import Region
from gensharpe.optimization.resampling import resampled_weights
from gensharpe.optimization.scenarios import Scenarios
from gensharpe.optimization.selection import select
from gensharpe.optimization.sizing import sized
from gensharpe.optimization.solving import solve
from gensharpe.optimization.strategy import Strategy
from gensharpe.optimization.targets import Targets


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
        self.cautions = doubts(strategy, self.mandate.standing, self.cost)
        self.sized = bool(strategy.sizing.model_dump(exclude_none=True))
        if strategy.sizing.target_volatility:
            panel.periods("A yearly target_volatility")
        self.targets = Targets(strategy, panel, self.places)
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
                mix_at = partial(self._mix, history, warm=warm, h=h)
                decision = sized(self.strategy, self.panel, holdings, mix_at)
            else:
                decision = self._mix(history, holdings, 1.0, warm, h)
        except InfeasibleError as error:
            raise InfeasibleError(" ".join([str(error), *self.cautions, *cautions])) from None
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

    def _mix(
        self, history: History, holdings: Holdings | None, size: float, warm: Start | None, h: float
    ) -> Decision:
        notes: list[str] = []
        target, budget = self.targets.at(history, notes)
        p = self.estimator.probabilities(history)
        region = self._region(history, p, budget, holdings, size)
        raw = self._scenarios(history, p)
        problem = self._problem(raw, history, region, h, notes)
        resamples = None
        try:
            if target is not None:
                solution = self.targets.nearest(problem, target, self.select, notes)
            else:
                solution = self.select(problem, warm)
                if settings := self.strategy.estimation.resample:
                    again = partial(self._on_resample, raw, history, region, h, solution.start)
                    resamples = resampled_weights(settings, len(raw.p), again, notes)
                    w = self.targets.nearest(problem, resamples.mean(0), self.select, []).weights
                    residual = certify(problem, Answer(w)).residual
                    solution = Solution(w, problem.value(w), residual, solution.solver, False)
        except NoAnswer as reason:
            names = self.panel.columns[history.assets]
            raise diagnosis.explain(reason, problem, self.mandate.selection, names) from None
        mix = np.zeros(len(self.places))
        mix[history.assets] = solution.weights
        return Decision(history, problem, solution, mix, notes=notes, resamples=resamples)

    def _on_resample(
        self,
        raw: Scenarios,
        history: History,
        region: Region,
        h: float,
        start: Start,
        counts: Floats,
        smoothed: bool,
    ) -> Solution:
        measure = self.objective.measure
        h = diagnosis.RETRY_SMOOTHING if smoothed and measure and measure.smoothable else h
        problem = self._problem(raw.reweighted(counts), history, region, h, [])
        return solve(problem, self.strategy.solver, start)

    def select(self, problem: Problem, warm: Start | None = None) -> Solution:
        strategy = self.strategy
        return select(problem, self.mandate.selection, strategy.solver, strategy.time_limit, warm)

    def _scenarios(self, history: History, p: Floats) -> Scenarios:
        risk_free = self.panel.risk_free[history.rows]
        hurdle: Floats | float = 0.0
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
        if holdings and (turnover := holdings.turnover(self.strategy, assets, size)):
            more.append(turnover)
        cost = None
        if holdings and self.strategy.cost_horizon and self.cost.any() and self.objective.measure:
            rates = self.cost * self.strategy.estimation.horizon / self.strategy.cost_horizon
            cost = holdings.distance("cost", 0.0, rates, assets, size)
        standing = self._regions[key]
        return Region(len(assets), [*standing.limits, *more], cost) if more or cost else standing
