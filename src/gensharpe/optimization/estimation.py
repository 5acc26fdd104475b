"""The estimation keys: from history to scenarios and smoothing."""

import numpy as np

from gensharpe.common.errors import SettingError, listing
from gensharpe.common.panel import Panel
from gensharpe.common.units import parse_span, percent
from gensharpe.measures.sample import Floats
from gensharpe.optimization.history import History
from gensharpe.optimization.per_asset import spread
from gensharpe.optimization.problem import Smoothing
from gensharpe.optimization.scenarios import (
    Scenarios,
    covariance_shrinkage,
    decay,
    james_stein_intensity,
)
from gensharpe.optimization.strategy import Estimation


class Estimator:
    """Applies, in order: probabilities and half-life, horizon, shrinkage, views, smoothing."""

    def __init__(
        self, settings: Estimation, panel: Panel, places: dict[str, int], p: Floats | None
    ) -> None:
        self.settings, self.panel, self.given = settings, panel, p
        for key, used in (("horizon", settings.horizon > 1), ("half_life", settings.half_life)):
            if used and p is not None and panel.index.inferred_type != "datetime64":
                raise SettingError(
                    ["estimation", key],
                    "needs rows in time order, which scenarios lack. Remove it.",
                )
        self.half_life, unit = parse_span(settings.half_life) if settings.half_life else (0.0, None)
        if unit:
            periods = panel.periods(f"estimation.half_life, being in {unit}s,")
            self.half_life *= periods if unit == "year" else periods / 12
        self.views = None
        if settings.expected_returns is not None:
            keys = ("estimation", "expected_returns")
            yearly = spread(settings.expected_returns, places, np.nan, keys)
            if (yearly <= -1).any():
                raise SettingError(keys, "an expected return should be above -100%.")
            years = settings.horizon / panel.periods("estimation.expected_returns, being yearly,")
            self.views = np.expm1(np.log1p(yearly) * years)

    def probabilities(self, history: History) -> Floats:
        rows = len(history.returns)
        if self.given is None and not self.half_life:
            return np.full(rows, 1 / rows)
        p = np.ones(rows) if self.given is None else self.given[history.rows]
        if self.half_life:
            p = p * decay(rows, self.half_life)
        if np.count_nonzero(p) < 2:
            raise SettingError(["probabilities"], "fewer than two of the rows in use count at all.")
        return p / p.sum()

    def means(self, scenarios: Scenarios, history: History, notes: list[str]) -> Scenarios:
        """The scenarios with each column moved to its shrunk or given mean."""
        if intensity := self.settings.mean_shrinkage:
            if intensity == "auto":
                intensity = james_stein_intensity(scenarios, self.settings.horizon)
                notes.append(
                    f"Means are shrunk {percent(intensity, 3)} of the way to their average."
                )
            scenarios = scenarios.shifted(intensity * (scenarios.mean.mean() - scenarios.mean))
        if self.views is not None:
            shift = self.views[history.assets] - scenarios.p @ scenarios.risk_free - scenarios.mean
            if (unnamed := np.isnan(shift)).any():
                names = self.panel.columns[history.assets[unnamed]]
                notes.append(
                    f"With no expected return given, these keep their estimate: {listing(names)}."
                )
            scenarios = scenarios.shifted(np.where(unnamed, 0.0, shift))
        return scenarios


def smoothing_for(
    h: float, scenarios: Scenarios, centre: Floats | None, notes: list[str]
) -> Smoothing:
    """Smoothing ``h``, with a shrunk covariance where the sample's is singular."""
    if not h:
        return Smoothing()
    shrinkage, variances = covariance_shrinkage(scenarios)
    if not shrinkage:
        return Smoothing(h, h)
    notes.append(
        f"The sample covariance is singular ({len(variances):,} assets, {len(scenarios.p):,} "
        f"rows), so smoothing uses one with correlations shrunk {percent(shrinkage, 3)} toward 0 "
        "(Ledoit-Wolf)."
    )
    return Smoothing(
        h, h * (1 - shrinkage), h * shrinkage * variances, 0.0 if centre is None else centre
    )
