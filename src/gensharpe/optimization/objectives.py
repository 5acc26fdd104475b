"""What a strategy aims for: a measure, a baseline, or a user's own function."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from gensharpe.common.errors import InputError, SettingError, suggest
from gensharpe.common.models import RATE_SCHEMA
from gensharpe.common.units import parse_rate
from gensharpe.measures.catalog import MEASURES, Measure, Parameters
from gensharpe.measures.sample import Floats, Sample
from gensharpe.optimization.per_asset import by_name

BASELINES = ("equal_weight", "min_variance", "fixed")

# The objectives that one convex program solves, so that a checked optimum is the global one.
CONVEX = frozenset({"sharpe", "gsr", "gsr_power", "epm", "riskiness", "min_variance"})


@dataclass(frozen=True)
class Objective:
    """A named aim with its parameters. A ratio has a ``measure``; the others are baselines."""

    name: str
    measure: Measure | None = None
    parameters: Parameters = field(default_factory=dict)
    weights: Mapping[str, float] | None = None
    """The weights of ``fixed``."""
    function: Callable[..., Any] | None = None
    """A user's ratio or rule."""

    @property
    def convex(self) -> bool:
        return self.name in CONVEX

    @property
    def sense(self) -> float:
        """1 where more is better, -1 where less is."""
        return 1.0 if self.measure and not self.measure.lower_is_better else -1.0

    def __call__(self, *arguments: Any) -> Any:
        """Run a user's function. Whatever goes wrong in it is reported as bad input."""
        assert self.function
        try:
            return self.function(*arguments)
        except Exception as error:
            raise InputError(
                f"Your function {self.name} raised {type(error).__name__}: {error}"
            ) from error

    def as_setting(self) -> object:
        """The objective as a study spells it."""
        details: dict[str, object] = {k: v for k, v in self.parameters.items() if v is not None}
        if self.weights is not None:
            details["weights"] = dict(self.weights)
        return {"name": self.name, **details} if details else self.name


MIN_VARIANCE = Objective("min_variance")


def ratio(function: Callable[[Floats, Floats], float]) -> Objective:
    """Make ``function(excess, probabilities)`` an objective to maximize.

    Both arguments are arrays with one number per row, and the result is one number. It is
    maximized from several starts, among the portfolios that beat the risk-free rate on average.
    """
    name = _own_name(function)

    def compute(sample: Sample) -> Floats:
        values = [objective(x, sample.p.copy()) for x in (sample.x * sample.scale).T]
        try:
            return np.array([float(value) for value in values])
        except (TypeError, ValueError):
            raise InputError(f"Your function {name} should return one number.") from None

    measure = Measure(name, name, 0, compute=compute, smoothable=False)
    objective = Objective(name, measure, function=function)
    return objective


def rule(function: Callable[[pd.DataFrame], Any]) -> Objective:
    """Make ``function(returns)`` an objective that sets the weights itself.

    It gets the returns known at the decision, a column per eligible asset, and gives a weight per
    asset. Weights that break a limit are moved to the nearest allowed portfolio.
    """
    return Objective(_own_name(function), function=function)


def _own_name(function: Callable[..., Any]) -> str:
    name = getattr(function, "__name__", type(function).__name__)
    if name in MEASURES or name in BASELINES:
        raise InputError(f"{name} is the name of a built-in objective. Rename your function.")
    return name


def parse_objective(setting: object) -> Objective:
    """Read a name, a mapping such as ``{name: assr, b: 2}``, or a user's objective."""
    if isinstance(setting, Objective):
        return setting
    if callable(setting):
        raise ValueError("mark your function with @gs.ratio or @gs.rule, or give a name.")
    given = dict(setting) if isinstance(setting, Mapping) else {"name": setting}
    name = given.pop("name", None)
    if not isinstance(name, str):
        raise ValueError("give a name, like gsr or {name: assr, b: 2}.")
    if name in MEASURES:
        numbers = {key: _number(key, value) for key, value in given.items()}
        return Objective(name, MEASURES[name], MEASURES[name].parameters(numbers))
    if name not in BASELINES:
        raise ValueError(f"unknown objective '{name}'. {suggest(name, [*MEASURES, *BASELINES])}")
    known = ["weights"] if name == "fixed" else []
    for key in given.keys() - set(known):
        hint = suggest(key, known) if known else "It takes none."
        raise SettingError([key], f"{name} has no parameter '{key}'. {hint}")
    if name != "fixed":
        return Objective(name)
    if not isinstance(given.get("weights"), Mapping | pd.Series):
        raise ValueError("fixed needs weights, like {name: fixed, weights: {A: 60%, B: 40%}}.")
    return Objective(name, weights=by_name(given["weights"], parse_rate, ("weights",)))


def _number(key: str, value: object) -> object:
    try:
        return parse_rate(value) if isinstance(value, str) else value
    except ValueError:
        raise SettingError([key], f"should be a number, not {value!r}.") from None


def objective_schema() -> dict[str, Any]:
    """The JSON Schema of the ``objective`` key, from the declarations."""
    keys: dict[str, dict[str, Any]] = {
        name: {key: {"type": ["number", "null"]} for key in measure.parameter_names}
        for name, measure in MEASURES.items()
    } | {name: {} for name in BASELINES}
    keys["fixed"] = {"weights": {"type": "object", "additionalProperties": RATE_SCHEMA}}
    spelled_out = [
        {
            "type": "object",
            "properties": {"name": {"const": name}, **properties},
            "required": ["name"],
            "additionalProperties": False,
        }
        for name, properties in keys.items()
    ]
    own = {"type": "string", "description": "The name of your own ratio or rule."}
    return {"anyOf": [{"enum": [name for name in keys if name != "fixed"]}, own, *spelled_out]}
