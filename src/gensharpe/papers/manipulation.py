"""A Sharpe ratio raised by selling options, integrated over the lognormal price."""

import math

import numpy as np
from scipy.special import ndtr

from gensharpe.measures.sample import Floats
from gensharpe.papers.exhibit import (
    LCI,
    LCI_FIGURES,
    ZK,
    ZK_FIGURES,
    Exhibit,
    describe,
    side_by_side,
)

_DRIFT, _VOLATILITY, _RATE = 0.15, 0.15, 0.05  # of one year, from a price of 1
_PUTS, _PUT_STRIKE = 2.58, 0.88
_CALLS, _CALL_STRIKE = 0.77, 1.12
_REACH = 12.0  # standard deviations integrated over
_NODES = 80  # of each piece


def _prices() -> tuple[Floats, Floats]:
    """Final prices and probabilities: Gauss-Legendre, in pieces that meet at the strikes."""
    centre = _DRIFT - _VOLATILITY**2 / 2
    kinks = (np.log([_PUT_STRIKE, _CALL_STRIKE]) - centre) / _VOLATILITY
    ends = np.array([-_REACH, *kinks, _REACH])[:, None]
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    half = np.diff(ends, axis=0) / 2
    z = ends[:-1] + half * (1 + nodes)
    p = half * weights * np.exp(-z * z / 2)
    return np.exp(centre + _VOLATILITY * z).ravel(), p.ravel() / p.sum()


def _call(strike: float) -> float:
    """The Black-Scholes price."""
    d = (_RATE - math.log(strike)) / _VOLATILITY + _VOLATILITY / 2
    return float(ndtr(d) - strike * math.exp(-_RATE) * ndtr(d - _VOLATILITY))


def _with_options(price: Floats) -> Floats:
    """The return of the stock and the short options on their net cost."""
    put = _call(_PUT_STRIKE) - 1 + _PUT_STRIKE * math.exp(-_RATE)
    cost = 1 - _PUTS * put - _CALLS * _call(_CALL_STRIKE)
    owed = _PUTS * np.maximum(_PUT_STRIKE - price, 0) + _CALLS * np.maximum(price - _CALL_STRIKE, 0)
    return (price - owed) / cost - 1


def exhibits() -> list[Exhibit]:
    price, p = _prices()
    compounded = "sharpe at 5.13%"
    computed = {
        case: {**describe(x, p, _RATE), compounded: describe(x, p, math.expm1(_RATE))["sharpe"]}
        for case, x in (("Stock", price - 1), ("With options", _with_options(price)))
    }
    zk = {
        "Stock": (0.162, 0.177, 0.456, 3.342, 0.631, 0.672, 0.672, math.nan),
        "With options": (0.139, 0.120, -2.358, 12.355, 0.743, 0.598, 0.603, math.nan),
    }
    lci = {
        "Stock": (0.162, 0.175, 0.441, 3.240, 0.639, 0.665, 0.672, 0.764, 1.004),
        "With options": (0.141, 0.120, -2.048, 10.25, 0.764, 0.271, 0.622, 0.071, 0.551),
    }
    return [
        Exhibit(
            "manipulation",
            "A manipulated Sharpe ratio",
            f"{ZK}, table 3",
            side_by_side((*ZK_FIGURES, compounded), zk, computed),
            "A stock with 15% drift and volatility is held for a year, alone or with 2.58 puts at "
            "0.88 and 0.77 calls at 1.12 sold at Black-Scholes prices. The options raise the "
            "Sharpe ratio and lower gsr and asksr. The computed figures are integrals, with 5% "
            "taken from the return; the printed ones are simulated. asksr and gsr agree within "
            "0.003. The printed Sharpe ratios are the exact ones at a rate of exp(0.05) - 1, or "
            "5.13%. The printed moments are near the exact ones, but the stock's deviation and "
            "the mean with options are further off than the paper's million draws allow.",
        ),
        Exhibit(
            "manipulation_epm",
            "A manipulated Sharpe ratio under the EPM",
            f"{LCI}, table 3",
            side_by_side(LCI_FIGURES, lci, computed),
            "The same integrals, beside a second simulation. epm halves with the options. The "
            "printed kurtoses are too low by more than a million draws allow, so the options look "
            "safer than they are under gsr and epm. With the exact moments the number under "
            "gsr_pezier's root is negative; the printed 0.271 follows from the printed moments. "
            "The printed epm_nig comes from a formula that lacks the mean in its kurtosis term.",
        ),
    ]
