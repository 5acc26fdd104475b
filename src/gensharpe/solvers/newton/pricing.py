"""Which pieces the next working set has."""

import math

import numpy as np

from gensharpe.common.panel import Floats, Places
from gensharpe.solvers.newton.face import between_bounds, entering, filled_up
from gensharpe.solvers.newton.first_set import FEW, LONG, SPARE
from gensharpe.solvers.newton.kernels import Kernel, Point
from gensharpe.solvers.newton.steps import Stepper

_DRIFT = 2.0  # how many times further a slope may move outside the working set than any inside
_IDLE = 32  # so many pieces on their bounds cost a long table more than a new set does


class Pricing:
    """A pass over the data gives every piece's slope.

    If ``trusting``, those serve again while the slopes in the working set have moved too little
    for any other piece to have come near joining. That is no proof, but a piece that is missed
    makes the answer fail the check, and another attempt or solver follows.
    """

    def __init__(self, trusting: bool) -> None:
        self._trusting = trusting
        self._slopes: Floats | None = None

    def next_pieces(
        self, kernel: Kernel, stepper: Stepper, point: Point, scale: float, early: bool
    ) -> Places:
        """The pieces on a bound that are to be in the next set; none if this one is to stay.

        They are those worth moving. If none is, a set with many idle pieces is narrowed, while it
        is ``early`` enough to pay.
        """
        face, region, tau = kernel.face, kernel.face.region, point.z[-1]
        x, charges = face.pieces(point.z), stepper.row_prices @ region.rows
        if stepper.tangents:
            charges += stepper.tangent_prices @ region.rows_of(stepper.tangents)[0]
        if self._trusting and (known := self._slopes) is not None and len(face.free) >= SPARE:
            drift = np.abs(kernel.gradient(point)[0][:-1] - known[face.free]).max()
            if not len(entering(region, x, -known - charges, face.free, -_DRIFT * drift, 1)):
                return face.free[:0]
        by_row, by_noise = kernel.by_series(point)
        self._slopes = face.problem.by_piece(w := region.weights(x), by_row, by_noise * tau)
        gains, most = -self._slopes - charges, max(FEW, len(face.free) // 2)
        joining = entering(region, x, gains, face.free, 1e-9 * scale / tau, most, SPARE)
        if early and not len(joining) and len(face.free) > _IDLE + SPARE and len(face.p) >= LONG:
            x = region.pieces(region.snapped(w))
            if len(moving := between_bounds(region, x).nonzero()[0]) <= len(face.free) - _IDLE:
                return entering(region, x, gains, moving, -math.inf, filled_up(len(moving), 3))
        return joining
