"""A ratio and a rule of your own. A study may name them when the command line names this file:

gensharpe compare configs/custom.yaml --plugin strategies/custom.py
"""

import numpy as np
import pandas as pd

import gensharpe as gs


@gs.ratio
def sortino(excess: np.ndarray, probabilities: np.ndarray) -> float:
    """The mean excess return over the root mean square of the losses."""
    return probabilities @ excess / np.sqrt(probabilities @ np.minimum(excess, 0) ** 2)


@gs.rule
def inverse_volatility(returns: pd.DataFrame) -> pd.Series:
    """Less of what swings more."""
    calm = 1 / returns.std()
    return calm / calm.sum()
