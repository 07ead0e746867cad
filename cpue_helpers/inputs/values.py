"""Reading a column of text as numbers, degrees, labels or dates, however it is written."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.names import month_number
from cpue_helpers.inputs.tables import Table

BLANKS = ["", "na", "n/a", "#n/a", "n.a.", "nan", "null", "none", "-", "--", "–", "—", "."]

_POWER = r"(?:[eE][+-]?\d+)?"
_WITH_MARK = {  # a number whose decimal mark is the key, its thousands grouped or not
    ".": rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:,\d{{2,3}})*,\d{{3}})(?:\.\d*)?|\.\d+){_POWER}",
    ",": rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\.\d{{3}})+)(?:,\d*)?|,\d+){_POWER}",
}
_DOUBTFUL = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"
_MARKS = r"\s°º˚:'′’‘´\"″”"
_DEGREES = re.compile(
    rf"([NSEW]?)\s*([-+−]?)\s*([\d.,]+(?:[-{_MARKS}]+[\d.,]+){{0,2}})[{_MARKS}]*([NSEW]?)"
)

# What is known of a column beforehand, which can settle whether 1,250 is above or below 2.
Size = Literal["whole", "small", "any"]
_CLOCK = r"[T, ]+\d{1,2}:\d\d.*$|^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+"
_NEXT_YEAR = datetime.date.today().year + 1
_NO_DATE = (np.nan, np.nan)


def distinct(table: Table, column: str) -> tuple[np.ndarray, pd.Series]:
    """Each row's place among a column's distinct values, so that each is parsed only once."""
    codes, values = pd.factorize(table.cells[column])
    text = pd.Series(values, dtype=str).str.replace(r"""^'|^="(.*)"$""", r"\1", regex=True)
    return codes, text.mask(text.str.lower().isin(BLANKS), "")


def spread(
    table: Table, column: str, codes: np.ndarray, text: pd.Series, read: pd.Series, problem: str
) -> pd.Series:
    """Give each row its parsed value, and stop at text that could not be parsed."""
    bad = ((text != "") & ~np.isfinite(read)).to_numpy()
    table.refuse(column, pd.Series(bad[codes], table.cells.index), problem)
    return pd.Series(read.to_numpy(float)[codes], table.cells.index)


def numbers(table: Table, column: str, size: Size = "any", advice: str = "") -> pd.Series:
    """A column as numbers, blanks as NaN."""
    codes, text = distinct(table, column)
    read = _parse(table, column, codes, text, size)
    return spread(table, column, codes, text, read, f"It should be a number, or blank.{advice}")


def with_decimal(table: Table, whole: str) -> Table:
    """The table with its decimal mark settled, if only a column of whole numbers can show it."""
    if table.decimal_of(whole):
        return table
    codes, text = distinct(table, whole)
    text = _plain(text)
    if not text.str.fullmatch(_DOUBTFUL).any() or _votes(text).any():
        return table
    if (_file_votes(table) > 0).sum() == 1:
        return table
    return replace(table, decimal=_decimal_mark(table, whole, codes, text, "whole"))


def effort_decimal(table: Table, column: str, counted: bool) -> Table:
    """Tell 1.833 hours from 1.833 hooks by the column's other values, or else ask.

    `counted` is whether the header itself says hooks.
    """
    codes, text = distinct(table, column)
    doubtful = text.str.fullmatch(_DOUBTFUL)
    if table.decimal_of(column) or not doubtful.any() or _votes(_plain(text)).any():
        return table
    seen = "," if "," in text[doubtful].iloc[0] else "."
    whole = pd.to_numeric(text[~doubtful], errors="coerce")
    whole = whole[whole > 0]
    if whole.median() < 50:
        return replace(table, decimal=seen)
    quoted = seen == "," and table.kind == ","
    if whole.empty and not (counted or quoted or (_file_votes(table) > 0).sum() == 1):
        _ask_for_decimal(table, column, pd.Series(doubtful.to_numpy()[codes], table.cells.index))
    return table


