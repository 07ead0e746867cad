"""Tables and checks of the swordfish paper's two sets. A series is named as "North, Set 2"."""

from collections.abc import Mapping

import pandas as pd

from cpue_helpers.compat.checks.glm import lacking_factors, summaries
from cpue_helpers.compat.report import Report
from cpue_helpers.core.index import log_trend, trend_table
from cpue_helpers.core.results import stack
from cpue_helpers.core.words import join, percent, rate, span
from cpue_helpers.methods.choice import Choice
from cpue_helpers.methods.factors import model_factors
from cpue_helpers.methods.glm import diagnostics
from cpue_helpers.methods.glm.formula import Term
from cpue_helpers.methods.glm.model import GLMFit, fit_glm
from cpue_helpers.methods.glm.variance import anova, model_variance
from cpue_helpers.plots.indices import plot_lines
from cpue_helpers.plots.models import plot_histograms

Series = Mapping[str, pd.DataFrame]
Choices = Mapping[str, Choice]
_SHOWN = {
    "df_model": "model df",
    "ss_model": "model SS",
    "df_error": "error df",
    "ss_error": "error SS",
    "f": "F",
    "r2": "R²",
    "aic": "AIC",
}


def region(series: str) -> str:
    return series.rsplit(", Set ", 1)[0]


def set_counts(report: Report, set_1: Series, set_2: Series) -> None:
    """Tables 1 and 2, and what the run lacks of the paper's inputs."""
    for n, series in enumerate(filter(None, [set_1, set_2]), 1):
        effects = ["year", "quarter", *["gear"] * (n == 2), "area"]
        counts = {region(name): _counts(records, effects) for name, records in series.items()}
        table = pd.concat(counts, axis=1).rename_axis(["effect", "level"]).reset_index()
        report.table(table, f"table_{n}", f"Set {n}: records by main effect.", n, fold=True)
    if report.examples:
        return
    if not set_2:
        report.say("The records have no `hbf`, so only Set 1 is fitted.")
        if report.parameters["terms"].lower() == "auto" and "gear" in set_1[report.first]:
            report.note(
                "The file's `gear` column is not in Set 1's model. To use it, set `terms` to "
                "year + quarter + area + gear."
            )
    if not report.parameters["age_ratios"]:
        report.say("No `age_ratios` were given, so the index is of all ages.")
    if not report.parameters["deep_gear_rates"]:
        report.say("No `deep_gear_rates` were given, so Set 1 has no adjustment for deep gear.")
    lacking_factors(report, ["quarter", "area"])


def _counts(records: pd.DataFrame, effects: list[str]) -> pd.Series:
    def label(level: object) -> str:
        return str(level).removesuffix(".0")

    present = [name for name in effects if name in records]
    return pd.concat({k: records[k].value_counts().sort_index().rename(label) for k in present})


def set_models(report: Report, set_1: Choices, set_2: Choices) -> dict[str, GLMFit]:
    """Tables 3 and 4, and the models chosen. Returns those of Set 2, or of Set 1 if that is all."""
    fits = {name: choice.fit for name, choice in (set_2 or set_1).items()}
    table = summaries(fits)
    report.table(table, "fit", "The models chosen.", shown=table[["series", "terms", "n"]])
    report.models({name: choice.fit for name, choice in {**set_1, **set_2}.items()})
    for n, choices in enumerate(filter(None, [set_1, set_2]), 1):
        _variance_table(report, n, choices)
    if set_2 and len(set_2[report.first].f_values):
        values = pd.DataFrame({region(name): choice.f_values for name, choice in set_2.items()}).T
        caption = "Each interaction's F in the fullest model. One under 2 is set aside."
        report.table(values.reset_index(names="region"), "interactions", caption, decimals=1)
    caption = f"{report.first}: what each term adds to the terms that do not contain it."
    report.table(anova(fits[report.first]), "terms", caption, decimals={"ss": 1, "F": 1})
    return fits


def _variance_table(report: Report, n: int, choices: Choices) -> None:
    automatic = report.parameters["terms"].lower() == "auto"

    def model(fit: GLMFit) -> str:
        letters = "+".join("*".join(name[0].upper() for name in term) for term in fit.terms)
        return letters if automatic else fit.formula

    table = pd.DataFrame(
        {"region": region(name), "model": model(fit), **model_variance(fit), "chosen": fit is c.fit}
        for name, c in choices.items()
        for fit in c.candidates
    )
    constant = next(iter(choices.values())).fit.sample.constant
    caption = (
        f"Set {n}: variance analysis of ln(CPUE{f' + {constant:g}' if constant else ''}). The "
        f"model explains {span(100 * table['r2'][table['chosen']], 2)}% of the variance."
    )
    caption += " Y is year, Q quarter, A area and G gear." if automatic else ""
    shown = table.rename(columns=_SHOWN)[
        ["region", "model", *_SHOWN.values(), *["chosen"] * (n - 1)]
    ]
    decimals = {"AIC": 1, "R²": 3, "F": 1, "model SS": 1, "error SS": 1}
    report.table(table, f"table_{n + 2}", caption, n + 2, shown=shown, decimals=decimals)


