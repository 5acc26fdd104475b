"""What shapes a solved allocation: its binding limits, and where its risk comes from."""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from gensharpe.common.errors import SolverError, UnboundedError, listing
from gensharpe.common.panel import label
from gensharpe.common.units import percent
from gensharpe.constraints.families.selection import Selection
from gensharpe.constraints.families.weights import LONG_ONLY
from gensharpe.constraints.inequalities import Bounds, Limit
from gensharpe.measures import utility
from gensharpe.measures.exponential import riskiness_gradient, tilt_at_root
from gensharpe.measures.performance import RISK_AVERSION
from gensharpe.optimization.decision import Decision
from gensharpe.optimization.plan import Plan
from gensharpe.optimization.sizing import is_utility, sized
from gensharpe.solvers.check import MAX_RESIDUAL
from gensharpe.solvers.problem import NoAnswer, Problem
from gensharpe.solvers.sized import Wealth

_POINT = 0.01
_BINDING = 1e-7
_SECONDS = 2.0  # for each search over the assets to hold


def binding_limits(plan: Plan, decision: Decision) -> pd.DataFrame:
    """A row per binding limit, with what the objective gains when it is loosened or lifted.

    Both gains come from solving again, since multipliers are not unique where limits coincide.
    """
    problem, solution, wealth = decision.problem, decision.solution, decision.wealth
    w, limits, selection = solution.weights, problem.region.limits, plan.selection
    names = plan.panel.columns[decision.history.assets]

    def gain(changed: Problem, choice: Selection = selection, on_wealth: Wealth = wealth) -> float:
        if math.isnan(solution.value) or decision.resamples is not None:
            return math.nan
        quick = copy(plan)
        quick.selection, quick.solver, quick.seconds = choice, "auto", min(plan.seconds, _SECONDS)
        best_mix = partial(quick.solve, changed, solution.start)
        try:
            again = sized(quick, decision.history, changed, on_wealth, best_mix, solution.start, [])
        except (NoAnswer, UnboundedError):
            return math.inf
        except SolverError:
            return math.nan
        better = max(problem.objective.sense * (again.value - solution.value), 0.0)
        return plan.per_period(better if better > 1e-9 * abs(again.value) else 0.0)

    def relaxed(limit: Limit, among: Sequence[Limit]) -> tuple[list[Limit], list[Limit]]:
        loosened = [limit.loosened(_POINT) if other is limit else other for other in among]
        return loosened, [other for other in among if other is not limit]

    rows = {}
    for limit in limits[1:]:
        if limit.label == LONG_ONLY or limit.breach(w) < -_BINDING:
            continue
        (loosened, others), held = relaxed(limit, limits), ""
        if isinstance(limit, Bounds):
            held = listing(names[np.abs(w - limit.bound) <= _BINDING])
            if limit.side < 0 <= limit.bound.min():  # lifting a floor does not allow shorts
                others.append(replace(limit, bound=np.zeros(len(w))))
        step = gain(problem.under(loosened)) if limit.side else math.nan
        rows[limit.label] = held, step, gain(problem.under(others))
    for limit in wealth.limits:
        if limit.breach(solution.shares) >= -_BINDING:
            # Only a utility can put a value on leverage, which leaves a ratio as it is.
            valued = is_utility(plan) or not limit.label.startswith("max_leverage")
            changes = (wealth._replace(limits=tuple(x)) for x in relaxed(limit, wealth.limits))
            step, cost = (gain(problem, on_wealth=x) if valued else math.nan for x in changes)
            rows[limit.label] = "", step, cost
    if (most := selection.most) and most == np.count_nonzero(w):
        looser, lifted = (replace(selection, most=seats) for seats in (most + 1, None))
        rows[f"max_assets {most}"] = "", gain(problem, looser), gain(problem, lifted)
    if least := selection.least:
        looser, lifted = (replace(selection, least=size) for size in (max(least - _POINT, 0), 0))
        held, cost = listing(names[np.abs(np.abs(w) - least) <= _BINDING]), gain(problem, lifted)
        if held or cost > 0:
            rows[f"min_position {percent(least)}"] = held, gain(problem, looser), cost
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["assets", "per_point", "cost"])
    return table.rename_axis("limit")


