"""Variance analysis of a least-squares fit."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from cpue_helpers.core.errors import InputError
from cpue_helpers.methods.glm.design import Cells, Design
from cpue_helpers.methods.glm.formula import Term, factors_of, parse_formula
from cpue_helpers.methods.glm.model import GLMFit
from cpue_helpers.methods.glm.solvers import Moments, least_squares


def model_variance(fit: GLMFit) -> dict[str, float]:
    """The whole model against the error: the swordfish paper's Tables 3 and 4."""
    response, df = fit.sample.moments, fit.rate.basis.rank - 1
    total = response.error(np.average(response.means, weights=response.counts))
    error = fit.rate.variance * fit.rate.df
    return {
        "n": fit.rate.n,
        "df_model": df,
        "ss_model": total - error,
        "df_error": fit.rate.df,
        "ss_error": error,
        "residual_variance": fit.rate.variance,
        "f": (total - error) / df / fit.rate.variance if df else np.nan,
        "r2": 1 - error / total,
        "aic": fit.aic,
    }


def anova(fit: GLMFit) -> pd.DataFrame:
    """Each term of a lognormal fit."""
    if fit.family != "lognormal":
        raise InputError("A variance analysis needs the lognormal family.")
    return _type_two(fit.sample.cells, fit.terms, fit.sample.moments)


def analyse_variance(table: pd.DataFrame, response: pd.Series, formula: str) -> pd.DataFrame:
    """Each term of a formula, for any response."""
    terms = parse_formula(formula, table.columns)
    cells = Cells(table, factors_of(terms))
    return _type_two(
        cells, terms, Moments.of(cells.of_record, cells.size, response.to_numpy(float))
    )


def _type_two(cells: Cells, terms: Sequence[Term], response: Moments) -> pd.DataFrame:
    """A term's sum of squares is what it adds to all the terms that do not contain it."""
    errors: dict[frozenset[Term], tuple[float, int]] = {}

    def error(model: Sequence[Term]) -> tuple[float, int]:
        if frozenset(model) not in errors:
            fit = least_squares(Design(cells, model), response)
            errors[frozenset(model)] = fit.variance * fit.df, fit.df
        return errors[frozenset(model)]

    rows = []
    for term in terms:
        others = [other for other in terms if not set(term) <= set(other)]
        (before, df_before), (after, df_after) = error(others), error([*others, term])
        df = df_before - df_after
        rows.append([":".join(term), df, max(before - after, 0) if df else 0])
    ss_error, df_error = error(terms)
    table = pd.DataFrame([*rows, ["error", df_error, ss_error]], columns=["term", "df", "ss"])
    table["F"] = (table["ss"] / table["df"] / (ss_error / df_error))[:-1]
    table["p"] = stats.f.sf(table["F"], table["df"], df_error)
    return table
