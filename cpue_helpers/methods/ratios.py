"""Clustered errors for the indices that are ratios of sums, and so have no residuals of their own.

A working model, of year, place and season in proportion, supplies them. It never alters the index.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import optimize, stats

from cpue_helpers.core.index import COLUMNS, nominal, upper_tail
from cpue_helpers.methods.clustered import (
    Part,
    Spread,
    described,
    is_clustered,
    spread,
    with_errors,
    without_shape,
)
from cpue_helpers.methods.clusters import areas, clusters, seasons
from cpue_helpers.methods.glm.design import Cells, Design
from cpue_helpers.methods.glm.formula import Term
from cpue_helpers.methods.glm.solvers import poisson
from cpue_helpers.methods.shocks import Scores

_WIDEST = 2500  # columns in a working model; the time grows as their cube
PLAIN: list[Term] = [("year",), ("area",), ("season",)]


@dataclass(frozen=True)
class Working:
    fit: Scores
    noise: np.ndarray  # by cell
    unit: float  # of the top of the ratio, in which the scores are counted

    @property
    def cells(self) -> Cells:
        return self.fit.design.cells

    @property
    def expected(self) -> np.ndarray:
        return self.cells.sum(self.fit.weight)

    def level(self, factor: str) -> np.ndarray:
        """Each cell's level of a factor."""
        return self.cells.levels[factor].to_numpy()[self.cells.codes[factor]]


def factors(records: pd.DataFrame) -> pd.DataFrame:
    table = {"year": records["year"].to_numpy(), "area": areas(records), "season": seasons(records)}
    return pd.DataFrame(table)


def working_model(
    table: pd.DataFrame,
    models: Sequence[Sequence[Term]],
    catch: np.ndarray,
    worth: np.ndarray,
    bottom: np.ndarray,
) -> Working:
    """Fit sum(worth * catch) / sum(bottom) by the first model that the records can support."""
    cells, unit = Cells(table, list(table)), float(np.mean(worth * catch))
    top = worth * catch / unit
    for terms in [*models, [("year",)]]:
        keys = (sum(cells.codes[name] * cells.size**k for k, name in enumerate(t)) for t in terms)
        width = sum(len(np.unique(key)) for key in keys)
        if width <= min(_WIDEST, np.count_nonzero(catch) / 2):
            break
    design = Design(cells, terms)
    basis, coefficients = poisson(design, cells.sum(top), cells.sum(bottom))
    rate = np.exp(np.where(basis.live, design.matrix @ coefficients, -np.inf))
    mean = bottom * rate[cells.of_record]
    inverse = basis.inverse(basis.factor(cells.sum(mean)))
    fit = Scores(design, inverse, basis.rank, top - mean, mean)

    # A year of a few records shows little of its own noise, so it borrows that of all the years:
    # a part that grows with the mean, as a count's does, and a part that grows with its square.
    shapes = np.column_stack([worth / worth.mean(), mean])
    live = mean > 0
    sizes = optimize.nnls(shapes[live], fit.score[live] ** 2 / mean[live] / fit.left)[0]
    if fit.n <= fit.rank or not sizes.any():  # nothing is left over, but the fish are still a count
        sizes = np.array([worth.mean() / unit, 0])
    return Working(fit, cells.sum(mean * (shapes @ sizes)), unit)


def ratio_errors(
    index: pd.DataFrame,
    records: pd.DataFrame,
    worth: np.ndarray,
    bottom: np.ndarray,
    confidence: float,
) -> pd.DataFrame:
    """Clustered errors for each year's sum(worth * catch) / sum(bottom)."""
    rows = np.flatnonzero(index["index"] > 0)
    if len(rows) < 2:
        return without_shape(index)
    catch = records["catch"].to_numpy(float)
    model = working_model(factors(records), [PLAIN], catch, worth, bottom)
    own = model.level("year")[:, None] == index["year"].to_numpy()[rows]
    gain = own / (model.expected @ own)
    found = spread([Part(model.fit, gain, model.noise)], clusters(records))
    effort = model.cells.sum(bottom)
    return with_errors(
        index, rows, uneven(found, model, own, effort, ["area", "season"]), confidence
    )


def uneven(
    found: Spread, model: Working, own: np.ndarray, effort: np.ndarray, ignored: Sequence[str]
) -> Spread:
    """Add the variance from fishing rich areas or months more in one year than in another.

    It is for the factors that an index ignores. A fleet that keeps its habits adds nothing here.
    """
    shares = own * effort[:, None] / (effort @ own)
    usual = shares @ (model.expected @ own)  # each cell's catch at its year's mean rate
    variance = found.alone.copy()
    for name in ignored:
        if (name,) in model.fit.design.terms:
            level = model.cells.codes[name]
            richness = np.bincount(level, model.expected) / np.bincount(level, usual).clip(1e-300)
            by_level = np.column_stack([np.bincount(level, year) for year in shares.T])
            variance += (richness - 1) ** 2 @ (by_level @ found.centring.T) ** 2
    return replace(found, alone=variance)


def nominal_index(
    records: pd.DataFrame, confidence: float = 0.95, errors: str = "model"
) -> pd.DataFrame:
    """Nominal CPUE with a ratio estimate's limits. Its model takes records as independent."""
    ratio, years = nominal(records, 1), records.groupby("year")
    miss = records["catch"] - records["hooks"] * records["year"].map(ratio)
    se_log = np.sqrt(miss.groupby(records["year"]).var() * years.size()) / years["catch"].sum()
    reach = np.exp(stats.norm.ppf(upper_tail(confidence)) * se_log)
    columns = [ratio, ratio / reach, ratio * reach, se_log, years.size()]
    table = pd.concat(columns, axis=1, keys=COLUMNS[1:]).reset_index()
    if is_clustered(errors):
        records = records.dropna(subset=["year", "catch", "hooks"])
        hooks = records["hooks"].to_numpy(float)
        return ratio_errors(table, records, np.ones(len(records)), hooks, confidence)
    return described(table)
