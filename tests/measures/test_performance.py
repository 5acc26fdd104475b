import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gensharpe as gs
from gensharpe.measures import influence
from gensharpe.measures.sample import Sample
from tests.markets import cvar, market


def test_figures_as_r_gives_them(shared):
    """PerformanceAnalytics, on its own data set, per month and with a threshold of 0."""
    row = gs.score(gs.read_returns(shared("data/pa_managers.csv")), periods_per_year=1).loc["HAM1"]
    assert row[["sortino", "max_drawdown"]].tolist() == pytest.approx([0.7649, 0.1518], abs=5e-5)
    shape = row[["skewness", "excess_kurtosis"]].tolist()
    assert shape == pytest.approx([-0.6588445, 2.361589], abs=5e-7)


def test_each_figure_against_its_definition():
    returns = market(0, 130, 3)
    returns.iloc[:30, 1] = np.nan
    r, bill = returns["A1"].dropna(), 1.02 ** (1 / 12) - 1
    x, wealth = r - bill, pd.Series([1, *(1 + r).cumprod()])
    cagr, deepest = wealth.iloc[-1] ** (12 / 100) - 1, (1 - wealth / wealth.cummax()).max()
    expected = {
        "rows": 100,
        "gsr": gs.measures.gsr(x) * 12**0.5,
        "epm": gs.measures.epm(x) * 12,
        "riskiness": gs.measures.riskiness(x),
        "relative_riskiness": gs.measures.riskiness(np.log1p(r) - np.log1p(bill)),
        "cagr": cagr,
        "volatility": r.std(ddof=0) * 12**0.5,
        "skewness": stats.skew(r),
        "excess_kurtosis": stats.kurtosis(r),
        "max_drawdown": deepest,
        "calmar": cagr / deepest,
        "sortino": x.mean() / np.sqrt((x.clip(upper=0) ** 2).mean()) * 12**0.5,
        "omega": x.clip(lower=0).sum() / -x.clip(upper=0).sum(),
        "kappa": x.mean() / ((-x.clip(upper=0)) ** 3).mean() ** (1 / 3),
        "var": -np.sort(r)[4],
        "cvar": cvar(r),
        "mppm": np.log((((1 + r) / (1 + bill)) ** -2).mean()) * 12 / -2,
    }
    row = gs.score(returns, risk_free="2%").loc["A1", list(expected)]
    assert row.to_dict() == pytest.approx(expected, rel=1e-10)


def test_a_first_loss_is_a_drawdown():
    assert gs.score([-0.1, 0.05, 0.2], periods_per_year=1)["max_drawdown"][0] == pytest.approx(0.1)


@pytest.mark.parametrize("mean", [0.01, -0.01])
@pytest.mark.parametrize(
    "estimate",
    [influence.sharpe, influence.gsr, influence.epm_root, lambda s: influence.equivalent(s, 3)],
)
def test_influence_is_the_derivative_by_probability(estimate, mean):
    x, step = market(1, 50, 2, mean).to_numpy(), 1e-6
    influences = estimate(Sample(x))[1]
    for row in (0, 7, int(x[:, 0].argmin())):
        up, down = (np.full(50, (1 - s) / 50) + s * np.eye(50)[row] for s in (step, -step))
        slope = (estimate(Sample(x, up))[0] - estimate(Sample(x, down))[0]) / (2 * step)
        np.testing.assert_allclose(influences[row], slope, rtol=1e-5, atol=1e-8)
