"""The local optima of a moment ratio: one climb where skewness is weak, many where it is strong."""

import contextlib
import math
from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from gensharpe.common.errors import SolverError
from gensharpe.common.panel import Floats, Places
from gensharpe.solvers.newton import conditions, method
from gensharpe.solvers.problem import Answer, Problem, Start
from gensharpe.solvers.starts import toward, varied_starts

_STRONG = 0.45  # a pull of skewness that may come from a second peak
_NOTABLE = 0.3  # a share of a peak's value that it owes to the higher moments
_HIGH = 1.0  # a Sharpe ratio per period that can make one in a direction that no probe takes
_FEWEST, _WIDE, _MOST = 2, 10, 60
_WORK = 1_500_000  # cells of data, summed over the further climbs
# A climb whose series is so correlated with a peak's will end on that peak. Where skewness is
# strong enough for a wide search, two peaks can lie closer together.
_SAME, _SAME_IF_WIDE = 0.999, 0.9999
_PROBES, _LARGE = 16, 100_000  # a table of more cells gets half as many
_SHORT = 1500  # rows
_RECENT = 300  # rows that tell an asset's usual move
_ALONG = np.array([1e-30j, 0, 0.05, 0.12, 0.25, 0.5, 1])[:, None]
_ALONG_POWERS = _ALONG ** np.arange(5)
_BINOMIAL = np.array([[math.comb(n, k) for k in range(5)] for n in (2, 3, 4)])
_REST = np.maximum(np.arange(2, 5)[:, None] - np.arange(5), 0)


class _Known(Exception):
    """A climb has come near a peak that was found before."""


