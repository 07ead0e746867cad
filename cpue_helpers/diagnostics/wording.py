"""What `pitfalls` finds, as warnings that say what to do."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from cpue_helpers.core.names import in_formula
from cpue_helpers.core.records import Records
from cpue_helpers.core.words import count, join, number, percent, rate
from cpue_helpers.diagnostics.confounding import Confounding
from cpue_helpers.diagnostics.few_records import Outliers, RareLevel
from cpue_helpers.diagnostics.unused import Trial

ONE_SQUARE = (
    "Every record is in one 5-degree square, so the method has no map to correct with, and no "
    "other square to judge its errors by. Use a GLM for these records."
)
NOTHING_FOUND = (
    "The search of the records found nothing: no outlier, no year with very few records, no "
    "sudden change in the whole fleet's fishing, and no unused column that moves the trend."
)
NOT_SEARCHED = (
    "There are no catches to search for outliers or for changes in fishing, so only each year's "
    "rows were counted. No year has so few that the finding leaves it out, but a year may still "
    "lack most of its months."
)


def measured(values: pd.Series) -> str:
    return (
        f"`{values.name}` is a measured number with {values.nunique():,} values, and `terms` makes "
        "each a level of its own, which wastes records and can distort the index. Group it into a "
        "few classes in the file, and name that column instead."
    )


def few(items: Collection[object], most: int = 4) -> str:
    names = list(items)
    return join(
        names if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1} more"]
    )


def _names(found: Confounding) -> str:
    """The columns, less those that only repeat another."""
    repeats = {"quarter": "month", "lat": "area", "lon": "area", "fleet_code": "fleet"}
    return few([f"`{n}`" for n in found.columns if repeats.get(n) not in found.columns], 3)


def confounding(found: Confounding) -> str:
    if not found.breaks:
        return (
            f"The records of {few(found.lone)} share no {_names(found)} with other years, so no "
            "model can tell that difference from the stock's. The finding does not rest on them; "
            "leave them out of an assessment."
        )
    also = f" Nor can {few(found.lone, 2)} be compared." if found.lone else ""
    return (
        f"{_names(found)} changed for the whole fleet in {few(found.breaks)}, so no model can "
        "tell that from a change in the stock. Treat the periods as separate series, choosing "
        f"each with `years`.{also}"
    )


def moves(trial: Trial, own_model: bool, without: Collection[int]) -> str:
    """A run states one trend, so any that a trial starts from must say how it differs."""
    where = f" on {percent(trial.share)} of the records" if trial.share < 0.95 else ""
    where += f" without {few(without, 3)}" if without else ""
    if own_model:
        return f"moves the trend{where} from {rate(trial.before)} to {rate(trial.after)} a year"
    points = 100 * abs(np.expm1(trial.after) - np.expm1(trial.before))
    return (
        f"{'raises' if trial.after > trial.before else 'lowers'} a simple GLM's trend{where} by "
        f"{points:.1f} percentage points, to {rate(trial.after)} a year"
    )


def unused(trial: Trial, own_model: bool, by_roles: bool, without: Collection[int]) -> str:
    """`by_roles` is whether the model is of the kind that `columns` can add a term to."""
    how = f" in {trial.classes} classes" if trial.classes and not by_roles else ""
    advice = f"add it to {'`terms`' if own_model else 'a GLM'}{' in classes' * bool(how)}"
    if by_roles:
        name = in_formula(trial.column)
        line = f"{{{'smooths' if trial.classes else 'factors'}: [{name}]}}"
        advice = f'set `columns` to "{line}", or {advice}; otherwise `ignore` it'
    return (
        f"The index ignores `{trial.column}`. Adding it{how} {moves(trial, own_model, without)}. "
        f"If it is a cause of the catch and not a result, {advice}."
    )


def random_vessel(trial: Trial) -> str:
    return (
        f"As a random effect, `{trial.column}` assumes that new boats are like old ones. As a "
        f"factor, on the boats that overlap, it moves the trend from {rate(trial.before)} to "
        f"{rate(trial.after)} a year. Keep to those `years`, with the factor in `terms`."
    )


def outliers(found: Outliers, records: Records) -> str:
    one = len(found.rows) == 1
    rows = f"Row {rows_of([found], records)} is" if one else f"Rows {rows_of([found], records)} are"
    if found.ratio > 1000:
        effect, size = "makes up nearly all" if one else "make up nearly all", ""
    elif found.ratio > 1:
        effect, size = "multiplies" if one else "multiply", f" by {number(found.ratio, 2)}"
    else:
        effect, size = "lowers" if one else "lower", f" by {percent(1 - found.ratio)}"
    if not found.of_index and np.isfinite(found.index_ratio):
        size += f" (that year's index moves by only {abs(found.index_ratio - 1):.0%})"
    return (
        f"{rows} far beyond the other records, and {effect} the "
        f"{'index' if found.of_index else 'nominal CPUE'} of {found.year}{size}. A large catch can "
        f"be real, so the index keeps {'it' if one else 'them'}; check the catch and effort there."
    )


def outliers_in_brief(found: list[Outliers], slope: float, kept: float) -> str:
    """For the finding, which keeps their years. The trend is `kept`, or `slope` without them."""
    first, one = found[0], sum(len(each.rows) for each in found) == 1
    what = f"{'the index' if first.of_index else 'nominal CPUE'} in"
    if len(found) > 1:
        kinds = {each.of_index for each in found}
        what = what if len(kinds) == 1 else "CPUE in"
        verb = "raise" if min(each.ratio for each in found) > 1 else "move"
        text = f"Outliers {verb} {what} {few([each.year for each in found], 3)}"
    else:
        verb = "raise" if first.ratio > 1 else "lower"
        text = f"{f'One outlier {verb}s' if one else f'Outliers {verb}'} {what} {first.year}"
    if np.isfinite([slope, kept]).all():
        text += f"; the index's trend is {rate(kept)} a year (about {rate(slope)} "
        text += f"without {'it' if one else 'them'})"
    return f"{text}."


def rows_of(found: list[Outliers], records: Records, most: int = 4) -> str:
    return few([records.row(row) for each in found for row in each.rows], most)


def heavy_tails(found: list[Outliers], records: Records) -> str:
    return (
        f"Very large catches recur in {len(found)} years, as when fish school. They are taken as "
        "real, and the confidence intervals may be too narrow: compare a `delta_lognormal` model, "
        "which gives them less weight. These rows move their years: "
        f"{rows_of(found, records, 6)}."
    )


def rare_level(found: RareLevel, records: int) -> str:
    one = len(found.levels) == 1
    levels = few([f"{v:g}" if isinstance(v, float) else v for v in found.levels], 3)
    if found.moved:
        effect = f"moves {few(found.moved, 3)}"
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


def poorly_sampled(sizes: pd.Series) -> str:
    if len(sizes) == 1:
        return (
            f"{sizes.index[0]} has only {count(sizes.iloc[0], 'record')}. The finding does not "
            "rest on that year; leave it out of an assessment."
        )
    return (
        f"{few(sizes.index, 6)} each have {count(sizes.max(), 'record')} at most. The finding does "
        "not rest on those years; leave them out of an assessment."
    )
