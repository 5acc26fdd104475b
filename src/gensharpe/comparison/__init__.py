"""Intervals, tests and rankings."""

from gensharpe.comparison.ranking import Ranking, rank, score
from gensharpe.comparison.result import Comparison, compare

__all__ = ["Comparison", "Ranking", "compare", "rank", "score"]
