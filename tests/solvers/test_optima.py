"""The optimum against known answers, other solvers, brute force and the peers."""

import json
from contextlib import suppress
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import gensharpe as gs
from gensharpe.solvers import solve as solving
from gensharpe.solvers.newton import method as newton
from tests.markets import breach, mandate, market
from tests.solvers.direct import best_of_random_starts, skfolio_sharpe

SOLVERS = ("newton", "cvxpy", "scipy")
RATIOS = ("sharpe", "gsr", "epm")
NOT_CONCAVE = ("assr", "aspi", "sharpe_skew", "gsr_pezier", "asksr", "epm_nig")


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("case", ["long_only", "capped", "grouped", "130_30", "dollar_neutral"])
def test_reference_optima(shared, edhec, case, solver):
    known = json.loads(shared("reference/optima.json").read_text())["cases"][case]
    returns, bills = edhec
    for name, value in known["values"].items():
        best = gs.optimize(
            returns, name, constraints=known["constraints"], risk_free=bills, solver=solver
        )
        assert (best.solver, best.status) == (solver, "optimal")
        assert best.value == pytest.approx(value, abs=1e-6)
        excess = returns.sub(bills, axis=0) @ best.weights
        assert getattr(gs.measures, name)(excess) == pytest.approx(best.value, rel=1e-10)


def own_value(returns, name, solver, **options):
    """The value of a solver's answer before Newton steps tidy it."""
    seen, tidied = [], solving._tidied

    def record(problem, answer):
        seen.append(problem.value(answer.weights))
        return tidied(problem, answer)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solving, "_tidied", record)
        best = gs.optimize(returns, name, solver=solver, **options)
    return best, seen[0] if len(seen) == 1 else best.value


def assert_solvers_agree(returns, name, solvers=SOLVERS, **options):
    try:
        fast = gs.optimize(returns, name, solver="newton", **options)
    except (gs.NoEdgeError, gs.UnboundedError) as error:
        for solver in solvers[1:]:
            with pytest.raises(type(error)):
                gs.optimize(returns, name, solver=solver, **options)
        return []
    found = [fast]
    for solver in solvers[1:]:
        other, untidied = own_value(returns, name, solver, **options)
        assert other.value == pytest.approx(fast.value, rel=1e-6)
        assert untidied == pytest.approx(fast.value, rel=1e-6, abs=1e-6)
        found.append(other)
    return found


@pytest.mark.parametrize("seeds", np.arange(200).reshape(10, 20), ids=lambda s: str(s[0]))
def test_solvers_agree_on_random_mandates(seeds):
    solved = 0
    for seed in seeds:
        returns, options = mandate(int(seed))
        solvers = SOLVERS if seed % 4 == 0 else SOLVERS[:2]
        found = assert_solvers_agree(returns, RATIOS[seed % 3], solvers, **options)
        assert all(breach(returns, options, best.weights) <= 1e-8 for best in found)
        solved += bool(found)
    assert solved >= 15


@pytest.mark.parametrize("name", RATIOS)
def test_solvers_agree_on_real_windows(edhec, industries, name):
    windows = [edhec[0].iloc[start : start + 60] for start in range(0, 200, 33)]
    windows += [industries.iloc[start : start + 120] for start in range(0, 1000, 140)]
    assert sum(bool(assert_solvers_agree(window, name)) for window in windows) >= 12


@pytest.mark.parametrize(
    "objective", ["gsr_power", {"name": "gsr_power", "rho": 1}, "riskiness", "min_variance"]
)
def test_solvers_agree_on_the_other_convex_objectives(objective):
    for seed in range(4):
        assert assert_solvers_agree(market(seed), objective, constraints={"max_weight": 0.4})


@pytest.mark.parametrize("name", NOT_CONCAVE)
def test_best_found_matches_a_hundred_random_starts(name):
    returns = market(NOT_CONCAVE.index(name), 90, 7)
    best = gs.optimize(returns, name)
    assert best.status == "best_found"
    assert best.value >= best_of_random_starts(name, returns.to_numpy()) - 1e-4
    assert getattr(gs.measures, name)(returns @ best.weights) == pytest.approx(best.value)


@pytest.mark.parametrize("name", NOT_CONCAVE)
def test_best_found_on_real_windows(edhec, industries, name):
    place = NOT_CONCAVE.index(name)
    for window in (edhec[0].iloc[25 * place :][:120], industries.iloc[150 * place :][:120]):
        value = gs.optimize(window, name).value
        assert value >= best_of_random_starts(name, window.to_numpy()) - 1e-4


