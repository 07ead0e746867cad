"""What referees ask to see of a model: its deviance, coefficients, steps and influence."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cpue_helpers.core.words import join, percent
from cpue_helpers.diagnostics.models import TermInfluence, influence
from cpue_helpers.diagnostics.refits import steps
from cpue_helpers.methods.engine.effects import term_values
from cpue_helpers.methods.engine.formula import CURVES, as_terms, columns_of
from cpue_helpers.methods.engine.model import Fit, fit_terms
from cpue_helpers.methods.engine.selection import compare
from cpue_helpers.plots.indices import plot_lines
from cpue_helpers.plots.models import damped, plot_cdi, plot_effects, plot_steps
from cpue_helpers.reporting.word import figures
from cpue_helpers.reporting.word.privacy import Privacy

Offer = tuple[str, pd.DataFrame | Figure, str]  # what it shows, the table or figure, its caption
_MOST_LEVELS = 100  # of one term, in a table of coefficients
_MOST_RANDOM = 20  # levels; of more, their standard deviation is what a reader wants


def offers(fit: Fit, residuals: pd.Series, privacy: Privacy) -> Iterator[Offer]:
    if fit.reml:
        caption = (
            "Each term's effective degrees of freedom (edf) and, if it is random, its standard "
            f"deviation on the log scale. The model explains {percent(fit.deviance_explained)} of "
            "the deviance."
        )
        terms = fit.term_table().replace("", np.nan).dropna(axis=1, how="all")
        yield "the model's terms", terms, caption
    else:
        yield "the analysis of deviance", *deviance_table(fit)
    if (found := coefficients(fit, privacy))[0].size:
        yield "the coefficients", *found
    if curves := [str(t) for t in fit.terms if t.kind in CURVES and not privacy.is_private(str(t))]:
        figure = plot_effects({k: table for k, table in fit.effects().items() if k in curves})
        rate = "positive catch rate" if fit.family.delta else "catch rate"
        caption = f"What each covariate multiplies the {rate} by, with two standard errors."
        yield "the covariates' effects", figure, caption
    if len(fit.terms) > 1:
        yield from _steps_and_influence(fit, privacy)
    if fit.reml and privacy.vessel:
        # The notebook's own maps have every position on them, so a paper needs coarser ones.
        records, values = fit.matrices.table, term_values(fit.matrices, fit.parts[0])
        fields = [str(term) for term in fit.terms if term.kind == "field"]
        mapped = {"the spatial field": values[fields].sum(axis=1)} if fields else {}
        for topic, each in (mapped | {"the residuals": residuals}).items():
            if drawn := figures.map_of(records, each, "mean", f"Mean of {topic}", privacy):
                yield f"a map of {topic}", drawn[0], f"The mean of {topic}, {drawn[1]}"


def _steps_and_influence(fit: Fit, privacy: Privacy) -> Iterator[Offer]:
    records, plain = fit.records.table, _main_effects(fit)
    hidden = records["year"][privacy.few(records, ["year"])].unique()
    if not fit.reml:  # a mixed model's steps are slow, and its notebook has drawn them
        lines = {k: line.drop(hidden, errors="ignore") for k, line in steps(fit).lines.items()}
        caption = "The index as each term is added."
        yield "what each term does to the index", plot_steps(lines), caption
    terms = {
        name: replace(term, by_year=term.by_year.mask(term.by_year.index.isin(hidden)))
        for name, term in influence(plain).terms.items()
    }
    if terms:
        lines = {name: term.by_year for name, term in terms.items()}
        figure = plot_lines(lines, "Influence (ratio)", zero=False)
        caption = (
            "How far the fleet's use of each term lifted or lowered nominal CPUE"
            f"{', in the model of main effects' * (plain is not fit)}.{damped(fit.frame.constant)}"
        )
        yield "each term's influence", figure, caption
    # Only a factor's levels are cells whose vessels can be counted.
    factors = {k: c[0] for k, c in _factors(plain, terms).items() if len(c) == 1}
    if public := [name for name in factors if not privacy.is_private(name)]:
        name = max(public, key=lambda name: terms[name].overall)
        term = _shown(terms[name], factors[name], records, privacy)
        if term.distribution.any(axis=None):
            caption = (
                f"The effect of each level of {factors[name]}, its share of each year's records, "
                "and the influence that follows."
            )
            yield f"the source of the influence of {factors[name]}", plot_cdi(name, term), caption


def _main_effects(fit: Fit) -> Fit:
    factors = [term for term in fit.terms if term.kind == "factor"]
    if all(len(term.columns) == 1 for term in factors):
        return fit
    mains = as_terms((name,) for name in columns_of(factors))
    return fit.refit([*mains, *(term for term in fit.terms if term not in factors)])


def _factors(fit: Fit, found: dict[str, TermInfluence]) -> dict[str, list[str]]:
    """The columns of each fixed or random factor, among the terms that `influence` has found."""
    others = {str(term): term for term in fit.terms if term.kind != "factor"}
    return {
        name: list(others[name].columns) if name in others else name.split(" × ")
        for name in found
        if name not in others or others[name].kind == "random"
    }


def _levels(records: pd.DataFrame, factors: list[str], privacy: Privacy) -> dict[str, str]:
    """The levels that may be shown, from the names that `influence` gives them to the paper's."""
    rows = records.loc[~privacy.few(records, factors), factors].drop_duplicates()
    levels = [list(map(str, row)) for row in rows.itertuples(index=False)]
    return {" ".join(row): " × ".join(x.removesuffix(".0") for x in row) for row in levels}


