"""Writing out what a table's owner left to be understood. Text in, text out, with a remark."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cpue_helpers.core.errors import InputError, listed
from cpue_helpers.core.names import key
from cpue_helpers.core.results import note
from cpue_helpers.core.synonyms import SYNONYMS, words
from cpue_helpers.inputs.columns import IF_A_CODE, locate
from cpue_helpers.inputs.measures import unit_of_product
from cpue_helpers.inputs.request import EFFORT_NAMES, Request
from cpue_helpers.inputs.tables import Table
from cpue_helpers.inputs.values import (
    coded,
    distinct,
    full_year,
    numbers,
    season_year,
    year_and_month,
)

_TICKS = {"y", "yes", "x", "✓", "✔", "true", "si", "sí", "oui"}
_SIDES = {"lat": "NS", "lon": "EW"}
_COMPASS = {"north": "N", "south": "S", "east": "E", "west": "W"}


def _with(table: Table, columns: Mapping[str, pd.Series], code: str, remark: str) -> Table:
    cells = table.cells.copy(deep=False)
    for header, text in columns.items():
        cells[header] = text
    return replace(table, cells=cells, notes=(*table.notes, note(code, remark)))


def filled_down(
    table: Table, found: Mapping[str, str], ids: Sequence[str], date_order: str, long: bool
) -> Table:
    """Give a value that was typed once, or in merged cells, to the rows below it."""
    cells, fill = table.cells, {}
    if long and "hooks" in found:
        fill = _rest_of_a_set(cells, found, ids)
    starts = pd.Series(False, cells.index)  # where a wider span, such as a year, begins anew
    for ours in ("year", "fleet", "vessel", "trip", "quarter", "month", "date", "area", "gear"):
        header = found.get(ours)
        if header and header not in fill and _typed_once(table, ours, header, starts, date_order):
            fill[header] = cells[header] == ""
            starts |= ~fill[header]
    if not fill:
        return table
    sums = _subtotals(cells[found["hooks"]]) if "hooks" in found else starts & False
    columns = {h: cells[h].mask(rows & ~sums, _above(cells[h], rows)) for h, rows in fill.items()}
    remark = f"In {table.name}, blanks in {listed(fill)} were filled from the row above."
    return _with(table, columns, "filled_down", remark)


def _above(column: pd.Series, rows: pd.Series) -> pd.Series:
    return column.mask(rows).ffill().fillna("")


def _rest_of_a_set(
    cells: pd.DataFrame, found: Mapping[str, str], ids: Sequence[str]
) -> dict[str, pd.Series]:
    """In a long file, a set's effort and place may stand on its first row only."""
    effort = found["hooks"]
    rest = cells[effort].isin(["", "0"] if ids else [""])
    if not rest.any():
        return {}
    when = [found[ours] for ours in ("date", "year") if ours in found][:1]
    for header in [*ids, *when, *[found[n] for n in ("vessel", "lat", "lon") if n in found]]:
        rest &= (cells[header] == "") | (cells[header] == _above(cells[header], rest))
    if not ids:  # without a set's number, only a row with no date of its own is surely the same
        rest &= cells[when[0]] == ""
    own = {found.get("species"), found.get("catch")}
    blank = [h for h in cells if h == effort or h not in own and (cells.loc[rest, h] == "").all()]
    return {h: rest for h in blank if (cells[h] != "").any()} if rest.any() else {}


def _typed_once(table: Table, ours: str, header: str, starts: pd.Series, date_order: str) -> bool:
    """Mostly blank, and filled only where the value changes: gaps in a record are not like that."""
    column = table.cells[header]
    given = column != ""
    if not given.iloc[0] or given.mean() > (0.7 if ours == "date" else 0.5):
        return False
    values = column[given]
    again = (values == values.shift()) & ~starts[given]
    if ours == "year":  # it may be typed afresh on each page, or beside each month
        return not (given & (column == column.shift())).mean() > 0.02
    if ours == "date":
        year, month = year_and_month(table, header, date_order)
        steps = (12 * year + month)[given & ~starts].diff().dropna()
        return bool((steps >= 0).mean() > 0.9)
    if ours in ("month", "quarter"):
        return not again.any() and len(values) > 1
    # A label given to a few scattered rows could pass by chance, unless it is seen to head groups.
    return not again.any() and len(values) > 1 and bool(given[starts].all())


def _subtotals(effort: pd.Series) -> pd.Series:
    """Rows whose effort is the sum of the four or more rows above, back to the last such row."""
    amounts = pd.to_numeric(effort.str.replace(r"[, ]", "", regex=True), errors="coerce").fillna(0)
    totals, running, rows, whole = np.zeros(len(amounts), bool), 0.0, 0, 0.0
    large = 3 * amounts[amounts > 0].median()
    for place, amount in enumerate(amounts.tolist()):
        if amount > large and (rows >= 4 and amount == running or amount == whole):
            totals[place], running, rows = True, 0.0, 0
        else:
            running, rows, whole = running + amount, rows + 1, whole + amount
    return pd.Series(totals, effort.index)


