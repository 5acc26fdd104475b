"""Times gensharpe beside its rivals, and writes the tables of docs/performance.md.

    python benchmarks/speed.py [--data FOLDER] [--release SRC] [--write | SECTION ...]

Both sides of a row run in turns, under the same number of BLAS threads. Times are medians of whole
public calls from a DataFrame. FOLDER may hold real files, which add rows. SRC is the src folder of
release 0.1, to time the command line against. --write runs all and rewrites the tables.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import tracemalloc
import warnings
from functools import partial
from pathlib import Path

import estimation
import numpy as np
import rivals
from peer_ratios import ratios
from racing import Result, market, ours, race, row, shown
from skfolio.datasets import load_sp500_dataset
from threadpoolctl import threadpool_limits

import gensharpe as gs

PAGE = Path(__file__).parents[1] / "docs/performance.md"
INDUSTRIES = "french_30_Industry_Portfolios.CSV"
CAP = {"max_weight": 0.05}


def real(given, name):
    """The path of a real file, if it is at hand."""
    return given.data.resolve() / name if given.data and (given.data / name).exists() else None


def reached(measure, returns, timing):
    return timing[0], f"{getattr(gs.measures, measure)(returns @ timing[1]):.7f}"


def against_sharpe(returns, aims, peers, assets=0, title="", **options):
    """Our objectives against the fastest peer's maximum Sharpe; values are of our objective."""
    timings = race(*(ours(returns, name, **options) for name in aims), *peers.values())
    peer, best = min(zip(peers, timings[len(aims) :], strict=True), key=lambda pair: pair[1][0])
    for (name, aim), timing in zip(aims.items(), timings, strict=False):
        mine, theirs = reached(name, returns, timing), reached(name, returns, best)
        yield row(title or f"`{name}`", mine, f"{peer}'s Sharpe", theirs, aim, assets)


def capped(returns, aims, assets=0, title=""):
    peers = {
        "skfolio": partial(rivals.skfolio_sharpe, returns, max_weights=0.05),
        "PyPortfolioOpt": partial(rivals.pypfopt_sharpe, returns, 0.05),
    }
    return against_sharpe(returns, aims, peers, assets, title, constraints=CAP)


def peers(given):
    yield from capped(market(2520, 100), {"sharpe": None, "gsr": 5, "epm": 1.5}, 100)
    yield from capped(market(2520, 500), {"sharpe": None, "gsr": 50, "epm": 10}, 500)
    if path := real(given, "panel_sp500_daily.csv"):
        returns = gs.read_returns(path)
        title = "S&P stocks, {}×{}, capped".format(*returns.shape)
        yield from capped(returns, {"gsr": None}, title=title)


def moments(_):
    names = "assr", "aspi", "sharpe_skew", "gsr_pezier", "asksr", "epm_nig"
    for assets, aim in ((100, 1.5), (500, 10)):
        yield from capped(market(2520, assets), dict.fromkeys(names, aim), assets)


def dense(_):
    returns, held = market(2520, 500), np.full(500, 1 / 500)
    against = partial(against_sharpe, returns, {"gsr": 1})
    limits = {"min_weight": -0.05, "max_weight": 0.05, "max_gross": 1.6}
    peer = partial(
        rivals.skfolio_sharpe, returns, min_weights=-0.05, max_weights=0.05, max_short=0.3
    )
    yield from against({"skfolio": peer}, title="2,520×500, 130/30", constraints=limits)
    peer = partial(rivals.skfolio_turnover, returns, held, 0.5)
    options = {"constraints": {"max_turnover": 0.5}, "holdings": held}
    yield from against({"skfolio": peer}, title="2,520×500, 50% turnover", **options)


def conic(_):
    returns = market(2520, 100)
    plain = partial(rivals.plain_cvxpy, returns, "gsr", 0.05)
    timings = race(ours(returns, "gsr", constraints=CAP), plain)
    mine, theirs = (reached("gsr", returns, timing) for timing in timings)
    yield row("2,520×100, capped", mine, "plain cvxpy", theirs, 500)


def lbfgs(_):
    for rows, assets, aim in ((2520, 500, 4), (10**6, 20, 2)):
        returns = market(rows, assets, dated=rows < 10**4)
        timings = race(ours(returns, "gsr"), partial(rivals.lbfgs_gsr, returns))
        mine, theirs = (reached("gsr", returns, timing) for timing in timings)
        yield row(f"{rows:,}×{assets}", mine, "L-BFGS-B", theirs, aim)


def funds(_):
    returns = 2 * market(240, 5000) + 0.006
    timings = race(
        lambda: (gs.measures.gsr(returns), gs.measures.epm(returns)),
        partial(rivals.brentq_scores, returns),
    )
    mine, theirs = ((seconds, f"{np.mean(scores):.7f}") for seconds, scores in timings)
    yield row("Scoring 5,000 funds", mine, "`brentq`", theirs, 5)


def walk(_):
    returns = load_sp500_dataset().pct_change().iloc[1:]
    timings = race(
        lambda: gs.backtest(returns, "gsr", window=1260, rebalance=21).returns["gsr"],
        partial(rivals.skfolio_walk, returns, 1260, 21),
    )
    mine, theirs = ((seconds, f"{gs.measures.gsr(x):.7f}") for seconds, x in timings)
    yield row("Backtest, 20 stocks", mine, "skfolio's Sharpe", theirs, 20)


