"""Time and peak memory of gs.read_returns beside pandas.read_csv, on clean wide price files.

Run: python benchmarks/reading.py. Each figure is the best of three runs, each in a fresh process.
Time is CPU time. Memory is the rise of the process's peak over its size after the imports.
Needs Linux or macOS.
"""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

from gensharpe.data import read_returns

READERS = {
    "pandas": lambda path: pd.read_csv(path, index_col=0, parse_dates=True),
    "gensharpe": read_returns,
}
ASSETS = 2000


def write_prices(path, days, form):
    steps = np.random.default_rng(0).normal(0, 0.01, (days, ASSETS))
    row = ",".join(["%s", *[form] * ASSETS]) + "\n"
    dates = pd.bdate_range("2000-01-03", periods=days).date
    with path.open("w") as file:
        file.write(",".join(["date", *(f"S{n}" for n in range(ASSETS))]) + "\n")
        for date, prices in zip(dates, 100 * np.exp(steps.cumsum(axis=0)), strict=True):
            file.write(row % (date, *prices.tolist()))


def peak_megabytes():
    per_megabyte = 2**20 if sys.platform == "darwin" else 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / per_megabyte


def measure(reader, path):
    before, start = peak_megabytes(), time.process_time()
    READERS[reader](path)
    return time.process_time() - start, peak_megabytes() - before


def apart(function, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main():
    print("| days × assets | decimals | pandas | gensharpe | time ratio | memory ratio |")
    print("| --- | --- | --- | --- | --- | --- |")
    seconds = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "prices.csv")
        for days, decimals, form in [(500, "4", "%.4f"), (5000, "4", "%.4f"), (5000, "all", "%r")]:
            apart(write_prices, path, days, form)
            runs = [[apart(measure, reader, path) for reader in READERS] for _ in range(3)]
            theirs, ours = np.min(runs, axis=0)
            seconds[days, decimals] = ours[0]
            cells = [f"{days:,} × {ASSETS:,}", decimals]
            cells += [f"{spent:.2f} s, {memory:.0f} MB" for spent, memory in (theirs, ours)]
            cells += [f"{ratio:.2f}" for ratio in ours / theirs]
            print(f"| {' | '.join(cells)} |", flush=True)
    print(f"\nTen times the rows take {seconds[5000, '4'] / seconds[500, '4']:.1f} times as long.")


if __name__ == "__main__":
    main()
