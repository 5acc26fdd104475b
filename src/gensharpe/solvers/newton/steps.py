"""One Newton step: a dense quadratic program for DAQP."""

import daqp
import numpy as np

from gensharpe.common.errors import SolverError
from gensharpe.common.panel import Floats, Places
from gensharpe.constraints.inequalities import Deviation, Linear, TailLoss
from gensharpe.solvers.newton.face import Face

_EQUALITY = 5  # DAQP's flag for a constraint that is always active
_RIDGES = (1e-10, 1e-8, 1e-6, 1e-3)  # tried in turn; they shorten steps but move no optimum
_FAINT_RIDGES = (1e-14, 1e-12)  # come first where a ridge holds back a hedge of near duplicates
_MOST_CUTS = 2000
# DAQP's own remedy for a singular Hessian stops too early for our check, so it is turned off.
_SETTINGS = {"eps_prox": 0.0, "primal_tol": 1e-12, "iter_limit": 50_000}

Rows = tuple[Floats, Floats, Floats]


class Stepper:
    """Finds the best step of a quadratic model inside a face's cone.

    Volatility limits enter by their tangent and their curvature. The CVaR is made of flat facets,
    which are added as ``cuts`` until the step respects it.
    """

    def __init__(self, face: Face, pinned: bool, cuts: list[Linear], settled: bool) -> None:
        self.face, self.pinned, self.cuts = face, pinned, cuts
        self.settled = settled
        """The limits that bind now are likely to bind after the step, so DAQP starts from them."""
        curved = face.region.curved
        self.tails = [limit for limit in curved if isinstance(limit, TailLoss)]
        self.deviations = [limit for limit in curved if isinstance(limit, Deviation)]
        self.spreads = [face.spread(limit) for limit in self.deviations]
        own = face.own_cone
        self.row_prices = np.zeros(len(own[0]))
        self.kept = _needed(*own) if face.region.sized else np.arange(len(own[0]))
        if face.region.sized:
            own = own[0][self.kept], own[1][self.kept], own[2][self.kept]
        self.fixed = _with_bounds(own, face.low, face.high)
        self.tangents: list[Linear] = []
        self.tangent_prices = np.zeros(len(self.deviations))
        """The prices of the volatility limits' tangents, then of the cuts."""
        self.guard_prices = np.zeros(0)
        self.wide = bool(face.low.min(initial=0.0) < -10)
        """Short positions can be large enough for a hedge of near duplicates to count."""
        self.creeps = False
        """The ridge has had a say in the length of a step."""
        self._push: tuple[Floats, Floats] | None = None
        """A step that only the ridge held back, and the force that made it. While the function
        still falls that way, the force is added, so that each step doubles the last."""
        self._frame: _Frame | None = None

    def step(
        self,
        z: Floats,
        gradient: Floats,
        hessian: Floats,
        square_to: Floats | None,
        guards: Rows | None = None,
    ) -> tuple[Floats, float]:
        """The step from ``z``, and its squared length in the model's own norm. ``guards`` are
        limits on this step alone."""
        face = self.face
        for spread, price in zip(self.spreads, self.tangent_prices, strict=False):
            pull = spread @ z
            if price > 0 and (variance := pull @ z) > 0:
                hessian = (
                    hessian + price * (spread - np.outer(pull, pull) / variance) / variance**0.5
                )
        smooth = [limit.tangent(face.weights(z)) for limit in self.deviations]
        if self._push is not None and gradient @ self._push[0] < 0:
            gradient = gradient - 2 * self._push[1]
        frame, own = self._frame, len(self.fixed[0])
        for _ in range(_MOST_CUTS):
            self.tangents = smooth + self.cuts
            more = [face.cone(self.tangents)] if self.tangents else []
            more += [guards] if guards else []
            if more or not (frame and 0.3 < z.dot(hessian).dot(z) / frame.scale < 3):
                limits = _joined(self.fixed, *more) if more else self.fixed
                frame = _Frame(face, z, hessian, limits, square_to is not None, self.pinned)
                self._frame = None if more else frame
            step, prices, damping = frame.solve(
                z, gradient, hessian, square_to, self.creeps, self.settled and not more
            )
            length, self.settled = max(float(step.dot(hessian).dot(step)), 0.0) + damping, True
            if damping > max(1e-3 * length, 1e-13 * frame.scale):  # less would be rounding
                self.creeps |= self.wide or bool(guards)
            self._push = None
            if self.creeps and damping > 0.9 * length:
                scaled = step / frame.units
                self._push = step, scaled / frame.units * (damping / (scaled @ scaled))
            self.row_prices[self.kept] = prices[: len(self.kept)]
            self.tangent_prices = prices[own : own + len(self.tangents)]
            self.guard_prices = prices[own + len(self.tangents) :]
            if not (self.tails and self._cut(z + step, self.tangent_prices[len(smooth) :])):
                return step, length
        raise SolverError("the CVaR limit needed too many cuts")

    def _cut(self, z: Floats, prices: Floats) -> bool:
        """Add a cut for each CVaR limit that ``z`` breaks, and say whether there was one."""
        w = self.face.weights(z)
        new = [tangent for limit in self.tails if (tangent := limit.tangent(w)).breach(w) > 1e-12]
        known = {cut.coefficients.tobytes() for cut in self.cuts}
        new = [cut for cut in new if cut.coefficients.tobytes() not in known]
        if new and len(self.cuts) > 4 * len(z) + 50:
            self.cuts[:] = [cut for cut, price in zip(self.cuts, prices, strict=True) if price > 0]
        self.cuts += new
        return bool(new)


