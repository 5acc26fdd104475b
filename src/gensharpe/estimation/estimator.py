"""The ``estimation`` keys together, and their steps run in order."""

from dataclasses import replace
from functools import partial
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from gensharpe.common.errors import SettingError
from gensharpe.common.history import History
from gensharpe.common.models import Count, Model, Number, short_for
from gensharpe.common.panel import Floats, Panel, Places
from gensharpe.estimation.floor import floored
from gensharpe.estimation.scenarios import OUTSIDE, Scenarios, Step, Trait, shares
from gensharpe.estimation.steps import AFTER_DRAW, BEFORE_DRAW, LAST

_STEPS = BEFORE_DRAW + AFTER_DRAW + LAST


class Resampling(Model):
    """Weights averaged over stationary-bootstrap samples."""

    samples: Annotated[Count, Field(ge=2, le=100_000)] = 200
    block: Annotated[Number, Field(ge=1)] | None = None
    """The mean length of a block, in rows. By default the cube root of the number of rows."""
    seed: Annotated[Count, Field(ge=0)] = 0


class Estimation(*(step.Keys for step in reversed(_STEPS))):  # type: ignore[misc]
    """How history becomes scenarios. Everything is off by default."""

    resample: Annotated[Resampling, short_for("samples", Resampling)] | None = None
    """Average the weights over so many block-bootstrap samples."""


class Tracked(NamedTuple):
    """A benchmark: its weights over the assets in use, or its return on every row of the panel."""

    weights: Floats | None = None
    series: Floats | None = None
    column: int | None = None
    """Where the series stands in the panel, if it does."""


class Estimator:
    """Checks the keys against the data once, then turns any stretch of it into scenarios."""

    def __init__(self, keys: Estimation, panel: Panel, p: Floats | None) -> None:
        self.panel, self.given = panel, p
        if p is not None and panel.index.inferred_type != "datetime64":
            for module in (m for m in _STEPS if Trait.IN_TIME_ORDER in m.TRAITS):
                key = module.__name__.rpartition(".")[2]
                if getattr(keys, key) != Estimation.model_fields[key].default:
                    cause = "needs rows in time order, which scenarios lack. Remove it."
                    raise SettingError(["estimation", key], cause)
        asked = _STEPS if keys.model_fields_set else ()
        on = {module: step for module in asked if (step := module.prepare(keys, panel))}
        self._before, self._after, self._last = (
            [on[module] for module in modules if module in on]
            for modules in (BEFORE_DRAW, AFTER_DRAW, LAST)
        )
        self._on_risk = [step for module, step in on.items() if Trait.ON_RISK in module.TRAITS]
        if any(Trait.MAKES_UP_RETURNS in module.TRAITS for module in on):
            for steps in (self._after, self._on_risk):
                steps.append(partial(floored, panel=panel))
        self._compounds = keys.horizon > 1

    def sample(self, history: History, benchmark: Tracked) -> Scenarios:
        """The scenarios that ``resample`` draws from, a period each."""
        scenarios = _through(self._before, self._observed(history, benchmark))
        return scenarios if self._compounds or scenarios.p.all() else scenarios.reweighted(1.0)

    def finished(self, scenarios: Scenarios, drawn: Places | None = None) -> Scenarios:
        """The sample, or some rows ``drawn`` from it, as the objective will judge it."""
        if drawn is not None and (self._after or self._last):
            scenarios = scenarios.drawn(drawn)
        elif drawn is not None:  # with no step to follow, a row drawn twice may stand once
            scenarios = scenarios.reweighted(np.bincount(drawn, minlength=len(scenarios.p)))
        return _through(self._last, _with_hurdle(_through(self._after, scenarios)))

    def risks(self, history: History, benchmark: Tracked) -> Scenarios:
        """What a constraint on risk sees: one period, and no step that only moves the means."""
        return _with_hurdle(_through(self._on_risk, self._observed(history, benchmark)))

    def _observed(self, history: History, benchmark: Tracked) -> Scenarios:
        """A scenario for each row, as it happened."""
        span, returns, assets = history.rows, history.returns, history.assets
        rows, risk_free = np.arange(span.start, span.stop), self.panel.risk_free[span]
        p = np.full(len(rows), 1 / len(rows)) if self.given is None else shares(self.given[rows])
        seen = Scenarios(returns, risk_free, p, rows=rows, assets=assets, span=span)
        if benchmark.series is None:
            return seen if benchmark.weights is None else replace(seen, benchmark=benchmark.weights)
        if not (self._before or self._after):
            return replace(seen, hurdle=benchmark.series[span] - risk_free)
        return replace(
            seen,
            returns=np.column_stack([returns, benchmark.series[span]]),
            assets=np.append(assets, OUTSIDE if benchmark.column is None else benchmark.column),
            tracked=benchmark.series,
        )


def _through(steps: list[Step], scenarios: Scenarios) -> Scenarios:
    for step in steps:
        scenarios = step(scenarios)
    return scenarios


def _with_hurdle(scenarios: Scenarios) -> Scenarios:
    """The benchmark's excess return, from its weights or from the last column."""
    if scenarios.benchmark is not None:
        return replace(scenarios, hurdle=scenarios.series(scenarios.benchmark))
    if scenarios.tracked is None:
        return scenarios
    shift, stresses = scenarios.shift, scenarios.stresses
    return replace(
        scenarios,
        hurdle=scenarios.columns(np.array([len(scenarios.assets) - 1]))[:, 0],
        returns=scenarios.returns[:, :-1],
        assets=scenarios.assets[:-1],
        shift=None if shift is None else shift[:-1],
        stresses={name: (chance, event[:-1]) for name, (chance, event) in stresses.items()},
        tracked=None,
    )
