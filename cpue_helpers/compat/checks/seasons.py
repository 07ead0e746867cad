"""The checks of Laurec and Le Gall's decomposition, as calls that publish to a report."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from cpue_helpers.compat.months import deseasonalize
from cpue_helpers.compat.report import Report
from cpue_helpers.core.records import SIMULATION, Records
from cpue_helpers.core.results import each, stack
from cpue_helpers.diagnostics import seasons
from cpue_helpers.methods.decomposition import Decomposition
from cpue_helpers.methods.index import get_index
from cpue_helpers.plots.seasons import plot_seasons
from cpue_helpers.plots.usual import plot

Monthly = Mapping[str, pd.DataFrame]
Fits = Mapping[str, Decomposition]


def _on_calendar(report: Report) -> dict[int, int]:
    """`prepare.monthly` numbers the months from the first of the fishing year."""
    return {m: (m + report.as_read.year_start - 2) % 12 + 1 for m in range(1, 13)}


def monthly_tables(report: Report, monthly: Monthly) -> str:
    """Publish a file's monthly CPUE and effort, and return CPUE's unit."""
    from cpue_helpers.papers.albacore_months import by_month

    for place, (name, months) in enumerate({} if report.examples else monthly.items(), 1):
        months = months.assign(month=months["month"].map(_on_calendar(report)))
        for what, table in by_month(Records(months, year_start=report.as_read.year_start)).items():
            caption = report.about(name, f"The monthly series: its {what}.")
            report.table(table, f"monthly_{what}_{place}", caption, data_again=True, fold=True)
    known = "hooks" in report.records[report.first] or report.examples
    return report.unit(report.units.per(100)) if known else "CPUE, in the file's unit"


def season(report: Report, fits: Fits) -> None:
    from cpue_helpers.papers.albacore_months import season_notes

    terms = {k: fit.seasonal.rename(_on_calendar(report)).sort_index() for k, fit in fits.items()}
    figure = plot_seasons({k: replace(fit, seasonal=terms[k]) for k, fit in fits.items()})
    report.figure(figure, "seasons", "The season.")
    report.table(stack(each(pd.Series.reset_index, terms)), "seasonal", "The seasonal terms.")
    report.notes(season_notes(fits))


def rival_models(report: Report, monthly: Monthly, model: str, weighted: bool) -> None:
    fits = each(deseasonalize, monthly, model=model, degree=0, weighted=weighted)
    report.add(each(seasons.rival_models, fits), "The rival models. Lower is better.")
    tables = {k: r.table.set_index("degree") for k, r in each(seasons.degrees, fits).items()}
    wide = pd.DataFrame({name: table["residual variance"] for name, table in tables.items()})
    report.table(wide.reset_index(), "degrees", "Residual variance by the polynomial's degree.")


def monthly_residuals(report: Report, fits: Fits) -> None:
    found = each(seasons.monthly_residuals, fits)
    report.figure(plot(found), "residuals", "The residuals, scaled by the roots of their weights.")
    report.table(stack({k: r.table for k, r in found.items()}), "residual_checks", "The residuals.")


def limits(report: Report, monthly: Monthly, steps: Fits) -> None:
    from cpue_helpers.papers.albacore_months import coverage

    confidence, seed, errors = (
        getattr(report.settings, k) for k in ("confidence", "seed", "errors")
    )
    if report.parameters["trend"] == "continuous":
        asked = {"errors": errors, "confidence": confidence, "centred": errors == "clustered"}
        tables = {name: get_index(fit, **asked).table for name, fit in steps.items()}
        report.table(stack(tables), "index_stepwise", "The stepwise index, which the exports hold.")
    report.add(each(seasons.serial_correlation, steps), "The stepwise fit's errors.", decimals=2)
    caption = f"How often the model's {report.level} intervals hold the truth, in 200 simulations."
    report.add(coverage(steps[report.first], confidence, seed), caption, evidence=SIMULATION)
