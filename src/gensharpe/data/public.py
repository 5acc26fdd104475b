"""The Python interface to reading."""

import datetime as dt
import logging
import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, TypedDict, Unpack

import pandas as pd

from gensharpe.common.errors import DataWarning, InputError
from gensharpe.common.models import validate
from gensharpe.common.panel import as_panel
from gensharpe.data.dataset import Log
from gensharpe.data.loading import calendar_of, load_returns
from gensharpe.data.options import (
    DataOptions,
    DateOrder,
    Frequency,
    Kind,
    RateKind,
    RateSource,
    Resample,
    Unit,
)
from gensharpe.data.risk_free import rates_from_file
from gensharpe.data.sample import bills_for

File = str | os.PathLike[str]
_logger = logging.getLogger("gensharpe")


class FileKeywords(TypedDict, total=False):
    """The keywords that say how a file is written."""

    sheet: str | int | None
    table: str | int | None
    date_order: DateOrder | None
    decimal: str | None
    separator: str | None
    encoding: str | None


class DataKeywords(FileKeywords, total=False):
    """The keywords of ``read_returns``, which are the keys of a study's ``data``."""

    path: File | Iterable[File] | None
    sample: Literal["us-market"] | None
    kind: Kind | None
    unit: Unit | None
    frequency: Frequency | None
    periods_per_year: float | None
    include: Iterable[str] | None
    exclude: Iterable[str] | None
    start: str | int | dt.date | None
    end: str | int | dt.date | None
    resample: Resample | None
    field: str | None
    gaps: Literal["keep", "merge"]
    probability: str | None


def read_returns(
    source: File | Iterable[File] | pd.DataFrame | pd.Series | None = None,
    **options: Unpack[DataKeywords],
) -> pd.DataFrame:
    """Simple decimal returns, dates ascending, from a file of prices or returns.

    ``source`` is a path, a list of paths, a glob pattern or a DataFrame; or leave it out and pass
    ``sample="us-market"``. What the options leave open is inferred, and stated in the result's
    ``attrs["notes"]`` and on the logger ``gensharpe``. A suspect value gives a ``DataWarning``.
    A damaged or ambiguous file raises ``InputError``, which names the option that settles it.

    For a file of scenarios, ``attrs["probabilities"]`` holds the probability of each row.
    """
    frame = _as_frame(source)
    if source is not None and (options.get("path") or options.get("sample")):
        raise InputError("Give one of source, path and sample.")
    settings = {**options, "path": source} if frame is None and source is not None else options
    data = load_returns(validate(DataOptions, settings), frame)
    alerts = list(data.warnings)
    if data.probabilities is not None:
        data.returns.attrs["probabilities"] = tuple(data.probabilities)
        alerts.append(
            "The scenarios have probabilities: pass "
            "probabilities=returns.attrs['probabilities'] with them."
        )
    _tell(data.returns, data.notes, alerts)
    return data.returns


def read_risk_free(
    source: File | pd.DataFrame | pd.Series | None = None,
    like: pd.DataFrame | pd.Series | None = None,
    *,
    sample: Literal["us-market"] | None = None,
    column: str | None = None,
    kind: RateKind | None = None,
    unit: Unit | None = None,
    periods_per_year: float | None = None,
    **options: Unpack[FileKeywords],
) -> pd.Series:
    """The risk-free return of each row of the returns ``like``, to pass as ``risk_free``.

    ``source`` holds yearly yields, returns per period or a money-market fund's prices; or leave it
    out and pass ``sample="us-market"``. A row earns the last yield known at its start. Notes,
    warnings and errors are as for ``read_returns``.
    """
    if like is None:
        raise InputError("Pass the returns that the rate is for: like=returns.")
    if (source is None) == (sample is None):
        raise InputError("Give either a source or sample='us-market'.")
    panel = as_panel(like, periods_per_year=periods_per_year)
    if not isinstance(panel.index, pd.DatetimeIndex):
        raise InputError("like has no dates to match the rate on. Give it a DatetimeIndex.")
    rows = calendar_of(panel.index, None, panel.periods_per_year)
    log = Log()
    if sample is not None:
        validate(DataOptions, {"sample": sample})
        rates = bills_for(rows)
    else:
        frame = _as_frame(source)
        path = source if frame is None else "DataFrame"
        settings = {"path": path, "column": column, "kind": kind, "unit": unit, **options}
        rates = rates_from_file(
            validate(RateSource, settings), rows, panel.periods_per_year, Path(), log, frame
        )
    series = pd.Series(rates, panel.index, name="risk_free")
    _tell(series, log.notes, log.warnings)
    return series


def _as_frame(source: object) -> pd.DataFrame | None:
    if isinstance(source, pd.Series):
        return source.to_frame("asset" if source.name is None else source.name)
    return source if isinstance(source, pd.DataFrame) else None


def _tell(result: pd.DataFrame | pd.Series, notes: Iterable[str], alerts: Iterable[str]) -> None:
    result.attrs["notes"] = tuple(notes)
    for note in result.attrs["notes"]:
        _logger.info("%s", note)
    for alert in alerts:
        warnings.warn(alert, DataWarning, stacklevel=3)
