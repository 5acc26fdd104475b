"""The kernels of the ratios that are formulas in moments, which are not concave."""

import contextlib
import math
from functools import cached_property
from typing import Any

import numpy as np

from gensharpe.common.errors import SolverError
from gensharpe.measures.sample import Floats
from gensharpe.solvers.newton.face import Face, gram
from gensharpe.solvers.newton.kernels import Gradient, Kernel, Point, Step
from gensharpe.solvers.newton.steps import Stepper

_REAL, _IMAGINARY = 1e-7, 1e-30
# A complex step in each moment, from the point and from a real step in each moment but the mean.
_STEPS = _REAL * np.diag([0, 1, 1, 1, 1])[:, None] + 1j * _IMAGINARY * np.eye(5)
_POWERS = np.array([1.0, 2, 3, 4, 2])  # of the series' unit, in each moment and in the noise
_BENDS = np.array([2.0, 6, 12])  # the second derivatives of a square, a cube and a fourth power
_DAMPINGS = 0.03 * 3.0 ** np.arange(20)
_INSIDE = 1e-11  # the margin to keep, as the edge of a condition is itself undefined


def _is_convex(model: Floats) -> bool:
    lifted = model.copy()
    lifted.ravel()[:: len(model) + 1] = (1 + 1e-11) * model.diagonal() + 1e-300
    try:
        np.linalg.cholesky(lifted)
    except np.linalg.LinAlgError:
        return False
    return True


class MomentRatio(Kernel):
    """One over the formula, in the power that makes it the variance for normal returns.

    Steps keep the mean as it is, so for normal returns one step is exact. The face's table is
    centred in place.
    """

    on_surface = True
    _rung = 3

    def __init__(self, face: Face) -> None:
        super().__init__(face)
        objective = face.problem.objective
        assert objective.formula
        self.formula, self.parameters = objective.formula, objective.parameters
        self.gain = self.p @ self.table
        self.table -= self.gain
        self.prices = np.zeros(1 + len(self.formula.conditions))
        """Of the function, and of the margin of each condition."""
        self.prices[0] = 1.0

    def series(self, z: Floats) -> Floats:
        return self.table.dot(z) + self.gain.dot(z)

    def _functions(self, moments: Any, tau: float) -> Any:
        mean, m2, m3, m4, noise = moments
        noise = None if self.face.noise is None else noise
        body, shape = self.formula.of_central(mean, m2, m3, m4, noise, **self.parameters)
        body = body * tau if self.formula.per_deviation else body
        own = 1 / body if self.formula.order == 2 else 1 / (body * body * np.sign(body.real))
        return np.array([own, *self.formula.margins(*shape)])

    @np.errstate(all="ignore")
    def of(self, z: Floats, series: Floats) -> Point:
        """Its ``q`` is ``p`` times the powers of the centred series. ``more`` has the moments,
        their units, the margins, and the slopes by the moments, here and a real step away."""
        mean = self.gain.dot(z)
        centred, powers = series - mean, np.empty((4, len(series)))
        powers[0] = self.p
        for order in (1, 2, 3):
            np.multiply(powers[order - 1], centred, out=powers[order])
        moments = np.array([mean, *powers[1:].dot(centred).tolist(), self.face.noise_at(z)])
        units = math.sqrt(moments[1] + moments[4]) ** _POWERS
        found = self._functions((_STEPS * units + moments).transpose(2, 0, 1), z[-1])
        values, slopes = found[:, 0, 0].real, found.imag / (_IMAGINARY * units)
        if not (mean > 0 and values[0] > 0 and math.isfinite(slopes.sum())):
            return Point(z, math.inf, series, self.p)
        return Point(z, values[0], series, powers, (moments, units, values[1:], slopes))

    def by_series(self, point: Point) -> tuple[Floats, float]:
        slopes = self.prices @ point.more[3][:, 0]
        by_power = slopes[:4] * _POWERS[:4]
        by_power[0] -= by_power[2:] @ point.more[0][1:3]
        return by_power @ point.q, slopes[4]

    def gradient(self, point: Point) -> tuple[Floats, Floats]:
        z, noise = point.z, self.face.noise
        self.by_moment = np.empty((5, len(z)))
        self.by_moment[0], self.by_moment[4] = self.gain, 0.0 if noise is None else 2 * noise @ z
        self.by_moment[1:4] = (point.q[1:, None] @ self.table)[:, 0] * _POWERS[1:4, None]
        self.gradients = point.more[3][:, 0] @ self.by_moment
        self.gradients[0, -1] -= self.formula.per_deviation * point.value / z[-1]
        return self.gradients[0], self.gain

    def hessian(self, point: Point, rough: bool) -> Floats:
        tau, nearby, higher = point.z[-1], (point.more[3].T @ self.prices).T, self.by_moment[1:]
        slopes = nearby[0]
        bends = (nearby[1:, 1:] - slopes[1:]) / (2 * _REAL * point.more[1][1:, None])
        hessian = gram(self.table, (slopes[1:4] * _BENDS).dot(point.q[:3]), rough)
        hessian += higher.T.dot(bends + bends.T).dot(higher)
        if self.face.noise is not None:
            hessian += 2 * slopes[4] * self.face.noise
        if self.formula.per_deviation:
            across = slopes[1:] @ higher / tau
            hessian[-1] -= across
            hessian[:, -1] -= across
            hessian[-1, -1] += 2 * point.value / tau**2
        return self._convex(point, hessian)

    def _convex(self, point: Point, hessian: Floats) -> Floats:
        """The Hessian, or the nearest convex stand-in for it.

        Curvature is first added across what has to hold, then across the bounds and limits that
        bind, which leaves the last steps exact. Only then is the covariance mixed in.
        """
        face, z, moments, rows = self.face, point.z, point.more[0], self.face.own_cone[0]
        fixed = np.array([self.gain / moments[0], rows[0] / z[-1]])
        hessian += (4 * point.value * fixed.T).dot(fixed)
        if _is_convex(hessian):
            return hessian
        x, normal = z[:-1] / z[-1], self._covariance * (2 * point.value / (moments[1] + moments[4]))
        normal += point.value * fixed.T @ fixed
        held = np.minimum(x - face.low, face.high - x) < 1e-9
        bounds = np.eye(len(x), len(z))
        bounds[:, -1] = -x
        across = (bounds.T * (normal.diagonal()[:-1] * held)).dot(bounds)
        if len(rows) > 1 and len(rows := rows[1:][np.abs(rows[1:] @ z) < 1e-9 * z[-1]]):
            spread = np.maximum(normal.diagonal(), 1e-3 * normal.trace() / len(z))
            across += rows.T / np.maximum(rows**2 @ (1 / spread), 1e-300) @ rows
        hessian += across
        stiffer = (0, 30, 1000) if self.guarded else (0, 30)
        if _is_convex(hessian + stiffer[-1] * across):
            enough = (k for k in stiffer[:-1] if _is_convex(hessian + k * across))
            return hessian + next(enough, stiffer[-1]) * across
        return self._damped(hessian, normal)

    def _damped(self, hessian: Floats, normal: Floats) -> Floats:
        """With the least damping that will do, which is seldom far from that of the last step."""

        def will_do(rung: int) -> bool:
            return _is_convex(hessian + _DAMPINGS[rung] * normal)

        if will_do(rung := self._rung):
            while rung and will_do(rung - 1):
                rung -= 1
        elif not (rung := next(filter(will_do, range(rung + 1, len(_DAMPINGS))), 0)):
            raise SolverError("the ratio has no curvature to step by")
        self._rung = rung
        return hessian + _DAMPINGS[rung] * normal

    @cached_property
    def _covariance(self) -> Floats:
        """Rough, so a little is added to keep it positive."""
        covariance = gram(self.table, self.p, rough=True)
        covariance.flat[:: len(covariance) + 1] *= 1 + 1e-5
        return covariance if self.face.noise is None else covariance + self.face.noise


