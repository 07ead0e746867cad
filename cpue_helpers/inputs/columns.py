"""The columns that we know: their usual other names, how each is read, and what is impossible."""

import re
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from cpue_helpers.core.errors import InputError, listed, nearest
from cpue_helpers.core.names import key
from cpue_helpers.inputs.tables import Table
from cpue_helpers.inputs.values import (
    degrees,
    labels,
    months,
    numbers,
    with_decimal,
    year_and_month,
)

SYNONYMS = {
    "year": "yr yy yyyy yearc ano annee jahr",
    "month": "mo mon mm mth mnth mes mois monat",
    "quarter": "qtr qt qq trimestre",
    "date": "setdate dateset fishingdate dateofset datetime fecha datum",
    "lat": "latitude latitud latdd latdeg lat5 latc5",
    "lon": "long lng longitude longitud londd londeg lon5 lonc5",
    "area": "subarea zone",
    "hbf": "hpb hooksperbasket hooksbetweenfloats hooksperfloat nhbf",
    "gear": "geartype gearclass",
    "hooks": "nhooks nohooks numhooks numberofhooks noofhooks totalhooks hooksset effort anzuelos",
    "catch": "catchn ncatch catchno catchnumber catchnumbers catches count nfish "
    "numberoffish captura",
    "fleet": "flag flagcode fleetcode country",
    "species": "speciescode speciesname sp spp",
    "vessel": "vesselid vesselcode vesselkey vesselno vesselnumber vesselname boat boatid boatname "
    "fv "
    "boatno ship shipid shipname callsign cfr imo mmsi barco buque embarcacion navio navire",
    "trip": "tripid tripcode tripkey tripno tripnumber tripnum voyage voyageid cruise cruiseid "
    "marea viaje viagem",
    "cpue": "catchrate nominalcpue",
    "effort": "hooks nhooks",
    "series": "",
    "ratio": "ageratio proportion",
    "rate": "deploymentrate deeprate",
    "share": "proportion fraction",
    "depth": "depthm z",
    "temperature": "temp tempc",
}
RECORD = [
    *("year", "month", "quarter", "date", "lat", "lon", "area", "hbf", "gear"),
    *("hooks", "catch", "fleet", "species"),
]
COLUMNS = [name.replace("hooks", "effort") for name in RECORD]  # the same, as Records name them
LABELS = ["vessel", "trip"]  # ours too, but no method depends on them
_OPERATIONS = ["set", "haul", "tow", "shot", "operation", "event", "fishingevent", "lance"]
SET_NAMES = [n + end for n in _OPERATIONS for end in ("", "id", "no", "nr", "num", "number", "key")]
# Columns by which the catch of one set is split over several rows.
DETAIL = re.compile(
    r"(catch)?(fate|disposition|condition|status|sex|stage|grade|destino)(code)?"
    r"|(fork|total|fish)?(length|len|size|age)(class|bin|group|category)?(cm|mm)?"
)
ALL_NAMES = [*SYNONYMS, *" ".join(SYNONYMS.values()).split()]

_AXES = {"lat": ["lat", "latitude"], "lon": ["lon", "long", "longitude"]}
_POSITIONS = ["{}deg", "{}degrees", "{}d"]  # as a rule beside a column of minutes
IF_A_CODE = " If it is a code for not recorded, list it in `missing`."
_RANGES = {
    "year": (1800, 2200, "A year is written in full, from 1800 to 2200."),
    "month": (1, 12, "A month is from 1 to 12."),
    "quarter": (1, 4, "A quarter is from 1 to 4."),
    "lat": (-90, 90, "A latitude is from -90 to 90."),
    "lon": (-180, 360, "A longitude is from -180 to 180, or from 0 to 360."),
    "hbf": (1, 200, "Hooks between floats are from 1 to 200; leave the cell blank if unknown."),
    "ratio": (0, 1, "A ratio is from 0 to 1."),
    "rate": (0, 1, "A rate is from 0 to 1."),
    "temperature": (-5, 320, "A temperature is in Celsius or Kelvin; leave it blank if unknown."),
} | dict.fromkeys(
    ["hooks", "catch", "cpue", "effort", "share", "depth"], (0, np.inf, "It cannot be negative.")
)


