"""The convex function that Newton's method minimizes for each objective, over a face."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from gensharpe.measures.exponential import cumulant, tilt_at_root
from gensharpe.measures.power import log_certainty_equivalent
from gensharpe.measures.sample import Floats
from gensharpe.solvers.newton.face import Face, covariance, gram
from gensharpe.solvers.newton.steps import Stepper

Gradient = tuple[Floats, Floats | None]
Step = tuple[Floats, float]

_LEAST_WEALTH = 1e-7  # costs about half this share of the power ratio


class Point(NamedTuple):
    """A position ``z`` with the function's value, the series, and its tilted probabilities."""

    z: Floats
    value: float
    series: Floats
    q: Floats
    more: tuple[Floats, ...] = ()
    """Whatever else the kernel keeps for its derivatives."""


class Kernel(ABC):
    """A convex function of ``z`` whose minimum over the face's cone is the best portfolio."""

    on_surface = False
    """``at`` chooses the scale of ``z`` itself."""
    first_size = 1.0
    """The best ``tau`` for normal returns, in units of mean over variance."""

    guarded = False
    """It puts limits of its own on each step, which then need not square the error."""
    tilt: Floats | None = None
    """What each row weighs at the optimum, if that is more than the weights can tell."""

    def __init__(self, face: Face) -> None:
        self.face, self.table, self.p = face, face.table, face.p
        self.pinned = face.problem.objective.measure is None
        """``tau`` stays at the objective's risk aversion."""

    def series(self, z: Floats) -> Floats:
        return self.table.dot(z)

    def at(self, z: Floats) -> Point:
        return self.of(z, self.series(z))

    def step(self, stepper: Stepper, point: Point, gradient: Gradient, hessian: Floats) -> Step:
        return stepper.step(point.z, gradient[0], hessian, gradient[1])

    def penalty(self, point: Point) -> float:
        """What a point pays, at the last step's prices, for breaking the kernel's own limits."""
        return 0.0

    def scale(self, point: Point, hessian: Floats) -> float:
        """The size of the function, against which a step is short or long."""
        z = point.z
        return float(max(z.dot(hessian).dot(z), 1e-14 * hessian.trace() * z[-1] ** 2))

    @abstractmethod
    def of(self, z: Floats, series: Floats) -> Point:
        """The function at ``z``, which has this series; infinite outside its domain."""

    @abstractmethod
    def by_series(self, point: Point) -> tuple[Floats, float]:
        """Its derivatives by the rows of the series and by the noise."""

    @abstractmethod
    def gradient(self, point: Point) -> tuple[Floats, Floats | None]:
        """Its gradient, and a direction that a step has to be square to, if any."""

    @abstractmethod
    def hessian(self, point: Point, rough: bool) -> Floats:
        """Its Hessian, once it has given the gradient. A ``rough`` one may lack digits."""


class Sharpe(Kernel):
    """``variance / 2 - mean``."""

    reward = 1.0

    def __init__(self, face: Face) -> None:
        super().__init__(face)
        mean = self.p @ self.table
        self.covariance = covariance(self.table, self.p, mean)
        self.gain = self.reward * mean
        if face.noise is not None:
            self.covariance += face.noise

    def of(self, z: Floats, series: Floats) -> Point:
        """From the series, since the covariance loses the digits of a close hedge."""
        centred = series - (mean := self.p @ series)
        weighted = self.p * centred
        variance = weighted @ centred + self.face.noise_at(z)
        return Point(z, variance / 2 - self.reward * mean, series, weighted)

    def by_series(self, point: Point) -> tuple[Floats, float]:
        return point.q - self.reward * self.p, 0.5

    def gradient(self, point: Point) -> tuple[Floats, None]:
        gradient, noise = point.q @ self.table - self.gain, self.face.noise
        return gradient if noise is None else gradient + noise @ point.z, None

    def hessian(self, point: Point, rough: bool) -> Floats:
        return self.covariance


class Variance(Sharpe):
    """``variance / 2``, of the weights themselves."""

    reward = 0.0


class Exponential(Kernel):
    """``C = log E[exp(-series)]``, for the GSR."""

    def of(self, z: Floats, series: Floats) -> Point:
        value, q = cumulant(series, self.p)
        return Point(z, value + self.face.noise_at(z) / 2, series, q)

    def by_series(self, point: Point) -> tuple[Floats, float]:
        return -point.q, 0.5

    def gradient(self, point: Point) -> tuple[Floats, Floats | None]:
        self.mean, noise = point.q @ self.table, self.face.noise
        return -self.mean if noise is None else noise @ point.z - self.mean, None

    def hessian(self, point: Point, rough: bool) -> Floats:
        hessian, noise = covariance(self.table, point.q, self.mean, rough), self.face.noise
        return hessian if noise is None else hessian + noise


