"""Which columns of a user's table hold effort and catch, and in what units."""

from collections.abc import Mapping

from cpue_helpers.core.errors import InputError, listed
from cpue_helpers.core.names import key
from cpue_helpers.inputs import units
from cpue_helpers.inputs.columns import locate
from cpue_helpers.inputs.request import Request
from cpue_helpers.inputs.tables import Table
from cpue_helpers.inputs.units import CATCH, EFFORT, KILOGRAMS, SOME_AREA, SOME_WEIGHT
from cpue_helpers.inputs.values import labels

_OF_EFFORT = {"effort", "fishing", "fished", "duration", "soak", "tow", "trawl", "trawled", "area"}
_FILLERS = {
    "total",
    "number",
    "no",
    "n",
    "num",
    "of",
    "count",
    "time",
    "at",
    "sea",
    "in",
    "hauled",
    "set",
}
_OF_CATCH = ("catch", "totalcatch", "catchin", "captura", "landings", "landed", "total", "")


def unit_of(table: Table, header: str, known: dict[str, str]) -> str:
    """What a column's header says that it is in, or the line of units under the header."""
    return units.stated(f"{header} {table.units.get(header, '')}", known)


def effort_column(table: Table, request: Request) -> str | None:
    """The column that was named, else the one in the unit asked for, else the only likely one."""
    if mapped := request.mapping.get("hooks"):
        return locate(table, ["hooks"], {"hooks": mapped})["hooks"]
    taken = {table.find(name) for name in request.named}
    likely = [h for h in table.cells if h not in taken and _is_effort(h)]
    asked = [h for h in likely if unit_of(table, h, EFFORT) == request.effort_unit]
    if request.effort_unit != "hooks":
        asked = asked or list(filter(None, [table.find(request.effort_unit, "effort")]))
        if asked:
            return _only(table, asked, "effort")
    usual = locate(table, ["hooks"], {}).get("hooks")
    return usual if usual and usual not in taken else _only(table, asked or likely, "effort")


def _is_effort(header: str) -> bool:
    said = set(units.words(header))
    unit = said & set(" ".join(EFFORT.values()).split())
    if not unit or not said - unit <= _OF_EFFORT | _FILLERS:
        return False
    # Alone, "hour" and "day" tell the time, "min" is part of a position, and "hook" is a type.
    return bool(said & (_OF_EFFORT | {"count"})) or any(word.endswith("s") for word in unit)


def catch_columns(table: Table, request: Request, taken: Mapping[str, str]) -> list[str]:
    """The columns that add up to the catch: as a rule one, and none in a file of species."""
    if request.summed:
        return [locate(table, ["catch"], {"catch": name})["catch"] for name in request.summed]
    free = [header for header in table.cells if header not in taken.values()]
    usual = locate(table, ["catch"], {}).get("catch")
    usual = usual if usual in free else None
    stated = [header for header in free if unit_of(table, header, CATCH)]
    ours = [h for h in stated if request.species and units.stem(h, CATCH) == key(request.species)]
    general = [h for h in stated if _is_catch(h)]
    if "species" in taken:  # beside a species, a bare number is its count
        general += [h for h in free if key(h) in ("n", "number", "numbers", "num", "individuals")]
    likely = general if usual or not ours else ours
    asked = [h for h in likely if unit_of(table, h, CATCH) == request.catch_unit]
    if request.catch_unit != "fish":
        asked = asked or [h for h in likely if unit_of(table, h, CATCH) != "fish"]
    if request.species and (own := table.find(request.species)) in free:
        weights = [h for h in ours if unit_of(table, h, CATCH) == request.catch_unit != "fish"]
        return [weights[0] if weights else own or ""]
    if usual and (request.catch_unit == "fish" or not asked or usual in asked):
        return [usual]
    return list(filter(None, [_only(table, asked or likely, "catch")]))


def _is_catch(header: str) -> bool:
    stem = units.stem(header, CATCH)
    if stem in ("", "total"):  # a bare "n" or "no" may number the rows, and "t" be a temperature
        return units.stated(header, CATCH) not in ("fish", "") and len(key(header)) > 1
    return stem in _OF_CATCH


def same_catch(table: Table, header: str, unit: str, by_species: bool) -> str | None:
    """The column with the same fish in weight, if the catch is in numbers; or the reverse."""
    stems = {units.stem(header, CATCH)}
    if by_species:  # in any other file, a bare "weight" may be that of every species
        stems |= set(_OF_CATCH)
    for other in table.cells.columns.drop(header):
        said = unit_of(table, other, CATCH) or ("fish" if key(other) == "catch" else "")
        unlike = said and (said == "fish") != (unit == "fish")
        if unlike and units.stem(other, CATCH) in stems and len(key(other)) > 2:
            return other
    return None


def _only(table: Table, headers: list[str], ours: str) -> str | None:
    if len(headers) > 1:
        raise InputError(
            f"{table.name}: {listed(headers)} could each be `{ours}`. "
            f'Choose with `columns`, as "{{{ours}: {headers[0]}}}", or with `{ours}_unit`.'
        )
    return headers[0] if headers else None


def row_units(table: Table, ours: str, asked: str) -> tuple[str, list[str], str | None]:
    """From a column such as effort_unit: the unit to read, its spellings there, and the column."""
    header = table.find(f"{ours}unit", f"{ours}units")
    known = EFFORT if ours == "effort" else CATCH
    bare = None if header else table.find("unit", "units")
    if bare and all(units.stated(word, known) for word in labels(table, bare).dropna().unique()):
        header = bare  # its words show whose unit it is
    spellings = list(labels(table, header).dropna().unique()) if header else []
    said = {word: units.stated(word, known) or word.lower() for word in spellings}
    present = sorted(set(said.values()))
    if len(present) > 1 and asked not in present:
        raise InputError(
            f"{table.name} gives {ours} in {listed(present)}. Choose one with `{ours}_unit`."
        )
    unit = asked if len(present) > 1 else "".join(present)
    return unit, [word for word in said if said[word] != unit], header


def settle(table: Table, header: str, said: str, asked: str, ours: str) -> tuple[str, float]:
    """The records' unit, and the factor that brings the column to it.

    Fish and hooks are what is asked for by default, so they yield to what the file says.
    """
    if asked in ("fish", "hooks") or said == asked:
        return said or asked, 1
    # `hooks` is also our own name for effort in any unit.
    if said in ("", SOME_WEIGHT, SOME_AREA) or key(header) == "hooks":
        return asked, 1
    if said in KILOGRAMS and asked in KILOGRAMS:
        return asked, KILOGRAMS[said] / KILOGRAMS[asked]
    if {said, asked} == {"minutes", "hours"}:
        return asked, 60 if asked == "minutes" else 1 / 60
    if asked not in (EFFORT if ours == "effort" else CATCH):
        return asked, 1  # a closer word of the user's own, as "boat days"
    raise InputError(
        f"{table.name}, column {header}: it is in {said}, but `{ours}_unit` is {asked}. "
        "Leave that unset, or name another column with `columns`."
    )
