"""Choosing a model's terms: Matsunaga's stepwise tests, and the swordfish paper's AIC."""

import itertools
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy import stats

from cpue_helpers.core.errors import InputError
from cpue_helpers.methods.glm.design import Basis
from cpue_helpers.methods.glm.formula import Term, outermost, write_formula
from cpue_helpers.methods.glm.model import GLMFit, Sample


@dataclass(frozen=True)
class Selection:
    fit: GLMFit
    tests: pd.DataFrame  # model, term, df, statistic, p, significant
    ends: list[str]  # every model at which some path stopped
    notes: list[str]


def select_stepwise(sample: Sample, significance: float = 0.01) -> Selection:
    """Add significant terms and drop the others, in every order, from either extreme model.

    An interaction needs its main effects, and year is in none: it would leave no one year effect.
    Where paths end apart, the end with most terms is taken, as in the paper; then the lowest AIC.
    """
    factors = [
        name for name, levels in sample.cells.levels.items() if name != "year" and len(levels) > 1
    ]
    optional: list[Term] = [*((name,) for name in factors), *itertools.combinations(factors, 2)]
    tests: dict[tuple[frozenset[Term], Term], list] = {}
    notes = []

    @cache
    def fit(model: frozenset[Term]) -> GLMFit | None:
        terms = [("year",), *(term for term in optional if term in model)]
        try:
            return sample.fit(terms)
        except InputError as error:
            if not model:
                raise
            notes.append(f"{write_formula(terms)} was passed over. {error}")
            return None

    def significant(model: frozenset[Term], term: Term) -> bool:
        small, large = fit(model), fit(model | {term})
        if not small or not large:
            return False
        if (model, term) not in tests:
            df, statistic, p = compare(small, large)
            tests[model, term] = [small.formula, ":".join(term), df, statistic, p, p < significance]
        return bool(tests[model, term][-1])

    waiting: list[frozenset[Term]] = [frozenset(), frozenset(optional)]
    seen, ends = [], []
    while waiting:
        model = waiting.pop(0)
        if model in seen:
            continue
        seen.append(model)
        inside = [term for term in optional if term in model]
        ready = [t for t in optional if t not in model and (len(t) == 1 or {t[:1], t[1:]} <= model)]
        moves = [model | {term} for term in ready if significant(model, term)]
        moves += [
            model - {term} for term in outermost(inside) if not significant(model - {term}, term)
        ]
        waiting += moves
        if not moves:
            ends.append(model)

    fits = [fitted for model in ends or seen if (fitted := fit(model))]
    best = max(fits, key=lambda f: (len(f.terms) if ends else 0, -f.aic))
    if not ends:
        notes.append("The paths run in a circle, so the model with the lowest AIC on them is used.")
    elif len(fits) > 1:
        notes.append(
            f"The paths end in {len(fits)} different models: {'; '.join(f.formula for f in fits)}. "
            "The one with most terms is used, or of those the one with the lowest AIC."
        )
    table = pd.DataFrame(
        tests.values(), columns=["model", "term", "df", "statistic", "p", "significant"]
    )
    return Selection(best, table, [f.formula for f in fits if ends], notes)


def select_by_aic(sample: Sample) -> tuple[GLMFit, list[GLMFit], pd.Series]:
    """The swordfish paper's choice, its candidates, and each interaction's F in the fullest.

    The candidates add one or more two-way interactions without year to the main effects. Of those
    with no interaction whose F is under 2, the lowest AIC wins; failing any, the main effects.
    """
    mains: list[Term] = [(name,) for name in sample.cells.levels]
    pairs: list[Term] = list(
        itertools.combinations([n for n in sample.cells.levels if n != "year"], 2)
    )
    chosen = [c for size in range(len(pairs) + 1) for c in itertools.combinations(pairs, size)]
    fits = {extra: sample.fit([*mains, *extra]) for extra in chosen}
    f = {
        pair: compare(fits[tuple(p for p in pairs if p != pair)], fits[tuple(pairs)])[1]
        for pair in pairs
    }
    allowed = [fit for extra, fit in fits.items() if extra and all(f[pair] >= 2 for pair in extra)]
    best = min(allowed, key=lambda fit: fit.aic, default=fits[()])
    candidates = [fit for extra, fit in fits.items() if extra or fit is best]
    return (
        best,
        candidates,
        pd.Series({":".join(pair): value for pair, value in f.items()}, dtype=float),
    )


def compare(small: GLMFit, large: GLMFit) -> tuple[int, float, float]:
    """Degrees of freedom, statistic and p: F for the lognormal, else the likelihood ratio."""
    df = _spent(large) - _spent(small)
    if df <= 0:
        return 0, np.nan, np.nan
    if large.family == "lognormal":
        gain = small.rate.variance * small.rate.df - large.rate.variance * large.rate.df
        f = gain / df / large.rate.variance
        return df, f, stats.f.sf(f, df, large.rate.df)
    # Records that leave a fit are predicted perfectly, so the two likelihoods still compare.
    ratio = max(2 * (large.likelihood - small.likelihood), 0)
    return df, ratio, stats.chi2.sf(ratio, df)


def _spent(fit: GLMFit) -> int:
    """The parameters, counting those that went to minus infinity on cells with no catch."""
    if fit.live.all():
        return fit.parameters
    rank = Basis(fit.rate.basis.design, np.ones_like(fit.live)).rank
    return rank + (fit.rate.basis.rank if fit.sample.delta else 0)
