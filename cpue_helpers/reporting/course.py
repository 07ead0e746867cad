"""The trend of an index in words."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from cpue_helpers.core.index import Line
from cpue_helpers.core.words import join, number, rate
from cpue_helpers.reporting.shapes import Change, Course, find_course, usable, yearly

WORDS, BRIEF_WORDS = 24, 11


def describe(
    index: Line,
    confidence: float = 0.95,
    *,
    doubtful: Collection[int] = (),
    breaks: Collection[int] = (),
    brief: bool = False,
) -> str:
    """What an index did, as a phrase to follow its name: "fell by 49% from 2011 to 2014".

    Years in `doubtful` do not decide it. `breaks` are the first years after changes that cannot
    be told from the stock's, and no change is stated across one.
    """
    table = yearly(index)
    kept = usable(table, doubtful)
    # Of two breaks with no year between them, one is enough.
    cuts = {int((table.index < year).sum()): int(year) for year in sorted(breaks, reverse=True)}
    inside = sorted(year for before, year in cuts.items() if 0 < before < len(table))
    if inside:
        phrases = _across(table, kept, inside, confidence)
    else:
        phrases = _phrases(find_course(kept, confidence), table, 0 if brief else confidence)
    if (table["index"] <= 0).any():
        phrases = _with_zeros(phrases, table, kept, doubtful, bool(inside))
    most = BRIEF_WORDS if brief else WORDS
    return next((phrase for phrase in phrases if len(phrase.split()) <= most), phrases[-1])


def _phrases(course: Course, table: pd.DataFrame, confidence: float) -> list[str]:
    """Ways to say it, from the fullest to the shortest. With a `confidence` of 0, no interval."""
    if course.shape == "none":
        years = "only one usable year" if len(course.logs) else "no usable year"
        return [f"has {years}, so cannot show a change", f"has {years}"]
    change, years = course.changes[0], course.logs.index
    span = f"from {years[0]} to {years[-1]}"
    verb = _verb(change)
    if course.shape == "turn":
        return _turn(*course.changes)

    has_errors = table.loc[years, "se_log"].notna().all()
    signed = course.shape in ("flat", "erratic")
    if signed:
        ends = f"{rate(change.lower)} to {rate(change.upper)} a year"
    else:
        sizes = sorted([change.lower, change.upper], key=abs)
        ends = " to ".join(_size(size, a_year=course.shape != "shift") for size in sizes)
    interval = f" ({100 * confidence:g}% CI {ends})" if has_errors and confidence else ""

    if course.shape == "flat":
        reach = np.array([change.lower, change.upper]) * (change.end - change.start)
        if reach[0] < -np.log(2) and reach[1] > np.log(2):
            words = "is too imprecise to show a change"
            return [words + interval, words]
        words = "showed no clear change" if has_errors else "held steady"
        return [f"{words} {span}{interval}", f"{words} {span}", words]
    if course.shape == "erratic":
        words = "moved up and down with no clear direction"
        extremes = _extremes(course, table)
        return [f"{words} {span}{extremes}", f"{words} {span}", words, "had no clear direction"]
    if course.shape == "shift":
        return _shift(course, interval)
    words = f"{verb} by {_size(change.size, a_year=True)} a year"
    if course.shape == "steady":
        return [f"{words} {span}{interval}", f"{words} {span}", words]
    words = f"{verb} unevenly, by {_size(change.size, a_year=True)} a year"
    full = f"{words} on average {span}"
    return [full + interval, full, f"{words} on average", words, f"{verb} unevenly"]


def _turn(out: Change, back: Change) -> list[str]:
    """A leg's size rests on two single years, so it is given only if known within twofold."""
    known = [leg.clear and leg.upper - leg.size < np.log(2) for leg in (out, back)]
    until = f"{_verb(out)} until {out.end}"
    first = f"{_moved(out)} from {out.start} to {out.end}" if known[0] else until
    last = _moved(back) if known[1] else _verb(back)
    return [
        f"{first}, then {last} {'by' if known[1] else 'until'} {back.end}",
        f"{until}, then {last}",
        f"{_verb(out)}, then {_verb(back)}",
    ]