class _Frame:
    """The limits in the units that DAQP works in, which serve for as long as the scale stays."""

    def __init__(
        self, face: Face, z: Floats, hessian: Floats, limits: Rows, square: bool, pinned: bool
    ) -> None:
        rows, floor, ceiling = limits
        count, tau = len(z), z[-1]
        # Each unknown is measured in its own deviations; tau, which may have none, in the whole's.
        variances = np.abs(hessian.diagonal()) * tau**2
        variances[-1] += abs(z @ hessian @ z)
        if sized := face.region.sized:  # its weights may all be 0, and its size has no risk
            variances[-2:] = max(variances[-1], 1e-2 * variances.sum() / count)
        largest = variances.max() or 1.0
        self.scale, self.tau = variances[-1] or largest, tau
        self.shares = np.sqrt(self.scale / np.maximum(variances, 1e-10 * largest))
        self.units = self.shares * tau
        self.to_linear = self.units / self.scale
        self.to_model = self.units[:, None] * self.to_linear
        # The unknowns themselves come first. A bound of 0 needs no row, as it is 0 at any scale.
        self.totals = np.eye(count + len(rows) + square, count)
        self.rows = self.totals[count:]
        np.multiply(rows, self.shares, out=self.rows[: len(rows)])
        self.ends = np.zeros((2, len(self.totals)))
        self.ends[0, : count - 1][face.low != 0] = -np.inf
        self.ends[1, : count - 1][face.high != 0] = np.inf
        self.ends[:, count : count + len(rows)] = floor, ceiling
        self.ends[1, count - 1] = np.inf
        self.pinned = pinned
        self.sense = _EQUALITY * (self.ends[0] == self.ends[1]).astype(np.intc)
        # The budget's square costs nothing where the budget holds, and gives tau some curvature.
        self.budget = self.rows[0] / (self.rows[0] @ self.rows[0] or 1.0)
        self.added = self.budget[:, None] * self.rows[0]
        if face.problem.neutral is not None:
            self.added[-1, -1] += 1e-7  # moving toward the neutral weights changes nothing else
        if sized:
            self.added[-2, -2] += 1e-7  # nor does the size of a dollar-neutral mix

    def solve(
        self,
        z: Floats,
        gradient: Floats,
        hessian: Floats,
        square_to: Floats | None,
        faint: bool,
        settled: bool,
    ) -> tuple[Floats, Floats, float]:
        """The step, the prices of the rows, and the ridge's part of the step's squared length."""
        count, scale = len(z), self.scale
        totals = self.totals.dot(z / self.units)
        lower, upper = self.ends[0] - totals, self.ends[1] - totals
        lower[count - 1] *= 0.99
        if self.pinned:
            lower[count - 1], upper[count - 1], self.sense[count - 1] = 0.0, 0.0, _EQUALITY
        if square_to is not None:
            self.rows[-1], lower[-1], upper[-1] = square_to * self.shares, 0.0, 0.0
        model = hessian * self.to_model + self.added
        linear = gradient * self.to_linear + self.budget * totals[count]
        start = np.zeros(count) if settled else None
        for ridge in _FAINT_RIDGES * faint + _RIDGES:
            settings = _SETTINGS | {"zero_tol": ridge / 10} if ridge < _RIDGES[0] else _SETTINGS
            model.ravel("K")[:: count + 1] += ridge
            step, _, flag, info = daqp.solve(
                model,
                linear,
                self.rows,
                upper,
                lower,
                self.sense.copy(),
                primal_start=start,
                **settings,
            )
            start = None
            if flag == 1:
                after, square = self.totals.dot(step), float(step.dot(step))
                if np.maximum(after - upper, lower - after).max() <= 1e-10 * (1 + square**0.5):
                    step *= self.units
                    prices = info["lam"][count:] * (scale / self.tau)
                    return step, prices, scale * ridge * square
        raise SolverError(f"DAQP could not solve a Newton step (exit flag {flag})")


def _with_bounds(limits: Rows, low: Floats, high: Floats) -> Rows:
    """The limits, followed by a row for each bound that grows with ``tau``."""
    bounds, count = np.concatenate([high, low]), len(low)
    which = (np.isfinite(bounds) & (bounds != 0)).nonzero()[0]
    if not len(which):
        return limits
    rows, capped = np.eye(count + 1)[which % count], which < count
    rows[:, -1] = -bounds[which]
    return _joined(limits, (rows, np.where(capped, -np.inf, 0.0), np.where(capped, 0.0, np.inf)))


def _needed(rows: Floats, floor: Floats, ceiling: Floats) -> Places:
    """Of the many rows in which only the size is free to move, two can bind: its ends."""
    lone = ~rows[:, :-2].any(axis=1) & (rows[:, -2] != 0) & (floor != ceiling)
    ends = -rows[lone, -1] / rows[lone, -2]
    capped, places = (rows[lone, -2] > 0) == (ceiling[lone] < np.inf), lone.nonzero()[0]
    for side, sign in ((capped, 1), (~capped, -1)):
        if side.any():
            lone[places[side][np.argmin(sign * ends[side])]] = False
    return (~lone).nonzero()[0]


def _joined(*parts: Rows) -> Rows:
    rows, floor, ceiling = map(np.concatenate, zip(*parts, strict=True))
    return rows, floor, ceiling
