"""How many rows make a year."""

import numpy as np
import pandas as pd

PERIODS_PER_YEAR = {
    "business-daily": 252,
    "seven-day": 365,
    "weekly": 52,
    "monthly": 12,
    "quarterly": 4,
    "yearly": 1,
}

# The days between two rows that count as one step of each frequency.
_STEPS = {"weekly": (5, 9), "monthly": (26, 35), "quarterly": (85, 97), "yearly": (358, 372)}


def longest_step(frequency: str) -> int:
    """The most days between two rows with none missing. Markets close for up to ten."""
    return {"business-daily": 11, "seven-day": 3, "weekly": 11}.get(frequency) or _STEPS[frequency][
        1
    ]


def infer_frequency(index: pd.Index) -> str | None:
    """The frequency that four in five steps of ascending dates follow, if there is one."""
    if not isinstance(index, pd.DatetimeIndex) or len(index) < 2:
        return None
    days = index.tz_localize(None).to_numpy().astype("datetime64[D]").astype(np.int64)
    steps = np.diff(days)
    if steps.min() < 1:
        return None
    if np.mean(steps == 1) >= 0.5 and np.mean(steps <= 4) >= 0.8:
        # Counting open weekdays also recognises markets that trade from Sunday to Thursday.
        rows_by_weekday = np.bincount(days % 7, minlength=7)
        every_day = rows_by_weekday.min() >= 0.5 * rows_by_weekday.max()
        return "seven-day" if every_day else "business-daily"
    for name, (shortest, longest) in _STEPS.items():
        if np.mean((steps >= shortest) & (steps <= longest)) >= 0.8:
            return name
    return None
