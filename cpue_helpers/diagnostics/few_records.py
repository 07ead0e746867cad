"""Where very few records have a large say: sparse years, rare levels and outliers."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.index import Index, log_trend, nominal, poorly_sampled
from cpue_helpers.diagnostics.unused import Refit, as_counts, logs_of
from cpue_helpers.methods.engine.model import Fit
from cpue_helpers.methods.index import get_index

GROSS = np.log(2)  # a move of nominal CPUE that is told whatever the index does
MOVE = 0.15  # a year that moves by less than this, in logs, has not moved


@dataclass(frozen=True)
class RareLevel:
    column: str
    levels: tuple[Hashable, ...]
    records: int
    weight: float  # their share of the average over the column's levels
    scale: float  # the index without them, over the index with them
    moved: tuple[int, ...]  # the years that they move against the rest
    without: Index  # the index without them


@dataclass(frozen=True)
class Outliers:
    year: int
    rows: tuple[Hashable, ...]
    ratio: float  # the year with them, over the year without
    of_index: bool  # else the ratio is of nominal CPUE
    trend: float = np.nan  # the index's slope without any of the outliers, if it was refitted
    index_ratio: float = np.nan  # the year's index with them over that without, if so


def rare_levels(records: pd.DataFrame, model: Refit, index: pd.DataFrame) -> list[RareLevel]:
    """Levels with over ten times their records' share of the weight, if that alters the index."""
    found = []
    for name in [name for name in model.factors if name != "year"]:
        n = records[name].value_counts().loc[lambda n: n > 0]
        rare = n[n < n.mean() / 10]
        if len(rare) < len(n) / 10 or len(n) > 20:  # among many, no one level weighs much
            continue
        with suppress(InputError):
            without = model.index(records[~records[name].isin(rare.index)])
            whole = model.index(records)
            change = (logs_of(without) - logs_of(whole)).dropna()
            # An index that was averaged with other weights has no such fault.
            if change.empty or _other_weights(index, whole.table):
                continue
            moved = change.index[(change - change.median()).abs() > MOVE]
            wider = whole.table["se_log"].median() > 1.5 * without.table["se_log"].median()
            if len(moved) or wider or abs(change.median()) > np.log(1.5):
                sizes = rare.sum(), len(rare) / len(n), np.exp(change.median())
                found.append(RareLevel(name, tuple(rare.index), *sizes, tuple(moved), without))
    return found


def _other_weights(index: pd.DataFrame, equal: pd.DataFrame) -> bool:
    gap = (logs_of(index) - logs_of(equal)).abs().max()
    return gap > 0.01 and not np.isclose(index["index"].mean(), 1)


def outliers(
    records: pd.DataFrame, model: Refit | None, index: pd.DataFrame, fit: Fit | None = None
) -> list[Outliers]:
    """Records beyond chance that move their year's index, or its nominal CPUE.

    A `fit` with random terms is refitted in the place of a `model`, with its variances held.
    """
    outlying = _outlying(records)
    if not outlying.any():
        return []
    raw = logs_of(nominal(records)) - np.log(nominal(records[~outlying]).clip(lower=1e-300))
    change, trend = pd.Series(dtype=float), np.nan
    with suppress(InputError):
        if model:
            change = logs_of(index) - logs_of(model.index(records[~outlying]))
        elif fit and fit.frame.time == "year":
            both = fit, fit.refit(records=records[~outlying], hold=True)
            whole, rest = (logs_of(get_index(each, errors="model")) for each in both)
            change = whole - rest
        others = change.drop(records["year"][outlying], errors="ignore").dropna()
        change = (change - (others.median() if len(others) else 0)).dropna()
        without = (logs_of(index) - change).drop(poorly_sampled(records).index, errors="ignore")
        trend = log_trend(np.exp(without)).slope
    errors = index.reindex(columns=["se_log"])["se_log"].dropna()
    least = max(MOVE, errors.median()) if len(errors) else MOVE
    found = []
    for year, rows in records[outlying].groupby("year"):
        # A model can hide such a record in a term of its own, and its errors swell to match.
        shift, plain = change.get(year, 0), raw.get(year, 0)
        gross = GROSS if model and year in change else min(least, GROSS)
        if abs(shift) > least or abs(plain) > gross:
            of_index = abs(shift) > MOVE
            ratio = np.exp(shift if of_index else plain)
            effects = ratio, of_index, trend, np.exp(change.get(year, np.nan))
            found.append(Outliers(int(year), tuple(rows.index), *effects))
    return found


def heavy_tails(outlying: list[Outliers], years: int) -> list[Outliers]:
    """Large catches in a third of the years or more are how the fish is caught, and no mistake.

    One that more than trebles its year is an outlier all the same.
    """
    large = [each for each in outlying if 1 < each.ratio < 3]
    return large if len(large) >= max(3, years / 3) else []


def _outlying(records: pd.DataFrame) -> np.ndarray:
    year = pd.factorize(records["year"])[0]
    catch, effort = as_counts(records["catch"]).to_numpy(float), records["effort"].to_numpy(float)

    def share(values: np.ndarray) -> np.ndarray:
        return values / np.maximum(np.bincount(year, values), 1e-300)[year]

    large = np.maximum(share(catch), share(catch / effort)) > np.maximum(
        0.1, 4 / np.bincount(year)[year]
    )
    # The spread is about each year's mean, so it holds all that area and season add as well.
    rate = (np.bincount(year, catch * ~large) + 1) / np.bincount(year, effort * ~large)
    mean = rate[year] * effort
    weight = ~large / (mean + 1) ** 2
    dispersion = max(weight @ ((catch - mean) ** 2 - mean) / (weight @ mean**2), 0.05)
    p = stats.nbinom.sf(catch[large] - 1, 1 / dispersion, 1 / (1 + dispersion * mean[large]))
    outlying = np.zeros(len(records), bool)
    outlying[large] = p * len(records) < 1e-5
    return outlying | (share(effort) > 0.1) & (
        effort > 10 * np.quantile(effort, 0.98, method="lower")
    )
