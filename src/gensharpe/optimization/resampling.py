"""Weights averaged over block-bootstrap samples of the scenarios."""

from collections import Counter
from dataclasses import replace

import numpy as np

from gensharpe.common.errors import SolverError, listing
from gensharpe.common.panel import Floats, Places
from gensharpe.estimation.scenarios import Scenarios
from gensharpe.optimization.plan import Plan
from gensharpe.optimization.targets import balanced, nearest
from gensharpe.solvers.check import certify
from gensharpe.solvers.problem import (
    Answer,
    Endless,
    Infeasible,
    NoAnswer,
    NoEdge,
    Pole,
    Problem,
    Runaway,
    Solution,
)
from gensharpe.solvers.solve import solve

LEVEL = 0.9
"""The share of resampled weights that an interval holds."""
_CAUSES: dict[type, str] = {
    NoEdge: "had no edge",
    Infeasible: "had no portfolio within the constraints",
    Runaway: "had a portfolio with no risk",
    Pole: "had a portfolio whose NIG never loses",
    Endless: "had no best size of position",
}


def resampled(
    plan: Plan, sample: Scenarios, problem: Problem, whole: Solution, notes: list[str]
) -> tuple[Solution, Floats]:
    """The average weights, and a row of weights for each draw that has a solution."""
    from arch.bootstrap import StationaryBootstrap

    def weights(plan: Plan, places: Places) -> Floats:
        drawn = plan.problem(plan.estimator.finished(sample, places), problem.region)
        if plan.objective.balance:
            return balanced(plan, drawn, []).weights
        return solve(drawn, plan.strategy.solver, whole.start).weights

    settings, rows = plan.strategy.estimation.resample, len(sample.p)
    assert settings
    block = settings.block or max(1.0, round(rows ** (1 / 3)))
    bootstrap = StationaryBootstrap(block, np.arange(rows), seed=settings.seed)
    found, smoothed, left_out = [], 0, Counter[str]()
    for (drawn,), _ in bootstrap.bootstrap(settings.samples):
        try:
            try:
                found.append(weights(plan, drawn))
            except Runaway:
                found.append(weights(plan.smoothed, drawn))
                smoothed += 1
        except (NoAnswer, SolverError) as error:
            left_out[_CAUSES.get(type(error), "could not be solved")] += 1
    causes = [f"{count} {cause}" for cause, count in left_out.most_common()]
    if len(found) < 2:
        raise SolverError(
            f"Only {len(found)} of {settings.samples} resamples had a solution: {listing(causes)}. "
            "Use more samples or a longer history, or leave out estimation.resample."
        )
    notes.append(
        f"The weights average {len(found)} of {settings.samples} bootstrap samples with blocks of "
        f"{block:g} periods"
        + (f"; {smoothed} never lost and were smoothed" if smoothed else "")
        + "".join(f"; {cause} and are left out" for cause in causes)
        + "."
    )
    w = nearest(plan, problem, np.mean(found, axis=0), []).weights
    if plan.objective.balance:
        return replace(whole, weights=w), np.array(found)
    residual = certify(problem, Answer(w)).residual
    return Solution(w, problem.value(w), residual, whole.solver, False), np.array(found)
