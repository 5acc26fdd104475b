"""The maximum-likelihood normal inverse Gaussian, or NIG (Homm and Pigorsch 3.1).

Its usual parameters run off to infinity near the normal. Here its shape is ``a = S/3`` and
``b = (3(K-3) - 5S²)/9`` instead. With ``z`` the standard score, ``u = 1 + a z`` and
``r = √(u² + b z²)``, the density of ``z`` is

    exp(-z² / (u + r)) g(b / r) / √(2π r³),    where g(1/w) = √(2w/π) exp(w) K₁(w) and g(0) = 1.

Every ``b > 0`` is a NIG, and ``a = b = 0`` is the normal. The rest of the edge ``b = 0`` is a
shifted inverse Gaussian, which ends abruptly on one side and is no NIG. The likelihood equation of
the asymmetry makes the fitted mean the sample's, which leaves three numbers to search for.
"""

import math

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval
from scipy import optimize, special

from gensharpe.measures.sample import Floats, Moments, Sample

_FEWEST_ROWS = 8  # two for each parameter
_TIE = 1e-12  # mean log likelihoods this close are equal
_EDGE = 1e-8  # a smaller b is on the edge
_STEP = 1e-6  # of the differences that give the Hessian
_G = np.array([1, 3 / 8, -15 / 128, 105 / 1024, -4725 / 32768])  # the series of g
_G_SLOPE = polyder(_G)
_G_REACH = 2e-3  # below this the series has more digits than the Bessel functions' difference
_NO_FIT = (math.nan,) * 4


def fitted_moments(x: Floats) -> Moments:
    """The moments of the most likely NIG for each column. A NaN is a missing row.

    Where the normal limit is the most likely, the skewness is 0 and the kurtosis 3. All four are
    NaN where no NIG is the most likely: with fewer than 8 rows, with so many equal rows that the
    likelihood rises as the density closes in on them, with a likelihood that is highest on the
    inverse Gaussian edge (usual for skewed samples with thin tails), or without convergence.
    """
    fits = np.array([_fit(column[~np.isnan(column)]) for column in x.T])
    return Moments(*fits.reshape(-1, 4).T)


@np.errstate(all="ignore")
def _fit(x: Floats) -> tuple[float, ...]:
    if len(x) < _FEWEST_ROWS or not np.isfinite(x).all() or _piles_up(x):
        return _NO_FIT
    sample = Sample(x)
    mean, deviation, skewness, kurtosis = (float(moment[0]) for moment in sample.moments)
    z = (sample.x[:, 0] - sample.mean) / np.sqrt(sample.variance)
    searches = [_search(start, z) for start in _starts(z, skewness, kurtosis)]
    best = min(searches, key=lambda search: search.fun)
    if not _is_minimum(best.x, z):
        return _NO_FIT
    if best.fun > _loss(np.zeros(3), z)[0] - _TIE:
        return mean, deviation, 0.0, 3.0
    a, b = math.sinh(best.x[1]), math.sinh(best.x[2]) ** 2
    if b < _EDGE:
        return _NO_FIT
    return mean, deviation * math.exp(best.x[0]), 3 * a, 3 + 3 * b + 15 * a * a


def _piles_up(x: Floats) -> bool:
    """Whether a spike on one value is at least as likely as any density.

    A spike of width ``d`` gives its rows ``1/d`` each. It leaves the others ``d`` each, or ``√d``
    if they all lie on one side.
    """
    counts = np.unique(x, return_counts=True)[1]
    return bool(2 * counts.max() >= len(x) or 3 * max(counts[0], counts[-1]) >= len(x))


def _starts(z: Floats, skewness: float, kurtosis: float) -> list[Floats]:
    """A shape near the sample's moments, and a peak on its median for when outliers rule those."""
    b = max((3 * (kurtosis - 3) - 5 * skewness**2) / 9, 0.05)
    centre = np.median(z)
    width = np.median(np.abs(z - centre))
    # The NIG with this location and scale, a mean of 0 and a deviation of 1 has this a² + b.
    weight = 1 / (centre**2 + width**2)
    shapes = [(skewness / 3, math.sqrt(b)), (-centre * weight, width * weight)]
    return [np.arcsinh([0.0, *shape]) for shape in shapes]


def _search(start: Floats, z: Floats) -> optimize.OptimizeResult:
    options = {"gtol": 1e-9, "maxiter": 200}
    return optimize.minimize(_loss, start, (z,), "trust-exact", True, _hessian, options=options)


def _is_minimum(point: Floats, z: Floats) -> bool:
    """The loss curves upwards, and a Newton step would gain nothing."""
    curvatures, directions = np.linalg.eigh(_hessian(point, z))
    slopes = _loss(point, z)[1] @ directions
    return bool(curvatures[0] > 0 and slopes @ (slopes / curvatures) < _TIE)


def _hessian(point: Floats, z: Floats) -> Floats:
    rows = np.array([_loss(point + h, z)[1] - _loss(point - h, z)[1] for h in _STEP * np.eye(3)])
    return (rows + rows.T) / (4 * _STEP)


def _loss(point: Floats, scores: Floats) -> tuple[float, Floats]:
    """Minus the mean log likelihood, but for a constant, and its gradient.

    ``point`` is the log deviation, ``asinh(a)`` and ``asinh(√b)``, so the search needs no bounds.
    """
    a, root_b = np.sinh(point[1:])
    b = root_b * root_b
    z = scores * np.exp(-point[0])
    squares, u = z * z, 1 + a * z
    r = np.sqrt(u * u + b * squares)
    # The two branches are equal; each avoids the subtraction that would cancel in the other.
    decay = np.where(u > 0, squares / (u + r), (r - u) / b)
    log_g, log_g_slope = _log_g(b / r)
    value = point[0] + np.mean(1.5 * np.log(r) + decay - log_g)
    by_r = (1.5 + log_g_slope * b / r) / (r * r)
    by_u = by_r * u - decay / r
    by_b = (by_r * squares - decay * decay / r) / 2
    by_a = np.mean(by_u * z)
    gradient = np.array(
        [
            1 - a * by_a - 2 * np.mean(b * by_b + decay),
            by_a * np.cosh(point[1]),
            np.mean(by_b - log_g_slope / r) * np.sinh(2 * point[2]),
        ]
    )
    if not (np.isfinite(value) and np.isfinite(gradient).all()):
        return math.inf, np.zeros(3)
    return float(value), gradient


def _log_g(v: Floats) -> tuple[Floats, Floats]:
    """``log g`` and its derivative."""
    w = 1 / v
    k1 = special.k1e(w)
    g, slope = k1 * np.sqrt(2 / np.pi * w), w * (0.5 - w * (1 - special.k0e(w) / k1))
    if (small := v < _G_REACH).any():
        g[small] = polyval(v[small], _G)
        slope[small] = polyval(v[small], _G_SLOPE) / g[small]
    return np.log(g), slope
