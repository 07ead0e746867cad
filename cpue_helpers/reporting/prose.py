"""Markdown in which a user's text stays text, and numbers are rounded for reading."""

import re
from typing import Any

import numpy as np
import pandas as pd

from cpue_helpers.core.words import fixed, places_for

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
