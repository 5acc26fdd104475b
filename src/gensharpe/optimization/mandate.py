"""A strategy's limits and benchmarks, tied to the columns of the data."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gensharpe.common.errors import InputError, SettingError
from gensharpe.common.panel import Panel, aligned, label
from gensharpe.common.units import percent
from gensharpe.measures.sample import Floats
from gensharpe.optimization.history import History
from gensharpe.optimization.limits import (
    Bounds,
    Deviation,
    Distance,
    Limit,
    Linear,
    Places,
    TailLoss,
)
from gensharpe.optimization.linear_rules import parse_rule
from gensharpe.optimization.per_asset import OTHERS, Keys, position, spread
from gensharpe.optimization.selection import Selection
from gensharpe.optimization.strategy import Benchmark, Constraints, Strategy

LONG_ONLY = "min_weight 0% (long only)"

_SIDES = {"<=": 1, ">=": -1, "==": 0}


@dataclass(frozen=True, eq=False)
class Yardstick:
    """A benchmark as a series over all rows, or as weights over all assets."""

    keys: Keys
    series: Floats | None = None
    weights: Floats | None = None
    column: int | None = None

    def mix(self, history: History) -> Floats | None:
        """The weights, spread over the assets that may be held."""
        if self.weights is None:
            return None
        weights = self.weights[history.assets]
        if weights.sum() <= 0:
            raise SettingError(self.keys, "none of the benchmark's assets has enough history.")
        return weights / weights.sum()

    def returns(self, panel: Panel, history: History) -> Floats:
        if self.series is None:
            return history.returns @ self.mix(history)
        series = self.series[history.rows]
        if (missing := np.isnan(series)).any():
            first = label(panel.index[history.rows][missing][0])
            raise SettingError(
                self.keys,
                f"the benchmark has no return for {missing.sum()} of the rows in use, first for "
                f"{first}. Give it those dates, or shorten the data.",
            )
        return series


def _yardstick(benchmark: Benchmark, panel: Panel, places: dict[str, int], keys: Keys) -> Yardstick:
    if benchmark.column is not None:
        column = position(benchmark.column, places, keys)
        return Yardstick(keys, series=panel.values[:, column], column=column)
    named = benchmark.weights
    labels = getattr(benchmark.series, "index", None)
    if named is None and hasattr(labels, "isin") and labels.isin(panel.columns).all():  # type: ignore[union-attr]
        named = {str(name): weight for name, weight in benchmark.series.items()}
    if named is None:
        series = aligned(benchmark.series, panel.index, str(keys[-1]), allow_missing=True)
        if (series < -1).any() or (series > 0.8).all():
            raise SettingError(keys, "the benchmark should be simple returns, as decimals.")
        return Yardstick(keys, series=series)
    weights = spread(named, places, 0.0, keys)
    if not math.isclose(weights.sum(), 1, abs_tol=1e-6):
        raise SettingError(keys, f"the weights sum to {percent(weights.sum())}, not 100%.")
    return Yardstick(keys, weights=weights)


class Mandate:
    """Checks every name once, then gives the limits for whichever assets may be held."""

    def __init__(self, strategy: Strategy, panel: Panel, places: dict[str, int]) -> None:
        self.panel, self.places = panel, places
        self.constraints = constraints = strategy.constraints
        self.selection = Selection(constraints.max_assets, constraints.min_position or 0.0)
        self.named = np.zeros(len(places), dtype=bool)
        """The assets that some limit singles out."""
        self.standing: list[Bounds | Linear] = [*self._bounds(), *self._groups(), *self._rules()]
        self.benchmark = self.tracked = None
        if strategy.relative_to:
            self.benchmark = _yardstick(strategy.relative_to, panel, places, ("relative_to",))
        if tracking := constraints.max_tracking_error:
            self.tracked, keys = self.benchmark, ("constraints", "max_tracking_error", "benchmark")
            if tracking.benchmark:
                self.tracked = _yardstick(tracking.benchmark, panel, places, keys)
        if tracking or constraints.max_volatility:
            panel.periods("A yearly limit on volatility or tracking error")
        self.investable = np.ones(len(places), dtype=bool)
        for yardstick in (self.benchmark, self.tracked):
            if yardstick and yardstick.column is not None:
                self.investable[yardstick.column] = False
            if yardstick and yardstick.weights is not None:
                self.named |= yardstick.weights != 0
        if not self.investable.any():
            raise InputError("The data holds only the benchmark. Add assets to choose from.")

    def _bounds(self) -> list[Bounds]:
        limits = []
        for key, side, others in (("min_weight", -1, 0.0), ("max_weight", 1, math.inf)):
            if (given := getattr(self.constraints, key)) is None:
                continue
            bound = spread(given, self.places, others, ("constraints", key))
            if isinstance(given, dict):
                self.named[[self.places[name] for name in given if name in self.places]] = True
                shown = [f"{name} {percent(number)}" for name, number in given.items()]
                text = f"{key} ({', '.join(shown[:6])}{', …' if len(shown) > 6 else ''})"
                text = text.replace(f"{OTHERS} ", "others ")
            else:
                text = f"{key} per asset" if isinstance(given, list) else f"{key} {percent(given)}"
            if np.isfinite(bound).any():
                limits.append(Bounds(LONG_ONLY if (side, given) == (-1, 0) else text, bound, side))
        return limits

    def _groups(self) -> list[Linear]:
        self._members = (
            {name: [place] for name, place in self.places.items()}
            if self.constraints.linear
            else {}
        )
        limits = []
        for name, group in self.constraints.groups.items():
            keys = ("constraints", "groups", name)
            if name in self.places:
                raise SettingError(keys, f"an asset is named '{name}' too. Rename the group.")
            self._members[name] = [
                position(asset, self.places, (*keys, "assets", place))
                for place, asset in enumerate(group.assets)
            ]
            members = np.zeros(len(self.places))
            members[self._members[name]] = 1
            for word, bound, side in (("min", group.min, -1), ("max", group.max, 1)):
                if bound is not None:
                    self.named |= members > 0
                    limits.append(
                        Linear(f"group {name} {word} {percent(bound)}", bound, side, members)
                    )
        return limits

    def _rules(self) -> list[Linear]:
        limits = []
        for place, text in enumerate(self.constraints.linear):
            try:
                comparisons = parse_rule(text, self._members, len(self.places))
            except ValueError as error:
                keys = ("constraints", "linear", place)
                raise SettingError(keys, f"cannot read '{text}': {error}") from None
            for part, (coefficients, relation, bound) in enumerate(comparisons, start=1):
                self.named |= coefficients != 0
                words = f"rule '{text}'" + (f", part {part}" if len(comparisons) > 1 else "")
                limits.append(Linear(words, bound, _SIDES[relation], coefficients))
        return limits

    def on_weights(self, assets: Places, budget: float) -> list[Limit]:
        """The limits that need no data. One that names only absent assets lapses."""
        ones = np.ones(len(assets))
        limits: list[Limit] = [Linear(f"budget {percent(budget)}", budget, 0, ones)]
        for limit in self.standing:
            if len(assets) == len(self.places):
                limits.append(limit)
            elif isinstance(limit, Bounds):
                limits.append(replace(limit, bound=limit.bound[assets]))
            elif limit.coefficients[assets].any():
                limits.append(replace(limit, coefficients=limit.coefficients[assets]))
        if gross := self.constraints.max_gross:
            limits.append(Distance(f"max_gross {percent(gross)}", gross, 1, 0 * ones, ones))
        return limits

    def on_risk(self, history: History, p: Floats, budget: float) -> list[Limit]:
        """The limits on total returns over one period, with what is not in the budget in cash."""
        constraints: Constraints = self.constraints
        if not (constraints.max_volatility or constraints.max_cvar or self.tracked):
            return []
        panel, returns = self.panel, history.returns
        cash, periods = (1 - budget) * panel.risk_free[history.rows], panel.periods_per_year or 0
        limits: list[Limit] = []
        if most := constraints.max_volatility:
            words = f"max_volatility {percent(most)}"
            limits.append(Deviation(words, most, 1, returns, cash, p, periods))
        if self.tracked and (tracking := constraints.max_tracking_error):
            words = f"max_tracking_error {percent(tracking.max)}"
            offset = cash - self.tracked.returns(panel, history)
            limits.append(Deviation(words, tracking.max, 1, returns, offset, p, periods))
        if tail := constraints.max_cvar:
            words = f"max_cvar {percent(tail.max)}"
            limits.append(TailLoss(words, tail.max, 1, returns, cash, p, tail.level))
        return limits
