"""How much of wealth to put into a mix."""

import math

import numpy as np

from gensharpe.common.errors import UnboundedError
from gensharpe.common.panel import Panel
from gensharpe.measures.exponential import best_size
from gensharpe.measures.sample import Floats, Sample
from gensharpe.optimization.limits import Distance
from gensharpe.optimization.strategy import Strategy


def exposure(strategy: Strategy, panel: Panel, excess: Sample, mix: Floats) -> float:
    """The multiple of ``mix`` to hold, given the distribution of its excess return."""
    sizing, wanted = strategy.sizing, 1.0
    if sizing.risk_aversion:
        wanted = max(float(best_size(excess)[0]), 0.0) / sizing.risk_aversion
    elif sizing.target_volatility:
        periods = panel.periods("A yearly target_volatility") / strategy.estimation.horizon
        volatility = float(excess.moments.deviation[0]) * math.sqrt(periods)
        wanted = sizing.target_volatility / volatility if volatility else math.inf
    if not mix.any():
        return 0.0
    if sizing.max_leverage:
        return min(wanted, sizing.max_leverage / np.abs(mix).sum())
    if math.isinf(wanted):
        error = UnboundedError(
            "The mix never loses in the sample, so its best size is endless. Add "
            "sizing.max_leverage, or set estimation.smoothing."
        )
        error._never_loses = True
        raise error
    return wanted


def within_turnover(turnover: Distance, mix: Floats, allowed: float, wanted: float) -> float:
    """The exposure nearest to ``wanted`` that the turnover limit allows, as it does ``allowed``."""
    if turnover.breach(wanted * mix) <= 0:
        return wanted
    tolerance = max(turnover.breach(allowed * mix), 0.0)
    for _ in range(60):
        middle = (allowed + wanted) / 2
        if turnover.breach(middle * mix) <= tolerance:
            allowed = middle
        else:
            wanted = middle
    return allowed
