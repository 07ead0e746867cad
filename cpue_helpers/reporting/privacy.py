"""Keeping vessels' names, and what fewer than three vessels fished, out of what is passed on."""

import re
from collections.abc import Iterable, Sequence

import pandas as pd

from cpue_helpers.core.names import key
from cpue_helpers.core.records import Records
from cpue_helpers.core.roles import UNKNOWN, VALUES
from cpue_helpers.core.synonyms import roles_named
from cpue_helpers.inputs.logbooks import MOMENT

FEWEST = 3  # vessels
WITHHELD = "[withheld]"
PART = "the series that share a record"


class Privacy:
    def __init__(
        self,
        series: Sequence[Records | pd.DataFrame],
        loaded: pd.DataFrame,
        rules: Iterable[str] = (),
    ) -> None:
        """`loaded` has the rows from which the series were taken, and `rules` are the filters."""
        every = [Records.of(each) for each in series]
        self._tables = [loaded, *(each.table for each in every)]
        judged = [every[0].having(loaded), *every]
        known = [
            (c, role) for r in judged for c, role in r.column_roles.items() if r.table[c].count()
        ]
        # A skipper's name or a trip's code gives a vessel away as surely as its own name.
        self.columns = list(dict.fromkeys(c for c, role in known if role.private))
        # One that the model was told to ignore can still be counted.
        boats = [c for c in self.columns if "vessel" in roles_named(c)]
        self.vessel = "vessel" if "vessel" in boats else next(iter(boats), "")
        self._filters = [rule for rule in rules if self.is_private(rule)]
        # The vessels that a filter left out are in no table.
        names = {m[2] for rule in self._filters for m in re.finditer(r"(['\"])(.+?)\1", rule)}
        names |= {v for t in self._tables for c in self.columns if c in t for v in _labels(t[c])}
        # A short code could be any word or number, so it is known only after its column's name.
        self._names = {
            _words(name) for name in names if re.search(r"^(?=.*[^\W\d]).{3}|\d{5}", name)
        } - {()}
        self._longest = max(map(len, self._names), default=0)
        unread = {
            c for c, role in known if role.known == VALUES or role.name in (UNKNOWN, "factor")
        }
        self.unknown = [] if self.vessel else [c for c in sorted(unread) if self._may_be_names(c)]
        self.columns += self.unknown

    def _may_be_names(self, column: str) -> bool:
        """Vessels may be under a header that we do not know."""
        own = [table[column] for table in self._tables if column in table]
        words = any(pd.api.types.is_string_dtype(each) and each.nunique() > 2 for each in own)
        return words and column not in self.columns and column != MOMENT

    def is_private(self, term: str) -> bool:
        """Whether a term or a filter uses a column that tells vessels apart."""
        # A user may write the column Vessel Name as vessel_name.
        names = [*map(re.escape, self.columns), *(r"[\W_]*".join(key(c)) for c in self.columns)]
        return any(re.search(rf"(?i)(?<!\w){name}(?!\w)", term) for name in names)

    def few(self, records: pd.DataFrame, keys: Sequence[str | pd.Series]) -> pd.Series:
        """Whether each record is in a cell that too few vessels are known to have fished.

        Where regions overlap, one less another gives what lies between them. So if the records
        have the column PART, every part of a cell must have enough vessels.
        """
        if self.vessel not in records:
            return pd.Series(False, records.index)
        cell = records.groupby(list(keys), observed=True, dropna=False).ngroup()
        vessels = records[self.vessel].groupby([cell, records.get(PART, cell)]).transform("nunique")
        return (vessels < FEWEST).groupby(cell).transform("any")

    def hidden(
        self, records: pd.DataFrame, keys: Sequence[pd.Series], within: pd.Series, sums: int = 1
    ) -> pd.Series:
        """As `few`, for cells whose total `within` a year or a period is published.

        The total less the cells shown is what was withheld. If that is of too few vessels, the
        smallest other cells go too: one for each of the `sums` that a reader could work from.
        """
        if not (few := self.few(records, [within, *keys])).any():
            return few
        few |= pd.concat(keys, axis=1).isna().any(axis=1)
        cell = records.groupby([within, *keys], observed=True, dropna=False).ngroup()
        lost = pd.DataFrame({"vessels": records[self.vessel], "cells": cell}).where(few, axis=0)
        lost = lost.groupby(within).transform("nunique")
        exposed = (lost["cells"] > 0) & ((lost["vessels"] < FEWEST) | (lost["cells"] <= sums))
        size = (cell.map(cell.value_counts()) + cell / len(cell)).mask(few)
        return few | exposed & (size.groupby(within).rank(method="dense") <= sums)

    def table(self, table: pd.DataFrame) -> pd.DataFrame:
        """Without any vessel's name: the very same table, if it has none."""
        changed = {}
        for name, cells in table.drop(columns="series", errors="ignore").items():
            if name in self.columns and name not in self.unknown:
                safe = dict.fromkeys(cells.dropna().unique(), WITHHELD)
            else:
                texts = () if cells.dtype.kind in "fiub" else cells.unique()
                safe = {text: self.text(text) for text in texts if isinstance(text, str)}
            if any(text != safe[text] for text in safe):
                changed[str(name)] = cells.astype(object).replace(safe)
        return table.assign(**changed) if changed else table

    def text(self, text: str) -> str:
        """Without any vessel's name, or any filter that picks vessels.

        It goes word by word, which finds Sea Star in sea_star.csv, and is quick for a large fleet.
        """
        for rule in self._filters:
            text = text.replace(rule, WITHHELD)
        words, kept, end = list(re.finditer(r"[^\W_]+", text)), "", 0
        for first, word in enumerate(words):
            runs = [words[first : first + n] for n in range(self._longest, 0, -1)]
            for run in runs:
                if word.start() >= end and tuple(w[0].casefold() for w in run) in self._names:
                    kept, end = kept + text[end : word.start()] + WITHHELD, run[-1].end()
        return kept + text[end:]


def _words(name: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W_]+", name.casefold()))


def _labels(values: pd.Series) -> set[str]:
    """Each value as a sentence might give it."""
    distinct = values.dropna().unique()
    short = {f"{value:g}" for value in distinct if isinstance(value, float)}
    return short | {str(value).removesuffix(".0") for value in distinct}