def test_relative_riskiness_against_a_direct_search():
    returns = market(3, assets=4)
    direct = minimize(
        lambda w: gs.measures.relative_riskiness(returns.to_numpy() @ w),
        np.full(4, 0.25),
        bounds=[(0, 1)] * 4,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
        tol=1e-12,
    )
    assert gs.optimize(returns, "relative_riskiness").value == pytest.approx(direct.fun, rel=1e-6)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([*RATIOS, "assr", "gsr_power"]), st.integers(-6, 0))
def test_order_duplicates_and_scale_leave_the_value(seed, name, power):
    returns = market(seed, mean=0.012)
    value = gs.optimize(returns, name).value
    shuffled = returns.sample(frac=1, axis=1, random_state=seed)
    for same in (shuffled, shuffled.assign(copy=shuffled.iloc[:, 0]), returns * 10.0**power):
        assert gs.optimize(same, name).value == pytest.approx(value, rel=1e-7)


def test_weights_are_exact():
    returns = market(1, 400, 80)
    weights = gs.optimize(returns, "gsr", constraints={"max_weight": "5%"}).weights
    assert weights.index.equals(returns.columns)
    assert weights.sum() == pytest.approx(1, abs=1e-12)
    assert (weights == 0).any()
    assert (weights == 0.05).any()
    assert not weights.between(0, 1e-9, "neither").any()


def test_the_check_refuses_a_wrong_answer(monkeypatch):
    monkeypatch.setattr(
        newton, "solve", lambda problem, start, **how: solving.Answer(start.weights)
    )
    with pytest.raises(gs.SolverError, match="optimality residual"):
        gs.optimize(market(0), "gsr", solver="newton")
    assert gs.optimize(market(0), "gsr").solver != "newton"


@pytest.mark.parametrize("name", RATIOS)
@pytest.mark.parametrize(
    "limits",
    [
        {"max_assets": 3},
        {"max_assets": 4, "max_weight": 0.3},
        {"max_assets": 3, "min_weight": -0.5},
    ],
    ids=str,
)
def test_max_assets_equals_brute_force(name, limits):
    returns, others = market(5, 150, 12), {k: v for k, v in limits.items() if k != "max_assets"}
    brute = max(
        gs.optimize(returns[list(names)], name, constraints=others).value
        for names in combinations(returns, limits["max_assets"])
    )
    best = gs.optimize(returns, name, constraints=limits, time_limit=600)
    assert best.value == pytest.approx(brute, rel=1e-8)
    assert (best.weights != 0).sum() <= limits["max_assets"]
    assert (best.status, best.gap) == ("optimal", 0)


def test_min_position_equals_brute_force():
    returns, brute = market(2, 150, 8), 0
    for size in range(1, 6):
        for names in combinations(returns, size):
            with suppress(gs.NoEdgeError):
                found = gs.optimize(returns[list(names)], "gsr", constraints={"min_weight": 0.18})
                brute = max(brute, found.value)
    best = gs.optimize(returns, "gsr", constraints={"min_position": "18%"}, time_limit=600)
    assert best.value == pytest.approx(brute, rel=1e-8)
    assert best.weights[best.weights != 0].min() >= 0.18 - 1e-10


def test_a_search_out_of_time_gives_its_gap():
    returns = market(4, 400, 80)
    best = gs.optimize(returns, "gsr", constraints={"max_assets": 10}, time_limit=1e-9)
    assert (best.status, (best.weights != 0).sum()) == ("best_found", 10)
    assert 0 < best.gap <= gs.optimize(returns, "gsr").value - best.value + 1e-12


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("cap", [1.0, 0.1])
def test_sharpe_weights_agree_with_the_peers(cap):
    from pypfopt import EfficientFrontier
    from skfolio.datasets import load_sp500_dataset

    returns = load_sp500_dataset().pct_change().iloc[-2520:]
    weights = gs.optimize(returns, "sharpe", constraints={"max_weight": cap}).weights
    skfolio = skfolio_sharpe(max_weights=cap)
    frontier = EfficientFrontier(returns.mean() * 252, returns.cov() * 252, (0, cap))
    for peer in (skfolio.fit(returns).weights_, pd.Series(frontier.max_sharpe(0))):
        np.testing.assert_allclose(weights, peer, atol=1e-4)


def test_more_assets_than_rows(shared):
    returns = gs.read_returns(shared("data/panel_sp500_daily.csv"))
    assert gs.optimize(returns, "gsr").status == "optimal"
    limits = {"min_weight": -0.05, "max_weight": 0.1, "max_gross": 1.6}
    best = gs.optimize(returns, "gsr", constraints=limits, estimation={"smoothing": 0.5})
    assert best.status == "optimal"
    assert best.weights.abs().sum() == pytest.approx(1.6, abs=1e-8)
    assert any("singular" in note for note in best.notes)
