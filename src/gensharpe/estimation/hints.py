"""Warnings that a key is off while the data calls for it."""

import math

import numpy as np

from gensharpe.common.errors import listing
from gensharpe.common.history import History
from gensharpe.common.panel import Floats, Panel
from gensharpe.common.units import percent
from gensharpe.estimation.estimator import Estimation
from gensharpe.estimation.settings import periods_in

_STRONG = 0.3
_CASH_LIKE = 0.003  # a year: interest follows its past too, but hardly changes
_FALSE_ALARMS = 0.02
_MOST_PERIODS = 360
_LEAST_MEMORY = 4  # years of half-life
_BAD_DRAWDOWN = 1.25  # yearly volatilities


def smoothed_returns(keys: Estimation, panel: Panel) -> list[str]:
    """It reads only the data, so that all strategies and dates share one warning."""
    if keys.unsmooth or keys.horizon > 1 or panel.index.inferred_type != "datetime64":
        return []
    returns = panel.values[-_MOST_PERIODS:]
    filled = returns if panel.complete else np.nan_to_num(returns)
    found = {}
    for column in (_serial_correlation(filled) > _STRONG).nonzero()[0]:
        excess = returns[:, column] - panel.risk_free[-_MOST_PERIODS:]
        excess = excess[~np.isnan(excess)]
        chance = math.sqrt(2 * math.log(returns.shape[1] / _FALSE_ALARMS) / len(excess))
        own = _serial_correlation(excess - excess.mean())
        jitter = math.sqrt(np.mean(np.diff(excess) ** 2) * (panel.periods_per_year or 12) / 2)
        if own > max(_STRONG, chance) and jitter > _CASH_LIKE:
            found[f"{panel.columns[column]} ({own:.2f})"] = own
    if not found:
        return []
    names = listing(sorted(found, key=lambda name: -found[name]), 3)
    return [
        f"Serial correlation is strong in {names}, so one period's risk understates a year's. If "
        "the prices are appraised or stale, set estimation.unsmooth."
    ]


def _serial_correlation(x: Floats) -> Floats:
    """Right for a series whose mean is 0. Any other mean tends to make it seem stronger."""
    return np.vecdot(x.T[..., 1:], x.T[..., :-1]) / (np.vecdot(x.T, x.T) + 1e-14)


def short_memory(keys: Estimation, panel: Panel) -> list[str]:
    """For a strategy that is sized by risk aversion."""
    if not keys.half_life or not panel.periods_per_year or keys.tail or keys.stress:
        return []
    if periods_in(keys.half_life, panel, "half_life") > _LEAST_MEMORY * panel.periods_per_year:
        return []
    return [
        "The size rests on the last few years, as half_life forgets the rest, so it is largest "
        "just when a calm has lasted longest. Set estimation.tail, or use tail-aware."
    ]


def calm_sample(keys: Estimation, panel: Panel, history: History, w: Floats) -> list[str]:
    """For shares of wealth ``w``, over the history's assets, that are sized by risk aversion."""
    held, periods = w.nonzero()[0], panel.periods_per_year
    if not len(held) or not periods or keys.stress or short_memory(keys, panel):
        return []
    if panel.index.inferred_type != "datetime64":
        return []
    excess = history.returns[:, held] @ w[held] - panel.risk_free[history.rows] * w.sum()
    excess = excess[~np.isnan(excess)]
    wealth, volatility = np.append(0.0, excess.cumsum()), excess.std() * math.sqrt(periods)
    if (drawdown := (np.maximum.accumulate(wealth) - wealth).max()) > _BAD_DRAWDOWN * volatility:
        return []
    remedy = "Set estimation.tail or estimation.stress"
    if keys.tail:
        remedy = "The tail only enlarges that calm. Set estimation.stress"
    return [
        f"The size rests on {len(excess):,} periods with no bad one: the deepest drawdown is "
        f"{percent(drawdown, 2)}, at a yearly volatility of {percent(volatility, 2)}. {remedy} to "
        "allow for a loss that the sample lacks."
    ]
