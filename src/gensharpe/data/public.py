"""The Python interface to reading."""

from typing import Any

import pandas as pd

from gensharpe.common.models import validate
from gensharpe.data.loading import load
from gensharpe.data.options import DataOptions
from gensharpe.data.sample import us_market


def read_returns(source: Any = None, **options: Any) -> pd.DataFrame:
    """Simple returns from a file or the sample."""
    data = load(validate(DataOptions, {"path": source, **options}))
    data.returns.attrs["notes"] = data.notes
    return data.returns


def read_risk_free(source: Any = None, like: Any = None, **options: Any) -> pd.Series:
    """The sample's T-bill returns."""
    if source is not None:
        raise ValueError("only the sample has a risk-free series.")
    return us_market()[1].loc[like.index]
