"""What the sections of speed.py share: the data, the stopwatch and a result."""

import statistics
import time
from typing import NamedTuple

import numpy as np
import pandas as pd

import gensharpe as gs

SECONDS = 1.8  # spent on each side of a row
ROUNDS = 12  # so many that a busy spell of the machine falls on both sides
SLOW = 4.0  # a call that takes so long is made only once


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


def race(*calls, slow=SLOW):
    """The median seconds and the result of each call, over interleaved rounds."""
    results, times = [None] * len(calls), [[] for _ in calls]
    for _ in range(ROUNDS):
        for place, (call, taken) in enumerate(zip(calls, times, strict=True)):
            if taken and (min(taken) > slow or (len(taken) >= 3 and sum(taken) > 2 * SECONDS)):
                continue
            deadline = time.perf_counter() + SECONDS / ROUNDS
            while (start := time.perf_counter()) < deadline:
                results[place] = call()
                taken.append(time.perf_counter() - start)
    return [(statistics.median(t), result) for t, result in zip(times, results, strict=True)]


def ours(returns, objective, **options):
    return lambda: gs.optimize(returns, objective, **options).weights


def shown(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


class Result(NamedTuple):
    """A ratio with its aim, which is a floor for a race and a ceiling for any other quantity."""

    work: str
    ratio: float
    aim: float | None = None
    seconds: float = 0.0
    rival: str = ""
    detail: str = ""
    assets: int = 0
    """Results that differ only in this share a row."""

    @property
    def figure(self):
        short = self.aim and (self.ratio < self.aim if self.rival else self.ratio > self.aim)
        return f"{float(f'{self.ratio:.3g}'):,g}×" + (", **short**" if short else "")

    @property
    def target(self):
        return f"{self.aim:g}×" if self.aim else ""

    def __str__(self):
        size = f", {self.assets} assets" if self.assets else ""
        return f"{self.work}{size}: {self.figure} (aim {self.target or 'none'}) {self.detail}"


def row(work, ours, rival, theirs, aim=None, assets=0):
    """The result of a race. ``ours`` and ``theirs`` are seconds with the value that was reached."""
    detail = f"{shown(ours[0])} {ours[1]} against {rival} {shown(theirs[0])} {theirs[1]}"
    return Result(work, theirs[0] / ours[0], aim, ours[0], rival, detail, assets)