def with_effort(table: Table, request: Request) -> tuple[Table, Request]:
    """Write out an effort that `columns` gives as a product of columns, or as one unit a row."""
    names, unit = request.multiplied, ""
    if [name.lower() for name in names] == ["row"] and not table.find("row"):
        header, effort, unit = "one a row", pd.Series(1.0, table.cells.index), "records"
        remark = "Each row counts as one unit of effort, which assumes that all fished alike."
    elif len(names) > 1:
        headers = [locate(table, ["hooks"], {"hooks": name})["hooks"] for name in names]
        table = without_codes(table, headers, request.missing)
        header, effort = " × ".join(headers), pd.Series(1.0, table.cells.index)
        for each in headers:
            table = decimal_hours(table, each)
            effort *= (factor := numbers(table, each))
            table.refuse(each, factor < 0, f"It cannot be negative.{IF_A_CODE}")
        unit, remark = unit_of_product(headers), f"The effort is {header}."
    else:
        return table, request
    codes, values = pd.factorize(effort, use_na_sentinel=False)
    text = pd.array([f"{value:.12g}".replace("nan", "") for value in values], dtype="str")
    table = _with(table, {header: pd.Series(text.take(codes), effort.index)}, "effort_made", remark)
    rest = {ours: h for ours, h in request.columns.items() if ours.lower() not in EFFORT_NAMES}
    unit = unit if unit and request.effort_unit == "hooks" else request.effort_unit
    return (
        replace(table, numeric=[*table.numeric, header]),
        replace(request, columns=rest | {"effort": header}, effort_unit=unit),
    )


def with_sheets_year(table: Table) -> Table:
    """A sheet that is named for a year need not repeat it in a column."""
    dated = [*SYNONYMS["year"].split(), *SYNONYMS["date"].split(), "year", "date"]
    if not re.fullmatch(r"(19|20)\d\d", table.sheet) or set(map(key, table.cells)) & set(dated):
        return table
    years = {"year": pd.Series(table.sheet, table.cells.index, dtype=str)}
    return _with(table, years, "year_from_sheet", "The year was taken from the sheet's name.")


def without_codes(table: Table, headers: Iterable[str], missing: Sequence[str]) -> Table:
    """Blank the cells that hold a code for "not recorded"."""
    marked = {h: rows for h in headers if missing and (rows := coded(table, h, missing)).any()}
    if not marked:
        return table
    counts = listed(f"{rows.sum():,} in {header}" for header, rows in marked.items())
    remark = f"Cells of {table.name} taken as not recorded, by `missing`: {counts}."
    return _with(
        table,
        {h: table.cells[h].mask(rows, "") for h, rows in marked.items()},
        "missing_cells",
        remark,
    )


def without_coded_places(table: Table, lat: str, lon: str, missing: Sequence[str]) -> Table:
    """A code that could be a position, as -9 could, is a code only if it stands in both columns."""
    if not missing:
        return table
    rows = coded(table, lat, missing) & coded(table, lon, missing)
    for header, low, high in [(lat, -90, 90), (lon, -180, 360)]:
        codes = [c for c in missing if not low <= pd.to_numeric(c, errors="coerce") <= high]
        rows |= coded(table, header, codes)
    if not rows.any():
        return table
    remark = f"{rows.sum():,} positions of {table.name} are taken as not recorded, by `missing`."
    return _with(
        table, {h: table.cells[h].mask(rows, "") for h in (lat, lon)}, "missing_positions", remark
    )


def has_seasons(table: Table, header: str) -> bool:
    """Whether a column holds fishing years, such as 2011/12."""
    text = distinct(table, header)[1]
    text = text[text != ""]
    return bool(text.head(200).map(season_year).notna().mean() > 0.5)


def _bare_years(table: Table, header: str) -> Table:
    """Words that differ from row to row, as Spring and Fall do, get a column of their own."""
    codes, text = distinct(table, header)
    parts = text.str.extract(r"^(\D*)((?:19|20)\d\d(?:[-/–]\d{2,4})?)(\D*)$").fillna("")
    around = (parts[0] + parts[2]).str.strip(" _-")
    if around.str.contains("[^ -@]").to_numpy(bool)[codes].mean() <= 0.5:
        return table
    columns = {header: parts[1].mask(parts[1] == "", text)}
    if around[around != ""].str.casefold().nunique() > 1:
        columns[f"{header} label"] = around
    first = (around != "").idxmax()
    remark = f"In the column {header}, {text[first]} was read as {parts[1][first]}, and so on."
    rows = {h: pd.Series(v.array.take(codes), table.cells.index) for h, v in columns.items()}
    return _with(table, rows, "year_in_words", remark)


