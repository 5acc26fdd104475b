"""A share of the variance replaced by normal noise, whose covariance is shrunk if singular."""

import contextlib
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from gensharpe.common.models import Model, Rate
from gensharpe.common.panel import Panel
from gensharpe.common.units import percent
from gensharpe.estimation.scenarios import Scenarios, Smoothing, Step, Trait

TRAITS = Trait.NONE
RETRY_SMOOTHING = 0.5
"""The smoothing that backtests and resampling turn to when a portfolio never loses."""


class Keys(Model):
    smoothing: Annotated[Rate, Field(ge=0, le=1)] = 0.0
    """The share of variance replaced by normal noise: 0 is the sample, 1 the Sharpe portfolio."""


def prepare(keys: Keys, panel: Panel) -> Step | None:
    h = keys.smoothing

    def smoothed(scenarios: Scenarios) -> Scenarios:
        history = scenarios.history()  # made-up scenarios are no evidence on correlations
        if not (shrinkage := covariance_shrinkage(history)):
            return replace(scenarios, smoothing=Smoothing(h, h))
        variances = scenarios.deviations()[1] ** 2
        scenarios = scenarios.noted(
            f"The sample covariance is singular ({len(variances):,} assets, {len(history.p):,} "
            f"periods), so smoothing uses one with correlations shrunk {percent(shrinkage, 3)} "
            "toward 0 (Ledoit-Wolf)."
        )
        centre = 0.0 if scenarios.benchmark is None else scenarios.benchmark
        noise = Smoothing(h, h * (1 - shrinkage), h * shrinkage * variances, centre)
        return replace(scenarios, smoothing=noise)

    return smoothed if h else None


def covariance_shrinkage(scenarios: Scenarios) -> float:
    """How far to shrink the covariance to its diagonal.

    It is 0 unless the covariance is singular in a way that matters: some combination of assets has
    no variance and yet has a mean, which a duplicated asset does not cause. The intensity is that
    of Ledoit and Wolf (2004) for the correlations.
    """
    z, p = scenarios.table(), scenarios.p
    z -= scenarios.mean
    variance = np.einsum("i,ij,ij->j", p, z, z)
    varies = variance > 1e-24 * variance.max()
    if not varies.any():
        return 0.0
    deviation = np.sqrt(variance[varies])
    z = z if varies.all() else z[:, varies]
    z *= np.sqrt(p)[:, None]
    z /= deviation
    rows, assets = z.shape
    gram = z.T @ z if rows > assets else z @ z.T
    if rows > assets:
        with contextlib.suppress(np.linalg.LinAlgError):  # the usual case, and far quicker to see
            np.linalg.cholesky(gram - 1e-11 * assets * np.eye(assets))
            return 0.0
        values, vectors = np.linalg.eigh(gram)
        ratios = scenarios.mean[varies] / deviation
        if np.abs(ratios @ vectors[:, values < 1e-12 * values[-1]]).sum() < 1e-7:
            return 0.0
    squares = np.vdot(gram, gram)
    error = np.sum(np.einsum("ij,ij->i", z, z) ** 2) - (p @ p) * squares
    return float(np.clip(error / max(squares - assets, 1e-300), 0.01, 1.0))
