"""Honest mistakes that would otherwise give wrong weights or orders without a word."""

import re

import numpy as np
import pytest

import gensharpe as gs
from tests.markets import market

RETURNS = market(7, 180, 6)


@pytest.mark.parametrize(
    ("settings", "meant"),
    [
        ({"constraints": {"max_weight": 30}}, "30%"),
        ({"constraints": {"min_weight": -10}}, "10%"),
        ({"constraints": {"min_weight": -0.1, "max_weight": 30}}, "30%"),
        ({"constraints": {"min_weight": -1, "max_gross": 160}}, "160%"),
        ({"constraints": {"linear": ["A1 <= 30"]}}, "30%"),
        ({"constraints": {"groups": {"g": {"assets": ["A1"], "max": 70}}}}, "70%"),
        ({"constraints": {"max_turnover": 25}}, "25%"),
        ({"sizing": {"risk_aversion": 5, "max_leverage": 150}}, "150%"),
        ({"cost": 0.1}, "0.1%"),
    ],
)
def test_a_missing_percent_sign_is_pointed_out(settings, meant):
    assert f"Did you mean {meant}?" in " ".join(gs.optimize(RETURNS, **settings).warnings)
    settings = dict(settings)
    cost, strategy = settings.pop("cost", None), {"objective": "gsr", **settings}
    run = gs.backtest(RETURNS, {"mine": strategy}, window=178, cost=cost)
    assert f"Did you mean {meant}?" in " ".join(run.warnings)


def test_usual_limits_raise_no_doubt():
    limits = {"min_weight": -1, "max_weight": 2, "max_gross": 3, "linear": ["100 * A1 <= 30"]}
    assert gs.optimize(RETURNS, constraints=limits, cost="50bp").warnings == ()


def test_a_conflict_mentions_the_missing_sign():
    with pytest.raises(gs.InfeasibleError, match="Did you mean 40%"):
        gs.optimize(RETURNS, constraints={"groups": {"g": {"assets": ["A1"], "min": 40}}})


@pytest.mark.parametrize("seed", range(5))
def test_the_advice_for_a_conflict_settles_it(seed):
    returns, limits = market(seed, 120, 8), {"max_weight": 0.2, "max_volatility": 0.005}
    with pytest.raises(gs.InfeasibleError, match="lower budget") as caught:
        gs.optimize(returns, "min_variance", constraints=limits)
    more = float(re.search(r"raise max_volatility 0.5% by ([\d.]+)", str(caught.value))[1]) / 100
    best = gs.optimize(
        returns, "min_variance", constraints=limits | {"max_volatility": 0.005 + more}
    )
    assert best.returns.std(ddof=0) * 12**0.5 == pytest.approx(0.005 + more, rel=1e-3)


def test_a_rule_that_does_not_sum_to_one():
    half = gs.optimize(RETURNS, gs.rule(lambda returns: {"A1": 0.5}))
    assert half.cash == 0.5
    assert "The rule's weights sum to 50%; the rest is in cash." in half.notes
    with pytest.raises(gs.InputError, match="Divide them by their sum"):
        gs.optimize(RETURNS, gs.rule(lambda returns: 1 / returns.std()))


def test_data_that_ends_early_names_the_date_that_keeps_it():
    returns = RETURNS.copy()
    returns.iloc[-2:, 0] = returns.iloc[-5:, 1] = np.nan
    warnings = " ".join(gs.optimize(returns, holdings={"A1": 1}).warnings)
    assert f"set end: {returns.index[-6]:%Y-%m-%d}" in warnings
    assert "left out is sold, whatever its merit: A1" in warnings


def test_orders_refuse_percent_and_point_out_coarse_lots():
    prices = {"a": 10, "b": 900}
    with pytest.raises(gs.InputError, match="they sum to 10000%"):
        gs.orders({"a": 60, "b": 40}, prices, cash=1000)
    assert "b at 0% for a target of 40%" in repr(gs.orders({"a": 0.6, "b": 0.4}, prices, cash=1000))
    assert "Whole lots" not in repr(gs.orders({"a": 0.6, "b": 0.4}, prices, cash=1e6))
