"""Reading the year and the month from dates and month names."""

import datetime
import re

import numpy as np
import pandas as pd

from cpue_helpers.inputs.tables import Table
from cpue_helpers.inputs.values import distinct, spread
from cpue_helpers.names import key

_MONTHS = [  # English, French, Spanish, Portuguese and German
    "january janvier enero janeiro januar",
    "february fevrier febrero fevereiro februar",
    "march mars marzo marco marz mrz",
    "april avril abril",
    "may mai mayo maio",
    "june juin junio junho juni",
    "july juillet julio julho juli",
    "august aout agosto",
    "september septembre septiembre setembro",
    "october octobre octubre outubro oktober",
    "november novembre noviembre novembro",
    "december decembre diciembre dezembro dezember",
]
_CLOCK = re.compile(r"[T, ]+\d{1,2}:\d\d.*$|^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+", re.I)
_NO_DATE = (np.nan, np.nan)


def month_number(text: str) -> float:
    """4 from "4", "04", "4.0", "Apr" or "avril"; also 2 from the quarter "Q2"."""
    if number := re.fullmatch(r"[QqTt]?(-?\d+)(?:[.,]0*)?", text):
        return float(number[1])
    word = key(text)
    found = [m for m, names in enumerate(_MONTHS, 1) if f" {word}" in f" {names}"]
    return found[0] if len(word) >= 3 and len(found) == 1 else np.nan


def months(table: Table, column: str) -> pd.Series:
    """A column of months, or of quarters, as numbers."""
    codes, text = distinct(table, column)
    read = pd.Series([month_number(value) for value in text], dtype=float)
    return spread(
        table, column, codes, text, read, "It should be a whole number or a month's name."
    )


def year_and_month(table: Table, column: str, date_order: str = "") -> tuple[pd.Series, pd.Series]:
    """Each date's year and month. Day and month are told apart by the column as a whole."""
    codes, text = distinct(table, column)
    days = text.map(lambda value: _CLOCK.sub("", value))
    readings = {}
    for order in [date_order] if date_order else ["dmy", "mdy", "ymd"]:
        parsed = {day: _date(day, order) for day in days.unique()}
        readings[order] = pd.DataFrame([parsed[day] for day in days], columns=["year", "month"])
    fewest = min(reading["year"].isna().sum() for reading in readings.values())
    orders = [order for order in readings if readings[order]["year"].isna().sum() == fewest]
    if len(orders) > 1 and days.str.fullmatch(r"(\d\d?\.\d\d?\.\d+)?").all():
        orders = orders[:1]  # nobody puts the month first between dots
    if len(orders) > 1 and text.str.contains("[A-Za-z]{3}").any():
        orders = [order for order in orders if order != "ymd"]  # 03-Apr-11, as Excel shows it
    year, month = (
        spread(table, column, codes, text, readings[orders[0]][part], "It is not a date.")
        for part in ("year", "month")
    )
    for other in orders[1:]:
        differs = (readings[other].fillna(0) != readings[orders[0]].fillna(0)).any(axis=1)
        table.refuse(
            column,
            pd.Series(differs.to_numpy()[codes], table.cells.index),
            f"No date shows which part comes first. Set `date_order` to {' or '.join(orders)}.",
        )
    return year, month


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
        if len(named["y"]) <= 2:  # the latest such year that is not still to come
            year += 2000 if year <= datetime.date.today().year - 2000 else 1900
        day = datetime.date(year, int(month_number(named["m"])), int(named["d"]))
    except (ValueError, OverflowError):
        return _NO_DATE
    return (day.year, day.month) if len(named["d"]) <= 2 else _NO_DATE
