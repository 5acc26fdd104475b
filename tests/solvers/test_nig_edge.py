"""The two NIG ratios where their conditions bind, and where they are infinite."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import gensharpe as gs

NAMES = "asksr", "epm_nig"
STEPS = 150
GRID = np.array([(a, b, STEPS - a - b) for a in range(STEPS + 1) for b in range(STEPS + 1 - a)])


def shape(x):
    sr, s, k = x.mean(axis=0) / x.std(axis=0), stats.skew(x), stats.kurtosis(x)
    return sr, s, 3 - s * sr, 3 * k - 5 * s * s


@np.errstate(all="ignore")
def by_the_papers(name, x):
    sr, s, u, b = shape(x)
    if name == "asksr":
        value = sr * np.sqrt(6 / (u + np.sqrt(u * u + b * sr * sr)))
    else:
        value = np.where(sr * sr * (b + s * s) < 9, 18 * sr * sr / (u * u + b * sr * sr), -np.inf)
    return np.where((b > 0) & (sr > 0), value, -np.inf)


def thin_and_fat(seed):
    rng = np.random.default_rng(seed)
    thin = rng.uniform(-0.02, 0.04, 150)
    calls = 0.03 * np.maximum(rng.normal(size=150), 0) - 0.006
    return np.column_stack([thin, calls, 0.004 + 0.02 * rng.standard_t(3, 150).clip(-20)])


def calm_and_ticket():
    """Two windfalls make the ticket so skewed that a mix reaches ``u < 0`` with ``B = 0``."""
    rng = np.random.default_rng(0)
    calm = 0.008 + 0.01 * rng.standard_t(3, 200)
    ticket = 0.016 + 0.002 * rng.normal(size=200)
    ticket[[20, 90]] += 0.5, 0.1
    ticket[150] -= 0.05
    swing = 0.01 + 0.01 * rng.normal(size=200)
    swing[[20, 90]] += 0.3
    return pd.DataFrame({"calm": calm, "ticket": ticket, "swing": swing})


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from(NAMES), st.sampled_from([1.0, 0.6]))
def test_no_point_of_a_fine_grid_is_better(seed, name, cap):
    returns = thin_and_fat(seed)
    values = by_the_papers(name, returns @ GRID[GRID.max(axis=1) <= cap * STEPS].T / STEPS)
    best = gs.optimize(returns, name, constraints={"max_weight": cap})
    assert (best.solver, best.residual <= 1e-6) == ("newton", True)
    assert best.value == pytest.approx(by_the_papers(name, returns @ best.weights), rel=1e-9)
    assert values.max() <= best.value * (1 + 1e-9)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("smoothing", [0, 0.5])
def test_a_peak_on_the_edge_is_exact_and_comes_with_a_warning(name, smoothing):
    returns = thin_and_fat(0)[:, [0, 2]]

    def moments(w):
        sr, s, _, b = shape(returns @ [w, 1 - w])
        kept = 1 - smoothing
        return sr, s * kept**1.5, (b + 5 * s * s) * kept**2 - 5 * s * s * kept**3

    w = optimize.brentq(lambda w: moments(w)[2], 0, 1, xtol=1e-15)
    sr, s, _ = moments(w)
    value = sr * (3 / (3 - s * sr)) ** 0.5 if name == "asksr" else 18 * (sr / (3 - s * sr)) ** 2
    best = gs.optimize(returns, name, estimation={"smoothing": smoothing})
    assert (best.weights[0], best.value) == pytest.approx((w, value), rel=1e-8)
    assert any("undefined right beside these weights" in text for text in best.warnings)


@pytest.mark.parametrize("smoothing", [0, 1])
def test_a_peak_inside_or_at_the_normal_limit_has_no_warning(smoothing):
    returns = 0.007 + 0.02 * np.random.default_rng(0).standard_t(3, (200, 2))
    assert not gs.optimize(returns, "asksr", estimation={"smoothing": smoothing}).warnings


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("solver", ["auto", "scipy"])
def test_a_ratio_that_can_be_made_infinite_is_refused(name, solver):
    returns = calm_and_ticket()
    with pytest.raises(gs.UnboundedError, match="NIG distribution with its moments") as caught:
        gs.optimize(returns, name, solver=solver)
    w = caught.value.__context__.weights
    assert (w.min() >= 0, w.sum()) == (True, pytest.approx(1))
    moves = np.random.default_rng(0).normal(size=(3, 2000))
    near = np.maximum(w[:, None] + 1e-5 * moves, 0)
    assert by_the_papers(name, returns.to_numpy() @ near).max() > 50


def test_a_pole_that_max_assets_rules_out_is_no_obstacle():
    returns = calm_and_ticket()
    best = gs.optimize(returns, "epm_nig", constraints={"max_assets": 1})
    assert best.value == pytest.approx(by_the_papers("epm_nig", returns.to_numpy()).max())


def test_an_average_of_resamples_is_not_taken_for_a_search_that_failed():
    returns = 0.007 + 0.02 * np.random.default_rng(0).standard_t(3, (200, 2))
    best = gs.optimize(returns, "asksr", estimation={"resample": 5})
    assert (best.residual > 1e-6, best.warnings) == (True, ())


@pytest.mark.parametrize("name", NAMES)
def test_no_weights_are_given_where_no_allowed_mix_has_a_nig(name):
    returns = np.random.default_rng(0).uniform(-0.02, 0.04, (300, 2))
    assert shape(returns @ [np.linspace(0, 1, 1001), np.linspace(1, 0, 1001)])[3].max() < 0
    with pytest.raises(gs.SolverError, match="undefined at every allowed portfolio"):
        gs.optimize(returns, name)
