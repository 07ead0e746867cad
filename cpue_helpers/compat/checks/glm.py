"""The checks of the shark notebook, which published what they found."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from cpue_helpers import diagnostics, plots
from cpue_helpers.compat.models import today
from cpue_helpers.compat.report import Report
from cpue_helpers.core.index import nominal, percent_a_year
from cpue_helpers.core.results import each, stack
from cpue_helpers.papers.matsunaga import known_declines

Named = Mapping[str, Any]


def design(report: Report) -> None:
    report.add(diagnostics.records_by_year(report.accounted), "The records by year.")


def summaries(report: Report, fits: Named) -> None:
    table = pd.DataFrame({"series": name, **fit.summary()} for name, fit in fits.items())
    report.table(table, "fit", "The models fitted.", decimals={"aic": 1, "theta": 2})


def models(report: Report, choices: Named) -> dict[str, Any]:
    fits = {name: choice.fit for name, choice in choices.items()}
    summaries(report, fits)
    report.note(*[report.about(name, text) for name, c in choices.items() for text in c.notes])
    report.models(fits)
    if len(tests := stack({name: choice.tests for name, choice in choices.items()})):
        report.table(tests, "tests", "Every test made.", decimals={"statistic": 1}, fold=True)
    return fits


def residuals(report: Report, fits: Named) -> None:
    found = each(diagnostics.residuals, each(today, fits), seed=report.parameters["seed"])
    report.add(found, "Randomized quantile residuals.", warn=bool(report.file))


def zeros(report: Report, fits: Named) -> None:
    found = each(diagnostics.zeros, each(today, fits))
    report.add(found, "The zeros, observed and expected.", warn=bool(report.file))
    report.save(stack({name: result.table for name, result in found.items()}), "zeros")


def trends(report: Report, indices: Named) -> None:
    found = diagnostics.trends(indices, report.parameters["confidence"])
    report.add(found, "The trend of each index.", decimals=1)


def influence(report: Report, fits: Named, series: str = "") -> None:
    def moved(fit: Any) -> float:
        return abs(percent_a_year(fit.index()) - percent_a_year(nominal(fit.records)))

    series = series or pd.Series(each(moved, fits)).fillna(0).idxmax()
    fit = today(fits[series])
    if len(fit.terms) > 1:
        report.add(diagnostics.steps(fit), report.about(series, "The index, term by term."))
    if (found := diagnostics.factor_influence(fit)).terms:
        report.figure(plots.plot(found, term="all"), "influence", "Each factor's influence.")
        report.add(found, "Where the greatest influence comes from.", name="cdi")


def constants(report: Report, fits: Named, per: float) -> None:
    given, caption = report.parameters, "The index under each constant and family."
    if report.examples:
        found = known_declines(given["seed"], per, given["constant"])
        figure = plots.lines(found.panels, sharey=True)
    else:
        name = max(fits, key=lambda name: (report.records[name]["catch"] == 0).mean())
        fit = today(fits[name]).refit(records=report.accounted[name], per_hooks=per)
        found, caption = (
            diagnostics.alternatives(fit, given["constant"]),
            report.about(name, caption),
        )
        figure = plots.lines(found.panels, found.unit, columns=1)
    report.figure(figure, "constants", caption)
    report.add(found, table="The level and the trend of each.", decimals={"% a year": 1})
