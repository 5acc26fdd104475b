"""The exhibits in docs/papers.md. ``python -m tests.papers.page`` writes them anew."""

import math
import textwrap
from pathlib import Path

from gensharpe.papers import reproduce

PAGE = Path(__file__).parents[2] / "docs" / "papers.md"
MARK = "<!-- The rest is written by: python -m tests.papers.page -->\n"
_DECIMALS = {"mutual_funds": 4, "credit_suisse_indexes": 4, "market_indexes": 2}
_FOUR_DIGITS = {"manipulation_epm", "cppi"}  # these print 10.25, not 10.250


def decimals(key, printed):
    """How many decimals the paper prints."""
    return 2 if key in _FOUR_DIGITS and printed >= 10 else _DECIMALS.get(key, 3)


def _number(value, places):
    return "n/a" if math.isnan(value) else f"{value:.{places}f}"


def _section(exhibit):
    table = exhibit.table
    down, across = sorted(("case", "figure"), key=lambda name: -table[name].nunique())
    heads = [
        f"{name}, {side}" for name in table[across].unique() for side in ("printed", "computed")
    ]
    rows = [[down, *heads], ["---", *["---:"] * len(heads)]]
    for name, group in table.groupby(down, sort=False):
        rows.append([name])
        for printed, computed in zip(group["printed"], group["computed"], strict=True):
            places = decimals(exhibit.key, printed)
            rows[-1] += [_number(printed, places), _number(computed, places + 1)]
    kept = [column for column in zip(*rows, strict=True) if set(column[2:]) != {"n/a"}]
    lines = "\n".join(f"| {' | '.join(row)} |" for row in zip(*kept, strict=True))
    remark = textwrap.fill(exhibit.remark.replace("$", r"\$"), 100, break_on_hyphens=False)
    return f"\n## {exhibit.title}\n\n{exhibit.source}.\n\n{lines}\n\n{remark}\n"


def page(exhibits):
    introduction = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    return introduction + MARK + "".join(map(_section, exhibits))


if __name__ == "__main__":
    PAGE.write_text(page(reproduce()), encoding="utf-8")
