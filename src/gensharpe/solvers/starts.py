"""Where solvers begin."""

from collections.abc import Iterator, Sequence

import numpy as np

from gensharpe.constraints.inequalities import Bounds
from gensharpe.constraints.region import Region
from gensharpe.measures.sample import Floats, Sample, by_blocks
from gensharpe.solvers.problem import Infeasible, NoEdge, Problem, Start

_SEED = 0
_WIDEST = 30  # the most assets in a start, since SLSQP's work grows with their cube


def has_edge(problem: Problem, w: Floats) -> bool:
    """The mean is positive beyond rounding, or the objective does not need it to be."""
    if problem.objective.measure is None or problem.mean(w) > 1e-6:
        return True
    series = problem.series(w)
    return float(problem.scenarios.p @ series) > max(1e-10 * np.abs(series).max(), 1e-14)


def first_start(problem: Problem, warm: Start | None) -> Start:
    """Allowed weights with an edge: ``warm`` if it will do, else those with the highest mean."""
    region = problem.region
    if warm and region.breach(warm.weights) <= 1e-10 and has_edge(problem, warm.weights):
        return warm
    calmest = problem.neutral if problem.objective.program == "variance" else None
    if calmest is not None and region.breach(calmest) <= 1e-10:
        return Start(calmest)
    w = _highest_mean(problem)
    if w.min() < -10:  # a solver has far to go from leverage that only ENDLESS stopped
        modest = problem.under([*region.limits, Bounds("", np.full(len(w), -1.0), -1)])
        try:
            return Start(_highest_mean(modest))
        except (Infeasible, NoEdge):
            pass
    return Start(w)


def _highest_mean(problem: Problem) -> Floats:
    region = problem.region
    x = region.vertex(problem.mean_gains())
    w = None if x is None else region.snapped(region.weights(x))
    if w is not None and region.curved and region.breach(w) > 1e-10:
        from gensharpe.solvers import cvxpy

        w = cvxpy.highest_mean(problem)
        w = None if w is None else region.snapped(w, 1e-9)
    if w is None:
        raise Infeasible
    if not has_edge(problem, w):
        raise NoEdge(w)
    return w


def varied_starts(problem: Problem, optima: Sequence[Floats]) -> Iterator[Floats]:
    """Starts for an objective that is not concave, the likeliest first and without end.

    They are the convex ``optima``, equal weights, the best single assets by the objective and by
    skewness, and then seeded mixtures. Each meets the flat limits.
    """
    yield from optima
    region, centre, rng = problem.region, optima[0], np.random.default_rng(_SEED)
    ranked, skewed = _rankings(problem)

    def most_of(assets: Floats) -> Floats:
        gains = np.zeros(len(centre))
        gains[ranked] = np.linspace(1e-3, 0, len(centre))
        gains[assets.astype(int)] += 1
        return toward(region, centre, gains)

    equal = np.zeros(len(centre))
    equal[ranked[:_WIDEST]] = region.budget / len(ranked[:_WIDEST])
    if region.budget and region.breach(equal) <= 1e-10:
        yield equal
    singles = list(dict.fromkeys(np.column_stack([ranked, skewed]).ravel()))
    for turn in range(10**6):
        if turn < len(singles):
            yield most_of(singles[turn])
        if turn >= 4:
            corners = [most_of(rng.choice(ranked[:_WIDEST], min(3, len(ranked)))) for _ in "ab"]
            yield rng.dirichlet([0.5, 1, 1]) @ np.array([centre, *corners])


def toward(region: Region, centre: Floats, gains: Floats, share: float = 1.0) -> Floats:
    """A share of the way to the allowed corner with the most gains; less if that is very far."""
    x = region.vertex(gains[region.asset])
    move = np.zeros_like(centre) if x is None else share * (region.weights(x) - centre)
    return centre + move / max(1.0, np.abs(move).max() / (2 * max(1, np.abs(centre).max())))


def _rankings(problem: Problem) -> tuple[Floats, Floats]:
    """The assets, best first: by the objective, and by skewness among those with an edge."""
    scenarios, objective = problem.scenarios, problem.objective
    table = scenarios.table()
    table -= np.reshape(scenarios.hurdle, (-1, 1))

    def value(sample: Sample) -> Floats:
        assert objective.measure
        return objective.sense * objective.measure.value(sample, **objective.parameters)

    def skewness(sample: Sample) -> Floats:
        return sample.moments.skewness

    losing = scenarios.p @ table <= 0
    first, second = (
        np.lexsort((-by_blocks(score, table, scenarios.p), losing)) for score in (value, skewness)
    )
    return first, second
