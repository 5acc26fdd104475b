"""From options to a data set."""

import hashlib
from pathlib import Path

import pandas as pd

from gensharpe.common.errors import InputError
from gensharpe.common.frequency import PERIODS_PER_YEAR, infer_frequency
from gensharpe.common.panel import needed_periods
from gensharpe.common.units import per_period
from gensharpe.data.dataset import Dataset
from gensharpe.data.options import DataOptions, parse_risk_free
from gensharpe.data.sample import NOTES, us_market


def load(options: DataOptions, risk_free: object = None, base: Path = Path()) -> Dataset:
    """Read a plain wide CSV or the sample."""
    prices = rates = None
    sources: tuple[Path, ...] = ()
    notes: list[str] = []
    if options.sample:
        returns, rates = us_market()
        notes += NOTES
    else:
        sources = (base / str(options.path),)
        if not sources[0].is_file():
            raise InputError(f"{sources[0]}: no such file.")
        returns = pd.read_csv(sources[0], index_col=0, parse_dates=True).sort_index()
        kind = options.kind or ("returns" if (returns < 0).any(axis=None) else "prices")
        notes.append(f"Read {sources[0].name} as {kind}.")
        if kind == "prices":
            prices = returns.iloc[-1]
            returns = (returns / returns.ffill().shift() - 1).dropna(how="all")
        elif options.unit == "percent":
            returns = returns / 100
    returns = returns.loc[options.start : options.end]
    periods = options.periods_per_year or PERIODS_PER_YEAR.get(infer_frequency(returns.index) or "")
    rate = None if risk_free is None else parse_risk_free(risk_free)
    if isinstance(rate, float):
        rates = pd.Series(per_period(rate, needed_periods(periods, "risk_free")), returns.index)
    elif rate is not None:
        if rate.path:
            raise InputError("risk_free: give a number or a column.")
        rates = returns.pop(rate.column)
    if rates is None:
        notes.append("No risk-free rate was given, so it is taken as 0.")
    else:
        rates = rates.loc[returns.index]
    returns = returns[list(options.include or returns)].drop(columns=list(options.exclude or ()))
    history = pd.DataFrame(
        {
            "first": returns.apply(pd.Series.first_valid_index),
            "last": returns.apply(pd.Series.last_valid_index),
            "rows": returns.count(),
            "missing": returns.ffill(limit_area="inside").count() - returns.count(),
        }
    )
    digest = hashlib.sha256(returns.to_numpy().tobytes()).hexdigest()
    return Dataset(
        returns, periods, rates, None, prices, tuple(notes), (), history, sources, digest
    )


def load_series(options: DataOptions, like: Dataset, base: Path = Path()) -> pd.Series:
    """One benchmark's returns on the rows of ``like``."""
    return load(options, None, base).returns.iloc[:, 0].reindex(like.returns.index)
