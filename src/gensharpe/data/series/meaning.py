"""Whether numbers are prices or returns, and in which unit. In doubt, it asks."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gensharpe.common.errors import InputError, listing
from gensharpe.common.panel import Floats
from gensharpe.common.units import percent
from gensharpe.data.notation.vocabulary import PRICE_FIELDS, field_of
from gensharpe.data.options import DataOptions, Kind, Unit
from gensharpe.data.tables.quotes import Quotes

_ROWS_LOOKED_AT = 150
_FIELDS = "If they are the fields of one asset, name its price with columns: {value: NAME}."


@dataclass(frozen=True)
class Meaning:
    kind: Kind
    unit: Unit
    """Of the returns that carry no percent sign."""
    note: str


def _traits(values: Floats) -> Floats:
    """For each column: its typical size, typical log step, share of losses, and persistence."""
    at = np.arange(1, len(values), max(1, len(values) // _ROWS_LOOKED_AT))
    pairs = np.abs([values[at], values[at - 1]])
    traits = np.full((values.shape[1], 4), np.nan)
    full = (pairs > 0).all(axis=(0, 1)) & (len(values) > 1)
    if full.any():
        logs, before = np.log(pairs[:, :, full])
        traits[full, 0] = np.median(pairs[0][:, full], axis=0)
        traits[full, 1] = np.median(np.abs(logs - before), axis=0)
        traits[:, 2] = np.mean(values < 0, axis=0)
        if len(at) >= 40:
            with np.errstate(all="ignore"):
                traits[full, 3] = 1 - np.mean((logs - before) ** 2, axis=0) / (2 * logs.var(axis=0))
    for column in np.flatnonzero(~full):
        known = values[np.abs(values[:, column]) > 0, column]
        if len(known) > 1:
            traits[column] = _traits(known[:, None])[0]
        elif len(known):
            traits[column] = abs(known[0]), np.nan, known[0] < 0, np.nan
    return traits


def infer_meaning(quotes: Quotes, options: DataOptions, periods: float | None) -> Meaning:
    """The kind and unit that the options declare or the numbers show."""
    frame = quotes.values
    traits = pd.DataFrame(
        _traits(frame.to_numpy()),
        index=frame.columns,
        columns=["size", "step", "losses", "persistence"],
    ).dropna(subset="size")
    traits["level"] = (traits["step"] < 0.35) & ((traits["losses"] <= 0.1) | (traits["size"] > 20))
    kind, why = (options.kind, "as declared") if options.kind else _kind(quotes, traits, options)
    if kind == "prices":
        if quotes.percent.intersection(frame.columns):
            raise InputError(
                f"{quotes.name} has percent signs, so it holds no prices. Remove kind."
            )
        return Meaning(kind, "decimal", f"prices, {why} (kind).")

    bare = traits.drop(index=list(quotes.percent), errors="ignore")
    unit: Unit
    if bare.empty:
        unit, reason = (
            ("percent", "as they carry a percent sign")
            if quotes.percent
            else ("decimal", "as all are 0")
        )
    elif options.unit:
        unit, reason = options.unit, "as declared"
    else:
        unit, reason = _unit(quotes, bare, periods)
    yearly = bare["size"] * (periods or 1) / (100 if unit == "percent" else 1)
    levels = bare.index[bare["level"] & (yearly > 0.3) & (bare["step"] < 0.15)]
    if options.kind is None and len(levels):
        raise _mixed(quotes, levels)
    return Meaning(
        kind, unit, f"{kind.replace('_', ' ')}, {why} (kind); in {unit}, {reason} (unit)."
    )


def _mixed(quotes: Quotes, levels: pd.Index) -> InputError:
    return InputError(
        f"{quotes.name} seems to hold returns, but {listing(levels)} looks like prices or yields. "
        f"Keep one kind with include or exclude, or set kind. {_FIELDS}"
    )


def _kind(quotes: Quotes, traits: pd.DataFrame, options: DataOptions) -> tuple[Kind, str]:
    field = field_of(quotes.field)
    names = [quotes.field, *quotes.values.columns]
    if field == "log_return" or any(
        re.search(r"(\b|_)(log|ln)[ _.-]?ret", name, re.I) for name in names
    ):
        raise InputError(
            f"{quotes.name} speaks of log returns, which are never assumed. "
            "Set kind: log_returns, or kind: returns if they are simple."
        )
    if quotes.percent.intersection(quotes.values.columns):
        if quotes.field and field != "return" and traits["level"].all() and len(quotes.values) > 12:
            raise _unsure(quotes, "its percentages move like a yield, which is not a return")
        return "returns", "as they carry a percent sign"
    if field == "return" or field in PRICE_FIELDS:
        return "returns" if field == "return" else "prices", f"as the field is '{quotes.field}'"
    if quotes.currency:
        return "prices", "as they carry a currency sign"
    if not isinstance(quotes.values.index, pd.DatetimeIndex):
        return "returns", "as the rows are scenarios"
    if options.unit == "percent":
        return "returns", "as the unit is percent"
    if ((traits["losses"] > 0) & ~traits["level"] & traits["step"].notna()).any():
        return "returns", "as they change sign"
    moving = traits.dropna(subset="step")
    if moving.empty:
        raise _unsure(quotes, "it has too few numbers to tell")
    if 2 * moving["level"].sum() < len(moving) and moving["size"].median() < 20:
        raise _unsure(quotes, "its numbers jump about like returns, but none is negative")
    if moving["size"].max() < 0.2:
        raise _unsure(quotes, "its numbers are steady like prices, but as small as returns")
    if moving["size"].max() < 10 and moving["persistence"].dropna().median() < 0.3:
        raise _unsure(
            quotes,
            "its numbers are positive but do not wander (if they are 1 + return, subtract 1)",
        )
    return "prices", "as they are positive and move in small steps"


def _unsure(quotes: Quotes, why: str) -> InputError:
    return InputError(
        f"{quotes.name} may hold prices or returns: {why}. Set kind: prices or returns."
    )


def _unit(quotes: Quotes, traits: pd.DataFrame, periods: float | None) -> tuple[Unit, str]:
    # 1.48 times the median size is the standard deviation of normal returns, and ignores outliers.
    # Scenarios of unknown horizon are judged as if they were a few months long.
    swings = 1.48 * traits["size"] * np.sqrt(periods or 3)
    risky = swings[traits["losses"] >= 0.15]
    swing = float((risky if len(risky) else swings).median())
    if len(quotes.values) >= 12 and risky.min() < 0.6 and risky.max() > max(4, 30 * risky.min()):
        raise InputError(
            f"{quotes.name}: '{risky.idxmax()}' looks like percent and '{risky.idxmin()}' like "
            f"decimals. Write all in one unit, or set unit if they already are. {_FIELDS}"
        )
    if swing > 500:
        raise InputError(
            f"{quotes.name}: the numbers change sign but are too large for returns, even in "
            "percent. Give prices or returns, or set kind and unit."
        )
    typical = float(traits["size"].median())
    below = int((quotes.values[traits.index].to_numpy() < -1).sum())
    if swing > 3 or (swing > 1 and below >= 3):
        return "percent", f"as a typical {typical:.2g} is too large for a decimal"
    steady_gain = periods and risky.empty and typical * periods > 0.3
    if swing <= 1 and not quotes.says_percent and not steady_gain:
        return "decimal", f"as a typical {typical:.2g} is too small for a percentage"
    raise InputError(
        f"{quotes.name}: a typical return of {typical:.2g} may mean {percent(typical, 2)} or "
        f"{typical:.2g}%. Set unit: decimal or percent."
    )
