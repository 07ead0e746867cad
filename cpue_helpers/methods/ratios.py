"""Nominal CPUE as an index, and clustered errors for any index that is a ratio of sums.

A ratio has no residuals of its own. A working model, of year, place and season in proportion,
supplies them, and never alters the index.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import optimize, stats

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.index import COLUMNS, Index, nominal, upper_tail
from cpue_helpers.core.records import Records
from cpue_helpers.core.results import Note
from cpue_helpers.methods.clustered import Errors, Part, Spread, index_with, model_index, spread
from cpue_helpers.methods.clusters import areas, clusters, seasons
from cpue_helpers.methods.engine.design import Cells, Design
from cpue_helpers.methods.engine.formula import Factors
from cpue_helpers.methods.engine.solvers import poisson
from cpue_helpers.methods.shocks import Scores

_WIDEST = 2500  # columns in a working model; the time grows as their cube
PLAIN: list[Factors] = [("year",), ("area",), ("season",)]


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
    models: Sequence[Sequence[Factors]],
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
    table: pd.DataFrame, sets: pd.DataFrame, worth: np.ndarray, bottom: np.ndarray, errors: Errors
) -> Index:
    """Each year's sum(worth * catch) / sum(bottom) as an Index, with the errors asked for.

    `table` holds the index, with the model's errors if those may be asked for.
    """
    rows = np.flatnonzero(table["index"] > 0)
    if len(rows) < 2 or not errors.clustered:
        return model_index(table, errors)
    model = working_model(factors(sets), [PLAIN], sets["catch"].to_numpy(float), worth, bottom)
    own = model.level("year")[:, None] == table["year"].to_numpy()[rows]
    part = Part(model.fit, own / (model.expected @ own), model.noise)
    found = spread([part], clusters(sets), errors)
    found = uneven(found, model, own, model.cells.sum(bottom), ["area", "season"])
    return index_with(table, rows, found, errors)


def uneven(
    found: Spread, model: Working, own: np.ndarray, effort: np.ndarray, ignored: Sequence[str]
) -> Spread:
    """Add the variance from fishing rich areas or months more in one year than in another.

    It is for the factors that an index ignores. A fleet that keeps its habits adds nothing here.
    """
    shares = own * effort[:, None] / (effort @ own)
    usual = shares @ (model.expected @ own)  # each cell's catch at its year's mean rate
    variance = found.alone.copy()
    # Habits show only about the mean over the years, even if the errors are of each year's level.
    centring = found.centring - found.centring.mean(axis=1, keepdims=True)
    for name in ignored:
        if (name,) in model.fit.design.terms:
            level = model.cells.codes[name]
            richness = np.bincount(level, model.expected) / np.bincount(level, usual).clip(1e-300)
            by_level = np.column_stack([np.bincount(level, year) for year in shares.T])
            variance += (richness - 1) ** 2 @ (by_level @ centring.T) ** 2
    return replace(found, alone=variance)


@dataclass(frozen=True)
class Unstandardized:
    """Nominal CPUE as a fit that corrects for nothing."""

    records: Records
    per_hooks: float
    notes: tuple[Note, ...] = ()
    allows_for = ()
    confidence = 0.95

    def to_index(self, errors: Errors) -> Index:
        sets, ratio = self.records.table, nominal(self.records, self.per_hooks)
        years, effort = sets.groupby("year"), sets["effort"].to_numpy(float)
        residual = sets["catch"] - effort * sets["year"].map(ratio / self.per_hooks)
        se_log = np.sqrt(residual.groupby(sets["year"]).var() * years.size()) / years["catch"].sum()
        factor = np.exp(stats.norm.ppf(upper_tail(errors.confidence)) * se_log)
        columns = [ratio, ratio / factor, ratio * factor, se_log, years.size()]
        table = pd.concat(columns, axis=1, keys=COLUMNS[1:]).reset_index()
        index = ratio_errors(table, sets, np.ones(len(sets)), effort, errors)
        return replace(index, unit=self.records.units.rate(self.per_hooks), nominal=ratio)


def unstandardized(records: Records | pd.DataFrame, per_hooks: float = 1000) -> Unstandardized:
    """The fit whose index is nominal CPUE: each year's catch over its effort, with its errors.

    The model-based error is that of a ratio estimate from independent records.

    Parameters
    ----------
    records : Records or DataFrame
    per_hooks : float
        The number of hooks that the rate is for. Any other kind of effort is counted singly.

    Returns
    -------
    Unstandardized
        A fit for `get_index`.

    Examples
    --------
    >>> toy = pd.DataFrame({"year": [2001, 2001, 2002, 2002], "catch": [2, 4, 1, 2], "hooks": 1000})
    >>> cpue.get_index(cpue.unstandardized(toy), errors="model").table["index"].tolist()
    [3.0, 1.5]
    """
    if not isinstance(per_hooks, int | float | np.number) or not per_hooks > 0:
        raise InputError(f"`per_hooks` is a number above zero, as 1000, not {per_hooks!r}.")
    records = Records.of(records).require("year", "catch", "effort", by="nominal CPUE")
    return Unstandardized(records, records.units.per(per_hooks))
