"""Many backtests at once: on local cores or a Dask cluster, stored as they finish."""

from gensharpe.sweeping.result import Cell, SweepResult, sweep

__all__ = ["Cell", "SweepResult", "sweep"]