class ConditionalRatio(MomentRatio):
    """The same for a formula with conditions, whose tangents limit each step."""

    guarded = True
    _fines: Floats | float = 0.0

    def scale(self, point: Point, hessian: Floats) -> float:
        return point.value

    def penalty(self, point: Point) -> float:
        return np.sum(self._fines * np.maximum(_INSIDE - point.more[2], 0)) if point.more else 0.0

    def step(self, stepper: Stepper, point: Point, gradient: Gradient, hessian: Floats) -> Step:
        z, short, sides = point.z, _INSIDE - point.more[2], self.gradients[1:]

        def mending(floor: Floats) -> Step:
            guards = sides * z[-1], floor, np.full(len(floor), np.inf)
            return stepper.step(z, gradient[0], hessian, gradient[1], guards)

        for share in (1, 0.3, 0.1, 0.01):  # the tangents may not allow mending all at once
            with contextlib.suppress(SolverError):
                step, length = mending(np.minimum(short, share * short))
                break
        else:
            raise SolverError("no step leads toward the conditions of the formula")
        self.prices[1:] = stepper.guard_prices[: len(short)] * z[-1]
        self._fines = np.maximum(-2 * self.prices[1:], self._fines / 2)
        length = max(length, float(np.abs(self.prices[1:]) @ (np.abs(short) - _INSIDE / 4)))
        worth = point.value + self.penalty(point)
        # An edge curves away from its tangent, which would hold a climb along it to short steps.
        if (end := self.at(z + step)).more and end.value + self.penalty(end) > worth:
            with contextlib.suppress(SolverError):
                end = self.at(z + mending(_INSIDE - end.more[2] + sides @ step)[0])
                step = end.z - z if end.value + self.penalty(end) < worth else step
        return step, length

    def _convex(self, point: Point, hessian: Floats) -> Floats:
        """Only the curvature along an edge that binds is kept, and that across it made up."""
        if len(sides := self.gradients[1:][self.prices[1:] != 0]):
            spread = self._covariance.diagonal() / point.more[0][[1, 4]].sum()
            spread = np.maximum(spread, 1e-3 * spread.mean())
            leads = (sides / spread).T
            off = leads @ np.linalg.lstsq(sides @ leads, sides)[0]
            along = np.eye(len(off)) - off
            hessian = along.T @ hessian @ along + off.T * (point.value * spread) @ off
        return super()._convex(point, hessian)
