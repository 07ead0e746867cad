"""Records together with the account of every row that did not become one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from cpue_helpers.core.errors import InputError, listed
from cpue_helpers.core.filters import matches

# A record's label is its row number, plus this much for each file or sheet before its own.
ROWS_A_SOURCE = 1_000_000_000


@dataclass(frozen=True)
class Reading:
    """Each step returns a new Reading, so rerunning a notebook's cell counts nothing twice."""

    records: pd.DataFrame
    name: str = "The built-in data"
    dropped: Mapping[str, int] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    understood: Mapping[str, str] = field(default_factory=dict)  # layout, columns and units
    remarks: tuple[str, ...] = ()  # what was guessed, joined or filled; `notes` are warnings
    sources: tuple[str, ...] = ()  # the files or sheets that the rows came from
    effort_unit: str = "hooks"
    catch_unit: str = "fish"
    rate_only: bool = False  # there was no effort: `hooks` is 1, and `catch` is the rate
    year_start: int = 1
    lon_to_360: bool = False  # the file crosses the date line, and counts longitude on past 180

    def row(self, label: int) -> str:
        """A record as its owner would find it: "row 793", or "row 793 of 2008.csv"."""
        source, row = divmod(int(label), ROWS_A_SOURCE)
        return f"row {row}" + (f" of {self.sources[source]}" if len(self.sources) > 1 else "")

    def drop(self, rows: pd.Series, reason: str) -> "Reading":
        """Leave rows out, and count them under their reason."""
        rows = rows.loc[self.records.index] if isinstance(rows, pd.Series) else rows
        if not rows.any():
            return self
        if rows.all():
            raise InputError(
                f"{self.name}: no row is left. The last {len(rows):,} went as: {reason}."
            )
        return self.having(self.records[~rows]).count(int(rows.sum()), reason)

    def count(self, rows: int, reason: str) -> "Reading":
        """Add to the account of the rows that were left out."""
        dropped = {**self.dropped, reason: self.dropped.get(reason, 0) + rows}
        return replace(self, dropped=dropped) if rows else self

    def note(self, *notes: str) -> "Reading":
        return replace(self, notes=self.notes + notes)

    def remark(self, *remarks: str) -> "Reading":
        return replace(self, remarks=self.remarks + remarks)

    def having(self, records: pd.DataFrame) -> "Reading":
        """The same rows, with columns added or changed."""
        return replace(self, records=records)

    def select(self, years: Sequence[int] = (), where: str = "") -> "Reading":
        """Keep a span of years, and the rows that pass a filter."""
        kept = self
        if isinstance(years, int | str) or len(years) not in (0, 2):
            raise InputError(f"`years` is a first and a last year, as [1980, 1990], not {years}.")
        if years:
            year = self.records["year"]
            if not year.between(*years).any():
                raise InputError(
                    f"{self.name}, column year: no row is within `years` {years[0]} to "
                    f"{years[1]}. It runs from {year.min():.0f} to {year.max():.0f}."
                )
            kept = kept.drop(~year.between(*years), f"outside the years {years[0]} to {years[1]}")
        if where:
            passes = matches(kept.records, where, self.lon_to_360)
            kept = kept.drop(~passes, f"left out by `where` ({where})")
        return kept

    def require(self, *columns: str, by: str = "this method") -> "Reading":
        """Drop the rows that are blank in a column that a method needs."""
        kept = self
        for column in columns:
            coarse = column in ("month", "quarter")
            if column not in kept.records:
                hint = "Its rows are too coarse in time. " if coarse else ""
                raise InputError(
                    f"{self.name} has no `{column}`, which {by} needs. {hint}"
                    "If the file has it under another name, map it with `columns`."
                )
            reason = f"no {column}" + (", or a longer period than one" if coarse else "")
            before, kept = kept.records["year"], kept.drop(kept.records[column].isna(), reason)
            left = kept.records["year"].unique()
            if lost := sorted(set(map(int, before.dropna().unique())) - set(left)):
                kept = kept.note(
                    f"No row of {listed(lost, 12)} has a `{column}`, which {by} needs, so those "
                    "years have no index."
                )
            elif gone := self._sources(before.index) - self._sources(kept.records.index):
                kept = kept.note(
                    f"No row of {listed(self.sources[n] for n in sorted(gone))} has a `{column}`, "
                    f"which {by} needs, so none of them is in the index."
                )
        return kept

    def _sources(self, labels: pd.Index) -> set[int]:
        return set((labels // ROWS_A_SOURCE).unique()) if len(self.sources) > 1 else set()

    def on_squares(self, by: str) -> "Reading":
        """Keep the rows that can be placed in one 5-degree square."""
        kept = self.require("lat", "lon", by=by)
        if "square_size" not in kept.records:
            return kept
        return kept.drop(kept.records["square_size"] > 5, "square larger than 5 degrees")

    def series(
        self, regions: Mapping[str, str], whole: str, wanted: Sequence[str] = ()
    ) -> tuple["Reading", dict[str, pd.DataFrame]]:
        """The records of each region, else of each labelled series, else all under one name.

        Regions may overlap. The Reading that comes with them has lost the rows that none holds.
        """
        rows = {
            name: matches(self.records, rule, self.lon_to_360) for name, rule in regions.items()
        }
        if not rows and "cpue" in self.records and "series" in self.records:
            rows = {
                name: self.records["series"] == name for name in self.records["series"].unique()
            }
        rows = rows or {whole: pd.Series(True, self.records.index)}
        names = {name.casefold(): name for name in rows}
        for name in [name for name in wanted if name.casefold() not in names]:
            raise InputError(f"{self.name} has no series {name}. It has {listed(rows)}.")
        rows = {names[name.casefold()]: rows[names[name.casefold()]] for name in wanted} or rows
        for name in [name for name in rows if not rows[name].any()]:
            raise InputError(f"{self.name}: no row is in the region {name} ({regions[name]}).")
        outside = ~pd.concat(rows, axis=1).any(axis=1)
        parts = {name: self.records[inside] for name, inside in rows.items()}
        return self.drop(outside, "in none of the series or regions asked for"), parts

    def screening(self) -> pd.DataFrame:
        """Rows by their fate; they add up to the rows that were read."""
        fates = {**self.dropped, "kept": len(self.records)}
        return pd.DataFrame({"reason": list(fates), "rows": list(fates.values())})
