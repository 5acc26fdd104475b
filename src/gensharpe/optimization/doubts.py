"""Settings that are allowed, but look like a slip."""

import numpy as np

from gensharpe.common.units import percent
from gensharpe.measures.sample import Floats
from gensharpe.optimization.limits import Bounds, Linear
from gensharpe.optimization.strategy import Strategy

MOST_LEVERAGE = 20
"""Weights that add up to this much were most likely meant as percent."""

_MOST_WITH_SHORTS = 4  # times the budget, for one asset or one group
_MOST_COST = 0.03


def doubts(strategy: Strategy, limits: list[Bounds | Linear], cost: Floats) -> list[str]:
    """A warning for each number that seems to lack its unit, and for a key that does nothing."""
    constraints = strategy.constraints
    reach = max(constraints.budget, 1) * (1 if constraints.min_weight == 0 else _MOST_WITH_SHORTS)
    sizes: list[tuple[str, float | None, float]] = [
        ("max_turnover", constraints.max_turnover, 2 * reach),
        ("max_gross", constraints.max_gross, MOST_LEVERAGE),
        ("max_leverage", strategy.sizing.max_leverage, MOST_LEVERAGE),
    ]
    suspects = [
        (f"{key} {percent(size)}", size) for key, size, most in sizes if size and size > most
    ]
    for limit in limits:
        largest = float(np.max(np.abs(limit.bound), initial=0, where=np.isfinite(limit.bound)))
        if largest > reach * (np.abs(limit.coefficients).max() if isinstance(limit, Linear) else 1):
            suspects.append((limit.label, largest))
    found = [
        f"In {label}, {size:g} means {percent(size)}. Did you mean {size:g}%?"
        for label, size in suspects
    ]
    if (dearest := float(cost.max())) > _MOST_COST:
        found.append(
            f"The cost is up to {percent(dearest)} of the amount traded. Did you mean {dearest:g}%?"
        )
    if strategy.cost_horizon and not cost.any():
        found.append("No cost was given, so cost_horizon has no effect.")
    return found
