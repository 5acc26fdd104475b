"""Measures built on ``C(a) = log E[exp(-a x)]``: the GSR, the riskiness and the EPM."""

import math

import numpy as np

from gensharpe.measures.roots import positive_root
from gensharpe.measures.sample import Floats, Mask, Sample, expect, pick

# Below this ``a * mean``, C is so near 0 that it has to be summed from expm1 to keep its digits.
_FAINT = 1e-3


class _Cumulant:
    """C and its first two derivatives for the columns of a sample, mirrored where they lose."""

    def __init__(self, sample: Sample) -> None:
        losing = sample.mean < 0
        self.sign = np.where(losing, -1.0, 1.0)
        self.x = sample.x * self.sign if losing.any() else sample.x
        self.p, self.noise, self.mean = sample.p, sample.noise, np.abs(sample.mean)
        self.low = np.where(losing, -sample.high, sample.low)
        self.above_low = self.x - self.low
        self.finite: Mask = (self.mean > 0) & ((self.low < 0) | (self.noise > 0))
        # C is positive once the worst outcome alone, or the noise alone, outweighs everything.
        rarest = np.where(self.p > 0, self.p, 1.0).min(axis=0)
        self.ceiling = np.fmin(
            np.where(self.low < 0, np.log(rarest) / self.low, np.inf), 2 * self.mean / self.noise
        )

    def at(self, a: Floats, columns: Mask) -> tuple[Floats, Floats, Floats]:
        x, p, noise = pick(self.x, columns), pick(self.p, columns), self.noise[columns]
        terms = pick(self.above_low, columns) * -a
        total = expect(p, np.exp(terms, out=terms))
        first = expect(p, np.multiply(terms, x, out=terms)) / total
        second = expect(p, np.multiply(terms, x, out=terms)) / total
        value = np.log(total) - a * self.low[columns]
        faint = (a * self.mean[columns] < _FAINT) & (a * self.low[columns] > -700)
        if faint.any():
            value[faint] = np.log1p(expect(pick(p, faint), np.expm1(pick(x, faint) * -a[faint])))
        return value + a * noise * a / 2, a * noise - first, second - first**2 + noise

    def minimizer(self, variance: Floats) -> Floats:
        start = self.mean / variance
        return positive_root(lambda a, c: self.at(a, c)[1:], start, self.ceiling, self.finite)


@np.errstate(all="ignore")
def gsr_with_size(sample: Sample) -> tuple[Floats, Floats]:
    """``sqrt(-2 min C)`` with the sign of the mean, and the minimizer for the scaled columns."""
    curve = _Cumulant(sample)
    edge = np.where(curve.mean > 0, np.inf, 0.0)
    size = np.where(curve.finite, curve.minimizer(sample.variance), edge)
    lowest = np.zeros(len(curve.mean))
    lowest[curve.finite] = curve.at(size[curve.finite], curve.finite)[0]
    if (one_sided := ~curve.finite & (curve.mean > 0)).any():
        lowest[one_sided] = np.log(sample.chance_of(0.0)[one_sided])
    return curve.sign * np.sqrt(np.maximum(-2 * lowest, 0.0)) + 0.0, curve.sign * size


def gsr(sample: Sample) -> Floats:
    return gsr_with_size(sample)[0]


@np.errstate(all="ignore")
def best_size(sample: Sample) -> Floats:
    """The ``a`` that minimizes ``C(a)``: the position of an investor with risk aversion 1."""
    return gsr_with_size(sample)[1] / sample.scale


@np.errstate(all="ignore")
def inverse_riskiness(sample: Sample) -> Floats:
    """The positive root of C for the scaled columns: 0 with no edge, infinite with no loss."""
    curve = _Cumulant(sample)

    def secant(a: Floats, columns: Mask) -> tuple[Floats, Floats]:
        # C(a)/a rises throughout, and is a straight line for normal returns.
        value, slope, _ = curve.at(a, columns)
        return value / a, (slope - value / a) / a

    wanted = curve.finite & (sample.mean > 0)
    root = positive_root(secant, 2 * curve.mean / sample.variance, curve.ceiling, wanted)
    return np.where(wanted, root, np.where(sample.mean > 0, np.inf, 0.0))


@np.errstate(all="ignore")
def riskiness(sample: Sample) -> Floats:
    """The Aumann-Serrano index: the ``R > 0`` with ``C(1/R) = 0``."""
    return sample.scale / inverse_riskiness(sample)


def epm(sample: Sample) -> Floats:
    """The mean over the riskiness."""
    return np.maximum(sample.mean, 0.0) * inverse_riskiness(sample)


