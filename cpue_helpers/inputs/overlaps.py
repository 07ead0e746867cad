"""Agencies' files that cover the same water."""

from itertools import combinations

import numpy as np
import pandas as pd

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.records import Records
from cpue_helpers.inputs.layout import SERIES
from cpue_helpers.inputs.parts import Part
from cpue_helpers.inputs.request import Request

# Both commissions cover 150°W to 130°W south of 4°S. IATTC's file is the fuller there, since
# WCPFC blanks the cells with under three vessels, and it holds nothing further west.
_MERIDIAN = -150
_STRATUM = ["fleet", "year", "quarter", "month", "lat", "lon"]


def without_overlaps(reading: Records, parts: list[Part], request: Request) -> Records:
    """Count each square of sea once."""
    reading = _with_sharkless_strata(reading, parts)
    having = [part for part in parts if part.code is not None] or parts
    reading = _one_pacific(reading, having)
    for first, second in combinations(having, 2):
        if _agency(first) == _agency(second) not in ("plain", SERIES):
            reading = _once(reading, first, second, request)
    return reading


def _agency(part: Part) -> str:
    return SERIES if part.layout.name == SERIES else part.layout.name.split()[0]


def _rows(reading: Records, parts: list[Part]) -> pd.Series:
    """Which of the records came from these parts."""
    index = reading.table.index
    return pd.Series(np.any([part.holds(index) for part in parts], axis=0), index)


def _with_sharkless_strata(reading: Records, parts: list[Part]) -> Records:
    """IATTC's shark file omits the strata where none was kept. The tuna file has their effort."""
    iattc = [part for part in parts if _agency(part) == "IATTC" and "month" in part.records]
    sharks = [part for part in iattc if "BSH" in part.layout.species and part.code]
    tunas = [part for part in iattc if "BET" in part.layout.species and not part.code]
    if sharks and not tunas:
        return reading.warn(
            "shark_strata_lacking",
            "IATTC's shark file leaves out the strata where no shark was kept, about a third, so "
            "CPUE is too high, and by more in some years than in others. Give its tuna and "
            "billfish file too, in `data`, to restore them as zeros.",
        )
    if not sharks:
        return reading
    known = pd.concat([part.records for part in sharks])
    stratum, reporter = ["fleet", "year", "month", "lat", "lon"], ["fleet", "year"]
    again, zero = (
        reading.table.index.isin(
            np.concatenate([p.joined(p.records.index[_has(p.records, known, by)]) for p in tunas])
        )
        for by in (stratum, reporter)
    )
    records = reading.table.assign(catch=reading.table["catch"].mask(zero, 0))
    reading = reading.having(records).drop(again, "the same stratum again, in the tuna file")
    return reading.note(
        "shark_strata_restored",
        f"{(zero & ~again).sum():,} strata that only the tuna file has were restored as zeros, for "
        "the fleets and years that report sharks.",
    )


def _one_pacific(reading: Records, parts: list[Part]) -> Records:
    west, east = ([p for p in parts if _agency(p) == name] for name in ("WCPFC", "IATTC"))
    if not (west and east):
        return reading
    eastern = reading.table["lon"].between(_MERIDIAN, 0)
    wcpfc, iattc = _rows(reading, west), _rows(reading, east)
    reading = reading.drop(wcpfc & eastern, "WCPFC's row east of 150°W, where IATTC's are used")
    reading = reading.drop(iattc & ~eastern, "IATTC's row west of 150°W, where WCPFC's are used")
    return reading.note(
        "pacific_divided", "The Pacific is WCPFC's rows west of 150°W, and IATTC's east of it."
    )


def _has(records: pd.DataFrame, others: pd.DataFrame, names: list[str]) -> np.ndarray:
    """Which records have the values that one of the others has, in these columns."""
    ours, theirs = (pd.MultiIndex.from_frame(frame[names]) for frame in (records, others))
    return ours.isin(theirs)


def _once(reading: Records, first: Part, second: Part, request: Request) -> Records:
    """Two downloads from one agency, as of different dates or by month and by flag."""
    earlier, later = (reading.table[_rows(reading, [part])] for part in (first, second))
    names = [n for n in _STRATUM if n in first.records and n in second.records]
    again = later.index[_has(later, earlier, names)]
    if len(again) and request.duplicates == "stop":
        raise InputError(
            f"{len(again):,} rows of {second.table.name} are for strata that {first.table.name} "
            "has too. Set `duplicates` to drop, which prefers the earlier file, or to keep."
        )
    if request.duplicates == "drop":
        return reading.drop(reading.table.index.isin(again), "stratum that an earlier file has")
    return reading
