"""What reading gives back."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from gensharpe.common.errors import listing


@dataclass(frozen=True)
class Dataset:
    """Clean returns, with all that was learnt while reading them."""

    returns: pd.DataFrame
    """Simple decimal returns: ascending dates, or numbered scenarios, by assets."""
    periods_per_year: float | None
    risk_free: pd.Series | None
    """The risk-free return of each row; None if no rate was asked for."""
    probabilities: pd.Series | None
    prices: pd.Series | None
    """Each asset's last quoted price, NaN if it is old or stale; None without prices."""
    notes: tuple[str, ...]
    """What was read and what was inferred, a sentence each."""
    warnings: tuple[str, ...]
    """What may distort a ratio, with asset and date."""
    history: pd.DataFrame
    """Per asset: its ``first`` and ``last`` row, ``rows`` with a return, ``missing`` between."""
    sources: tuple[Path, ...]
    """Every file that was read."""
    digest: str
    """SHA-256 of the returns, the risk-free returns and the probabilities."""
    opening: pd.Timestamp | None = None
    """The date from which the first row's return runs, where the data shows it."""


@dataclass
class Log:
    """Collects what each step of reading has to say. What holds for many files is said once."""

    sources: list[Path] = field(default_factory=list)
    _notes: dict[str, list[str]] = field(default_factory=dict)
    _warnings: dict[str, list[str]] = field(default_factory=dict)

    def note(self, sentence: str, file: str = "") -> None:
        self._notes.setdefault(sentence, []).append(file)

    def warn(self, sentence: str, file: str = "") -> None:
        self._warnings.setdefault(sentence, []).append(file)

    @property
    def notes(self) -> tuple[str, ...]:
        return _worded(self._notes)

    @property
    def warnings(self) -> tuple[str, ...]:
        return _worded(self._warnings)


def _worded(sentences: dict[str, list[str]]) -> tuple[str, ...]:
    return tuple(
        f"{listing(dict.fromkeys(files), 3)}: {sentence}" if any(files) else sentence
        for sentence, files in sentences.items()
    )
