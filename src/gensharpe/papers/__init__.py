"""The figures of the papers behind the measures, computed beside the printed ones."""

from gensharpe.papers import insurance, lotteries, manipulation, printed_moments
from gensharpe.papers.exhibit import Exhibit

__all__ = ["Exhibit", "reproduce"]


def reproduce() -> list[Exhibit]:
    """Every exhibit, computed afresh. The one simulation is seeded."""
    return [
        *lotteries.hodges(),
        *manipulation.exhibits(),
        insurance.exhibit(),
        lotteries.prudence(),
        lotteries.temperance(),
        printed_moments.tremont_indexes(),
        printed_moments.mutual_funds(),
        printed_moments.market_indexes(),
        printed_moments.credit_suisse_indexes(),
    ]
