"""A file of current positions."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from gensharpe.common.errors import InputError


@dataclass(frozen=True)
class Holdings:
    """Positions by asset name."""

    unit: str
    positions: pd.Series
    prices: pd.Series | None
    lots: pd.Series | None
    cash: float | None
    notes: tuple[str, ...]


def read_holdings(path: str | Path, *, decimal: str | None = None) -> Holdings:
    """Read a plain CSV of positions."""
    table = pd.read_csv(path, index_col=0, converters={0: str}, decimal=decimal or ".")
    table = table.rename(columns=lambda name: name.lower().rstrip("s")).astype(float)
    units = [unit for unit in ("share", "amount", "weight") if unit in table]
    if not units:
        raise InputError(f"{path}: name the column shares, amounts or weights.")
    is_cash = table.index.str.lower() == "cash"
    cash = float(table[units[0]][is_cash].sum()) if is_cash.any() else None
    table = table[~is_cash]
    return Holdings(units[0] + "s", table[units[0]], table.get("price"), table.get("lot"), cash, ())
