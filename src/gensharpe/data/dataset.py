"""What reading gives back."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd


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
    """Each asset's quoted price on the last row, NaN if absent or stale; None without prices."""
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


@dataclass
class Log:
    """Collects what each step of reading has to say."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    sources: list[Path] = field(default_factory=list)

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def warn(self, sentence: str) -> None:
        if sentence not in self.warnings:
            self.warnings.append(sentence)
