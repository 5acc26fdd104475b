"""Constant proportion portfolio insurance (CPPI) against buy-and-hold, by simulation."""

import math

import numpy as np

from gensharpe.measures.sample import Floats
from gensharpe.papers.exhibit import LCI, LCI_FIGURES, Exhibit, describe, side_by_side

RATE = 0.045
_DRIFT, _VOLATILITY = 0.115, 0.20
_MULTIPLIER = 5.0
_BAND = 0.02  # the move of the price since the last trade that brings on the next
_COST = 0.001 / 2  # each way
_DAYS = 250
_PATHS = 200_000


def log_returns(paths: int = _PATHS, seed: int = 0) -> dict[str, Floats]:
    """One year of each strategy on the same paths. The floor is the first wealth, discounted."""
    rng = np.random.default_rng(seed)
    price, cash, shares = np.ones(paths), np.ones(paths), np.zeros(paths)
    traded_at = np.full(paths, np.inf)
    trend, spread = (_DRIFT - _VOLATILITY**2 / 2) / _DAYS, _VOLATILITY / math.sqrt(_DAYS)
    for day in range(_DAYS):
        due = np.flatnonzero(np.abs(price / traded_at - 1) > _BAND)
        traded_at[due] = now = price[due]
        held = shares[due] * now
        wealth = held + cash[due]
        floor = math.exp(-RATE * (1 - day / _DAYS))
        target = np.clip(_MULTIPLIER * (wealth - floor), 0, wealth)
        shares[due] = target / now
        cash[due] = wealth - target - _COST * np.abs(target - held)
        price *= np.exp(rng.normal(trend, spread, paths))
        cash *= math.exp(RATE / _DAYS)
    return {"Buy and hold": np.log(price), "CPPI": np.log(shares * price + cash)}


def exhibit() -> Exhibit:
    computed = {case: describe(x, rate=RATE) for case, x in log_returns().items()}
    printed = {
        "Buy and hold": (0.095, 0.201, -0.026, 2.965, 0.250, 0.250, 0.250, 0.126, 0.125),
        "CPPI": (0.060, 0.064, 2.797, 13.74, 0.226, 0.244, 0.256, 0.008, 0.171),
    }
    return Exhibit(
        "cppi",
        "CPPI against buy-and-hold",
        f"{LCI}, table 4",
        side_by_side(LCI_FIGURES, printed, computed),
        "Both sides are simulations of yearly log returns: 11.5% drift, 20% volatility, a 4.5% "
        "rate, a multiplier of 5, a floor of 100%, a trade after each 2% move and 0.1% for a round "
        "trip. The paper leaves the rest open. Here there are 250 days, half the round trip is "
        "paid on each trade and nothing is borrowed. As printed, the Sharpe ratio prefers "
        "buy-and-hold, and gsr and epm prefer CPPI. The lead in gsr is slim: the whole 0.1% on "
        "each trade would reverse it. The ratios agree within 0.001, which is partly "
        "luck: over these 200,000 paths their standard errors are 0.002 to 0.004. CPPI's deviation "
        "is 0.002 above the printed one. No NIG has either set of moments, so epm_nig is "
        "undefined; the printed one comes from a formula that lacks the mean in its kurtosis term.",
    )
