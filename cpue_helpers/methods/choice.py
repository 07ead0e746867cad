"""A GLM with the terms that it was given, or with terms chosen by one of the papers' rules."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from cpue_helpers.core.errors import InputError
from cpue_helpers.methods.factors import model_factors
from cpue_helpers.methods.glm.model import GLMFit, Sample, fit_glm
from cpue_helpers.methods.glm.selection import select_by_aic, select_stepwise


@dataclass(frozen=True)
class Choice:
    fit: GLMFit
    candidates: list[GLMFit]
    tests: pd.DataFrame = field(default_factory=pd.DataFrame)  # the stepwise tests
    f_values: pd.Series = field(default_factory=pd.Series)  # of each interaction, under "aic"
    notes: list[str] = field(default_factory=list)


def choose_glm(
    records: pd.DataFrame,
    terms: str = "auto",
    family: str = "negative_binomial",
    *,
    among: Sequence[str] = ("quarter", "area", "gear"),
    rule: str = "stepwise",
    significance: float = 0.01,
    **settings: Any,
) -> Choice:
    """Fit a formula as it stands or, for "auto", build one from those factors `among` that vary.

    The `rule` is "stepwise" (Matsunaga's tests), "aic" (the swordfish paper's Set 2) or "crossed"
    (its Set 1: the factors and their interaction). The `settings` are those of `fit_glm`.
    """
    if rule not in ("stepwise", "aic", "crossed"):
        raise InputError(f"`rule` is stepwise, aic or crossed, not {rule}.")
    factors, automatic = model_factors(records, terms, among), terms.lower() == "auto"
    if automatic and rule == "stepwise":
        found = select_stepwise(Sample(records, factors, family, **settings), significance)
        return Choice(found.fit, [found.fit], found.tests, notes=found.notes)
    if automatic and rule == "aic":
        best, candidates, f_values = select_by_aic(Sample(records, factors, family, **settings))
        return Choice(best, candidates, f_values=f_values)
    formula = " + ".join(filter(None, ["year", "*".join(factors[1:])])) if automatic else terms
    fit = fit_glm(records, formula, family, **settings)
    return Choice(fit, [fit])
