"""Splits, bad ticks and stale prices, in files and in frames alike."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gensharpe as gs
from gensharpe.common.panel import as_panel, plausibility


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
def test_the_quick_look_finds_a_fault_anywhere_in_a_large_table(shape, layout, fault, seed):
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


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.integers(2, 700),
    st.integers(1, 9),
    st.sampled_from([0.001, 0.03, 0.15]),
    st.sampled_from([np.s_[:], np.s_[::-1], np.s_[:, ::-1], np.s_[:, ::2], np.s_[1:]]),
    st.sampled_from("CF"),
    st.sampled_from([1, 500, 10**6]),
    st.lists(st.sampled_from([-1, -0.4500001, -0.45, 0.93, 0.9300001, 1e200, np.nan]), max_size=3),
)
def test_the_survey_sees_what_a_look_at_each_cell_sees(rows, assets, swing, cut, order, block, odd):
    rng = np.random.default_rng([rows, assets])
    values = np.array(rng.normal(0, swing, (rows + 2, assets)).clip(-1), order=order)[cut]
    for value in odd:  # often in the last cells, which fill no whole run
        values[-rng.choice([1, rng.integers(len(values))]), -rng.integers(2)] = value
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plausibility, "_BLOCK", block)
        seen = plausibility.survey(values, pd.DataFrame(values))
    assert seen.complete == np.isfinite(values).all()
    if seen.complete:
        large = np.where((values < -0.45) | (values > 0.93), values, np.inf).min(axis=0)
        assert seen.losses == {place: low for place, low in enumerate(large) if low < np.inf}
