"""Statistics of series under the stationary bootstrap of Politis and Romano (1994)."""

from collections.abc import Iterator
from itertools import islice
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from gensharpe.common.models import Count, Model, Number
from gensharpe.measures.sample import Floats

FEWEST_ROWS = 24
"""Below this, resamples say too little about the sampling error to give an interval."""

_CELLS = 40_000  # resampled at a time, so that the root searches stay in cache


class Bootstrap(Model):
    """How error bars are drawn."""

    resamples: Annotated[Count, Field(ge=100, le=1_000_000)] = 2000
    """The number of bootstrap samples."""
    block: Annotated[Number, Field(ge=1)] | None = None
    """The mean length of a block, in rows. By default it is estimated from the returns."""
    seed: Annotated[Count, Field(ge=0)] = 0
    """The same seed gives the same error bars."""


def block_length(series: Floats) -> float:
    """A mean block length that suits the most persistent of some complete columns.

    The rule is that of Politis and White (2004), up to a tenth of the rows. For dependence that it
    cannot see, a block is no shorter than the cube root of the number of rows.
    """
    from arch.bootstrap import optimal_block_length

    rows, varying = len(series), series[:, np.ptp(series, axis=0) > 0]
    longest = 1.0
    if varying.size:
        with np.errstate(all="ignore"):
            longest = np.nan_to_num(optimal_block_length(varying[:, :50])["stationary"].max())
    return float(round(max(min(longest, rows / 10), rows ** (1 / 3))))


def drawn_rows(rows: int, block: float, settings: Bootstrap) -> Iterator[NDArray[np.intp]]:
    """The rows of the resamples, a few resamples at a time, one in each column."""
    from arch.bootstrap import StationaryBootstrap

    bootstrap = StationaryBootstrap(block, np.arange(rows), seed=settings.seed)
    draws = (drawn for (drawn,), _ in bootstrap.bootstrap(settings.resamples))
    while batch := list(islice(draws, max(1, _CELLS // rows))):
        yield np.array(batch).T