def risk_shares(plan: Plan, decision: Decision) -> pd.Series:
    """Each asset's Euler share of the riskiness of the excess return. The shares sum to one."""
    problem, w = decision.problem.excess(), decision.solution.weights
    series, noise = problem.smoothed(w)
    risk, by_row, by_noise = riskiness_gradient(series, problem.scenarios.p, noise)
    shares = np.full(len(plan.panel.columns), 0.0 if 0 < risk < math.inf else math.nan)
    if 0 < risk < math.inf:
        shares[decision.history.assets] = w * problem.by_piece(w, by_row, by_noise) / risk + 0.0
    return pd.Series(shares, plan.panel.columns, name="risk_share")


def risky_dates(plan: Plan, decision: Decision, most: int = 10) -> pd.DataFrame:
    """The rows with the largest shares of ``E[exp(-x/R)]``, the sum that sets the riskiness."""
    problem, w = decision.problem.excess(), decision.solution.weights
    p, excess = problem.scenarios.p, problem.series(w)
    series, noise = problem.smoothing.apply(excess, p, w)
    inverse, shares = tilt_at_root(series, p, noise)
    scenarios = problem.scenarios
    table = pd.DataFrame({"excess_return": excess, "probability": p, "share": shares})
    dated = slice(len(p) - len(scenarios.events))  # a period counts with its copy in the tail
    periods = table[dated].groupby(scenarios.rows[dated])
    table = periods.agg({"excess_return": "first", "probability": "sum", "share": "sum"})
    table.index = plan.panel.index[table.index]
    return table.nlargest(most if 0 < inverse < math.inf else 0, "share")


def certainty_equivalent(plan: Plan, decision: Decision) -> float:
    problem, w, strategy = decision.problem.excess(), decision.solution.shares, plan.strategy
    cost, p = decision.wealth.cost or decision.problem.region.cost, problem.scenarios.p
    series, noise = problem.smoothed(w)
    value = utility.exponential(series, p, noise, strategy.sizing.risk_aversion or RISK_AVERSION)[0]
    value -= cost.quantity(w) if cost else 0.0
    return float(value * (plan.panel.periods_per_year or 1) / strategy.estimation.horizon)


def worst_loss(decision: Decision) -> float:
    """The largest share of wealth that is lost in any scenario."""
    scenarios = decision.problem.excess().scenarios
    total = scenarios.series(decision.solution.shares) + scenarios.risk_free
    return 0.0 - float(total.min())


def value_warnings(plan: Plan, decision: Decision) -> list[str]:
    """Says so where a ratio that was searched for misleads at its own best weights."""
    objective, solution = plan.objective, decision.solution
    if not (measure := objective.measure) or objective.program:
        return []
    sample = decision.problem.sample(solution.weights)
    remark, formula = measure.remarks(sample, **objective.parameters)[0], measure.formula
    if formula and formula.conditions and not remark:
        if formula.at_edge(sample.moments):
            remark = "it is undefined right beside these weights"
        elif solution.residual > MAX_RESIDUAL and decision.resamples is None:
            remark = "the search for its peak did not settle"
        remark += ", so the result can be erratic. gsr and epm have no such fault" * bool(remark)
    return [f"Read {measure.name} with care: {remark}."] if remark else []


def ruin_warning(plan: Plan, decision: Decision) -> list[str]:
    """Says so if a period of the data, or any scenario, would take all wealth."""
    w, history = decision.solution.shares, decision.history
    if w.min() >= 0 and w.sum() <= 1 + 1e-9:
        return []
    loss, when = worst_loss(decision), "In the worst scenario"
    past = history.returns @ w + (1 - w.sum()) * plan.panel.risk_free[history.rows]
    if -np.nanmin(past) >= 1 - 1e-9:
        row = plan.panel.index[history.rows][np.nanargmin(past)]
        loss, when = -np.nanmin(past), f"In the period to {label(row)}"
    if loss < 1:
        return []
    remedy = "Tighten the constraints on short positions."
    if plan.sized:
        remedy = "Hold less: lower sizing.max_leverage, or set it if it is absent."
    return [f"{when}, these weights lose {percent(loss, 3)}, which is all wealth. {remedy}"]
