"""Backtests the objectives on real data, searches the estimation keys, and writes docs/evidence.md.

    python benchmarks/evidence.py FOLDER [--store DIR]

FOLDER holds the files named below. It takes about ten minutes on two cores; finished backtests
are kept in the store.
"""

import argparse
import warnings
from itertools import product
from pathlib import Path

import pandas as pd
from skfolio.datasets import load_sp500_dataset

import gensharpe as gs
from gensharpe.backtesting import Settings
from gensharpe.common.panel import as_panel
from gensharpe.data.summary import digest_of
from gensharpe.optimization import Strategy
from gensharpe.sweeping.tasks import Store, Task
from gensharpe.sweeping.workers import on_cores

ROOT = Path(__file__).parents[1]
COST, WINDOWS = 0.001, (60, 120)
PLAIN = ("sharpe", "gsr", "epm", "assr", "equal_weight")
GRID = {
    "smoothing": (0, 0.5, 0.9),
    "mean_shrinkage": (0, 0.5, 0.75, 0.9, 1, "auto"),
    "half_life": (None, 24, 60),
    "horizon": (1, 3),
}


def markets(folder):
    """Monthly returns with their T-bill returns: those searched on, and those held back."""
    bills = gs.read_returns(folder / "french_F-F_Research_Data_Factors.CSV")["RF"]

    def read(source, **options):
        returns = gs.read_returns(source, **options)[: bills.index[-1]]
        return returns, bills.reindex(returns.index + pd.offsets.MonthEnd(0)).to_numpy()

    searched = {
        "Sample": read(None, sample="us-market"),
        "EDHEC": read(folder / "edhec-hedgefundindices.csv"),
        "30 industries": read(folder / "french_30_Industry_Portfolios.CSV"),
        "20 stocks": read(folder / "pypfopt_stock_prices.csv", resample="monthly"),
    }
    held_back = {
        "skfolio's 20 stocks": read(load_sp500_dataset(), resample="monthly"),
        "Riskfolio-Lib's stocks": read(folder / "xlsx_riskfolio_Assets.xlsx", resample="monthly"),
    }
    return searched, held_back


def backtests(data, strategies, store):
    """For each market and window: net returns by strategy, T-bill returns, and the outcomes."""
    for market, (returns, bills) in data.items():
        panel, digest = as_panel(returns, bills, 12), digest_of(returns, bills)
        for window in (w for w in WINDOWS if len(returns) >= w + 24):
            tasks = {n: Task(s, Settings(window=window), COST) for n, s in strategies.items()}
            keys = {name: task.key(digest) for name, task in tasks.items()}
            waiting = {key: tasks[name] for name, key in keys.items() if not store.get(key)}
            for key, outcome in on_cores(waiting, panel, None):
                assert not isinstance(outcome, str), outcome
                store.put(key, outcome)
            done = {name: store.get(key) for name, key in keys.items()}
            table = pd.DataFrame({name: outcome.returns for name, outcome in done.items()})
            table.index = returns.index[-len(table) :]
            yield (market, window), table, bills[-len(table) :], done


def yearly_gsr(table, bills):
    return gs.measures.gsr(table.sub(bills, axis=0)) * 12**0.5


def search(data, store):
    """Each setting's GSR less that of each rival, averaged over the cases."""
    settings = [dict(zip(GRID, values, strict=True)) for values in product(*GRID.values())]
    strategies = {i: Strategy(objective="gsr", estimation=s) for i, s in enumerate(settings)}
    strategies |= {name: Strategy(objective=name) for name in ("sharpe", "equal_weight")}
    found = pd.DataFrame({c: yearly_gsr(t, b) for c, t, b, _ in backtests(data, strategies, store)})
    own, rivals = found.iloc[: len(settings)], found.iloc[len(settings) :]
    table = pd.DataFrame(settings, dtype=object).assign(
        over_sharpe=(own - rivals.loc["sharpe"]).mean(axis=1),
        over_equal=(own - rivals.loc["equal_weight"]).mean(axis=1),
        over_better=(own - rivals.max()).mean(axis=1),
        worst=(own - rivals.max()).min(axis=1),
        wins=(own > rivals.max()).sum(axis=1),
    )
    return table.sort_values("over_better", ascending=False), found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--store", type=Path, default=Path(".gensharpe"))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", gs.DataWarning)
    searched, held_back = markets(arguments.folder)
    table, found = search(searched, Store(arguments.store))
    pd.set_option("display.width", 250, "display.max_rows", 200, "display.max_columns", 30)
    print(table.round(3), found.loc[[*table.index[:12], "sharpe", "equal_weight"]].round(2))
