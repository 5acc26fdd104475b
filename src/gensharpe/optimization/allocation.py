"""``optimize`` and its result."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gensharpe.common.display import issue_warnings, notebook_html
from gensharpe.common.errors import SettingError, listing
from gensharpe.common.history import common_history
from gensharpe.common.models import validate
from gensharpe.common.panel import Panel, as_panel
from gensharpe.common.per_asset import parse_numbers, spread
from gensharpe.common.units import percent
from gensharpe.constraints.context import Holdings
from gensharpe.estimation.hints import calm_sample
from gensharpe.estimation.losses import stress_losses
from gensharpe.optimization import explanations
from gensharpe.optimization.decision import Decision, decide
from gensharpe.optimization.plan import Plan
from gensharpe.optimization.resampling import LEVEL
from gensharpe.optimization.strategy import Strategy, benchmark_series


class Allocation:
    """The weights that a strategy chose, with how sure they are and what shaped them."""

    def __init__(
        self, plan: Plan, decision: Decision, notes: Sequence[str], cautions: Sequence[str]
    ) -> None:
        self._plan, self._decision = plan, decision
        solution, weights = decision.solution, decision.weights
        self.objective: str = plan.objective.name
        self.weights: pd.Series = self._by_asset(weights, "weight")
        """Shares of wealth over all assets. Without sizing, they sum to the budget."""
        self.exposure: float = float(solution.exposure)
        """The multiple of the mix that is held: 1 without sizing."""
        self.cash: float = round(1 - float(weights.sum()), 11) + 0.0
        """The share of wealth in cash; negative when borrowing."""
        joint = solution.holding is not None and not math.isnan(solution.value)
        value = decision.problem.value(solution.weights) if joint else solution.value
        self.value: float = plan.per_period(value)
        """The objective of the mix, per period. NaN for weights that are given, not solved."""
        self.status: str = "optimal" if solution.proven else "best_found"
        self.residual: float = solution.residual
        """The most that an allowed move adds to the value to first order, as a share of it."""
        self.solver: str = solution.solver
        self.gap: float | None = None
        """With ``max_assets`` or ``min_position``: how much better the optimum could still be."""
        if solution.bound is not None:
            self.gap = plan.per_period(abs(solution.bound - solution.value))
        self.notes: tuple[str, ...] = (*notes, *decision.notes)
        """What was inferred or assumed."""
        self.warnings: tuple[str, ...] = (*cautions, *decision.cautions)
        """What was left out, or looks wrong."""

    def _by_asset(self, values: Any, name: str) -> pd.Series:
        return pd.Series(values, self._plan.panel.columns, name=name, copy=True)

    @cached_property
    def mix(self) -> pd.Series:
        """The weights before sizing. They sum to the budget, and the limits apply to them."""
        return self._by_asset(self._decision.mix, "mix")

    @cached_property
    def returns(self) -> pd.Series:
        """In-sample returns of the weights, with cash, on the rows used and before costs."""
        history, panel = self._decision.history.shared(), self._plan.panel
        invested = history.returns @ self._decision.weights[history.assets]
        total = invested + self.cash * panel.risk_free[history.rows]
        return pd.Series(total, panel.index[history.rows], name=self.objective)

    @cached_property
    def certainty_equivalent(self) -> float:
        """The sure yearly return over cash that is worth as much as the weights, in the scenarios
        and net of the cost that the objective saw. It is for exponential utility at the sizing's
        risk aversion, or else at 3, and per period if the length of a year is unknown."""
        return explanations.certainty_equivalent(self._plan, self._decision)

    @cached_property
    def worst_loss(self) -> float:
        """The share of wealth that the weights lose in the worst scenario."""
        return explanations.worst_loss(self._decision)

    @cached_property
    def stress_losses(self) -> pd.DataFrame:
        """The total ``return`` of the weights in each ``estimation.stress``, and held through the
        three deepest drawdowns of the data. ``estimated`` is the share of the position that has
        no returns of its own in such an episode, and moves with the other assets."""
        decision = self._decision
        return stress_losses(self._plan.panel, decision.problem.scenarios, decision.solution.shares)

    @cached_property
    def binding(self) -> pd.DataFrame:
        """The limits that bind. ``per_point`` is what the value gains if a limit is loosened by
        one percentage point (or one asset), and ``cost`` what it gains if the limit is lifted."""
        return explanations.binding_limits(self._plan, self._decision)

    @cached_property
    def risk_shares(self) -> pd.Series:
        """Each asset's share of the riskiness; NaN if that is 0 or infinite."""
        return explanations.risk_shares(self._plan, self._decision)

    @cached_property
    def risky_dates(self) -> pd.DataFrame:
        """The ten rows that weigh most in the riskiness."""
        return explanations.risky_dates(self._plan, self._decision)

    @cached_property
    def intervals(self) -> pd.DataFrame | None:
        """With ``estimation.resample``: the 5th and 95th percentiles of each weight."""
        decision = self._decision
        if decision.resamples is None:
            return None
        ends = np.zeros((len(decision.mix), 2))
        quantiles = np.quantile(decision.resamples, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0)
        ends[decision.history.assets] = quantiles.T * decision.solution.exposure
        return pd.DataFrame(ends, self._plan.panel.columns, ["low", "high"])

    def _outline(self) -> tuple[str, pd.Series, list[str]]:
        held = self.weights[self.weights != 0].sort_values(ascending=False, key=abs)
        value = "" if math.isnan(self.value) else f" = {self.value:.6g} per period"
        cash = [f"Cash: {self.cash:.2%}"] if self.cash else []
        title = f"{self.objective}{value} ({self.status})"
        return title, held.map("{:.2%}".format), [*cash, *self.warnings, *self.notes]

    def __repr__(self) -> str:
        title, held, remarks = self._outline()
        return "\n".join([title, *([held.to_string(max_rows=30)] if len(held) else []), *remarks])

    def _repr_html_(self) -> str:
        title, held, remarks = self._outline()
        return notebook_html(title, [held.to_frame()], remarks)


