"""The ``constraints`` keys together, and the region that they leave at each decision."""

import math

import numpy as np

from gensharpe.common.errors import InputError
from gensharpe.common.panel import Panel
from gensharpe.common.units import percent
from gensharpe.constraints.benchmark import Benchmark
from gensharpe.constraints.context import Occasion, Universe
from gensharpe.constraints.families import FAMILIES
from gensharpe.constraints.families.selection import Selection
from gensharpe.constraints.inequalities import Bounds, Distance, Linear
from gensharpe.constraints.region import Region

_MOST_WITH_SHORTS = 4  # times the budget, for one asset or one group


class Constraints(*(family.Keys for family in reversed(FAMILIES))):  # type: ignore[misc]
    """Limits on the mix of risky assets."""


class Mandate(Universe):
    """Checks every name once, then gives the region for whichever assets may be held."""

    def __init__(self, keys: Constraints, panel: Panel, relative_to: Benchmark | None) -> None:
        super().__init__(panel, relative_to)
        rules = [rule for family in FAMILIES for rule in family.prepare(keys, self)]
        if not self.investable.any():
            raise InputError("The data holds only the benchmark. Add assets to choose from.")
        self.selection = Selection(keys.max_assets, keys.min_position or 0.0)
        self._standing = [rule for rule in rules if not callable(rule)]
        self._occasional = [rule for rule in rules if callable(rule)]
        self._regions: dict[tuple[bytes, float], Region] = {}
        reach = max(keys.budget, 1) * (1 if keys.min_weight == 0 else _MOST_WITH_SHORTS)
        if (keys.max_turnover or 0) > 2 * reach:
            self.doubts.append((f"max_turnover {percent(keys.max_turnover)}", keys.max_turnover))
        for limit in (limit for limit in self._standing if isinstance(limit, Bounds | Linear)):
            sizes, unit = np.abs(limit.bound), getattr(limit, "coefficients", None)
            if math.isinf(largest := float(sizes.max())):
                largest = float(sizes.max(initial=0, where=sizes < np.inf))
            if largest > reach * (1 if unit is None else np.abs(unit).max()):
                self.doubts.append((limit.label, largest))

    def region(self, at: Occasion, cost: Distance | None = None) -> Region:
        """The allowed weights. A limit that names only absent assets lapses."""
        assets, key = at.history.assets, (at.history.assets.tobytes(), at.budget)
        if key not in self._regions:
            budget = Linear(f"budget {percent(at.budget)}", at.budget, 0, np.ones(len(assets)))
            limits = self._standing
            if len(assets) < len(self.places):
                limits = [fewer for limit in limits if (fewer := limit.over(assets))]
            self._regions = {key: Region(len(assets), [budget, *limits])}
        standing = self._regions[key]
        more = [limit for rule in self._occasional if (limit := rule(at))]
        return Region(len(assets), [*standing.limits, *more], cost) if more or cost else standing
