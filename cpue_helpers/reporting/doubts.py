"""Doubts about an index, as warnings that say what to do."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.words import count, join, number, percent, rate
from cpue_helpers.methods.doubts.columns import is_measured, names_a_boat
from cpue_helpers.methods.doubts.confounding import Confounding
from cpue_helpers.methods.doubts.evidence import Evidence, gather
from cpue_helpers.methods.doubts.few_records import RareLevel, WildRecords
from cpue_helpers.methods.doubts.unused import Trial
from cpue_helpers.methods.glm.formula import factors_of, parse_formula
from cpue_helpers.methods.glm.model import GLMFit

MOST = 3  # warnings of one kind; any more are named together

_ONE_SQUARE = (
    "Every record is in one 5-degree square, so the method has no map to correct with, and no "
    "other square to judge its errors by. Use a GLM for these records."
)


@dataclass(frozen=True)
class Doubts:
    warnings: list[str]  # the gravest first
    doubtful: list[int]  # years that must not decide the finding
    breaks: list[int]  # the first years after changes that cannot be told from the stock's
    headline: str  # a sentence for the finding itself, or ""
    table: pd.DataFrame  # each column that the method ignores, and the trend with and without it
    index: pd.DataFrame  # the one to word the finding from


def examine(
    records: pd.DataFrame,
    accounted: Collection[str],
    index: pd.DataFrame,
    *,
    fit: GLMFit | None = None,
    smooths: bool = False,
) -> Doubts:
    """Look for reasons why one series' index may not follow the stock.

    `accounted` names the columns that the method allows for; "position" is lat and lon.
    Without the `fit`, a simple GLM stands in for the method. `smooths` says that the
    method takes them in `terms`.
    """
    found = gather(records, accounted, index, fit)
    moving = [trial for trial in found.trials if trial.matters]
    moving.sort(key=lambda trial: -abs(trial.after - trial.before))
    warnings = [_confounding(each) for each in found.confounding]
    warnings += [
        _unused(trial, found.own_model, fit is not None or smooths, smooths)
        for trial in moving[:MOST]
    ]
    if rest := [f"`{trial.column}`" for trial in moving[MOST:]]:
        warnings.append(f"The trend also moves with {_few(rest)}: see the table of columns tried.")
    warnings += [_wild(each) for each in found.wild[:MOST]]
    if more := found.wild[MOST:]:
        rows = _few([row for each in more for row in each.rows])
        warnings.append(f"Check these rows too, for they move their years: {rows}.")
    if found.tails:
        warnings.append(_tails(found.tails))
    warnings += [_rare(each, len(records)) for each in found.rare]
    if len(found.thin):
        warnings.append(_thin(found.thin))
    if found.one_square:
        warnings.append(_ONE_SQUARE)
    # A rare level widens the model's errors in every year, which would hide a real change.
    # Clustered errors are of the shape alone, and are spared.
    if found.rare and index.attrs.get("errors", {}).get("used") != "clustered":
        index = found.rare[0].without
    headline = _headline(found, moving)
    return Doubts(warnings, found.doubtful, found.breaks, headline, _table(found), index)


def measured(records: pd.DataFrame, terms: str) -> list[str]:
    """A warning for each measured number that a formula would make a factor."""
    try:
        factors = factors_of(parse_formula(terms, records.columns))
    except InputError:  # "auto", or a fault that the fit will report
        return []
    return [
        f"`{name}` is a measured number with {records[name].nunique():,} values, and `terms` makes "
        "each a level of its own, which wastes records and can distort the index. Group it into a "
        "few classes in the file, and name that column instead."
        for name in factors
        if is_measured(records[name])
    ]


def _few(items: Collection[object], most: int = 4) -> str:
    names = list(items)
    return join(
        names if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1} more"]
    )


def _names(found: Confounding) -> str:
    """The columns, less those that only repeat another."""
    repeats = {"quarter": "month", "lat": "area", "lon": "area", "fleet_code": "fleet"}
    return _few([f"`{n}`" for n in found.columns if repeats.get(n) not in found.columns], 3)


def _confounding(found: Confounding) -> str:
    if not found.breaks:
        return (
            f"The records of {_few(found.lone)} share no {_names(found)} with other years, so no "
            "model can tell that difference from the stock's. The finding does not rest on them; "
            "leave them out of an assessment."
        )
    also = f" Nor can {_few(found.lone, 2)} be compared." if found.lone else ""
    return (
        f"{_names(found)} changed for the whole fleet in {_few(found.breaks)}, so no model can "
        "tell that from a change in the stock. Treat the periods as separate series, choosing "
        f"each with `years`.{also}"
    )


def _unused(trial: Trial, own_model: bool, is_glm: bool, smooths: bool) -> str:
    how = f" in {trial.classes} classes" if trial.classes else ""
    model = "" if own_model else " to a simple GLM"
    where = f" on {percent(trial.share)} of the records" if trial.share < 0.95 else ""
    form = "in classes" if trial.classes else "as a factor" if names_a_boat(trial.column) else ""
    form = "as a smooth" if trial.classes and smooths else form
    advice = " ".join(filter(None, ["add it to", "`terms`" if is_glm else "a GLM", form]))
    return (
        f"The index ignores `{trial.column}`. Adding it{model}{how} "
        f"moves the trend{where} from {rate(trial.before)} to {rate(trial.after)} a year. "
        f"If it is a cause of the catch and not a result, {advice}."
    )


def _wild(found: WildRecords) -> str:
    one = len(found.rows) == 1
    rows = f"Row {found.rows[0]} is" if one else f"Rows {_few(found.rows)} are"
    if found.ratio > 1000:
        effect, size = "makes up nearly all" if one else "make up nearly all", ""
    elif found.ratio > 1:
        effect, size = "multiplies" if one else "multiply", f" by {number(found.ratio, 2)}"
    else:
        effect, size = "lowers" if one else "lower", f" by {percent(1 - found.ratio)}"
    return (
        f"{rows} far beyond the other records, and {effect} the "
        f"{'index' if found.of_index else 'nominal CPUE'} of {found.year}{size}. Check the catch "
        "and effort there. The finding does not rest on that year."
    )


def _tails(found: list[WildRecords]) -> str:
    return (
        f"Very large catches recur in {len(found)} years, as when fish school. They are taken as "
        "real, and the limits may be too narrow: compare a `delta_lognormal` model, which gives "
        "them less weight. These rows move their years: "
        f"{_few([row for each in found for row in each.rows], 6)}."
    )


def _rare(found: RareLevel, records: int) -> str:
    one = len(found.levels) == 1
    levels = _few([f"{v:g}" if isinstance(v, float) else v for v in found.levels], 3)
    if found.moved:
        effect = f"moves {_few(found.moved, 3)}"
    elif abs(np.log(found.scale)) > np.log(1.5):
        effect = f"multiplies every year by {number(1 / found.scale, 2)}"
    else:
        effect = "makes the index's level uncertain"
    return (
        f"`{found.column}` {levels} {'has' if one else 'have'} {found.records:,} of {records:,} "
        f"records but {percent(found.weight)} of the index's weight, which {effect}"
        f"{'' if found.moved else ', though its shape holds'}. "
        f"Merge {'it' if one else 'them'} with another, or leave {'it' if one else 'them'} out "
        "with `where`."
    )


def _thin(thin: pd.Series) -> str:
    if len(thin) == 1:
        return (
            f"{thin.index[0]} has only {count(thin.iloc[0], 'record')}. The finding does not rest "
            "on that year; leave it out of an assessment."
        )
    return (
        f"{_few(thin.index, 6)} each have {count(thin.max(), 'record')} at most. The finding does "
        "not rest on those years; leave them out of an assessment."
    )


def _headline(found: Evidence, moving: list[Trial]) -> str:
    for each in found.confounding:
        if each.breaks:
            return (
                f"`{each.columns[0]}` changed in {_few(each.breaks, 3)}, and no model can tell "
                "that from the stock."
            )
    if moving:
        trial, model = moving[0], "the" if found.own_model else "a simple GLM's"
        return (
            f"Allowing for `{trial.column}` moves {model} trend from {rate(trial.before)} to "
            f"{rate(trial.after)} a year."
        )
    if found.doubtful:
        return f"This leaves out {_few(found.doubtful)}, where the records are in doubt."
    if found.tails:
        return f"A few very large catches raise {_few([each.year for each in found.tails])}."
    return ""


def _table(found: Evidence) -> pd.DataFrame:
    rows: list[list[object]] = []
    for trial in found.trials:
        verdict = "moves the trend" if trial.matters else "no clear shift"
        if np.isnan(trial.after):
            verdict = "could not be fitted"
        elif trial.classes:
            verdict += f", in {trial.classes} classes"
        trends = 100 * np.expm1([trial.before, trial.after])
        rows.append([trial.column, *trends, 100 * trial.share, verdict])
    rows += [[name, *[np.nan] * 3, f"not tried: {why}"] for name, why in found.untried.items()]
    numbers = ["% a year without", "% a year with", "% of records"]
    table = pd.DataFrame(rows, columns=["column", *numbers, "verdict"])
    return table.astype(dict.fromkeys(numbers, float))
