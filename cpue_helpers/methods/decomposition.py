"""A monthly series split into trend, season and residual, and the annual index that follows."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import stats

from cpue_helpers.core.geometry import centre
from cpue_helpers.core.index import upper_tail
from cpue_helpers.methods import clustered
from cpue_helpers.methods.autocorrelation import Noise, NoiseModel
from cpue_helpers.methods.clusters import BY_BOX, clusters
from cpue_helpers.methods.ratios import PLAIN, factors, working_model

# The shocks that last a year. They move all its months alike, so the series cannot show them.
_UNSEEN = ("year by area", BY_BOX, "vessel", "year by vessel")


@dataclass(frozen=True)
class Decomposition:
    """A fitted series. `months` has every month of its years, fished or not."""

    model: str
    months: pd.DataFrame  # year, month, time, cpue, weight, trend, predicted, residual
    seasonal: pd.Series  # by month: a factor, or in the additive model a difference
    design: np.ndarray  # the fitted months' rows of the regression, linearized if mixed
    gain: np.ndarray  # how each month's trend responds to each fitted month's CPUE
    records: pd.DataFrame | None = field(default=None, repr=False, kw_only=True)  # if known

    @property
    def fitted(self) -> pd.DataFrame:
        return self.months.dropna(subset="residual")

    @property
    def residual_variance(self) -> float:
        """On the scale that was fitted, with weights that average 1."""
        used = self.fitted
        return (used["weight"] * used["residual"] ** 2).sum() / (len(used) - self.design.shape[1])

    @property
    def aic(self) -> float:
        """For a regression. The Jacobian of the log lets models on different scales compare."""
        used = self.fitted
        spread = np.sqrt((used["weight"] * used["residual"] ** 2).mean() / used["weight"])
        likelihood = stats.norm.logpdf(used["residual"], scale=spread).sum()
        if self.model == "multiplicative":
            likelihood -= np.log(used["cpue"]).sum()
        return 2 * (self.design.shape[1] + 1) - 2 * likelihood

    @property
    def error_in_fish(self) -> float:
        """The weighted root mean square of observed less predicted CPUE."""
        used = self.fitted
        return np.sqrt(np.average((used["cpue"] - used["predicted"]) ** 2, weights=used["weight"]))

    @cached_property
    def noise(self) -> Noise:
        return self._noise_model(True).fit(self._values)

    @property
    def _plain_noise(self) -> Noise:
        return self._noise_model(False).fit(self._values)

    @property
    def _values(self) -> np.ndarray:
        used = self.months[self.months["weight"] > 0]
        if self.model == "mixed":  # the linearized model holds for the residuals only
            return used["residual"].fillna(0).to_numpy()
        return (np.log(used["cpue"]) if self.model == "multiplicative" else used["cpue"]).to_numpy()

    def _noise_model(self, autocorrelated: bool) -> NoiseModel:
        weight = self.months["weight"]
        return NoiseModel(self.design, weight[weight > 0], autocorrelated)

    @cached_property
    def _yearly_gain(self) -> pd.DataFrame:
        known = self.months["trend"].notna()
        gain = pd.DataFrame(self.gain[known]).groupby(self.months["year"][known].to_numpy()).mean()
        return gain.loc[self.annual().index]

    def annual(self) -> pd.Series:
        """The trend's mean over each year fished; a geometric mean if multiplicative."""
        used = self.months.dropna(subset="trend")
        if self.model == "multiplicative":
            levels = np.exp(np.log(used["trend"]).groupby(used["year"]).mean())
        else:
            levels = used.groupby("year")["trend"].mean()
        return levels[levels.index.isin(self.months["year"][self.months["weight"] > 0])]

    def change(
        self, before: Sequence[int], after: Sequence[int], autocorrelated: bool = True
    ) -> tuple[float, ...]:
        """The later years' level over the earlier years', its 95% limits, and p. For log models."""
        years = self._yearly_gain.index
        contrast = years.isin(after) / len(after) - years.isin(before) / len(before)
        noise = self.noise if autocorrelated else self._plain_noise
        se, df = noise.errors(contrast[None] @ self._yearly_gain.to_numpy())
        difference = contrast @ np.log(self.annual())
        margin = stats.t.ppf(0.975, df[0]) * se[0] * np.array([0, -1, 1])
        return *np.exp(difference + margin), 2 * stats.t.sf(abs(difference) / se[0], df[0])

    def trial(self, errors: np.ndarray, confidence: float = 0.95) -> pd.Series:
        """Refit to simulated errors, a row for each trial and a column for each month.

        The fit is linear, so the error in a year's level does not depend on the true levels.
        """
        errors = errors[:, self.months["weight"] > 0]
        gain = self._yearly_gain.to_numpy()
        misses = errors @ gain.T
        result = {"bias": misses.mean()}
        for name, autocorrelated in [("independent", False), ("autocorrelated", True)]:
            se, df = self._noise_model(autocorrelated).errors(errors, gain)
            result[name] = (
                100 * (abs(misses) <= stats.t.ppf(upper_tail(confidence), df) * se).mean()
            )
        return pd.Series(result)

    def index(
        self, confidence: float = 0.95, autocorrelated: bool = True, errors: str = "model"
    ) -> pd.DataFrame:
        """The annual index, with limits that allow for one month resembling the next.

        With `errors` "clustered", se_log is the error of ln(index) less its mean over the years.
        """
        level = self.annual()
        noise = self.noise if autocorrelated else self._plain_noise
        se, df = noise.errors(self._yearly_gain.to_numpy())
        margin = stats.t.ppf(upper_tail(confidence), df) * se
        if self.model == "multiplicative":
            lower, upper, se_log = level * np.exp(-margin), level * np.exp(margin), se
        else:
            lower, upper, se_log = level - margin, level + margin, se / level.where(level > 0)
        n = (self.months["weight"] > 0).groupby(self.months["year"]).sum().loc[level.index]
        table = {"index": level, "lower": lower, "upper": upper, "se_log": se_log, "n": n}
        index = pd.DataFrame(table).reset_index()
        if clustered.is_clustered(errors):
            return self._clustered(index, noise, confidence)
        return clustered.described(index)

    def _clustered(self, index: pd.DataFrame, noise: Noise, confidence: float) -> pd.DataFrame:
        rows = np.flatnonzero(index["index"] > 0)
        gain = self._yearly_gain.to_numpy()[rows]
        if self.model != "multiplicative":
            gain = gain / index["index"].to_numpy()[rows, None]
        if len(rows) < 2:
            return clustered.without_shape(index)
        if np.ptp(gain, axis=0).max() < 1e-9 * abs(gain).max():
            note = "The trend is flat by assumption, so the errors are the model's."
            return clustered.described(index, note=note)
        centring = clustered.centring(gain @ noise.covariance @ gain.T)
        se, df = noise.errors(centring @ gain)
        found = clustered.Spread(centring, se**2, se**2, df, {}, {})
        if self.records is None:
            note = (
                "A monthly series has no areas, trips or vessels to cluster on, so the errors are "
                "the model's, about the mean over the years."
            )
            return clustered.described(
                clustered.with_errors(index, rows, found, confidence), note=note
            )
        beneath = self._from_records(self.records, gain, centring)
        shared = {name: part for name, part in beneath.shared.items() if name in _UNSEEN}
        counts = {name: beneath.counts[name] for name in shared}
        if counts:  # the series' own noise holds what is shared within a month
            counts["year by month"] = len(self.design)
        found = replace(found, shared=shared, counts=counts)
        return clustered.with_errors(index, rows, found, confidence)

    def _from_records(
        self, records: pd.DataFrame, gain: np.ndarray, centring: np.ndarray
    ) -> clustered.Spread:
        """Follow each record through its month's mean over squares to the years."""
        used = self.months[self.months["weight"] > 0]
        when = ["year", "month"]
        square = {name: centre(records[name], 5) for name in ("lat", "lon") if name in records}
        hooks = records.assign(**square).groupby([*when, *square])["hooks"].transform("sum")
        month = pd.MultiIndex.from_frame(used[when]).get_indexer(
            pd.MultiIndex.from_frame(records[when])
        )
        kept = (month >= 0) & (hooks > 0).to_numpy()
        records, worth = records[kept], 1 / hooks.to_numpy(float)[kept]
        model = working_model(
            factors(records).assign(month=month[kept]),
            [PLAIN],
            records["catch"].fillna(0).to_numpy(float),
            worth,
            worth * records["hooks"].fillna(0).to_numpy(float),
        )
        month = model.level("month")
        if self.model != "multiplicative":
            gain = gain * used["cpue"].to_numpy()
        expected = np.bincount(month, model.expected)[month]
        by_cell = gain.T[month] / np.where(expected > 0, expected, np.inf)[:, None]
        part = clustered.Part(model.fit, by_cell, model.noise)
        return clustered.spread([part], clusters(records), centring)
