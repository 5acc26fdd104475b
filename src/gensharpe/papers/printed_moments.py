"""Tables whose measures follow from the moments printed beside them."""

import math

import numpy as np

from gensharpe.measures.catalog import MEASURES
from gensharpe.measures.sample import Moments
from gensharpe.papers import printed
from gensharpe.papers.exhibit import LCI, ZK, Exhibit, side_by_side

_MONTHS = 12


def from_moments(name: str, sharpe: float, skewness: float, kurtosis: float) -> float:
    """One of the closed forms that ignore scale."""
    measure = MEASURES[name]
    assert measure.formula
    assert measure.scale_free
    moments = Moments(*np.array([[sharpe], [1.0], [skewness], [kurtosis]]))
    return float(measure.formula.value(moments, **measure.defaults)[0])


def tremont_indexes() -> Exhibit:
    rows, consistent = printed.TREMONT_INDEXES, "asksr from monthly"
    computed = {
        case: {
            "asksr": from_moments("asksr", sharpe, skewness, kurtosis),
            consistent: MEASURES["asksr"].yearly(
                from_moments("asksr", sharpe / math.sqrt(_MONTHS), skewness, kurtosis), _MONTHS
            ),
        }
        for case, (sharpe, skewness, kurtosis, _) in rows.items()
    }
    results = {case: (row[3], math.nan) for case, row in rows.items()}
    return Exhibit(
        "tremont_indexes",
        "The ASKSR of hedge fund indexes",
        f"{ZK}, table 5",
        side_by_side(("asksr", consistent), results, computed),
        "asksr agrees to the rounding of the printed Sharpe ratio, skewness and kurtosis. But the "
        "paper puts a yearly Sharpe ratio beside monthly skewness and kurtosis, which overstates "
        "the correction. 'asksr from monthly' is computed per month and then scaled to a year, as "
        "gensharpe always does: Event driven has 1.148, not 0.829.",
    )


def mutual_funds() -> Exhibit:
    rows = printed.MUTUAL_FUNDS
    computed = {case: {"epm_nig": from_moments("epm_nig", *row[:3])} for case, row in rows.items()}
    return Exhibit(
        "mutual_funds",
        "The EPM of mutual funds",
        "Homm and Pigorsch (2011), table 1",
        side_by_side(("epm_nig",), {case: row[3:] for case, row in rows.items()}, computed),
        "Every fund agrees to the rounding of the printed Sharpe ratio, skewness and kurtosis. The "
        "table's kurtosis is the plain one, 3 for a normal, though the paper's formula takes the "
        "excess.",
    )


def market_indexes() -> Exhibit:
    rows, names = printed.MARKET_INDEXES, ("sharpe", "sharpe_skew")
    computed = {
        case: {name: from_moments(name, mean / deviation, skewness, kurtosis) for name in names}
        for case, (mean, deviation, skewness, kurtosis, _, _) in rows.items()
    }
    return Exhibit(
        "market_indexes",
        "The Sharpe ratio with skewness of market indexes",
        "Tang and Xiang (2020), table 1",
        side_by_side(names, {case: row[4:] for case, row in rows.items()}, computed),
        "Every index agrees to the printed rounding, from the printed moments and a risk-free rate "
        "of 0.",
    )


def credit_suisse_indexes() -> Exhibit:
    rows, names = printed.CREDIT_SUISSE_INDEXES, ("gsr_pezier", "asksr", "epm_nig")
    computed = {
        case: {name: from_moments(name, *row[:3]) for name in names} for case, row in rows.items()
    }
    return Exhibit(
        "credit_suisse_indexes",
        "Three closed forms on hedge fund indexes",
        f"{LCI}, tables 7 and 8",
        side_by_side(names, {case: row[3:] for case, row in rows.items()}, computed),
        "gsr_pezier agrees to the rounding of the printed Sharpe ratio, skewness and kurtosis. The "
        "printed asksr divides the NIG's α by the variance where the deviation belongs, and the "
        "printed epm_nig lacks the mean in its kurtosis term. Done right, both come near the "
        "paper's own figures from the full returns: 0.2352 and 0.1050 for the All Hedge Index. "
        "No NIG has the moments of three of the indexes, so they have neither measure.",
    )
