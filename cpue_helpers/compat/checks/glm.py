"""Checks that suit any GLM: how it was chosen, its residuals, and what its terms did."""

from collections.abc import Mapping, Sequence

import pandas as pd

from cpue_helpers.compat.report import Report
from cpue_helpers.core.index import log_trend, nominal, trend_table
from cpue_helpers.core.results import stack
from cpue_helpers.core.words import join, percent
from cpue_helpers.methods.choice import Choice
from cpue_helpers.methods.factors import model_factors
from cpue_helpers.methods.glm import diagnostics
from cpue_helpers.methods.glm.formula import factors_of
from cpue_helpers.methods.glm.model import GLMFit
from cpue_helpers.plots.indices import plot_lines
from cpue_helpers.plots.models import damped, plot_cdi, plot_quantiles, plot_steps

Fits = Mapping[str, GLMFit]


def summaries(fits: Fits) -> pd.DataFrame:
    return pd.DataFrame([{"series": name, **fit.summary()} for name, fit in fits.items()])


def lacking_factors(report: Report, usual: Sequence[str]) -> None:
    present = model_factors(report.records[report.first], "auto", usual)
    lacking = [name for name in usual if name not in present]
    if lacking and report.parameters["terms"].lower() == "auto":
        report.say(
            f"The model leaves out {join(lacking)}, which the records lack or hold at one level."
        )


def models(report: Report, choices: Mapping[str, Choice]) -> dict[str, GLMFit]:
    """Publish the stepwise tests and the models that they led to, and return those models."""
    fits = {name: choice.fit for name, choice in choices.items()}
    lacking_factors(report, ["quarter", "area", "gear"])
    caption = "The models fitted. AIC does not compare one family with another."
    report.table(summaries(fits), "fit", caption, decimals={"aic": 1, "theta": 2})
    report.note(*[report.about(name, text) for name, c in choices.items() for text in c.notes])
    report.models(fits)
    tests = stack({name: choice.tests for name, choice in choices.items()})
    if len(tests):
        level = f"{100 * report.parameters['significance']:g}%"
        caption = f"Every test made, each of a term added to a model, at the {level} level."
        report.table(tests, "tests", caption, decimals={"statistic": 1}, fold=True)
    return fits


def residuals(report: Report, fits: Fits) -> None:
    """Randomized quantile residuals against the normal curve."""
    seed = report.parameters["seed"]
    scores = {name: diagnostics.residuals(fit, seed)["residual"] for name, fit in fits.items()}
    caption = "Randomized quantile residuals. Under the right model they follow the line."
    report.figure(plot_quantiles(scores), "residuals", caption)
    for name, values in scores.items():
        if abs(values.skew()) > 1:
            text = (
                f"The residuals have a skewness of {values.skew():+.1f}, so the limits rest on a "
                f"model that does not fit. Try another `family` than {fits[name].family}."
            )
            (report.note if report.examples else report.warn)(report.about(name, text))


def trends(report: Report, indices: Mapping[str, pd.DataFrame]) -> None:
    caption = (
        f"A straight line through the logarithms of each index, with {report.level} limits. It "
        "takes the years as independent, and passes over any at zero."
    )
    table = trend_table(indices, report.parameters["confidence"])
    report.table(table, "trends", caption, decimals=1)


def influence(report: Report, fits: Fits, series: str = "") -> None:
    """Step and influence plots, of one series or else of that whose trend was changed most."""
    shifts = {
        name: abs(log_trend(fit.index()).slope - log_trend(nominal(report.records[name])).slope)
        for name, fit in fits.items()
    }
    series = series or pd.Series(shifts).fillna(0).idxmax()
    fit = fits[series]
    if len(fit.terms) == 1:
        report.say(report.about(series, "The model has no term but year."))
        return
    caption = report.about(series, "The index as each term is added in turn.")
    report.figure(plot_steps(diagnostics.steps(fit)), "steps", caption)
    terms = diagnostics.influences(fit.sample.fit([(name,) for name in factors_of(fit.terms)]))
    if not terms:
        return
    lines = {name.capitalize(): term.by_year for name, term in terms.items()}
    overall = join(f"{percent(term.overall)} for {name}" for name, term in terms.items())
    caption = (
        "How far each factor's mix of levels lifted or lowered CPUE, in the model of main effects. "
        f"Over all years its influence is {overall}.{damped(fit.sample.constant)}"
    )
    figure = plot_lines({series: lines}, "Influence (ratio)", zero=False)
    report.figure(figure, "influence", caption)
    name = max(terms, key=lambda name: terms[name].overall)
    caption = (
        f"Where the influence of {name} comes from. Above is each level's effect, and the bubbles "
        "give its share of each year's records. When they drift towards the high effects, the "
        "influence on the right climbs."
    )
    report.figure(plot_cdi(name, terms[name]), "cdi", caption)
