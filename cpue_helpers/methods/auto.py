"""A model's terms, picked from what a logbook holds, each with its reason.

No rule looks at which way the index moves, so none can choose the answer.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.names import in_formula
from cpue_helpers.core.records import Records
from cpue_helpers.core.roles import (
    ASIDE,
    COPY,
    GIVEN,
    MEASURES,
    Role,
    with_numbers,
)
from cpue_helpers.core.synonyms import TERMS, key
from cpue_helpers.core.words import join
from cpue_helpers.methods.engine.formula import Term
from cpue_helpers.methods.space import moving_terms, too_sparse
from cpue_helpers.methods.targeting import CLUSTER

MOST_FIXED = 3000  # vessels that the engine can give an effect each
FEW = 12  # levels of a label; with more, they are random
MOST_BLANK = 0.1  # a covariate with more blanks than this would cost too many records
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
    for name in [name for name in usable if name not in reasons]:
        kind, alike = ("place", _PLACE) if name in _PLACE else ("season", ("month", "quarter"))
        used = [f"`{n}`" for n in alike if any(t and n in c.split(", ") for c, t, _ in rows)]
        reasons[name] = (
            f"The model takes the {kind} from {join(used)}."
            if used
            else f"The records cannot support a term for the {kind}."
        )
    return Picked(" + ".join(term for _, term, _ in rows if term), reasons)


def _why_not(records: pd.DataFrame, name: str, role: Role) -> str:
    if role.name in ASIDE and name not in ("X", "Y"):
        return ASIDE[role.name]
    if records[name].nunique() < 2:
        return ASIDE["constant"]
    blank = records[name].isna()
    if role.term or not blank.any():
        return ""
    years = blank.groupby(records["year"]).mean()
    # A wrong trend is worse than a shorter one, so the vessel and the place are worth a few years.
    vital = role.name == "vessel" or name in _PLACE
    if blank.mean() > (0.5 if vital else MOST_BLANK):
        return f"is blank in {blank.mean():.0%} of the records, so it is only tried in the model"
    if not vital and years.max() > 0.5:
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
    kind = "factor" if name == CLUSTER else kind  # it is there only because `targets` asked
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
