"""Pairs of lotteries that the Sharpe ratio ranks wrongly or cannot tell apart."""

import numpy as np

from gensharpe.papers.exhibit import (
    LCI,
    LCI_FIGURES,
    LCI_MEASURES,
    ZK,
    ZK_FIGURES,
    Exhibit,
    Figures,
    describe,
    side_by_side,
)


def hodges() -> list[Exhibit]:
    chances = np.array([0.01, 0.04, 0.25, 0.4, 0.25, 0.04, 0.01])
    computed = {
        case: describe(np.array([-0.25, -0.15, -0.05, 0.05, 0.15, 0.25, best]), chances)
        for case, best in (("A", 0.35), ("B", 0.45))
    }
    zk = {
        "A": (0.050, 0.100, 0.000, 3.400, 0.500, 0.498, 0.498),
        "B": (0.051, 0.103, 0.305, 4.487, 0.493, 0.499, 0.499),
    }
    lci = {"A": (0.500, 0.498, 0.498, 0.300, 0.455), "B": (0.493, 0.500, 0.499, 0.150, 0.495)}
    return [
        Exhibit(
            "hodges",
            "Hodges' paradox",
            f"{ZK}, tables 1 and 2",
            side_by_side(ZK_FIGURES, zk, computed),
            "B is A with its best outcome raised from 35% to 45%, yet its Sharpe ratio is lower. "
            "gsr and asksr put B first. All figures agree to the printed rounding but B's gsr, "
            "whose 0.4996 is printed as 0.499.",
        ),
        Exhibit(
            "hodges_epm",
            "Hodges' paradox under the EPM",
            f"{LCI}, table 2",
            side_by_side(LCI_MEASURES, lci, computed),
            "epm puts B first, and so does gsr_pezier, by less than 0.0001; epm_nig does not. "
            "A's epm of 0.455 and B's gsr_pezier of 0.500 are misprints. B's gsr and epm are "
            "printed one unit low in the last digit. The printed epm_nig comes from a formula "
            "that lacks the mean in its kurtosis term.",
        ),
    ]


def _stake(wealth: float, gains: list[float], chances: list[float]) -> Figures:
    return describe(np.array(gains) / wealth, np.array(chances))


def prudence() -> Exhibit:
    chances = [0.5, 0.25, 0.25]
    computed = {
        "Prudent": _stake(12.5, [0, 1 + 5, 1 - 5], chances),
        "Imprudent": _stake(12.5, [1, 5, -5], chances),
    }
    printed = {
        "Prudent": (0.040, 0.286, 0.412, 2.038, 0.140, 0.142, 0.142, 0.049, 0.041),
        "Imprudent": (0.040, 0.286, -0.412, 2.038, 0.140, 0.139, 0.139, 0.045, 0.038),
    }
    return Exhibit(
        "prudence",
        "Prudence",
        f"{LCI}, table 5",
        side_by_side(LCI_FIGURES, printed, computed),
        "With $12.50 in hand, a coin decides on a gift of $1. The prudent choice takes a fair bet "
        "of $5 when the gift comes, the other when it does not. Of the four moments only the "
        "skewness differs, and gsr and epm prefer the prudent choice. Its loss is 32%; the "
        "paper's text has 36%, which does not give its table. No NIG has a kurtosis under 3, so "
        "epm_nig is undefined; the printed one comes from a formula that lacks the mean in its "
        "kurtosis term. The prudent gsr_pezier, 0.14148, is printed as 0.142. The rest agrees to "
        "the printed rounding.",
    )


def temperance() -> Exhibit:
    computed = {
        "Temperate": _stake(15, [1 + 5, 1 - 5], [0.5, 0.5]),
        "Intemperate": _stake(15, [1, 1 + 10, 1 - 10], [0.75, 0.125, 0.125]),
    }
    printed = {
        "Temperate": (0.067, 0.333, 0.000, 1.000, 0.200, 0.201, 0.201, 0.133, 0.089),
        "Intemperate": (0.067, 0.333, 0.000, 4.000, 0.200, 0.200, 0.200, 0.067, 0.076),
    }
    return Exhibit(
        "temperance",
        "Temperance",
        f"{LCI}, table 6",
        side_by_side(LCI_FIGURES, printed, computed),
        "With $15 in hand and $1 to come, the temperate choice takes one fair bet of $5 on each "
        "side of a coin, the other both bets on one side. Of the four moments only the kurtosis "
        "differs, and gsr and epm prefer the temperate choice. The other's worst outcome is -60%; "
        "the paper's text drops the sign. Both printed epm are misprints, in the right order. The "
        "printed epm_nig comes from a formula that lacks the mean in its kurtosis term, and no NIG "
        "has a kurtosis of 1. The rest agrees to the printed rounding.",
    )
