"""Tables as strict JSON, and as CSV that a spreadsheet can open safely."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd

from gensharpe.common.panel import label
from gensharpe.reporting.outline import is_numbered

FORMAT = 1
"""The version of the JSON document."""


def _plain(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        return _table(value)
    if isinstance(value, dict):
        return {label(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return label(value) if isinstance(value, pd.Timestamp) else value


def _table(table: pd.DataFrame) -> Any:
    """Records for numbered rows. Otherwise objects by label, with the strategy outermost."""
    if is_numbered(table):
        return _plain(table.to_dict("records"))
    if table.index.nlevels > 1:
        parts = table.groupby(level=0, sort=False)
        return {label(key): _table(part.droplevel(0)) for key, part in parts}
    return _plain(table.to_dict("dict" if table.columns.name == "strategy" else "index"))


def as_json(document: dict[str, Any]) -> str:
    """An undefined number is null, and an infinite one the text ``Infinity`` or ``-Infinity``."""
    return json.dumps(_plain({"format": FORMAT, **document}), allow_nan=False, indent=1) + "\n"


def _inert(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value


def as_csv(table: pd.DataFrame) -> str:
    safe = table.rename(index=_inert, columns=_inert)
    for place, dtype in enumerate(table.dtypes):
        if dtype.kind == "O":
            safe.isetitem(place, table.iloc[:, place].map(_inert).to_numpy())
    text = safe.to_csv(index=not is_numbered(table), lineterminator="\n")
    return text if text.isascii() else f"\ufeff{text}"  # Excel needs the mark to read UTF-8
