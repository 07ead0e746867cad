"""Checks on a fitted model: residuals, zeros, and what each term does to the index."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special, stats

from cpue_helpers.core.index import by_year
from cpue_helpers.methods.glm import tweedie
from cpue_helpers.methods.glm.formula import Term, factors_of, linked
from cpue_helpers.methods.glm.model import GLMFit


def _fitted(fit: GLMFit) -> pd.DataFrame:
    """The records in the fit, with the linear predictor and the chance of catching nothing."""
    sample, cells = fit.sample, fit.sample.cells
    kept = fit.fitted_records
    cell, effort = cells.of_record[kept], sample.effort[kept]
    table = pd.DataFrame(
        {"catch": sample.catch[kept], "effort": effort, "predictor": fit.rate.predictor[cell]}
    )
    table["year"] = cells.levels["year"].to_numpy()[cells.codes["year"][cell]]
    if fit.family == "negative_binomial":
        table["zero"] = _count_probability(fit, table, np.zeros(len(table)))
    elif fit.family == "tweedie":
        table["zero"] = np.exp(-tweedie.amounts(_mean(table), fit.power, fit.rate.dispersion))
    elif fit.family == "lognormal":
        # It has no true zero. The nearest thing is under half a fish, or half the least weight.
        least = 1 if sample.catch_unit == "fish" else sample.catch[sample.catch > 0].min()
        edge = np.log(least / 2 / effort + sample.constant)
        table["zero"] = special.ndtr((edge - table["predictor"]) / np.sqrt(fit.rate.variance))
    else:
        table["zero"] = special.expit(-fit.chance.predictor[cell]) if fit.chance else 0.0
    return table


def _mean(table: pd.DataFrame) -> np.ndarray:
    return (table["effort"] * np.exp(table["predictor"])).to_numpy()


def _count_probability(fit: GLMFit, table: pd.DataFrame, most: np.ndarray) -> np.ndarray:
    mean = _mean(table)
    if fit.theta == np.inf:
        return stats.poisson.cdf(most, mean)
    return stats.nbinom.cdf(most, fit.theta, fit.theta / (fit.theta + mean))


def residuals(fit: GLMFit, seed: int = 1) -> pd.DataFrame:
    """Randomized quantile residuals, by year: standard normal if the model is right.

    A count, or a zero, covers a range of probability, so a point in that range is drawn at random.
    """
    table = _fitted(fit)
    draw = np.random.default_rng(seed).uniform(size=len(table))
    if fit.family == "negative_binomial":
        below, above = (
            _count_probability(fit, table, np.round(table["catch"]) - k) for k in (1, 0)
        )
        return _scores(table, below + draw * (above - below))
    catch, zero, dispersion = table["catch"].to_numpy(), table["zero"], fit.rate.dispersion
    if fit.family == "tweedie":
        below = tweedie.probability(catch, _mean(table), fit.power, dispersion)
        return _scores(table, np.where(catch > 0, below, draw * zero))
    if fit.family.endswith("gamma"):
        below = special.gammainc(1 / dispersion, catch / _mean(table) / dispersion)
        return _scores(table, np.where(catch > 0, zero + (1 - zero) * below, draw * zero))
    cpue = table["catch"] / table["effort"] + fit.sample.constant
    score = (np.log(cpue.where(cpue > 0)) - table["predictor"]) / np.sqrt(fit.rate.variance)
    if fit.family == "lognormal":
        return table[["year"]].assign(residual=score)
    return _scores(table, np.where(cpue > 0, zero + (1 - zero) * special.ndtr(score), draw * zero))


def _scores(table: pd.DataFrame, probability: np.ndarray) -> pd.DataFrame:
    return table[["year"]].assign(residual=special.ndtri(np.clip(probability, 1e-12, 1 - 1e-12)))


def zeros(fit: GLMFit) -> pd.DataFrame:
    """The share of fitted records with no catch in each year, observed and expected."""
    table = _fitted(fit)
    years = table.assign(observed=table["catch"] == 0, expected=table["zero"]).groupby("year")
    return years[["observed", "expected"]].mean().assign(n=years.size()).reset_index()


def steps(fit: GLMFit) -> dict[str, pd.Series]:
    """The index as each term is added in turn, for a step plot."""
    terms = sorted(fit.terms, key=lambda term: (term != ("year",), len(term)))
    return {
        ("+ " if n > 1 else "") + ":".join(terms[n - 1]): by_year(fit.sample.fit(terms[:n]).index())
        for n in range(1, len(terms) + 1)
        if "year" in factors_of(terms[:n])
    }


@dataclass(frozen=True)
class Influence:
    """One term's coefficient, distribution and influence (Bentley and others, 2012)."""

    coefficients: pd.DataFrame  # by level: its effect about the mean over records, and the se
    distribution: pd.DataFrame  # years by levels: each year's share of records
    by_year: pd.Series  # exp(d)
    overall: float  # exp(mean |d|) - 1


def influences(fit: GLMFit) -> dict[str, Influence]:
    """The influence of each term but year; in a delta model, of its positive part.

    Terms joined by interactions count as one, for only their sum is defined.
    """
    groups = [
        group for group in linked(fit.rate.basis.design.terms) if "year" not in factors_of(group)
    ]
    found = {" × ".join(factors_of(group)): _influence(fit, group) for group in groups}
    return {name: influence for name, influence in found.items() if influence}


def _influence(fit: GLMFit, terms: list[Term]) -> Influence | None:
    basis, cells = fit.rate.basis, fit.sample.cells
    counts = fit.sample.moments.counts if fit.chance else cells.counts * basis.live
    used = np.flatnonzero(counts * np.isin(cells.codes["year"], fit.margins.years))
    codes = np.column_stack([cells.codes[name][used] for name in factors_of(terms)])
    combos, first, level = np.unique(codes, axis=0, return_index=True, return_inverse=True)
    names = [
        " ".join(str(cells.levels[n][c]) for n, c in zip(factors_of(terms), row, strict=True))
        for row in combos
    ]
    year = pd.Index(cells.levels["year"].to_numpy()[cells.codes["year"][used]], name="year")
    records = (
        pd.Series(counts[used])
        .groupby([year, level])
        .sum()
        .unstack(fill_value=0)
        .set_axis(names, axis=1)
    )

    rows = np.zeros((len(names), basis.design.width))
    for term in terms:
        rows[np.arange(len(names)), basis.design.column(term, cells.codes)[used[first]]] = 1
    rows -= np.average(rows, axis=0, weights=records.sum())
    if abs(rows @ basis.slack).max() > 1e-6:  # confounded with another term: no answer is unique
        return None
    effect, variance = fit.rate.estimate(rows)
    shares = records.div(records.sum(axis=1), axis=0)
    d = shares @ effect
    coefficients = pd.DataFrame({"effect": effect, "se": np.sqrt(variance)}, names)
    return Influence(coefficients, shares, np.exp(d), float(np.expm1(d.abs().mean())))
