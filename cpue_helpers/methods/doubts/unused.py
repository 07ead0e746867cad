"""What the trend would be if the model used a column that it ignores."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg

from cpue_helpers.core.errors import InputError
from cpue_helpers.methods.doubts.columns import as_levels, is_measured, named, names_a_boat
from cpue_helpers.methods.doubts.refits import Model, logs_of
from cpue_helpers.methods.glm.model import GLMFit

# To matter, a shift in the trend must pass all four.
LEAST_SLOPE = 0.01  # in logs a year
LEAST_CHANGE = 0.2  # in logs over all the years
LEAST_SHARE = 0.25  # of the trend itself
ERRORS = 3  # of its own standard errors
MOST_LEVELS = 400


@dataclass(frozen=True)
class Trial:
    column: str
    before: float = np.nan  # slopes of ln(index)
    after: float = np.nan
    classes: int = 0  # how many, if it is a measured number
    share: float = 1.0  # of the records, those that could be used
    matters: bool = False


def commonest(levels: pd.Series) -> pd.Series:
    """Whether each record is in one of the levels that a quick fit has room for."""
    return levels.isin(levels.value_counts().index[:MOST_LEVELS])


def try_columns(
    records: pd.DataFrame, model: Model, columns: Iterable[str], breaks: Collection[int]
) -> list[Trial]:
    """Add each column alone. Both fits are to the records that have it."""
    trials, plain = [], {}
    for name in columns:
        levels = as_levels(records[name])
        rows = commonest(levels)
        trial, part, key = Trial(name), records[rows], rows.to_numpy().tobytes()
        with suppress(InputError):
            if key not in plain:
                plain[key] = logs_of(model.fit(part).index())
            logs = pd.concat([plain[key], logs_of(model.fit(part, levels).index())], axis=1)
            if len(line := _line(logs.dropna().index, breaks)):
                before, after = line @ logs.loc[line.index].to_numpy()
                least = LEAST_SLOPE, LEAST_CHANGE / np.ptp(line.index), LEAST_SHARE * abs(before)
                large = abs(after - before) > max(least)
                share = part["year"].isin(line.index).sum() / len(records)
                matters = large and _beyond_chance(part, model, levels[rows], breaks)
                classes = levels.nunique() if is_measured(records[name]) else 0
                trial = Trial(name, before, after, classes, share, matters)
        trials.append(trial)
    return trials


def _line(years: pd.Index, breaks: Collection[int]) -> pd.Series:
    """The weights on the years that give their slope. Each break starts a level of its own."""
    time = years.to_series().astype(float)
    time -= time.groupby(np.searchsorted(sorted(breaks), years, "right")).transform("mean")
    return time / (time @ time) if time.any() else time.iloc[:0]


def _beyond_chance(
    records: pd.DataFrame, model: Model, levels: pd.Series, breaks: Collection[int]
) -> bool:
    """Set the shift against a sandwich error, the largest under any way of sharing luck."""
    counts = Model.simple(model.factors)
    fits = counts.fit(records), counts.fit(records, levels)
    logs = pd.concat([logs_of(fit.index()) for fit in fits], axis=1).dropna()
    if not len(line := _line(logs.index, breaks)):
        return False
    before, after = line @ logs.loc[line.index].to_numpy()
    rate, sample = fits[1].rate, fits[1].sample
    live = fits[1].fitted_records
    mean = sample.effort * np.exp(np.where(live, rate.predictor[sample.cells.of_record], 0))
    score = live * (sample.catch - mean) / (1 + mean / rate.theta)
    influence = pd.Series((_pull(fits[1], line) - _pull(fits[0], line)) * score, records.index)
    variance = influence @ influence * rate.n / rate.df
    for name in records:
        if name in ("area", "month") or named(name, r"trip\w*|cruise|voyage") or names_a_boat(name):
            cluster = records.groupby(["year", name], dropna=False, observed=True).ngroup()
            sums = influence.groupby(cluster).sum()
            # Levels that hold few clusters have absorbed much of those clusters' luck.
            pairs = pd.DataFrame({"cluster": cluster, "level": levels}).drop_duplicates()
            spent = records["year"].nunique() + levels.nunique() * len(sums) / len(pairs)
            variance = max(variance, sums @ sums / max(1 - spent / len(sums), 0.2))
    return bool(abs(after - before) > ERRORS * np.sqrt(variance))


def _pull(fit: GLMFit, line: pd.Series) -> np.ndarray:
    """How far the slope moves for a unit of each record's score."""
    basis, cells = fit.rate.basis, fit.sample.cells
    weights = line.reindex(cells.levels["year"][fit.margins.years], fill_value=0).to_numpy()
    direction = np.zeros(basis.design.width)
    slope = (weights @ fit.margins.combinations)[basis.kept]
    direction[basis.kept] = linalg.cho_solve(fit.rate.factor, slope)
    return (basis.design.matrix @ direction)[cells.of_record]