def command(*arguments, source=None):
    """Run the command line in a fresh process, from this or from other sources."""
    settings = {"PYTHONPATH": str(source.resolve() if source else Path(gs.__file__).parents[1])}
    settings |= dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
    words = [sys.executable, "-m", "gensharpe", *arguments]
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(
            words, cwd=folder, env=os.environ | settings, capture_output=True, check=True
        )


def compare(given):
    if (path := real(given, INDUSTRIES)) and given.release:
        run = partial(command, "compare", path)
        timings = race(run, partial(run, source=given.release), slow=15)
        mine, theirs = ((seconds, "") for seconds, _ in timings)
        yield row("`compare`, 30 industries", mine, "release 0.1", theirs, 6)


def backtests(given):
    if not (path := real(given, INDUSTRIES)):
        return
    returns = gs.read_returns(path)
    (gsr, _), (assr, _) = race(*(partial(gs.backtest, returns, name) for name in ("gsr", "assr")))
    yield Result("Backtest of `assr` over `gsr`", assr / gsr, 3, detail=shown(gsr))
    plain, aware = estimation.backtests(returns[-(12 * estimation.YEARS + estimation.WINDOW) :])
    yield Result("Backtest of `tail-aware` over `gsr`", aware / plain, 5, detail=shown(plain))


def sized(_):
    """Sized over unsized solves, at the worse of two widths."""
    found = {}
    for assets in (100, 500):
        returns, free = market(2520, assets), {"constraints": CAP}
        traded = {"constraints": CAP | {"max_turnover": 0.5}, "cost": "10bp", "cost_horizon": 60}
        traded["holdings"] = np.full(assets, 1 / assets)
        for options, leverages in (
            (free, {"free leverage": None, "slack leverage": 15, "binding leverage": 1.5}),
            (traded, {"turnover and costs": 1.2}),
        ):
            sizings = [{"risk_aversion": 5, "max_leverage": most} for most in leverages.values()]
            calls = [ours(returns, "gsr", **options, sizing=each) for each in (None, *sizings)]
            plain, *others = (seconds for seconds, _ in race(*calls))
            for what, seconds in zip(leverages, others, strict=True):
                found.setdefault(what, []).append(seconds / plain)
    for what, both in found.items():
        yield Result(f"Sized over unsized, {what}", max(both), 1.5, detail=str(np.round(both, 2)))


def memory(_):
    for rows, assets in ((10_000, 2000), (10**6, 20)):
        returns = market(rows, assets, dated=False)
        tracemalloc.start()
        gs.optimize(returns, "gsr")
        peak = 1 + tracemalloc.get_traced_memory()[1] / returns.to_numpy().nbytes
        tracemalloc.stop()
        yield Result(f"Memory, {rows:,}×{assets:,}", peak, 2)
    yield Result("Memory, every estimation step, 2,500×500", 1 + estimation.memory(2500, 500))


def files(_):
    """The longest file of reading.py with rounded prices. It runs apart, so as to start small."""
    script = [sys.executable, Path(__file__).with_name("reading.py")]
    printed = subprocess.run(script, capture_output=True, check=True, text=True).stdout
    text = next(text for text in printed.splitlines() if re.match(r"\| 5,000 .* \| 4 \|", text))
    time, peak = map(float, text.split("|")[-3:-1])
    yield Result("Reading over `pandas.read_csv`, time", time, 2, detail=text)
    yield Result("Reading over `pandas.read_csv`, memory", peak, 3)


def tables(results):
    """The three tables of the page, each as a header and rows of cells."""
    by_work = {}
    for result in (result for result in results if result.assets):
        by_work.setdefault(result.work, []).append(result)
    yield (
        ["objective", "100 assets", "500 assets", "aims"],
        [
            [
                work,
                *(f"{shown(r.seconds)}, {r.figure}" for r in pair),
                "/".join(r.target for r in pair if r.aim),
            ]
            for work, pair in by_work.items()
        ],
    )
    yield (
        ["work", "against", "time", "ratio", "aim"],
        [
            [r.work, r.rival, shown(r.seconds), r.figure, r.target]
            for r in results
            if r.rival and not r.assets
        ],
    )
    yield (
        ["quantity", "measured", "ceiling"],
        [[r.work, r.figure, r.target] for r in results if not r.rival],
    )


def write(results):
    """Put the tables in the places of the page's own."""
    texts = (
        "".join(f"| {' | '.join(cells)} |\n" for cells in [header, ["---"] * len(header), *rows])
        for header, rows in tables(results)
    )
    page = re.sub(r"(^\|.*\n)+", lambda _: next(texts), PAGE.read_text("utf-8"), flags=re.MULTILINE)
    PAGE.write_text(page, "utf-8")


RACES = peers, moments, ratios, dense, conic, lbfgs, funds, walk, compare
SECTIONS = {section.__name__: section for section in (*RACES, backtests, sized, memory, files)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--data", type=Path, metavar="FOLDER")
    parser.add_argument("--release", type=Path, metavar="SRC")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--write", action="store_true")
    given, results = parser.parse_args(), []
    if unknown := set(given.sections) - set(SECTIONS):
        parser.error(f"there is no section {', '.join(sorted(unknown))}")
    if given.write and (given.sections or not (given.release and real(given, INDUSTRIES))):
        parser.error("--write needs all sections, --data and --release, or rows would be lost")
    warnings.simplefilter("ignore", gs.DataWarning)
    with threadpool_limits(given.threads):
        for name in given.sections or SECTIONS:
            for result in SECTIONS[name](given):
                print(result, flush=True)
                results.append(result)
    if given.write:
        write(results)


if __name__ == "__main__":
    main()
