"""A strategy's keys, which are the same in YAML, in a dict and as keywords of ``optimize``."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
    model_validator,
)

from gensharpe.common.errors import SettingError
from gensharpe.common.models import (
    RATE_SCHEMA,
    Count,
    Model,
    Name,
    Number,
    Rate,
    rate_below,
    short_for,
    validate,
)
from gensharpe.common.units import SPAN_PATTERN, parse_rate, parse_small_rate, parse_span
from gensharpe.optimization.objectives import Objective, objective_schema, parse_objective
from gensharpe.optimization.per_asset import by_name, per_asset


@dataclass(frozen=True, eq=False)
class Benchmark:
    """A column of the data, weights over the assets, or a series of returns."""

    column: str | None = None
    weights: dict[str, float] | None = None
    series: Any = None

    def as_setting(self) -> object:
        if self.series is not None:
            return {"returns": np.asarray(self.series, dtype=float).ravel().tolist()}
        return self.column if self.weights is None else {"weights": self.weights}


def _benchmark(setting: object) -> Benchmark:
    if isinstance(setting, Benchmark):
        return setting
    if isinstance(setting, pd.Series | pd.DataFrame | np.ndarray | list):
        return Benchmark(series=setting)
    if not isinstance(setting, Mapping):
        return Benchmark(column=str(setting))
    if set(setting) == {"column"}:
        return Benchmark(column=str(setting["column"]))
    if set(setting) == {"weights"} and isinstance(setting["weights"], Mapping | pd.Series):
        return Benchmark(weights=by_name(setting["weights"], parse_rate, ("weights",)))
    return Benchmark(weights=by_name(setting, parse_rate))


def _bound(value: object, endless: float) -> float:
    return endless if value is None or value == endless else parse_rate(value)


def _shrinkage(value: object) -> float | str:
    if value == "auto":
        return "auto"
    if not 0 <= (number := parse_rate(value)) <= 1:
        raise ValueError(f"should be from 0 to 1, or auto, not {value!r}.")
    return number


def _span(value: object) -> object:
    number, unit = parse_span(value)
    return value if unit else number


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


BenchmarkSetting = Annotated[
    Any,
    PlainValidator(_benchmark),
    PlainSerializer(Benchmark.as_setting),
    WithJsonSchema({"type": ["string", "object"]}),
]
Share = Annotated[Rate, Field(ge=0)]
Risk = Annotated[float, Field(gt=0), rate_below(1), WithJsonSchema(RATE_SCHEMA)]
Positive = Annotated[Number, Field(gt=0)]
Span = Annotated[
    Any,
    PlainValidator(_span),
    WithJsonSchema({"type": ["number", "string"], "exclusiveMinimum": 0, "pattern": SPAN_PATTERN}),
]


class Group(Model):
    """Assets whose weights are summed."""

    assets: Annotated[tuple[Name, ...], Field(min_length=1), BeforeValidator(_listed)]
    min: Rate | None = None
    """The least that the group may weigh."""
    max: Rate | None = None
    """The most that the group may weigh."""


class TrackingLimit(Model):
    """A limit on the deviation of returns over a benchmark."""

    max: Risk
    """The highest yearly tracking error."""
    benchmark: BenchmarkSetting | None = None
    """What to track. The strategy's `relative_to` by default."""


class TailLimit(Model):
    """A limit on the mean loss in the worst periods."""

    max: Risk
    """The highest CVaR, per period."""
    level: Annotated[Rate, Field(gt=0, lt=1)] = 0.95
    """The CVaR averages the worst `1 - level` of periods."""


class Constraints(Model):
    """Limits on the mix of risky assets."""

    min_weight: Annotated[Any, *per_asset(partial(_bound, endless=-math.inf))] | None = 0.0
    """The lowest weight: one number or one per asset. Negative allows shorts; null lifts it."""
    max_weight: Annotated[Any, *per_asset(partial(_bound, endless=math.inf))] | None = None
    """The highest weight: one number or one per asset."""
    budget: Annotated[float, rate_below(20), WithJsonSchema(RATE_SCHEMA)] = 1.0
    """What the weights sum to. 0 is dollar-neutral."""
    max_gross: Annotated[Rate, Field(gt=0)] | None = None
    """The highest sum of absolute weights: 160% for 130/30."""
    groups: dict[Name, Group] = Field(default_factory=dict)
    """Named sets of assets, with limits on their sums."""
    linear: Annotated[
        tuple[str, ...], BeforeValidator(_listed, json_schema_input_type=str | list[str])
    ] = ()
    """Rules over assets and groups, such as `credit <= 2 * equity`."""
    max_turnover: Share | None = None
    """The highest sum of absolute changes from the holdings."""
    max_volatility: Risk | None = None
    """The highest yearly volatility."""
    max_tracking_error: Annotated[TrackingLimit, short_for("max", TrackingLimit)] | None = None
    """The highest yearly tracking error."""
    max_cvar: Annotated[TailLimit, short_for("max", TailLimit)] | None = None
    """The highest mean loss per period in the worst 5% of periods."""
    max_assets: Annotated[Count, Field(ge=1)] | None = None
    """The most assets held."""
    min_position: Annotated[Risk, Field(gt=0)] | None = None
    """The smallest absolute weight of an asset that is held at all."""