def _shift(course: Course, interval: str) -> list[str]:
    change, years = course.changes[0], course.logs.index
    moved, span = _moved(change), f"from {change.start} to {change.end}"
    level = "held steady" if course.calm else "showed no clear trend"
    before, after = change.start > years[0], change.end < years[-1]
    if before:
        words = f"{level} until {change.start}, then {moved} by {change.end}"
        rest = f" and stayed {'higher' if change.size > 0 else 'lower'}" if after else ""
        return [words + interval + rest, words + rest, words, f"{moved} after {change.start}"]
    rest = f", then {level}" if after else ""
    return [f"{moved} {span}{interval}{rest}", f"{moved} {span}{rest}", f"{moved} by {change.end}"]


def _extremes(course: Course, table: pd.DataFrame) -> str:
    """The highest and lowest years, unless a year that was set aside goes further."""
    values = table["index"]
    ends = {"highest": values.idxmax(), "lowest": values.idxmin()}
    said = [f"{end} in {year}" for end, year in ends.items() if year in course.logs.index]
    return f" ({', '.join(said)})" if said else ""


def _across(
    table: pd.DataFrame, kept: pd.DataFrame, breaks: list[int], confidence: float
) -> list[str]:
    """Each side of one break; of several, the longest stretch between them."""
    parts = [part for _, part in kept.groupby(np.searchsorted(breaks, kept.index, "right"))]
    parts = [part for part in parts if len(part) > 1]
    which = join(breaks) if len(breaks) <= 3 else f"{len(breaks)} breaks"
    apart = f"cannot be compared across {which}"
    short = [apart, f"is not comparable across {breaks[0] if len(breaks) == 1 else 'years'}"]
    if len(breaks) == 1:
        short.insert(0, f"cannot be compared before and after the change in {which}")
    if len(breaks) == 1 and len(parts) == 2:
        shared = 1 - (1 - confidence) / 2  # two chances to find a change
        first, last = (_phrases(find_course(part, shared), table, shared)[-1] for part in parts)
        if first == last:
            return [f"{apart}, and {first} on either side", *short]
        return [f"{apart}; it {first} before that year, and {last} from then on", *short]
    if not parts:
        return short
    longest = max(parts[::-1], key=len)
    words = _phrases(find_course(longest, confidence), table, confidence)[-1]
    return [f"{apart}; within {longest.index[0]}–{longest.index[-1]} it {words}", *short]


def _with_zeros(
    phrases: list[str],
    table: pd.DataFrame,
    kept: pd.DataFrame,
    doubtful: Collection[int],
    broken: bool,
) -> list[str]:
    values = table["index"]
    zeros, zero = values.index[values <= 0], "zero" if values.min() == 0 else "zero or less"
    when = f"in {join(zeros) if len(zeros) <= 2 else f'{len(zeros)} years'}"
    if len(zeros) == len(values):
        return [f"was {zero} {when if len(zeros) == 1 else 'in every year'}"]
    bare = f"was {zero} {when}"
    aside = [f"{phrase} ({zero} {when})" for phrase in phrases if "(" not in phrase]
    if broken:
        return [*aside, f"has breaks, and {bare}"]
    ends_at_zero = zeros[-1] == values.index[-1] and zeros[-1] not in doubtful
    if len(kept) < 2:
        return [f"{bare}, with too few other years to show a change", bare]
    if (values.loc[zeros[0] :] <= 0).all() and zeros[0] not in doubtful:
        fall = f"fell to {zero} in {zeros[0]}"
        return [*(f"{phrase}, and then {fall}" for phrase in phrases), fall]
    lead = f"{bare}, including the last" if ends_at_zero and len(zeros) > 2 else bare
    return [*(f"{lead}, and otherwise {phrase}" for phrase in phrases), *aside, bare]


def _verb(change: Change) -> str:
    return "rose" if change.size > 0 else "fell"


def _moved(change: Change) -> str:
    return f"{_verb(change)} by {_size(change.size)}"


def _size(change: float, a_year: bool = False) -> str:
    """A change in logs as an unsigned percentage. A fall is never rounded up to 100%."""
    share = abs(100 * np.expm1(change))
    if change < 0 and share >= 99.5:
        return f"{min(share, 99.9):.1f}%"
    return rate(change)[1:] if a_year and share >= 0.1 else f"{number(share, 2)}%"
