"""The look that all charts share."""

import html
from collections.abc import Iterable
from typing import Any

import plotly.graph_objects as go

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999933")
GREY = "#6b6b6b"
_DASHES = ("solid", "dash", "dot", "dashdot")


def text(name: object, longest: int = 200) -> str:
    """A user's name that Plotly shows as it is, with no tags, templates or formulas."""
    shown = str(name) if len(str(name)) <= longest else f"{str(name)[: longest - 1]}…"
    return html.escape(shown, quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def pens(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """A line style for each strategy. Dashes tell strategies apart once the colours run out."""
    return {
        name: {
            "color": COLOURS[place % len(COLOURS)],
            "dash": _DASHES[place // len(COLOURS) % len(_DASHES)],
            "width": 1.5,
        }
        for place, name in enumerate(names)
    }


def rows_axis(names: Iterable[object]) -> dict[str, Any]:
    """Names at whole numbers from the top, so that no name passes for a number or a date."""
    shown = [text(name, 24) for name in names]
    return {
        "tickvals": list(range(len(shown))),
        "ticktext": shown,
        "range": [len(shown) - 0.5, -0.5],
        "showgrid": False,
        "zeroline": False,
    }


def figure(title: str, traces: Iterable[Any], height: int = 340, **layout: Any) -> go.Figure:
    axis = {"gridcolor": "#e8e8e8", "zerolinecolor": "#999999", "automargin": True}
    base = {
        "template": "none",
        "title": {"text": title, "x": 0, "xref": "container", "font": {"size": 14}},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#222222"},
        "margin": {"l": 10, "r": 14, "t": 34, "b": 10, "pad": 4},
        "legend": {"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom"},
        "height": height,
        "xaxis": axis,
        "yaxis": axis,
    }
    return go.Figure(list(traces), base).update_layout(**layout)
