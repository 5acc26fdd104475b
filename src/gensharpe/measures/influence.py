"""Measures with the influence of each row on them, from which standard errors follow.

A row's influence is the rate at which the value changes as probability moves to that row. An
``Influence`` holds the values of complete columns with no noise, and a table of influences.
"""

import numpy as np

from gensharpe.measures import exponential
from gensharpe.measures.performance import certainty_equivalent
from gensharpe.measures.sample import Floats, Sample, expect

Influence = tuple[Floats, Floats]


@np.errstate(all="ignore")
def sharpe(sample: Sample) -> Influence:
    deviation = np.sqrt(sample.variance)
    z, value = (sample.x - sample.mean) / deviation, sample.mean / deviation
    return value, z - value / 2 * (z * z - 1)


@np.errstate(all="ignore")
def gsr(sample: Sample) -> Influence:
    value, size = exponential.gsr_with_size(sample)
    return value, -np.expm1(value * value / 2 - size * sample.x) / value


@np.errstate(all="ignore")
def epm_root(sample: Sample) -> Influence:
    """``sqrt(epm / 2)``, which is the Sharpe ratio for normal returns; for a losing series, minus
    that of its mirror image. Unlike the EPM, it is smooth where the mean crosses 0."""
    sign = np.where(sample.mean < 0, -1.0, 1.0)
    mirrored = Sample(sample.x * sign, sample.p) if sign.min() < 0 else sample
    x, mean, root = mirrored.x, mirrored.mean, exponential.inverse_riskiness(mirrored)
    tilt, value = np.exp(-root * x), sign * np.sqrt(mean * root / 2)
    by_mean, by_root = root / (4 * value), mean / (4 * value * expect(mirrored.p, x * tilt))
    return value, by_mean * (x - mean) + by_root * (tilt - 1)


def epm_from_root(root: Floats) -> Floats:
    return 2 * np.maximum(root, 0.0) ** 2


@np.errstate(all="ignore")
def equivalent(sample: Sample, rho: float) -> Influence:
    """The certainty equivalent of ``(r - rf) / (1 + rf)``."""
    relative = sample.x * sample.scale
    value = certainty_equivalent(relative, sample.p, rho)
    gain = np.log1p(relative) - value
    return value, gain if rho == 1 else np.expm1((1 - rho) * gain) / (1 - rho)


@np.errstate(all="ignore")
def riskiness_error(sample: Sample) -> Floats:
    """The standard error of each column's riskiness (Homm and Pigorsch 3.9-3.11).

    It is asymptotic, and for equally likely, independent rows. Each column counts the rows it has.
    It is NaN where the riskiness is 0 or infinite.
    """
    present = sample.p > 0
    if sample.noise.any() or (present & (sample.p != sample.p.max(axis=0))).any():
        raise ValueError("The standard error needs equally likely rows and no smoothing.")
    risk = exponential.riskiness(sample)
    y = sample.x / (risk / sample.scale)
    # E[exp(-y)] is 1, so this is E[exp(-2y)] - 1 without the subtraction that would cancel.
    variance = expect(sample.p, np.square(np.expm1(-y)))
    slope = expect(sample.p, y * np.exp(-y))
    error = risk * np.sqrt(variance / present.sum(axis=0)) / np.abs(slope)
    return np.where((risk > 0) & np.isfinite(risk), error, np.nan)
