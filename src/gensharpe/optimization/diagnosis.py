"""Why there is no answer, in words an allocator can act on."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from gensharpe.common.errors import (
    GensharpeError,
    InfeasibleError,
    NoEdgeError,
    SolverError,
    UnboundedError,
    listing,
)
from gensharpe.common.units import percent
from gensharpe.measures.sample import Floats
from gensharpe.optimization.limits import Limit
from gensharpe.optimization.problem import Infeasible, NoAnswer, NoEdge, Problem, Runaway
from gensharpe.optimization.region import ENDLESS
from gensharpe.optimization.selection import Selection

RETRY_SMOOTHING = 0.5
"""The smoothing that backtests and resampling turn to when a portfolio never loses."""

_MET = 1e-9
_MOST_SUBSETS = 150


def explain(
    reason: NoAnswer, problem: Problem, selection: Selection, names: pd.Index
) -> GensharpeError:
    """The public error for a problem with no answer."""
    relative = np.any(problem.scenarios.hurdle)
    rival = "the benchmark" if relative else "the risk-free rate"
    if isinstance(reason, Infeasible):
        return InfeasibleError(_contradiction(problem, selection))
    if isinstance(reason, NoEdge):
        net = " after the cost of trading" if problem.region.cost else ""
        best = ""
        if reason.weights is not None:
            best = (
                f" (the best mean is {percent(problem.mean(reason.weights), 3)} a period over it)"
            )
        remedy = "Hold the benchmark," if relative else "Hold cash, check risk_free,"
        remedy += " or use other assets or dates."
        if problem.region.budget == 0 and problem.region.lower.min() >= 0:
            remedy = "A budget of 0 needs short positions: set min_weight below 0."
        return NoEdgeError(
            f"No allowed portfolio beats {rival} on average{net} in these "
            f"{len(problem.scenarios.p):,} rows{best}. {remedy}"
        )
    assert reason.weights is not None
    name, w = problem.objective.name, reason.weights
    if isinstance(reason, Runaway):
        measure = problem.objective.measure
        cure = "Set" if measure and measure.smoothable else "Use gsr with"
        cure += f" estimation.smoothing (try {RETRY_SMOOTHING}), use a longer history, or "
        cure += "tighten the limits."
        if problem.smoothing.h:
            cure = "It has no variance to smooth. If it is cash, exclude it or make it risk_free."
        error = UnboundedError(
            f"An allowed portfolio ({_holdings(w, names)}) never loses against {rival} in these "
            f"{len(problem.scenarios.p):,} rows, so {name} sees no risk and has no optimum. {cure}"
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


def _holdings(w: Floats, names: pd.Index) -> str:
    largest = np.argsort(-np.abs(w), kind="stable")[: np.count_nonzero(w)]
    return listing((f"{names[i]} {percent(w[i], 3)}" for i in largest), most=4)


def points(amount: float) -> str:
    """A change in a weight or a rate, in percentage points."""
    number = percent(amount).removesuffix("%")
    return f"{number} percentage point{'' if number == '1' else 's'}"


def _contradiction(problem: Problem, selection: Selection) -> str:
    from gensharpe.optimization.solvers.cvxpy import shortfall

    assets, limits = len(problem.region.lower), list(problem.region.limits)
    try:
        if shortfall(assets, limits, limits) <= _MET:
            return _selection_conflict(problem, selection)
        conflict = _smallest_conflict(assets, limits)
        remedies = _remedies(assets, limits, conflict)
        more = not remedies
        remedies = remedies or _remedies(assets, conflict, conflict)
    except SolverError:
        return f"No portfolio meets all of: {listing(limit.label for limit in limits)}."
    return (
        f"These limits cannot all hold on {assets} asset{'s' * (assets > 1)}: "
        f"{'; '.join(limit.label for limit in conflict)}. To settle that, {', or '.join(remedies)}."
        f"{' Other limits then still conflict.' if more else ''}"
    )


def _smallest_conflict(assets: int, limits: list[Limit]) -> list[Limit]:
    """Drop every limit that the conflict does not need, then look for a smaller set outright."""
    from gensharpe.optimization.solvers.cvxpy import shortfall

    def conflicts(some: Sequence[Limit]) -> bool:
        return bool(some) and shortfall(assets, some, some) > _MET

    conflict = limits
    for limit in limits:  # the budget and the bounds come first, as users rarely mean to move them
        if conflicts(others := [other for other in conflict if other is not limit]):
            conflict = others
    for size in range(1, len(conflict)):
        if len(conflict) == len(limits) or math.comb(len(limits), size) > _MOST_SUBSETS:
            break
        if smaller := next(filter(conflicts, combinations(limits, size)), None):
            return list(smaller)
    return conflict


def _remedies(assets: int, limits: list[Limit], movable: list[Limit]) -> list[str]:
    """Each change to one of ``movable`` that lets all of ``limits`` hold."""
    from gensharpe.optimization.solvers.cvxpy import shortfall

    found = []
    for limit in movable:
        if not math.isfinite(amount := shortfall(assets, limits, [limit])):
            continue
        side = limit.side
        if not side:  # an equality: see whether it is enough to let it rise
            ceiling = replace(limit, side=1)
            others = [other for other in limits if other is not limit]
            side = 1 if shortfall(assets, [*others, ceiling], [ceiling]) > amount / 2 else -1
        verb = "loosen" if limit.label.startswith("rule") else "raise" if side > 0 else "lower"
        each = " for each asset" if np.ndim(limit.bound) else ""
        found.append(f"{verb} {limit.label} by {points(_rounded_up(amount))}{each}")
    return found


def _rounded_up(amount: float) -> float:
    """To the four digits that are shown, so that a limit moved by that much can be met."""
    digit = 10.0 ** (math.floor(math.log10(amount)) - 3) if amount > 0 else 1.0
    return math.ceil(amount / digit - 0.01) * digit


def _selection_conflict(problem: Problem, selection: Selection) -> str:
    region, most, least = problem.region, selection.most, selection.least
    caps = np.cumsum(np.sort(np.maximum(region.upper, 0))[::-1])
    if most and caps[:most][-1] < region.budget - _MET:
        needed = int(np.argmax(caps >= region.budget - _MET)) + 1
        return (
            f"These limits cannot all hold: max_assets {most}; max_weight; budget "
            f"{percent(region.budget)}. The largest {most} weights reach only "
            f"{percent(caps[most - 1])}, {points(region.budget - caps[most - 1])} short. Raise "
            f"max_assets to {needed}, or raise max_weight."
        )
    forced = int(((region.lower > 0) | (region.upper < 0)).sum())
    if most and forced > most:
        return (
            f"These limits cannot all hold: max_assets {most}; min_weight, which requires "
            f"{forced} assets. Raise max_assets to {forced}, or lower min_weight to 0."
        )
    own = [f"max_assets {most}"] * bool(most) + [f"min_position {percent(least)}"] * bool(least)
    others = listing(limit.label for limit in region.limits)
    if not own:
        return f"These limits leave no room, to within rounding: {others}. Loosen one a little."
    return (
        f"No choice of assets meets {' and '.join(own)} together with: {others}. Without "
        f"{'them' if len(own) > 1 else 'it'} the others can be met, so loosen {' or '.join(own)}."
    )
