"""Weights that are given rather than solved: equal, fixed, or by a user's rule."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from gensharpe.common.errors import InfeasibleError, InputError, SettingError, listing
from gensharpe.common.panel import Panel
from gensharpe.common.units import percent
from gensharpe.measures.sample import Floats
from gensharpe.optimization.certificate import MAX_BREACH
from gensharpe.optimization.diagnosis import points
from gensharpe.optimization.doubts import MOST_LEVERAGE
from gensharpe.optimization.history import History
from gensharpe.optimization.objectives import MIN_VARIANCE
from gensharpe.optimization.per_asset import parse_numbers, places_of, spread
from gensharpe.optimization.problem import Problem, Smoothing, Solution
from gensharpe.optimization.region import Region
from gensharpe.optimization.scenarios import Scenarios
from gensharpe.optimization.selection import Selection
from gensharpe.optimization.strategy import Strategy


class Targets:
    """What a strategy asks for outright, and the nearest that its limits allow."""

    def __init__(self, strategy: Strategy, panel: Panel, places: dict[str, int]) -> None:
        self.objective, self.constraints, self.panel = (
            strategy.objective,
            strategy.constraints,
            panel,
        )
        self.fixed = None
        if (weights := self.objective.weights) is not None:
            self.fixed = spread(dict(weights), places, 0.0, ("objective", "weights"))
            self._budget_for(self.fixed)

    def at(self, history: History, notes: list[str]) -> tuple[Floats | None, float]:
        """The weights, or None if they are to be solved; and the budget."""
        assets, objective, budget = history.assets, self.objective, self.constraints.budget
        if objective.measure or objective.convex:
            return None, budget
        if objective.name == "equal_weight":
            return np.full(len(assets), budget / len(assets)), budget
        names = self.panel.columns[assets]
        if self.fixed is None:
            frame = pd.DataFrame(history.returns, self.panel.index[history.rows], names, copy=True)
            keys = (f"the result of {objective.name}",)
            target = spread(parse_numbers(objective(frame), keys=keys), places_of(names), 0.0, keys)
            if (total := self._budget_for(target)) != budget:
                rest = "in cash" if total < 1 else "borrowed"
                notes.append(f"The rule's weights sum to {percent(total)}; the rest is {rest}.")
            return target, total
        if len(absent := np.setdiff1d(self.fixed.nonzero()[0], assets)):
            raise InputError(
                f"The fixed weights name {listing(self.panel.columns[absent])}, which cannot be "
                "held on this date."
            )
        return self.fixed[assets], budget

    def _budget_for(self, target: Floats) -> float:
        """A rule's weights set their own sum. Fixed ones must match the budget."""
        budget, total = self.constraints.budget, float(target.sum())
        if math.isclose(total, budget, abs_tol=1e-9):
            return budget
        if self.objective.function and "budget" not in self.constraints.model_fields_set:
            if abs(total) >= MOST_LEVERAGE:
                raise SettingError(
                    ["objective"], f"the weights sum to {percent(total)}. Divide them by their sum."
                )
            return total
        raise SettingError(
            ["objective", "weights"] if self.fixed is not None else ["objective"],
            f"the weights sum to {percent(total, 9)}, but the budget is {percent(budget)}. Mend "
            "them, or set constraints.budget to hold the rest in cash.",
        )

    def nearest(
        self,
        problem: Problem,
        target: Floats,
        solve: Callable[[Problem], Solution],
        notes: list[str],
    ) -> Solution:
        """The allowed weights nearest to ``target``, by the sum of squared differences."""
        region, limits = problem.region, self.constraints
        broken = [limit for limit in region.limits if limit.breach(target) > MAX_BREACH]
        if not broken and Selection(limits.max_assets, limits.min_position or 0.0).allows(target):
            return Solution(target, math.nan, 0.0, "none", True)
        for limit in broken if self.fixed is not None else ():
            if not limit.label.startswith("max_turnover"):
                raise InfeasibleError(
                    f"The fixed weights break {limit.label} by {points(limit.breach(target))}. "
                    "Change them, or lift that limit for this strategy."
                )
        # With no returns, and noise of variance |w - target|², least variance is least distance.
        nothing = Scenarios(np.zeros((2, len(target))), np.zeros(2), np.full(2, 0.5))
        distance = Smoothing(1.0, 0.0, np.ones(len(target)), target)
        found = solve(Problem(MIN_VARIANCE, nothing, Region(len(target), region.limits), distance))
        labels = listing(limit.label for limit in broken) or "max_assets or min_position"
        notes.append(f"The weights were moved as little as possible to meet {labels}.")
        return replace(found, value=math.nan, bound=None)
