"""The cells over which a model's predictions are summed."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from cpue_helpers.core.geometry import wrap
from cpue_helpers.core.names import key
from cpue_helpers.inputs.columns import ALL_NAMES, check_ranges, locate, parse
from cpue_helpers.inputs.tables import read_table
from cpue_helpers.inputs.values import numbers, numbers_or_labels

_OURS = ["year", "month", "quarter", "lat", "lon", "area"]


def read_grid(
    path: str | Path, records: pd.DataFrame, decimal: str = "", encoding: str = ""
) -> pd.DataFrame:
    """A row a cell, with its columns named and typed as those of the `records` are.

    A column that the records lack is passed over, but for `weight`.
    """
    table = read_table(path, [*ALL_NAMES, *map(str, records), "weight"], encoding, decimal)
    found = locate(table, _OURS, {})
    cells = parse(table, found) if found else pd.DataFrame(index=table.cells.index)
    check_ranges(table, cells, found)
    for name in _others(records.columns, found):
        if (header := table.find(name)) and header not in found.values():
            numeric = name == "weight" or records[name].dtype.kind in "fiu"
            found[name], cells[name] = (
                header,
                (numbers if numeric else numbers_or_labels)(table, header),
            )
    for name, header in found.items():
        table.refuse(header, cells[name].isna(), "A grid can have no blanks.")
    if "weight" in cells:
        table.refuse(found["weight"], cells["weight"] < 0, "A weight cannot be negative.")
    if "lon" in cells:
        cells["lon"] = wrap(cells["lon"])
    return cells.reset_index(drop=True)


def _others(columns: Iterable[str], found: Iterable[str]) -> list[str]:
    taken = {*found, "catch", "hooks", "weight"}
    return [name for name in columns if key(name) not in taken] + ["weight"]
