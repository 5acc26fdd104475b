"""Problems at the edge of what floats resolve, and tables so long that a sample leads the way."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq, minimize
from scipy.special import logsumexp

import gensharpe as gs
from gensharpe.measures.power import gsr_power_bound, gsr_power_gradient
from tests.markets import market

SHORTS = {"min_weight": None}


@pytest.mark.parametrize("name", ["sharpe", "gsr", "epm", "gsr_power"])
@pytest.mark.parametrize("gap", [1e-2, 1e-3, 1e-5, 1e-7, 1e-9])
def test_a_near_duplicate_is_hedged_as_its_spread_would_be(name, gap):
    """The same market with the spread at an ordinary size says what the optimum has to be."""
    returns = market(3, 240, 5)
    spread = np.random.default_rng(0).normal(0.004, 0.04, 240)
    plain = gs.optimize(returns.assign(B=returns["A0"] + spread), name, constraints=SHORTS)
    close = returns.assign(B=returns["A0"] + gap * spread)
    if abs(plain.weights["B"]) / gap > 1000:
        with pytest.raises(gs.UnboundedError, match="endless leverage"):
            gs.optimize(close, name, constraints=SHORTS, solver="newton")
    else:
        best = gs.optimize(close, name, constraints=SHORTS, solver="newton")
        assert best.value == pytest.approx(plain.value, rel=1e-9)
        assert best.weights["B"] * gap == pytest.approx(plain.weights["B"], rel=1e-5)


def test_an_exact_duplicate_invites_no_leverage():
    returns = market(3, 240, 5)
    best = gs.optimize(returns.assign(B=returns["A0"]), "gsr", constraints=SHORTS)
    assert best.value == pytest.approx(gs.optimize(returns, "gsr", constraints=SHORTS).value)
    assert best.weights.abs().max() < 3


@pytest.mark.parametrize("rho", [0.02, 0.2, 0.6])
@pytest.mark.parametrize("floor", [0.0, None])
def test_power_utility_that_courts_ruin(rho, floor):
    returns = market(5, 120, 5)
    x, aim = returns.to_numpy(), {"name": "gsr_power", "rho": rho}
    best = gs.optimize(returns, aim, constraints={"min_weight": floor}, solver="newton")
    direct = minimize(
        lambda theta: -np.mean(np.maximum(1 + x @ theta, 0) ** (1 - rho)),
        np.ones(5),
        bounds=[(floor, None)] * 5,
        constraints={"type": "ineq", "fun": lambda theta: 1 + x @ theta, "jac": lambda _: x},
        tol=1e-13,
    )
    assert best.status == "optimal"
    rival = gs.measures.gsr_power(x @ direct.x, rho=rho)
    assert best.value >= rival * (1 - 1e-6)  # SLSQP may stop short on the edge of ruin
    assert best.value == pytest.approx(gs.measures.gsr_power(x @ best.weights, rho=rho))


def test_no_prices_make_a_worse_power_portfolio_look_optimal():
    x, rng, p = market(5, 60, 2).to_numpy(), np.random.default_rng(0), np.full(60, 1 / 60)
    mixes = x @ np.array([np.linspace(0, 1, 41), np.linspace(1, 0, 41)])
    values = gs.measures.gsr_power(mixes, rho=0.5)
    for own, value in zip(mixes.T[::8], values[::8], strict=True):
        marginal = gsr_power_gradient(own, p, 0.0, rho=0.5)[1]
        assert gsr_power_bound(own, p, marginal, 0.5)[1] == pytest.approx(0, abs=1e-6)
        for noise in (0.01, 0.3, 2):
            slopes, height = gsr_power_bound(own, p, marginal * rng.lognormal(0, noise, 60), 0.5)
            gap = (slopes @ (x - own[:, None])).max() + height
            assert gap >= (max(values) - value) / 2


def test_a_crash_with_next_to_no_chance_sets_the_riskiness():
    returns = np.random.default_rng(0).normal(2e-4, 3e-4, (200, 3))
    returns[0], p = -0.9, np.append(1e-310, np.full(199, 1 / 199))
    best = gs.optimize(returns, "epm", probabilities=p, solver="newton")
    x = returns @ best.weights
    root = brentq(lambda a: logsumexp(np.log(p) - a * x), 1, 1e4)
    assert best.value == pytest.approx(p @ x * root, rel=1e-9)


@pytest.mark.parametrize("name", ["gsr", "epm", "assr"])
def test_a_long_table_has_the_optimum_of_its_distinct_rows(name):
    """Repeated so that the sample sees only some of the rows, and is misled."""
    returns = market(6, 120, 8).reset_index(drop=True)
    long = pd.concat([returns] * 1050, ignore_index=True)
    best = gs.optimize(long, name, solver="newton")
    np.testing.assert_allclose(best.weights, gs.optimize(returns, name).weights, atol=1e-6)
