"""Honma's equation 8 as it was called before: on strata, for an object or an InputError."""

from dataclasses import dataclass

import pandas as pd

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.results import Result
from cpue_helpers.diagnostics import honma as checks
from cpue_helpers.diagnostics.honma import INTERACTIONS, LEVEL, TOLERABLE_DRIFT
from cpue_helpers.methods.honma import Honma


@dataclass(frozen=True)
class VarianceTest:
    subarea_size: int
    whole: pd.DataFrame
    blocks: pd.DataFrame

    @property
    def logs(self) -> pd.DataFrame:
        return checks.on_logs(self.whole)

    @property
    def needed(self) -> bool:
        return bool(self.logs.at["subarea:season", "p"] < LEVEL)

    @property
    def drift(self) -> float:
        """The larger spread of the significant interactions with year; 0 if neither is."""
        with_year = self.logs.loc[INTERACTIONS[1:]]
        return float(with_year["sd"].where(with_year["p"] < LEVEL, 0).max())

    @property
    def valid(self) -> bool:
        return self.drift <= TOLERABLE_DRIFT


@dataclass(frozen=True)
class DriftTest:
    drift: float
    typical: float
    limit: float
    p: float

    @property
    def valid(self) -> bool:
        return self.drift <= max(self.limit, TOLERABLE_DRIFT)


def variance_test(strata: pd.DataFrame, blocks: bool = True) -> VarianceTest:
    whole = _table(checks.variance_analysis(fit := _fit(strata)))
    parts = checks.variance_blocks(fit).table.sort_index() if blocks else pd.DataFrame()
    return VarianceTest(checks.by_subarea(strata)[0], whole, parts)


def drift_test(strata: pd.DataFrame, seed: int = 1, trials: int = 499) -> DriftTest:
    return DriftTest(*map(float, _table(checks.map_drift(_fit(strata), seed, trials)).iloc[0, :4]))


def _fit(strata: pd.DataFrame) -> Honma:
    return Honma((0, 0), pd.DataFrame(), pd.Series(), strata)


def _table(result: Result) -> pd.DataFrame:
    if result.table.empty:
        raise InputError(result.notes[0].text.partition(". ")[2])
    return result.table
