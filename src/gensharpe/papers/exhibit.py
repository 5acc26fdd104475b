"""One of a paper's tables, and the means to fill it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from gensharpe.measures.catalog import MEASURES
from gensharpe.measures.sample import Floats, Sample

ZK = "Zakamouline and Koekebakker (2009)"
LCI = "Lu, Cheung and Islam"

_DECIMALS = 12  # kept, so that a symmetric lottery has a skewness of 0 and not of -6e-17
_MOMENTS = ("mean", "deviation", "skewness", "kurtosis")
# The columns of each paper's tables, by their names here.
ZK_FIGURES = (*_MOMENTS, "sharpe", "asksr", "gsr")
LCI_MEASURES = ("sharpe", "gsr_pezier", "gsr", "epm_nig", "epm")
LCI_FIGURES = (*_MOMENTS, *LCI_MEASURES)

Figures = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Exhibit:
    """Printed figures beside computed ones."""

    key: str
    title: str
    source: str
    table: pd.DataFrame
    """The columns ``case``, ``figure``, ``printed`` and ``computed``. ``printed`` is NaN where the
    paper prints none, and ``computed`` where the measure is not defined."""
    remark: str
    """Why the two differ, where they do."""


def describe(returns: Floats, probabilities: Floats | None = None, rate: float = 0.0) -> Figures:
    """The moments of the returns, and the papers' measures of their excess over ``rate``."""
    sample = Sample(returns - rate, probabilities)
    values = dict(zip(_MOMENTS, sample.moments, strict=True))
    values["mean"] = values["mean"] + rate
    values |= {name: MEASURES[name].value(sample) for name in ("asksr", *LCI_MEASURES)}
    return {name: float(value[0]) for name, value in values.items()}


def side_by_side(
    figures: Sequence[str], printed: Mapping[str, Sequence[float]], computed: Mapping[str, Figures]
) -> pd.DataFrame:
    """The table of an exhibit. Each case's printed numbers are in the order of ``figures``."""
    rows = [
        (case, figure, float(number), round(computed[case][figure], _DECIMALS) + 0.0)
        for case, numbers in printed.items()
        for figure, number in zip(figures, numbers, strict=True)
    ]
    return pd.DataFrame(rows, columns=["case", "figure", "printed", "computed"])
