"""The charts of allocations, backtests and comparisons."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gensharpe.backtesting import Backtest
from gensharpe.common.panel import label
from gensharpe.comparison import Comparison
from gensharpe.comparison.significance import GAIN
from gensharpe.measures.performance import drawdown, growth
from gensharpe.optimization import Allocation
from gensharpe.reporting.formats import title
from gensharpe.reporting.style import GREY, figure, pens, rows_axis, text

Pens = dict[str, dict[str, Any]]
Charts = dict[str, go.Figure]

_MOST_ASSETS = 15
_MOST_DATES = 600


def _largest(weights: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The assets, in rows, with the largest weights; and words for what is left out."""
    sizes = weights.abs().mean(axis=1)
    held = sizes[sizes > 0]
    if len(held) <= _MOST_ASSETS:
        return weights.loc[held.index], ""
    return weights.loc[held.nlargest(_MOST_ASSETS).index], f": top {_MOST_ASSETS} of {len(held):,}"


def of_allocations(allocations: dict[str, Allocation], pen: Pens) -> Charts:
    if not allocations:
        return {}
    weights, cut = _largest(pd.DataFrame({name: a.weights for name, a in allocations.items()}))
    bars = [
        go.Bar(
            x=column.to_numpy(),
            name=text(name),
            orientation="h",
            marker_color=pen[name]["color"],
            hovertext=[text(asset) for asset in weights.index],
            hovertemplate="%{hovertext}: %{x:.2%}",
        )
        for name, column in weights.items()
    ]
    height = 110 + len(weights) * (8 * len(bars) + 12)
    charts = {
        "weights": figure(
            f"Weights{cut}", bars, height, xaxis_tickformat=".0%", yaxis=rows_axis(weights.index)
        )
    }
    shares = {name: a.risky_dates["share"] for name, a in allocations.items() if len(a.risky_dates)}
    if shares:
        table = pd.DataFrame(shares)
        table = table.loc[table.max(axis=1).nlargest(10).index]
        dots = [
            go.Scatter(
                x=column.to_numpy(),
                y=np.arange(len(table)),
                name=text(name),
                mode="markers",
                marker={"color": pen[name]["color"], "size": 9, "symbol": place % 5},
                hovertemplate="%{x:.2%}",
            )
            for place, (name, column) in enumerate(table.items())
        ]
        charts["risky_dates"] = figure(
            "Share of the riskiness, by date",
            dots,
            xaxis={"tickformat": ".1%", "rangemode": "tozero"},
            yaxis=rows_axis(map(label, table.index)) | {"showgrid": True},
        )
    return charts


def of_backtest(run: Backtest) -> Charts:
    pen, returns = pens(run.returns), run.returns

    def lines(values: np.ndarray) -> list[go.Scatter]:
        return [
            go.Scatter(x=returns.index, y=column, name=text(name), mode="lines", line=pen[name])
            for name, column in zip(returns, values.T, strict=True)
        ]

    worst = max(len(returns) // 10, min(len(returns), 3))
    tails = [
        go.Scatter(
            x=np.arange(1, worst + 1) / len(returns),
            y=np.sort(column.to_numpy())[:worst],
            name=text(name),
            mode="lines+markers",
            line=pen[name],
            marker_size=4,
        )
        for name, column in returns.items()
    ]
    values = returns.to_numpy()
    charts = {
        "wealth_growth": figure(
            "Growth of 1, log scale",
            lines(growth(values)),
            yaxis={"type": "log", "tickformat": ",~r", "dtick": _log_ticks(values)},
        ),
        "wealth_drawdown": figure("Drawdown", lines(-drawdown(values)), yaxis_tickformat=".0%"),
        "tails": figure(
            "Return, by the share of rows that were as bad",
            tails,
            xaxis={"type": "log", "tickformat": ".2~%", "dtick": "D2"},
            yaxis_tickformat=".1~%",
        ),
    }
    every = np.nan_to_num(list(run.weights.values()))
    low, high = min(every.min(), 0.0), max(every.max(), 0.01)
    for name, weights in run.weights.items():
        charts[f"holdings_{name}"] = _holdings(name, weights, pen[name]["color"], low, high)
    return charts


def _log_ticks(returns: np.ndarray) -> object:
    """Ticks at 1, 2 and 5; at powers of ten for a long climb; and Plotly's own for a short one."""
    wealth = np.maximum(growth(returns), 1e-3)
    span = wealth.max() / wealth.min()
    return 1 if span > 1000 else "D2" if span > 8 else None


def _holdings(name: str, weights: pd.DataFrame, colour: str, low: float, high: float) -> go.Figure:
    step = -(-len(weights) // _MOST_DATES)
    table, cut = _largest(weights.iloc[::-step].iloc[::-1].T)
    scale = [[0, GREY]] * bool(low) + [[low / (low - high), "#ffffff"], [1, colour]]
    heat = go.Heatmap(
        x=table.columns,
        z=table.to_numpy(),
        zmin=low,
        zmax=high,
        colorscale=scale,
        colorbar={"tickformat": ".1~%", "thickness": 10},
        hovertemplate="%{x}: %{z:.2%}<extra></extra>",
    )
    height = 90 + 18 * max(len(table), 4)
    return figure(f"{text(name)}{cut}", [heat], height, yaxis=rows_axis(table.index))


def of_comparison(result: Comparison) -> Charts:
    pen = pens(result.backtest.returns)
    charts = of_allocations(result.allocations, pen) | of_backtest(result.backtest)
    for measure, rows in result.differences.query("sample == 'out'").groupby("measure", sort=False):
        dots = [
            go.Scatter(
                x=[row.difference],
                y=[place],
                name=text(row.strategy),
                mode="markers",
                marker={"color": pen[row.strategy]["color"], "size": 9},
                error_x={
                    "array": [row.high - row.difference],
                    "arrayminus": [row.difference - row.low],
                    "color": pen[row.strategy]["color"],
                },
                hovertemplate="%{x:.3f}",
            )
            for place, row in enumerate(rows.itertuples())
        ]
        pairs = [f"{row.strategy} vs {row.against}" for row in rows.itertuples()]
        chart = figure(
            title(measure) if measure == GAIN else f"Difference in {title(measure)}",
            dots,
            80 + 26 * len(dots),
            showlegend=False,
            xaxis_rangemode="tozero",
            yaxis=rows_axis(pairs),
        )
        charts[f"differences_{measure}"] = chart
    return charts
