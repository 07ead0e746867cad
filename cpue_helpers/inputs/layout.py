"""A table in our terms, and then the part of it that is one species' catch."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from cpue_helpers.core.errors import InputError, listed
from cpue_helpers.core.names import key, label_key
from cpue_helpers.core.records import ROWS_A_SOURCE, Records
from cpue_helpers.core.results import Note, warning
from cpue_helpers.inputs.columns import IF_A_CODE, insist
from cpue_helpers.inputs.mending import without_codes
from cpue_helpers.inputs.request import Request
from cpue_helpers.inputs.tables import Table
from cpue_helpers.inputs.values import Size, coded, numbers

SERIES = "monthly series"  # the one layout whose rows are not records of effort and catch
# Working columns, which screening removes. No header begins with their invisible mark.
MOMENT = "\u2063moment"  # the date as it was written, which tells one set from the next
OTHER_UNIT = "\u2063other unit"  # the same catch in weight, or in numbers
OTHER_CODES = {"BLZ": "BUM", "BUM": "BLZ", "SBF": "SBT", "SBT": "SBF"}


@dataclass(frozen=True)
class Layout:
    name: str
    units: str
    found: Mapping[str, str]  # our column names and the file's
    records: pd.DataFrame
    species: Mapping[str, str]  # each species code and the column of its catch
    # A species' catch in weight, by its code; in numbers, if the records are in weight.
    weight: Callable[[str], pd.Series | None] = staticmethod(lambda code: None)
    reporter: pd.Series | None = None  # where a blank is zero: the rows that report together
    in_numbers: pd.Series | bool = True  # the rows whose catch is in `catch_unit`
    unusable: Mapping[str, pd.Series] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    effort_unit: str = "hooks"
    catch_unit: str = "fish"
    effort_factor: float = 1
    catch_factor: float = 1  # from the file's unit of catch to `catch_unit`
    summed: tuple[str, ...] = ()  # further columns that add to the catch
    stratum: pd.Series | None = None  # where several rows' catches are of one effort
    zero_may_be_blank: bool = False  # whether 0 is also written for "not reported"
    rate_only: bool = False
    fishing_years: bool = False  # whether `year` is one already


@dataclass(frozen=True)
class Part:
    table: Table
    layout: Layout
    records: pd.DataFrame  # indexed as the table is
    code: str | None  # as `catch_column` gives it
    source: int  # which file or sheet it came from

    def joined(self, rows: pd.Index) -> pd.Index:
        """The labels that these rows of the table have among all the records."""
        return rows + self.source * ROWS_A_SOURCE

    def among(self, labels: pd.Index) -> np.ndarray:
        """Which of the table's rows have one of these labels."""
        return self.joined(self.records.index).isin(labels)


def rows_of(parts: list[Part], reading: Records) -> np.ndarray:
    """Which of the records came from these parts."""
    labels = reading.table.index
    return np.any([labels.isin(part.joined(part.records.index)) for part in parts], axis=0)


def parts(typed: list[tuple[Table, Layout]], request: Request) -> list[Part]:
    """Each table with its catch. One of several may lack the species, and then has no catch."""
    sources = list(dict.fromkeys(table.name for table, _ in typed))
    offered = any(offers(layout, request.species) for _, layout in typed)
    found = []
    for table, layout in typed:
        if request.fleet and "fleet" not in layout.records:
            raise InputError(
                f"{table.name} has no fleet column: its fleets are pooled. "
                "Leave `fleet` unset, or give a file that is split by flag."
            )
        lacks = request.species and offered and not offers(layout, request.species)
        code = None
        if layout.name != SERIES and not lacks:
            code = catch_column(table, layout, request.species, request.need_catch)
        layout = with_catch(table, layout, request.species, code)
        records = layout.records
        if code is not None:
            records = records.assign(catch=_catch(table, layout, request))
            if (other := layout.weight(code)) is not None:
                records[OTHER_UNIT] = other
        found.append(Part(table, layout, records, code, sources.index(table.name)))
    return found