class Resampling(Model):
    """Weights averaged over stationary-bootstrap samples."""

    samples: Annotated[Count, Field(ge=2, le=100_000)] = 200
    block: Annotated[Number, Field(ge=1)] | None = None
    """The mean length of a block, in rows. By default the cube root of the number of rows."""
    seed: Annotated[Count, Field(ge=0)] = 0


class Estimation(Model):
    """How history becomes scenarios. Everything is off by default."""

    smoothing: Annotated[Rate, Field(ge=0, le=1)] = 0.0
    """The share of variance replaced by normal noise: 0 is the sample, 1 the Sharpe portfolio."""
    mean_shrinkage: Annotated[
        Any,
        PlainValidator(_shrinkage),
        WithJsonSchema({"anyOf": [*RATE_SCHEMA["anyOf"], {"const": "auto"}]}),
    ] = 0.0
    """How far each mean moves to the average of the means: 0 to 1, or auto."""
    half_life: Span | None = None
    """The age at which a row counts half: a number of rows, or a time such as `2 years`."""
    horizon: Annotated[Count, Field(ge=1)] = 1
    """Judge overlapping returns compounded over so many rows."""
    expected_returns: Annotated[Any, *per_asset(partial(parse_small_rate, ceiling=1))] | None = None
    """Your own yearly expected returns, by asset. Assets not named keep their estimate."""
    resample: Annotated[Resampling, short_for("samples", Resampling)] | None = None
    """Average the weights over so many block-bootstrap samples."""


class Sizing(Model):
    """How much of wealth goes into the mix. The rest is cash."""

    risk_aversion: Positive | None = None
    """Hold the amount that is best for an investor with this risk aversion."""
    target_volatility: Risk | None = None
    """Hold the amount that has this yearly volatility."""
    max_leverage: Annotated[Rate, Field(gt=0)] | None = None
    """The highest sum of absolute weights, as a share of wealth."""

    @model_validator(mode="after")
    def _one_aim(self) -> Self:
        if self.risk_aversion and self.target_volatility:
            raise ValueError("risk_aversion and target_volatility both set the size. Keep one.")
        return self


class Strategy(Model):
    """One way to choose weights."""

    objective: Annotated[
        Any,
        PlainValidator(parse_objective),
        PlainSerializer(Objective.as_setting),
        WithJsonSchema(objective_schema()),
    ]
    """A measure or a baseline: a name, or `{name: assr, b: 2}`."""
    constraints: Constraints = Constraints()
    estimation: Estimation = Estimation()
    sizing: Sizing = Sizing()
    relative_to: BenchmarkSetting | None = None
    """A benchmark, to maximize the ratio of active returns."""
    cost_horizon: Positive | None = None
    """The periods over which the objective spreads a trade's cost. Absent, it ignores costs."""
    solver: Literal["auto", "newton", "scipy", "cvxpy"] = "auto"
    time_limit: Positive = 10.0
    """The seconds that the search for `max_assets` and `min_position` may take."""
    fallback: Literal["auto", "hold", "cash", "equal_weight", "min_variance"] = "auto"
    """What a backtest does on a date with no solution."""

    @model_validator(mode="before")
    @classmethod
    def _empty_sections(cls, data: object) -> object:
        sections = ("constraints", "estimation", "sizing")
        if isinstance(data, Mapping):
            return {k: v for k, v in data.items() if v is not None or k not in sections}
        return data

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        name, measure = self.objective.name, self.objective.measure
        if measure and not self.objective.convex and self.solver in ("newton", "cvxpy"):
            raise SettingError(
                ["solver"], f"{name} is not concave, so {self.solver} cannot solve it. Use auto."
            )
        if measure and not measure.smoothable and self.estimation.smoothing:
            raise SettingError(
                ["estimation", "smoothing"],
                f"{name} has no smoothed form. Set smoothing to 0, or use gsr.",
            )
        tracking = self.constraints.max_tracking_error
        if tracking and not (tracking.benchmark or self.relative_to):
            raise SettingError(
                ["constraints", "max_tracking_error"],
                "there is no benchmark to track. Set relative_to, or write "
                "{max: 3%, benchmark: NAME}.",
            )
        return self


def parse_strategies(given: object) -> dict[str, Strategy]:
    """Strategies by name. An objective alone stands for a strategy, and may go without a name."""
    if not isinstance(given, Mapping):
        objectives = given if isinstance(given, list | tuple) else [given]
        if not all(isinstance(objective, str | Objective) for objective in objectives):
            raise SettingError(["strategies"], "name each one: {'gsr': {'objective': 'gsr'}}.")
        given = {getattr(objective, "name", objective): objective for objective in objectives}
    if not given:
        raise SettingError(["strategies"], "there are none. Give at least one.")
    return {
        str(name): validate(
            Strategy,
            {"objective": setting} if isinstance(setting, str | Objective) else setting,
            ("strategies", str(name)),
        )
        for name, setting in given.items()
    }
