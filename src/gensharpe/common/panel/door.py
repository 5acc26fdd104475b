"""Whatever a public function is given, as a ``Panel``."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from typing import Any, cast

import numpy as np
import pandas as pd

from gensharpe.common.calendars.combining import Combined, combined
from gensharpe.common.calendars.compounding import without_empty_rows
from gensharpe.common.calendars.flaws import uneven_steps, with_live_rows_merged
from gensharpe.common.errors import InputError, SettingError, listing
from gensharpe.common.frequency import (
    Frequency,
    alike,
    by_asset,
    day_numbers,
    frequency_of,
    of_days,
    steady_frequency,
)
from gensharpe.common.panel.checked import (
    TOTAL_LOSS,
    Floats,
    Own,
    Panel,
    checked_probabilities,
)
from gensharpe.common.panel.companions import labelled_series, slower_calendar
from gensharpe.common.panel.frames import Labelled, dated, named
from gensharpe.common.panel.plausibility import doubts, survey
from gensharpe.common.panel.rates import Rates


def as_panel(
    returns: Any,
    risk_free: Any = None,
    periods_per_year: float | None = None,
    benchmarks: Iterable[Any] = (),
    thorough: bool = False,
) -> Panel:
    """Checked simple returns on one calendar, with the risk-free return of each row.

    The calendar is that of the slowest among the assets, the rate and the ``benchmarks``.
    ``thorough`` searches every column for faults, where time allows it.
    """
    declared = _declared(periods_per_year)
    panel, frequency = _admitted(returns, thorough)
    rates, notes = Rates(risk_free, panel), _frequency_notes(frequency, declared)
    slower = rates.slower_than(panel.index)
    for given in benchmarks:
        with suppress(InputError):  # it is refused where its key is known
            series = labelled_series(given, panel.index, panel.given, "")
            if calendar := slower_calendar(series, panel.index, weekends=True):
                slower[f"the {calendar.frequency} benchmark"] = calendar
    mixed = (slower or not panel.complete) and _is_history(panel)
    if mixed and (common := combined(panel.frame(), slower)):
        panel, declared = _compounded(panel, common, declared)
        notes = []
    periods = declared or panel.periods_per_year
    return rates.laid_on(panel, rates.on(panel.index, panel.opening, periods), periods, notes)


def _is_history(panel: Panel) -> bool:
    return isinstance(panel.index, pd.DatetimeIndex) and panel.probabilities is None


def _compounded(
    panel: Panel, common: Combined, declared: float | None
) -> tuple[Panel, float | None]:
    """The panel on another calendar, and the declared year if it is meant for that calendar."""
    periods, notes = common.frequency and common.frequency.periods, [common.note]
    if declared and _nearest(declared, [periods, panel.periods_per_year]) != periods:
        notes.append(f"periods_per_year {declared:g} is taken to describe the rows as given.")
        declared = None
    values = common.frame.to_numpy()
    return replace(
        panel,
        values=values,
        index=common.frame.index,
        complete=not np.isnan(values).any(),
        periods_per_year=periods,
        notes=(*panel.notes, *notes),
        given=pd.Series(panel.index, panel.index) if panel.given is None else panel.given,
        opening=common.opening,
    ), declared


def _no_faster_than(rates: Rates, panel: Panel) -> Combined | None:
    """Each asset that is faster than the risk-free returns, compounded onto their calendar."""
    frame, parts, found = panel.frame(), [], None
    for columns in alike(~np.isnan(panel.values)):
        part = frame.iloc[:, columns].dropna()
        if (slower := rates.slower_than(part.index)) and (common := combined(part, slower)):
            part, found = common.frame, found or common
        parts.append(part.tz_localize(None))
    frame = pd.concat(parts, axis=1, sort=True)[frame.columns]
    return found and found._replace(frame=frame)


def as_funds(returns: Any, risk_free: Any = None, periods_per_year: float | None = None) -> Panel:
    """The same for assets that are judged one by one. Each keeps its own dates and frequency."""
    declared = _declared(periods_per_year)
    panel, frequency = _admitted(returns, thorough=True)
    rates, notes = Rates(risk_free, panel), _frequency_notes(frequency, declared)
    mixed = rates.slower_than(panel.index) and _is_history(panel)
    if mixed and (common := _no_faster_than(rates, panel)):
        panel, declared = _compounded(panel, common, declared)
        frequency, notes = common.frequency, []
    periods = declared or panel.periods_per_year
    if panel.complete or not isinstance(panel.index, pd.DatetimeIndex):
        return rates.laid_on(panel, rates.on(panel.index, None, periods), periods, notes)

    known, days = ~np.isnan(panel.values), day_numbers(panel.index)
    groups = [(columns, known[:, columns[0]]) for columns in alike(known)]
    own = [of_days(days[rows]) for _, rows in groups]
    regular = [found.periods for found in own if found and not found.counted]
    stands_for = _nearest(declared, regular) if declared and regular else None
    gappy = [found.periods for found in own if found and found.name != "irregular"]
    periods = periods or max(regular or gappy, default=None)
    years, each = np.ones(known.shape[1]), np.zeros(known.shape)
    members: dict[Frequency, list[object]] = {}
    for (columns, rows), found in zip(groups, own, strict=True):
        count = periods
        if found and periods and not (declared and _covers(declared, stands_for, found)):
            count = found.periods
            members.setdefault(found, []).extend(panel.columns[columns])
        years[columns] = count or 1
        if rows.any():
            on_its_rows = rates.on(panel.index[rows], None, count)
            each[np.ix_(rows, np.array(columns))] = on_its_rows[:, None]
    if members and (declared or list(members) != [frequency]):
        notes = [by_asset(members)]
    by_row = each[np.arange(len(each)), known.argmax(axis=1)]
    return rates.laid_on(replace(panel, own=Own(years, each)), by_row, periods, notes)


def _covers(declared: float, stands_for: float | None, frequency: Frequency) -> bool:
    """Whether a declared year is meant for an asset. A year of 1 asks for figures per period."""
    return declared == 1 or frequency.counted or frequency.periods == stands_for


def _nearest(periods: float, choices: Iterable[float | None]) -> float | None:
    return min(choices, key=lambda choice: abs(math.log(periods / choice)) if choice else 0.0)


def _frequency_notes(frequency: Frequency | None, declared: float | None) -> list[str]:
    if declared or not frequency:
        return []
    if frequency.counted:
        return [f"The dates are uneven, with {frequency.periods:g} periods a year on average."]
    plural = "s" * (frequency.periods != 1)
    return [f"The dates are {frequency.name}: {frequency.periods:g} period{plural} a year."]


def _declared(periods: Any) -> float | None:
    if periods is not None and (
        isinstance(periods, bool)
        or not isinstance(periods, Real)
        or not 0 < float(periods) < np.inf
    ):
        raise SettingError(["periods_per_year"], f"should be a positive number, not {periods!r}.")
    return cast(float | None, periods)


def _admitted(returns: Any, thorough: bool) -> tuple[Panel, Frequency | None]:
    """Named, dated and plausible returns on the rows that they came on, and their frequency."""
    steady = _steady(returns)
    found, weights = Labelled(returns) if steady else named(returns), None
    if (column := found.take_probabilities()) is not None:
        weights = checked_probabilities(column, found.frame.index)
    elif not steady:
        dated(found)
    _require_a_table(frame := found.frame)
    frequency, values = steady or frequency_of(frame.index), _floats(frame)
    seen = survey(values, frame)
    is_history = isinstance(frame.index, pd.DatetimeIndex) and weights is None
    if is_history and not (steady and seen.complete):
        frequency = _whole_periods(found, values, seen.complete, frequency)
    periods = frequency.periods if frequency else None
    if found.frame is not frame:
        _require_a_table(frame := found.frame)
        seen = survey(values := _floats(frame), frame)
    panel = Panel(
        values,
        frame.index,
        frame.columns,
        seen.complete,
        np.zeros(len(values)),
        periods,
        tuple(found.notes),
        (*found.warnings, *doubts(values, seen, frame, periods, thorough)),
        has_total_loss=any(loss <= TOTAL_LOSS for loss in seen.losses.values()),
        probabilities=weights,
        given=found.given,
    )
    return panel, frequency


def _steady(returns: Any) -> Frequency | None:
    """The frequency of a plain frame of floats whose labels need no care, as most do not."""
    if not isinstance(returns, pd.DataFrame) or returns.columns.nlevels > 1:
        return None
    frequency = steady_frequency(returns.index)
    return frequency if frequency and returns.to_numpy().dtype == float else None


def _whole_periods(
    found: Labelled, values: Floats, complete: bool, frequency: Frequency | None
) -> Frequency | None:
    """Leave a row for each period with a return, as a file has, and give their frequency."""
    frame, dates = found.frame, found.frame.index
    if not complete and np.isnan(values).all(axis=1).any():
        frame = without_empty_rows(pd.DataFrame(values, dates, frame.columns, copy=False))
        days = day_numbers(frame.index)
        frequency = (frequency and of_days(days)) or frequency_of(frame.index) or frequency
    if frequency and frequency.name != "irregular":
        frame, notes = with_live_rows_merged(frame, frequency.name)
        found.notes += notes
        found.warnings += uneven_steps(frame.index, frequency.name)
    if len(frame) < len(dates):
        found.given = pd.Series(dates, dates) if found.given is None else found.given
        found.frame = frame
    return frequency


def _require_a_table(frame: pd.DataFrame) -> None:
    if frame.shape[0] < 2 or frame.shape[1] < 1:
        raise InputError(
            f"returns has {frame.shape[0]} rows and {frame.shape[1]} columns. "
            "It needs at least two rows and one column."
        )
    if frame.columns.is_unique and frame.columns.inferred_type in ("string", "integer"):
        return
    names = pd.Index([str(name) for name in frame.columns.tolist()])
    if len(twice := names[names.duplicated()].unique()):
        raise InputError(f"returns has more than one column named {listing(twice)}. Rename them.")


def _floats(frame: pd.DataFrame) -> Floats:
    values = frame.to_numpy()
    if values.dtype.kind not in "fiu":
        values = frame.to_numpy(dtype=float, na_value=np.nan)
    return values.astype(float, copy=False)
