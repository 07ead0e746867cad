"""Running several methods on the same records, and seeing how far they agree."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from types import SimpleNamespace

import pandas as pd

from cpue_helpers.compat import prepare
from cpue_helpers.compat.checks.index import both_errors, doubts
from cpue_helpers.compat.reading import Reading, as_reading, as_records
from cpue_helpers.compat.report import Report
from cpue_helpers.compat.tools import as_frame, as_index
from cpue_helpers.core.index import Index, by_year
from cpue_helpers.core.records import Records
from cpue_helpers.core.results import each, stack
from cpue_helpers.methods.auto import auto_terms
from cpue_helpers.methods.clustered import ERRORS
from cpue_helpers.methods.factors import model_factors
from cpue_helpers.papers import comparison
from cpue_helpers.plots.indices import plot_lines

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

    def fitted(name: str, records: Records) -> SimpleNamespace:
        rows = _usable(name, as_reading(records))
        both = {kind: methods[name](rows.records, kind) for kind in ERRORS}
        return SimpleNamespace(records=as_records(rows), both=both)

    def index_of(fit: SimpleNamespace) -> Index:
        return as_index(fit.both[report.parameters["errors"]], fit=fit)

    word = "\\g<0>" if report.units.counted else "Tweedie"
    named = {re.sub("[Cc]ount", word, name): partial(fitted, name) for name in methods}
    found = each(comparison.compare, report.accounted, methods=named, index_of=index_of)
    indices = comparison.side_by_side(found, named=len(found) > 1)
    both_errors(report, {e: {k: i.fit.both[e] for k, i in indices.items()} for e in ERRORS})
    report.add(found, table="The rows that one method or another could not use.")
    return {name: stack(each(as_frame, one.indices)) for name, one in found.items()}


def agreement(report: Report, tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """Publish the indices side by side, and return ever briefer accounts of how far they agree."""
    level, indices, lines = report.parameters["confidence"], {}, {}
    for name, table in tables.items():
        parts = prepare.versions({name: table}, named=False)
        indices[name], lines[name] = each(as_index, parts, confidence=level), each(by_year, parts)
        lines[name] |= {"Truth": report.truths[name]} if name in report.truths else {}
    report.figure(plot_lines(lines, columns=1), "index", "Every method's index.")
    report.table(comparison.trends(indices, level), "trends", "Each method's trend.", decimals=1)
    fullest = {name: list(own.values())[-1] for name, own in indices.items()}
    doubts(report, fullest, ["position", "month", "hbf", "gear"])
    report.pitfalls = report.doubts
    return comparison.agreement(report.first, indices[report.first], report.doubts[report.first])
