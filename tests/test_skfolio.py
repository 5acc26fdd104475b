import numpy as np
import pytest
from skfolio.model_selection import WalkForward, cross_val_predict
from skfolio.pre_selection import DropCorrelated
from skfolio.prior import BlackLitterman, EntropyPooling
from sklearn import clone, config_context
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline

import gensharpe as gs
from gensharpe.skfolio import GeneralizedRatio
from tests.markets import market

RETURNS = market(0, 200, 6)


def test_it_fits_what_optimize_finds():
    options = {"constraints": {"max_weight": {"A1": 0.1}, "max_volatility": "8%"}}
    model = clone(GeneralizedRatio("epm", risk_free_rate=0.001, **options)).fit(RETURNS)
    expected = gs.optimize(RETURNS, "epm", risk_free=np.full(200, 0.001), **options)
    np.testing.assert_allclose(model.weights_, expected.weights, atol=1e-8)
    np.testing.assert_allclose(model.predict(RETURNS).returns, RETURNS @ model.weights_)
    assert GeneralizedRatio().fit(RETURNS.to_numpy()).weights_.shape == (6,)


def test_cross_val_predict_equals_our_backtest():
    limits = {"max_turnover": 0.1}
    model = GeneralizedRatio(constraints=limits, portfolio_params={"weight_drift": True})
    theirs = cross_val_predict(model, RETURNS, cv=WalkForward(train_size=120, test_size=10))
    strategy = {"s": {"objective": "gsr", "constraints": limits}}
    ours = gs.backtest(RETURNS, strategy, window=120, rebalance=10)
    np.testing.assert_allclose(theirs.returns, ours.returns["s"], atol=1e-8)


def test_grid_search_over_a_pipeline():
    returns = RETURNS.assign(twin=RETURNS["A0"] * 1.0001)
    with config_context(transform_output="pandas"):
        pipeline = Pipeline([("drop", DropCorrelated(0.99)), ("ratio", GeneralizedRatio())])
        grid = {"ratio__objective": ["sharpe", "gsr", {"name": "assr", "b": 2}]}
        search = GridSearchCV(pipeline, grid, cv=WalkForward(train_size=120, test_size=40))
        search.fit(returns)
    assert len(set(search.cv_results_["mean_test_score"])) == 3
    assert len(search.best_estimator_["ratio"].weights_) == 6


def test_the_priors_scenario_weights_are_honoured():
    model = GeneralizedRatio(prior_estimator=EntropyPooling(mean_views=["A0 == 0.015"])).fit(
        RETURNS
    )
    p = model.prior_estimator_.return_distribution_.sample_weight
    np.testing.assert_allclose(
        model.weights_, gs.optimize(RETURNS, probabilities=p).weights, atol=1e-7
    )
    assert model.weights_[0] > gs.optimize(RETURNS).weights["A0"] + 0.02


def test_the_priors_mean_is_honoured():
    model = GeneralizedRatio(prior_estimator=BlackLitterman(views=["A0 == 0.01"])).fit(RETURNS)
    moved = RETURNS - RETURNS.mean() + model.prior_estimator_.return_distribution_.mu
    np.testing.assert_allclose(model.weights_, gs.optimize(moved).weights, atol=1e-7)
    assert np.abs(model.weights_ - gs.optimize(RETURNS).weights).max() > 0.05


def test_failures_take_skfolios_fallback():
    with pytest.raises(gs.NoEdgeError):
        GeneralizedRatio().fit(RETURNS - 0.05)
    model = GeneralizedRatio(fallback=GeneralizedRatio("equal_weight")).fit(RETURNS - 0.05)
    np.testing.assert_allclose(model.weights_, 1 / 6)