def coded(table: Table, column: str, missing: Sequence[str]) -> pd.Series:
    """The rows that hold one of these codes; 999.0 is the code 999."""

    def plain(text: pd.Series) -> pd.Series:
        return text.str.lower().str.replace(",", ".").str.replace(r"\.0*$", "", regex=True)

    codes, values = pd.factorize(table.cells[column])
    found = plain(pd.Series(values, dtype=str)).isin(plain(pd.Series(missing, dtype=str)))
    return pd.Series(found.to_numpy()[codes], table.cells.index)


def degrees(table: Table, column: str) -> pd.Series:
    """Signed degrees, from -12.5, 12.5S, 12°30'S, -12°30', 12 30 S or 1230S."""
    codes, text = distinct(table, column)
    spelt = text.str.contains(r"^[NSEWnsew]|[NSEWnsew]$|[°º˚'′’]|\d[ :-]+\d")
    read = _parse(table, column, codes, text.mask(spelt, ""), "small")
    # One position too long to be degrees shows that they all run degrees and minutes together.
    digits = text[spelt].str.extract(r"^\D*(\d+)(?:[.,]\d+)?\s*[A-Za-z]?$")[0].dropna().str.len()
    packed = 4 if (digits >= 6).mean() > 0.5 else 2 if (digits >= 4).mean() > 0.1 else 0
    read[spelt] = [_spelt(value.upper(), packed) for value in text[spelt]]
    return spread(table, column, codes, text, read, "It should be in degrees, or blank.")


def labels(table: Table, column: str) -> pd.Series:
    """A column as names, blanks as missing.

    Among names, "NA" is one: Namibia, or the North Atlantic. Among numbers it is R's blank.
    """
    codes, values = pd.factorize(table.cells[column])
    tidy = [re.sub(r"^(\d+)[.,]0+$", r"\1", " ".join(value.split())) for value in values]
    others = [name for name in tidy if name.lower() not in BLANKS]
    if others and all(re.fullmatch(r"-?[\d.,]+", name) for name in others):
        tidy = ["" if name.lower() in BLANKS else name for name in tidy]
    tidy = ["" if name.lower() in ("#n/a", "n/a", "nan", "null") else name for name in tidy]
    names = pd.array([unicodedata.normalize("NFC", name) or None for name in tidy], dtype="str")
    return pd.Series(names.take(codes), table.cells.index)


def numbers_or_labels(table: Table, column: str) -> pd.Series:
    """A column that we know nothing of. Codes such as 007 stay names."""
    codes, text = distinct(table, column)
    mark = table.decimal_of(column) or ("," if text.str.contains(",").any() else ".")
    plain = text.str.fullmatch(rf"(?:-?(?:0|[1-9]\d{{0,14}})(?:[{mark}]\d+)?{_POWER})?")
    if not plain.all() or text.str.fullmatch(r"[1-9]\d{0,2},\d{3}").any() and not table.decimal:
        return labels(table, column)
    read = text.str.replace(",", ".").replace("", "nan").astype(float)
    return pd.Series(read.to_numpy()[codes], table.cells.index)


