"""One safeguarded root search for many columns at once."""

from collections.abc import Callable

import numpy as np

from gensharpe.measures.sample import Floats, Mask

_TOLERANCE = 1e-9  # of the last Newton step, which leaves an error near its square
_MOST_STEPS = 400


def positive_root(
    function: Callable[[Floats, Mask], tuple[Floats, Floats]],
    start: Floats,
    ceiling: Floats,
    wanted: Mask,
) -> Floats:
    """The root in ``(0, ceiling]`` of an increasing function, for each wanted column.

    ``function(points, columns)`` gives values and slopes. Newton steps are taken while they stay
    inside the bracket and keep shrinking; otherwise the bracket is halved on a logarithmic scale,
    which crosses the whole range of floats in a dozen steps. Other columns get NaN.
    """
    root = np.full(len(wanted), np.nan)
    active = wanted.copy()
    high = np.minimum(ceiling[active], 1e307)
    point = np.clip(start[active], 1e-307, high)
    low = np.zeros_like(high)
    last = before_last = np.full_like(high, np.inf)
    for _ in range(_MOST_STEPS):
        if not len(point):
            break
        value, slope = function(point, active)
        low, high = np.where(value < 0, point, low), np.where(value < 0, high, point)
        step = np.where(slope > 0, -value / slope, np.nan)
        settled = np.abs(step) <= _TOLERANCE * point
        newton = point + step
        trusted = (newton > low) & (newton <= high) & (np.abs(step) <= 0.5 * before_last)
        middle = np.where(low > 0, np.sqrt(low) * np.sqrt(high), high / 16)
        following = np.where(settled | trusted, newton, middle)
        before_last, last, point = last, np.abs(following - point), following
        root[active] = point
        going = ~settled & (high - low > 4e-16 * high)
        if not going.all():
            active[active] = going
            point, low, high = point[going], low[going], high[going]
            last, before_last = last[going], before_last[going]
    return root
