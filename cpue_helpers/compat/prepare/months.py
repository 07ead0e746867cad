"""Monthly series, for Laurec and Le Gall's method."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from cpue_helpers.compat.months import monthly_index
from cpue_helpers.compat.reading import Reading, as_reading, as_records
from cpue_helpers.compat.report import Report
from cpue_helpers.methods.laurec import without_catch


def monthly(
    report: Report, reading: Reading, wanted: Sequence[str] = ()
) -> dict[str, pd.DataFrame]:
    """Each series as a table of year, month, CPUE and effort, whether or not it came as one."""
    from cpue_helpers.papers.albacore_months import split

    regions, method, model = report.settings.regions, report.settings.method, report.settings.model
    evidence = report.evidence if report.examples else ""
    records = replace(as_records(reading), species=report.label, evidence=evidence)
    fitted, parts = split(records, regions, wanted, method, model)
    report.account({"": as_reading(fitted)}, {k: as_reading(p).records for k, p in parts.items()})
    series = {}
    for name, part in parts.items():
        # These tables number their months from the first of the fishing year.
        turned = part.table.assign(month=(part.table["month"] - part.year_start) % 12 + 1)
        whole = "catch" in turned
        series[name] = monthly_index(replace(part, table=turned, year_start=1)) if whole else turned
        report.notes({name: without_catch(series[name]) if model == "multiplicative" else ()})
    return series
