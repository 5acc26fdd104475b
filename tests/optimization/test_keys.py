"""Each key of a strategy, against the same thing done by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq, minimize

import gensharpe as gs
from tests.markets import assert_same, breach, mandate, market

RETURNS = market(7, 180, 6)
HELD = pd.Series([0.3, 0.3, 0.1, 0.1, 0.1, 0.1], RETURNS.columns)
OBJECTIVES = [*gs.measures.__all__, "min_variance", "equal_weight"]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_every_objective_meets_random_limits(objective):
    solved = 0
    for seed in range(300, 312):
        returns, options = mandate(seed)
        options["estimation"].pop("smoothing", None)
        if returns.shape[1] > 20 or options["constraints"].get("budget") == 0:
            continue
        try:
            best = gs.optimize(returns, objective, **options)
        except gs.UnboundedError:
            assert "relative_to" in options  # a measure of scale shrinks onto the benchmark
            continue
        assert breach(returns, options, best.weights) <= 1e-8
        solved += 1
    assert solved >= 6


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_every_objective_takes_every_other_key(objective):
    strategy = {
        "objective": objective,
        "constraints": {"max_assets": 4, "min_position": "8%", "max_weight": 0.5},
        "estimation": {"half_life": 90, "horizon": 2, "mean_shrinkage": "auto"},
        "sizing": {"target_volatility": "5%", "max_leverage": 1},
        "cost_horizon": 12,
    }
    returns = RETURNS.iloc[:, :5]
    best = gs.optimize(returns, **strategy, holdings=HELD[:5], cost="10bp")
    run = gs.backtest(returns, {"s": strategy}, window=176, rebalance=2, cost="10bp")
    assert best.mix[best.mix != 0].between(0.08 - 1e-9, 0.5).all()
    assert run.events.empty
    for weights in (best.weights, *(row for _, row in run.weights["s"].iterrows())):
        assert 0 < weights.sum() <= 1 + 1e-9
        assert 2 <= (weights != 0).sum() <= 4


def test_probabilities_count_as_repeated_rows():
    counts = np.random.default_rng(0).integers(0, 4, len(RETURNS))
    repeated = RETURNS.to_numpy().repeat(counts, axis=0)
    weighted = gs.optimize(RETURNS, "epm", probabilities=counts / counts.sum())
    assert_same(weighted, gs.optimize(repeated, "epm"))


def test_one_risk_free_number_is_compounded_down():
    assert_same(
        gs.optimize(RETURNS, risk_free="300bp"), gs.optimize(RETURNS - 1.03 ** (1 / 12) + 1)
    )


def test_relative_to_a_series_a_column_or_weights():
    benchmark = RETURNS["A0"] / 2
    by_hand = gs.optimize(RETURNS.sub(benchmark, axis=0))
    assert_same(gs.optimize(RETURNS, relative_to=benchmark, risk_free="2%"), by_hand)
    column = gs.optimize(RETURNS.assign(index=benchmark), relative_to="index")
    assert column.weights["index"] == 0
    assert column.value == pytest.approx(by_hand.value)
    tilted = gs.optimize(RETURNS, relative_to=dict(HELD), constraints={"max_tracking_error": "1%"})
    active = RETURNS @ (tilted.weights - HELD)
    assert gs.measures.gsr(active) == pytest.approx(tilted.value)
    assert active.std(ddof=0) * 12**0.5 == pytest.approx(0.01)


def test_dollar_neutral_is_scaled_until_a_limit_binds():
    weights = gs.optimize(
        RETURNS, constraints={"budget": 0, "min_weight": -1, "max_gross": 1.2}
    ).weights
    assert weights.sum() == pytest.approx(0, abs=1e-12)
    assert weights.abs().sum() == pytest.approx(1.2)


@pytest.mark.parametrize("name", ["sharpe", "gsr", "epm", "assr"])
def test_costs_are_inside_the_ratio(name):
    rates, measure = np.linspace(0.002, 0.012, 6), getattr(gs.measures, name)

    def net(moves):  # what is bought, then what is sold
        return measure(
            RETURNS.to_numpy() @ (HELD + moves[:6] - moves[6:]) - np.tile(rates, 2) @ moves / 6
        )

    direct = minimize(
        lambda moves: -net(moves),
        np.zeros(12),
        bounds=[(0, 1)] * 6 + [(0, held) for held in HELD],
        constraints={"type": "eq", "fun": lambda moves: moves[:6].sum() - moves[6:].sum()},
        tol=1e-13,
    )
    best = gs.optimize(RETURNS, name, holdings=HELD, cost=rates, cost_horizon=6)
    assert best.value == pytest.approx(-direct.fun, abs=1e-7)
    assert best.solver == "newton"


@pytest.mark.parametrize("name", ["sharpe", "gsr", "epm", "gsr_power", "assr"])
def test_a_large_cost_leaves_the_holdings_exactly_as_they_are(name):
    for seed in range(0, 15, 3 if name == "assr" else 1):  # a search takes a second or two
        returns = market(seed, 150, 5 + 4 * seed, mean=0.012)
        held = np.random.default_rng(seed).dirichlet(np.ones(returns.shape[1]))
        frozen = gs.optimize(
            returns, name, holdings=held, cost=(0.1, 0.5)[seed % 2], cost_horizon=1
        )
        assert frozen.weights.tolist() == held.tolist()


def test_a_cash_like_column_is_explained():
    with pytest.warns(gs.DataWarning, match="bills behaves like cash"):
        best = gs.optimize(RETURNS.assign(bills=np.linspace(0.001, 0.004, 180)))
    assert best.weights["bills"] == 0
    assert best.value == pytest.approx(gs.optimize(RETURNS).value)


def test_nothing_but_cash_has_no_edge():
    bills = pd.Series(np.linspace(0.001, 0.004, 180), RETURNS.index)
    for returns, rate in ((0 * RETURNS, None), ((0 * RETURNS).add(bills, axis=0), bills)):
        with pytest.raises(gs.NoEdgeError):
            gs.optimize(returns, risk_free=rate)
    with pytest.raises(gs.UnboundedError, match="never varies"):
        gs.optimize(0 * RETURNS, "risk_parity")


def test_a_backtest_holds_cash_after_a_window_in_which_nothing_moved():
    returns = RETURNS.copy()
    returns.iloc[60:100] = 0.0
    weights = gs.backtest(returns, "gsr", window=24, rebalance=1).weights["gsr"]
    assert (weights.loc[returns.index[85:99]] == 0).all(axis=None)


def test_late_starts_are_never_filled_in():
    late = RETURNS.copy()
    late.iloc[:50, 1] = late.iloc[170:, 2] = np.nan
    with pytest.warns(gs.DataWarning) as caught:
        best = gs.optimize(late)
    assert "A2" in str(caught[0].message)
    assert "last 130 of 180 periods" in str(caught[1].message)
    assert best.value == pytest.approx(gs.optimize(RETURNS[50:].drop(columns="A2")).value)


def test_binding_limits_and_their_costs():
    def value(cap):
        return gs.optimize(RETURNS, constraints={"max_weight": cap}).value

    best = gs.optimize(RETURNS, constraints={"max_weight": 0.2, "max_volatility": "90%"})
    assert list(best.binding.index) == ["max_weight 20%"]
    row = best.binding.iloc[0]
    assert row["assets"] == ", ".join(best.weights.index[best.weights == 0.2])
    assert row["per_point"] == pytest.approx(value(0.21) - best.value)
    assert row["cost"] == pytest.approx(value(None) - best.value)


def test_risk_shares_and_dates():
    best = gs.optimize(RETURNS, "sharpe")
    x = RETURNS @ best.weights
    risk = 1 / brentq(lambda a: np.exp(-a * x).mean() - 1, 1, 500, xtol=1e-13)
    bumped = [gs.measures.riskiness(x + 1e-7 * best.weights[a] * RETURNS[a]) for a in RETURNS]
    np.testing.assert_allclose(best.risk_shares, (np.array(bumped) / risk - 1) / 1e-7, atol=1e-5)
    expected = (np.exp(-x / risk) / len(x)).nlargest(10)
    pd.testing.assert_series_equal(best.risky_dates["share"], expected, check_names=False)


def test_resampling_averages_bootstrap_optima():
    from arch.bootstrap import StationaryBootstrap

    draws = StationaryBootstrap(4, RETURNS.to_numpy(), seed=3).bootstrap(30)
    found = np.array([gs.optimize(rows).weights for (rows,), _ in draws])
    best = gs.optimize(RETURNS, estimation={"resample": {"samples": 30, "block": 4, "seed": 3}})
    np.testing.assert_allclose(best.weights, found.mean(axis=0), atol=1e-6)
    np.testing.assert_allclose(
        best.intervals, np.quantile(found, [0.05, 0.95], axis=0).T, atol=1e-6
    )
    assert best.status == "best_found"


def test_a_users_ratio_and_rule():
    @gs.ratio
    def mine(excess, p):
        return p @ excess / np.sqrt(p @ (excess - p @ excess) ** 2)

    @gs.rule
    def inverse_volatility(returns):
        return (1 / returns.std()) / (1 / returns.std()).sum()

    limits = {"max_weight": 0.18}
    expected = gs.optimize(RETURNS, "sharpe", constraints=limits).value
    assert gs.optimize(RETURNS, mine, constraints=limits).value == pytest.approx(expected)
    np.testing.assert_allclose(
        gs.optimize(RETURNS, inverse_volatility).weights, inverse_volatility(RETURNS)
    )
    assert gs.optimize(RETURNS, inverse_volatility, constraints=limits).weights.max() == 0.18
    with pytest.raises(gs.InputError, match="ZeroDivisionError"):
        gs.optimize(RETURNS, gs.rule(lambda returns: 1 / 0))
