"""A fitted model with slopes, smooths, random intercepts or fields."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from cpue_helpers.core.errors import InputError, listed
from cpue_helpers.methods.glm.notes import cautions_on, details_of
from cpue_helpers.methods.mixed import averages, effects
from cpue_helpers.methods.mixed.estimation import Estimate
from cpue_helpers.methods.mixed.families import Binomial, Gamma, NegativeBinomial, Normal, Tweedie
from cpue_helpers.methods.mixed.fitting import Earlier, Layout, fit_chance, fit_rate
from cpue_helpers.methods.mixed.formula import parse
from cpue_helpers.methods.mixed.index import index_table

AVERAGES = ("auto", "effects", "area")


def fit_mixed(
    records: pd.DataFrame,
    terms: str,
    family: str = "negative_binomial",
    *,
    per_hooks: float = 1000,
    constant: float = 1,
    bias_correction: bool = False,
    catch_unit: str = "fish",
    time: str = "year",
    like: "MixedFit | None" = None,
) -> "MixedFit":
    """Fit catch and hooks to a formula such as "year + s(depth) + (1|vessel)".

    The index is of the levels of `time`. With `like`, an earlier fit, its theta, power, dispersion
    and variances are held fixed, and only those of terms that it lacks are estimated.
    """
    if like and like.family != family:
        raise InputError(f"`like` is a {like.family} fit, so it cannot serve for {family}.")
    parsed = parse(terms, records.columns)
    options = per_hooks, constant, bias_correction, catch_unit
    layout = Layout(records, parsed, family, time, options, like.layout if like else None)
    _ = layout.margins  # years that cannot be compared are an error, best found before the fit
    rate = fit_rate(layout, Earlier(like.layout, like.rate) if like else None)
    chance = fit_chance(layout, Earlier(like.layout, like.chance) if like and like.chance else None)
    return MixedFit(layout, rate, chance, per_hooks)


@dataclass(frozen=True)
class MixedFit:
    layout: Layout
    rate: Estimate  # of the catch, or of its size in a delta model
    chance: Estimate | None  # of any catch, in a delta model
    per_hooks: float

    @property
    def estimates(self) -> list[Estimate]:
        return [self.rate, self.chance] if self.chance else [self.rate]

    @property
    def family(self) -> str:
        return self.layout.sample.family

    @property
    def formula(self) -> str:
        return " + ".join(map(str, self.layout.terms))

    @property
    def fitted_records(self) -> np.ndarray:
        return self.layout.fitted

    @property
    def n(self) -> int:
        return len(self.layout.catch)

    @property
    def parameters(self) -> float:
        """Effective degrees of freedom."""
        return float(sum(each.edf.sum() for each in self.estimates))

    @property
    def theta(self) -> float:
        if self.family != "negative_binomial":
            return np.nan
        poisson = self.rate.spread[0] >= NegativeBinomial.bounds[0][1]
        return np.inf if poisson else float(np.exp(self.rate.spread[0]))

    @property
    def power(self) -> float:
        """Of the mean, in the variance: estimated for Tweedie, 2 for a gamma, and else NaN."""
        family = self.rate.problem.family
        if isinstance(family, Tweedie):
            return float(family.natural(self.rate.spread)[0])
        return 2.0 if isinstance(family, Gamma) else np.nan

    @property
    def log_variance(self) -> float:
        """Of a lognormal family's residuals; zero for the families that model a mean."""
        normal = isinstance(self.rate.problem.family, Normal)
        return float(np.exp(self.rate.spread[0])) if normal else 0.0

    @property
    def aic(self) -> float:
        """Given the random terms, which count by their edf. The lognormal's is the GLM engine's."""
        if self.family == "lognormal":
            error = np.mean((self.rate.problem.family.y - self.rate.eta) ** 2)
            return float(self.n * np.log(error) + 2 * self.parameters)
        spread = len(self.rate.spread) - (self.theta == np.inf)
        return 2 * (self.parameters + spread - sum(each.likelihood for each in self.estimates))

    @cached_property
    def deviance_explained(self) -> float:
        """The share of the deviance of one rate for all the records that the model removes."""
        null = left = 0.0
        for each in self.estimates:
            family, offset, level = each.problem.family, each.problem.offset, 0.0
            level = special.logsumexp(each.eta - offset) - np.log(len(offset))
            for _ in range(50):
                score, weight, _ = family.slopes(level + offset, each.spread)
                level += (step := np.clip(score.sum() / weight.sum(), -1, 1))
                if abs(step) < 1e-8:
                    break
            null += family.deviance(level + offset, each.spread)
            left += family.deviance(each.eta, each.spread)
        return 1 - left / null

    def scale(self, estimate: Estimate) -> float:
        """The factor on the covariance. A gamma's takes Pearson's dispersion, as the GLM's does."""
        if not isinstance(estimate.problem.family, Gamma):
            return 1.0
        return float((estimate.score**2 / estimate.information).sum() / estimate.df)

    def summary(self) -> dict[str, object]:
        """A row of fit.csv."""
        names = ("family", "formula", "n", "parameters", "aic", "theta")
        return {"terms" if name == "formula" else name: getattr(self, name) for name in names}

    def index(
        self,
        confidence: float = 0.95,
        errors: str = "model",
        *,
        grid: pd.DataFrame | None = None,
        average: str = "auto",
    ) -> pd.DataFrame:
        """The index, with the error of ln(index) less its mean over the years.

        `average` "effects" sets the random terms to zero. "area" averages the predictions over the
        cells of `grid`, or else over the fished cells.
        """
        if average not in AVERAGES:
            raise InputError(f"`average` is one of {listed(AVERAGES)}, not {average}.")
        layout = self.layout
        spatial = grid is not None or any(term.kind == "yearly field" for term in layout.terms)
        by_area = average == "area" or (average == "auto" and spatial)
        if by_area:
            cells = (
                averages.fished_cells(layout) if grid is None else averages.matched(layout, grid)
            )
            found = averages.area_average(layout, self.estimates, cells)
        else:
            found = averages.effects_average(layout, self.estimates)
        table = index_table(self, found, confidence, errors)
        table.attrs["average"] = "area" if by_area else "effects"
        if by_area:
            table.attrs["extrapolated"] = averages.extrapolated(layout, cells, found.shares)
            table.attrs["left_out"] = found.left_out
        return table

    def term_table(self) -> pd.DataFrame:
        """A row for each term. A delta model's edf is of both parts, and its sd of the size."""
        return effects.term_table(self)

    def effects(self) -> dict[str, pd.DataFrame]:
        """Each term but the time and the fields, centred, on the log scale."""
        return effects.effects(self)

    def fields(self, grid: pd.DataFrame | None = None) -> dict[object, pd.DataFrame]:
        """The lasting field, as "All years", and each year's departure from it."""
        return effects.fields(self, None if grid is None else averages.matched(self.layout, grid))

    def parts(self) -> pd.DataFrame:
        """Fitted records by terms. With a constant, they sum to the linear predictor."""
        return effects.parts(self)

    def residuals(self, seed: int = 1) -> pd.Series:
        """Randomized quantile residuals: standard normal if the model is right."""
        below, upto = np.zeros(self.n), np.ones(self.n)
        for each in reversed(self.estimates):  # a catch's size divides the range for any catch
            used = each.problem.used
            low, high = each.problem.family.between(each.eta, each.spread)
            base, span = below[used], (upto - below)[used]
            below[used], upto[used] = base + low * span, base + high * span
        chance = below + np.random.default_rng(seed).uniform(size=self.n) * (upto - below)
        scores = special.ndtri(chance.clip(1e-15, 1 - 1e-15))
        return pd.Series(scores, self.layout.records.index, name="residual")

    def predict(self, records: pd.DataFrame) -> pd.Series:
        """The expected catch. It is NaN where the factors' levels have no estimate."""
        (rate, *chance), effort = self._predictors(records)
        mean = np.exp(rate + self.log_variance / 2) - self.layout.sample.constant
        mean = mean.clip(0) * effort * (special.expit(chance[0]) if chance else 1)
        return pd.Series(mean, records.index, name="expected")

    def log_score(self, records: pd.DataFrame) -> pd.Series:
        """The log of each catch's probability, or of its density if the family is continuous."""
        (rate, *chance), effort = self._predictors(records)
        catch, layout = records["catch"].to_numpy(float), self.layout
        used = (catch > 0) | (not layout.sample.delta)
        family, score = layout.distribution(catch[used], effort[used]), rate * 0
        score[used] = family.kernel((rate + np.log(effort))[used], self.rate.spread)
        score[used] += family.rest(self.rate.spread)
        if isinstance(family, Normal):
            score[used] -= family.y  # from the density of a log to that of the catch
        if chance:
            score += Binomial((catch > 0).astype(float)).kernel(chance[0], np.zeros(0))
        else:
            score[~used] -= np.inf
        return pd.Series(score, records.index, name="log_score")

    def _predictors(self, records: pd.DataFrame) -> tuple[list[np.ndarray], np.ndarray]:
        """Each estimate's linear predictor without effort, and the effort."""
        layout, design = self.layout, self.layout.design
        parse(self.formula, records.columns)
        if records.empty:
            return [np.zeros(0) for _ in self.estimates], np.zeros(0)
        codes = layout.codes(records)
        columns = np.array([design.column(term, codes) for term in design.terms])
        known = np.all([*(each >= 0 for each in codes.values()), *(columns >= 0)], axis=0)
        known &= layout.rate.present[columns].all(axis=0)
        known &= abs(layout.rate.slack[columns].sum(axis=0)) < 1e-6
        etas = [np.where(known, e.coefficients[columns].sum(0), np.nan) for e in self.estimates]
        for term, basis in layout.bases.items():
            block = basis.at(records, pooled=len(records) > 50_000)
            for eta, each in zip(etas, self.estimates, strict=True):
                eta += block.values(each.coefficients[layout.slices[term]])
        return etas, records["hooks"].to_numpy(float) / self.per_hooks

    @property
    def notes(self) -> list[str]:
        """Each way in which the data have shaped the result."""
        return self.cautions + self.details

    @property
    def cautions(self) -> list[str]:
        """The notes that change how the index should be read."""
        index = self.index(average="effects").set_index(self.layout.time)["index"]
        raised = self.family == "negative_binomial" and bool((self.layout.catch % 1).any())
        return cautions_on(index, index.index[index == 0], self.theta, raised)

    @property
    def details(self) -> list[str]:
        """The notes on how ragged data were fitted."""
        layout, table = self.layout, self.term_table()
        chance = self.chance.problem.family if self.chance else None
        return details_of(
            self.family,
            self.power,
            len(layout.fitted) - self.n,
            layout.margins.left_out.rename(columns={v: k for k, v in layout.alias.items()}),
            has_chance=bool(chance),
            firth=isinstance(chance, Binomial) and bool(np.any(chance.tries > 1)),
            flat=table["term"][table["note"] == "variance at zero"].tolist(),
        )
