"""From time stamps to the days that they stand for."""

from datetime import datetime

import numpy as np
import pandas as pd

from gensharpe.common.frequency import day_numbers, infer_frequency

Remarks = list[str]
_SUNDAY_TO_THURSDAY = {6, 0, 1, 2, 3}


def label(row: object) -> str:
    """A row's label for a message: a date, with its time unless that is midnight."""
    if not isinstance(row, pd.Timestamp):
        return str(row)
    return datetime.isoformat(row, " ")[:16].removesuffix(" 00:00")


def local_days(stamps: pd.DatetimeIndex) -> tuple[pd.DatetimeIndex, Remarks, Remarks]:
    """The trading day of each daily or slower bar, with notes and warnings.

    It is the day in the stamps' own zone. But east of Greenwich, a local midnight that is written
    in UTC falls on the day before, and is moved back to its own.
    """
    clock = stamps.tz_localize(None)
    days = clock.normalize()
    if stamps.tz is None or not clock.equals(stamps.tz_convert(None)):
        return days, [], []
    hours = set(((clock - days) / pd.Timedelta(hours=1)).unique())
    following = clock.ceil("D")
    if hours == {0, 23} or (hours == {22, 23} and (following.day == 1).all()):
        return following, ["dates late in the evening in UTC are local midnights, a day later."], []
    if days.nunique() <= 20 or set(days.day_of_week) != _SUNDAY_TO_THURSDAY:
        return days, [], []
    cause = "the dates are in UTC and run from Sunday to Thursday"
    # By 15:00 the markets that trade on those days have closed, and none has summer in January.
    hour = np.asarray(clock.hour)
    southern = len(hours) == 2 and set(hour[clock.month == 1]) == {min(hours)} == {max(hours) - 1}
    if min(hours) >= 15 or southern:
        outcome = "so they are taken for local midnights that fall a day early, and are moved."
        return following, [], [f"{cause}, {outcome}"]
    doubt = "If the market trades from Monday to Friday, each is a day early: export local dates."
    return days, [], [f"{cause}. {doubt}"]


def by_day(frame: pd.DataFrame) -> tuple[pd.DataFrame, Remarks, Remarks]:
    """A table of ascending stamps with a row per trading day, unless it is intraday.

    Intraday rows keep their zone, as local times repeat when the clocks go back.
    """
    stamps = frame.index
    if np.diff(day_numbers(stamps)).all():
        if stamps.tz is None:
            return frame, [], []
        days, notes, warnings = local_days(stamps)
        clock = stamps.tz_localize(None)
        return frame.set_axis(clock if days.equals(clock.normalize()) else days), notes, warnings
    columns, notes, warnings = [], [], []
    for _, column in frame.items():
        own = column.dropna()
        days, noted, warned = local_days(own.index)
        if days.has_duplicates:
            intraday = infer_frequency(stamps) == "intraday"
            return frame if intraday else frame.tz_localize(None), [], []
        columns.append(own.set_axis(days))
        notes += noted
        warnings += warned
    if len(columns) > 1:
        notes.append("the assets are stamped at different times, and are matched by day.")
    matched = pd.concat(columns, axis=1, sort=True).set_axis(frame.columns, axis=1)
    return matched, list(dict.fromkeys(notes)), list(dict.fromkeys(warnings))
