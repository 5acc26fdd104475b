"""Where the table is in a document: its dates, header, titles, footers and neighbours."""

from collections.abc import Sequence
from itertools import zip_longest

from gensharpe.common.errors import InputError
from gensharpe.data import vocabulary as words
from gensharpe.data.blocks import find_block
from gensharpe.data.dataset import Log
from gensharpe.data.dates import is_date, written
from gensharpe.data.files import Document
from gensharpe.data.grid import Grid, spread
from gensharpe.data.table import FrameTable, Table, TextTable
from gensharpe.data.values import is_number
from gensharpe.data.vocabulary import among, is_unit, key

Rows = Sequence[Sequence[str]]


def dated_table(document: Document, wanted: str | None, log: Log) -> tuple[Table, int] | None:
    """The table and its column of dates; None if the document has no dates."""
    grid = document.content
    if not isinstance(grid, Grid):
        table = FrameTable(grid, document.name)
        column = _date_column(table.header, list(zip(*table.sample, strict=True)))
        return None if column is None else (table, column)
    head, sample = grid.head(), [grid.row(i) for i in spread(len(grid.lines), 20)]
    column = _date_column(head, sample)
    down_the_left = column == 0 and any(is_date(row[0]) for row in sample)
    if not down_the_left and (turned := _turned(grid, head)):
        log.note("the dates run across, so rows are read as columns.", grid.name)
        grid, column = turned, 0
    if column is None:
        return None
    block = find_block(grid, column, wanted, log)
    header, first = block.header, grid.row(block.rows[0])
    # R's write.table puts no cell above its row names. Between bare commas, one cell too many
    # is more likely a number cut in two.
    if header and column == 0 and grid.separator != "," and len(header[-1]) == len(first) - 1:
        corner = header[-1][0]
        if corner and first[-1] and not among(corner, words.DATE):
            header = [["", *header[-1]]]
    return TextTable(grid, header, block.rows), column


def _date_column(head: Rows, sample: Rows) -> int | None:
    """The column that holds dates in the rows that hold numbers."""
    rows = [row for row in sample if sum(map(bool, row)) > 1 and any(map(is_number, row))]
    named = {i for row in head for i, cell in enumerate(row) if among(cell, words.DATE)}
    width = max(map(len, rows), default=0)
    ranked = []
    for column in named | {*range(min(width, 12)), *range(max(width - 3, 0), width)}:
        dates = [date for row in rows if column < len(row) and (date := written(row[column]))]
        clear = 2 * sum(date.bare for date in dates) < len(dates)
        if dates and 3 * len(dates) >= len(rows) and (clear or column in named or column == 0):
            ranked.append((len(set(dates)) > 1, clear, column in named, -column))
    return -max(ranked)[-1] if ranked else None


def _turned(grid: Grid, head: Rows) -> Grid | None:
    """The grid with rows for columns, if one of its first rows is a run of dates."""
    for position, row in enumerate(head):
        if len(set(filter(is_date, row))) >= 3 and not any(map(is_number, row)):
            top = grid.row(position)
            across = [i for i, cell in enumerate(top) if is_date(cell)]
            if across[0] == 0 or 2 * len(across) < len(top[across[0] :]):
                return None
            label = asset_column([[cell] for cell in top[: across[0]]]) or 0
            below = map(grid.row, range(position + 1, len(grid.lines)))
            rows = [row for row in below if any(row[across[0] :])]
            columns = list(zip_longest(top, *rows, fillvalue=""))
            kept = [("date", *columns[label][1:]), *columns[across[0] :]]
            return Grid.of(f"{grid.name} (turned)", kept) if rows else None
    return None


def asset_column(labels: Rows) -> int | None:
    """The first column with the most exact header for asset names, given each one's labels."""
    for names in words.ASSET:
        for column, cells in enumerate(labels):
            if any(among(cell, names) for cell in cells):
                return column
    return None


def table_below(grid: Grid, header: int, log: Log) -> TextTable:
    """The table without dates under a header row, less its row of units and its footers."""
    rows = [i for i in range(header + 1, len(grid.lines)) if not grid.is_blank(i)]
    end = len(rows)
    while end and not any(map(is_number, grid.row(rows[end - 1]))):
        end -= 1
    footer = next((at for at in range(end, len(rows)) if _starts_footer(grid, rows[at])), None)
    if footer is not None:
        log.note(f"the text from row {grid.numbers[rows[footer]]} on is left out.", grid.name)
        del rows[footer:]
    if rows and all(is_unit(cell) for cell in grid.row(rows[0]) if cell):
        log.note(f"the units in row {grid.numbers[rows.pop(0)]} are left out.", grid.name)
    if not rows:
        raise InputError(f"{grid.name} has a header but no rows. Export it again.")
    return TextTable(grid, [grid.row(header)], rows)


def _starts_footer(grid: Grid, position: int) -> bool:
    """Whether a row without numbers is prose or a rule, and not an asset that lacks them."""
    row = grid.row(position)
    text = " ".join(row)
    set_apart = len(row) == 1 or grid.is_blank(position - 1)
    return not key(text) or ": " in text or (set_apart and len(text.split()) > 1)
