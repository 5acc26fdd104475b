"""Walk-forward tests: the schedule, the ledger and the fallbacks."""

from gensharpe.backtesting.result import Backtest, Progress, backtest, walk_forward
from gensharpe.backtesting.schedule import Settings

__all__ = ["Backtest", "Progress", "Settings", "backtest", "walk_forward"]
