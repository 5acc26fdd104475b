"""Measures that are closed forms of the first four moments."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from gensharpe.measures.sample import Floats, Mask, Moments

_NORMAL = 1e-9  # skewness and excess kurtosis this near 0 are the normal limit of the NIG
_STEP = 1e-30  # of the complex step, which has no subtraction and so no rounding error


@dataclass(frozen=True)
class Condition:
    """A formula holds only where ``margin(SR, S, K)`` is positive."""

    margin: Callable[[Any, Any, Any], Any]
    failure: str


@dataclass(frozen=True)
class Formula:
    """A measure as a function of the Sharpe ratio, skewness and kurtosis.

    ``body`` is the measure, or its square where ``root`` is set. It has to accept complex numbers,
    because its partial derivatives are read off a complex step.
    """

    body: Callable[..., Any]
    root: bool = False
    per_deviation: bool = False
    """The body is still to be divided by the deviation."""
    zero_without_edge: bool = False
    conditions: tuple[Condition, ...] = ()
    pole: Callable[[Any, Any, Any], Any] | None = None
    """The squared distance from moments on the edge of the conditions that make it infinite."""
    order: int = 2
    """For normal returns, the body falls with this power of the deviation."""

    @np.errstate(all="ignore")
    def value(self, moments: Moments, **parameters: float | None) -> Floats:
        """The measure; NaN under a negative root or outside a condition."""
        mean, deviation, skewness, kurtosis = (np.asarray(m, dtype=float) for m in moments)
        value = self.body(mean / deviation, skewness, kurtosis, **parameters)
        if self.root:
            value = np.sign(mean) * np.sqrt(value)
        if self.per_deviation:
            value = value / deviation
        for condition in self.conditions:
            value = np.where(self.fails(condition, moments), np.nan, value)
        return np.where(mean <= 0, 0.0, value) if self.zero_without_edge else value

    @staticmethod
    @np.errstate(all="ignore")
    def fails(condition: Condition, moments: Moments) -> Mask:
        mean, deviation, skewness, kurtosis = moments
        normal = (np.abs(skewness) < _NORMAL) & (np.abs(kurtosis - 3) < _NORMAL)
        return ~(np.greater(condition.margin(mean / deviation, skewness, kurtosis), 0) | normal)

    def margins(self, sr: Any, s: Any, k: Any) -> list[Any]:
        """Each condition's margin over the kurtosis, which makes it about as large as 1."""
        return [condition.margin(sr, s, k) / k for condition in self.conditions]

    def at_edge(self, moments: Moments) -> bool:
        """A condition only just holds for one series, other than in the normal limit."""
        mean, deviation, s, k = (float(moment[0]) for moment in moments)
        return min(self.margins(mean / deviation, s, k)) < 1e-6 * (abs(s) + abs(k - 3)) - 1e-13

    def of_central(
        self, mean: Any, m2: Any, m3: Any, m4: Any, noise: Any = None, **parameters: float | None
    ) -> tuple[Any, tuple[Any, Any, Any]]:
        """The body and its three arguments, from central moments and any variance of noise."""
        if noise is not None:
            m2, m4 = m2 + noise, m4 + 3 * noise * (2 * m2 + noise)
        deviation = np.sqrt(m2)
        shape = mean / deviation, m3 / (m2 * deviation), m4 / (m2 * m2)
        body = self.body(*shape, **parameters)
        return body / deviation if self.per_deviation else body, shape

    @np.errstate(all="ignore")
    def gradients(
        self, x: Floats, p: Floats, noise: float, **parameters: float | None
    ) -> tuple[Floats, Floats, Floats]:
        """The body, then each condition's margin, for one series: values, and a row of
        derivatives by the rows of ``x`` and one derivative by the noise for each."""
        mean = p @ x
        powers = np.empty((4, len(x)))
        powers[0] = p
        centred = x - mean
        for order in (1, 2, 3):
            np.multiply(powers[order - 1], centred, out=powers[order])
        second, third, fourth = powers[1:] @ centred
        moments = np.array([mean, second, third, fourth, noise])[:, None] + _STEPS
        body, shape = self.of_central(*moments, **parameters)
        results = np.array([body, *(condition.margin(*shape) for condition in self.conditions)])
        slopes = results.imag / _STEP
        by_power = slopes[:, :4] * (1, 2, 3, 4)
        by_power[:, 0] -= by_power[:, 2] * second + by_power[:, 3] * third
        return results.real[:, 0], by_power @ powers, slopes[:, 4]


