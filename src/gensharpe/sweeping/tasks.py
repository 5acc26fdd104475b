"""One backtest of a sweep, and the folder that keeps the finished ones."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from gensharpe.backtesting import Settings, walk_forward
from gensharpe.backtesting.fallbacks import FALLBACKS
from gensharpe.common.errors import GensharpeError, SettingError
from gensharpe.common.files import write_atomically
from gensharpe.common.panel import Panel
from gensharpe.common.release import __version__
from gensharpe.optimization import Strategy


class Task(NamedTuple):
    strategy: Strategy
    settings: Settings
    cost: Any

    def key(self, data: str) -> str:
        """A hash of all that decides the outcome. ``data`` stands for the data and any plugins."""
        parts = [
            __version__,
            data,
            self.strategy.model_dump(),
            self.settings.model_dump(),
            self.cost,
        ]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


class Outcome(NamedTuple):
    """The out-of-sample rows of a backtest, which end on the data's last row."""

    returns: list[float]
    turnover: list[float]
    fallbacks: int
    warnings: list[str]


def run(task: Task, panel: Panel) -> Outcome | str:
    """The outcome, or why there is none. One BLAS thread makes it the same on every worker."""
    try:
        with threadpool_limits(1):
            done = walk_forward({"cell": task.strategy}, panel, task.settings, task.cost)
    except SettingError as error:
        keys = error.keys[2:] if error.keys[:1] == ("strategies",) else error.keys
        return str(SettingError(keys, error.cause))
    except GensharpeError as error:
        return str(error)
    except Exception as error:  # whatever a cell does, the others go on
        return f"{type(error).__name__}: {error}"
    fallbacks = int(done.events["event"].isin(list(FALLBACKS)).sum())
    returns, turnover = (table["cell"].tolist() for table in (done.returns, done.turnover))
    return Outcome(returns, turnover, fallbacks, list(done.warnings))


@dataclass(frozen=True)
class Store:
    """A file per finished backtest. One that is damaged is simply run again."""

    folder: Path

    def get(self, key: str) -> Outcome | None:
        try:
            return Outcome(**json.loads((self.folder / f"{key}.json").read_text(encoding="utf-8")))
        except (OSError, ValueError, TypeError):
            return None

    def put(self, key: str, outcome: Outcome) -> None:
        write_atomically({self.folder / f"{key}.json": json.dumps(outcome._asdict())})