def locate(table: Table, wanted: Iterable[str], mapping: Mapping[str, str]) -> dict[str, str]:
    """Our column names and the file's, by the user's mapping, else our name, else a synonym."""
    wanted, found = list(wanted), {}
    for ours, theirs in mapping.items():
        if ours.lower() not in wanted:
            raise InputError(
                f"`columns` maps our names to the file's, and `{ours}` is not one of ours."
                f"{nearest(ours, wanted)}"
            )
        if not (header := table.find(theirs)):
            raise InputError(f"{table.name} has no column {theirs}. It has {listed(table.cells)}.")
        found[ours.lower()] = header
    for ours in wanted:
        if ours in found:
            continue
        others = [table.find(name) for name in SYNONYMS[ours].split()]
        if ours in ("lat", "lon") and not any(others):
            others = [table.find(*(form.format(n) for n in _AXES[ours] for form in _POSITIONS))]
        headers = [table.find(ours)] if table.find(ours) else others
        free = [header for header in headers if header and header not in found.values()]
        if header := only(table, free, ours):
            found[ours] = header
    return found


def only(table: Table, headers: list[str], ours: str, advice: str = "") -> str | None:
    """The one header that could be a column of ours, if any. With several, the user must choose."""
    if len(headers) > 1:
        raise InputError(
            f"{table.name}: {listed(headers)} could each be `{ours}`. "
            f'Choose with `columns`, as "{{{ours}: {headers[0]}}}"{advice.format(ours)}.'
        )
    return headers[0] if headers else None


def insist(table: Table, found: Iterable[str], needed: Iterable[str]) -> None:
    """Stop if a needed column is missing, and show how to map it."""
    for ours in [name for name in needed if name not in found]:
        alike = [header for header in table.cells if ours in key(header)] or ["its name"]
        other = " A column of dates serves as well, if named as `date`." if ours == "year" else ""
        if ours == "hooks":
            other = ' If there is none, "{effort: row}" counts each row as one unit of effort.'
        raise InputError(
            f"{table.name} has no column `{ours}`. It has {listed(table.cells)}. "
            f'If one of these is it, say so with `columns`, as "{{{ours}: {alike[-1]}}}".{other}'
        )


def settled(table: Table, found: Mapping[str, str], single_hooks: bool = True) -> Table:
    """Hooks and years are whole, so they can show the decimal mark of the rest of the file."""
    for ours in ["hooks", "year"] if single_hooks else ["year"]:
        if ours in found:
            table = with_decimal(table, found[ours])
    return table


def parse(
    table: Table, found: Mapping[str, str], date_order: str = "", single_hooks: bool = True
) -> pd.DataFrame:
    """The located columns, each read as its kind. A date supplies a missing year or month."""
    table, read = settled(table, found, single_hooks), {}
    for ours, theirs in found.items():
        if ours in ("month", "quarter"):
            read[ours] = months(table, theirs)
        elif ours in ("lat", "lon"):
            read[ours] = degrees(table, theirs)
        elif ours in ("area", "gear", "fleet", "species", "series"):
            read[ours] = labels(table, theirs)
        elif ours == "year" or ours == "hooks" and single_hooks:
            read[ours] = numbers(table, theirs, "whole")
        elif ours in ("hbf", "cpue", "ratio", "rate", "share", "temperature"):
            read[ours] = numbers(table, theirs, "small")
        elif ours != "date":
            read[ours] = numbers(table, theirs)
    if "date" in found and not ("year" in found and "month" in found):
        year, month = year_and_month(table, found["date"], date_order)
        read = {"year": year, "month": month} | read
    return pd.DataFrame(read)[[name for name in SYNONYMS if name in read]]


def check_ranges(table: Table, values: pd.DataFrame, found: Mapping[str, str]) -> None:
    """Stop at an impossible value."""
    for ours, (low, high, rule) in _RANGES.items():
        if ours in values and (theirs := found.get(ours) or found.get("date")):
            column = values[ours]
            broken = column % 1 > 0 if ours == "year" else False
            bad = (column < low) | (column > high) | broken
            coded = column[bad].abs().isin([1, 9, 99, 999, 9999]).any() and ours in RECORD
            table.refuse(theirs, bad, rule + (IF_A_CODE if coded else ""))
