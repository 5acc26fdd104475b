"""Newton's method on a few of many assets reaches the optimum of them all."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import gensharpe as gs
from gensharpe.solvers.newton import first_set, method, pricing
from tests.markets import market


def on_all_assets(returns, name, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(method, "first_set", lambda problem, x: np.arange(len(x)))
        return gs.optimize(returns, name, **options)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["gsr", "epm", "sharpe", "sortino", "gsr_power", "min_variance"]),
    st.sampled_from([1.0, 0.1, 0.05, 0.03]),
    st.sampled_from([0.0, 1.5]),
    st.booleans(),
)
def test_the_working_set_loses_nothing(seed, name, cap, spread, grouped):
    """With a ``spread``, a slope outside the set can move far more than any inside."""
    returns = market(seed, 400 + 600 * (seed % 2), 160, mean=0.002)
    returns = (returns * 10 ** np.random.default_rng(seed).uniform(-spread, 0, 160)).clip(-0.9)
    groups = {"first": {"assets": list(returns)[:40], "min": 0.4}} if grouped else {}
    options = {"constraints": {"max_weight": cap, "groups": groups}, "solver": "newton"}
    best, whole = gs.optimize(returns, name, **options), on_all_assets(returns, name, **options)
    assert best.value == pytest.approx(whole.value, rel=1e-10)
    np.testing.assert_allclose(best.weights, whole.weights, atol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_prices_that_were_trusted_for_too_long_are_caught(seed, monkeypatch):
    """Here the first prices serve for ever, and the first set is poor."""
    monkeypatch.setattr(pricing, "_DRIFT", -math.inf)
    monkeypatch.setattr(first_set, "LONG", 3)
    attempts, solve = [], method.solve
    monkeypatch.setattr(method, "solve", lambda *a, **k: attempts.append(0) or solve(*a, **k))
    x = market(seed, 300, 200, mean=0.002).to_numpy()
    best = gs.optimize(x, "gsr", solver="newton")
    assert len(attempts) > 1

    def cumulant(theta):
        terms = np.exp(-x @ theta)
        return np.log(terms.mean()), -terms @ x / terms.sum()

    options = {"ftol": 1e-15, "gtol": 1e-12}
    plain = minimize(cumulant, np.zeros(200), jac=True, bounds=[(0, None)] * 200, options=options)
    assert best.value == pytest.approx(math.sqrt(-2 * plain.fun), rel=1e-9)
