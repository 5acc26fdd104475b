"""Weights averaged over block-bootstrap samples of the scenarios."""

from collections.abc import Callable

import numpy as np

from gensharpe.common.errors import SolverError
from gensharpe.measures.sample import Floats
from gensharpe.optimization.problem import NoAnswer, NoEdge, Runaway, Solution
from gensharpe.optimization.strategy import Resampling

LEVEL = 0.9
"""The share of resampled weights that an interval holds."""


def resampled_weights(
    settings: Resampling,
    rows: int,
    solve: Callable[[Floats, bool], Solution],
    notes: list[str],
) -> Floats:
    """A row of weights per bootstrap sample that has a solution.

    ``solve(counts, smoothed)`` solves the scenarios with each row counted so many times.
    """
    from arch.bootstrap import StationaryBootstrap

    block = settings.block or max(1.0, round(rows ** (1 / 3)))
    bootstrap = StationaryBootstrap(block, np.arange(rows), seed=settings.seed)
    found, smoothed, without_edge = [], 0, 0
    for (drawn,), _ in bootstrap.bootstrap(settings.samples):
        counts = np.bincount(drawn, minlength=rows).astype(float)
        try:
            try:
                found.append(solve(counts, False).weights)
            except Runaway:
                found.append(solve(counts, True).weights)
                smoothed += 1
        except (NoAnswer, SolverError) as error:
            without_edge += isinstance(error, NoEdge)
    failed = settings.samples - len(found) - without_edge
    if len(found) < 2:
        raise SolverError(
            f"Only {len(found)} of {settings.samples} resamples had a solution. Use more samples "
            "or a longer history."
        )
    counted = (
        (smoothed, "never lost and were smoothed"),
        (without_edge, "had no edge and are left out"),
        (failed, "had no solution and are left out"),
    )
    notes.append(
        f"The weights average {len(found)} of {settings.samples} bootstrap samples with blocks of "
        f"{block:g} rows" + "".join(f"; {n} {words}" for n, words in counted if n) + "."
    )
    return np.array(found)
