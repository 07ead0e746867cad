"""Roles that the reader settles: those given, and those that values give away under any header."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cpue_helpers.core.names import find_column
from cpue_helpers.core.records import Records
from cpue_helpers.core.roles import (
    ASSUMED,
    COPY,
    DERIVED,
    GIVEN,
    HEADER,
    LISTS,
    SAMPLE,
    VALUES,
    Role,
)
from cpue_helpers.core.synonyms import fits, key, match, mentions, roles_named
from cpue_helpers.inputs.columns import COVARIATES
from cpue_helpers.inputs.request import Request


def with_roles(records: Records, request: Request, headers: set[str], day: Any) -> Records:
    """`headers` are those of the user's own files, and `day` is each row's date, if it has one."""
    table, found = records.table, dict(records.roles)
    named = {key(name) for name in request.named}
    settled = {name: Role(name, DERIVED, name) for name in ("quarter", "area") if name in table}
    if records.units.rate_only:
        settled["effort"] = Role("effort", ASSUMED, "effort")
    for ours, header in found.items():
        guessed = ours in ("lat", "lon") and header in headers and match(header, ours) is None
        asked = key(header) in named or ours in map(str.lower, request.columns)
        settled[ours] = Role(ours, GIVEN if asked else VALUES if guessed else HEADER, header)
    for header in {h for each in found.values() for h in each.split(" | ")} - set(found):
        settled[header] = Role(COPY, HEADER, header)
    for ours, header in request.mapping.items():
        if ours in COVARIATES:
            for name in _column(header, records, headers, ours):
                settled[name] = Role(COPY, GIVEN, name)
                own = next((n for n in table if key(n) == ours == "depth"), name)
                settled[own] = Role(ours, GIVEN, name)
    for under, role in LISTS.items():
        for name in [n for h in request.listed(under) for n in _column(h, records, headers, under)]:
            known = settled.get(name) if name in found and under != "ignore" else None
            known = known or Role(role, GIVEN, name.removesuffix(" (file)"))
            settled[name] = replace(known, term=role * (under != "ignore"))
    records = replace(records, settled=settled)
    if headers and {"year", "catch", "effort"} <= set(table):
        records = _with_guess(_with_guess(records, "trip", day), "vessel", day)
    said = ", ".join(
        f"`{role.header}` is taken to be `{ours}`"
        for ours, role in records.settled.items()
        if role.known == VALUES and role.name == ours
    )
    text = f"By the values alone, {said}. If that is wrong, give the roles with `columns`."
    return records.note("role_guessed", text) if said else records


def _column(header: str, records: Records, headers: set[str], under: str) -> list[str]:
    """The records' name for a user's column; none if the file has it, but no record does."""
    ours = [n for n, h in records.roles.items() if key(h) == key(header) and n in records.table]
    ours += [n for n in records.table if key(n) == key(f"{header} (file)")]
    if ours or key(header) in {*map(key, headers)} - {*map(key, records.table)}:
        return ours[:1]
    return [find_column(header, records.table, f"`{under}` in `columns`")]


def _with_guess(records: Records, ours: str, day: pd.Series | None) -> Records:
    table = records.table
    if ours in table:
        return records
    free = [n for n in table if n not in records.settled and n != "square_size" and _unnamed(n)]
    # Whole trips are needed, so a large file is thinned by its months and not by its rows.
    part = table[table["month"] <= 2] if len(table) > 4 * SAMPLE and "month" in table else table
    day = None if day is None else day.loc[part.index].str[:10]
    if not (name := trip(part, free) if ours == "trip" else vessel(part, free, day)):
        return records
    settled = {ours: Role(ours, VALUES, name), name: Role(COPY, VALUES, name, private=True)}
    found: dict[str, Any] = {
        "roles": {**records.roles, ours: name},
        "settled": {**records.settled, **settled},
    }
    return replace(records, table=table.assign(**{ours: table[name]}), **found)


def _unnamed(header: str) -> bool:
    topics = ("place", "time", "catch")
    return not roles_named(header) and not any(mentions(header, topic) for topic in topics)


def position(cells: pd.DataFrame, free: Sequence[str]) -> dict[str, str]:
    """The first two neighbouring columns that look like a latitude and a longitude."""
    free = [header for header in free if _unnamed(header) and header not in ("X", "Y")]
    cells = cells[free].iloc[:: len(cells) // SAMPLE + 1]
    text = {h: cells[h][cells[h].str.contains(r"\d")] for h in free}
    sides = {
        ours: [h for h in free if text[h].str.fullmatch(pattern).mean() > 0.9]
        for ours, letter in {"lat": "[NS]", "lon": "[EW]"}.items()
        for pattern in [rf"\d[\d .,°º'′\"-]+{letter}|{letter} ?\d+[ .,°º][\d .,'′\"]+"]
    }
    if all(sides.values()):
        return {ours: headers[0] for ours, headers in sides.items()}
    exact = {h: text[h].str.fullmatch(r"-?\d{1,3}[.,]\d\d+").mean() > 0.7 for h in free}
    for pair in itertools.pairwise(free):
        if not all(exact[h] for h in pair):
            continue
        both = pd.DataFrame(
            {h: pd.to_numeric(text[h].str.replace(",", "."), errors="coerce") for h in pair}
        ).dropna()
        east_first = key(pair[0])[-1:] == "x" or "lon" in key(pair[0]) or "lat" in key(pair[1])
        lat, lon = pair[::-1] if east_first or not fits("lat", both[pair[0]]) else pair
        if len(both) >= 30 and fits("lat", both[lat]) and fits("lon", both[lon]):
            fine = all(text[h].str.contains(r"[.,]\d{3}").mean() > 0.7 for h in pair)
            if _is_a_ground(both, fine):
                return {"lat": lat, "lon": lon}
    return {}


def _is_a_ground(both: pd.DataFrame, fine: bool) -> bool:
    """Weights start at zero, and temperature varies far more than salinity or less than depth."""
    low, high = both.quantile(0.02), both.quantile(0.98)
    span = high - low
    amounts = ((low >= 0) & (low < 0.2 * span) & (both.skew() > 0.7)).any()
    if amounts or not span.max() < 6 * span.min() or abs(both.corr().iloc[0, 1]) > 0.98:
        return False
    travels = all(both[name].autocorr() > 0.7 for name in both)  # a set is near the one before
    return bool(fine or travels or (high < 0).any() or (low > 90).any())


def trip(table: pd.DataFrame, free: Sequence[str]) -> str | None:
    """A label whose values each last a few months at most, and keep to one vessel."""
    if "month" not in table:
        return None
    time, found = 12 * table["year"] + table["month"], {}
    for name in [name for name in free if fits("trip", table[name].dropna())]:
        values = table[name]
        if not 5 * table["year"].nunique() <= values.nunique() <= values.count() / 2:
            continue
        spans = time.groupby(values).agg(["min", "max"])
        lasts = spans["max"] - spans["min"]
        # A date's or a week's label is as brief, but no two of its values overlap in time.
        several = "vessel" in table or (lasts > 0).any() and spans["min"].duplicated().any()
        own = "vessel" not in table or _fixed_within(table["vessel"], values)
        if (lasts <= 6).mean() > 0.95 and several and own:
            found[name] = values.nunique()
    return min(found, key=found.__getitem__, default=None)


def vessel(table: pd.DataFrame, free: Sequence[str], day: pd.Series | None) -> str | None:
    """An identifier that lasts over years, and is fixed within trips or never in two at once."""
    found = {}
    for name in [name for name in free if _are_codes(table[name].dropna())]:
        values = table[name]
        lasting = table["year"].groupby(values).transform("nunique") > 1
        if lasting.mean() < 0.5 or _is_a_place(table, values):
            continue
        if "trip" in table:
            trips = table.groupby(["year", "trip"]).ngroup()
            passes = _fixed_within(values, trips) and trips.nunique() < len(table) / 1.5
            passes = passes and (day is None or _clashes(values, day, trips) < 0.5)
        elif passes := day is not None:
            rows = pd.Series(np.arange(len(table)), table.index)
            shuffled = pd.Series(np.random.default_rng(0).permutation(values), table.index)
            passes = _clashes(values, day, rows) < 0.2 * _clashes(shuffled, day, rows) - 0.004
        if passes:
            found[name] = values.nunique()  # there are more vessels than ports or owners
    return max(found, key=found.__getitem__, default=None)


def _are_codes(values: pd.Series) -> bool:
    """Names, long numbers that are not round, or a count from one; not a crew's size or a mesh."""
    counts = values.value_counts().sort_index()
    if not 6 <= len(counts) <= len(values) / 3 or not fits("vessel", values):
        return False
    if values.dtype.kind not in "fiu":
        return True
    codes = counts.index.to_numpy(float)
    scattered = codes[0] >= 1000 and (codes % 5).any() and np.ptp(codes) > 20 * len(codes)
    serial = len(codes) >= 12 and np.ptp(codes) < 1.1 * len(codes) and codes[0] % 100 in (0, 1)
    # A measured number thins out towards its largest values.
    return bool(scattered or serial and counts.iloc[-len(codes) // 4 :].mean() > counts.mean() / 3)


def _is_a_place(table: pd.DataFrame, values: pd.Series) -> bool:
    """A station or a ground all but fixes the position."""
    if not {"lat", "lon"} <= set(table):
        return False
    places = table[["lat", "lon"]]
    return bool(places.groupby(values).var().mean().sum() < 0.05 * places.var().sum())


def _fixed_within(values: pd.Series, groups: pd.Series) -> bool:
    return bool((values.groupby(groups).nunique() <= 1).mean() > 0.97)


def _clashes(values: pd.Series, day: pd.Series, outings: pd.Series) -> float:
    """The share of a label's days on which it is on more than one outing."""
    return float((outings.groupby([values, day]).nunique() > 1).mean())


def as_columns(records: Records, given: Mapping[str, Any]) -> dict[str, Any]:
    """The `columns` that would give the records' roles outright, with the user's own first."""
    found, roles = {ours.lower(): theirs for ours, theirs in given.items()}, records.roles
    # An agency's layout takes none, and several files need not share their headers.
    if records.understood.get("layout") != "plain" or len(records.sources) > 1:
        return found
    own = {ours: h for ours, h in roles.items() if ours == "date" or h != roles.get("date")}
    for role in [role for role in records.column_roles.values() if role.name in COVARIATES]:
        own.setdefault(role.name, role.header)
    unsaid = ["catch", "species"] * (roles.get("species") == roles.get("catch"))
    unsaid += ["year"] * records.has_note("year_from_sheet") + ["effort"] * ("hooks" in found)
    if records.units.rate_only:
        own["cpue"] = own.pop("catch")
    return found | {ours: h for ours, h in own.items() if ours not in [*found, *unsaid]}
