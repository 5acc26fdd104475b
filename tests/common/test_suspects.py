"""Splits, bad ticks and stale prices, in files and in frames alike."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gensharpe as gs
from gensharpe.common.panel import as_panel


def noise(freq, deviation, rows=240):
    dates = pd.date_range("2001", periods=rows, freq=freq)
    moves = np.random.default_rng(0).normal(0.1 * deviation, deviation, (rows, 2))
    return pd.DataFrame(np.expm1(moves), dates, ["A", "B"])


def heard(function, *args):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        function(*args)
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize(("freq", "deviation"), [("ME", 0.06), ("ME", 0.12), ("B", 0.07)])
@pytest.mark.parametrize(
    ("factor", "words"), [(1 / 2, "2-for-1"), (1 / 4, "4-for-1"), (10, "1-for-10")]
)
def test_an_exact_split_is_named_however_volatile_the_asset(freq, deviation, factor, words):
    returns = noise(freq, deviation)
    returns.iloc[100, 0] = factor * 1.005 - 1
    for said in (
        heard(gs.read_returns, 50 * (1 + returns).cumprod()),
        heard(gs.score, returns),
        heard(gs.optimize, returns, "min_variance"),
    ):
        assert [text for text in said if f"{words} split" in text and text.startswith("A moves")]


@pytest.mark.parametrize(
    ("rows", "values", "quick"),
    [
        (slice(50, 52), [0.3, 1 / 1.3 - 1], False),
        (slice(50, 52), [-0.9, 9], True),
        (slice(53, 63), 0, True),
        (slice(-5, None), 0, True),
        (slice(50, 70), np.nan, True),
        (slice(50, 51), 1.4, True),
    ],
)
def test_a_frame_gets_the_warnings_of_its_file(tmp_path, rows, values, quick):
    returns = noise("B", 0.01)
    returns.iloc[rows, 0] = values
    returns.to_csv(tmp_path / "returns.csv")
    (warning,) = heard(gs.read_returns, tmp_path / "returns.csv")
    assert heard(gs.score, returns) == [warning]
    assert warning in gs.backtest(returns, "equal_weight").warnings
    if quick:
        assert warning in gs.optimize(returns, "equal_weight").warnings


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.sampled_from([(3000, 50), (70, 2000), (40_000, 3)]),
    st.sampled_from(["C", "F", "sliced"]),
    st.sampled_from([[0.0] * 10, [-0.0] * 10, [-0.9, 9.0], [1.4], [-1.0], [-1.2], [np.inf]]),
    st.integers(0, 10**6),
)
def test_the_quick_look_finds_a_fault_in_any_block_of_a_large_table(shape, layout, fault, seed):
    rng, (rows, assets) = np.random.default_rng(seed), shape
    values = rng.normal(0, 0.01, (rows + 1, assets))
    values = np.array(values, order="C" if layout == "C" else "F")[1:]
    values = np.asfortranarray(values) if layout == "F" else values
    row = rng.integers(rows - len(fault))
    values[row : row + len(fault), rng.integers(assets)] = fault
    frame = pd.DataFrame(values, pd.bdate_range("1850", periods=rows), copy=False)
    if not -1 <= fault[0] < np.inf:
        with pytest.raises(gs.InputError, match=f"on {frame.index[row].date()} is {fault[0]}"):
            as_panel(frame)
        return
    quick, thorough = (as_panel(frame, thorough=choice) for choice in (False, True))
    assert quick.warnings == thorough.warnings != ()
    assert quick.has_total_loss == (fault == [-1.0])
