"""A model's terms, picked from what a logbook holds, each with its reason.

No rule looks at which way the index moves, so none can choose the answer.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cpue_helpers.core.errors import InputError, listed
from cpue_helpers.core.names import in_formula
from cpue_helpers.core.records import Records
from cpue_helpers.core.roles import (
    ASIDE,
    COPY,
    DERIVED,
    GIVEN,
    MEASURES,
    NOT_RECORDED,
    Role,
    with_numbers,
)
from cpue_helpers.core.synonyms import TERMS, key
from cpue_helpers.methods.engine.formula import Term
from cpue_helpers.methods.space import moving_terms, too_sparse

MOST_FIXED = 3000  # vessels that the engine can give an effect each
FEW = 12  # levels of a label; with more, they are random
# The most blanks that a term may have, in all and in any one year. They cost their records.
MOST_BLANK, MOST_BLANK_IF_VITAL = (0.1, 0.5), (0.5, 0.8)
_MEASURED = {"catch": "the response", "effort": "the offset"}
_PLACE = ("lat", "lon", "area", "X", "Y")

Row = tuple[str, str, str]  # columns, their term or nothing, and why


@dataclass(frozen=True)
class Picked:
    formula: str
    reasons: dict[str, str]  # for each column


def auto_terms(
    source: Records | pd.DataFrame,
    grid: Collection[str] | None = None,
    spatiotemporal: bool = False,
) -> Picked:
    """The formula for a logbook. `grid` has the columns of the cells, if it is to be summed."""
    roles, records = Records.of(source).column_roles, with_numbers(Records.of(source).table)
    aside = {n: _why_not(records, n, role) for n, role in roles.items() if n not in MEASURES}
    usable = [name for name, why in aside.items() if not why]
    rows = [("year", "year", "Its effect is the index.")]
    rows += _season(records, [name for name in usable if not roles[name].term])
    rows += _place(records, usable, grid, spatiotemporal)
    boat = next((name for name in usable if roles[name].name == "vessel"), "")
    rows += [_boat(records, boat)] if boat else []
    told = {name for columns, term, _ in rows if term for name in columns.split(", ")}
    told |= {
        name for name in ("month", "quarter", *_PLACE) if name in roles and not roles[name].term
    }
    others = [name for name in usable if name not in {*told, boat}]
    others.sort(key=lambda name: TERMS.get(roles[name].name) != "random")
    for name in others:
        twins = [n for n in others if roles[n].name == roles[name].name and roles[n].name in TERMS]
        first = min(twins or [name], key=lambda n: roles[n].known != GIVEN)
        again = name, "", f"`{first}` has that role, so this is only tried in the fitted model."
        rows.append(_other(records, name, roles[name], boat) if first == name else again)
    reasons = {name: f"It {why}." for name, why in aside.items() if why}
    for columns, _, why in rows:
        for name in [columns] if columns in roles else columns.split(", "):
            reasons.setdefault(name, why)
    return Picked(" + ".join(term for _, term, _ in rows if term), reasons)


def _why_not(records: pd.DataFrame, name: str, role: Role) -> str:
    if role.name in ASIDE and name not in ("X", "Y"):
        return ASIDE[role.name]
    if records[name].nunique() < 2:
        return ASIDE["constant"]
    blank, vital = records[name].isna(), role.name == "vessel" or name in _PLACE
    most, most_in_a_year = MOST_BLANK_IF_VITAL if vital else MOST_BLANK
    if role.term or not blank.any():
        return ""
    if blank.mean() > most:
        return f"is blank in {blank.mean():.0%} of the records, so it is only tried in the model"
    if (years := blank.groupby(records["year"]).mean()).max() > most_in_a_year:
        return f"is mostly blank in {years.idxmax()}, and would cost that year, so it is only tried"
    return ""


def roles_table(records: Records, terms: Collection[Term], reasons: dict[str, str]) -> pd.DataFrame:
    """A row for each of the file's columns: its role, how that is known, and its terms."""
    roles, rows = records.column_roles, []
    headers = {key(role.header) for role in roles.values() if role.name != COPY}
    for name, role in roles.items():
        own = [
            str(t) for t in terms if name in t.columns and (name != "year" or len(t.columns) == 1)
        ]
        hidden = name == "square_size" or role.name == COPY and key(name) in headers
        if own or not hidden:
            term = " + ".join(own) or _MEASURED.get(name)
            rows.append(
                [role.header, role.name, role.known, term or "left out", reasons.get(name, "")]
            )
    return pd.DataFrame(rows, columns=["column", "role", "known by", "term", "why"])


def with_gaps_filled(records: Records) -> Records:
    """Keep a year that has hardly any vessel or position, so that it need not cost the term."""
    table = records.table.reset_index(drop=True)

    def gaps(names: list[str]) -> pd.Series:
        blank = table[names].isna().any(axis=1)
        return blank & (blank.groupby(table["year"]).transform("mean") > MOST_BLANK_IF_VITAL[1])

    if {"lat", "lon"} <= set(table) and 0 < (rows := gaps(["lat", "lon"])).mean() <= 1 / 3:
        made = records.column_roles.get("area", Role("")).known == DERIVED
        names, years = ["lat", "lon", *["area"] * made], table["year"][rows].unique()
        donors = table[table[["lat", "lon"]].notna().all(axis=1) & ~table["year"].isin(years)]
        # Each vessel keeps to its own places, so that a map gains no vessel in any square.
        who = table["vessel"] if "vessel" in table else pd.Series(0, table.index)
        rng = np.random.default_rng(0)
        for (year, boat), gap in table[rows].groupby([table["year"], who]):
            if len(away := abs(donors["year"][who[donors.index] == boat] - year)):
                drawn = rng.choice(away.index[away == away.min()], len(gap))
                table.loc[gap.index, names] = donors.loc[drawn, names].set_axis(gap.index)
        records = records.warn(
            "positions_assumed",
            f"The records of {listed(sorted(years), 8)} have hardly any positions. The model "
            "assumes that they were made where the same boats fished in the nearest year that has "
            "them. To do without that assumption, leave them out with `years` or `where`.",
        )
    if "vessel" in table and (rows := gaps(["vessel"])).any():
        table["vessel"] = (
            table["vessel"].astype("str").str.removesuffix(".0").mask(rows, NOT_RECORDED)
        )
        records = records.note(
            "vessels_pooled",
            f"The records of {listed(sorted(table['year'][rows].unique()), 8)} name hardly any "
            "vessels, and the rest are taken as one.",
        )
    return records.having(table.set_axis(records.table.index))


