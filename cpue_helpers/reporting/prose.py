"""Numbers and results as words, and users' text kept as text."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cpue_helpers.core.index import by_year, log_trend
from cpue_helpers.core.words import fixed, join, places_for, rate

_CODE = re.compile(r"(`[\w .,:=+\[\]{}\"'/-]+(?:\([\w °/]+\))?`)")
_ENTITIES = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}


def escape(text: object) -> str:
    """Markdown that shows the text as it is. Only plain `code` keeps its meaning."""
    parts = _CODE.split(" ".join(str(text).split()))
    parts[::2] = [
        re.sub(
            r"[\\`*\[\]|$~#<>&]|(?<![^\W_])_|_(?![^\W_])",
            lambda m: _ENTITIES.get(m[0], "\\" + m[0]),
            part,
        )
        for part in parts[::2]
    ]
    return re.sub(r"^([-+](?= )|\d+(?=[.)] ))", "\u200b\\1", "".join(parts))  # not a list


def course(index: pd.DataFrame | pd.Series, confidence: float = 0.95, limits: bool = False) -> str:
    """What an index did: "fell by 4.1% a year", or "showed no clear trend"."""
    trend = log_trend(index, confidence)
    if not np.isfinite(trend.slope):
        return "has too few usable years to show a trend"
    interval = f"{100 * confidence:g}% limits {rate(trend.lower)} to {rate(trend.upper)}"
    if not trend.direction:
        return "showed no clear trend" + (
            f" ({rate(trend.slope)} a year; {interval})" if limits else ""
        )
    words = f"{'rose' if trend.slope > 0 else 'fell'} by {rate(trend.slope)[1:]} a year"
    if trend.steady:
        return words + f" ({interval})" * limits
    # One rate is a poor account of a hump or a step, so say where the ends of the range are.
    values = by_year(index).loc[lambda value: value > 0]
    ends = f"highest in {values.idxmax()}, lowest in {values.idxmin()}"
    return f"{words} on average, but unevenly ({f'{interval}; ' * limits}{ends})"


def courses(indices: Mapping[str, pd.DataFrame | pd.Series], confidence: float = 0.95) -> str:
    """What several indices did, with those that did the same named together."""
    groups: dict[str, list[str]] = {}
    for name, index in indices.items():
        groups.setdefault(course(index, confidence), []).append(name)
    clauses = [f"{join(names)} {words}" for words, names in groups.items()]
    return "; ".join(clauses)


def markdown_table(table: pd.DataFrame, decimals: int | dict[str, int] | None = None) -> str:
    """A table rounded for reading: each column to the decimals that its typical value needs."""
    columns, rules = [], []
    for name, column in table.items():
        places = decimals.get(str(name)) if isinstance(decimals, dict) else decimals
        columns.append([escape(name), *_cells(str(name), column, places)])
        rules.append("--:" if column.dtype.kind in "fiu" else ":--")
    header, *rows = zip(*columns, strict=True)
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rules, *rows])


def _cells(name: str, column: pd.Series, places: int | None) -> list[str]:
    def text(value: Any) -> str:
        if pd.isna(value):
            return ""
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        if column.dtype.kind not in "fiu":
            return escape(value)
        if name == "p" or name.startswith("p, "):
            return "&lt;0.001" if value < 0.001 else f"{value:.3f}"
        return f"{value:.0f}" if name == "year" else fixed(value, places or 0)

    if column.dtype.kind in "iu":
        places = 0
    elif column.dtype.kind == "f" and places is None:
        sizes = column[np.isfinite(column) & (column != 0)].abs()
        places = 0 if (sizes % 1 == 0).all() else min(places_for(sizes.quantile(0.6), 3), 6)
    return [text(value) for value in column]
