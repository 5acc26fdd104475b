"""Climbs on a formula that holds only under conditions, and has a pole on their edge."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from gensharpe.common.errors import SolverError
from gensharpe.common.panel import Floats
from gensharpe.measures.formulas import Formula
from gensharpe.solvers.newton import method
from gensharpe.solvers.problem import Answer, Pole, Problem, Start

_STIFFNESS = 10.0
_AT_THE_POLE = 1e-4  # a distance at which the ratio is thousands of times its usual size


def lenient(problem: Problem) -> Problem:
    """The problem with a charge for breaking a condition, so that a climb can start anywhere."""
    formula = problem.objective.formula
    if not (formula and formula.conditions):
        return problem

    def body(sr: Any, s: Any, k: Any) -> Any:
        cost = sum(margin * margin * (margin.real < 0) for margin in formula.margins(sr, s, k))
        return 1 / (1 / formula.body(sr, s, k) + _STIFFNESS * cost / (sr * sr))

    return _with_formula(problem, body)


def brought_inside(problem: Problem, w: Floats) -> Answer:
    """The peak on the edge of the conditions, from a ``lenient`` one that lies beyond it."""
    rule_out_pole(problem, w)
    answer = method.solve(problem, Start(w))
    _refuse_pole(problem, answer.weights)
    return answer


def rule_out_pole(problem: Problem, w: Floats) -> None:
    """Go from ``w`` toward the moments that make the formula infinite, to see if they are allowed.

    A climb on the formula itself would never arrive, and stop at a value that means nothing.
    """
    if (formula := problem.objective.formula) and (pole := formula.pole):
        nearness = _with_formula(problem, lambda *shape: 1 / (0.01 + pole(*shape)))
        with contextlib.suppress(SolverError):
            _refuse_pole(problem, method.solve(nearness, Start(w)).weights)


@np.errstate(all="ignore")
def _refuse_pole(problem: Problem, w: Floats) -> None:
    mean, deviation, skewness, kurtosis = problem.sample(w).moments
    if (formula := problem.objective.formula) and formula.pole:
        there = formula.pole(mean / deviation, skewness, kurtosis)[0] < _AT_THE_POLE**2
        if there and problem.region.breach(w) <= 1e-9:
            raise Pole(w)


def _with_formula(problem: Problem, body: Callable[..., Any]) -> Problem:
    assert problem.objective.measure
    measure = replace(problem.objective.measure, formula=Formula(body))
    return replace(problem, objective=replace(problem.objective, measure=measure))
