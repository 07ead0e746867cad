"""The one reader: any catch and effort file in, the record table out."""

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from cpue_helpers.core.errors import InputError
from cpue_helpers.inputs.agencies import AGENCY_NAMES, recognize
from cpue_helpers.inputs.columns import ALL_NAMES
from cpue_helpers.inputs.files import Data, paths
from cpue_helpers.inputs.iotc_tables import IOTC_NAMES, widened
from cpue_helpers.inputs.joining import join
from cpue_helpers.inputs.layout import Layout
from cpue_helpers.inputs.logbooks import logbook
from cpue_helpers.inputs.parts import parts
from cpue_helpers.inputs.reading import Reading
from cpue_helpers.inputs.request import Request
from cpue_helpers.inputs.screening import screen
from cpue_helpers.inputs.tables import Table, read_tables
from cpue_helpers.inputs.units import CATCH, EFFORT, usual


def read_records(path: Data, **options: Any) -> pd.DataFrame:
    """Read a catch and effort file. The options are those of `read_file`.

    The rows left out are counted in `attrs["screening"]`, and doubts are raised as warnings.
    `attrs` also has the reading's `effort_unit`, `catch_unit`, `rate_only` and `remarks`.
    """
    reading = read_file(path, **options)
    for note in reading.notes:
        warnings.warn(note, stacklevel=2)
    records = reading.records.reset_index(drop=True)
    records.attrs["screening"] = dict(reading.dropped)
    for name in ("effort_unit", "catch_unit", "rate_only", "remarks"):
        records.attrs[name] = getattr(reading, name)
    return records


def read_file(
    path: Data,
    *,
    species: str = "",
    fleet: str | Sequence[str] = (),
    years: Sequence[int] = (),
    columns: Mapping[str, str | Sequence[str]] | None = None,
    hooks_unit: float = 1,
    where: str = "",
    blank_catch: str = "",
    area_size: float = 10,
    decimal: str = "",
    date_order: str = "",
    encoding: str = "",
    sheet: str = "",
    series_too: bool = False,
    need_catch: bool = True,
    effort_unit: str = "hooks",
    catch_unit: str = "fish",
    set: str | Sequence[str] = (),
    missing: str | float | Sequence[str | float] = (),
    duplicates: str = "stop",
    year_start: int = 1,
) -> Reading:
    """Read a file, keeping the account of how it was understood and which rows were dropped.

    `path` is a file, a pattern or a list of them; the files may differ in layout.
    With `series_too`, a ready-made monthly series of CPUE is accepted in place of records.
    Without `need_catch`, a file may be read for its effort alone.
    """
    request = Request(
        species=species,
        fleet=_items(fleet),
        years=years,
        columns=dict(columns or {}),
        hooks_unit=hooks_unit,
        where=where,
        blank_catch=blank_catch,
        area_size=area_size,
        date_order=date_order,
        series_too=series_too,
        need_catch=need_catch,
        effort_unit=usual(effort_unit or "hooks", EFFORT),
        catch_unit=usual(catch_unit or "fish", CATCH),
        set=_items(set),
        missing=_items(missing),
        duplicates=duplicates or "stop",
        year_start=year_start,
    )
    tables = _tables(path, request, encoding, decimal, sheet)
    pieces = parts(_typed(tables, request), request)
    return screen(join(pieces, request), pieces, request)


def _items(value: Any) -> list[str]:
    """A list of words, from a list, from one value, or from text with commas."""
    items = str(value).split(",") if isinstance(value, str | int | float) else value or ()
    return [str(item).strip() for item in items if str(item).strip()]


def _tables(data: Data, request: Request, encoding: str, decimal: str, sheet: str) -> list[Table]:
    known = [*ALL_NAMES, *AGENCY_NAMES, *IOTC_NAMES, *request.named, request.species]
    in_weight = request.catch_unit != "fish"
    files, tables = paths(data), []
    namesakes = Counter(file.name for file in files)
    for file in files:
        folder = f"{file.parent}/" if namesakes[file.name] > 1 else ""
        for table in read_tables(file, filter(None, known), encoding, decimal, sheet, in_weight):
            tables.append(replace(table, name=folder + table.name))
    return widened(tables)


def _typed(tables: list[Table], request: Request) -> list[tuple[Table, Layout]]:
    layouts = [recognize(table, request) for table in tables]
    if (request.columns or request.hooks_unit != 1) and all(layouts) and layouts[0]:
        raise InputError(
            f"{tables[0].name} is in the {layouts[0].name} layout, whose columns and units are "
            "known. Leave `columns` and `hooks_unit` unset."
        )
    return [
        (table, layout) if layout else logbook(table, request)
        for table, layout in zip(tables, layouts, strict=True)
    ]
