"""Choose solvers for a problem with convex limits, and return only what passes the check."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from gensharpe.common.errors import SolverError
from gensharpe.measures.sample import Floats
from gensharpe.optimization.certificate import Certificate, certify
from gensharpe.optimization.limits import Curved
from gensharpe.optimization.objectives import parse_objective
from gensharpe.optimization.problem import (
    Answer,
    Endless,
    NoAnswer,
    NoEdge,
    Problem,
    Runaway,
    Solution,
    Start,
)
from gensharpe.optimization.region import ENDLESS
from gensharpe.optimization.solvers import newton
from gensharpe.optimization.starts import first_start, has_edge, varied_starts

_AGREEMENT = 1e-5  # how near a solver must come on its own for Newton steps to tidy its answer
_FEWEST_STARTS, _MOST_STARTS = 8, 40


def solve(problem: Problem, solver: str = "auto", warm: Start | None = None) -> Solution:
    """The best allowed weights. Raises a ``NoAnswer`` or a ``SolverError`` if there are none."""
    measure, region, neutral = problem.objective.measure, problem.region, problem.neutral
    shrinks = measure and not measure.scale_free and neutral is not None
    if shrinks and region.breach(neutral) <= 1e-10 and abs(problem.mean(neutral)) < 1e-14:  # type: ignore[arg-type]
        first_start(problem, None)
        raise Endless(neutral)
    if not problem.objective.convex:
        solution = _search(problem, warm)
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
    for name in ("newton", "cvxpy", "scipy") if solver == "auto" else (solver,):
        failure = "it found no solution"
        try:
            for answer in _answers(problem, name, start):
                answer, check = _checked(
                    problem, answer if name == "newton" else _tidied(problem, answer)
                )
                if not check.optimal:
                    answer, check = _checked(problem, _tidied(problem, answer))
                if check.optimal:
                    _rule_out_runaway(problem, check.series)
                    w, size = answer.weights, answer.size
                    return Solution(w, check.value, check.residual, name, True, size)
                failure = (
                    f"its answer breaks a limit by {max(check.breach, 0):.1g} and has an "
                    f"optimality residual of {check.residual:.1g}"
                )
        except SolverError as error:
            failure = str(error)
        if not failures:
            _rule_out_runaway(problem, None)
        failures.append(f"{name}: {failure}")
    remedy = "Drop assets that nearly duplicate others, or tighten the limits."
    raise SolverError(
        f"No solver reached a checked answer ({'; '.join(failures)}). "
        f"{remedy if solver == 'auto' else 'Try solver: auto.'}"
    )


def _answers(problem: Problem, name: str, start: Start) -> Iterator[Answer]:
    """A solver's answer, then its further attempts for as long as none passes the check."""
    region = problem.region
    if not len(region.asset):
        yield Answer(start.weights)
    elif name == "newton":
        yield newton.solve(problem, start)
    elif name == "cvxpy":
        from gensharpe.optimization.solvers import cvxpy

        yield from cvxpy.answers(problem)
    else:
        from gensharpe.optimization.solvers import scipy

        equal = np.full(len(start.weights), region.budget / len(start.weights))
        for w in (start.weights, equal):
            for _ in range(3):
                answer = scipy.solve(problem, Start(w), start.weights)
                yield answer
                w = answer.weights


def _tidied(problem: Problem, answer: Answer) -> Answer:
    """Exact zeros and full precision from Newton steps, if they leave the value as it was.

    A solver that was not already at the optimum keeps its own answer, and so fails the check.
    """
    with contextlib.suppress(SolverError):
        tidy = newton.solve(problem, Start(problem.region.snapped(answer.weights, 1e-9)))
        own, best = problem.value(answer.weights), problem.value(tidy.weights)
        if math.isclose(own, best, rel_tol=_AGREEMENT, abs_tol=1e-14):
            return tidy
    return answer


