"""Random combinations of keys, held against one plain cvxpy model.

GENSHARPE_DRAWS sets how many are drawn.
"""

import os

import cvxpy as cp
import numpy as np
import pytest

import gensharpe as gs
from tests.markets import market
from tests.optimization.plain_model import (
    breaches,
    draw,
    least,
    loss,
    optimum,
    scenarios,
    shortfall,
)

DRAWS = int(os.environ.get("GENSHARPE_DRAWS", 150))


def settle(seed):
    """Checks one draw, and says how far it could be checked."""
    returns, options = draw(seed)
    sizing = options["sizing"]
    gamma = sizing.get("risk_aversion", 0) / sizing.get("fraction", 1)
    own_utility = (options["objective"] == "sharpe") == ("utility" in sizing)
    one_program = not sizing or (gamma and own_utility and "relative_to" not in options)
    try:
        best = gs.optimize(returns, **options)
    except gs.InfeasibleError:
        short = shortfall(returns, options)
        assert short is None or short > 1e-8
        return "infeasible" if short else "unconfirmed"
    except gs.NoEdgeError:
        if not one_program:  # the ratio is then maximized before any limit on wealth
            limits = {k: v for k, v in options["constraints"].items() if k != "max_turnover"}
            options = {**options, "constraints": limits, "sizing": {}}
            options.pop("cost", None)
        gamma *= one_program
        nothing = loss(returns, options, cp.Constant(np.zeros(returns.shape[1])), 0, gamma).value
        lowest = optimum(returns, options, gamma)
        assert lowest is None or lowest >= nothing - 1e-7
        return "unconfirmed" if lowest is None else "no edge"
    except gs.UnboundedError:
        w, (x, hurdle, _, _) = cp.Variable(returns.shape[1]), scenarios(returns, options)
        limits = [breach <= 1e-9 for breach in breaches(returns, options, w, 1, None)]
        assert least(cp.max(hurdle - x @ w), limits) <= 1e-7
        return "never loses"
    w = cp.Constant(best.weights.to_numpy())
    assert max(x.value for x in breaches(returns, options, w, best.exposure, 1)) <= 1e-8
    np.testing.assert_allclose(best.mix * best.exposure, best.weights, atol=1e-10)
    if "cost" in options and sizing:
        paid = []
        for factor in (0, 1, 3):
            try:
                again = gs.optimize(returns, **options | {"cost": factor * options["cost"]}).weights
            except gs.NoEdgeError:
                again = 0.0 if one_program else pytest.fail("a cost took the edge away")
            paid.append(options["cost"] @ np.abs(again - options["holdings"]))
        assert np.diff(paid).max() <= 1e-8
    if not one_program:
        return "allowed"
    if (lowest := optimum(returns, options, gamma)) is None:
        return "unconfirmed"
    ours = -(best.value**2) * options["estimation"].get("horizon", 1) / 2
    if gamma:
        ours = loss(returns, options, gamma * w, gamma * best.exposure, gamma).value
    assert ours == pytest.approx(lowest, abs=1e-7, rel=1e-6)
    return "optimal"


@pytest.mark.parametrize("part", range(3))
def test_answers_and_refusals_agree_with_cvxpy(part):
    outcomes = [settle(seed) for seed in range(part, DRAWS, 3)]
    print({outcome: outcomes.count(outcome) for outcome in set(outcomes)})
    assert outcomes.count("optimal") > len(outcomes) / 3
    assert outcomes.count("unconfirmed") < len(outcomes) / 10


@pytest.mark.parametrize("name", ["equal_weight", "risk_parity", "min_variance", "assr", "omega"])
@pytest.mark.parametrize("sizing", [{"target_volatility": 0.1}, {"risk_aversion": 5}])
def test_any_objective_is_sized_within_a_turnover_limit_on_many_assets(name, sizing):
    returns = market(3, 200, 60)
    options = {
        "constraints": {"max_weight": 0.1, "max_turnover": 0.2},
        "holdings": np.random.default_rng(3).dirichlet(np.ones(60)),
        "risk_free": np.zeros(200),
        "estimation": {},
        "sizing": sizing,
    }
    best = gs.optimize(returns, name, **options)
    w = cp.Constant(best.weights.to_numpy())
    assert max(x.value for x in breaches(returns, options, w, best.exposure, 1)) <= 1e-8
    assert np.abs(best.weights - options["holdings"]).sum() > 0.1


def test_selling_everything_under_a_volatility_limit():
    assert settle(2591) == "no edge"
