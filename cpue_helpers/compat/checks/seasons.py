"""Checks on Laurec and Le Gall's decomposition of monthly series."""

import calendar
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from cpue_helpers.compat.months import deseasonalize
from cpue_helpers.compat.report import Report
from cpue_helpers.core.records import SIMULATION
from cpue_helpers.core.results import each, stack
from cpue_helpers.core.words import join, span
from cpue_helpers.methods.autocorrelation import autocorrelation
from cpue_helpers.methods.decomposition import Decomposition
from cpue_helpers.methods.laurec import choose_degree, residual_variances
from cpue_helpers.plots.seasons import plot_residual_checks, plot_seasons
from cpue_helpers.simulation.fishery import monthly_errors

Monthly = Mapping[str, pd.DataFrame]
Fits = Mapping[str, Decomposition]
# The correlation, and the lasting and the sampling variance.
_ERRORS = {
    "sampling error alone": (0, 0, 0.2),
    "lasting, rho 0.4": (0.4, 0.2, 0.02),
    "lasting, rho 0.7": (0.7, 0.2, 0.02),
}


def by_month(months: pd.DataFrame, column: str, start: int = 1) -> pd.DataFrame:
    """A row a year and a column a month, from the month in which the year starts."""
    table = months.pivot(index="year", columns="month", values=column).reindex(columns=range(1, 13))
    return table.set_axis(np.roll(calendar.month_abbr[1:], 1 - start), axis=1)


def monthly_tables(report: Report, monthly: Monthly) -> str:
    """Publish a file's monthly CPUE and effort, and return CPUE's unit."""
    from_records = "hooks" in report.records[report.first]
    units, start = report.units, report.as_read.year_start
    known = from_records or report.examples
    unit = units.rate(units.per(100)) if known else "CPUE, in the file's unit"
    counted = f", in {'hundreds of ' if units.in_hooks else ''}{units.efforts}" if known else ""
    for place, (name, months) in enumerate({} if report.examples else monthly.items(), 1):
        table = by_month(months, "cpue", start)
        table = table.assign(mean=table.mean(axis=1)).reset_index()
        caption = report.about(name, f"The monthly series. {unit}.")
        report.table(table, f"monthly_cpue_{place}", caption, data_again=True, fold=True)
        if "effort" in months:
            table = by_month(months, "effort", start)
            report.table(
                table.reset_index(),
                f"monthly_effort_{place}",
                report.about(name, f"Effort by month{counted}."),
                decimals=0,
                data_again=True,
                fold=True,
            )
    return unit


def season(report: Report, fits: Fits) -> None:
    """Publish the seasonal terms."""
    additive = fits[report.first].model == "additive"
    model, trend, method = (report.parameters[name] for name in ("model", "trend", "method"))
    equal = fits[report.first].fitted["weight"].nunique() == 1
    report.say(
        f"The model is {model}, with a {trend} trend. It was fitted by {method.replace('_', ' ')},",
        "with every month counting alike." if equal else "weighted by effort.",
    )
    effect = "adds to CPUE" if additive else "multiplies CPUE by"
    on_calendar = {m: (m + report.as_read.year_start - 2) % 12 + 1 for m in range(1, 13)}
    fits = {
        k: replace(f, seasonal=f.seasonal.rename(on_calendar).sort_index()) for k, f in fits.items()
    }
    report.figure(plot_seasons(fits), "seasons", f"What each month {effect}.")
    terms = stack({name: fit.seasonal.reset_index() for name, fit in fits.items()})
    wide = terms.pivot(index="month", columns="series", values="factor")[list(fits)].reset_index()
    report.table(terms, "seasonal", "The seasonal terms.", shown=wide, decimals=2, fold=True)
    if not additive:
        swing = span([fit.seasonal.max() / fit.seasonal.min() for fit in fits.values()], 2)
        report.qualify("season", f"The best month gives {swing} times the CPUE of the worst.")


def rank_models(months: pd.DataFrame) -> pd.DataFrame:
    """The three models, with and without weights, on the same months and with a cubic trend."""
    caught = months[months["cpue"] > 0]
    degree, rows = min(3, caught["year"].nunique() - 1), []
    for weighted in [True, False] if "effort" in months else [False]:
        for model in ["multiplicative", "additive", "mixed"]:
            fit = deseasonalize(caught, model=model, weighted=weighted, degree=degree)
            rows.append([model, weighted, fit.aic, fit.error_in_fish])
    return pd.DataFrame(rows, columns=["model", "weighted", "AIC", "error in fish"])


