"""Records for the habitat method, and the several versions of its index."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from cpue_helpers.compat.reading import Reading, as_records
from cpue_helpers.core.index import by_year
from cpue_helpers.methods.apportion import in_hooks

Series = dict[str, pd.DataFrame]


def on_hooks(reading: Reading) -> Reading:
    """Keep what the habitat method can take: hooks, with a month and a square."""
    in_hooks(as_records(reading))
    return reading.require("month", by="the habitat method").on_squares("the habitat method")


def version(tables: Mapping[str, pd.DataFrame], name: str, limits: bool = True) -> dict[str, Any]:
    """One of the several indices that each series has; without `limits`, its bare values."""
    chosen = {series: table[table["series"] == name] for series, table in tables.items()}
    return {k: t.drop(columns="series") if limits else by_year(t) for k, t in chosen.items()}


def versions(tables: Mapping[str, pd.DataFrame], named: bool) -> Series:
    """The several indices of each series, side by side. If `named`, each keeps its series' name."""
    return {
        f"{name}, {version}" if named else str(version): index.drop(columns="series")
        for name, table in tables.items()
        for version, index in table.groupby("series", sort=False)
    }