def _catch(table: Table, layout: Layout, request: Request) -> pd.Series:
    """The catch, NaN where it was not recorded."""
    headers = [layout.found["catch"], *layout.summed]
    first, *others = [_amounts(table, layout, header, request) for header in headers]
    # A negative part is kept in view, so that it is refused and not summed away.
    total = sum(others, first).mask(first < 0, first)
    if others and layout.reporter is not None:  # a fleet need not fish every kind of school
        total = pd.concat([first, *others], axis=1).sum(axis=1, min_count=1).mask(first < 0, first)
    if layout.stratum is not None:
        total = total.groupby(layout.stratum).transform("sum", min_count=1)
    for header, amounts in zip(layout.summed, others, strict=True):
        table.refuse(header, amounts < 0, "It cannot be negative. If a code, list it in `missing`.")
    return total * layout.catch_factor


def _amounts(table: Table, layout: Layout, header: str, request: Request) -> pd.Series:
    size: Size = "small" if layout.rate_only else "any"
    catch = numbers(without_codes(table, [header], request.missing), header, size, IF_A_CODE)
    catch = catch.where(pd.Series(layout.in_numbers, table.cells.index))
    if request.blank_catch == "zero":
        catch = catch.fillna(0)
    elif layout.reporter is not None:
        given = catch > 0 if layout.zero_may_be_blank else catch.notna()
        reported = given.groupby(layout.reporter).transform("any")
        catch = (catch if request.blank_catch else catch.fillna(0)).where(reported | (catch < 0))
    return catch.mask(coded(table, header, request.missing)) if request.missing else catch


def _code(layout: Layout, species: str) -> str | None:
    codes = {key(code): code for code in layout.species if key(code)}
    return codes.get(key(species)) or codes.get(key(OTHER_CODES.get(species.upper(), "")))


def offers(layout: Layout, species: str) -> bool:
    """Whether a file has a column that could be the catch of this species."""
    return "catch" in layout.found or bool(_code(layout, species))


def _species(layout: Layout) -> list[str]:
    labels = layout.records["species"].dropna().unique() if "species" in layout.records else []
    return list({label_key(label): label.upper() for label in labels}.values())


def catch_column(table: Table, layout: Layout, species: str, need_catch: bool) -> str | None:
    """The code of the catch column to read: empty for the file's own, None for none at all."""
    codes = {key(code): code for code in layout.species}
    if code := _code(layout, species):
        return code
    if "catch" in layout.found:
        present = _species(layout)
        if len(present) > 1 and not species:
            if not need_catch:
                return None
            raise InputError(
                f"{table.name} holds {listed(sorted(present))}. Choose with `species`."
            )
        if species and not len(present):
            _refuse_if_named(table, layout, species)
        return ""
    if not species and len(codes) == 1 and layout.name != "plain":
        return catch_column(table, layout, next(iter(codes)), need_catch)
    if not species and not need_catch and (codes or layout.name != "plain"):
        return None
    if not codes and layout.name != "plain":
        raise InputError(f"{table.name} has effort, but no catch. Give `data` the catch as well.")
    if "species" in layout.found or {*layout.species.values()} <= {*layout.found.values()}:
        insist(table, layout.found, ["catch"])
    lacks = f"has no species {species}" if species else "has no column `catch`"
    offered = [code for code, h in layout.species.items() if h not in layout.found.values()]
    raise InputError(f"{table.name} {lacks}. Set `species` to one of {listed(offered, 50)}.")


def _refuse_if_named(table: Table, layout: Layout, species: str) -> None:
    """A file of one species need not name it. But one that does must not be read as all of it."""
    for header in layout.species:
        if key(species) in key(header):
            raise InputError(
                f"{table.name} has no column {species}. Set `species` to {header}, or unset it."
            )
        if (table.cells[header].str.casefold() == species.casefold()).any():
            raise InputError(
                f"{table.name} has {species} in the column {header}. "
                f'If that holds the species, say so with `columns`, as "{{species: {header}}}".'
            )


def with_catch(table: Table, layout: Layout, species: str, code: str | None) -> Layout:
    """The layout with its catch column found, given what `catch_column` chose."""
    if code:
        return replace(layout, found={**layout.found, "catch": layout.species[code]})
    named = "species" in layout.records and layout.records["species"].notna().any()
    if code is None or not species or named:
        return layout
    guess = (
        f"{table.name} does not name its species, so all of the column {layout.found['catch']} "
        f"is taken to be {species}."
    )
    return replace(layout, notes=(*layout.notes, warning("species_unnamed", guess)))