_STEPS = 1j * _STEP * np.eye(5)


def _nig_slack(sr: Any, s: Any, k: Any) -> Any:
    return 3 * (k - 3) - 5 * s * s


def _nig_terms(sr: Any, s: Any, k: Any) -> tuple[Any, Any]:
    """``u`` and ``B SR²``. Where no NIG exists, the second is held above ``-u²``, so that a solver
    meets no root of a negative number on its way back."""
    u, spread = 3 - s * sr, _nig_slack(sr, s, k) * sr * sr
    return u, np.where(spread.real < 0, spread * u * u / (u * u - spread), spread)


def _asksr(sr: Any, s: Any, k: Any) -> Any:
    u, spread = _nig_terms(sr, s, k)
    root = np.sqrt(u * u + spread)
    # The two branches are equal; each avoids the subtraction that would cancel in the other.
    return 6 * sr * sr / np.where(u.real > 0, u + root, spread / (root - u))


def _epm_nig(sr: Any, s: Any, k: Any) -> Any:
    u, spread = _nig_terms(sr, s, k)
    return 18 * sr * sr / (u * u + spread)


def _nig_pole(sr: Any, s: Any, k: Any, onward: bool) -> Any:
    """At ``B = 0`` the NIG is an inverse Gaussian, and at ``u = 0`` its lowest outcome is 0. The
    GSR stays infinite ``onward`` from there, where the EPM is undefined."""
    u = 3 - s * sr
    return (_nig_slack(sr, s, k) / k) ** 2 + u * u * (u.real > 0 if onward else 1)


def _sharpe_skew(sr: Any, s: Any, k: Any, d: float | None) -> Any:
    if d is not None:
        return sr * (1 + d * s)
    return sr * (1 + s / np.sqrt(np.where(k.real > 1 + 1e-12, k - 1, np.nan)))


_NIG_EXISTS = Condition(
    _nig_slack, "no NIG distribution has this skewness and kurtosis (it needs 3(K-3) > 5S²)"
)
_NIG_HAS_RISKINESS = Condition(
    lambda sr, s, k: 9 - sr * sr * (3 * (k - 3) - 4 * s * s),
    "the matching NIG has no riskiness (it needs SR ≤ 3/√(3(K-3) - 4S²))",
)

SHARPE = Formula(lambda sr, s, k: sr, order=1)
ASKSR = Formula(_asksr, root=True, conditions=(_NIG_EXISTS,), pole=partial(_nig_pole, onward=True))
EPM_NIG = Formula(
    _epm_nig,
    zero_without_edge=True,
    conditions=(_NIG_EXISTS, _NIG_HAS_RISKINESS),
    pole=partial(_nig_pole, onward=False),
)
PEZIER = Formula(lambda sr, s, k: sr * sr * (1 + s * sr / 3 - (k - 3) * sr * sr / 12), root=True)
ASSR = Formula(lambda sr, s, k, b: sr * sr * (1 + b * s * sr / 3), root=True)
ASPI = Formula(lambda sr, s, k, b: sr * (1 + b * s * sr / 2), per_deviation=True)
SHARPE_SKEW = Formula(_sharpe_skew, order=1)


@np.errstate(all="ignore")
def rewards_volatility(moments: Moments, d: float | None) -> Mask:
    """Where ``sharpe_skew`` of a winning series would rise with volatility.

    Without ``d`` this is the failure of Tang and Xiang's condition 5.2. With it, the same
    derivative at a fixed third moment is ``-(1 + 4 d S) SR / s``.
    """
    _, _, s, k = moments
    pull = 2 * (k - 2) / (k - 1) * s / np.sqrt(k - 1) if d is None else 4 * d * s
    return (moments.mean > 0) & (pull <= -1)
