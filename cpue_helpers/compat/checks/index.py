"""Checks that suit any method's index: its two errors, and reasons to doubt it."""

import re
from collections.abc import Mapping, Sequence

import pandas as pd

from cpue_helpers.compat.report import Report
from cpue_helpers.core.results import stack
from cpue_helpers.core.words import join
from cpue_helpers.methods.glm.formula import factors_of
from cpue_helpers.methods.glm.model import GLMFit
from cpue_helpers.methods.mixed import MixedFit
from cpue_helpers.reporting.doubts import examine, measured

Indices = Mapping[str, pd.DataFrame]


def _is_mixed(report: Report) -> bool:
    return any(isinstance(fit, MixedFit) for fit in report.fits.values())


def both_errors(report: Report, both: Mapping[str, Indices]) -> None:
    """Set the clustered errors beside the model's, count the clusters, and say which are used."""
    chosen, rows, years = report.parameters["errors"], [], {}
    for name, clustered in both["clustered"].items():
        errors = {f"{kind} se_log": both[kind][name]["se_log"].to_numpy() for kind in both}
        years[name] = pd.DataFrame({"year": clustered["year"].to_numpy(), **errors})
        about = clustered.attrs["errors"]
        counts = "; ".join(f"{n:,} of {kind}" for kind, n in about["clusters"].items())
        rows.append(
            {"series": name, **years[name].iloc[:, 1:].median(), "clusters": counts or "none"}
        )
    notes = {index.attrs["errors"]["note"] for index in both["clustered"].values()} - {""}
    level = "" if _is_mixed(report) else ", and are of each year's level"
    report.say(
        f"The limits and the exports have the {chosen} errors. The model's take the records to be "
        "as independent as the method assumes" + level + ". The clustered ones allow",
        "for luck that is shared within an area, a month, a trip or a vessel, and are of each year",
        "against the mean of all, which is what an assessment uses.",
        *sorted(notes),
    )
    caption = "Both errors, as medians over the years, and the number of clusters of each kind."
    report.table(pd.DataFrame(rows), "clusters", caption, decimals=3)
    report.save(stack(years), "errors")


def doubts(
    report: Report,
    indices: Indices,
    allowed_for: Sequence[str] = (),
    fits: Mapping[str, GLMFit] | None = None,
) -> None:
    """Look in the records for what could mislead each index, and keep it out of the finding.

    `allowed_for` names the columns that the method corrects for; a GLM's are in its formula.
    """
    for name, index in indices.items():
        records, fit = report.records[name], (fits or {}).get(name)
        columns = factors_of(fit.terms)[1:] if fit else allowed_for
        report.doubts[name] = found = examine(
            records, columns, index, fit=fit, smooths=_is_mixed(report)
        )
        warnings = [*found.warnings, *measured(records, report.parameters.get("terms", "auto"))]
        report.warn(*[report.about(name, _with_files(report, text)) for text in warnings])
    if breaks := sorted({year for found in report.doubts.values() for year in found.breaks}):
        report.say(f"No trend in this report that runs across {join(breaks)} is the stock's.")
    tried = stack({name: found.table for name, found in report.doubts.items()})
    if len(tried):
        caption = "The columns that the index does not allow for, and the trend if it did."
        report.table(tried, "columns_tried", caption, decimals=1, fold=True)
    else:
        report.say("The records have no column that the index does not allow for.")


def _with_files(report: Report, text: str) -> str:
    """Rows from several files or sheets, each named with its own."""
    reading = report.as_read

    def named(rows: re.Match[str]) -> str:
        return re.sub(r"\d+(?!\d* more)", lambda n: reading.row(int(n[0]))[4:], rows[0])

    return re.sub(r"^Rows? [\d, and]+|(?<=their years: ).+", named, text)
