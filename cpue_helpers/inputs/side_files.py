"""The small tables that go with the records, and the tables that the papers print."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from cpue_helpers.core.geometry import wrap
from cpue_helpers.core.paths import DATA
from cpue_helpers.inputs.columns import ALL_NAMES, check_ranges, insist, locate, parse
from cpue_helpers.inputs.tables import read_table


def printed(name: str) -> pd.DataFrame:
    """One of the papers' tables, from data/printed."""
    return pd.read_csv(DATA / "printed" / f"{name}.csv")


def read_side_file(
    path: str | Path,
    value: str,
    keys: Sequence[str],
    optional: Sequence[str] = (),
    *,
    unique: bool = True,
    blanks: Sequence[str] = (),
    catch: str = "",
    decimal: str = "",
    encoding: str = "",
    date_order: str = "",
) -> pd.DataFrame:
    """A table that gives one `value` for each combination of its key columns.

    `blanks` are the columns that may have empty cells; `catch` is another name for the catch.
    """
    table = read_table(path, ALL_NAMES, encoding, decimal)
    mapping = {"catch": catch} if catch and table.find(catch) else {}
    dated = ["date"] if "month" in [*keys, *optional] else []
    found = locate(table, [value, *keys, *optional, *dated], mapping)
    rows = parse(table, found, date_order)
    insist(table, rows, [value, *keys])
    if ("lat" in rows) != ("lon" in rows):
        insist(table, rows, ["lat", "lon"])
    check_ranges(table, rows, found)
    for ours in rows.columns.difference(blanks):
        table.refuse(found.get(ours) or found["date"], rows[ours].isna(), "It cannot be blank.")
    if "lon" in rows:
        rows["lon"] = wrap(rows["lon"])
    by = list(rows.columns.drop(value))
    if unique:
        problem = f"An earlier row has the same {', '.join(by)}."
        table.refuse(found[value], rows.duplicated(by), problem)
    whole = [name for name in ("year", "month", "quarter") if name in rows]
    return rows.astype(dict.fromkeys(whole, int)).reset_index(drop=True)
