"""Running several methods on the same records, and seeing how far they agree."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import pandas as pd

from cpue_helpers.compat import prepare
from cpue_helpers.compat.checks.index import both_errors, doubts
from cpue_helpers.compat.reading import Reading
from cpue_helpers.compat.report import Report
from cpue_helpers.core.errors import InputError
from cpue_helpers.core.index import by_year, percent_a_year, rescaled, trend_table
from cpue_helpers.core.names import UNNAMED
from cpue_helpers.core.results import stack
from cpue_helpers.core.words import rates
from cpue_helpers.methods.auto import auto_terms
from cpue_helpers.methods.factors import model_factors
from cpue_helpers.plots.indices import plot_lines
from cpue_helpers.reporting.course import describe

Methods = Mapping[str, Callable[[pd.DataFrame, str], pd.DataFrame]]  # of records and errors


def _usable(method: str, reading: Reading) -> Reading:
    """The rows that a method can take. One that we do not know gets them all."""
    if method == "Habitat":
        reading = prepare.on_hooks(reading)
    if method.endswith("GLM"):
        usual = ["quarter", "area", "gear"]
        reading = reading.require(*model_factors(reading.records, "auto", usual))
    if method in ("Laurec–Le Gall", "Honma", "Fine count GLM"):
        reading = reading.require("quarter" if method == "Honma" else "month")
        if method != "Laurec–Le Gall" or "lat" in reading.records:
            reading = reading.on_squares("this method")
    if method == "Standardize":
        reading = prepare.usable(reading, auto_terms(reading.records).formula)
    if method == "Lognormal GLM":
        reading = reading.drop(reading.records["catch"] == 0, "no catch")
    return reading


def run_methods(report: Report, methods: Methods) -> dict[str, pd.DataFrame]:
    """Each series' indices, scaled to a mean of 1. A method that cannot run is left out."""
    tables, left_out = {}, []
    both: dict[str, dict[str, pd.DataFrame]] = {"model": {}, "clustered": {}}
    for series, records in report.records.items():
        if not records["catch"].any():
            raise InputError(report.about(series, "No record has any catch."))
        indices = {}
        for name, method in methods.items():
            try:
                rows = _usable(name, replace(report.as_read, records=records, dropped={}))
                found = {kind: rescaled(method(rows.records, kind)) for kind in both}
            except InputError as error:
                report.note(report.about(series, f"The method {name} is left out. {error}"))
                continue
            if not report.units.counted:
                name = name.replace("Count", "Tweedie").replace("count", "Tweedie")
            indices[name] = found[report.parameters["errors"]]
            left_out += [[series, name, reason, n] for reason, n in rows.dropped.items()]
            for kind, index in found.items():
                both[kind][f"{series}, {name}" if len(report.records) > 1 else name] = index
        tables[series] = stack(indices)
    both_errors(report, both)
    if left_out:
        table = pd.DataFrame(left_out, columns=["series", "method", "reason", "rows"])
        caption = "Of the rows kept, those that one method or another could not use."
        report.table(table, "screening_by_method", caption)
    if report.file and any((table["series"] == "Habitat").any() for table in tables.values()):
        marlin = "" if report.parameters["habitat"] else " and the shares of blue marlin"
        report.note(
            f"The habitat method uses the climatology, assumed gear dimensions{marlin}. "
            "`hinton_nakano` shows how fragile it is on these data."
        )
    return tables


def agreement(report: Report, tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """Publish the indices side by side, and return ever briefer accounts of how far they agree."""
    confidence = report.parameters["confidence"]
    groups = {name: dict(tuple(t.groupby("series", sort=False))) for name, t in tables.items()}
    panels = {name: {k: by_year(v) for k, v in each.items()} for name, each in groups.items()}
    truths = {name: {"Truth": truth} for name, truth in report.truths.items()}
    lines = {name: panel | truths.get(name, {}) for name, panel in panels.items()}
    report.figure(plot_lines(lines, columns=1), "index", "Every method's index.")
    trends = {name: trend_table(each, confidence) for name, each in groups.items()}
    table = stack(trends, "region").rename(columns={"series": "method"})
    shown = table.drop(columns="region") if len(trends) == 1 else table
    caption = f"Each method's trend, with {report.level} limits."
    report.table(table, "trends", caption, shown=shown, decimals=1)

    # The last is the fullest of the classic methods: what could mislead it could mislead them all.
    fullest = {name: list(each.values())[-1] for name, each in groups.items()}
    doubts(report, fullest, ["position", "month", "hbf", "gear"])
    first, found = report.first, report.doubts[report.first]
    subject = "" if first == UNNAMED else f" for {first}"
    did = describe(
        fullest[first], confidence, doubtful=found.doubtful, breaks=found.breaks, brief=True
    )
    accounts = [f"The index{subject} by {list(groups[first])[-1]} {did}. {found.headline}".strip()]
    sound = {
        name: line.drop(found.doubtful, errors="ignore") for name, line in panels[first].items()
    }
    slopes = pd.Series({name: percent_a_year(line) for name, line in sound.items()})
    if (others := slopes.drop("Nominal").dropna()).size > 1 and not found.breaks:
        accounts.append(
            f"A straight line through each of the {len(others)} methods' indices changes by "
            f"{rates(others)} a year, and through nominal CPUE by {rates(slopes[['Nominal']])}."
        )
    return [" ".join(accounts[:n]) for n in range(len(accounts), 0, -1)]