class Peaks:
    """Climbs by Newton steps, and keeps each distinct optimum."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.found: list[Answer] = []
        self._shapes: list[Floats] = []
        self._same = _SAME
        self._lenient, self._at_edge = conditions.lenient(problem), False

    def explore(self, start: Floats, optima: Callable[[], list[Floats]]) -> bool:
        """Climb from ``start``, and from as many other starts as the problem calls for.

        False where another method should search too: if the first climbs all failed, or among
        several peaks, whose slopes each method divides its own way.
        """
        problem, region = self.problem, self.problem.region
        for w in islice(chain([start], self._in_turn(optima, iter(()))), _WIDE):
            with contextlib.suppress(SolverError):
                series = self._climb(self._with_edge(w, start))
                break
        else:
            return False
        peak = self.found[0].weights
        seen = _probe(problem, peak, series)
        wild = self._at_edge or w is not start or region.lower.min() < 0
        strong, fewest, most = _effort(problem, seen, wild)
        if not fewest:
            return True
        self._same = _SAME_IF_WIDE if fewest > strong else _SAME
        aimed = (toward(region, peak, gains, 0.7) for gains in seen.leads)
        starts = chain(islice(aimed, strong), self._in_turn(optima, aimed))
        for count, w in enumerate(islice(starts, most), start=1):
            with contextlib.suppress(_Known, SolverError):
                self._climb(self._with_edge(w, peak))
            if count >= fewest and len(self._shapes) == 1:
                break
        rugged = len(self.found) > (1 if region.lower.min() < 0 else 2)
        return self._at_edge or not rugged or problem.scenarios.returns.size > _LARGE

    def _in_turn(
        self, optima: Callable[[], list[Floats]], aimed: Iterator[Floats]
    ) -> Iterator[Floats]:
        for w in varied_starts(self.problem, optima()):
            yield w
            yield from islice(aimed, 1)

    def _with_edge(self, w: Floats, peak: Floats) -> Floats:
        """``w``, moved toward a ``peak`` until it has a tenth of its mean."""
        if w is peak:
            return w
        share = self.problem.mean(w) / self.problem.mean(peak)
        return w if share >= 0.1 else peak + (w - peak) * 0.9 / (1 - share)

    def _climb(self, w: Floats) -> Floats:
        """Keep the peak above ``w``, and give its series."""
        problem = self.problem
        try:
            answer = method.solve(self._lenient, Start(w), self._watch if self.found else None)
        except SolverError:
            conditions.rule_out_pole(problem, w)
            raise
        self._shapes.append(self._shape(series := problem.series(answer.weights)))
        if self._lenient is not problem and math.isnan(problem.value(answer.weights)):
            self._at_edge = True
            answer = conditions.brought_inside(problem, answer.weights)
            series = problem.series(answer.weights)
        if problem.region.breach(answer.weights) > 1e-9:
            raise SolverError("the climb ended outside the limits")
        self.found.append(answer._replace(size=0.0))
        return series

    def _shape(self, series: Floats) -> Floats:
        p = self.problem.scenarios.p
        centred = (series - p @ series) * np.sqrt(p)
        return centred / math.sqrt(centred @ centred)

    def _watch(self, series: Floats) -> None:
        if np.dot(self._shapes, self._shape(series)).max() > self._same:
            raise _Known


class _Surroundings(NamedTuple):
    pulls: Floats
    """Strongest first."""
    leads: Floats
    """For each pull, gains by asset that lead its way."""
    sharpe: float
    premium: float
    """The share by which the higher moments change the peak's value. If skewness hides what
    kurtosis does, it is the share of that alone."""


def _effort(problem: Problem, seen: _Surroundings, wild: bool) -> tuple[int, int, int]:
    """How many further climbs follow the pulls, and the fewest and the most in all."""
    formula, returns = problem.objective.formula, problem.scenarios.returns
    assert formula
    wild |= seen.sharpe > _HIGH or seen.premium > _STRONG
    # A formula of the first order weighs skewness at any Sharpe ratio, so it may peak where no
    # probe goes. In a short table a few periods can make a peak, and a climb costs little.
    doubtful = formula.order == 1 or seen.premium > _NOTABLE
    most = min(max(_WORK // returns.size, _WIDE if wild else _FEWEST), _MOST)
    if doubtful and (len(returns) <= _SHORT or returns.size <= _LARGE):
        wild, most = True, _MOST
    strong = max(int(np.count_nonzero(seen.pulls > _STRONG)), _FEWEST if doubtful else 0)
    strong = min(strong, max(most // 12, _FEWEST))
    return strong, max(strong, most // 2 if wild or seen.pulls[0] > 1 else 0), most


@np.errstate(all="ignore")
def _probe(problem: Problem, w: Floats, series: Floats) -> _Surroundings:
    """How hard skewness pulls away from a peak, toward the portfolios that could gain most by it.

    Those are single assets with a large gain, and the corners that make most of an extreme period.
    On a line toward one, with the mean raised until the first step neither gains nor loses, the
    squared Sharpe ratio would fall with the squared correlation to the peak. The pull is the share
    of that fall which the higher moments undo: 0 for normal returns, and 1 for a rival peak.
    """
    scenarios, region, objective = problem.scenarios, problem.region, problem.objective
    assert objective.measure
    assert objective.measure.formula
    formula, p, kept = objective.measure.formula, scenarios.p, 1 - problem.smoothing.h
    returns, count = scenarios.returns, len(w)
    probes = _PROBES if returns.size <= _LARGE else _PROBES // 2
    extremes = returns[_highest(np.einsum("ij,ij->i", returns, returns), probes // 2)]
    assets = np.arange(count)
    if count > 2 * _PROBES:
        some = returns[-_RECENT:]
        spikes = returns.max(axis=0) ** 2 / (np.einsum("ij,ij->j", some, some) + 1e-30)
        assets = _highest(spikes, probes)
    corners = np.array([region.weights(x) for x in region.corners(extremes[:, region.asset])])
    held = np.abs(corners).sum(axis=0).nonzero()[0]
    ends = np.concatenate(
        [scenarios.columns(assets).T, corners[:, held] @ scenarios.columns(held).T]
    )
    ends -= scenarios.hurdle
    centred = series - (mean := p @ series)
    moves = ends - (ends @ p)[:, None] - centred
    room = np.minimum(region.upper[assets] - w[assets], 1) / np.maximum(1 - w[assets], 1e-9)
    moves[: len(assets)] *= np.minimum(np.maximum(room, 0), 1)[:, None]
    own, theirs = np.empty((5, len(p))), moves.copy()
    own[0] = p
    for power in range(4):
        np.multiply(own[power], centred, out=own[power + 1])
    mixed = np.empty((5, 5, len(moves)))  # E[centred**i * move**j] at [j, i]
    mixed[0], mixed[1] = own.sum(axis=1)[:, None], own @ moves.T
    for power in (2, 3, 4):
        theirs *= moves
        mixed[power] = own @ theirs.T
    terms = _BINOMIAL[:, :, None] * mixed[np.arange(5), _REST]
    m2, m3, m4 = _ALONG_POWERS @ terms
    central = (
        (kept * m2, kept**1.5 * m3, kept**2 * m4, (1 - kept) * m2) if kept < 1 else (m2, m3, m4)
    )

    def ratio(along: slice, mean: Floats) -> tuple[Floats, tuple[Floats, ...]]:
        real = along.start > 0
        parts = (part[along].real if real else part[along] for part in central)
        return formula.of_central(mean, *parts, **objective.parameters)

    # The first line has the slope at a fixed mean, and the second the slope by the mean.
    first, shape = ratio(slice(0, 2), mean + np.array([[0], [1e-30j]]))
    along, peak = _ALONG[2:].real, [part[1, 0].real for part in shape]
    values = ratio(slice(2, None), mean - along * first[0].imag / first[1].imag)[0] / first[1].real
    shared = mixed[0, 2] + along * mixed[1, 1]
    fit = shared**2 / (m2[2:].real * mixed[0, 2])
    pulls = (values * np.abs(values) ** (2 // formula.order - 1) - fit) / (1 - fit)
    pulls = np.where((shared > 0) & (fit < 0.9999) & (pulls > 0), pulls, 0.0).max(axis=0)
    skews, kurtoses = np.array([[0, 0, peak[1]], [3, peak[2], peak[2]]])
    bodies = formula.body(peak[0], skews, kurtoses, **objective.parameters)
    premium = np.abs((bodies / bodies[0]) ** (2 // formula.order) - 1).max()
    leads = np.concatenate([(assets[:, None] == np.arange(count)) + 1e-3 * w, extremes])
    order = (-pulls).argsort()
    # A corner is often one of the single assets, and then pulls exactly as hard.
    pulls, new = pulls[order], np.ones(len(order), dtype=bool)
    new[1:] = (pulls[1:] < pulls[:-1] - 1e-9) | (pulls[1:] == 0)
    return _Surroundings(pulls[new], leads[order[new]], peak[0], premium)


def _highest(scores: Floats, count: int) -> Places:
    best = scores.argpartition(count := -min(count, len(scores)))[count:]
    return best[scores[best].argsort()]
