"""What gensharpe is measured against. Each call goes from a DataFrame to its result."""

import warnings

import cvxpy as cp
import numpy as np
from pypfopt import EfficientFrontier
from scipy.optimize import brentq, minimize
from skfolio.model_selection import WalkForward, cross_val_predict
from skfolio.optimization import MeanRisk, ObjectiveFunction


def plain_cvxpy(returns, objective, cap=None):
    """The convex program as one would first write it, solved by Clarabel at its defaults."""
    x = returns.to_numpy()
    theta = cp.Variable(x.shape[1], nonneg=True)
    cumulant = cp.log_sum_exp(-x @ theta) - np.log(len(x))
    limits = [theta <= cap * cp.sum(theta)] if cap else []
    if objective == "gsr":
        program = cp.Problem(cp.Minimize(cumulant), limits)
    else:
        program = cp.Problem(cp.Maximize(x.mean(axis=0) @ theta), [*limits, cumulant <= 0])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        program.solve(cp.CLARABEL)
    return theta.value / theta.value.sum()


def _max_sharpe(**limits):
    return MeanRisk(objective_function=ObjectiveFunction.MAXIMIZE_RATIO, **limits)


def skfolio_sharpe(returns, **limits):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return _max_sharpe(**limits).fit(returns).weights_


def skfolio_turnover(returns, held, most):
    """skfolio's own max_turnover is per asset, so the sum is added, over its scaled weights."""
    return skfolio_sharpe(
        returns, add_constraints=lambda w: cp.norm1(w - cp.sum(w) * held) <= most * cp.sum(w)
    )


def skfolio_walk(returns, window, step):
    cv = WalkForward(train_size=window, test_size=step, reduce_test=True)
    return np.asarray(cross_val_predict(_max_sharpe(), returns, cv=cv).returns)


def pypfopt_sharpe(returns, cap=1.0):
    frontier = EfficientFrontier(returns.mean() * 252, returns.cov() * 252, (0, cap))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        frontier.max_sharpe(risk_free_rate=0)
    return frontier.weights


def lbfgs_gsr(returns):
    """Long-only GSR by L-BFGS-B with an analytic gradient, run to a value good to about 1e-8."""
    x = returns.to_numpy()
    unit = x[:, 0].std()

    def cumulant(theta):
        exponent = x @ (theta / -unit)
        top = exponent.max()
        terms = np.exp(exponent - top)
        total = terms.sum()
        return top + np.log(total / len(x)), terms @ x / (-unit * total)

    start, bounds = np.zeros(x.shape[1]), [(0, None)] * x.shape[1]
    options = {"ftol": 1e-13, "gtol": 1e-9}
    theta = minimize(cumulant, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
    return theta / theta.sum()


def brentq_scores(returns):
    """GSR and EPM of each column, by a loop of root searches."""
    scores = []
    for x in returns.to_numpy().T:
        sign = np.sign(x.mean())
        y = np.ascontiguousarray(sign * x)
        top = np.log(len(y)) / -y.min()
        a = brentq(lambda a, y=y: y @ np.exp(-a * y), 0, top)
        gsr = sign * np.sqrt(-2 * np.log(np.exp(-a * y).mean()))
        root = brentq(lambda a, y=y: np.exp(-a * y).mean() - 1, a, top) if sign > 0 else 0
        scores.append((gsr, y.mean() * root))
    return np.array(scores).T
