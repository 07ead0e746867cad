"""What referees ask to see of a model of factors: deviance, coefficients, steps and influence."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import special

from cpue_helpers.core.words import join
from cpue_helpers.methods.engine.selection import compare
from cpue_helpers.methods.glm import diagnostics, tweedie
from cpue_helpers.methods.glm.formula import factors_of
from cpue_helpers.methods.glm.model import GLMFit
from cpue_helpers.plots.indices import plot_lines
from cpue_helpers.plots.models import damped, plot_cdi, plot_steps
from cpue_helpers.reporting.word.privacy import Privacy

Offer = tuple[str, pd.DataFrame | Figure, str]  # what it shows, the table or figure, its caption
MOST_LEVELS = 100  # of one term, in a table of coefficients


def offers(fit: GLMFit, records: pd.DataFrame, privacy: Privacy) -> Iterator[Offer]:
    yield "the analysis of deviance", *deviance_table(fit)
    if (found := coefficients(fit, records, privacy))[0].size:
        yield "the coefficients", *found
    if len(fit.terms) == 1:
        return
    thin = records["year"][privacy.few(records, ["year"])].unique()
    steps = {
        term: line.drop(thin, errors="ignore") for term, line in diagnostics.steps(fit).items()
    }
    yield "what each term does to the index", plot_steps(steps), "The index as each term is added."
    terms = {
        name: replace(term, by_year=term.by_year.mask(term.by_year.index.isin(thin)))
        for name, term in diagnostics.influences(_main_effects(fit)).items()
    }
    if terms:
        lines = {name.capitalize(): term.by_year for name, term in terms.items()}
        caption = (
            "How far each factor's mix of levels lifted or lowered CPUE, in the model of main "
            f"effects (Bentley and others, 2012).{damped(fit.sample.constant)}"
        )
        yield "each factor's influence", plot_lines(lines, "Influence (ratio)", zero=False), caption
    if public := [name for name in terms if not privacy.is_private(name)]:
        name = max(public, key=lambda name: terms[name].overall)
        if (term := _shown(terms[name], name, records, privacy)).distribution.any(axis=None):
            caption = (
                f"The effect of each level of {name}, its share of each year's records, and the "
                "influence that follows."
            )
            yield f"the source of the influence of {name}", plot_cdi(name, term), caption


def level_name(levels: Iterable[object]) -> str:
    return " × ".join(str(level).removesuffix(".0") for level in levels)


def _main_effects(fit: GLMFit) -> GLMFit:
    return fit.sample.fit([(name,) for name in factors_of(fit.terms)])


def _levels(records: pd.DataFrame, factors: list[str]) -> set[str]:
    """The levels that some records have, named as `influences` names them."""
    rows = records[factors].drop_duplicates().itertuples(index=False)
    return {" ".join(map(str, row)) for row in rows}


def _shown(
    term: diagnostics.Influence, name: str, records: pd.DataFrame, privacy: Privacy
) -> diagnostics.Influence:
    levels = term.coefficients.index.isin(_levels(records[~privacy.few(records, [name])], [name]))
    shares = term.distribution.loc[:, levels]
    cells = records.loc[~privacy.few(records, ["year", name]), ["year", name]].drop_duplicates()
    allowed = pd.crosstab(cells["year"], cells[name].map(str)).reindex_like(shares) > 0
    return replace(term, coefficients=term.coefficients[levels], distribution=shares * allowed)


def _deviances(fit: GLMFit, last: GLMFit) -> dict[str, float]:
    """With the theta or power of the `last` model, so that the models can be compared."""
    sample = fit.sample
    kept = fit.fitted_records & ((sample.catch > 0) | (not sample.delta))
    y, predictor = sample.catch[kept], fit.rate.predictor[sample.cells.of_record[kept]]
    mean, theta = sample.effort[kept] * np.exp(predictor), last.theta
    if fit.family.endswith("lognormal"):
        size = fit.rate.variance * fit.rate.df
    elif fit.family.endswith("gamma"):
        size = 2 * (y / mean - 1 - np.log(y / mean)).sum()
    elif fit.family == "tweedie":
        size = tweedie.deviance(y, mean, last.power)
    else:
        rest = y - mean if theta == np.inf else (y + theta) * np.log((y + theta) / (mean + theta))
        size = 2 * (special.xlogy(y, y / mean) - rest).sum()
    if not last.chance:
        return {"Deviance": size}
    return {
        "Deviance, chance": -2 * fit.chance.likelihood if fit.chance else 0,
        "Deviance, size": size,
    }


def deviance_table(fit: GLMFit) -> tuple[pd.DataFrame, str]:
    terms = sorted(fit.terms, key=lambda term: (term != ("year",), len(term)))
    fits = [*(fit.sample.fit(terms[:n]) for n in range(len(terms))), fit]
    tests = [(np.nan,) * 3, *map(compare, fits, fits[1:])]
    table = pd.DataFrame({"Term": ["None", *(f"+ {':'.join(term)}" for term in terms)]})
    table["df"] = [test[0] for test in tests]
    for name, values in pd.DataFrame([_deviances(each, fit) for each in fits]).items():
        if values[0]:
            table[name] = values
            table[f"% explained{str(name).removeprefix('Deviance')}"] = 100 * (
                1 - values / values[0]
            )
    table["AIC"], table["p"] = [each.aic for each in fits], [test[2] for test in tests]
    test = "an F test" if fit.family == "lognormal" else "the likelihood ratio"
    caption = (
        f"The deviance left as each term is added in turn. The p is from {test}, which takes the "
        "records as independent."
    )
    if shape := {"negative_binomial": "θ", "tweedie": "power"}.get(fit.family):
        caption += f" Each model has its own {shape}, but every deviance takes the last one's."
    return table, caption


def coefficients(fit: GLMFit, records: pd.DataFrame, privacy: Privacy) -> tuple[pd.DataFrame, str]:
    caption = (
        "Coefficients on the log scale, with the model's own standard errors. Each is measured "
        "from its term's mean over the records. The years' effects are given as the index."
    )
    found = diagnostics.influences(fit)
    covered = {factor for name in found for factor in name.split(" × ")}
    unwieldy = any(
        len(term.coefficients) > MOST_LEVELS or privacy.is_private(name)
        for name, term in found.items()
    )
    if max(map(len, fit.terms)) > 1 and (
        unwieldy or set(factors_of(fit.terms)) - covered - {"year"}
    ):
        fit = _main_effects(fit)
        found = diagnostics.influences(fit)
        caption += (
            " The interactions cannot be listed, so these are from the model of main effects."
        )
    chance = (
        diagnostics.influences(replace(fit, rate=fit.chance, chance=None)) if fit.chance else {}
    )
    tables, left_out = [], []
    for name in factors_of(fit.terms):
        if name != "year" and not any(name in group.split(" × ") for group in found):
            left_out.append(f"{name} (not separable from another term)")
    for name, term in found.items():
        if privacy.is_private(name) or len(term.coefficients) > MOST_LEVELS:
            left_out.append(f"{name} ({len(term.coefficients):,} levels)")
            continue
        table = term.coefficients.set_axis(["Coefficient", "se"], axis=1)
        if name in chance:
            table = table.join(chance[name].coefficients.set_axis(["Logit", "se of logit"], axis=1))
        factors = name.split(" × ")
        shown = table.index.isin(_levels(records[~privacy.few(records, factors)], factors))
        if not shown.all():
            left_out.append(f"any {name} with under three vessels")
        names = records[factors].drop_duplicates().itertuples(index=False)
        table = table[shown].rename({" ".join(map(str, row)): level_name(row) for row in names})
        tables.append(table.reset_index(names="Level").assign(Term=name))
    caption += " The logit is of the chance of a catch." if chance else ""
    caption += f" Not listed: {join(left_out)}." if left_out else ""
    table = pd.concat(tables).set_index("Term").reset_index() if tables else pd.DataFrame()
    return table, caption
