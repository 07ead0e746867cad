"""Fitting such a model again: by quarters, or with fewer terms, years or records."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress

import numpy as np
import pandas as pd

from cpue_helpers.compat.checks.mixed import Fits
from cpue_helpers.compat.report import Report
from cpue_helpers.core.errors import InputError
from cpue_helpers.core.index import by_year, log_trend, percent_a_year
from cpue_helpers.core.results import stack
from cpue_helpers.core.words import join, rate
from cpue_helpers.methods import validation
from cpue_helpers.methods.doubts.unused import LEAST_SLOPE
from cpue_helpers.methods.mixed import MixedFit, columns_of, split_terms
from cpue_helpers.plots.indices import plot_lines
from cpue_helpers.plots.models import plot_steps

Fitter = Callable[..., MixedFit]  # of records, a formula and perhaps `like`
Indexer = Callable[[MixedFit, str], pd.DataFrame]  # of a fit and its errors
_ENOUGH = 50_000  # records, for cross-validation


def by_time_step(
    report: Report,
    fits: Fits,
    indices: Mapping[str, pd.DataFrame],
    fit_model: Fitter,
    index_of: Indexer,
) -> Mapping[str, pd.DataFrame]:
    """The indices as they are, or for `time_step` quarter, from a model with an effect for each."""
    if report.parameters["time_step"] == "year":
        return indices
    tables, start = {}, (report.as_read.year_start - 1) // 3
    if (report.as_read.year_start - 1) % 3:
        raise InputError("A quarterly index needs a `year_start` of 1, 4, 7 or 10.")
    for name, fit in fits.items():
        records = report.records[name]
        if "quarter" not in records or records["quarter"].hasnans:
            raise InputError("A quarterly index needs a date, month or quarter in every record.")
        # Each quarter stands in for a year, and so takes in the season.
        steps = 4 * records["year"] + (records["quarter"].astype(int) - 1 - start) % 4
        terms = [
            t for t in split_terms(fit.formula) if not re.search(r"(?i)\b(month|quarter)\b", t)
        ]
        refit = fit_model(records.assign(year=steps), " + ".join(terms))
        table = index_of(refit, report.parameters["errors"])
        tables[name] = table.assign(
            year=table["year"] // 4, quarter=(table["year"] + start) % 4 + 1
        )
    lines = {
        name: {
            "Standardized": t.assign(
                year=t["year"] + ((t["quarter"] - 1 - start) % 4 + 0.5) / 4 + start / 4
            )
        }
        for name, t in tables.items()
    }
    caption = (
        "The index by quarter, from the same model with an effect for each quarter of each year. "
        "The season is left in it. The finding and the checks are of the yearly index."
    )
    report.figure(plot_lines(lines, columns=1), "quarterly_index", caption)
    return tables


def term_by_term(report: Report, fits: Fits, fit_model: Fitter, index_of: Indexer) -> None:
    """Step and influence plots of the first series."""
    fit, records = fits[report.first], report.records[report.first]
    lines, rows = {}, []
    for step, formula in validation.growing(fit.formula).items():
        with suppress(InputError):  # a term may not be estimable before a later one is in
            partial = fit_model(records, formula, like=fit)
            lines[step] = by_year(index_of(partial, "model"))
            rows.append(
                [
                    step.removeprefix("+ "),
                    100 * partial.deviance_explained,
                    percent_a_year(lines[step]),
                ]
            )
    if len(lines) < 2:
        report.say("The model has no term but year.")
        return
    caption = report.about(report.first, "The index as each term is added in turn.")
    report.figure(plot_steps(lines), "steps", caption)
    table = pd.DataFrame(rows, columns=["term", "% of deviance explained", "% a year"])
    caption = "The index's trend at each step, with the variances held at the full model's."
    report.table(table, "steps", caption, decimals=1)
    parts = fit.parts()
    parts = parts[[term for term in parts if "year" not in columns_of(term, records.columns)]]
    if parts.shape[1]:
        influence = np.exp((parts - parts.mean()).groupby(records["year"]).mean())
        caption = "How far the fleet's changing use of each term lifted or lowered nominal CPUE."
        report.figure(plot_lines(influence, "Influence (ratio)", zero=False), "influence", caption)


def with_and_without_targets(
    report: Report, fits: Fits, fit_model: Fitter, index_of: Indexer
) -> None:
    fit, records = fits[report.first], report.records[report.first]
    others = [t for t in split_terms(fit.formula) if "target_cluster" not in t]
    if len(others) == len(split_terms(fit.formula)):
        return
    without = fit_model(records, " + ".join(others), like=fit)
    lines = {
        "With the clusters": index_of(fit, "model"),
        "Without them": index_of(without, "model"),
    }
    caption = (
        "The index with and without the clusters. A change in the mix of species may be a change "
        "in the stocks as well as in the fleet's aim, so the truth may lie between them."
    )
    report.figure(plot_lines(lines), "targets_or_not", report.about(report.first, caption))
    report.save(stack(lines, "model"), "targets_or_not")
    within, beyond = (log_trend(index).slope for index in lines.values())
    if abs(within - beyond) > LEAST_SLOPE:
        text = (
            f"The trend is {rate(within)} a year with the target clusters, and {rate(beyond)} "
            "without them. A stock that falls or rises changes the mix by itself, and the clusters "
            "then hide part of that. Keep them only if you know that the fleet changed its aim."
        )
        report.warn(report.about(report.first, text))


def retrospective(report: Report, fits: Fits, fit_model: Fitter, index_of: Indexer) -> None:
    """Would the index have looked the same a few years ago?"""
    fit, records = fits[report.first], report.records[report.first]
    whole = by_year(index_of(fit, "model"))
    lines, rows = {f"To {whole.index[-1]}": whole}, []
    for earlier in validation.peels(records):
        with suppress(InputError):
            index = by_year(index_of(fit_model(earlier, fit.formula, like=fit), "model"))
            lines[f"To {index.index[-1]}"] = index
            rows.append([index.index[-1], 100 * validation.revision(index, whole)])
    if not rows:
        report.say("There are too few years to leave any out.")
        return
    caption = report.about(report.first, "The index, refitted without its last years.")
    report.figure(plot_lines(lines), "retrospective", caption)
    table = pd.DataFrame(rows, columns=["year", "% above today's"])
    mean = table["% above today's"].mean()
    caption = (
        "Each refit's last year against the same year today. Their mean is "
        f"{rate(np.log1p(mean / 100))}."
    )
    report.table(table, "retrospective", caption, decimals=1)
    if abs(mean) > 20:
        text = (
            f"As years are added, the latest is revised {'down' if mean > 0 else 'up'} by "
            f"{abs(mean):.0f}% on average. Give the last years little weight."
        )
        report.warn(report.about(report.first, text))


def by_halves(report: Report, fits: Fits, fit_model: Fitter) -> None:
    """Does one trend hold over the whole ground?"""
    fit, records = fits[report.first], report.records[report.first]
    rows, gaps = [], {}
    with suppress(InputError):
        steady = fit_model(records, validation.without_yearly_terms(fit.formula), like=fit)
        for both, sizes in validation.by_halves(steady, records):
            slopes = {side: log_trend(both[side]).slope for side in both}
            rows += [[side, sizes[side], 100 * np.expm1(slope)] for side, slope in slopes.items()]
            if gap := validation.drift_apart(both):
                gaps[gap] = [f"{rate(slope)} a year {side}" for side, slope in slopes.items()]
    if rows:
        caption = "The trend in each half of the ground, over the years that both halves have."
        table = pd.DataFrame(rows, columns=["half", "n", "% a year"])
        report.table(table, "halves", report.about(report.first, caption), decimals=1)
    if gaps:
        text = (
            f"The trend differs by place: {join(gaps[max(gaps)])}. One index for both leans "
            "towards the side with more records, even when it is summed by area. Give each side a "
            "series with `regions`."
        )
        report.warn(report.about(report.first, text))


def cross_validation(report: Report, fits: Fits, fit_model: Fitter) -> None:
    """Does the model predict blocks that it has not seen better than simpler ones do?"""
    fit, records = fits[report.first], report.records[report.first]
    if len(records) > _ENOUGH:
        block = validation.blocks(records)[0]
        records = records[block % -(-len(records) // _ENOUGH) == 0]
        report.say(f"To save time, this uses {len(records):,} of the records.")
    plain = [
        name
        for name in ("quarter", "area")
        if name in records and records[name].nunique() > 1 and not records[name].hasnans
    ]
    rivals = ["year", " + ".join(["year", *plain])]
    formulas = {formula: formula for formula in rivals if formula != fit.formula} | {
        "Ours": fit.formula
    }

    # A simpler model needs a dispersion of its own, or it would be scored with ours.
    def refit(rows: pd.DataFrame, formula: str) -> MixedFit:
        return fit_model(rows, formula, like=fit if formula == fit.formula else None)

    try:
        table = validation.cross_validate(records, formulas, refit, report.parameters["seed"])
    except InputError as error:
        report.say(str(error))
        return
    caption = (
        f"Cross-validation in five folds, holding out {validation.blocks(records)[1]}. The score "
        "is the mean log density of the held-out catches, and higher is better. It takes each "
        "prediction as exact, so a few great catches where none was expected can sink a "
        "close-fitting model; the last column is not swayed by them."
    )
    report.table(
        table,
        "cross_validation",
        report.about(report.first, caption),
        decimals=dict.fromkeys(table, 3) | {"% of records better than ours": 0},
    )
    if len(better := table["model"][table["against ours"] > 3 * table["se"]]):
        text = (
            f"The simpler model {better.iloc[-1]} predicts held-out records better. In `terms`, "
            "add any of its terms that ours lacks, and see whether the index moves."
        )
        report.warn(report.about(report.first, text))
