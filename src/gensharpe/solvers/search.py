"""Objectives that are not concave, by climbing from several starts."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from itertools import islice

import numpy as np

from gensharpe.common.errors import SolverError
from gensharpe.common.panel import Floats
from gensharpe.solvers.check import MAX_RESIDUAL, checked
from gensharpe.solvers.newton.conditions import rule_out_pole
from gensharpe.solvers.newton.peaks import Peaks
from gensharpe.solvers.problem import (
    Answer,
    Endless,
    NoEdge,
    Problem,
    Runaway,
    Solution,
    Start,
    of_measure,
)
from gensharpe.solvers.starts import first_start, has_edge, varied_starts

Solve = Callable[[Problem, str, Start | None], Solution]

_FEWEST_STARTS, _MOST_STARTS = 8, 40


def search(problem: Problem, warm: Start | None, solve: Solve, solver: str = "auto") -> Solution:
    """The best of several local optima.

    Newton steps climb a formula in moments. SciPy takes all other ratios, and joins in where
    the conditions of a formula bind, where peaks abound, or where none passes the check.
    """
    measure, peaks = problem.objective.measure, Peaks(problem)
    assert measure
    optima = cache(partial(_convex_optima, problem, solve))
    if measure.formula and solver != "scipy":
        start = optima()[0] if problem.region.curved else first_start(problem, warm).weights
        if peaks.explore(start, optima):
            best = _best(problem, [("newton", answer) for answer in peaks.found])
            if best and best.residual <= MAX_RESIDUAL:
                return best
    starts = optima()
    if warm and problem.region.breach(warm.weights) <= 1e-10:
        starts = [*starts, warm.weights]
    found = [("scipy", answer) for answer in _climbs(problem, starts)]
    if best := _best(problem, found + [("newton", answer) for answer in peaks.found]):
        return best
    if measure.compounds:
        raise NoEdge
    why = measure.remarks(problem.sample(starts[0]), **problem.objective.parameters)[0]
    raise SolverError(
        f"{measure.name} is undefined at every allowed portfolio that was tried"
        f"{f', as at the Sharpe portfolio, where {why}' if why else ''}. Use gsr or epm, which "
        "are always defined."
    )


def _climbs(problem: Problem, optima: list[Floats]) -> list[Answer]:
    """SciPy's local optima. The search widens if the first starts disagree."""
    found, values = list[Answer](), list[float]()
    pieces = int(np.count_nonzero(optima[0]))
    most = _MOST_STARTS if pieces <= 40 and not problem.region.curved else _FEWEST_STARTS
    from gensharpe.solvers import scipy

    rule_out_pole(problem, optima[0])
    for count, w in enumerate(islice(varied_starts(problem, optima), most), start=1):
        answer = scipy.solve(problem, Start(w), optima[0])
        allowed = problem.region.breach(answer.weights) <= 1e-9 and has_edge(
            problem, answer.weights
        )
        if allowed:
            rule_out_pole(problem, answer.weights)
        if allowed and math.isfinite(value := problem.value(answer.weights)):
            found.append(answer)
            values.append(value)
        agreed = len(found) > count / 2 and math.isclose(min(values), max(values), rel_tol=1e-6)
        if count >= _FEWEST_STARTS and agreed:
            break
    return found


def _best(problem: Problem, found: list[tuple[str, Answer]]) -> Solution | None:
    """The best of some solvers' answers that the check allows."""

    def worth(pair: tuple[str, Answer]) -> float:
        value = problem.objective.sense * problem.value(pair[1].weights)
        return value if math.isfinite(value) else -math.inf

    for solver, answer in sorted(found, key=worth, reverse=True) if len(found) > 1 else found:
        answer, check = checked(problem, answer)
        if check.allowed:
            return Solution(answer.weights, check.value, check.residual, solver, False)
    return None


def _convex_optima(problem: Problem, solve: Solve) -> list[Floats]:
    """The Sharpe and GSR portfolios, or at least one allowed portfolio with an edge."""
    optima: list[Floats] = []
    for name in ("sharpe", "gsr"):
        try:
            warm = Start(optima[0]) if optima else None
            optima.append(solve(replace(problem, objective=of_measure(name)), "auto", warm).weights)
        except Runaway:
            measure = problem.objective.measure
            if measure and (measure.needs_a_loss or (name == "sharpe" and measure.formula)):
                raise
        except (Endless, SolverError):
            continue
    return optima or [first_start(problem, None).weights]
