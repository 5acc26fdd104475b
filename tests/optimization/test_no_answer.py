"""Each way of having no answer, and each bad argument, gets its own words."""

import numpy as np
import pandas as pd
import pytest
from arch.bootstrap import StationaryBootstrap

import gensharpe as gs
from tests.markets import market

RETURNS = market(0, assets=20)


@pytest.mark.parametrize("objective", gs.measures.__all__)
def test_no_edge(objective):
    with pytest.raises(gs.NoEdgeError, match="beats the risk-free rate"):
        gs.optimize(RETURNS - 0.05, objective)


@pytest.mark.parametrize("solver", ["newton", "cvxpy", "scipy"])
@pytest.mark.parametrize("objective", ["gsr", "epm"])
def test_a_portfolio_that_never_loses_is_cured_by_smoothing(objective, solver):
    swing = np.random.default_rng(0).normal(0, 0.03, (60, 3))
    returns = pd.DataFrame({"up": 0.01 + swing[:, 0], "down": 0.01 - swing[:, 0] + swing[:, 1] / 9})
    with pytest.raises(gs.UnboundedError, match=r"never loses.*estimation\.smoothing"):
        gs.optimize(returns, objective, solver=solver)
    best = gs.optimize(returns, objective, solver=solver, estimation={"smoothing": 0.5})
    assert best.status == "optimal"


@pytest.mark.parametrize("objective", ["sharpe", "gsr", "epm"])
def test_endless_leverage_says_which_limit_to_add(objective):
    common, own = np.random.default_rng(0).normal(0, 0.03, (2, 400))
    returns = pd.DataFrame({"low": common - 0.01, "high": common + own / 2 - 0.001})
    with pytest.raises(gs.UnboundedError, match=r"endless leverage.*max_gross"):
        gs.optimize(returns, objective, constraints={"min_weight": None})
    best = gs.optimize(returns, objective, constraints={"min_weight": None, "max_gross": 9})
    np.testing.assert_allclose(best.weights, [-4, 5])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"objective": "gsrr"}, "Did you mean 'gsr'"),
        ({"objective": {"name": "assr", "c": 1}}, "no parameter 'c'"),
        ({"objective": "assr", "solver": "cvxpy"}, "not concave"),
        ({"constraints": {"max_wieght": 0.2}}, "Did you mean 'max_weight'"),
        ({"constraints": {"max_weight": {"a11": 0.2}}}, "Did you mean 'A11'"),
        ({"constraints": {"groups": {"g": {"assets": ["A111"]}}}}, "Did you mean 'A11'"),
        (
            {"constraints": {"groups": {"credit": {"assets": ["A1"]}}, "linear": "credt <= 1"}},
            "Did you mean 'credit'",
        ),
        ({"constraints": {"max_volatility": 10}}, "did you mean 10%"),
        ({"constraints": {"max_tracking_error": "2%"}}, "no benchmark"),
        ({"estimation": {"smoothing": 2}}, "estimation.smoothing"),
        ({"objective": "gsr_power", "estimation": {"smoothing": 0.5}}, "no smoothed form"),
        ({"sizing": {"risk_aversion": 3, "target_volatility": 0.1}}, "Keep one"),
        ({"risk_free": 2}, "did you mean 2%"),
        ({"cost": 10}, "did you mean 10%"),
        ({"holdings": {"A1": 5000}}, "not amounts"),
        ({"probabilities": np.ones(120)}, "sum to 120"),
        ({"objective": {"name": "fixed", "weights": {"A1": 0.5}}}, "sum to 50%"),
    ],
    ids=str,
)
def test_bad_settings(options, words):
    with pytest.raises(gs.InputError, match=words):
        gs.optimize(RETURNS, **options)


@pytest.mark.parametrize(
    ("returns", "words"),
    [
        (100 * (1 + RETURNS).cumprod(), "looks like prices"),
        (100 * RETURNS, "divide by 100"),
        (RETURNS.set_axis(RETURNS.index[[0] * len(RETURNS)]), "two rows dated"),
        (RETURNS.reset_index(drop=True).assign(A3="text"), "not numbers"),
        (RETURNS.rename(columns={"A1": "A0"}), "more than one column named A0"),
        (RETURNS.assign(A3=np.inf), "'A3' on 1990-01-31"),
        ("prices.csv", "read_returns"),
    ],
    ids=range(7),
)
def test_bad_returns(returns, words):
    with pytest.raises(gs.InputError, match=words):
        gs.optimize(returns, "gsr")


def test_resamples_that_are_left_out_are_counted_with_their_cause():
    returns = RETURNS.iloc[:, :2] - RETURNS.iloc[:, :2].mean() + 1e-5
    counts = set()
    for seed in range(20):
        draws = StationaryBootstrap(4, returns.to_numpy(), seed=seed).bootstrap(3)
        counts.add(losing := sum(drawn.mean(axis=0).max() <= 0 for (drawn,), _ in draws))
        keys = {"resample": {"samples": 3, "block": 4, "seed": seed}}
        if losing > 1:
            with pytest.raises(gs.SolverError, match=f"{3 - losing} of 3 .*: {losing} had no edge"):
                gs.optimize(returns, estimation=keys)
        else:
            notes = " ".join(gs.optimize(returns, estimation=keys).notes)
            assert ("1 had no edge" in notes) == (losing == 1)
    assert counts >= {0, 1, 2}
