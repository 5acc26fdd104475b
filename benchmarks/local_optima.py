"""Holds the values of the moment ratios against those of an earlier release's search.

    python benchmarks/local_optima.py FOLDER SRC [--count N] [--seed N] [--wide]

FOLDER holds the real files that are named below, and SRC is the src folder of the release.
--wide takes only long-only problems on 150 or more of the S&P stocks.
"""

import argparse
import os
import pickle
import subprocess
import sys
import tempfile
import time
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import gensharpe as gs

RATIOS = "assr", "aspi", "sharpe_skew", "gsr_pezier", "asksr", "epm_nig"
FILES = [
    "cboe_strategies.csv",
    "edhec-hedgefundindices.csv",
    "etf_monthly.csv",
    "french_30_Industry_Portfolios.CSV",
    "hkm_cds.csv",
    "hkm_commodities.csv",
    "hkm_options.csv",
    "panel_sp500_daily.csv",
]
POLE = "shown to have no optimum"
ROUNDING = 1e-8  # SciPy gains up to this share by overstepping limits within their tolerance


def made_up(rng):
    """Stocks, calls, and bought and sold puts, on one fat-tailed market."""
    rows, assets = rng.integers(80, 400), rng.choice([4, 8, 15, 30, 60])
    market = 0.006 + 0.03 * rng.standard_t(5, (rows, 1))
    own = rng.standard_t(5, (rows, assets)) * rng.uniform(0.005, 0.04, assets)
    stock, strike = market * rng.uniform(0.5, 1.5, assets) + own, rng.uniform(0, 0.1, assets)
    call, put = np.maximum(stock - strike, 0), np.maximum(-stock - strike, 0)
    kinds = rng.integers(rng.choice([1, 4, 4]), size=assets)
    pays = np.choose(kinds, [stock, call, -put, put]) + rng.normal(0, 0.001, (rows, assets))
    pays = (pays - pays.mean(axis=0)) / pays.std(axis=0) + rng.normal(0.12, 0.1, assets)
    return pd.DataFrame((pays * rng.uniform(0.01, 0.05, assets)).clip(-0.9))


def window(rng, returns):
    rows = min(len(returns), rng.choice([60, 120, 240, 1000]))
    assets = min(returns.shape[1], rng.choice([5, 12, 30, 60]))
    start = rng.integers(len(returns) - rows + 1)
    chosen = rng.choice(returns.shape[1], assets, replace=False)
    return pd.DataFrame(returns.to_numpy()[start : start + rows, chosen])


def problems(folder, seeds, wide=False):
    tables = [gs.read_returns(folder / name) for name in FILES]
    tables = [t.loc[:, t.count() >= 0.9 * t.count().median()].dropna() for t in tables]
    for seed in seeds:
        rng = np.random.default_rng(seed)
        if wide:
            stocks = tables[-1].iloc[rng.integers(30) :]
            returns = stocks.sample(rng.integers(150, stocks.shape[1]), axis=1, random_state=rng)
            yield returns, RATIOS[seed % len(RATIOS)], {"max_weight": rng.choice([0.05, 0.15, 1])}
            continue
        real = rng.random() < 0.6
        returns = window(rng, tables[rng.integers(len(tables))]) if real else made_up(rng)
        mandates = [
            {},
            {"max_weight": max(2.5 / returns.shape[1], 0.05)},
            {"min_weight": -0.3, "max_gross": 1.6},
            {"min_weight": -0.2, "max_weight": 0.6},
            {"budget": 0, "min_weight": -0.5, "max_gross": 2},
        ]
        limits = mandates[rng.choice(5, p=[0.4, 0.25, 0.15, 0.12, 0.08])]
        yield returns, RATIOS[seed % len(RATIOS)], limits


def at_the_pole(returns, name, error):
    """The weights behind a refusal have the moments at which a NIG's ratio is infinite."""
    if name not in RATIOS[-2:] or (w := getattr(error.__context__, "weights", None)) is None:
        return False
    x = returns.to_numpy() @ w
    s, k = stats.skew(x), stats.kurtosis(x, fisher=False)
    u = 3 - s * x.mean() / x.std()
    return abs(3 * (k - 3) - 5 * s * s) < 1e-4 * k and (u if name == "asksr" else abs(u)) < 1e-4


def outcomes(tasks):
    """The value or the error of each problem, its solver, and its CPU seconds."""
    for returns, name, limits in tasks:
        start = time.process_time()
        try:
            best = gs.optimize(returns, name, constraints=limits)
            yield best.value, best.solver, time.process_time() - start
        except gs.GensharpeError as error:
            said = POLE if at_the_pole(returns, name, error) else type(error).__name__
            yield said, "none", time.process_time() - start


def of_release(tasks, source):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "tasks")).write_bytes(pickle.dumps(tasks))
        settings = os.environ | {"PYTHONPATH": str(source.resolve())}
        subprocess.run([sys.executable, __file__, "--solve", path], env=settings, check=True)
        return pickle.loads(path.read_bytes())


def verdict(ours, theirs):
    if ours == POLE:
        return f"{POLE}, where the release gave {'an error' if isinstance(theirs, str) else 'one'}"
    if isinstance(theirs, str) and not isinstance(ours, str):
        return "newly solved"
    if isinstance(ours, str):
        return "the same error" if ours == theirs else "ANOTHER OUTCOME"
    gain = (ours - theirs) / abs(theirs)
    return "LOWER" if gain < -ROUNDING else "higher" if gain > ROUNDING else "equal"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("release", type=Path)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--wide", action="store_true")
    given, counts, seconds = parser.parse_args(), Counter(), Counter()
    seeds = range(given.seed, given.seed + given.count)
    tasks = list(problems(given.folder, seeds, given.wide))
    pairs = zip(seeds, outcomes(tasks), of_release(tasks, given.release), strict=True)
    for seed, ours, theirs in pairs:
        counts[ours[1], word := verdict(ours[0], theirs[0])] += 1
        seconds.update({(ours[1], "now"): ours[2], (ours[1], "before"): theirs[2]})
        if word.isupper():
            print(f"seed {seed}: {ours[0]} against {theirs[0]}", flush=True)
    for (solver, word), count in sorted(counts.items()):
        print(f"{solver}: {count} {word}")
    for (solver, when), spent in sorted(seconds.items()):
        print(f"{solver}: {spent:.1f} s {when}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", gs.DataWarning)
    if sys.argv[1:2] == ["--solve"]:
        file = Path(sys.argv[2])
        file.write_bytes(pickle.dumps(list(outcomes(pickle.loads(file.read_bytes())))))
    else:
        main()
