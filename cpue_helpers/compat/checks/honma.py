"""Checks on Honma's method: its ground, its one assumption, and the choices that it leaves open."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from cpue_helpers.compat.report import Report
from cpue_helpers.core.errors import InputError
from cpue_helpers.core.index import percent_a_year
from cpue_helpers.core.words import join, percent
from cpue_helpers.methods.honma import Honma, honma, runs_of_years
from cpue_helpers.methods.honma_variance import DriftTest, VarianceTest, drift_test, variance_test
from cpue_helpers.plots.indices import plot_lines

Fits = Mapping[str, Honma]


def years_of(run: Sequence[int]) -> str:
    return "–".join(dict.fromkeys(map(str, run)))


def _off_the_map(fit: Honma) -> float:
    return float(np.average(fit.outside(), weights=fit.effort()["nominal_effort"]))


def standard_ground(report: Report, fits: Fits) -> None:
    """Say which years drew the map, and how much of the effort is off it."""
    asked, season = tuple(report.parameters["standard_years"]), report.parameters["season"]
    for name, fit in fits.items():
        if fit.strata.groupby(["lat", "lon"]).ngroups == 1:
            text = (
                "Every record is in one 5-degree square, so Honma's method has no map to correct "
                "with, and no other square to judge its errors by. Use `shark_glm` for them."
            )
            raise InputError(report.about(name, text))
        years, share = years_of(fit.standard_years), fit.outside()
        why = "as asked" if asked else "the run in which the most squares and seasons were fished"
        if asked and asked != fit.standard_years:
            why = "for the records hold no more of those asked for"
            report.warn(report.about(name, f"The standard years are {years}, {why}."))
        worst = f"; the worst year is {share.idxmax()}, with {percent(share.max())}"
        report.say(
            report.about(name, f"The standard years are {years}, {why}."),
            f"Of all the effort, {percent(_off_the_map(fit))} is off their "
            f"map{worst if share.any() else ''}.",
        )
        if unseen := sorted(set(fit.strata["season"]) - set(fit.availability.index)):
            text = (
                f"{season.capitalize()} {join(unseen)} was never fished in the standard years, so "
                "its effort counts for nothing in any year."
            )
            report.warn(report.about(name, text))
        if (share > 0.25).any():
            text = (
                f"Over a quarter of the effort of {join(share.index[share > 0.25])} is off the "
                "standard years' map, so effective effort is too low there."
            )
            report.warn(report.about(name, text))
    shares = {name: fit.outside().rename("share").reset_index() for name, fit in fits.items()}
    report.save(shares, "outside")


def variance_analysis(report: Report, fits: Fits) -> tuple[VarianceTest, DriftTest] | None:
    """Equation 8: is the method needed, and is it valid? Returns the first series' tests."""
    tests = {}
    for name, fit in fits.items():
        strata = fit.strata if report.units.counted else _as_counts(fit.strata)
        try:
            variance = variance_test(strata, blocks=name == report.first)
            tests[name] = variance, drift_test(strata, report.parameters["seed"])
        except InputError as error:
            text = (
                f"Nothing shows whether the method is valid, for its test cannot be made. {error}"
            )
            report.warn(report.about(name, text))
    for name, (variance, drift) in tests.items():
        needed = "are needed" if variance.needed else "are not shown to be needed"
        report.say(
            report.about(name, f"Seasonal maps {needed}."),
            f"The map drifts between years by a standard deviation of {drift.drift:.2f} in logs. "
            "On",
            f"the same effort, a fixed map typically seems to drift by {drift.typical:.2f}, and by",
            f"over {drift.limit:.2f} once in a hundred simulations.",
            f"So the method {'passes' if drift.valid else 'fails'} its test.",
        )
    if failed := [name for name, (_, drift) in tests.items() if not drift.valid]:
        where = f" in {join(failed)}" if len(fits) > 1 else ""
        report.warn(
            f"The map of the fish changes between years{where}, more than chance allows, and "
            "Honma's method assumes that it does not. Distrust years in which the fleet covered "
            "only part of the ground, and set the index beside a GLM's."
        )
        report.qualify("drift", f"The fish's map drifts{where}, against the method's assumption.")
    if report.first in tests:
        _variance_tables(report, tests[report.first][0])
    return tests.get(report.first)


