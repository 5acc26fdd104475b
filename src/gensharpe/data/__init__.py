"""Files in, clean returns out; and the built-in sample."""

from gensharpe.data.dataset import Dataset
from gensharpe.data.holdings import Holdings, read_holdings
from gensharpe.data.loading import load, load_series
from gensharpe.data.options import DataOptions, RiskFree
from gensharpe.data.public import read_returns, read_risk_free

__all__ = [
    "DataOptions",
    "Dataset",
    "Holdings",
    "RiskFree",
    "load",
    "load_series",
    "read_holdings",
    "read_returns",
    "read_risk_free",
]
