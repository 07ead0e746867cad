"""Finding the species and the fleets that were asked for, in columns or in rows."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd
from iso3166 import countries_by_alpha2

from cpue_helpers.core.errors import InputError, listed
from cpue_helpers.core.names import key, label_key
from cpue_helpers.core.results import warning
from cpue_helpers.inputs.columns import insist
from cpue_helpers.inputs.layout import Layout
from cpue_helpers.inputs.tables import Table

_OTHER_CODES = {"BLZ": "BUM", "BUM": "BLZ", "SBF": "SBT", "SBT": "SBF"}


def three_letters(fleet: str) -> str:
    """One code for a flag: WCPFC writes Japan as JP, and the other commissions as JPN."""
    country = countries_by_alpha2.get(fleet.upper())
    return country.alpha3 if country else {"TAI": "TWN"}.get(fleet.upper(), fleet)


def _code(layout: Layout, species: str) -> str | None:
    codes = {key(code): code for code in layout.species if key(code)}
    return codes.get(key(species)) or codes.get(key(_OTHER_CODES.get(species.upper(), "")))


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
    if not codes or "species" in layout.found:
        insist(table, layout.found, ["catch"])
    lacks = f"has no species {species}" if species else "has no column `catch`"
    raise InputError(f"{table.name} {lacks}. Set `species` to one of {listed(layout.species, 50)}.")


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


def is_one_of(name: str, records: pd.DataFrame, ours: str, wanted: Sequence[str]) -> pd.Series:
    """The rows that have one of the wanted codes, in the first column that knows it."""
    if ours not in records:
        raise InputError(f"{name} has no {ours} column, so leave `{ours}` unset.")
    columns = [records[n] for n in (ours, f"{ours}_code") if n in records]
    present = [(column, column.dropna().unique()) for column in columns if column.dtype == "str"]
    spellings = [label_key, three_letters if ours == "fleet" else _one_code]
    chosen = pd.Series(False, records.index)
    for code in [str(code).strip() for code in wanted]:
        hits = (
            column.isin(same)
            for spelt in spellings
            for column, labels in present
            if (same := [x for x in labels if spelt(x).upper() == spelt(code).upper()])
        )
        if (rows := next(hits, None)) is None:
            has = listed(sorted(records[ours].dropna().unique()), 60)
            raise InputError(f"{name} has no {ours} {code}. It has {has}.")
        chosen |= rows
    return chosen


def _one_code(species: str) -> str:
    return min(species.upper(), _OTHER_CODES.get(species.upper(), species.upper()))