def _shown(
    term: TermInfluence, name: str, records: pd.DataFrame, privacy: Privacy
) -> TermInfluence:
    levels = term.coefficients.index.isin(_levels(records, [name], privacy))
    shares = term.distribution.loc[:, levels]
    cells = records.loc[~privacy.few(records, ["year", name]), ["year", name]].drop_duplicates()
    allowed = pd.crosstab(cells["year"], cells[name].map(str)).reindex_like(shares) > 0
    return replace(term, coefficients=term.coefficients[levels], distribution=shares * allowed)


def deviance_table(fit: Fit) -> tuple[pd.DataFrame, str]:
    terms = sorted(fit.terms, key=lambda term: (term.columns != ("year",), len(term.columns)))
    fits = [*(fit_terms(fit.frame, terms[:n], fit.frame.model) for n in range(len(terms))), fit]
    tests = [(np.nan,) * 3, *map(compare, fits, fits[1:])]
    table = pd.DataFrame({"Term": ["None", *(f"+ {term}" for term in terms)]})
    table["df"] = [test[0] for test in tests]
    for n, label in enumerate([", positive", ", encounter"] if fit.parts[1:] else [""]):
        # All take the last model's theta or power, so that they can be compared.
        parts, shape = [each.parts[n] for each in fits if each.parts[n:]], fit.parts[n].nuisance
        left = pd.Series([part.response.distribution.deviance(part.eta, shape) for part in parts])
        # The family's deviance is scaled, and R prints it unscaled.
        left *= fit.parts[n].response.distribution.described(shape).get("dispersion", 1)
        table[f"Deviance{label}"], table[f"% explained{label}"] = left, 100 * (1 - left / left[0])
    table["AIC"], table["p"] = [each.aic for each in fits], [test[2] for test in tests]
    test = "an F test" if fit.family == "lognormal" else "the likelihood ratio"
    caption = (
        f"The deviance left as each term is added in turn. The p is from {test}, which takes the "
        "records as independent."
    )
    if own := {"negative_binomial": "θ", "tweedie": "power"}.get(fit.family):
        caption += f" Each model has its own {own}, but every deviance takes the last one's."
    return table, caption


def coefficients(fit: Fit, privacy: Privacy) -> tuple[pd.DataFrame, str]:
    caption = (
        "Coefficients on the log scale, with the model's own standard errors. A factor's are "
        "measured from its mean over the records. The years' effects are given as the index."
    )
    tables, left_out, complete = _coefficients(fit, privacy)
    if not complete and (plain := _main_effects(fit)) is not fit:
        tables, left_out, _ = _coefficients(plain, privacy)
        caption += " The interactions cannot be listed, so these are from a model without them."
    caption += " The logit is of the encounter probability." * (len(fit.parts) > 1)
    caption += f" Not listed: {join(left_out)}." if left_out else ""
    return pd.concat(tables).set_index("Term").reset_index() if tables else pd.DataFrame(), caption


def _coefficients(fit: Fit, privacy: Privacy) -> tuple[list[pd.DataFrame], list[str], bool]:
    """Each term's table, what is left out, and whether the interactions hid no factor."""
    found = [influence(fit, bool(encounter)).terms for encounter in range(len(fit.parts))]
    headings = [["Coefficient", "se"], ["Logit", "se of logit"]]
    factors, tables = _factors(fit, found[0]), []
    known = {"year", *(column for columns in factors.values() for column in columns)}
    lost = [c for c in columns_of(t for t in fit.terms if t.kind == "factor") if c not in known]
    left_out = [f"{name} (not separable from another term)" for name in lost]
    random, complete = [str(term) for term in fit.terms if term.kind == "random"], not lost
    for name, columns in factors.items():
        parts = zip((terms[name] for terms in found if name in terms), headings, strict=False)
        own = [term.coefficients.set_axis(heading, axis=1) for term, heading in parts]
        table = own[0].join(own[1:]) if own[1:] else own[0]
        most = _MOST_RANDOM if name in random else _MOST_LEVELS
        if privacy.is_private(name) or len(table) > most:
            left_out.append(f"{name} ({len(table):,} levels)")
            complete &= name in random or len(columns) == 1
            continue
        levels = _levels(fit.records.table, columns, privacy)
        if not (shown := table.index.isin(levels)).all():
            left_out.append(f"any {name} with under three vessels")
        tables.append(table[shown].rename(levels).reset_index(names="Level").assign(Term=name))
    for name in [str(term) for term in fit.terms if term.kind in ("linear", "log")]:
        if not privacy.is_private(name):
            slope = fit.coefficients.loc["positive: " * fit.family.delta + name].to_numpy()
            row = [name, "slope", *slope]
            tables.append(pd.DataFrame([row], columns=["Term", "Level", *headings[0]]))
    return tables, left_out, complete