def rival_models(report: Report, monthly: Monthly, model: str, weighted: bool) -> None:
    """Would another model, other weights or another degree of polynomial fit better?"""
    models = stack(each(rank_models, monthly))
    alike = models[models["weighted"] == models["weighted"].max()].set_index("model")
    best = alike.groupby("series", sort=False)["AIC"].idxmin()
    report.say(
        "By AIC the best model is",
        join(f"{name} for {join(rows.index)}" for name, rows in best.groupby(best)) + ".",
    )
    caption = (
        "Three models with a cubic trend, or a lower one for under four years. Lower is better in "
        "both columns; the error in fish compares only rows with the same weighting."
    )
    shown = models
    if not report.units.counted:
        caption = caption.replace("in fish", "in CPUE")
        shown = models.rename(columns={"error in fish": "error in CPUE"})
    report.table(models, "models", caption, shown=shown, decimals={"AIC": 1}, fold=len(models) > 6)
    variances = pd.DataFrame(each(residual_variances, monthly, model=model, weighted=weighted))
    picks = join(f"{choose_degree(variances[name])} for {name}" for name in variances)
    caption = f"Residual variance by the polynomial's degree. `degree: auto` would pick {picks}."
    report.table(variances.reset_index(), "degrees", caption, fold=True)


def monthly_residuals(report: Report, fits: Fits) -> None:
    """The paper's Appendix C: are the residuals normal, and independent?"""
    scaled = {name: f.months["residual"] * np.sqrt(f.months["weight"]) for name, f in fits.items()}
    caption = (
        "The residuals, each scaled by the root of its weight. Normal ones follow the straight "
        "line. Independent ones keep their correlations inside the grey band, and have a spectrum "
        "that is flat at 1."
    )
    report.figure(plot_residual_checks(scaled), "residuals", caption)
    rows = [
        {
            "series": name,
            "months": values.count(),
            "skewness": values.skew(),
            "p": stats.shapiro(values.dropna()).pvalue,
            "lag-one correlation": autocorrelation(values).get(1, np.nan),
            "chance": 1.96 / np.sqrt(values.count()),
        }
        for name, values in scaled.items()
    ]
    caption = (
        "The residuals in numbers. The p is from Shapiro and Wilk's test of normality, which "
        "itself assumes independence. A correlation above the last column is beyond chance."
    )
    report.table(pd.DataFrame(rows), "residual_checks", caption, decimals={"skewness": 2})


def limits(report: Report, monthly: Monthly, steps: Fits) -> None:
    """The stepwise fit: how much wider than the textbook's are its limits, and do they hold?"""
    confidence, seed = report.parameters["confidence"], report.parameters["seed"]
    if report.parameters["trend"] == "continuous":
        errors = report.parameters["errors"]
        indices = stack({name: fit.index(confidence, errors=errors) for name, fit in steps.items()})
        caption = "The stepwise index, which the exports hold."
        report.table(indices, "index_stepwise", caption, fold=True)
    rows = [
        {
            "series": name,
            "rho": fit.noise.correlation,
            "sigma": np.sqrt(fit.noise.lasting),
            "tau": np.sqrt(fit.noise.sampling),
            "textbook se_log": fit.index(confidence, autocorrelated=False)["se_log"].median(),
            "our se_log": fit.index(confidence)["se_log"].median(),
        }
        for name, fit in steps.items()
    ]
    caption = "The stepwise fit's noise, and the model's median error without and with rho."
    report.table(pd.DataFrame(rows), "noise", caption, decimals=2)
    table = coverage(monthly[report.first], report.parameters["weighted"], confidence, seed)
    names = {"independent": "textbook limits, %", "autocorrelated": "our limits, %"}
    caption = (
        f"How often the model's {report.level} limits hold the truth, in 200 simulations on the "
        "months and effort of the last ten years. The errors follow our own model, so this checks "
        "the arithmetic, and cannot show that the model suits the sea. Bias is the mean error in a "
        "year's level."
    )
    report.table(
        table.rename(columns=names).reset_index(names="simulated error"),
        "coverage",
        report.about(report.first, caption),
        evidence=SIMULATION,
        decimals={"bias": 3},
    )


def coverage(months: pd.DataFrame, weighted: bool, confidence: float, seed: int) -> pd.DataFrame:
    recent = months[months["year"].isin(sorted(months["year"].unique())[-10:])]
    base = deseasonalize(recent, model="additive", trend="stepwise", weighted=weighted)
    trials = {
        kind: base.trial(monthly_errors(base.months["weight"], *noise, 200, seed), confidence)
        for kind, noise in _ERRORS.items()
    }
    return pd.DataFrame(trials).T
