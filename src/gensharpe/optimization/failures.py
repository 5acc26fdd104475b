"""Why there is no answer, in words an allocator can act on."""

from dataclasses import replace

import numpy as np

from gensharpe.common.errors import (
    GensharpeError,
    InfeasibleError,
    NoEdgeError,
    UnboundedError,
    listing,
)
from gensharpe.common.history import History
from gensharpe.common.units import percent
from gensharpe.constraints.region import ENDLESS, SNAP
from gensharpe.estimation.steps.smoothing import RETRY_SMOOTHING
from gensharpe.optimization.plan import Plan
from gensharpe.solvers.problem import Infeasible, NoAnswer, NoEdge, Pole, Problem, Runaway
from gensharpe.solvers.sized import Wealth

_ON_MEANS = ("half_life", "mean_shrinkage", "momentum", "stress", "expected_returns")


def explain(
    reason: NoAnswer | InfeasibleError,
    plan: Plan,
    problem: Problem,
    wealth: Wealth,
    history: History,
    cautions: list[str],
) -> GensharpeError:
    """The public error for a problem with no answer."""
    if isinstance(reason, Infeasible):
        from gensharpe.constraints.conflicts import contradiction

        reason = InfeasibleError(contradiction(reason.region or problem.region, plan.selection))
    if isinstance(reason, InfeasibleError):
        return InfeasibleError(" ".join([str(reason), *plan.cautions, *cautions]))
    if problem.objective.balance:  # it knows no benchmark
        problem = replace(problem.excess(), objective=problem.objective)
    relative, names = np.any(problem.scenarios.hurdle), plan.panel.columns[history.assets]
    rows = len(problem.scenarios.history().p)
    rival = "the benchmark" if relative else "the risk-free rate"
    if isinstance(reason, NoEdge):
        costly = problem.region.cost or (wealth.cost and reason.weights is None)
        net = " after the cost of trading" if costly else ""
        best = ""
        if reason.weights is not None:
            best = (
                f" (the best mean is {percent(problem.mean(reason.weights), 3)} a period over it)"
            )
        remedy = "Hold the benchmark," if relative else "Hold cash, check risk_free,"
        remedy += " or use other assets or dates."
        if problem.region.budget == 0 and problem.region.lower.min() >= 0:
            remedy = "A budget of 0 needs short positions: set min_weight below 0."
        if moved := [key for key in _ON_MEANS if getattr(plan.strategy.estimation, key)]:
            remedy = f"These means are after estimation's {listing(moved)}. {remedy}"
        return NoEdgeError(
            f"No allowed portfolio beats {rival} on average{net} in these {rows:,} periods{best}. "
            f"{remedy}"
        )
    assert reason.weights is not None
    name, w = problem.objective.name, reason.weights
    largest = np.argsort(-np.abs(w), kind="stable")[: np.count_nonzero(np.abs(w) > SNAP)]
    held = listing((f"{names[i]} {percent(w[i], 3)}" for i in largest), most=4)
    if isinstance(reason, Pole):
        return UnboundedError(
            f"An allowed portfolio ({held}) is so skewed in these {rows:,} periods that the NIG "
            f"distribution with its moments never loses, so {name} sees no risk and has no "
            "optimum. Use gsr or epm, which see the losses themselves."
        )
    if isinstance(reason, Runaway):
        measure = problem.objective.measure
        cure = "Set" if not measure or measure.smoothable else "Use gsr with"
        cure += f" estimation.smoothing (try {RETRY_SMOOTHING}), use a longer history, or "
        cure += "tighten the constraints."
        safe, level = f"never loses against {rival} in", problem.objective.parameters.get("level")
        if level and problem.series(w).min() < -1e-9:
            safe = f"beats {rival} on average even in the worst {percent(1 - level)} of"
        if problem.objective.balance and "risk" not in problem.objective.parameters:
            safe = "never varies in"
        if level and problem.smoothing.h and problem.series(w).std() > 1e-9:
            cure = "Raise its level, or use gsr."
        elif problem.smoothing.h or (safe == "never varies in" and np.count_nonzero(w) == 1):
            cure = "It has no variance to smooth. If it is cash, exclude it or make it risk_free."
        error = UnboundedError(
            f"An allowed portfolio ({held}) {safe} these "
            f"{rows:,} periods, so {name} sees no risk and has no optimum. {cure}"
        )
        error._never_loses = True
        return error
    if np.abs(w).max() < ENDLESS / 2:
        return UnboundedError(
            f"{name} keeps improving as the position {'against the benchmark ' if relative else ''}"
            "shrinks to nothing. Use a ratio that ignores scale, such as gsr or epm."
        )
    return UnboundedError(
        f"The best portfolio by {name} needs endless leverage: it still improves with a short "
        f"position of {ENDLESS:,.0f} times wealth in {names[int(w.argmin())]}. Add max_gross (for "
        "example 200%) or a min_weight."
    )