def _as_counts(strata: pd.DataFrame) -> pd.DataFrame:
    """The tests add half a fish and draw counts, so a weight is put on a scale of its own."""
    typical = strata["catch"][strata["catch"] > 0].median()
    return strata.assign(catch=(100 * strata["catch"] / typical).round(6))


def _variance_tables(report: Report, test: VarianceTest) -> None:
    unit = report.units.rate(1000, capital=False) if report.units.counted else "a unit of our own"
    caption = (
        f"Honma's variance analysis, with {test.subarea_size}-degree boxes as subareas. Density is "
        f"in {unit}, and sd is the spread that a term adds beyond noise."
    )
    decimals = {"ss": 1, "F": 1, "sd": 2}
    caption = report.about(report.first, caption)
    report.table(test.whole, "variance", caption, decimals=decimals, fold=True)
    if len(test.blocks):
        caption = (
            "The same analysis on complete blocks: runs of four and of eight years, each with the "
            "subareas that were fished in every season of every one."
        )
        blocks = test.blocks.sort_values("scale", kind="stable")
        report.table(blocks, "blocks", caption, "1 (Honma)", fold=True)


def effort(report: Report, fits: Fits) -> None:
    unit = report.units.efforts
    caption = f"Effort in {unit}, and intensity in effective {unit} for each square."
    decimals = {"nominal_effort": 0, "effective_effort": 0, "effectiveness": 2}
    tables = {name: fit.effort() for name, fit in fits.items()}
    report.table(tables, "effort", caption, decimals=decimals)


def seasons_ignored(records: pd.DataFrame, fit: Honma, sea: xr.DataArray | None) -> pd.DataFrame:
    """Yearly intensity by Honma's method, and by the earlier one with one map for the year."""
    both = {"With seasons": fit, "Ignoring seasons": honma(records, fit.standard_years, None, sea)}
    return pd.DataFrame({k: f.effort().set_index("year")["intensity"] for k, f in both.items()})


def apart(both: pd.DataFrame) -> pd.Series:
    """How far two columns differ in each year, once they are scaled alike."""
    scaled = both / both.mean()
    return (scaled.iloc[:, 1] / scaled.iloc[:, 0] - 1).abs()


def other_choices(report: Report, fits: Fits, sea: xr.DataArray | None) -> None:
    """The first series again: with one map for all seasons, and with other standard years."""
    records, fit = report.records[report.first], fits[report.first]
    both = seasons_ignored(records, fit, sea)
    caption = (
        "Yearly intensity with a map for each season, and with one for the whole year. Scaled "
        f"alike, they differ by {percent(apart(both).median())} in a typical year, and by "
        f"{percent(apart(both).max())} at most."
    )
    caption = report.about(report.first, caption)
    report.table(both.reset_index(), "seasons_ignored", caption, "2 (Honma)", fold=True)

    runs = runs_of_years(records["year"], int(np.ptp(fit.standard_years)) + 1)
    spaced = [runs[place] for place in np.linspace(0, len(runs) - 1, 4).round().astype(int)]
    others = {
        years_of(run): honma(records, run, report.parameters["season"], sea)
        for run in sorted({fit.standard_years, *spaced})
        if records["catch"][records["year"].between(*run)].any()
    }
    rows = [
        [name, len(other.density), 100 * _off_the_map(other), percent_a_year(other.abundance())]
        for name, other in others.items()
    ]
    off = f"{report.units.efforts} off the map, %"
    columns = ["standard years", "squares and seasons", off, "% a year"]
    table = pd.DataFrame(rows, columns=columns)
    lines = {report.first: {name: other.abundance() for name, other in others.items()}}
    report.figure(plot_lines(lines), "standard_years", "The index under other standard years.")
    caption = "The ground, the effort off it and the index's trend, under each choice."
    report.table(table, "standard_years", caption, decimals=1)
