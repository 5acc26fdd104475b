"""How results show themselves in Python and in a notebook."""

import warnings
from collections.abc import Iterable
from html import escape

import pandas as pd

from gensharpe.common.errors import DataWarning


def issue_warnings(texts: Iterable[str]) -> None:
    """Warn at the line that called the public function which calls this."""
    for text in texts:
        warnings.warn(text, DataWarning, stacklevel=3)


def notebook_html(title: str, tables: Iterable[pd.DataFrame], remarks: Iterable[str]) -> str:
    """A heading, tables and a list of remarks, with users' names kept as text."""
    shown = "".join(
        table.to_html(float_format="{:,.4f}".format, max_rows=60, border=0) for table in tables
    )
    items = "".join(f"<li>{escape(remark)}</li>" for remark in remarks)
    # The classes keep MathJax from reading dollar signs in names as formulas.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(title)}</b></p>{shown}'
        f"<ul>{items}</ul></div>"
    )