def _checked(problem: Problem, answer: Answer) -> tuple[Answer, Certificate]:
    """Scale an answer up until a limit binds, where scale makes no difference, and check it."""
    measure, region, w = problem.objective.measure, problem.region, answer.weights
    # A steep kink magnifies rounding, and a position that is not to be traded has to be exact.
    if region.cost and region.breach(still := region.snapped(w, 1e-8)) <= 1e-10:
        answer = answer._replace(weights=(w := still))
    if measure and measure.scale_free and problem.neutral is not None:
        outward = w - problem.neutral
        if outward.any() and (reach := region.reach(w, outward)) > 1e-9:
            larger = region.snapped(w + reach * outward)
            as_good = problem.value(larger) >= problem.value(w) * (1 - 1e-9)
            if as_good and region.breach(larger) <= 1e-10:
                answer = Answer(larger, answer.size / (1 + reach), answer.cuts)
    return answer, certify(problem, answer)


def _rule_out_runaway(problem: Problem, series: Floats | None) -> None:
    """Look for weights with no risk, after a failure or if the best ``series`` hardly loses."""
    measure = problem.objective.measure
    if not measure or problem.smoothing.h:
        return
    if series is not None and (
        not measure.needs_a_loss or -series.min() > problem.scenarios.p @ series / 4
    ):
        return
    from gensharpe.optimization.solvers import cvxpy

    with contextlib.suppress(SolverError):
        safe = cvxpy.highest_mean(problem, "loss" if measure.needs_a_loss else "variance")
        if safe is not None and problem.mean(safe) > 1e-6 * np.abs(problem.scenarios.mean).max():
            raise Runaway(problem.region.snapped(safe, 1e-8))


def _search(problem: Problem, warm: Start | None) -> Solution:
    """The best of several local optima. The search widens if the first starts disagree."""
    from gensharpe.optimization.solvers import scipy

    optima = _convex_optima(problem)
    if warm and problem.region.breach(warm.weights) <= 1e-10:
        optima.append(warm.weights)
    found: list[tuple[float, Answer]] = []
    pieces = int(np.count_nonzero(optima[0]))
    most = _MOST_STARTS if pieces <= 40 and not problem.region.curved else _FEWEST_STARTS
    for count, w in enumerate(islice(varied_starts(problem, optima), most), start=1):
        answer = scipy.solve(problem, Start(w), optima[0])
        if problem.region.breach(answer.weights) <= 1e-9 and has_edge(problem, answer.weights):
            value = problem.objective.sense * problem.value(answer.weights)
            found += [(value, answer)] if math.isfinite(value) else []
        values = [value for value, _ in found]
        agreed = len(found) > count / 2 and math.isclose(min(values), max(values), rel_tol=1e-6)
        if count >= _FEWEST_STARTS and agreed:
            break
    for _, answer in sorted(found, key=lambda pair: -pair[0]):
        answer, check = _checked(problem, answer)
        if check.allowed:
            return Solution(answer.weights, check.value, check.residual, "scipy", False)
    measure = problem.objective.measure
    assert measure
    if measure.compounds:
        raise NoEdge
    why = measure.remarks(problem.sample(optima[0]), **problem.objective.parameters)[0]
    raise SolverError(
        f"{measure.name} is undefined at every allowed portfolio that was tried"
        f"{f', as at the Sharpe portfolio, where {why}' if why else ''}. Use gsr or epm, which "
        "are always defined."
    )


def _convex_optima(problem: Problem) -> list[Floats]:
    """The Sharpe and GSR portfolios, or at least one allowed portfolio with an edge."""
    optima: list[Floats] = []
    for name in ("sharpe", "gsr"):
        try:
            warm = Start(optima[0]) if optima else None
            optima.append(
                solve(replace(problem, objective=parse_objective(name)), warm=warm).weights
            )
        except Runaway:
            measure = problem.objective.measure
            if measure and (measure.needs_a_loss or (name == "sharpe" and measure.formula)):
                raise
        except (Endless, SolverError):
            continue
    return optima or [first_start(problem, None).weights]