@np.errstate(all="ignore")
def relative_riskiness(sample: Sample) -> Floats:
    """The riskiness of ``log(1 + x)``: infinite for a total loss, undefined beyond one."""
    worst = sample.low * sample.scale
    logs = np.log1p(np.where(worst > -1, sample.x * sample.scale, 0.0))
    if sample.p.ndim == 1:
        value = riskiness(Sample(logs, sample.p))
    else:
        value = np.concatenate(
            [riskiness(Sample(x, p)) for x, p in zip(logs.T, sample.p.T, strict=True)]
        )
    return np.where(worst < -1, np.nan, value)


def cumulant(x: Floats, p: Floats) -> tuple[float, Floats]:
    """``C(1)`` of one series, and the tilted probabilities ``q``, proportional to ``p exp(-x)``."""
    low = x.min()
    q = np.subtract(low, x)
    np.exp(q, out=q)
    q *= p
    total = q.sum()
    q /= total
    if abs(low) < 0.05 and total > 0.5:
        return math.log1p(p @ np.expm1(-x)), q
    return math.log(total) - low, q


def _near(
    x: Floats, p: Floats, noise: float, a: float, to_root: bool
) -> tuple[float, float, Floats]:
    """``a``, C and ``q`` at the minimum of C for one series, or at its positive root.

    Solvers ask thousands of times and know nearly where it is, so plain Newton steps from their
    guess come first. Anything unusual is left to the safeguarded search.
    """
    for _ in range(8):
        if not 0 < a < 1e100:
            break
        value, q = cumulant(a * x, p)
        value += a * a * noise / 2
        tilted = q * x
        mean = tilted.sum()
        slope = a * noise - mean
        top = value if to_root else slope
        bottom = slope - value / a if to_root else tilted @ x - mean * mean + noise
        if not bottom > 0:
            break
        if abs(top) <= (1e-12 if to_root else 1e-8) * a * bottom:  # a minimum is flat
            return a, value, q
        a -= top / bottom
    sample = Sample(x, p, noise)
    a = float((inverse_riskiness(sample) / sample.scale if to_root else best_size(sample))[0])
    if not math.isfinite(a):
        return a, math.nan, p
    value, q = cumulant(a * x, p)
    return a, value + a * a * noise / 2, q


def _normal_size(x: Floats, p: Floats, noise: float) -> float:
    mean = p @ x
    variance = p @ np.square(x - mean) + noise
    return mean / variance if variance > 0 else 0.0


def tilt_at_root(x: Floats, p: Floats, noise: float, guess: float = 0.0) -> tuple[float, Floats]:
    """``1/R`` of one series, and each row's share of ``E[exp(-x/R)]``."""
    a, _, q = _near(x, p, noise, guess or 2 * _normal_size(x, p, noise), to_root=True)
    return a, q


# Each gradient below takes one series and gives the value with its derivatives by the rows and by
# the noise. They follow from the envelope theorem and the implicit function theorem.
Gradient = tuple[float, Floats, float]


def gsr_gradient(x: Floats, p: Floats, noise: float, guess: float = 0.0) -> Gradient:
    a, lowest, q = _near(x, p, noise, guess or _normal_size(x, p, noise), to_root=False)
    if not lowest < 0:
        return float(gsr(Sample(x, p, noise))[0]), np.zeros_like(p), 0.0
    value = math.copysign(math.sqrt(-2 * lowest), a)
    return value, a / value * q, -a * a / (2 * value)


def riskiness_gradient(x: Floats, p: Floats, noise: float, guess: float = 0.0) -> Gradient:
    a, q = tilt_at_root(x, p, noise, guess)
    if not 0 < a < math.inf or not (slope := a * noise - q @ x) > 0:
        return (0.0 if a > 1e100 else math.inf), np.zeros_like(p), 0.0
    return 1 / a, q / (-a * slope), 1 / (2 * slope)


def epm_gradient(x: Floats, p: Floats, noise: float, guess: float = 0.0) -> Gradient:
    risk, by_row, by_noise = riskiness_gradient(x, p, noise, guess)
    if not 0 < risk < math.inf:
        return (0.0 if risk else math.inf), by_row, 0.0
    value = p @ x / risk
    return value, (p - value * by_row) / risk, -value * by_noise / risk


def relative_riskiness_gradient(x: Floats, p: Floats, noise: float, guess: float = 0.0) -> Gradient:
    if x.min() <= -1:
        return math.inf, np.zeros_like(p), 0.0
    risk, by_row, _ = riskiness_gradient(np.log1p(x), p, noise, guess)
    return risk, by_row / (1 + x), 0.0