def full_years(table: Table, header: str) -> Table:
    """2011, from 11, from "Cycle 2011" or from the fishing year 2011/12."""
    table = _bare_years(table, header)
    codes, text = distinct(table, header)
    given = text[text != ""]
    if has_seasons(table, header):
        years = given.map(season_year).dropna()
        first = years.index[0]
        remark = (
            f"A fishing year is numbered by its first year: {given[first]} is {years[first]:g}."
        )
    elif len(given) and given.str.fullmatch(r"\d\d?(\.0)?").all():
        years = given.astype(float).astype(int).map(full_year)
        if years.max() - years.min() > 90:
            raise InputError(
                f"{table.name}, column {header}: its years have two digits, and would run from "
                f"{years.min()} to {years.max()}. Write them in full."
            )
        remark = f"The years of two digits were taken as {years.min()} to {years.max()}."
    else:
        return table
    text[years.index] = years.astype(int).astype(str)
    return _with(
        table, {header: pd.Series(text.array.take(codes), table.cells.index)}, "short_years", remark
    )


def whole_position(table: Table, ours: str, header: str) -> Table:
    """Put minutes, seconds and hemisphere from columns of their own beside the degrees."""
    minutes = _beside(table, ours, header, "min|mins|minutes?|m")
    if minutes and (_beside(table, ours, header, "max") or _fractional(table.cells[header])):
        minutes = None  # the least latitude of a tow, or a copy of the position in another form
    seconds = minutes and _beside(table, ours, minutes, "sec|secs|seconds?|s")
    side = _hemisphere(table, ours, header)
    text = degrees = table.cells[header]
    if not (minutes or side):
        return table
    for part in filter(None, [minutes, seconds]):
        text = text.str.replace(r"[.,]0+$", "", regex=True) + " " + table.cells[part]
    text = text.str.strip()
    if side:
        letter = table.cells[side].str[:1].str.upper()
        number = pd.to_numeric(degrees, errors="coerce")
        # Signs, or longitudes up to 360, already show the side.
        sided = degrees.str.contains(r"^-|^[A-Za-z]|[A-Za-z]$") | (180 < number.max() <= 360)
        if letter[letter != ""].nunique() > 1 and not sided.any():
            text = text.mask(letter == "", "")
        text = text.mask(~sided & (text != ""), text + letter)
    used = listed(filter(None, [header, minutes, seconds, side]))
    remark = f"`{ours}` was put together from the columns {used}."
    return _with(table, {header: text.mask(degrees == "", "")}, "position_in_parts", remark)


def _fractional(column: pd.Series) -> bool:
    return bool(column.str.contains(r"[.,]\d*[1-9]|\d\D+[1-9]").any())


def _beside(table: Table, ours: str, after: str, part: str) -> str | None:
    """A column such as lat_min, or a bare "min" that comes straight after the degrees."""
    axis = "lat(itude?)?" if ours == "lat" else "lon(g|gitude?)?"
    headers = list(table.cells)
    for place, header in enumerate(headers):
        name = "".join(words(header))
        follows = headers[place - 1] == after and len(name) > 1
        if (
            re.fullmatch(f"(start|set)?{axis}({part})", name)
            or follows
            and re.fullmatch(part, name)
        ):
            return header
    return None


def _hemisphere(table: Table, ours: str, degrees: str) -> str | None:
    sides = _SIDES[ours].lower()
    part = f"hem|hemi|hemisphere|h|dir|direction|side|sign|{sides}|{sides[::-1]}|{'or'.join(sides)}"
    long = "northsouth" if ours == "lat" else "eastwest"
    for header in [_beside(table, ours, degrees, part), table.find(sides, sides[::-1], long)]:
        values = table.cells[header].unique() if header else []
        said = {_COMPASS.get(value.lower(), value.upper()) for value in values} - {""}
        if said and said <= set(_SIDES[ours]):
            return header
    return None


def decimal_hours(table: Table, header: str) -> Table:
    """3.5 for 3:30, 3h30, or a spreadsheet's 03:30:00."""
    codes, text = distinct(table, header)
    parts = text.str.extract(r"^(?:(\d+) days?,? )?(\d+)[:h]([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)?$")
    timed = parts[1].notna()
    if not timed.any():
        return table
    hours = parts.astype(float).fillna(0) @ [24, 1, 1 / 60, 1 / 3600]
    # With no decimal mark, they cannot be at odds with the file's own.
    text = text.mask(timed, hours.map(lambda value: f"{value * 1e9:.0f}e-9"))
    column = pd.Series(text.array[codes], table.cells.index)
    return _with(
        table, {header: column}, "hours_and_minutes", f"{header} was read as hours and minutes."
    )


def unticked(table: Table, headers: Iterable[str]) -> Table:
    """In a column that holds only ticks, a blank means no."""
    filled = {}
    for header in headers:
        column = table.cells[header]
        blank = column == ""
        if not blank.any() or blank.all() or column[~blank].iloc[0].lower() not in _TICKS:
            continue
        if column[~blank].str.lower().isin(_TICKS).all():
            filled[header] = column.mask(blank, "no")
    remark = f"Blanks in {listed(filled)} were read as no, since the rest are ticks."
    return _with(table, filled, "ticks", remark) if filled else table