class Level(Exponential):
    """``-log(gain @ z)`` on the surface ``C = 0``, onto which every ``z`` is scaled.

    The gain is the mean for the EPM, and ``tau = 1/R`` for the riskiness. A step follows the
    surface, and takes its curvature from the Hessian of C.
    """

    on_surface = True
    first_size = 2.0

    def __init__(self, face: Face) -> None:
        super().__init__(face)
        self.of_mean = face.problem.objective.program == "epm"
        self.gain = self.p @ self.table if self.of_mean else np.eye(self.table.shape[1])[-1]

    def of(self, z: Floats, series: Floats) -> Point:
        a, q = tilt_at_root(series, self.p, self.face.noise_at(z), guess=1.0)
        if not 0 < a < math.inf:
            return Point(z, -math.inf if a > 0 else math.inf, series, q)
        return Point(a * z, -math.log(a * (self.gain @ z)), a * series, q)

    def by_series(self, point: Point) -> tuple[Floats, float]:
        rise = self.face.noise_at(point.z) - point.q @ point.series
        reward = self.p / (self.gain @ point.z) if self.of_mean else 0.0
        return -point.q / rise - reward, 0.5 / rise

    def gradient(self, point: Point) -> tuple[Floats, Floats]:
        normal, _ = super().gradient(point)
        self.rise = normal @ point.z
        return normal / self.rise - self.gain / (self.gain @ point.z), normal

    def hessian(self, point: Point, rough: bool) -> Floats:
        return super().hessian(point, rough) / self.rise


class Power(Kernel):
    """Minus the log certainty equivalent of ``1 + series`` under power utility.

    Below a ``rho`` of 1 ruin costs only so much, and the best wealth in the worst rows can be too
    near 0 for a float. So limits hold those rows off ruin, and their prices join the ``tilt``.
    """

    def __init__(self, face: Face) -> None:
        super().__init__(face)
        self.rho = face.problem.objective.parameters["rho"] or 1.0
        self.first_size, self.guarded = 1 / self.rho, self.rho < 1

    def of(self, z: Floats, series: Floats) -> Point:
        if series.min() <= -1:
            return Point(z, math.inf, series, self.p)
        logs = np.log1p(series)
        gain = float(log_certainty_equivalent(logs[:, None], self.p, self.rho)[0])
        return Point(z, -gain, series, self.p * np.exp((1 - self.rho) * (logs - gain)))

    def by_series(self, point: Point) -> tuple[Floats, float]:
        return -point.q / (1 + point.series) if self.tilt is None else -self.tilt, 0.0

    def scale(self, point: Point, hessian: Floats) -> float:
        return min(super().scale(point, hessian), 10 * abs(point.value))

    def step(self, stepper: Stepper, point: Point, gradient: Gradient, hessian: Floats) -> Step:
        z, wealth = point.z, 1 + point.series
        if not self.guarded:
            return super().step(stepper, point, gradient, hessian)
        poor = wealth.argsort()[: 4 * len(z) + 20]
        least = np.maximum(wealth[poor] / 20, np.minimum(wealth[poor], _LEAST_WEALTH))
        guards = self.table[poor], (least - 1) / z[-1], np.full(len(poor), np.inf)
        step, length = stepper.step(z, gradient[0], hessian, None, guards)
        moved = self.table @ step / wealth
        tilt = point.q / wealth * (1 - self.rho * moved - (1 - self.rho) * (point.q @ moved))
        tilt[poor] -= stepper.guard_prices
        self.tilt = np.maximum(tilt, 0.0)
        return step, max(length, -float(gradient[0] @ step))

    def gradient(self, point: Point) -> tuple[Floats, None]:
        self.mean = (point.q / (1 + point.series)) @ self.table
        return -self.mean, None

    def hessian(self, point: Point, rough: bool) -> Floats:
        second = gram(self.table, point.q / (1 + point.series) ** 2)
        return self.rho * second + (1 - self.rho) * np.outer(self.mean, self.mean)


KERNELS: dict[str, type[Kernel]] = {
    "sharpe": Sharpe,
    "variance": Variance,
    "gsr": Exponential,
    "epm": Level,
    "riskiness": Level,
    "power": Power,
}