def set_residuals(report: Report, set_1: Choices, set_2: Choices) -> None:
    """Figures 2 and 3: histograms of the residuals, by model and by year."""
    tables = {name: diagnostics.residuals(c.fit) for name, c in {**set_1, **set_2}.items()}
    scores = {name: table["residual"] for name, table in tables.items()}
    caption = "The residuals of the chosen models, under the normal curve."
    report.figure(plot_histograms(scores, 4 if len(scores) > 3 else 3), "figure_2", caption, 2)
    yearly = dict(tuple(tables[report.first].groupby("year")["residual"]))
    caption = f"{report.first}: the residuals by year. The model gives every year one spread."
    report.figure(plot_histograms(yearly, 5), "figure_3", caption, 3)


def year_effects(report: Report, set_1: Choices, set_2: Choices) -> None:
    """Figure 4 and Tables 5 and 6: each year against the last."""
    confidence, columns = report.parameters["confidence"], ["year", "parameter", "se"]
    effects = {name: c.fit.year_effects(confidence) for name, c in {**set_1, **set_2}.items()}
    panels: dict[str, dict[str, pd.DataFrame]] = {}
    for name in [*set_2, *set_1]:
        relative = effects[name].rename(columns={"relative_cpue": "index"})
        panels.setdefault(region(name), {})[name[-5:]] = relative
    figure = plot_lines(panels, "CPUE relative to the last year", columns=min(len(panels), 3))
    caption = f"Each year against the last, with {report.level} limits."
    report.figure(figure, "figure_4", caption, 4)
    plain = {name: table[[*columns, "relative_cpue"]] for name, table in effects.items()}
    for n, choices in enumerate(filter(None, [set_1, set_2]), 1):
        table = stack({region(name): plain[name] for name in choices}, "region")
        caption = (
            f"Set {n}: year effects, their standard errors, and CPUE relative to the last year."
        )
        report.table(table, f"table_{n + 4}", caption, n + 4, decimals=4, fold=True)
    report.save(stack(plain), "year_effects")


def gear_trends(fit: GLMFit, confidence: float) -> pd.DataFrame | None:
    """The trend with and without gear, and with and without the interactions."""
    factors = list(fit.sample.cells.levels)
    if "gear" not in factors or pd.isna(log_trend(fit.index()).slope):
        return None
    mains = [(name,) for name in factors if name != "gear"]
    pairs = [("quarter", "area"), ("quarter", "gear"), ("area", "gear")]
    pairs = [pair for pair in pairs if set(pair) <= set(factors)]
    variants: dict[str, list[Term]] = {
        "No gear": [*mains],
        "No gear, with interaction": [*mains, *(pair for pair in pairs if "gear" not in pair)],
        "Gear": [*mains, ("gear",)],
        "Gear, with all interactions": [*mains, ("gear",), *pairs],
    }
    indices = {name: fit.sample.fit(terms).index() for name, terms in variants.items()}
    return trend_table(indices, confidence).rename(columns={"series": "model"})


def gear_or_interactions(report: Report, fits: Mapping[str, GLMFit]) -> None:
    table = gear_trends(fits[report.first], report.parameters["confidence"])
    if table is not None and report.first.endswith("Set 2"):
        caption = report.about(report.first, "Which moves the trend, the gear or the interactions?")
        report.table(table, "gear_or_interactions", caption, decimals=1)


def dropped_zeros(report: Report, with_zeros: Series) -> None:
    """What would the first series' trend be, with its zeros kept in a count model?"""
    records, fitted = with_zeros[report.first], report.records[report.first]
    usual = ["quarter", "area", *["gear"] * report.first.endswith("Set 2")]
    formula = " + ".join(model_factors(fitted, report.parameters["terms"], usual))
    family = "negative_binomial" if report.units.counted else "tweedie"
    share, slope = (
        (records["catch"] == 0).mean(),
        log_trend(fit_glm(records, formula, family).index()).slope,
    )
    text = f"There was no catch in {percent(share)} of the records."
    if share and pd.notna(slope):
        text += (
            f" A {family.replace('_', ' ')} model that keeps them puts the trend at {rate(slope)} "
            "a year."
        )
    report.say(report.about(report.first, text))
    if report.parameters["drop_zero_catch"] and share > 0.25:
        report.warn(
            f"{percent(share)} of records have no catch and were dropped, which hides change in a "
            "scarce species. The models of `shark_glm` keep them."
        )
    if lost := sorted(set(records["year"]) - set(fitted["year"])):
        text = f"No record is left in {join(lost)} after the filters, so there is no index there."
        report.warn(report.about(report.first, text))
