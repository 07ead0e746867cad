"""The checks of any index, and those of `standardize`, which published what they found."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from cpue_helpers import diagnostics, plots
from cpue_helpers.compat.audit import Audit
from cpue_helpers.compat.models import today
from cpue_helpers.compat.report import Report
from cpue_helpers.compat.tools import as_frame, as_index
from cpue_helpers.core.results import each, stack
from cpue_helpers.diagnostics.evidence import search
from cpue_helpers.diagnostics.overview import side_by_side
from cpue_helpers.inputs.ocean import sea
from cpue_helpers.inputs.side_files import read_grid
from cpue_helpers.methods.index import get_index
from cpue_helpers.papers import good_practice

Named = Mapping[str, Any]


def both_errors(report: Report, both: Mapping[str, Named]) -> None:
    model, clustered = (each(as_index, both[kind]) for kind in ("model", "clustered"))
    report.compare_errors(each(side_by_side, model, clustered), "Both errors, as medians.")


def doubts(
    report: Report, indices: Named, allowed_for: Sequence[str] = (), fits: Named | None = None
) -> None:
    for name, index in indices.items():
        fit = today((fits or report.fits).get(name))
        columns = fit.allows_for if fits and fit else allowed_for
        report.doubts[name] = search(report.accounted[name], columns, as_index(index), fit)
    report.add(report.doubts, "The columns that the index does not allow for.", decimals=1)


def fitted_terms(report: Report, fits: Named) -> None:
    report.fits, now = dict(fits), each(today, fits)
    table = pd.DataFrame({"series": name, **fit.summary()} for name, fit in now.items())
    report.table(table, "fit", "The models fitted.")
    report.add(now)
    report.table(stack({k: fit.term_table() for k, fit in now.items()}), "terms", "Their terms.")
    report.add(now[report.first], "Each term's effect.", name="effects", warn=False)
    for name, maps in zip(["fields", "yearly_fields"], _fields(now[report.first]), strict=True):
        if maps:
            report.figure(plots.field(maps, "Effect on ln(catch rate)", sea()), name, "The field.")


def _fields(fit: Any) -> list[Named]:
    yearly = fit.fields()
    return [{"": yearly.pop("All years")} if "All years" in yearly else {}, yearly]


def quantile_residuals(report: Report, fits: Named) -> None:
    found = each(diagnostics.residuals, each(today, fits), seed=report.parameters["seed"])
    report.add(found, "Randomized quantile residuals.")
    first = found[report.first]
    report.figure(plots.plot(first, by="year"), "residuals_by_year", "The residuals by year.")
    if first.mapped:
        report.figure(plots.plot(first, by="place"), "residuals_in_space", "Those by place.")


def extrapolation(report: Report, indices: Named) -> None:
    found = each(diagnostics.extrapolation, each(as_index, indices))
    report.add(found, "The share of each year's index that is extrapolated.", decimals=0)


def _options(report: Report) -> dict[str, Any]:
    path, records = report.parameters.get("grid"), report.accounted[report.first]
    grid = read_grid(path, records, **report.dialect) if path else None
    return {"grid": grid, "average": report.parameters.get("average", "auto")}


def by_time_step(
    report: Report, fits: Named, indices: Named, fit_model: Any, index_of: Any
) -> Named:
    if report.parameters["time_step"] == "year":
        return indices
    asked = {name: report.parameters[name] for name in ("errors", "confidence")} | _options(report)
    found = {}
    for name, fit in each(today, fits).items():
        quarterly = fit.refit(records=report.accounted[name], time_step="quarter")
        found[name] = get_index(quarterly, **asked)
    report.figure(plots.plot(found, relative=True), "quarterly_index", "The index by quarter.")
    return each(as_frame, found)


def term_by_term(report: Report, fits: Named, fit_model: Any, index_of: Any) -> None:
    fit = today(fits[report.first])
    steps = diagnostics.steps(fit, **_options(report))
    report.add(steps, "The index as each term is added.", table="Its trend.", decimals=1)
    if (influence := diagnostics.influence(fit)).terms:
        report.figure(plots.plot(influence, term="all"), "influence", "Each term's influence.")


def with_and_without_targets(report: Report, fits: Named, fit_model: Any, index_of: Any) -> None:
    found = diagnostics.without_targets(today(fits[report.first]), **_options(report))
    report.add(found, "The index with and without the clusters.", table="The same.", fold=True)


def retrospective(report: Report, fits: Named, fit_model: Any, index_of: Any) -> None:
    found = diagnostics.retrospective(today(fits[report.first]), **_options(report))
    report.add(found, "The index without its last years.", table="Its revisions.", decimals=1)


def by_halves(report: Report, fits: Named, fit_model: Any) -> None:
    found = diagnostics.halves(today(fits[report.first]))
    report.add(found, "The trend in each half of the ground.", decimals=1)


def cross_validation(report: Report, fits: Named, fit_model: Any) -> None:
    found = diagnostics.cross_validate(today(fits[report.first]), seed=report.parameters["seed"])
    report.add(found, table="Cross-validation. A higher score is better.", decimals=3)


class GoodPractice(Audit):
    aside = "Set `compare_with_paper` to see this run against the published good practices."

    def __init__(self, report: Report, fits: Named, indices: Named) -> None:
        super().__init__(report)
        fit = today(fits[report.first])
        self.index = as_index(indices[report.first], fit=fit)

    def checklist(self) -> None:
        given = self.report.parameters
        defined_by = [name for name in ("fleet", "where", "regions") if given[name]]
        found = good_practice.checklist(self.index, defined_by, given["terms"] == "auto")
        self.report.add(found, "What was done, and what was not.", fold=False)
        self.report.rewrite()

    def beside_the_classic(self) -> None:
        found = good_practice.classic_way(self.index)
        self.report.add(found, "The same records, the classic way and today's.")
        self.report.save(found, "classic")
        self.report.rewrite()
