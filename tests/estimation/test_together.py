"""The steps with each other, and with objectives, constraints, benchmarks and backtests."""

import numpy as np
import pandas as pd
import pytest
from arch.bootstrap import StationaryBootstrap
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import gensharpe as gs
from tests.markets import market

RETURNS = market(11, 150, 5, mean=0.012)
RETURNS["A1"] = signal.lfilter([0.5], [1, -0.5], RETURNS["A1"])
RAGGED = RETURNS.copy()
RAGGED.iloc[:40, 2] = RAGGED.iloc[:70, 3] = np.nan
ON_RISK = {
    "half_life": "5 years",
    "unsmooth": True,
    "backfill": True,
    "current_volatility": True,
    "tail": True,
    "stress": {
        "crash": {"probability": "0.5%", "returns": {"A0": "-25%"}},
        "again": {"probability": "0.5%", "from": "1997-01", "to": "1997-04"},
    },
}
EVERY = ON_RISK | {
    "horizon": 2,
    "mean_shrinkage": {"toward": "equal_sharpe"},
    "momentum": True,
    "expected_returns": {"A4": "9%"},
}


def some_of(keys):
    return st.sets(st.sampled_from(sorted(keys))).map(lambda on: {key: keys[key] for key in on})


@given(some_of(EVERY), st.sampled_from(["gsr", "sharpe", "epm", "gsr_power"]), st.booleans())
def test_the_scenarios_are_what_the_ratio_judges(keys, objective, relative):
    returns = RAGGED.assign(index=RETURNS.mean(axis=1) / 3 + RETURNS["A0"].to_numpy()[::-1] / 5)
    options = {"relative_to": "index" if relative else None}
    table = gs.scenarios(returns, keys, risk_free="2%")
    assert table["probability"].sum() == pytest.approx(1)
    best = gs.optimize(returns, objective, estimation=keys, risk_free="2%", **options)
    np.testing.assert_allclose(
        gs.optimize(table, objective, **options).weights, best.weights, atol=1e-6
    )


@settings(max_examples=12)
@given(some_of(ON_RISK))
def test_constraints_on_risk_see_the_scenarios(keys):
    table = gs.scenarios(RAGGED, keys)
    p, least = table.pop("probability"), gs.optimize(RAGGED, "min_variance", estimation=keys)

    def volatility(w):
        return (12 * np.cov(table @ w, aweights=p, ddof=0)) ** 0.5

    most = (
        volatility(least.weights) + volatility(gs.optimize(RAGGED, estimation=keys).weights)
    ) / 2
    best = gs.optimize(RAGGED, estimation=keys, constraints={"max_volatility": most})
    assert volatility(best.weights) == pytest.approx(most, rel=1e-6)


@pytest.mark.parametrize("late", [0, 30])
def test_a_benchmark_fares_the_same_as_a_series_and_as_a_column(late):
    index = (RETURNS.mean(axis=1) / 3 + RETURNS["A0"].to_numpy()[::-1] / 5)[late:]
    series = gs.optimize(RAGGED, estimation=EVERY, relative_to=index)
    column = gs.optimize(RAGGED.assign(index=index), estimation=EVERY, relative_to="index")
    np.testing.assert_allclose(series.weights, column.weights[:-1], atol=1e-8)


def test_shrinkage_moves_a_benchmark_as_it_moves_the_assets_in_it():
    returns, weights = RETURNS.assign(A0=RETURNS["A0"] + 0.01), {"A3": 0.5, "A4": 0.5}
    options = {
        "estimation": {"mean_shrinkage": {"share": 0.6, "toward": "zero"}},
        "constraints": {"max_weight": 0.3},
    }
    as_mix = gs.optimize(returns, relative_to=weights, **options)
    as_series = gs.optimize(returns, relative_to=returns[["A3", "A4"]].mean(axis=1), **options)
    assert as_series.value == pytest.approx(as_mix.value, rel=1e-7)


@pytest.mark.parametrize("window", [{"expanding": True}, {}], ids=["expanding", "rolling"])
@pytest.mark.parametrize("keys", [*({key: EVERY[key]} for key in EVERY), EVERY], ids=" ".join)
def test_no_step_sees_a_future_row(keys, window):
    strategy = {"ours": {"objective": "gsr", "estimation": keys}}
    options = {"window": 78, "min_history": 24, "rebalance": 3, **window}
    changed = RAGGED[:105].copy()
    changed.iloc[87:] = changed.iloc[87:].to_numpy()[::-1, ::-1] * 2 - 0.02
    first, second = (
        gs.backtest(r, strategy, **options).weights["ours"] for r in (RAGGED[:105], changed)
    )
    pd.testing.assert_frame_equal(first[:4], second[:4], check_exact=True)
    assert first.index[3] == RAGGED.index[86]
    assert (first[4:] - second[4:]).abs().max().max() > 0.01


