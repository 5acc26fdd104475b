"""The NIG fit against SciPy's density and fit, and against known parameters."""

import numpy as np
import pytest
from scipy import optimize, stats

from gensharpe.measures import nig
from gensharpe.measures.catalog import MEASURES
from gensharpe.measures.nig import fitted_moments

pytestmark = pytest.mark.filterwarnings("error")

SHAPES = [(1.0, 0.0), (1.5, -0.7), (2.0, 1.0), (0.1, 0.03), (0.02, -0.015)]


def fit(x):
    return np.array(fitted_moments(x[:, None]))[:, 0]


def draws(shape=(1.5, -0.7), rows=500):
    return stats.norminvgauss(*shape, 0.02, 0.03).rvs(rows, np.random.default_rng(0))


def quantiles(law, rows):
    return law.ppf((np.arange(rows) + 0.5) / rows)


def parameters(mean, deviation, skewness, kurtosis):
    """SciPy's parameters of the NIG with these moments."""
    zeta = 3 / (kurtosis - 3 - 4 * skewness**2 / 3)
    rho = skewness * np.sqrt(zeta) / 3
    a = zeta / np.sqrt(1 - rho**2)
    scale = deviation * np.sqrt(zeta * (1 - rho**2))
    return a, rho * a, mean - deviation * rho * np.sqrt(zeta), scale


def likelihood(x, scipy_parameters):
    return stats.norminvgauss.logpdf(x, *scipy_parameters).sum()


@pytest.mark.parametrize("shape", SHAPES)
def test_it_is_at_least_as_likely_as_scipys_fit(shape):
    x = draws(shape)
    with np.errstate(all="ignore"):
        rival = likelihood(x, stats.norminvgauss.fit(x))
    assert likelihood(x, parameters(*fit(x))) >= rival - 1e-9


@pytest.mark.parametrize("outlier", [0.0, -1.0, 30.0])
def test_no_nig_nearby_is_more_likely(outlier):
    x = np.r_[draws(rows=200), outlier]
    best = np.array(parameters(*fit(x)))
    for step in 1e-4 * np.r_[np.eye(4), -np.eye(4)]:
        assert likelihood(x, best * (1 + step)) < likelihood(x, best)


def test_it_finds_known_parameters():
    found = parameters(*fit(draws(rows=50_000)))
    assert found == pytest.approx((1.5, -0.7, 0.02, 0.03), rel=0.1)


def test_the_epm_of_the_fit_is_that_of_scipys_density():
    moments = fitted_moments(draws((2.0, -0.5))[:, None])
    law = stats.norminvgauss(*parameters(*np.ravel(moments)))
    x = np.linspace(-3, 3, 6001)
    density = law.pdf(x)
    root = optimize.brentq(lambda a: density @ np.expm1(-a * x), 1, 45)
    assert MEASURES["epm_nig"].formula.value(moments) == pytest.approx([law.mean() * root])


@pytest.mark.parametrize("point", [(0.1, -0.3, 0.5), (0, 0.01, 0.044), (1, 2, 1), (0, 0.1, 0)])
def test_the_gradient(point):
    z, point = quantiles(stats.norm, 50), np.array(point, dtype=float)
    with np.errstate(all="ignore"):
        rises = [nig._loss(point + h, z)[0] - nig._loss(point - h, z)[0] for h in 1e-6 * np.eye(3)]
        assert nig._loss(point, z)[1] == pytest.approx(np.array(rises) / 2e-6, abs=1e-8)


@pytest.mark.parametrize(("unit", "shift"), [(1e-200, 0), (1e200, 0), (-100, 0), (1, 1e4)])
def test_units_do_not_matter(unit, shift):
    mean, deviation, skewness, kurtosis = fit(draws())
    expected = [mean * unit + shift, deviation * abs(unit), skewness * np.sign(unit), kurtosis]
    assert fit(draws() * unit + shift) == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize("law", [stats.norm(0.01, 0.04), stats.uniform(-0.04, 0.1)])
def test_thin_symmetric_tails_give_the_normal(law):
    x = quantiles(law, 200)
    assert fit(x)[:2] == pytest.approx([x.mean(), x.std()])
    assert list(fit(x)[2:]) == [0, 3]


def test_barely_fat_tails_do_not():
    assert 3 < fit(quantiles(stats.t(100), 2000))[3] < 3.1


@pytest.mark.parametrize(
    "x",
    [
        draws(rows=7),
        np.full(50, np.nan),
        np.full(50, 0.01),
        np.r_[draws(rows=50), np.inf],
        np.r_[draws(rows=50), np.zeros(51)],
        np.r_[np.abs(draws(rows=50)), np.zeros(26)],
        quantiles(stats.beta(2, 5), 200),
    ],
    ids=["short", "empty", "constant", "infinite", "spike", "spike at the end", "edge"],
)
def test_no_fit(x):
    assert np.isnan(fit(x)).all()


def test_an_unfinished_search_is_no_fit(monkeypatch):
    monkeypatch.setattr(nig, "_search", lambda start, z: optimize.OptimizeResult(x=start, fun=0))
    assert np.isnan(fit(draws())).all()


def test_each_column_uses_the_rows_it_has():
    x = draws()
    table = np.column_stack([x, np.r_[np.full(100, np.nan), x[100:]], np.zeros(len(x))])
    expected = np.column_stack([fit(x), fit(x[100:]), np.full(4, np.nan)])
    np.testing.assert_array_equal(fitted_moments(table), expected)
    assert fitted_moments(table[:, :0]).mean.shape == (0,)