def _spelt(text: str, packed: int) -> float:
    """`packed` is how many of the last digits are minutes and seconds."""
    match = _DEGREES.fullmatch(text)
    if not match:
        return np.nan
    try:
        parts = [float(part.replace(",", ".")) for part in re.findall(r"[\d.,]+", match[3])]
    except ValueError:
        return np.nan
    for _ in range(packed // 2 if len(parts) == 1 else 0):
        parts[:1] = divmod(parts[0], 100)
    if any(part > 60 for part in parts[1:]):
        return np.nan
    south_or_west = (match[1] or match[4]) in ("S", "W") or match[2] in ("-", "−")
    return sum(part / 60**n for n, part in enumerate(parts)) * (-1 if south_or_west else 1)


def _plain(text: pd.Series) -> pd.Series:
    text = text.str.replace("[\u2212\u2013]", "-", regex=True)
    grouped = text.str.fullmatch("[+-]?\\d{1,3}(?:[ '’\u00a0\u202f\u2009]\\d{3})+(?:[.,]\\d+)?")
    text = text.mask(grouped, text.str.replace("[ '’\u00a0\u202f\u2009]", "", regex=True))
    return text.str.replace(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2", regex=True)


def _votes(text: pd.Series) -> pd.Series:
    """How many values make sense under one decimal mark only."""
    point, comma = (text.str.fullmatch(_WITH_MARK[mark]) for mark in ".,")
    return pd.Series({".": (point & ~comma).sum(), ",": (comma & ~point).sum()})


def _file_votes(table: Table) -> pd.Series:
    return _votes(_plain(pd.Series(table.cells.head(2000).stack().unique(), dtype=str)))


def _parse(table: Table, column: str, codes: np.ndarray, text: pd.Series, size: Size) -> pd.Series:
    percent = text.str.endswith("%")
    text = _plain(text.str.rstrip("% \u00a0"))
    mark = table.decimal_of(column) or _decimal_mark(table, column, codes, text, size)
    digits = text.str.replace("," if mark == "." else ".", "").str.replace(",", ".")
    read = digits.where(text.str.fullmatch(_WITH_MARK[mark]), "nan").astype(float)
    return read.mask(percent, read / 100)


def _decimal_mark(table: Table, column: str, codes: np.ndarray, text: pd.Series, size: Size) -> str:
    """The column's decimal mark: from its own values, else the file's, else what it must be."""
    votes = _votes(text)
    doubtful = text.str.fullmatch(_DOUBTFUL)
    if votes.any() or not doubtful.any():
        return str(votes.idxmax())
    seen = "," if "," in text[doubtful].iloc[0] else "."
    if size == "small":
        return seen
    elsewhere = _file_votes(table)
    if (elsewhere > 0).sum() == 1:
        return str(elsewhere.idxmax())
    if size == "whole":
        return "." if seen == "," else ","
    if table.kind not in (",", "workbook", "frame"):
        _ask_for_decimal(table, column, pd.Series(doubtful.to_numpy()[codes], table.cells.index))
    return "."


def _ask_for_decimal(table: Table, column: str, rows: pd.Series) -> None:
    seen = "," if "," in table.cells.at[rows.idxmax(), column] else "."
    table.refuse(
        column,
        rows,
        f"Nothing in the file shows whether '{seen}' marks decimals or thousands. "
        "Set `decimal` to the decimal mark, '.' or ','.",
    )


def months(table: Table, column: str) -> pd.Series:
    """A column of months, or of quarters, as numbers."""
    codes, text = distinct(table, column)
    read = pd.Series([month_number(value) for value in text], dtype=float)
    return spread(
        table, column, codes, text, read, "It should be a whole number or a month's name."
    )


def full_year(year: int) -> int:
    """The latest year that ends in these two digits and is not still to come."""
    return year + (2000 if year <= datetime.date.today().year - 2000 else 1900)


def season_year(text: str) -> float:
    """The first year of a label such as 2011/12, 2011-2012 or 99/00."""
    match = re.fullmatch(r"(\d{4}|\d\d) ?[-/–_] ?(\d{4}|\d\d?)", text)
    if not match or (int(match[1]) + 1 - int(match[2])) % 10 ** min(len(match[2]), 2):
        return np.nan
    return int(match[1]) if len(match[1]) == 4 else full_year(int(match[1]))


def year_and_month(table: Table, column: str, date_order: str = "") -> tuple[pd.Series, pd.Series]:
    """Each date's year and month. Day and month are told apart by the column as a whole."""
    codes, text = distinct(table, column)
    same_day, days = pd.factorize(text.str.replace(_CLOCK, "", regex=True, case=False))
    codes, text = same_day[codes], pd.Series(days, dtype=str)
    if text.str.fullmatch(r"(\d{4}\D.*)?").all():
        date_order = "ymd"  # every order would read these alike
    readings = _readings(text, [date_order] if date_order else ["dmy", "mdy", "ymd"])
    orders = list(readings)
    if "dmy" in orders and text.str.fullmatch(r"(\d\d?\.\d\d?\.\d+)?").all():
        orders = [order for order in orders if order != "mdy"]  # nobody writes that between dots
    if len(orders) > 1 and text.str.contains("[A-Za-z]{3}").any():
        orders = [order for order in orders if order != "ymd"]  # 03-Apr-11, as Excel shows it
    year, month = (
        spread(table, column, codes, text, readings[orders[0]][part], "It is not a date.")
        for part in ("year", "month")
    )
    if not _likely(readings[orders[0]]) and not text.str.contains(r"\d{4}\D|\D\d{4}|\d{8}").any():
        raise InputError(
            f"{table.name}, column {column}: its dates would run from {year.min():.0f} to "
            f"{year.max():.0f}. Set `date_order` to dmy, mdy or ymd, or write the years in full."
        )
    for other in orders[1:]:
        differs = (readings[other].fillna(0) != readings[orders[0]].fillna(0)).any(axis=1)
        table.refuse(
            column,
            pd.Series(differs.to_numpy()[codes], table.cells.index),
            f"No date shows which part comes first. Set `date_order` to {' or '.join(orders)}.",
        )
    return year, month


def _readings(days: pd.Series, orders: list[str]) -> dict[str, pd.DataFrame]:
    """The years and months under each of the orders that make the best sense of the column."""

    def read(text: pd.Series) -> dict[str, pd.DataFrame]:
        parts = ["year", "month"]
        return {
            o: pd.DataFrame([_date(day, o) for day in text.tolist()], columns=parts) for o in orders
        }

    def faults(reading: pd.DataFrame) -> tuple[bool, bool, int]:
        unread = reading["year"][days != ""].isna()
        return bool(unread.mean() > 0.1), not _likely(reading), int(unread.sum())

    readings = read(days)
    given = days[days != ""]
    if len(given) and given.str.fullmatch(r"\d{5,8}(\.0)?").all():
        # Six digits or eight with no marks, of which a spreadsheet drops the leading zero.
        digits = days.str.removesuffix(".0")
        packed = read(digits.str.replace(r"^(\d\d?)(\d\d)(\d\d|\d{4})$", r"\1/\2/\3", regex=True))
        best, usual = (min(map(faults, found.values())) for found in (packed, readings))
        # Few counts of days are also dates by chance, so five in a row are not.
        if best < usual or best == usual and (digits.str.len() == 5).sum() >= 5:
            readings = packed
    fewest = min(map(faults, readings.values()))
    return {order: found for order, found in readings.items() if faults(found) == fewest}


def _likely(reading: pd.DataFrame) -> bool:
    """Days taken for years of two digits run to this year, and go on from a century ago."""
    years = reading["year"]
    return not (years.max() - years.min() > 90 or years.min() < 1900 or years.max() > _NEXT_YEAR)


def _date(text: str, order: str) -> tuple[float, float]:
    if re.fullmatch(r"\d{5}([.,]\d*)?", text):  # a spreadsheet's count of days
        day = datetime.date(1899, 12, 30) + datetime.timedelta(int(text[:5]))
        return day.year, day.month
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)?(\.0)?$", r"\1-\2-\3", text)
    parts = re.findall(r"\d+|[^\W\d]{3,}", text)
    if len(parts) == 2:  # a month with no day; in Apr-11 the number is the year
        first_is_year = parts[0].isdigit() and (len(parts[0]) == 4 or not parts[1].isdigit())
        parts, order = [*parts, "1"], "ymd" if first_is_year else "myd"
    if len(parts) != 3:
        return _NO_DATE
    if order != "myd":
        if not parts[0].isdigit():
            order = "mdy"
        elif len(parts[0]) == 4:
            order = "ymd"
        elif not parts[1].isdigit() and order == "mdy":
            order = "dmy"
    named = dict(zip(order, parts, strict=True))
    try:
        year = int(named["y"])
        year = full_year(year) if len(named["y"]) <= 2 else year
        day = datetime.date(year, int(month_number(named["m"])), int(named["d"]))
    except (ValueError, OverflowError):
        return _NO_DATE
    return (day.year, day.month) if len(named["d"]) <= 2 else _NO_DATE
