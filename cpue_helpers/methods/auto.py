"""A model's terms, picked from what a logbook holds, each with its reason.

No rule looks at which way the index moves, so none can choose the answer.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cpue_helpers.core.names import in_formula, key
from cpue_helpers.core.records import Records
from cpue_helpers.methods.columns import (
    CHOSEN,
    PLACES,
    RESULTS,
    named,
    names_a_boat,
    set_aside,
    tracks_the_catch,
    with_numbers,
)
from cpue_helpers.methods.space import moving_terms, too_sparse

MOST_BLANK = 0.1  # a column with more blanks than this would cost too many records
MOST_FIXED = 800  # vessels that can each have an effect of their own
FEW = 12  # levels of a label; with more, they are random
# Only numbers that we can tell by name are settings of the gear. Any other may be a catch.
_GEAR = r"depth|hbf|soak\w*|light ?sticks?|moon\w*|lunar|hour|mesh|speed"
_WATER = r"temp\w*|sst|salinity|oxygen|chl\w*"
_ABOUT_FISH = r"fate|sex|stage|condition|disposition|comments?|notes?|remarks?|target\w*"

Row = tuple[str, str, str]  # a column, its term or nothing, and why


@dataclass(frozen=True)
class Picked:
    formula: str
    reasons: pd.DataFrame  # column, term, why


def auto_terms(
    records: pd.DataFrame, grid: Collection[str] | None = None, spatiotemporal: bool = False
) -> Picked:
    """The formula for a logbook. `grid` has the columns of the cells, if it is to be summed."""
    records = with_numbers(Records.of(records).table)
    aside = set_aside(records)
    for name in [name for name, why in aside.items() if not why]:
        if (blank := records[name].isna().mean()) > MOST_BLANK:
            aside[name] = f"is blank in {blank:.0%} of the records"
        elif blank and (years := records[name].isna().groupby(records["year"]).mean()).max() > 0.5:
            aside[name] = f"is mostly blank in {years.idxmax()}, and would cost that year"
    usable = [name for name, why in aside.items() if not why]
    rows = [("year", "year", "Its effect is the index.")]
    rows += _season(records, usable)
    rows += _place(records, usable, grid, spatiotemporal)
    told = {"month", "quarter", "lat", "lon", "area", "fleet_code", "X", "Y"}
    boats = [name for name in usable if _says_who(records, name)]
    boats.sort(key=lambda name: name != "vessel")
    rows += [_boat(records, name, first=name == boats[0]) for name in boats]
    rows += [_other(records, name, boats) for name in usable if name not in {*told, *boats}]
    # The reader keeps a file's own Vessel beside our `vessel`. They are one column to its owner.
    unsaid = ["X", "Y", *(name for name in aside if name != key(name) and key(name) in aside)]
    rows += [(name, "", f"It {why}.") for name, why in aside.items() if why and name not in unsaid]
    reasons = pd.DataFrame(rows, columns=["column", "term", "why"])
    return Picked(" + ".join(filter(None, reasons["term"])), reasons)


def links_years(records: pd.DataFrame, name: str) -> bool:
    """Whether a chain of levels, each fished in two years, joins every year to the others."""
    known = records[["year", name]].dropna()
    year, level = (pd.factorize(known[column])[0] for column in known)
    seen = sparse.csr_array((np.ones(len(known)), (year, level)))
    return connected_components(seen @ seen.T, directed=False)[0] == 1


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


def _says_who(records: pd.DataFrame, name: str) -> bool:
    """A skipper's name says who fished. A skipper's remarks, or view of the haul, do not."""
    if not names_a_boat(name) or named(name, f"{_ABOUT_FISH}|{RESULTS}"):
        return False
    return name == "vessel" or "vessel" not in records or not tracks_the_catch(records, name)


def _boat(records: pd.DataFrame, name: str, first: bool) -> Row:
    """A random effect assumes that new boats are like old ones, and a factor does not."""
    if not first:
        return name, f"(1|{in_formula(name)})", "It may differ beyond what the vessel explains."
    if not links_years(records, name):
        why = "Some years share none with the rest, so new ones must be assumed to be like the old."
        return name, f"(1|{in_formula(name)})", why
    if records[name].nunique() > MOST_FIXED:
        why = "There are too many for an effect each, so new ones are assumed to be like the old."
        return name, f"(1|{in_formula(name)})", why
    why = "Each is compared only with itself, so better boats replacing worse do not pass for fish."
    return name, in_formula(name), why


def _other(records: pd.DataFrame, name: str, boats: list[str]) -> Row:
    values, term = records[name], in_formula(name)
    if name == "gear" and "hbf" in records and records.groupby("hbf")[name].nunique().max() == 1:
        return name, "", "It repeats `hbf`."
    if boats and records.groupby(boats[0])[name].nunique().max() == 1:
        return name, "", f"It is a property of the {boats[0]}, whose effect holds it."
    chosen = named(name, f"{_GEAR}|{CHOSEN}")
    about_fish = _ABOUT_FISH if chosen else f"{_ABOUT_FISH}|{RESULTS}|species"
    if named(name, about_fish) and name != "target_cluster":
        return name, "", "It may describe the catch, and not the fishing."
    if values.dtype.kind in "fiu" and not named(name, PLACES):
        if named(name, _WATER):
            return name, "", "It may move the stock itself, which an index should not remove."
        if not named(name, _GEAR):
            return name, "", "Its name does not show that it is not another species' catch."
        if values.nunique() > 5:
            return name, f"s({term})", "Its effect may curve, and the data say how much."
    if not chosen and tracks_the_catch(records, name):
        return name, "", "It tells good sets from bad so well that it may be a record of the catch."
    if values.nunique() > FEW:
        return name, f"(1|{term})", "It has many levels, which share one variance."
    return (
        (name, term, "Each level gets an effect.") if links_years(records, name) else _tangled(name)
    )
