"""The Newton path of the moment ratios: its derivatives, and its search for other peaks."""

import numpy as np
import pandas as pd
import pytest
from local_optima import made_up

import gensharpe as gs
from gensharpe.solvers.newton.face import Face
from gensharpe.solvers.newton.moment_ratios import MomentRatio
from tests.markets import mandate, market

NAMES = ("assr", "aspi", "sharpe_skew", "gsr_pezier", "asksr", "epm_nig")


def assert_reaches_scipy(returns, name="sharpe_skew", **options):
    fast, slow = (gs.optimize(returns, name, solver=s, **options) for s in ("newton", "scipy"))
    assert fast.value >= slow.value * (1 - 1e-8)
    return fast


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("smoothing", [0, 0.3])
def test_derivatives_match_differences(name, smoothing, monkeypatch):
    monkeypatch.setattr(MomentRatio, "_convex", lambda self, point, hessian: hessian)
    options = {"estimation": {"smoothing": smoothing}, "risk_free": "1%"}
    problem = gs.optimize(market(1, 400, 5), name, **options)._decision.problem
    kernel = MomentRatio(Face(problem, np.full(5, 0.2), np.arange(4)))
    z, move = np.array([0.3, 0.5, 0.2, 0.6, 2.0]), np.array([0.3, -0.2, 0.5, -0.1, 0.4])
    move -= z * (kernel.gain @ move) / (kernel.gain @ z)
    below, here, above = (kernel.at(z + step * move) for step in (-1e-4, 0, 1e-4))
    slope = kernel.gradient(here)[0] @ move
    bend = move @ kernel.hessian(here, rough=False) @ move
    assert slope == pytest.approx((above.value - below.value) / 2e-4, rel=1e-6)
    assert bend == pytest.approx((above.value + below.value - 2 * here.value) / 1e-8, rel=1e-4)


@pytest.mark.parametrize("name", ["sharpe_skew", {"name": "assr", "b": 5}], ids=str)
def test_a_lottery_ticket_beyond_a_valley_is_found(name):
    rng = np.random.default_rng(0)
    plain, ticket = rng.normal(size=(2, 600))
    ticket = 0.1 * ticket + (np.arange(600) == 7) * 30
    columns = {"plain": (plain, 0.3), "ticket": (ticket, 0.2), "twin": (plain + ticket / 9, 0.0)}
    returns = pd.DataFrame(
        {key: 0.01 * ((x - x.mean()) / x.std() + sharpe) for key, (x, sharpe) in columns.items()}
    )
    grid = np.array([(a, b, 100 - a - b) for a in range(101) for b in range(101 - a)]) / 100
    x = returns.to_numpy() @ grid.T
    sr, z = x.mean(axis=0) / x.std(axis=0), (x - x.mean(axis=0)) / x.std(axis=0)
    skew, kurtosis = (z * z * z).mean(axis=0), np.square(z * z).mean(axis=0)
    if name == "sharpe_skew":
        values = sr * (1 + skew / np.sqrt(kurtosis - 1))
    else:
        values = sr * np.sqrt(1 + 5 * skew * sr / 3)
    best = gs.optimize(returns, name)
    assert best.solver == "newton"
    assert values.max() - 1e-12 <= best.value <= values.max() * 1.001


@pytest.mark.parametrize("seed", range(12))
def test_newton_is_never_below_scipy(seed):
    returns, options = mandate(seed, curved=False)
    name = NAMES[seed % 4]
    fast, slow = (gs.optimize(returns, name, solver=s, **options) for s in ("auto", "scipy"))
    assert (fast.solver, slow.solver) == ("newton", "scipy")
    assert fast.residual <= 1e-6
    assert fast.value >= slow.value * (1 - 1e-8)  # SciPy gains by overstepping limits by 1e-10


def test_a_backtest_decides_as_if_each_date_stood_alone():
    returns = market(2, 100, 10)
    result = gs.backtest(returns, "assr", window=60, rebalance=5)
    for date, weights in result.weights["assr"].iterrows():
        alone = gs.optimize(returns.loc[:date].iloc[-60:], "assr")
        np.testing.assert_allclose(weights, alone.weights, atol=1e-6)


@pytest.mark.filterwarnings("ignore::gensharpe.DataWarning")
def test_two_peaks_whose_returns_nearly_agree(shared):
    returns = gs.read_returns(shared("data/cboe_strategies.csv"))
    returns = returns.loc[:, returns.count() >= 0.9 * returns.count().median()].dropna()
    assert_reaches_scipy(returns, constraints={"max_weight": 2.5 / 11})


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ["aspi", "sharpe_skew"])
def test_a_wide_search_on_working_sets_is_never_below_scipy(name, seed):
    rng = np.random.default_rng(seed)
    returns = 0.0005 + 0.005 * (rng.standard_t(4, (1500, 1)) + rng.standard_t(3, (1500, 80)))
    fast = assert_reaches_scipy(returns, name, constraints={"max_weight": 0.05})
    assert fast.residual <= 1e-6


def test_a_higher_peak_toward_which_nothing_pulls():
    assert_reaches_scipy(market(42, 60, 8, 0.015))


@pytest.mark.filterwarnings("ignore::gensharpe.DataWarning")
def test_a_higher_peak_among_hundreds_of_stocks(shared):
    stocks = gs.read_returns(shared("data/panel_sp500_daily.csv")).dropna(axis=1)
    rng = np.random.default_rng(1070)
    count, first = rng.integers(300, stocks.shape[1]), rng.integers(30)
    assert_reaches_scipy(stocks.iloc[first:, rng.choice(stocks.shape[1], count, replace=False)])


def test_a_higher_peak_where_skewness_and_kurtosis_nearly_cancel():
    rng = np.random.default_rng(8415)
    rng.random()
    assert_reaches_scipy(made_up(rng), "gsr_pezier")
