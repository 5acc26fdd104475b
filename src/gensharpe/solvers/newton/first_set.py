"""A guess at the pieces that the optimum will need. A poor one costs time, but no accuracy."""

import math

import numpy as np

from gensharpe.common.panel import Floats, Places
from gensharpe.solvers.newton.face import between_bounds, entering, filled_up
from gensharpe.solvers.problem import Problem

FEW = 24  # so few pieces all join at once, and at least so many may join in a round
SPARE = 10  # pieces that come along with those that join
LONG = 1000  # rows that tell the betas well enough


def first_set(problem: Problem, x: Floats, near: bool = False) -> Places:
    """The pieces in use, and those that the objective's gradient favours most. From ``near`` the
    optimum, only those that are close to being worth a move join."""
    region = problem.region
    chosen = between = between_bounds(region, x)
    if np.count_nonzero(x) <= 4 * FEW:
        chosen = between | (x != 0)
    gains, unit = _gains(problem, region.weights(x), slice(None if near else -LONG, None))
    level = gains[between if near and between.any() else chosen]
    gains -= level.sum() / max(len(level), 1)
    free, least, most, spare = chosen.nonzero()[0], 0.0, FEW, FEW
    long = len(problem.scenarios.p) >= LONG
    if near:
        least, spare = -0.05 * unit, 0
    elif problem.objective.program and long and np.count_nonzero(between) < 2:
        # The more assets a corner holds, the better it ranks the rest, and the likelier it is
        # that a wide set needs no second round. The width is from trials on factor models.
        more = max(16, int(1.8 * min(math.sqrt(len(x)), len(free))))
        least, most, spare = -math.inf, filled_up(len(free), more), 0
    if not (between.any() or chosen.all()):  # at a corner the level is a guess, so some always join
        gains -= min(1.001 * gains[~chosen].max(), 0.0)
    chosen[entering(region, x, gains, free, least, most, spare)] = True
    return chosen.nonzero()[0]


def _gains(problem: Problem, w: Floats, rows: slice) -> tuple[Floats, float]:
    """What each piece adds to the objective, and what the portfolio's own mean adds.

    The gradient of the Sharpe ratio is near enough for a convex ratio. Its betas are those in
    some ``rows``, since a sample is far surer of the risk than of the mean.
    """
    objective, scenarios = problem.objective, problem.scenarios
    if objective.utility or not objective.program:
        value, by_row, by_noise = problem.of_series(*problem.smoothed(w))
        if math.isfinite(value):
            return problem.by_piece(w, by_row, by_noise), abs(problem.mean(w) * by_row.sum())
    series, p = problem.series(w)[rows], scenarios.p[rows]
    weighted = p * (centred := series - p @ series / p.sum())
    betas = scenarios.by_asset(weighted)[problem.region.asset] / (weighted @ centred or 1.0)
    if not objective.measure:
        return -betas, 0.0
    return problem.mean_gains() / problem.mean(w) - betas, 1.0
