"""How each figure is titled and rounded for people to read."""

import math
from numbers import Real
from typing import Any

import pandas as pd

from gensharpe.common.panel import label

RATIO, PERCENT, WHOLE, MONEY = ",.3f", ",.2%", ",.0f", ",.2f"
SHARES = ",.10g"

FIGURES = {
    "sharpe": ("Sharpe", RATIO),
    "gsr": ("GSR", RATIO),
    "gsr_power": ("GSR power", RATIO),
    "asksr": ("ASKSR", RATIO),
    "gsr_pezier": ("GSR Pézier", RATIO),
    "riskiness": ("Riskiness", ",.4f"),
    "riskiness_error": ("Its std. error", ",.4f"),
    "relative_riskiness": ("Rel. riskiness", ",.4f"),
    "epm": ("EPM", RATIO),
    "epm_nig": ("EPM NIG", RATIO),
    "assr": ("ASSR", RATIO),
    "aspi": ("ASPI", ",.2f"),
    "sharpe_skew": ("Sharpe skew", RATIO),
    "ce_gain_bp": ("CE gain, bp", WHOLE),
    "cagr": ("CAGR", PERCENT),
    "excess_return": ("Excess return", PERCENT),
    "volatility": ("Volatility", PERCENT),
    "skewness": ("Skewness", ",.2f"),
    "excess_kurtosis": ("Excess kurtosis", ",.2f"),
    "max_drawdown": ("Max drawdown", PERCENT),
    "calmar": ("Calmar", RATIO),
    "sortino": ("Sortino", RATIO),
    "omega": ("Omega, per row", RATIO),
    "kappa": ("Kappa 3, per row", RATIO),
    "var": ("VaR 95%, per row", PERCENT),
    "cvar": ("CVaR 95%, per row", PERCENT),
    "mppm": ("MPPM", PERCENT),
    "turnover": ("Turnover", ",.0%"),
    "costs": ("Costs paid", ",.3%"),
    "value": ("Value", ",.5g"),
    "residual": ("Residual", ".0e"),
    "gap": ("Gap to bound", ".2g"),
    "per_point": ("Gain per point", ".2g"),
    "difference": ("Difference", "+,.3f"),
    "p_value": ("p", RATIO),
    "p_uncorrected": ("p alone", RATIO),
    "move": ("Move", "+,.0f"),
    **{key: (key.capitalize(), WHOLE) for key in ("rows", "fallbacks", "rank", "missing", "count")},
    "undefined": ("Undefined", WHOLE),
    "sharpe_rank": ("Sharpe rank", WHOLE),
    **{key: (key.capitalize(), PERCENT) for key in ("exposure", "share", "probability")},
    **{key: (key.capitalize(), PERCENT) for key in ("weight", "target")},
    **{key: (key.capitalize(), SHARES) for key in ("held", "after")},
    "trade": ("Trade", f"+{SHARES}"),
    "price": ("Price", ",.6g"),
    "amount": ("Amount", f"+{MONEY}"),
}


def title(key: object) -> str:
    return FIGURES[key][0] if key in FIGURES else str(key).replace("_", " ").capitalize()


def cell(value: Any, spec: str = RATIO) -> str:
    if isinstance(value, Real) and not isinstance(value, bool):
        if math.isnan(value):
            return "n/a"
        if math.isinf(value):
            return "inf" if float(value) > 0 else "-inf"
        text = format(value, spec)
        return text if text.strip("+-0.%") else text.lstrip("+-")
    return "n/a" if value is None else label(value)


def figures(table: pd.DataFrame, **specs: str) -> pd.DataFrame:
    """A table whose columns are figures, as titled text."""
    columns = [
        table[key].map(
            lambda v, key=key: cell(v, specs.get(key) or FIGURES.get(key, ("", RATIO))[1])
        )
        for key in table
    ]
    return pd.concat(columns or [table], axis=1).set_axis([title(key) for key in table], axis=1)


def uniform(table: pd.DataFrame, spec: str) -> pd.DataFrame:
    """A table of one kind of number, as text."""
    return table.map(lambda value: cell(value, spec))
