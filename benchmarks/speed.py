"""Times gensharpe beside its rivals, and prints the table of docs/performance.md.

    python benchmarks/speed.py [--data FOLDER] [--threads N] [SECTION ...]

Both sides of a row run in turns in this one process, under the same number of BLAS threads. Times
are medians of whole public calls from a DataFrame. FOLDER may hold real files, which add rows.
"""

import argparse
import statistics
import subprocess
import sys
import time
import tracemalloc
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import rivals
from skfolio.datasets import load_sp500_dataset
from threadpoolctl import threadpool_limits

import gensharpe as gs

SECONDS = 2.0  # spent on each side of a row, over three calls at least


def market(rows, assets, seed=0, dated=True):
    """Daily returns from five factors, with Student-t tails and downward jumps."""
    rng = np.random.default_rng(seed)
    loadings = np.vstack([rng.uniform(0.5, 1.5, assets), rng.normal(0, 0.4, (4, assets))])
    values = 0.006 * rng.standard_t(4, (rows, 5)) @ loadings
    values += rng.standard_t(4, (rows, assets)) * rng.uniform(0.005, 0.015, assets)
    values -= (rng.random((rows, assets)) < 0.002) * rng.exponential(0.05, (rows, assets))
    values += rng.normal(5e-4, 2e-4, assets)
    index = pd.bdate_range("1985-01-01", periods=rows) if dated else None
    return pd.DataFrame(values.clip(-0.9), index, [f"A{i}" for i in range(assets)])


def race(*calls):
    """The median seconds and the result of each call, over three interleaved rounds."""
    results, times = [], [[] for _ in calls]
    for _ in range(3):
        results.clear()
        for call, taken in zip(calls, times, strict=True):
            deadline = time.perf_counter() + SECONDS / 3
            while (start := time.perf_counter()) < deadline:
                result = call()
                taken.append(time.perf_counter() - start)
            results.append(result)
    return [(statistics.median(t), result) for t, result in zip(times, results, strict=True)]


