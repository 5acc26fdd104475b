"""How far the riskiness of a sample may be from that of its source."""

import numpy as np

from gensharpe.measures.exponential import riskiness
from gensharpe.measures.sample import Floats, Sample, expect


@np.errstate(all="ignore")
def riskiness_error(sample: Sample) -> Floats:
    """The standard error of each column's riskiness (Homm and Pigorsch 3.9-3.11).

    It is asymptotic, and for equally likely, independent rows. Each column counts the rows it has.
    It is NaN where the riskiness is 0 or infinite.
    """
    present = sample.p > 0
    if sample.noise.any() or (present & (sample.p != sample.p.max(axis=0))).any():
        raise ValueError("The standard error needs equally likely rows and no smoothing.")
    risk = riskiness(sample)
    y = sample.x / (risk / sample.scale)
    # E[exp(-y)] is 1, so this is E[exp(-2y)] - 1 without the subtraction that would cancel.
    variance = expect(sample.p, np.square(np.expm1(-y)))
    slope = expect(sample.p, y * np.exp(-y))
    error = risk * np.sqrt(variance / present.sum(axis=0)) / np.abs(slope)
    return np.where((risk > 0) & np.isfinite(risk), error, np.nan)
