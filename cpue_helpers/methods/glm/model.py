"""A fitted catch-rate model, and the index that it gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from cpue_helpers.core.errors import InputError, listed
from cpue_helpers.core.index import upper_tail
from cpue_helpers.methods import clustered
from cpue_helpers.methods.clusters import LASTING, clusters, labels, lasting
from cpue_helpers.methods.glm.continuous import EXACT, gamma, tweedie
from cpue_helpers.methods.glm.design import Cells, Design
from cpue_helpers.methods.glm.formula import Term, factors_of, parse_formula, write_formula
from cpue_helpers.methods.glm.margins import Margins, margins
from cpue_helpers.methods.glm.notes import cautions_on, details_of
from cpue_helpers.methods.glm.scores import chance_part, rate_part
from cpue_helpers.methods.glm.solvers import (
    Moments,
    Solution,
    least_squares,
    logistic,
    negative_binomial,
)

FAMILIES = ("negative_binomial", "lognormal", "delta_lognormal")
ALL_FAMILIES = (*FAMILIES, "tweedie", "gamma", "delta_gamma")


def fit_glm(
    records: pd.DataFrame,
    terms: str = "year",
    family: str = "negative_binomial",
    *,
    per_hooks: float = 1000,
    constant: float = 1,
    bias_correction: bool = False,
    catch_unit: str = "fish",
) -> Any:
    """Fit catch and hooks to a formula of factors, as "year + quarter + area + area:gear".

    `constant` is added to CPUE before its log is taken, in the lognormal family only.
    `bias_correction` turns a lognormal median into a mean.
    Any `catch_unit` but fish is continuous. `hooks` holds the effort, in whatever unit.

    The result is a `GLMFit`, or a `MixedFit` if the formula has a term such as s(depth) or
    (1|vessel): see docs/models.md.
    """
    if "(" in terms:
        from cpue_helpers.methods.mixed import fit_mixed  # it builds on this module

        return fit_mixed(
            records,
            terms,
            family,
            per_hooks=per_hooks,
            constant=constant,
            bias_correction=bias_correction,
            catch_unit=catch_unit,
        )
    parsed = parse_formula(terms, records.columns)
    options = per_hooks, constant, bias_correction, catch_unit
    return Sample(records, factors_of(parsed), family, *options).fit(parsed)


class Sample:
    """Records made ready for one family, so that many models can be tried at little cost."""

    def __init__(
        self,
        records: pd.DataFrame,
        factors: Sequence[str],
        family: str,
        per_hooks: float = 1000,
        constant: float = 1,
        bias_correction: bool = False,
        catch_unit: str = "fish",
    ) -> None:
        if family not in ALL_FAMILIES:
            raise InputError(f"`family` is one of {listed(ALL_FAMILIES)}, not {family}.")
        if family == "negative_binomial" and catch_unit != "fish":
            raise InputError(
                f"The negative binomial counts fish, and this catch is in {catch_unit}. Set "
                "`family` to tweedie, delta_gamma or delta_lognormal or, if no catch is zero, to "
                "gamma or lognormal."
            )
        if "year" not in factors:
            raise InputError("The formula in `terms` needs year, for the index is the year effect.")
        if not {"catch", "hooks"} <= set(records) or records.empty:
            raise InputError("There must be records, with the columns `catch` and `hooks`.")
        self.catch, hooks = records["catch"].to_numpy(float), records["hooks"].to_numpy(float)
        if not (
            self.catch.min() >= 0
            and hooks.min() > 0
            and np.isfinite(self.catch.sum() + hooks.sum())
        ):
            raise InputError("Every record needs a catch of zero or more, and hooks above zero.")
        if not self.catch.any():
            raise InputError("No record has any catch.")
        if family == "gamma" and not self.catch.all():
            raise InputError(
                f"The gamma family cannot take a catch of zero, and {(self.catch == 0).sum():,} "
                "records have one. Set `family` to delta_gamma or tweedie."
            )
        self.family, self.bias_correction, self.catch_unit = family, bias_correction, catch_unit
        self.delta = family.startswith("delta")
        self.constant = constant if family == "lognormal" else 0
        self.effort, self.cells = hooks / per_hooks, Cells(records, factors)
        self.labels = labels(records)
        if family == "lognormal" and constant <= 0 and not self.catch.all():
            raise InputError("A catch of zero has no logarithm. Set `constant` above zero.")

    @cached_property
    def moments(self) -> Moments:
        """Of ln(CPUE + constant); in a delta model, of the records with a catch."""
        rows = self.catch > 0 if self.delta else slice(None)
        logs = np.log(self.catch[rows] / self.effort[rows] + self.constant)
        return Moments.of(self.cells.of_record[rows], self.cells.size, logs)

    @cached_property
    def clusters(self) -> dict[str, np.ndarray]:
        return clusters(self.labels) | lasting(self.labels)

    def fit(self, terms: Sequence[Term]) -> "GLMFit":
        design = Design(self.cells, terms)
        if self.family == "negative_binomial":
            return GLMFit(self, tuple(terms), negative_binomial(design, self.catch, self.effort))
        if self.family == "tweedie":
            return GLMFit(self, tuple(terms), tweedie(design, self.catch, self.effort))
        rate, chance = least_squares(design, self.moments), None
        if rate.variance < 1e-20:
            raise InputError(EXACT)
        if self.family.endswith("gamma"):
            rate = gamma(rate, self.catch, self.effort)
        caught, tries = self.moments.counts, self.cells.counts
        if self.delta and (caught < tries)[~design.where_none(caught)].any():
            chance = logistic(design, caught, tries)
        return GLMFit(self, tuple(terms), rate, chance)


@dataclass(frozen=True)
class GLMFit:
    sample: Sample
    terms: tuple[Term, ...]
    rate: Solution  # of ln(CPUE), or of the log of the mean catch rate
    chance: Solution | None = None  # of the logit of any catch, in the delta model

    @property
    def family(self) -> str:
        return self.sample.family

    @property
    def formula(self) -> str:
        return write_formula(self.terms)

    @property
    def live(self) -> np.ndarray:
        """The cells that are in the fit."""
        return (self.chance or self.rate).basis.live

    @property
    def fitted_records(self) -> np.ndarray:
        return self.live[self.sample.cells.of_record]

    @property
    def n(self) -> int:
        return (self.chance or self.rate).n

    @property
    def parameters(self) -> int:
        """The coefficients that could be estimated; theta and the variance are not counted."""
        return self.rate.basis.rank + (self.chance.basis.rank if self.chance else 0)

    @property
    def theta(self) -> float:
        return self.rate.theta

    @property
    def power(self) -> float:
        """Of the mean, in the variance: estimated for Tweedie, 2 for a gamma, and else NaN."""
        return self.rate.power

    @property
    def likelihood(self) -> float:
        return self.rate.likelihood + (self.chance.likelihood if self.chance else 0)

    @property
    def aic(self) -> float:
        """For the lognormal, n ln(SSE / n) + 2p, as the swordfish paper has it."""
        if self.family == "lognormal":
            return self.n * np.log(self.rate.variance * self.rate.df / self.n) + 2 * self.parameters
        spread = 2 if self.family == "tweedie" else self.theta != np.inf
        return 2 * (self.parameters + spread) - 2 * self.likelihood

    @cached_property
    def margins(self) -> Margins:
        return margins(self.rate.basis)

    def summary(self) -> dict[str, object]:
        """A row of fit.csv."""
        names = ("family", "formula", "n", "parameters", "aic", "theta")
        return {"terms" if name == "formula" else name: getattr(self, name) for name in names}

    def index(
        self,
        confidence: float = 0.95,
        area_weights: Mapping[object, float] | pd.Series | None = None,
        errors: str = "model",
    ) -> pd.DataFrame:
        """Least-squares means turned back to CPUE. Areas count equally unless given sizes.

        With `errors` "clustered", se_log is the error of ln(index) less its mean over the years.
        """
        means = self.margins if area_weights is None else margins(self.rate.basis, area_weights)
        mean, variance = self.rate.estimate(means.combinations)
        if self.sample.bias_correction and self.family.endswith("lognormal"):
            mean = mean + self.rate.variance / 2
            variance = variance + self.rate.variance**2 / (2 * self.rate.df)
        if self.chance:
            logit, spread = self.chance.estimate(means.combinations)
            mean = mean + special.log_expit(logit)
            variance = variance + special.expit(-logit) ** 2 * spread
        se, constant = np.sqrt(variance), self.sample.constant
        margin = self._quantile(confidence) * se
        index = np.exp(mean) - constant
        columns = {
            "index": index,
            "lower": np.exp(mean - margin) - constant,
            "upper": np.exp(mean + margin) - constant,
            "se_log": se * np.exp(mean) / np.where(index > 0, index, np.nan),
        }
        table = self._by_year(means.years, columns)
        cells = self.sample.cells
        table["n"] = np.bincount(cells.codes["year"], cells.counts * self.live).astype(int)
        empty = self._years_without_catch
        table.loc[empty, "index"] = 0.0
        table.loc[empty, "n"] = np.bincount(cells.codes["year"], cells.counts)[empty].astype(int)
        if clustered.is_clustered(errors):
            return self._clustered(table, means, confidence)
        return clustered.described(table)

    def _clustered(self, table: pd.DataFrame, means: Margins, confidence: float) -> pd.DataFrame:
        index = table["index"].to_numpy()[means.years]
        rows, combinations = means.years[index > 0], means.combinations[index > 0]
        if len(rows) < 2:
            return clustered.without_shape(table)
        # How far each year's ln(index) moves with its least-squares mean.
        slope = 1 + self.sample.constant / index[index > 0]
        parts = [rate_part(self.sample, self.rate, combinations * slope[:, None])]
        if self.chance:
            slope = special.expit(-combinations @ self.chance.coefficients)
            parts.append(chance_part(self.sample, self.chance, combinations * slope[:, None]))
        fitted = set(factors_of(self.terms)) & set(LASTING)
        found = clustered.spread(
            parts, {name: each for name, each in self.sample.clusters.items() if name not in fitted}
        )
        return clustered.with_errors(table, rows, found, confidence)

    def year_effects(self, confidence: float = 0.95) -> pd.DataFrame:
        """Each year against the last, on the log scale and as a ratio, as SAS prints them."""
        if self.chance:
            raise InputError("The delta model has two year effects: use `index`.")
        effect, variance = self.rate.estimate(
            self.margins.combinations - self.margins.combinations[-1]
        )
        se = np.sqrt(variance)
        margin = self._quantile(confidence) * se
        se[-1] = np.nan
        columns = {"parameter": effect, "se": se, "relative_cpue": np.exp(effect)}
        limits = {"lower": np.exp(effect - margin), "upper": np.exp(effect + margin)}
        return self._by_year(self.margins.years, columns | limits)

    @property
    def notes(self) -> list[str]:
        """Each way in which the data have shaped the result."""
        return self.cautions + self.details

    @property
    def cautions(self) -> list[str]:
        """The notes that change how the index should be read."""
        index = self.index().set_index("year")["index"]
        empty = index.index[self._years_without_catch]
        raised = self.family == "negative_binomial" and (self.sample.catch % 1).any()
        return cautions_on(index, empty, self.theta, raised)

    @property
    def details(self) -> list[str]:
        """The notes on how ragged data were fitted."""
        return details_of(
            self.family,
            self.power,
            len(self.sample.catch) - self.n,
            self.margins.left_out,
            has_chance=bool(self.chance),
            firth=bool(self.chance and self.chance.penalized),
        )

    @property
    def _years_without_catch(self) -> np.ndarray:
        cells = self.sample.cells
        return np.bincount(cells.codes["year"], self.rate.basis.live) == 0

    def _quantile(self, confidence: float) -> float:
        level = upper_tail(confidence)
        return (
            stats.norm.ppf(level)
            if self.family == "negative_binomial"
            else stats.t.ppf(level, self.rate.df)
        )

    def _by_year(self, places: np.ndarray, columns: dict[str, np.ndarray]) -> pd.DataFrame:
        years = self.sample.cells.levels["year"]
        table = pd.DataFrame(columns, places).reindex(range(len(years)))
        table.insert(0, "year", years)
        return table
