"""What the trend would be if the model used a column that it ignores."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.geometry import area_labels
from cpue_helpers.core.index import Index, Line, by_year
from cpue_helpers.core.records import Records
from cpue_helpers.methods.clustered import Errors
from cpue_helpers.methods.columns import as_levels, is_measured, named, names_a_boat
from cpue_helpers.methods.engine.families import Family
from cpue_helpers.methods.engine.formula import Term, as_terms, columns_of
from cpue_helpers.methods.engine.frame import Model
from cpue_helpers.methods.engine.model import Fit, fit_terms

# To matter, a shift in the trend must pass all four.
LEAST_SLOPE = 0.01  # in logs a year
LEAST_CHANGE = 0.2  # in logs over all the years
LEAST_SHARE = 0.25  # of the trend itself
ERRORS = 3  # of its own standard errors
MOST_LEVELS = 400
LARGE = 600  # a model with more parameters is too slow to refit for every column


@dataclass(frozen=True)
class Refit:
    """The analyst's model of factors, or a simple one in its place, to be fitted again."""

    terms: tuple[Term, ...]
    own: Model | None = None  # the settings of the model that gave the index

    @staticmethod
    def simple(factors: Collection[str]) -> "Refit":
        return Refit(tuple(as_terms((name,) for name in dict.fromkeys(["year", *factors]))))

    @property
    def factors(self) -> list[str]:
        return columns_of(self.terms)

    def fit(self, records: pd.DataFrame, extra: pd.Series | None = None) -> Fit:
        """With `extra` as one more factor."""
        table, terms = records[[*self.factors, "catch", "effort"]], self.terms
        if extra is not None:
            table, terms = table.assign(_extra=extra), (*terms, Term("factor", ("_extra",)))
        if not self.own:
            table = table.assign(catch=as_counts(table["catch"]))
        return fit_terms(Records(table), terms, self.own or Model(Family.NEGATIVE_BINOMIAL))

    def index(self, records: pd.DataFrame, extra: pd.Series | None = None) -> Index:
        return self.fit(records, extra).to_index(Errors())


def as_counts(catch: pd.Series) -> pd.Series:
    """Weights as whole numbers that do not depend on their unit."""
    return (50 * catch / catch.mean()).round() if (catch % 1).any() else catch


def logs_of(index: Line) -> pd.Series:
    values = by_year(index).astype(float)
    return np.log(values[(values > 0) & np.isfinite(values)])


def stand_in(records: pd.DataFrame, accounted: Collection[str]) -> tuple[Refit, pd.DataFrame]:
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
    return Refit.simple(renamed), records.assign(**renamed)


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
    records: pd.DataFrame, model: Refit, columns: Iterable[str], breaks: Collection[int]
) -> list[Trial]:
    """Add each column alone. Both fits are to the records that have it."""
    trials, plain = [], {}
    for name in columns:
        levels = as_levels(records[name])
        rows = commonest(levels)
        trial, part, key = Trial(name), records[rows], rows.to_numpy().tobytes()
        with suppress(InputError):
            if key not in plain:
                plain[key] = logs_of(model.index(part))
            logs = pd.concat([plain[key], logs_of(model.index(part, levels))], axis=1)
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
    records: pd.DataFrame, model: Refit, levels: pd.Series, breaks: Collection[int]
) -> bool:
    """Set the shift against a sandwich error, the largest under any way of clustering."""
    counts = Refit.simple(model.factors)
    fits = counts.fit(records), counts.fit(records, levels)
    logs = pd.concat([logs_of(fit.to_index(Errors())) for fit in fits], axis=1).dropna()
    if not len(line := _line(logs.index, breaks)):
        return False
    before, after = line @ logs.loc[line.index].to_numpy()
    score, part = np.zeros(len(records)), fits[1].parts[0]
    score[fits[1].matrices.fitted] = part.score
    influence = pd.Series((_pull(fits[1], line) - _pull(fits[0], line)) * score, records.index)
    variance = influence @ influence * fits[1].n / part.df
    for name in records:
        if name in ("area", "month") or named(name, r"trip\w*|cruise|voyage") or names_a_boat(name):
            cluster = records.groupby(["year", name], dropna=False, observed=True).ngroup()
            sums = influence.groupby(cluster).sum()
            # Levels that hold few clusters have absorbed much of those clusters' variation.
            pairs = pd.DataFrame({"cluster": cluster, "level": levels}).drop_duplicates()
            spent = records["year"].nunique() + levels.nunique() * len(sums) / len(pairs)
            variance = max(variance, sums @ sums / max(1 - spent / len(sums), 0.2))
    return bool(abs(after - before) > ERRORS * np.sqrt(variance))


def _pull(fit: Fit, line: pd.Series) -> np.ndarray:
    """How far the slope moves for a unit of each record's score."""
    means, cells = fit.matrices.margins, fit.frame.cells
    weights = line.reindex(cells.levels["year"][means.years], fill_value=0).to_numpy()
    direction = fit.parts[0].solve(weights @ means.combinations)
    return (fit.matrices.design.matrix @ direction)[cells.of_record]
