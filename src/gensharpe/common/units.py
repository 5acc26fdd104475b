"""Rates and weights as people write them: ``0.02``, ``"2%"`` or ``"200bp"``."""

import math
import re
from decimal import Decimal
from numbers import Real

RATE_PATTERN = r"^\s*([-+−]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*(%|[bB][pP][sS]?)?\s*$"


def parse_rate(value: object) -> float:
    """A finite number from a number, a percentage or basis points; else ``ValueError``."""
    number = math.nan
    if isinstance(value, str) and (match := re.match(RATE_PATTERN, value)):
        places = 0 if not match[2] else 2 if match[2] == "%" else 4
        number = float(Decimal(match[1].replace("−", "-")).scaleb(-places))
    elif isinstance(value, Real) and not isinstance(value, bool) and -1e300 < value < 1e300:  # type: ignore[operator]
        number = float(value)
    if not math.isfinite(number):
        raise ValueError(f"{value!r:.60} is not a number. Write it like 0.02, 2% or 200bp.")
    return number


def parse_small_rate(value: object, ceiling: float = 0.5) -> float:
    """As ``parse_rate``, but refuse a bare number so large that it was probably a percentage."""
    number = parse_rate(value)
    has_unit = isinstance(value, str) and not value.strip()[-1].isdigit()
    if abs(number) >= ceiling and not has_unit:
        raise ValueError(
            f"{number:g} would mean {percent(number)}; did you mean {number:g}%? "
            "Write the unit to settle it."
        )
    return number


def percent(number: float, digits: int = 4) -> str:
    """``0.075`` as ``7.5%``, to so many significant digits."""
    return f"{float(f'{100 * number:.{digits}g}') + 0.0:g}%"


def per_period(yearly: float, periods_per_year: float) -> float:
    """The rate per period that compounds to a yearly rate."""
    return math.expm1(math.log1p(yearly) / periods_per_year)
