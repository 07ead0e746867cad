"""Checks for a scarce species: its zeros, and what an added constant does to its index."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cpue_helpers.compat import prepare
from cpue_helpers.compat.report import Report
from cpue_helpers.core.errors import InputError
from cpue_helpers.core.index import by_year, percent_a_year
from cpue_helpers.core.results import stack
from cpue_helpers.core.words import join, span
from cpue_helpers.methods.glm import diagnostics
from cpue_helpers.methods.glm.model import FAMILIES, GLMFit, fit_glm
from cpue_helpers.plots.indices import plot_lines
from cpue_helpers.simulation import datasets

Groups = dict[str, dict[str, pd.Series]]


def design(report: Report) -> None:
    """Publish the records and the share of zeros by year."""
    records = report.records[report.first]
    years = records.groupby("year")
    median = f"median {report.units.efforts}"
    table = years.agg(records=("hooks", "size"), **{median: ("hooks", "median")})
    if "area" in records:
        table["areas"] = years["area"].nunique()
    for name, rows in report.records.items():
        table[f"% zeros, {name}"] = 100 * (rows["catch"] == 0).groupby(rows["year"]).mean()
    decimals = {name: 0 for name in table if name != median}
    shown = table.drop(columns=median) if report.units.rate_only else table
    caption = "The records by year."
    report.table(
        table.reset_index(), "design", caption, shown=shown.reset_index(), decimals=decimals
    )
    zeros_matter = any((rows["catch"] == 0).mean() > 0.1 for rows in report.records.values())
    if zeros_matter and table[median].max() > 3 * table[median].min():
        report.warn(
            f"The {median} in a record range from {span(table[median])} over the years. Less "
            "effort means more zeros, which an offset allows for only if all effort fishes alike, "
            "and ln(CPUE + constant) does not allow for at all."
        )


def zeros(report: Report, fits: Mapping[str, GLMFit]) -> None:
    """Does each model expect as many zeros as there are, over all years and in each?"""
    tables = {name: diagnostics.zeros(fit) for name, fit in fits.items()}
    panels = {
        name: {k.capitalize(): 100 * table.set_index("year")[k] for k in ("observed", "expected")}
        for name, table in tables.items()
    }
    figure = plot_lines(panels, "Records with no catch (%)", columns=3)
    report.figure(figure, "zeros", "The zeros among the fitted records, and the models' own.")
    report.save(stack(tables), "zeros")
    for name, table in tables.items():
        miss = table["observed"] - table["expected"]
        overall = abs(np.average(miss, weights=table["n"]))
        chance = np.sqrt(table["expected"] * (1 - table["expected"]) / table["n"])
        # Misses in some years can bend the trend, yet vanish in the total.
        missed = table["year"][miss.abs() > np.maximum(0.1, 3 * chance)]
        if overall > 0.05:
            text = (
                f"The {fits[name].family} model's share of zeros is out by {100 * overall:.0f} "
                "points, so its limits rest on a wrong model. Try another `family`."
            )
            (report.note if report.examples else report.warn)(report.about(name, text))
        elif len(missed):
            text = (
                "The model's share of zeros is out by over 10 points, and beyond chance, in "
                f"{join(missed)}. The model may not suit those years, or what was reported may "
                "have changed."
            )
            report.warn(report.about(name, text))


def constants(report: Report, fits: Mapping[str, GLMFit], per: float) -> None:
    """The scarcest series under each constant and family; or, if simulated, two known declines."""
    if report.examples:
        _known_declines(report, per)
        return
    name = max(fits, key=lambda name: (report.records[name]["catch"] == 0).mean())
    groups = _alternatives(report, report.records[name], fits[name].formula, per)
    table, unit = _described(groups), report.unit(per)
    caption = report.about(name, "The index under each added constant, and under each family.")
    report.figure(plot_lines(groups, unit, columns=1), "constants", caption)
    caption = (
        f"The level and the trend of each. The mean is in {report.units.rate(per, capital=False)}."
    )
    report.table(table, "constants", caption, decimals={"% a year": 1})


def _known_declines(report: Report, per: float) -> None:
    panels, tables = {}, {}
    for kind, stock in datasets.falling_sharks(report.parameters["seed"]).items():
        groups = _alternatives(report, stock.records, "year + quarter + area + area:gear", per)
        for group, lines in groups.items():
            panels[f"{kind}: {group.lower()}"] = lines | {"Truth": stock.truth}
        tables[kind] = _described(groups).assign(**{"true % a year": percent_a_year(stock.truth)})
    caption = "The same sets on two simulated stocks, each of which falls to a fifth."
    report.figure(plot_lines(panels, sharey=True), "constants", caption)
    caption = (
        f"Each model's level, in fish per {per:,.0f} hooks, and its "
        "trend. The catches were drawn as negative binomial counts, which favours that family."
    )
    decimals = {"% a year": 1, "true % a year": 1, "mean index": 3}
    report.table(stack(tables, "stock"), "constants", caption, decimals=decimals)


def _alternatives(report: Report, records: pd.DataFrame, formula: str, per: float) -> Groups:
    """Any model that the records cannot support is named and left out."""
    units, usual = report.units, prepare.usual_constant(report, records, per)
    base = per / 1000 if units.counted and units.in_hooks else usual
    sizes = [base * size for size in (0.01, 0.1, 1, 10)]
    choices = [("Constants", f"Add {size:.3g}", "lognormal", size) for size in sizes]
    families = FAMILIES if units.counted else ("tweedie", "delta_gamma", "delta_lognormal")
    added = report.parameters["constant"] or usual
    choices += [("Families", f.replace("_", " ").capitalize(), f, added) for f in families]
    groups: Groups = {"Constants": {}, "Families": {}}
    for group, label, family, constant in choices:
        try:
            fit = fit_glm(records, formula, family, per_hooks=per, constant=constant)
            groups[group][label] = by_year(fit.index())
        except InputError as error:
            report.say(f"{label} is left out. {error}")
    return groups


def _described(groups: Groups) -> pd.DataFrame:
    rows = [
        [label, index.mean(), percent_a_year(index), (index < 0).sum()]
        for lines in groups.values()
        for label, index in lines.items()
    ]
    columns = ["model", "mean index", "% a year", "years below zero"]
    return pd.DataFrame(rows, columns=columns).drop_duplicates("mean index")
