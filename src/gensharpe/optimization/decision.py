"""What a decision starts from, and what it leaves."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from gensharpe.common.units import percent
from gensharpe.measures.sample import Floats
from gensharpe.optimization.history import History
from gensharpe.optimization.limits import Distance, Places
from gensharpe.optimization.objectives import MIN_VARIANCE
from gensharpe.optimization.problem import Problem, Solution
from gensharpe.optimization.region import Region
from gensharpe.optimization.strategy import Strategy


class Holdings(NamedTuple):
    """Current weights over all assets, as shares of wealth."""

    weights: Floats
    limited: bool = True
    """The turnover limit applies."""

    def distance(
        self, words: str, bound: float, rates: Floats, assets: Places, size: float
    ) -> Distance:
        """``rates @ |mix - weights / size|``. Whatever is held outside ``assets`` is sold."""
        held, outside = self.weights / size, np.ones(len(self.weights), dtype=bool)
        outside[assets] = False
        sold = float(rates[outside] @ np.abs(held[outside]))
        return Distance(words, bound, 1, held[assets], rates[assets], sold)

    def turnover(self, strategy: Strategy, assets: Places, size: float) -> Distance | None:
        """The turnover limit on a mix of ``assets`` that is held at ``size``, if there is one."""
        most = strategy.constraints.max_turnover
        if most is None or not self.limited:
            return None
        rates = np.full(len(self.weights), size)
        return self.distance(f"max_turnover {percent(most)}", most, rates, assets, size)


@dataclass(eq=False)
class Decision:
    """The weights for one date, with all that is needed to explain them."""

    history: History
    problem: Problem
    """Its series is the one that the objective judges, also for a baseline."""
    solution: Solution
    mix: Floats
    """Over all assets."""
    exposure: float = 1.0
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    resamples: Floats | None = None

    @property
    def weights(self) -> Floats:
        return self.mix * self.exposure + 0.0

    def excess(self) -> Problem:
        """The problem with neither benchmark nor cost, whose series is the plain excess return."""
        problem = self.problem
        return Problem(
            MIN_VARIANCE,
            replace(problem.scenarios, hurdle=0.0),
            Region(len(self.history.assets), problem.region.limits[:1]),
            replace(problem.smoothing, centre=0.0),
        )
