"""From every row that was read to the records that were asked for and can be used."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cpue_helpers.core.errors import InputError, listed
from cpue_helpers.core.names import key
from cpue_helpers.inputs.cautions import cautioned
from cpue_helpers.inputs.codes import chosen_rows, is_one_of
from cpue_helpers.inputs.columns import RECORD, SYNONYMS, check_ranges
from cpue_helpers.inputs.layout import MOMENT, OTHER_UNIT, SERIES
from cpue_helpers.inputs.overlaps import without_overlaps
from cpue_helpers.inputs.parts import Part
from cpue_helpers.inputs.reading import Reading
from cpue_helpers.inputs.repeats import without_repeats
from cpue_helpers.inputs.request import Request
from cpue_helpers.inputs.sets import find_sets, gather, shared_effort


def screen(reading: Reading, parts: list[Part], request: Request) -> Reading:
    code = next((part.code for part in parts if part.code), "")
    name = code or request.species or "the species"
    if parts[0].layout.name == SERIES:
        reading = _months(reading, parts, request)
    else:
        reading = _usable_records(_chosen(reading, parts, request), parts, request, name)
    reading = reading.having(_tidy(reading.records))
    return cautioned(reading, name, not request.fleet, [part.layout.name for part in parts])


def _chosen(reading: Reading, parts: list[Part], request: Request) -> Reading:
    """One row for each set or stratum of the fleets, years and filter that were asked for."""
    ours = _of_the_species(reading, parts, request)
    if request.fleet:
        asked = is_one_of(reading.name, reading.records, "fleet", request.fleet)
        reading = reading.drop(~asked, "other fleets")
    reading = _dated(reading, request).select(request.years)
    reading = without_overlaps(reading, parts, request)
    where, own = request.where, [part for part in parts if part.layout.name == "plain"]
    if own:
        reading = _unusable(reading, own)
        rows = np.any([part.holds(reading.records.index) for part in own], axis=0)
        reading = without_repeats(reading, rows, request.duplicates)
    ours = None if ours is None else ours.loc[reading.records.index]
    named = [_our_name(name, own) for name in request.set]
    # An agency's strata are never rows of one set, so a file read beside them must be wide.
    if len(own) == len(parts) and (sets := find_sets(reading, named, ours)):
        _checked(reading if ours is None else reading.having(reading.records[ours]), parts, "catch")
        reading, where = gather(reading, sets, ours, where)
        return _checked(reading.select(where=where), parts, *set(RECORD) - {"catch"})
    if ours is not None:
        reading = reading.drop(~ours, "other species")
    if own and not named and request.duplicates != "keep":
        reading = reading.note(*shared_effort(reading))
    return _checked(reading.select(where=where), parts)


def _of_the_species(reading: Reading, parts: list[Part], request: Request) -> pd.Series | None:
    """The rows of the species asked for, if any file has a row for each species."""
    records = reading.records
    long = [part for part in parts if "species" in part.records and not part.code]
    if not long or records["species"].isna().all():
        return None
    if request.species:
        in_long = np.any([part.holds(records.index) for part in long], axis=0)
        return is_one_of(reading.name, records, "species", [request.species]) | ~in_long
    if "catch" in records and len(present := records["species"].dropna().unique()) > 1:
        raise InputError(f"{reading.name} hold {listed(sorted(present))}. Choose with `species`.")
    # A row with neither species nor catch is a set that caught nothing, unless zeros are written.
    if "catch" in records and not (records["catch"] == 0).any():
        return records["species"].notna() | records["catch"].notna()
    return pd.Series(True, records.index)


def _dated(reading: Reading, request: Request) -> Reading:
    undated = reading.records["year"].isna()
    if request.year_start != 1:
        return reading.drop(undated, "no year, or no month to place it in a fishing year")
    if undated.mean() > 0.2:
        reading = reading.note(
            f"{undated.sum():,} of {len(undated):,} rows have no year or date, and are left out. "
            "If one was meant for the rows below it, fill it down."
        )
    return reading.require("year")


def _our_name(name: str, parts: list[Part]) -> str:
    """The records' name for a column that the user may know by the file's."""
    names = {key(h): ours for part in parts for ours, h in part.layout.found.items()}
    ours = names.get(key(name), "hooks" if name == "effort" else name)
    return MOMENT if ours == "date" else ours


def _checked(reading: Reading, parts: list[Part], *names: str) -> Reading:
    """Stop at an impossible value in the rows that are left, in the named columns or in any."""
    for part in parts:
        values = part.records[[name for name in part.records if name in (names or RECORD)]]
        check_ranges(part.table, values[part.among(reading.records.index)], part.layout.found)
    return reading


def _unusable(reading: Reading, parts: list[Part]) -> Reading:
    for part in parts:
        for reason, rows in part.layout.unusable.items():
            labels = part.joined(rows.index[rows])
            reading = reading.drop(reading.records.index.isin(labels), reason)
    return reading


def _months(reading: Reading, parts: list[Part], request: Request) -> Reading:
    codes = {"species": [request.species] if request.species else [], "fleet": request.fleet}
    reading = chosen_rows(replace(parts[0].table, name=reading.name), reading, codes)
    when = [name for name in ("series", "year", "month") if name in reading.records]
    reading = _checked(
        reading.require(*when).select(request.years, request.where), parts, *SYNONYMS
    )
    months = reading.records
    problem = "That month is given twice. Choose a `fleet` or `species`, or add a column `series`."
    for part in parts:
        again = pd.Series(part.among(months.index[months.duplicated(when)]), part.records.index)
        found = part.layout.found
        part.table.refuse(found.get("month") or found["date"], again, problem)
    if "effort" in months:
        reading = reading.drop(~(months["effort"] > 0), "month without effort")
    return reading.drop(months["cpue"].isna(), "CPUE not recorded")


def _usable_records(reading: Reading, parts: list[Part], request: Request, code: str) -> Reading:
    reading = _unusable(reading, parts)
    idle = ~(reading.records["hooks"] > 0)
    if idle.mean() > 0.5 and not idle.all() and parts[0].layout.name == "plain":
        reading = reading.note(
            f"{idle.sum():,} of {len(idle):,} rows have no effort, and are left out with their "
            "catch. If they belong to the set above them, name its column with `set`."
        )
    reading = reading.drop(idle, f"no effort in {reading.effort_unit}")
    if all(part.code is None for part in parts):
        return reading
    for part in parts:
        # IATTC's files of tunas and of sharks are read together, though only one has the species.
        if part.code is not None or any(other.layout.name != "IATTC" for other in parts):
            reading = _blanks(reading, part, request)
    blank = reading.records["catch"].isna()
    if OTHER_UNIT in reading.records:
        reading = _in_our_unit(reading, code)
    return reading.drop(blank, "catch not recorded")


def _blanks(reading: Reading, part: Part, request: Request) -> Reading:
    """Speak up where the rows with no catch are more than a file's ordinary gaps."""
    blank = reading.records.index[reading.records["catch"].isna()]
    rows = pd.Series(part.among(blank), part.records.index)
    if part.code is None and rows.any():
        return reading.note(
            f"{part.table.name} has no catch of {request.species or 'one species'}, so "
            f"{rows.sum():,} of its rows are left out as not recorded."
        )
    if part.layout.name == "CCSBT" and not request.blank_catch and rows.any():
        advice = (
            "Some CCSBT fleets leave a catch of nothing blank. "
            "Set `blank_catch` to zero, or to missing to leave these rows out."
        )
        if request.need_catch:
            part.table.refuse(part.layout.found["catch"], rows, advice)
        return reading.note(advice)
    kept = part.among(reading.records.index)
    no_zeros = part.layout.summed or not (reading.records["catch"] == 0).any()
    unasked = part.layout.name == "plain" and not (request.blank_catch or request.missing)
    if unasked and no_zeros and rows.sum() > 0.05 * kept.sum():
        return reading.note(
            f"{rows.sum():,} of {kept.sum():,} rows have a blank catch, and are left out as not "
            "recorded. If a blank means that none was caught, set `blank_catch` to zero."
        )
    return reading


