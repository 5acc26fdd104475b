"""Known answers, edges and a second implementation."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import gensharpe as gs
from gensharpe.measures.catalog import MEASURES
from gensharpe.measures.sample import Moments, Sample

M = gs.measures
HODGES = [0.01, 0.04, 0.25, 0.4, 0.25, 0.04, 0.01]


def test_reference_values(shared):
    cases = json.loads(shared("reference/measures.json").read_text())["cases"]
    for title, case in cases.items():
        for key, expected in case["values"].items():
            name, options = ("gsr_power", {"rho": 1}) if "(" in key else (key, {})
            value = getattr(M, name)(case["excess"], case["probabilities"], **options)
            wanted = math.nan if expected is None else expected
            assert value == pytest.approx(wanted, rel=1e-8, abs=0, nan_ok=True), (title, key)


def test_hodges_paradox_is_resolved():
    a = np.array([-0.25, -0.15, -0.05, 0.05, 0.15, 0.25, 0.35])
    b = np.append(a[:-1], 0.45)
    assert M.sharpe(b, HODGES) < M.sharpe(a, HODGES) == pytest.approx(0.5)
    assert (round(M.gsr(a, HODGES), 4), round(M.gsr(b, HODGES), 4)) == (0.4980, 0.4996)


@pytest.mark.parametrize("seed", range(5))
def test_searches_agree_with_scipy(seed):
    rng = np.random.default_rng(seed)
    x, p = 0.015 + 0.03 * rng.standard_t(4, 300), rng.dirichlet(np.full(300, 5))

    def curve(a):
        return special.logsumexp(-a * x, b=p)

    def loss(a):
        return -((p @ (1 + a * x) ** -2) ** -0.5)

    lowest = optimize.minimize_scalar(curve, (0, 10), tol=1e-12)
    best = optimize.minimize_scalar(loss, bounds=(0, -1 / x.min()), options={"xatol": 1e-11})
    assert M.gsr(x, p) == pytest.approx(math.sqrt(-2 * lowest.fun), rel=1e-10)
    assert M.riskiness(x, p) == pytest.approx(1 / optimize.brentq(curve, lowest.x, 1e4), rel=1e-10)
    assert M.gsr_power(x, p, rho=3) == pytest.approx(math.sqrt(6 * (-best.fun - 1)), rel=1e-9)
    assert M.relative_riskiness(x, p) == pytest.approx(M.riskiness(np.log1p(x), p), rel=1e-12)


def test_nig_forms_equal_the_measures_of_a_nig():
    nig = stats.norminvgauss(2.0, -0.6, loc=0.02, scale=0.03)
    x = np.linspace(-2, 2, 40_001)
    p = nig.pdf(x) / nig.pdf(x).sum()
    assert M.asksr(x, p) == pytest.approx(M.gsr(x, p), rel=1e-9)
    assert M.epm_nig(x, p) == pytest.approx(M.epm(x, p), rel=1e-9)


def test_asksr_keeps_its_digits_where_skewness_is_extreme():
    moments = Moments(2.0, 1.0, 3.0, 18 + 1e-9)  # u = -3, and B is nearly 0
    slack = 3 * (moments.kurtosis - 3) - 45
    assert MEASURES["asksr"].formula.value(moments) == pytest.approx(math.sqrt(36 / slack), 1e-8)


def test_no_edge():
    x = [0.01, -0.02, 0.005]
    assert (M.riskiness(x), M.epm(x), M.epm_nig(x)) == (math.inf, 0, 0)
    assert M.gsr(x) == -M.gsr(np.negative(x)) < 0
    assert M.gsr_power(x) == -M.gsr_power(np.negative(x)) < 0
    assert (M.gsr([0.01, -0.01]), M.gsr_power([0.01, -0.01]), M.gsr([0, 0])) == (0, 0, 0)


def test_no_loss():
    assert (M.riskiness([0.01, 0.02]), M.epm([0.01, 0.02])) == (0, math.inf)
    assert M.gsr([0.01, 0.02]) == M.gsr_power([0.01, 0.02]) == M.sharpe([0.1] * 7) == math.inf
    assert M.gsr([0, 0.02, 0.01, 0.03]) == pytest.approx(math.sqrt(2 * math.log(4)))
    assert M.gsr([0, -0.02]) == pytest.approx(-math.sqrt(2 * math.log(2)))
    assert M.gsr_power([0, 0.02], rho=2) == pytest.approx(2)
    assert M.epm([0.01, -0.5], [1, 0]) == math.inf


@pytest.mark.parametrize("loss", [1e-3, 1e-12, 1e-100, 1e-300])
@pytest.mark.parametrize("chance", [0.4, 1e-9, 1e-200])
def test_two_outcomes_match_the_closed_form(loss, chance):
    # The best tilt is the fair bet, so gsr²/2 is its relative entropy to the real chances.
    fair = loss / (1 + loss)
    entropy = fair * math.log(fair / (1 - chance)) + (1 - fair) * math.log((1 - fair) / chance)
    x, p = [1, -loss], [1 - chance, chance]
    assert M.gsr(x, p) == pytest.approx(math.sqrt(2 * entropy), rel=1e-10)
    assert M.riskiness(x, p) == pytest.approx(-loss / math.log(chance), rel=1e-10, abs=0)


@pytest.mark.parametrize("name", MEASURES)
def test_each_column_uses_its_own_rows(name):
    rng = np.random.default_rng(1)
    table = pd.DataFrame(0.01 + 0.03 * rng.standard_t(4, (200, 230)))
    table = table.mask(rng.random(table.shape) < 0.2)
    table[3] = np.nan
    table[4] -= 0.05
    p = pd.Series(rng.dirichlet(np.full(200, 9)))
    together = getattr(M, name)(table, p[::-1])
    assert math.isnan(together[3])
    for column in (0, 4, 199, 229):
        known = table[column].dropna()
        alone = getattr(M, name)(known.to_numpy(), p[known.index] / p[known.index].sum())
        assert together[column] == pytest.approx(alone, rel=1e-10, nan_ok=True)


@pytest.mark.parametrize("name", MEASURES)
def test_every_value_that_is_not_finite_has_a_reason(name):
    table = np.array(
        [[np.nan, 0, 1, 1, -1, 1, 2, 0.01, -3], [np.nan, 0, 1, 2, -2, -1, -1, -0.5, 9]]
    )
    for p in ([0.5, 0.5], [0.999, 0.001]):
        sample = Sample(table, np.array(p))
        remarks = np.array(MEASURES[name].remarks(sample))
        assert (remarks[~np.isfinite(MEASURES[name].value(sample))] != "").all()


def test_sharpe_skew_says_when_it_rewards_volatility():
    crash = Sample(np.array([0.01, -0.1]), np.array([0.97, 0.03]))
    assert "5.2" in MEASURES["sharpe_skew"].remarks(crash)[0]
    assert MEASURES["sharpe_skew"].remarks(Sample(np.array([0.03, 0.0, 0.01, -0.02]))) == [""]


def test_rho_stands_in_for_b():
    x = [0.05, -0.02, 0.01, 0.0]
    assert M.assr(x, rho=2) == M.assr(x, b=1.5) != M.assr(x)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: M.gsr([1, np.inf]), "infinite"),
        (lambda: M.gsr(["a"]), "numbers"),
        (lambda: M.gsr([1j, 2]), "numbers"),
        (lambda: M.gsr([]), "shape"),
        (lambda: M.gsr([1, -1], [0.5, 0.6]), "sum to 1.1"),
        (lambda: M.gsr([1, -1], [1.5, -0.5]), "negative"),
        (lambda: M.gsr([1, -1], [1.0]), "1 values for 2 rows"),
        (lambda: M.gsr_power([1, -1], rho=0), "above 0"),
        (lambda: M.assr([1, -1], b=1, rho=2), "one of them"),
    ],
)
def test_bad_arguments(call, words):
    with pytest.raises(gs.InputError, match=words):
        call()
