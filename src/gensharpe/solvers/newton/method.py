"""The fast path: damped Newton steps on the convex program, over a working set of pieces.

Optima hold few assets, so the Hessian is built for the working set alone. One pass over the data
then prices all other pieces, the most promising join, and the steps resume.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from gensharpe.common.errors import SolverError
from gensharpe.common.panel import Floats, Places
from gensharpe.constraints.inequalities import Linear
from gensharpe.solvers.newton.downside import DownsideRatio
from gensharpe.solvers.newton.face import Face, between_bounds
from gensharpe.solvers.newton.first_set import FEW, SPARE, first_set
from gensharpe.solvers.newton.kernels import KERNELS, Kernel, Point, Variance
from gensharpe.solvers.newton.moment_ratios import ConditionalRatio, MomentRatio
from gensharpe.solvers.newton.pricing import Pricing
from gensharpe.solvers.newton.steps import Stepper
from gensharpe.solvers.problem import Answer, NoAnswer, Problem, Runaway, Start

_SAMPLE = 30_000  # rows that lead near the optimum of a table with several times as many
_SMALL = 5000  # cells of a table whose Hessian costs less than the choice of a working set
_ROUGH, _FINE = 1e-2, 1e-11  # squared relative length of the last step, before and after pricing
_STILL = 1e-5  # after so short a step, the Hessian serves for one more
_ROUNDING, _NO_VARIANCE = 1e-16, 1e-21
_ROUGH_STEPS = 4  # they may take a Hessian with half the digits
_MOST_ROUNDS, _MOST_STEPS = 300, 100
_KERNELS = KERNELS | {"downside": DownsideRatio, "": MomentRatio}

Watch = Callable[[Floats], None]


def answers(problem: Problem, start: Start) -> Iterator[Answer]:
    """The first answer trusts earlier prices of the other pieces, or a sample's where rows are very
    many. The second goes on from it, and prices them anew each time."""
    yield (answer := solve(problem, start, priced=False))
    yield solve(problem, Start(answer.weights, answer.size), trusting=False)


def solve(
    problem: Problem,
    start: Start,
    watch: Watch | None = None,
    priced: bool = True,
    trusting: bool = True,
) -> Answer:
    """Climb from allowed weights with a positive mean: to the optimum of a convex program, or to
    a local one of a moment ratio. ``watch`` sees each step's series, and may raise to end it.

    Unless ``priced``, a working set that was found on a sample of the rows is taken as final.
    For ``trusting``, see ``Pricing``.
    """
    region = problem.region
    x, size, free, near = _beginning(problem, start, exploring=bool(watch))
    formula, cuts = problem.objective.formula, list[Linear]()
    conditional = formula and formula.conditions
    kind = ConditionalRatio if conditional else _KERNELS[problem.objective.program]
    joining, pricing = free[:0], Pricing(trusting)
    # One step tells the prices of a convex ratio; a long step on a formula in moments does not.
    first_rough = math.inf if problem.objective.program else 10 * _ROUGH
    # A curved limit's price lags a step behind, so its last steps gain fewer digits.
    best, fine = math.inf, _FINE * (1e-4 if region.curved or conditional else 1)
    for turn in range(_MOST_ROUNDS):
        face = Face(problem, x, free)
        kernel = kind(face)
        stepper = Stepper(face, kernel.pinned, cuts, settled=bool(turn or near or size))
        first = _first_point(kernel, np.append(x[free], 1.0), size)
        outside = len(free) < len(x) and (priced or not near)
        # The first working set is a guess, and one that many have just joined is far from settled.
        early = not (turn or near or watch)
        rough, joining = first_rough if early else _ROUGH * (len(joining) >= FEW), free[:0]
        for point, scale in _descend(kernel, stepper, first, rough, fine, watch):
            if outside:
                joining = pricing.next_pieces(kernel, stepper, point, scale, early)
            if len(joining):
                break
            early = False
        w, size = region.snapped(face.weights(point.z)), point.z[-1]
        if not len(joining):
            return Answer(w, size, tuple(cuts), kernel.tilt)
        x = region.pieces(w)
        chosen = between_bounds(region, x)
        chosen[joining] = True
        # Pieces leave only after progress. Otherwise ties among prices could go round in circles.
        if not point.value < best - 1e-9 * scale:
            chosen[free] = True
        best, free = min(best, point.value), chosen.nonzero()[0]
    raise SolverError("the working set did not settle")


def _beginning(
    problem: Problem, start: Start, exploring: bool
) -> tuple[Floats, float, Places, bool]:
    """The first pieces, size and working set, and whether that set is likely to be the last.

    A climb that is ``exploring`` mostly ends on a known peak, for which its own pieces will do.
    """
    region, rows, count = problem.region, len(problem.scenarios.p), len(problem.region.asset)
    if not exploring and (stride := _stride(problem)) > 1:
        with contextlib.suppress(NoAnswer, SolverError):
            fewer = _thinned(problem, stride)
            answer = solve(fewer, start)
            x = region.pieces(answer.weights)
            return x, answer.size, first_set(fewer, x, near=True), True
    x = region.pieces(start.weights)
    small = count <= FEW or (count <= 2 * FEW and rows * count <= _SMALL)
    if exploring and not small and len(moving := between_bounds(region, x).nonzero()[0]) >= SPARE:
        return x, start.size, moving, False
    return x, start.size, np.arange(count) if small else first_set(problem, x), small


def _stride(problem: Problem) -> int:
    """A sample of so many times fewer rows is to lead the way."""
    stride = len(problem.scenarios.p) // max(_SAMPLE, 100 * len(problem.region.asset))
    return stride if stride >= 4 and not problem.region.curved else 1


def _thinned(problem: Problem, stride: int) -> Problem:
    """The problem on an even share of its rows, moved to the means of all. A sample is far
    surer of the risk than of the mean."""
    whole = problem.scenarios
    p, hurdle = whole.p[::stride] / whole.p[::stride].sum(), whole.hurdle
    if isinstance(hurdle, np.ndarray):
        hurdle = hurdle[::stride] + (whole.p @ hurdle - p @ hurdle[::stride])
    returns, risk_free = np.asfortranarray(whole.returns[::stride]), whole.risk_free[::stride]
    part = replace(whole, returns=returns, risk_free=risk_free.copy(), p=p, hurdle=hurdle)
    return replace(problem, scenarios=part.shifted((whole.mean - part.mean)[: returns.shape[1]]))


def _first_point(kernel: Kernel, unit: Floats, size: float) -> Point:
    """A multiple of the start that is better than holding nothing."""
    if kernel.pinned:
        return kernel.at(unit * kernel.face.problem.objective.risk_aversion)
    if size > 0:
        point = kernel.at(size * unit)
        if -math.inf < point.value < (math.inf if kernel.on_surface else 0):
            return point
    face, series = kernel.face, kernel.series(unit)
    mean, noise = face.p @ series, face.noise_at(unit)
    if face.problem.runs_away(series, noise):
        raise Runaway(face.weights(unit))
    if not mean > 0:
        raise SolverError("the start has no edge")
    size = kernel.first_size * mean / (face.p @ (series - mean) ** 2 + noise)
    for _ in range(60):
        point = kernel.of(size * unit, size * series)
        if point.value < 0 or kernel.on_surface:
            break
        size /= 2
    return point if math.isfinite(point.value) else _finite(kernel, point)


def _finite(kernel: Kernel, point: Point) -> Point:
    face = kernel.face
    if face.problem.runs_away(point.series, face.noise_at(point.z)):
        raise Runaway(face.weights(point.z))
    if not math.isfinite(point.value):
        raise SolverError("the objective is not finite")
    return point


def _descend(
    kernel: Kernel,
    stepper: Stepper,
    point: Point,
    rough: float,
    tolerance: float,
    watch: Watch | None,
) -> Iterator[tuple[Point, float]]:
    """Step until a step is shorter than ``tolerance``, or leaves nothing that a float could gain.

    Gives the last point with the scale of the function, and on the way those worth pricing:
    after a step shorter than ``rough``, and when steps are short but have some way to go.
    """
    before, last, kept, slow = 0.0, math.inf, False, _ROUGH
    for count in range(_MOST_STEPS):
        gradient = kernel.gradient(point)
        if not (kept := 0 < before <= _STILL and not kept and not kernel.guarded):
            hessian = kernel.hessian(point, rough=count < _ROUGH_STEPS and not stepper.wide)
            scale = kernel.scale(point, hessian)
        if type(kernel) is Variance and point.value <= _NO_VARIANCE * min(hessian.trace(), 1):
            yield point, 1.0
            return
        if not scale > 0:
            raise SolverError("one row has taken all the weight")
        step, length = kernel.step(stepper, point, gradient, hessian)
        # Near the optimum, a step that mends rounding in the limits may cost more than it gains.
        allowance = (1e-5 if length <= 1e-6 * scale else 1e-14) * scale
        point, full = _search(kernel, stepper, point, step, float(gradient[0].dot(step)), allowance)
        length /= scale
        if count > 1 or not math.isfinite(point.value):
            _finite(kernel, point)
        if watch:
            watch(point.series)
        if full and length <= max(tolerance, 1e-6):
            # The check weighs each error by the largest position.
            reach = max(1.0, float(abs(point.z).max() / point.z[-1]) ** 2)
            # Each full step squares the error, so the last two tell the length of the next.
            squares = not (stepper.tangents or stepper.creeps or kernel.guarded)
            growth = 4 * before if kept else length
            spent = squares and growth * length**2 * reach <= _ROUNDING * before**2
            stalled = last <= 2 * length <= tolerance and not (stepper.creeps and count < 20)
            if spent or stalled or length * reach <= tolerance * (1e-5 if stepper.creeps else 1):
                yield point, scale
                return
        if full and (length <= rough or (count and _STILL / 10 < length <= slow)):
            rough, slow = -1.0, -1.0 if count else slow
            yield point, scale
        before, last = min(length, 1.0) if full else 0.0, length
    if length > 1e-6 and not stepper.creeps:
        raise SolverError("Newton's method did not converge")
    yield point, scale  # rounding keeps it moving, and the check will judge it


def _search(
    kernel: Kernel, stepper: Stepper, point: Point, step: Floats, slope: float, allowance: float
) -> tuple[Point, bool]:
    """Halve the step until it pays. Full steps overshoot where one crash dominates the sum."""
    face, curved = kernel.face, kernel.face.region.curved
    penalty = 2 * stepper.tangent_prices.sum() if curved else 0.0

    def breach(at: Point) -> float:
        if not penalty:
            return kernel.penalty(at)
        w = face.weights(at.z)
        total = sum(max(limit.breach(w), 0.0) for limit in curved)
        return kernel.penalty(at) + penalty * at.z[-1] * total

    before = breach(point)
    share = 1.0
    for _ in range(50):
        trial = kernel.at(point.z + share * step)
        promised = 1e-4 * share * (slope - before)
        if trial.value + breach(trial) <= point.value + before + promised + allowance:
            return trial, share == 1
        share /= 2
    raise SolverError("the line search found no better point")
