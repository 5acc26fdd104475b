"""How much of wealth to put into a mix."""

import math
from collections.abc import Callable

import numpy as np

from gensharpe.common.errors import InfeasibleError, UnboundedError
from gensharpe.common.panel import Panel
from gensharpe.common.units import percent
from gensharpe.measures.exponential import best_size
from gensharpe.measures.sample import Floats
from gensharpe.optimization.certificate import MAX_BREACH
from gensharpe.optimization.decision import Decision, Holdings
from gensharpe.optimization.diagnosis import points
from gensharpe.optimization.limits import Distance
from gensharpe.optimization.strategy import Strategy


def sized(
    strategy: Strategy,
    panel: Panel,
    holdings: Holdings | None,
    mix_at: Callable[[Holdings | None, float], Decision],
) -> Decision:
    """A decision with its exposure. ``mix_at`` chooses the mix, for holdings and a size.

    Turnover and costs are about wealth, so the mix is chosen again once its size is known.
    """
    decision = mix_at(None, 1.0)
    decision.exposure = size = _exposure(strategy, panel, decision)
    turnover = holdings and holdings.turnover(strategy, np.arange(len(decision.mix)), 1.0)
    if holdings is None or not (turnover or strategy.cost_horizon):
        return decision
    try:
        decision = mix_at(holdings, size := size or 1e-6)
    except InfeasibleError:
        # That size is out of reach, so the mix is chosen at the size held now.
        held = holdings.weights.sum() / (decision.problem.region.budget or math.inf)
        decision = mix_at(holdings, size := held if held > 0 else 1.0)
    decision.exposure = best = _exposure(strategy, panel, decision)
    most, gross = (
        (strategy.sizing.max_leverage or math.inf) + MAX_BREACH,
        np.abs(decision.mix).sum(),
    )
    if strategy.cost_horizon and np.allclose(size * decision.mix, holdings.weights, 0, 1e-10):
        decision.exposure = min(best, size) if size * gross > most else size
    elif turnover:
        decision.exposure = _within_turnover(turnover, decision.mix, size, best)
        if decision.exposure * gross > most:
            raise InfeasibleError(
                f"These limits cannot both hold: {turnover.label}; max_leverage. Getting down to "
                f"that leverage takes {points(turnover.breach(best * decision.mix))} more turnover."
            )
        if decision.exposure != best:
            decision.notes.append(f"{turnover.label} keeps the exposure from {percent(best)}.")
    return decision


def _exposure(strategy: Strategy, panel: Panel, decision: Decision) -> float:
    """The multiple of the mix to hold, given the distribution of its excess return."""
    excess, mix = decision.excess().sample(decision.solution.weights), decision.mix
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


def _within_turnover(turnover: Distance, mix: Floats, allowed: float, wanted: float) -> float:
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
