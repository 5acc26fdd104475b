"""The worst outcomes of a distribution."""

import numpy as np

from gensharpe.measures.sample import Floats


def tail_weights(returns: Floats, p: Floats, level: float) -> Floats:
    """Probabilities given that the return is among the worst ``1 - level`` of outcomes.

    The CVaR is ``-tail_weights @ returns``. The row on the boundary counts in part, as in
    Rockafellar and Uryasev, which makes the CVaR convex in the weights of a portfolio.
    """
    order = np.argsort(returns, kind="stable")
    weights = np.empty_like(p)
    weights[order] = np.diff(np.minimum(np.cumsum(p[order]) / (1 - level), 1.0), prepend=0.0)
    return weights
