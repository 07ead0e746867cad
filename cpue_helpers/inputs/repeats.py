"""Rows that were entered twice, told from rows that are equal by chance."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.names import key
from cpue_helpers.core.records import Records
from cpue_helpers.inputs.columns import COLUMNS, DETAIL, LABELS, SET_NAMES
from cpue_helpers.inputs.layout import MOMENT

_ROW_NUMBERS = ("column 1", "...1", "Unnamed: 0")  # as R and pandas write them
_RUN = 10  # so many different rows, repeated in their order, are no chance


def groups(
    records: pd.DataFrame, names: Iterable[str], within: np.ndarray | None = None
) -> np.ndarray:
    """A number for each combination of values, counted from 0 in order of appearance."""
    found = np.zeros(len(records), np.int64) if within is None else within
    room = int(found.max(initial=0)) + 1
    for name in names:
        codes, values = pd.factorize(records[name])
        if room * (len(values) + 1) >= 2**63:  # renumbering is slow, so it waits until it must
            found, room = pd.factorize(found)[0], len(records)
        found, room = found * (len(values) + 1) + codes + 1, room * (len(values) + 1)
    return pd.factorize(found)[0]


def firsts(group: np.ndarray) -> np.ndarray:
    """For each row, the place of the first row of its group, as `groups` numbers them."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(group), prepend=-1))[group]


def without_repeats(reading: Records, rows: np.ndarray, duplicates: str) -> Records:
    """Stop at plainly repeated rows among `rows`, or drop or keep them as asked."""
    records = reading.table if rows.all() else reading.table[rows]
    if duplicates == "keep" or records.empty or "catch" not in records:
        return reading
    same = groups(records, records.columns.difference(_ROW_NUMBERS))
    first = firsts(same)
    again = first != np.arange(len(same))
    if not again.any():
        return reading
    repeats, plain = _repeats(records, same, first, again)
    if duplicates == "drop":
        return reading.drop(reading.table.index.isin(records.index[repeats]), "repeated row")
    if not repeats.any():
        return reading
    pair = records.index[[repeats.argmax(), first[repeats][0]]]
    copy, original = (f"row {reading.row(n)}" for n in pair)
    found = (
        f"{repeats.sum():,} of {len(records):,} rows repeat another: {copy} is {original} again."
    )
    if plain:
        raise InputError(f"{reading.name}: {found} Set `duplicates` to drop, or to keep.")
    return reading.note("repeats_kept", f"{found} They were kept; `duplicates` can drop them.")


def _repeats(
    records: pd.DataFrame, same: np.ndarray, first: np.ndarray, again: np.ndarray
) -> tuple[np.ndarray, bool]:
    """The rows that chance does not explain, and whether they are enough to stop for."""
    copies = np.bincount(same)
    times = np.gcd.reduce(copies)
    if times > 1 and len(copies) >= 2 * _RUN:
        return pd.Series(same).groupby(same).cumcount().to_numpy() >= copies[same] / times, True
    in_runs = _in_runs(first, again)
    # Rows alike in all but their catch show how easily this file's rows coincide.
    ours = {*COLUMNS, *LABELS, MOMENT} - {"catch"}
    about = [n for n in records if n in ours or key(n) in SET_NAMES or DETAIL.fullmatch(key(n))]
    setting = groups(records, about)
    alike = (np.bincount(setting, ~again)[setting] > 1).sum()
    catch = records["catch"]
    telling = (again & (catch > 0).to_numpy()).sum()  # sets that caught nothing are often equal
    if telling > 2 * alike and catch[catch > 0].nunique() > 1:  # else each row may be one fish
        many = telling >= max(5, 0.05 * len(records)) and len(copies) >= 2 * _RUN
        return again, bool(in_runs.any() or many)
    return in_runs, bool(in_runs.any())


def _in_runs(first: np.ndarray, again: np.ndarray) -> np.ndarray:
    """The rows of any block that repeats an earlier block, row for row."""
    goes_on = again & np.r_[False, again[:-1] & (np.diff(first) == 1)]
    run = np.cumsum(~goes_on)
    return again & (np.bincount(run)[run] >= _RUN)
