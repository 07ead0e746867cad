"""The swordfish paper's two sets, as Readings."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from cpue_helpers.compat.checks.two_sets import SeriesName
from cpue_helpers.compat.reading import Reading, as_reading, as_records
from cpue_helpers.compat.report import Report
from cpue_helpers.compat.tools import with_hooks
from cpue_helpers.papers import swordfish

Series = dict[str, pd.DataFrame]


def two_sets(
    report: Report, reading: Reading, terms: str, classes: Sequence[int]
) -> tuple[dict[str, Reading], dict[str, str]]:
    given = report.parameters
    sets = swordfish.two_sets(as_records(reading), classes, given["years"], given["where"])
    formulas = {f"Set {n}": formula for n, formula in swordfish.formulas(sets, terms).items()}
    return {f"Set {n}": as_reading(records) for n, records in sets.items()}, formulas


def enough_effort(reading: Reading, least: float | None) -> Reading:
    return as_reading(swordfish.enough_effort(as_records(reading), least))


def of_age(reading: Reading, ratios: pd.DataFrame | None) -> Reading:
    return as_reading(swordfish.of_age(as_records(reading), ratios))


def conventional_hooks(reading: Reading, rates: pd.DataFrame | None, efficiency: float) -> Reading:
    return as_reading(swordfish.conventional_hooks(as_records(reading), rates, efficiency))


def busy_areas(reading: Reading, least: int) -> Reading:
    return as_reading(swordfish.busy_areas(as_records(reading), least))


def _split(report: Report, sets: Mapping[str, Reading]) -> tuple[dict[Any, Any], list[Series]]:
    numbered = dict(enumerate(map(as_records, sets.values()), 1))
    series = swordfish.by_region(numbered, report.parameters["regions"])
    return series, [
        {SeriesName.of(key): with_hooks(r) for key, r in series.items() if key.set == n}
        for n in (1, 2)
    ]


def with_zeros(report: Report, sets: Mapping[str, Reading]) -> Series:
    first, second = _split(report, sets)[1]
    return second or first


def by_region(report: Report, sets: Mapping[str, Reading]) -> tuple[Series, Series]:
    series, (first, second) = _split(report, sets)
    report.account({f"Set {key.set}": as_reading(r) for key, r in series.items()}, second or first)
    return first, second
