"""What is shown of a result, before it is laid out for a terminal, a page or a file."""

from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    text: str = ""
    table: pd.DataFrame | None = None
    """Cells as text. A plain range as its index is not shown."""
    remarks: tuple[str, ...] = ()
    charts: str = ""
    """What the keys of its charts start with."""
    brief: bool = True
    """The terminal shows it too."""
    essential: bool = False
    """It is acted on, so it is never cut short or left out."""


@dataclass(eq=False)
class Outline:
    title: str
    sections: list[Section]
    tables: dict[str, pd.DataFrame]
    """The unrounded figures, for CSV and JSON."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    verdict: str = ""
    facts: dict[str, object] = field(default_factory=dict)
    """Further keys of the JSON document."""


def is_numbered(table: pd.DataFrame) -> bool:
    """Its rows have no labels of their own."""
    return isinstance(table.index, pd.RangeIndex) and table.index.name is None
