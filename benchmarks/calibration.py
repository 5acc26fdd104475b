"""Measures the size, power and coverage of the tests that `gensharpe compare` makes.

    python benchmarks/calibration.py [--trials N]

Two strategies share a factor. The factor and each strategy's own part follow an AR(1) with GARCH
variance and left-skewed shocks, so returns are dependent, skewed and fat-tailed. With no planted
mean the two have the same distribution. True differences come from one very long path.
"""

import argparse

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.signal import lfilter

from gensharpe.comparison.bootstrap import Bootstrap
from gensharpe.comparison.significance import TESTED, Contrast

PLANTED = 0.006


def paths(rng, rows, count):
    """Columns of unit variance: AR(1) at 0.2, GARCH(1, 1) at 0.08 and 0.85, skewness near -0.7."""
    shocks = (6 - rng.gamma(6, size=(rows + 100, count))) / 6**0.5
    variance = np.ones(count)
    for row in shocks:
        row *= np.sqrt(variance)
        variance = 0.07 + 0.08 * np.minimum(row * row, 25) + 0.85 * variance
    return lfilter([(1 - 0.2**2) ** 0.5], [1, -0.2], shocks, axis=0)[100:]


def strategies(rng, rows, count=2, planted=0.0, copies=1):
    """Monthly excess returns with a correlation of 0.8. The first gets the planted mean."""
    parts = paths(rng, rows, (count + 1) * copies).reshape(-1, count + 1)
    returns = 0.007 + 0.035 * (0.8**0.5 * parts[:, :1] + 0.2**0.5 * parts[:, 1:])
    returns[:, 0] += planted
    return pd.DataFrame(returns).rename(columns=str)


def trial(seed, rows, count, planted, resamples=499):
    """The table of the other strategies against the last one."""
    returns = strategies(np.random.default_rng([seed, rows]), rows, count, planted)
    pairs = [(name, returns.columns[-1]) for name in returns.columns[:-1]]
    settings = Bootstrap(resamples=resamples, seed=seed)
    return Contrast(returns, np.zeros(rows), 12).table([pairs], settings).assign(seed=seed)


def truth(planted):
    returns = strategies(np.random.default_rng(0), 2000, planted=planted, copies=1000)
    table = Contrast(returns, np.zeros(len(returns)), 12).table([[("0", "1")]], None)
    return table.set_index("measure")["difference"]


def main(trials):
    def run(*case):
        return pd.concat(Parallel(-1)(delayed(trial)(seed, *case) for seed in range(trials)))

    def line(title, table, hit):
        shares = hit.groupby([table["measure"], table["seed"]]).any().groupby("measure").mean()
        print(
            "|", " | ".join([title, *(f"{shares[name]:.1%}" for name in TESTED)]), "|", flush=True
        )

    print("| share of trials |", " | ".join(f"`{name}`" for name in TESTED), "|")
    print("| --- " * 5 + "|")
    true = truth(PLANTED)
    for rows in (120, 360):
        null, planted = run(rows, 2, 0.0), run(rows, 2, PLANTED)
        line(f"{rows} months: a true null is rejected", null, null["p_value"] <= 0.05)
        found = (planted["p_value"] <= 0.05) & (planted["difference"] > 0)
        line(f"{rows} months: a planted difference is found", planted, found)
        covered = planted["measure"].map(true).between(planted["low"], planted["high"])
        line(f"{rows} months: the interval covers it", planted, covered)
    family = run(240, 5, 0.0)
    line("240 months, 4 strategies: any true null is rejected", family, family["p_value"] <= 0.05)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=1000)
    main(parser.parse_args().trials)
