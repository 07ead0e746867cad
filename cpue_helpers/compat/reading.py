"""The reader of earlier releases, whose effort is `hooks` and whose notes are sentences."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from cpue_helpers.compat.tools import with_hooks
from cpue_helpers.core.errors import InputError, listed
from cpue_helpers.core.records import Records, with_effort
from cpue_helpers.core.results import note, warning
from cpue_helpers.core.units import Units
from cpue_helpers.inputs import screening
from cpue_helpers.inputs.cautions import of_reporting
from cpue_helpers.inputs.files import Data, contents
from cpue_helpers.inputs.loading import load, with_keywords
from cpue_helpers.running import check

_SHARED = ["name", "dropped", "understood", "sources", "year_start", "lon_to_360"]


@dataclass(frozen=True)
class Reading:
    """Records as earlier releases held them: `notes` are warnings, and `remarks` are notes."""

    records: pd.DataFrame
    name: str = "The built-in data"
    dropped: Mapping[str, int] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    understood: Mapping[str, str] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()
    sources: tuple[str, ...] = ()
    effort_unit: str = "hooks"
    catch_unit: str = "fish"
    rate_only: bool = False
    year_start: int = 1
    lon_to_360: bool = False
    # What a Reading has no field for, such as the roles and the notes' codes.
    origin: Records = field(default=Records(pd.DataFrame()), repr=False, compare=False)

    @property
    def units(self) -> Units:
        return Units(self.catch_unit, self.effort_unit, self.rate_only)

    def row(self, label: int) -> str:
        return f"row {_records(self).row(label)}"

    def drop(self, rows: pd.Series, reason: str) -> "Reading":
        return _reading(_records(self).drop(rows, reason))

    def count(self, rows: int, reason: str) -> "Reading":
        return _reading(_records(self).count(rows, reason))

    def note(self, *notes: str) -> "Reading":
        return replace(self, notes=self.notes + notes)

    def remark(self, *remarks: str) -> "Reading":
        return replace(self, remarks=self.remarks + remarks)

    def having(self, records: pd.DataFrame) -> "Reading":
        return replace(self, records=records)

    def select(self, years: Sequence[int] = (), where: str = "") -> "Reading":
        return _reading(_records(self).select(years, where))

    def require(self, *columns: str, by: str = "this method") -> "Reading":
        return _reading(_records(self).require(*columns, by=by))

    def on_squares(self, by: str) -> "Reading":
        return _reading(_records(self).on_squares(by))

    def series(
        self, regions: Mapping[str, str], whole: str, wanted: Sequence[str] = ()
    ) -> tuple["Reading", dict[str, pd.DataFrame]]:
        kept, inside = replace(_records(self), species=whole).regions(regions, wanted)
        parts = {name: self.records[rows] for name, rows in inside.items()}
        return _reading(replace(kept, species=self.origin.species)), parts

    def screening(self) -> pd.DataFrame:
        return _records(self).screening


def _records(reading: Reading) -> Records:
    """With the columns as they stand, so that a step gives them back under the same names."""
    known = {each.text: each for each in reading.origin.notes}
    notes = [known.get(text) or warning("reading", text) for text in reading.notes]
    notes += [known.get(text) or note("reading", text) for text in reading.remarks]
    shared = {name: getattr(reading, name) for name in _SHARED}
    shared |= {"table": reading.records, "units": reading.units, "notes": tuple(notes)}
    return replace(reading.origin, **shared)


def _reading(records: Records) -> Reading:
    return Reading(
        records.table,
        notes=tuple(each.text for each in records.notes if each.severity == "warning"),
        remarks=tuple(each.text for each in records.notes if each.severity == "note"),
        effort_unit=records.units.effort,
        catch_unit=records.units.catch,
        rate_only=records.units.rate_only,
        origin=records.having(pd.DataFrame()),
        **{name: getattr(records, name) for name in _SHARED},
    )


def as_records(reading: Reading) -> Records:
    return _records(reading.having(with_effort(reading.records)))


def as_reading(records: Records) -> Reading:
    return _reading(records.having(with_hooks(records)))


def read_file(path: Data, **options: Any) -> Reading:
    """What `load` reads, with areas of 10 degrees."""
    return as_reading(load(path, **{"area_size": 10} | options))


with_keywords(read_file, area_size=10)


def read_records(path: Data, **options: Any) -> pd.DataFrame:
    """Read a catch and effort file as earlier releases did. `load` has taken its place.

    Parameters
    ----------
    path : str, Path or list
    **options
        Those of `load`, but `area_size` is 10 by default.

    Returns
    -------
    DataFrame
        Its effort is in `hooks`, and the reader's warnings are raised as Python's. `attrs` has
        `screening`, `effort_unit`, `catch_unit`, `rate_only` and `remarks`.

    Examples
    --------
    >>> "hooks" in cpue.read_records("sets.csv")
    True
    """
    reading = read_file(path, **options)
    for text in reading.notes:
        warnings.warn(text, stacklevel=2)
    records = reading.records.reset_index(drop=True)
    records.attrs["screening"] = dict(reading.dropped)
    for name in ("effort_unit", "catch_unit", "rate_only", "remarks"):
        records.attrs[name] = getattr(reading, name)
    return records


def cautions(records: pd.DataFrame, species: str, pooled: bool) -> Iterator[str]:
    return map(str, of_reporting(with_effort(records), species, pooled))


def chosen_rows(table: Any, reading: Reading, codes: Mapping[str, Sequence[str]]) -> Reading:
    return _reading(screening.chosen_rows(_records(reading), codes["species"], codes["fleet"]))


def survey(reading: Reading) -> dict[str, dict[str, str]]:
    return check.summary(as_records(reading))


def next_command(reading: Reading, file: str | Sequence[str], given: Mapping[str, str]) -> str:
    return check.next_command(as_records(reading), file, given)


def unpack(path: str | Path, member: str = "") -> tuple[str, bytes]:
    """A file's name and content, taken out of its gzip or zip wrapper if it has one."""
    found = contents(path, member)
    if len(found) > 1:
        raise InputError(f"There are several tables: {listed(found)}. Name one with `sheet`.")
    return next(iter(found.items()))
