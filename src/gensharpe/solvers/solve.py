"""Choose solvers for a problem with convex limits, and return only what passes the check."""

import contextlib
import math
from functools import cache
from importlib import import_module
from types import ModuleType

import numpy as np

from gensharpe.common.errors import SolverError
from gensharpe.common.panel import Floats
from gensharpe.constraints.inequalities import Curved
from gensharpe.constraints.region import ENDLESS
from gensharpe.solvers.check import checked
from gensharpe.solvers.problem import Answer, Endless, NoAnswer, Problem, Runaway, Solution, Start
from gensharpe.solvers.starts import first_start

SOLVERS = {"newton": "newton.method", "cvxpy": "cvxpy", "scipy": "scipy"}
"""The modules that ``auto`` tries in turn. Each has ``answers(problem, start)``, which gives its
answer to a convex program, then further attempts for as long as none passes the check."""

_AGREEMENT = 1e-5  # how near a solver must come on its own for Newton steps to tidy its answer


def solve(problem: Problem, solver: str = "auto", warm: Start | None = None) -> Solution:
    """The best allowed weights. Raises a ``NoAnswer`` or a ``SolverError`` if there are none."""
    measure, region, neutral = problem.objective.measure, problem.region, problem.neutral
    shrinks = measure and not measure.scale_free and neutral is not None
    if shrinks and region.breach(neutral) <= 1e-10 and abs(problem.mean(neutral)) < 1e-14:  # type: ignore[arg-type]
        first_start(problem, None)
        raise Endless(neutral)
    if not problem.objective.program:
        from gensharpe.solvers.search import search

        solution = search(problem, warm, solve, solver)
    elif solver in ("auto", "newton") and (relaxed := _without_curved(problem, solver, warm)):
        solution = relaxed
    else:
        solution = _convex(problem, solver, first_start(problem, warm))
    if solution.weights.min() <= -ENDLESS * (1 - 1e-6):
        raise Endless(solution.weights)
    return solution


def _without_curved(problem: Problem, solver: str, warm: Start | None) -> Solution | None:
    """The optimum under the flat limits, if it meets the curved ones, which are slow to start."""
    if problem.region.curved:
        flat = [limit for limit in problem.region.limits if not isinstance(limit, Curved)]
        with contextlib.suppress(NoAnswer, SolverError):
            solution = solve(problem.under(flat), solver, warm)
            if problem.region.breach(solution.weights) <= 1e-10:
                return solution
    return None


def _convex(problem: Problem, solver: str, start: Start) -> Solution:
    failures: list[str] = []
    for name in SOLVERS if solver == "auto" else (solver,):
        failure = "it found no solution"
        try:
            answers = _module(problem, name).answers(problem, start)
            for answer in answers if len(problem.region.asset) else [Answer(start.weights)]:
                answer, check = checked(
                    problem, answer if name == "newton" else _tidied(problem, answer)
                )
                if not check.optimal:
                    answer, check = checked(problem, _tidied(problem, answer))
                if check.optimal:
                    _rule_out_runaway(problem, check.series)
                    w, size = answer.weights, answer.size
                    return Solution(w, check.value, check.residual, name, True, size)
                # At such leverage, rounding alone can keep near duplicates from passing the check.
                if name == "newton" and check.allowed and answer.weights.min() < -0.99 * ENDLESS:
                    raise Endless(answer.weights)
                failure = (
                    f"its answer breaks a constraint by {max(check.breach, 0):.1g} and has an "
                    f"optimality residual of {check.residual:.1g}"
                )
        except SolverError as error:
            failure = str(error)
        if not failures:
            _rule_out_runaway(problem, None)
        failures.append(f"{name}: {failure}")
    remedy = "Drop assets that nearly duplicate others, or tighten the constraints."
    raise SolverError(
        f"No solver reached a checked answer ({'; '.join(failures)}). "
        f"{remedy if solver == 'auto' else 'Try solver: auto.'}"
    )


def _module(problem: Problem, name: str) -> ModuleType:
    """Newton steps stop short of a kink, so linear programs finish their work there."""
    return _imported("kinked" if name == "newton" and problem.kinked else SOLVERS[name])


@cache
def _imported(name: str) -> ModuleType:
    return import_module(f"gensharpe.solvers.{name}")


def _tidied(problem: Problem, answer: Answer) -> Answer:
    """Exact zeros and full precision from Newton steps, if they leave the value as it was.

    A solver that was not already at the optimum keeps its own answer, and so fails the check.
    """
    with contextlib.suppress(SolverError):
        start = Start(problem.region.snapped(answer.weights, 1e-9))
        tidy: Answer = _module(problem, "newton").solve(problem, start)
        own, best = problem.value(answer.weights), problem.value(tidy.weights)
        if math.isclose(own, best, rel_tol=_AGREEMENT, abs_tol=1e-14):
            return tidy
    return answer


def _rule_out_runaway(problem: Problem, series: Floats | None) -> None:
    """Look for weights with no risk, after a failure or if the best ``series`` hardly loses."""
    measure = problem.objective.measure
    if not measure or problem.smoothing.h:
        return
    if series is not None and (
        not measure.needs_a_loss or -series.min() > problem.scenarios.p @ series / 4
    ):
        return
    from gensharpe.solvers import cvxpy

    with contextlib.suppress(SolverError):
        safe = cvxpy.highest_mean(problem, "loss" if measure.needs_a_loss else "variance")
        if safe is not None and problem.mean(safe) > 1e-6 * np.abs(problem.scenarios.mean).max():
            raise Runaway(problem.region.snapped(safe, 1e-8))
