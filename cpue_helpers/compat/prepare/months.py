"""Monthly series, for Laurec and Le Gall's method."""

from collections.abc import Sequence

import pandas as pd

from cpue_helpers.compat.months import monthly_index
from cpue_helpers.compat.reading import Reading
from cpue_helpers.compat.report import Report
from cpue_helpers.core.units import Units
from cpue_helpers.core.words import count

Series = dict[str, pd.DataFrame]


def monthly(report: Report, reading: Reading, wanted: Sequence[str] = ()) -> Series:
    """Each series as a table of year, month, CPUE and effort, whether or not it came as one."""
    settings, from_records = report.parameters, "hooks" in reading.records
    if report.examples:
        reading = reading.drop(reading.records["effort"] == 0, "month without effort")
        if settings["method"] == "moving_average" and not wanted and not settings["regions"]:
            wanted = ["N1+N2", "S1+S2"]
            report.warn(
                "A moving average cannot take the gaps in N2 and BRAZIL, so they are left out."
            )
    if from_records:
        reading = reading.require("month", by="a monthly index")
        if "lat" in reading.records:
            reading = reading.on_squares("a mean over squares")
        else:
            reading = reading.remark(
                "The records have no positions, so a month's CPUE is its whole catch over its "
                "effort."
            )
    reading, parts = reading.series(settings["regions"], report.label, wanted)
    # The months of a fishing year must run in the order in which they came.
    turned = {name: from_first_month(part, reading.year_start) for name, part in parts.items()}
    series = {
        k: _by_month(part, report.units) if from_records else part for k, part in turned.items()
    }
    for name, months in series.items() if settings["model"] == "multiplicative" else []:
        empty = months.loc[months["cpue"] == 0, ["year", "month"]]
        rows = turned[name].reset_index(names="_row").merge(empty)["_row"]
        reason = "in a month with no catch, which has no logarithm"
        reading = reading.drop(reading.records.index.isin(rows), reason)
        if len(empty):
            tell = reading.note if len(empty) > 0.02 * len(months) else reading.remark
            reading = tell(
                f"{name}: {count(len(empty), 'month')} with no catch cannot enter a log model, "
                "which flatters poor years. The mixed model keeps them."
            )
    report.account({"": reading}, parts)
    return series


def _by_month(records: pd.DataFrame, units: Units) -> pd.DataFrame:
    """The paper counts hooks in hundreds, and we count any other effort singly."""
    months, scale = monthly_index(records), units.per(100) / 100
    return months.assign(cpue=months["cpue"] * scale, effort=months["effort"] / scale)


def from_first_month(table: pd.DataFrame, start: int) -> pd.DataFrame:
    """Number the months from the first of the fishing year."""
    return table.assign(month=(table["month"] - start) % 12 + 1) if start != 1 else table


def yearly_mean(months: pd.DataFrame) -> pd.Series:
    """The mean of each year's months, weighted by effort where that is known."""
    weight = months["effort"] if "effort" in months else pd.Series(1.0, months.index)
    years = months["year"]
    return (months["cpue"] * weight).groupby(years).sum() / weight.groupby(years).sum()