def test_backfilled_returns_never_reach_the_ledger():
    strategy = {"ours": {"objective": "gsr", "estimation": {"backfill": True}}}
    test = gs.backtest(RAGGED[:110], strategy, window=60, min_history=24, expanding=True)
    weights = test.weights["ours"]
    assert not weights["A3"][: RAGGED.index[92]].any()
    earned = (weights.to_numpy() * RAGGED[60:110].fillna(0)).sum(axis=1)
    np.testing.assert_allclose(test.returns["ours"], earned, atol=1e-14)
    assert gs.optimize(RAGGED, estimation={"backfill": True}).returns.index[0] == RAGGED.index[70]


@pytest.mark.parametrize(
    ("keys", "returns"),
    [
        ({}, RETURNS),
        ({"horizon": 6}, RETURNS),
        ({"mean_shrinkage": "auto"}, RETURNS + np.linspace(0, 0.02, 5)),
        ({"smoothing": 0.5}, market(1, 20, 30)),
        ({"tail": True, "stress": {"crash": ON_RISK["stress"]["crash"]}}, RETURNS),
    ],
    ids=["plain", "horizon", "James-Stein", "Ledoit-Wolf", "tail and stress"],
)
def test_resample_treats_each_draw_as_if_it_were_the_data(keys, returns):
    keys = {"smoothing": 0.2} | keys if keys else keys
    draws = StationaryBootstrap(4, returns.to_numpy(), seed=2).bootstrap(5)
    frames = (pd.DataFrame(drawn, returns.index, returns.columns) for (drawn,), _ in draws)
    by_hand = np.mean([gs.optimize(frame, estimation=keys).weights for frame in frames], axis=0)
    resampled = keys | {"resample": {"samples": 5, "block": 4, "seed": 2}}
    np.testing.assert_allclose(
        gs.optimize(returns, estimation=resampled).weights, by_hand, atol=1e-6
    )


def test_each_step_says_what_it_did():
    notes = " ".join(gs.optimize(RAGGED, estimation=EVERY).notes)
    for words in (
        "unsmoothed: yearly volatility of A1 raised from",
        "Periods filled: A3 (70), A2 (40)",
        "today's volatility: yearly volatility of",
        "of the way to equal Sharpe ratios",
        "the last 12 periods",
        "2% in any 2 periods (once in 8.3 years)",
        "sets A0 -25%",
        "replays 1997-01-31 to 1997-04-30",
    ):
        assert words in notes


@pytest.mark.parametrize("key", ["unsmooth", "current_volatility", "momentum", "backfill"])
def test_scenarios_have_no_time_order(key):
    with pytest.raises(gs.InputError, match=f"{key}: needs rows in time order"):
        gs.optimize(gs.scenarios(RETURNS), estimation={key: True})


def hinted(result, key):
    return sum(f"estimation.{key}" in note for note in (*result.notes, *result.warnings))


def test_strong_serial_correlation_is_named_once_while_the_key_is_off():
    assert hinted(gs.optimize(RETURNS), "unsmooth") == 1
    assert hinted(gs.backtest(RETURNS, ["gsr", "epm"], window=140), "unsmooth") == 1
    assert hinted(gs.optimize(RETURNS, estimation={"unsmooth": True}), "unsmooth") == 0
    assert hinted(gs.optimize(RETURNS.drop(columns="A1")), "unsmooth") == 0


def test_the_serial_correlation_that_is_named_is_the_textbook_one():
    returns = RETURNS[:40].assign(A1=signal.lfilter([0.2], [1, -0.8], RETURNS["A1"][:40]))
    x = (returns["A1"] - returns["A1"].mean()).to_numpy()
    assert f"A1 ({x[1:] @ x[:-1] / (x @ x):.2f})" in " ".join(gs.optimize(returns).warnings)


def test_a_size_that_rests_on_no_bad_period_is_named_while_the_key_is_off():
    calm, sizing = market(5, 48, 3, mean=0.02), {"risk_aversion": 5, "max_leverage": 5}
    assert hinted(gs.optimize(calm, sizing=sizing), "tail") == 1
    assert hinted(gs.optimize(calm), "tail") == 0
    with_tail = gs.optimize(calm, sizing=sizing, estimation={"tail": True})
    assert (hinted(with_tail, "tail"), hinted(with_tail, "stress")) == (0, 1)
    stress = {"stress": {"crash": ON_RISK["stress"]["crash"]}}
    assert hinted(gs.optimize(calm, sizing=sizing, estimation=stress), "stress") == 0
    calm.iloc[20:23] = -0.15
    assert hinted(gs.optimize(calm, sizing=sizing), "tail") == 0


def test_a_size_that_rests_on_a_short_half_life_is_named():
    def hints(half_life):
        options = {"sizing": {"risk_aversion": 5}, "estimation": {"half_life": half_life}}
        return hinted(gs.optimize(market(3, 240, 3), **options), "tail")

    assert (hints("2 years"), hints("10 years")) == (1, 0)