def _in_our_unit(reading: Reading, code: str) -> Reading:
    """Drop the rows that show a catch only in another unit: theirs is no zero."""
    records = reading.records
    weighed = (records[OTHER_UNIT] > 0) & ~(records["catch"] > 0)
    ours, other = ("numbers", "weight") if reading.catch_unit == "fish" else ("weight", "numbers")
    if weighed.any() and not (records["catch"] > 0).any():
        unit = "tonnes" if other == "weight" else "fish"
        raise InputError(
            f"{reading.name}: these rows give {code} in {other} only. Set `catch_unit` to {unit}, "
            "or choose another `fleet` or other `years`."
        )
    reading = reading.drop(weighed, f"catch reported in {other} only")
    reporters = [records[name] for name in ("fleet", "year") if name in records]
    zeros_stay = ((records["catch"] == 0) & ~weighed).groupby(reporters).transform("any")
    if (weighed & zeros_stay).sum() > 0.05 * (records["catch"] > 0).sum():
        reading = reading.note(
            f"{weighed.sum():,} rows give {code} in {other} only and are left out, while rows "
            "with none of it stay, which lowers CPUE. Choose a `fleet` and `years` that "
            f"report {ours}."
        )
    return reading


def _tidy(records: pd.DataFrame) -> pd.DataFrame:
    """Our columns first, without those that are wholly blank; dates as whole numbers."""
    records = records.drop(columns=[OTHER_UNIT, MOMENT], errors="ignore").dropna(axis=1, how="all")
    for name in ("year", "month", "quarter"):
        if name in records and records[name].notna().all():
            records[name] = records[name].astype(int)
    ours = [name for name in RECORD if name in records]
    return records[ours + [name for name in records if name not in ours]]
