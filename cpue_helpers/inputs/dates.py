"""Reading the year and the month from dates and month names."""

import datetime
import re

import numpy as np
import pandas as pd

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.names import month_number
from cpue_helpers.inputs.tables import Table
from cpue_helpers.inputs.values import distinct, spread

_CLOCK = r"[T, ]+\d{1,2}:\d\d.*$|^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+"
_NEXT_YEAR = datetime.date.today().year + 1
_NO_DATE = (np.nan, np.nan)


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