def allocate(
    strategy: Strategy, panel: Panel, probabilities: Any, holdings: Any, cost: Any
) -> Allocation:
    """``optimize`` for a checked strategy and panel. It records its warnings and issues none."""
    p = panel.weighted(probabilities)
    plan = Plan(strategy, panel, cost, p)
    mandate, notes = plan.mandate, list(panel.notes)
    history, cautions = common_history(panel, mandate.investable, strategy.estimation.backfill)
    notes += mandate.notes
    if not mandate.investable.all():
        notes.append(
            f"{panel.columns[~mandate.investable][0]} is the benchmark, so it is not held."
        )
    held, turnover = None, strategy.constraints.max_turnover
    trading = {"max_turnover": turnover, "cost_horizon": strategy.expects_costs or None}
    if holdings is not None:
        numbers = parse_numbers(holdings, keys=("holdings",))
        held = Holdings(spread(numbers, panel.places, 0.0, ("holdings",)))
        if isinstance(numbers, float) or np.abs(held.weights).sum() > 50:
            raise SettingError(
                ["holdings"], "should be a weight per asset, like {A: 0.6, B: 0.4}, not amounts."
            )
    elif idle := [key for key, given in trading.items() if given is not None]:
        cautions.append(f"No holdings were given, so today's weights ignore {' and '.join(idle)}.")
    if held and not held.weights.any():
        held = held._replace(limited=False)
        if turnover is not None:
            notes.append("Only cash is held, and max_turnover does not limit a first purchase.")
    decision = decide(plan, history, held)
    if held and len(sold := np.setdiff1d(held.weights.nonzero()[0], history.assets)):
        cautions.append(
            f"What is left out is sold, whatever its merit: {listing(panel.columns[sold])}."
        )
    notes += size_notes(strategy, decision) if plan.sized else []
    if decision.wealth.cost or decision.problem.region.cost:
        notes.append("A trade is made only where its gain repays its cost within cost_horizon.")
    cautions += explanations.ruin_warning(plan, decision)
    if strategy.sizing.risk_aversion:
        cautions += calm_sample(
            strategy.estimation, panel, decision.history, decision.solution.shares
        )
    cautions += explanations.value_warnings(plan, decision)
    if decision.solution.bound is not None and not decision.solution.proven:
        notes.append("The search for the assets to hold ran out of time; time_limit can extend it.")
    return Allocation(plan, decision, notes, [*plan.cautions, *cautions, *plan.hints()])


def size_notes(strategy: Strategy, decision: Decision) -> list[str]:
    notes, most = [], strategy.sizing.max_leverage
    if (borrowed := decision.weights.sum() - 1) > 1e-9:
        remedy = "" if most else "; sizing.max_leverage can cap it"
        notes.append(f"This size borrows {percent(borrowed, 3)} of wealth{remedy}.")
    if most and math.isclose(np.abs(decision.weights).sum(), most):
        notes.append(f"The size is at its cap, max_leverage {percent(most)}.")
    return notes


def optimize(
    returns: Any,
    objective: Any = "gsr",
    *,
    constraints: Mapping[str, Any] | None = None,
    estimation: Mapping[str, Any] | None = None,
    sizing: Mapping[str, Any] | None = None,
    relative_to: Any = None,
    cost_horizon: float | str | None = None,
    solver: str = "auto",
    time_limit: float = 10.0,
    fallback: str = "auto",
    risk_free: Any = None,
    periods_per_year: float | None = None,
    probabilities: Any = None,
    holdings: Any = None,
    cost: Any = None,
) -> Allocation:
    """The allowed weights with the best ``objective``.

    ``returns`` holds simple returns, a column per asset. The arguments from ``objective`` to
    ``fallback`` are the keys of a strategy. ``risk_free`` is a yearly rate, or a Series of returns
    per period. ``holdings`` are current weights, and ``cost`` is the rate per unit traded, one
    number or one per asset.

    Raises ``InputError``, ``InfeasibleError``, ``NoEdgeError``, ``UnboundedError`` or
    ``SolverError``. Whatever is left out of the data is reported as a ``DataWarning``.
    """
    given = locals()
    strategy = validate(Strategy, {key: given[key] for key in Strategy.model_fields})
    panel = as_panel(returns, risk_free, periods_per_year, benchmark_series(strategy))
    allocation = allocate(strategy, panel, probabilities, holdings, cost)
    issue_warnings(allocation.warnings)
    return allocation
