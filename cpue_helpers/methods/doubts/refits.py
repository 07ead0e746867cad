"""The analyst's GLM, or a simple one in its place, fitted again to other records or terms."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from cpue_helpers.core.geometry import area_labels
from cpue_helpers.core.index import by_year
from cpue_helpers.methods.doubts.columns import as_levels
from cpue_helpers.methods.glm.formula import Term, factors_of, write_formula
from cpue_helpers.methods.glm.model import GLMFit, fit_glm

LARGE = 600  # a model with more parameters is too slow to refit for every column


@dataclass(frozen=True)
class Model:
    terms: tuple[Term, ...]
    own: bool = False  # whether it is the model that gave the index
    family: str = "negative_binomial"
    settings: dict[str, Any] = field(default_factory=dict)

    @staticmethod
    def of(fit: GLMFit, records: pd.DataFrame) -> "Model":
        settings = {
            "per_hooks": records["hooks"].mean() / fit.sample.effort.mean(),
            "constant": fit.sample.constant,
            "bias_correction": fit.sample.bias_correction,
        }
        return Model(fit.terms, True, fit.family, settings)

    @staticmethod
    def simple(factors: Collection[str]) -> "Model":
        return Model(tuple((name,) for name in dict.fromkeys(["year", *factors])))

    @property
    def factors(self) -> list[str]:
        return factors_of(self.terms)

    def fit(self, records: pd.DataFrame, extra: pd.Series | None = None) -> GLMFit:
        """With `extra` as one more factor. Columns are renamed, as not all names suit a formula."""
        alias = {name: f"x{i}" for i, name in enumerate(self.factors)} | {"year": "year"}
        table = records[[*alias, "catch", "hooks"]].rename(columns=alias)
        formula = write_formula(tuple(alias[name] for name in term) for term in self.terms)
        if extra is not None:
            table, formula = table.assign(extra=extra), formula + " + extra"
        if not self.own:
            table["catch"] = as_counts(table["catch"])
        return fit_glm(table, formula, self.family, **self.settings)


def as_counts(catch: pd.Series) -> pd.Series:
    """Weights as whole numbers that do not depend on their unit."""
    return (50 * catch / catch.mean()).round() if (catch % 1).any() else catch


def logs_of(index: pd.DataFrame | pd.Series) -> pd.Series:
    values = by_year(index).astype(float)
    return np.log(values[(values > 0) & np.isfinite(values)])


def stand_in(records: pd.DataFrame, accounted: Collection[str]) -> tuple[Model, pd.DataFrame]:
    """A count model of the main effects that a method allows for, with the records it needs."""
    factors = {name: as_levels(records[name]) for name in accounted if name in records}
    factors.pop("year", None)
    if {"position", "lat", "lon"} & set(accounted):
        if {"lat", "lon"} <= set(records):
            boxes = (area_labels(records["lat"], records["lon"], size) for size in (5, 10, 20, 60))
            factors["area"] = as_levels(next(box for box in boxes if box.nunique() <= 150))
        elif "area" in records:
            factors["area"] = as_levels(records["area"])
        factors = {name: levels for name, levels in factors.items() if name not in ("lat", "lon")}
    renamed = {f"level of {name}": levels.fillna(-1) for name, levels in factors.items()}
    return Model.simple(renamed), records.assign(**renamed)