def year_groups(records: pd.DataFrame, name: str) -> pd.Series:
    """For each record, a number shared by the years that a chain of shared levels joins."""
    known = records[["year", name]].dropna()
    year, level = (pd.factorize(known[column])[0] for column in known)
    seen = sparse.csr_array((np.ones(len(known)), (year, level)))
    return pd.Series(connected_components(seen @ seen.T, directed=False)[1][year], known.index)


def links_years(records: pd.DataFrame, name: str) -> bool:
    return not year_groups(records, name).any()


def _tangled(name: str) -> Row:
    return (
        name,
        "",
        "Some years share none of its levels with the rest, so it is one with the year.",
    )


def _season(records: pd.DataFrame, usable: list[str]) -> Iterator[Row]:
    for name in [name for name in ("month", "quarter") if name in usable][:1]:
        if not links_years(records, name):
            yield _tangled(name)
        elif name == "month" and records[name].nunique() >= 8:
            yield name, "cyclic(month)", "The season turns smoothly, and December meets January."
        else:
            yield name, name, "Each season fished gets an effect."


def _place(
    records: pd.DataFrame, usable: list[str], grid: Collection[str] | None, moving: bool
) -> Iterator[Row]:
    has = {"lon", "lat"} <= set(usable) and (not grid or "lon" in grid)
    axes = ["lon", "lat"] if has or not {"X", "Y"} <= set(records) else ["X", "Y"]
    placed = (has or axes[0] == "X") and len(records[axes].drop_duplicates()) >= 20
    where, areas = ", ".join(axes), records["area"].nunique() if "area" in usable else 0
    if moving and (placed or areas > 1 and links_years(records, "area")):
        if why := too_sparse(records):
            yield where if placed else "area", "", f"The map is the same in every year: {why}."
        else:
            if not placed:
                yield "area", "area", "Each area gets an effect, for want of enough positions."
            season = next((name for name in ("month", "quarter") if name in usable), "")
            terms = moving_terms(records, axes if placed else ["area"], season)
            yield from ((", ".join(term.columns), str(term), why) for term, why in terms.items())
            return
    if placed:
        yield where, f"field({where})", "Neighbouring places have like catch rates."
        if grid is not None:
            why = "The fish lie differently each year, and the grid sums over that."
            yield where, f"field({where}, by=year)", why
            return
    if "area" not in usable:
        return
    if not placed and not links_years(records, "area"):
        yield _tangled("area")
    elif not placed:
        yield "area", "area", "Each area gets an effect, for want of enough positions."
    if areas >= 4:
        yield (
            "area",
            "(1|year:area)",
            "An area has good years and bad that the stock does not share.",
        )


def _boat(records: pd.DataFrame, name: str) -> Row:
    """A random effect assumes that new boats are like old ones, and a factor does not."""
    if not links_years(records, name):
        why = "Some years share none with the rest, so new ones must be assumed to be like the old."
        return name, f"(1|{in_formula(name)})", why
    if records[name].nunique() > MOST_FIXED:
        why = "There are too many for an effect each, so new ones are assumed to be like the old."
        return name, f"(1|{in_formula(name)})", why
    why = "Each is compared only with itself, so better boats replacing worse do not pass for fish."
    return name, in_formula(name), why


def _other(records: pd.DataFrame, name: str, role: Role, boat: str) -> Row:
    values, term = records[name], in_formula(name)
    kind, is_number = role.term or TERMS.get(role.name), values.dtype.kind in "fiu"
    if role.name == "temperature" and not kind:
        return name, "", "It may move the stock itself, so it is only tried in the fitted model."
    if not kind:
        return name, "", "It may be a cause of the catch or a result, so it is only tried."
    if role.term == "smooth" and not is_number:
        raise InputError(f"`smooths` in `columns` has {name}, which is not a column of numbers.")
    if name == "gear" and "hbf" in records and records.groupby("hbf")[name].nunique().max() == 1:
        return name, "", "It repeats `hbf`."
    if boat and records.groupby(boat)[name].nunique().max() == 1:
        return name, "", f"It is a property of the {boat}, whose effect holds it."
    if kind == "random" and not boat:
        return _boat(records, name)  # a skipper is the next best thing
    if kind == "random":
        return name, f"(1|{term})", "It may differ beyond what the vessel explains."
    if kind == "smooth" and is_number and values.nunique() > (2 if role.term else 5):
        return name, f"s({term})", "Its effect may curve, and the data say how much."
    if values.nunique() > FEW and not role.term:
        return name, f"(1|{term})", "It has many levels, which share one variance."
    return (
        (name, term, "Each level gets an effect.") if links_years(records, name) else _tangled(name)
    )
