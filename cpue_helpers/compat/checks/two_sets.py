"""The tables and checks of the swordfish paper's two sets, which published what they found."""

from typing import Any

from cpue_helpers import diagnostics, plots
from cpue_helpers.compat.checks.glm import Named, summaries
from cpue_helpers.compat.models import today
from cpue_helpers.compat.report import Report
from cpue_helpers.core.records import Records, with_effort
from cpue_helpers.core.results import stack
from cpue_helpers.papers import swordfish


class SeriesName(str):
    """A series' name, as an old notebook passes it about, which knows its set and its region."""

    key: swordfish.Key

    @staticmethod
    def of(key: swordfish.Key) -> "SeriesName":
        name = SeriesName(key)
        name.key = key
        return name


def by_key(*sets: Named) -> dict[Any, Any]:
    """An old notebook may have named its series itself, and then each name is its region."""
    return {
        getattr(name, "key", swordfish.Key(n, name)): value
        for n, series in enumerate(sets, 1)
        for name, value in series.items()
    }


def set_counts(report: Report, set_1: Named, set_2: Named) -> None:
    series = {key: Records.of(table) for key, table in by_key(set_1, set_2).items()}
    for n in (1, 2) if set_2 else (1,):
        report.add(swordfish.counts(series, n), f"Set {n}: records.", number=n, fold=True)


def set_models(report: Report, set_1: Named, set_2: Named) -> dict[str, Any]:
    fits = {name: choice.fit for name, choice in (set_2 or set_1).items()}
    summaries(report, fits)
    report.models({name: choice.fit for name, choice in {**set_1, **set_2}.items()})
    choices = {key: choice.today for key, choice in by_key(set_1, set_2).items()}
    for n in (1, 2) if set_2 else (1,):
        table = swordfish.variance_table(choices, n, report.parameters["terms"].lower() == "auto")
        report.add(table, f"Set {n}: variance analysis.", number=n + 2)
    report.add(swordfish.interactions(choices), "Each interaction's F.", decimals=1)
    report.add(diagnostics.anova(today(fits[report.first])), f"{report.first}: each term.")
    return fits


def set_residuals(report: Report, set_1: Named, set_2: Named) -> None:
    tables = {k: diagnostics.residuals(today(c.fit)).table for k, c in {**set_1, **set_2}.items()}
    scores = {name: table["residual"] for name, table in tables.items()}
    figure = plots.residual_histograms(scores, 4 if len(scores) > 3 else 3)
    report.figure(figure, "figure_2", "The residuals of the chosen models.", 2)
    figure = plots.residual_histograms(
        dict(list(tables[report.first].groupby("year")["residual"])), 5
    )
    report.figure(figure, "figure_3", f"{report.first}: the residuals by year.", 3)


def year_effects(report: Report, set_1: Named, set_2: Named) -> None:
    fits = {key: today(choice.fit) for key, choice in by_key(set_1, set_2).items()}
    confidence = report.parameters["confidence"]
    effects = {key: diagnostics.year_effects(fit, confidence) for key, fit in fits.items()}
    panels = swordfish.year_panels(effects)
    figure = plots.lines(panels, "CPUE relative to the last year", columns=min(len(panels), 3))
    report.figure(figure, "figure_4", "Each year against the last.", 4)
    for n in (1, 2) if set_2 else (1,):
        table = swordfish.year_table(effects, n)
        report.add(table, f"Set {n}: year effects.", number=n + 4, decimals=4, fold=True)
    tables = {str(key): found.table.loc[:, :"relative_cpue"] for key, found in effects.items()}
    report.save(stack(tables), "year_effects")


def gear_or_interactions(report: Report, fits: Named) -> None:
    found = swordfish.gear_trends(today(fits[report.first]), report.parameters["confidence"])
    report.add(found, report.about(report.first, "The trend, with and without gear."), decimals=1)


def dropped_zeros(report: Report, with_zeros: Named) -> None:
    records = report.accounted[report.first].having(with_effort(with_zeros[report.first]))
    report.add({report.first: diagnostics.zeros_kept(today(report.fits[report.first]), records)})