def shown(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def row(work, ours, rival, theirs, aim=None):
    """Print a row. ``ours`` and ``theirs`` are seconds with the value that was reached."""
    ratio = theirs[0] / ours[0]
    verdict = "" if aim is None else f"{aim:g}×" + ("" if ratio >= aim else ", **short**")
    cells = [work, shown(ours[0]), ours[1], rival, shown(theirs[0]), theirs[1]]
    print("|", " | ".join([*cells, f"{float(f'{ratio:.3g}'):,g}×", verdict]), "|", flush=True)


def reached(measure, returns, timing):
    return timing[0], f"{getattr(gs.measures, measure)(returns @ timing[1]):.7f}"


def ours(returns, objective, **options):
    return lambda: gs.optimize(returns, objective, **options).weights


def against_sharpe(title, returns, aims, peers, **options):
    """Our objectives against the fastest peer's maximum Sharpe; values are of our objective."""
    timings = race(*(ours(returns, name, **options) for name in aims), *peers.values())
    peer, best = min(zip(peers, timings[len(aims) :], strict=True), key=lambda pair: pair[1][0])
    for (name, aim), timing in zip(aims.items(), timings, strict=False):
        mine, theirs = reached(name, returns, timing), reached(name, returns, best)
        row(f"{title}, `{name}`", mine, f"{peer}, Sharpe", theirs, aim)


def capped(title, returns, aims):
    peers = {
        "skfolio": partial(rivals.skfolio_sharpe, returns, max_weights=0.05),
        "PyPortfolioOpt": partial(rivals.pypfopt_sharpe, returns, 0.05),
    }
    against_sharpe(f"{title}, 5% cap", returns, aims, peers, constraints={"max_weight": 0.05})


def conic(_):
    returns = market(2520, 100)
    for name, cap, aim in (("gsr", None, 300), ("gsr", 0.05, 500), ("epm", 0.05, 500)):
        plain = partial(rivals.plain_cvxpy, returns, name, cap)
        timings = race(ours(returns, name, constraints={"max_weight": cap}), plain)
        mine, theirs = (reached(name, returns, timing) for timing in timings)
        title = f"2,520 × 100, {'5% cap' if cap else 'long only'}, `{name}`"
        row(title, mine, "plain cvxpy", theirs, aim)


def peers(folder):
    capped("2,520 × 100", market(2520, 100), {"sharpe": None, "gsr": 3, "epm": 1.5})
    capped("2,520 × 500", market(2520, 500), {"sharpe": None, "gsr": 20, "epm": 10})
    for title, name in (
        ("S&P 500 stocks", "panel_sp500_daily.csv"),
        ("Industries", "french_30_Industry_Portfolios.CSV"),
    ):
        if folder and (folder / name).exists():
            returns = gs.read_returns(folder / name)
            size = "{:,} × {}".format(*returns.shape)
            capped(f"{title}, {size}", returns, {"gsr": None, "epm": None})


def against_lbfgs(title, returns, aim):
    timings = race(ours(returns, "gsr"), partial(rivals.lbfgs_gsr, returns))
    mine, theirs = (reached("gsr", returns, timing) for timing in timings)
    row(f"{title}, long only, `gsr`", mine, "L-BFGS-B", theirs, aim)


def lbfgs(_):
    against_lbfgs("2,520 × 500", market(2520, 500), 4)
    against_lbfgs("1,000,000 × 20", market(10**6, 20, dated=False), 1)


def walk(_):
    returns = load_sp500_dataset().pct_change().iloc[1:]
    timings = race(
        lambda: gs.backtest(returns, "gsr", window=1260, rebalance=21).returns["gsr"],
        partial(rivals.skfolio_walk, returns, 1260, 21),
    )
    mine, theirs = ((seconds, f"{gs.measures.gsr(x):.7f}") for seconds, x in timings)
    row("Walk-forward, skfolio's 20 stocks, `gsr`", mine, "skfolio, Sharpe", theirs, 20)


def funds(_):
    returns = 2 * market(240, 5000) + 0.006
    timings = race(
        lambda: (gs.measures.gsr(returns), gs.measures.epm(returns)),
        partial(rivals.brentq_scores, returns),
    )
    mine, theirs = ((seconds, f"{np.mean(scores):.7f}") for seconds, scores in timings)
    row("GSR and EPM of 5,000 funds × 240", mine, "a loop of `brentq`", theirs, 5)


def dense(_):
    returns, aims = market(2520, 500), {"sharpe": 1, "gsr": 1, "epm": 1}
    limits = {"min_weight": -0.05, "max_weight": 0.05, "max_gross": 1.6}
    peer = partial(
        rivals.skfolio_sharpe, returns, min_weights=-0.05, max_weights=0.05, max_short=0.3
    )
    against_sharpe("2,520 × 500, 130/30", returns, aims, {"skfolio": peer}, constraints=limits)
    held = np.full(500, 1 / 500)
    peer = partial(rivals.skfolio_turnover, returns, held, 0.5)
    options = {"constraints": {"max_turnover": 0.5}, "holdings": held}
    against_sharpe("2,520 × 500, 50% turnover", returns, aims, {"skfolio": peer}, **options)


def nonconcave(_):
    aims = dict.fromkeys(["assr", "aspi", "sharpe_skew", "gsr_pezier", "asksr", "epm_nig"])
    for assets in (100, 500):
        capped(f"2,520 × {assets}", market(2520, assets), aims)


def scaling(_):
    print("\n| quantity | measured | at most |\n| --- | --- | --- |")

    def line(what, measured, aim, unit):
        short = "" if measured <= aim else ", **short**"
        print(f"| {what} | {measured:.2f}{unit} | {aim:g}{unit}{short} |", flush=True)

    for rows, assets in ((10_000, 2000), (10**6, 20)):
        returns, size = market(rows, assets, dated=False), f"{rows:,} × {assets:,}"
        values, vector = returns.to_numpy(), np.ones(assets)
        calls = ours(returns, "gsr"), ours(returns[: rows // 10].copy(), "gsr")
        whole, tenth, one_pass = (t for t, _ in race(*calls, partial(np.dot, values, vector)))
        if assets > 20:
            line(
                f"{size}, `gsr` ({shown(whole)}), in passes over the data", whole / one_pass, 25, ""
            )
        tracemalloc.start()
        gs.optimize(returns, "gsr")
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        line(f"{size}, peak memory with the data, over the data", 1 + peak / values.nbytes, 3, "×")
        line(f"{size}, time over that of a tenth of the rows", whole / tenth, 12, "×")
    command = [sys.executable, "-m", "gensharpe", "--help"]
    [(seconds, _)] = race(partial(subprocess.run, command, capture_output=True, check=True))
    line("`gensharpe --help`", seconds, 0.5, " s")


SECTIONS = {f.__name__: f for f in (conic, peers, lbfgs, walk, funds, dense, nonconcave, scaling)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--data", type=Path)
    parser.add_argument("--threads", type=int, default=1)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", gs.DataWarning)
    print("| work | time | value | against | time | value | ratio | aim |")
    print("| --- " * 8 + "|")
    with threadpool_limits(arguments.threads):
        for section in arguments.sections or SECTIONS:
            SECTIONS[section](arguments.data)
