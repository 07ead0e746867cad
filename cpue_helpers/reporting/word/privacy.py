"""Keeping vessels' names, and what fewer than three vessels fished, out of a paper."""

import re
from collections.abc import Iterable, Sequence

import pandas as pd

from cpue_helpers.core.names import key
from cpue_helpers.core.records import Records
from cpue_helpers.core.results import Note
from cpue_helpers.core.roles import UNKNOWN, VALUES
from cpue_helpers.core.synonyms import roles_named
from cpue_helpers.inputs.logbooks import MOMENT

FEWEST = 3  # vessels
WITHHELD = "[withheld]"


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
        self._unknown = [] if self.vessel else [c for c in sorted(unread) if self._may_be_names(c)]
        self.columns += self._unknown
        self.sparse_years = {
            year for t in self._tables[1:] for year in t["year"][self.few(t, ["year"])]
        }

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
        """Whether each record is in a cell that too few vessels are known to have fished."""
        if self.vessel not in records:
            return pd.Series(False, records.index)
        cells = records.groupby(list(keys), observed=True, dropna=False)
        return cells[self.vessel].transform("nunique") < FEWEST

    def note(self, note: Note) -> str:
        """A note made fit to pass on. A spelling that was given up is in no table to be found."""
        if note.code == "spellings_joined" and self.columns:
            return "Where a label was spelt in several ways, the spellings were joined."
        return self.text(note.text)

    def text(self, text: str) -> str:
        """Anything that the run or its user worded, made fit to pass on."""
        for rule in self._filters:
            text = text.replace(rule, WITHHELD)
        for column in dict.fromkeys(c for table in self._tables for c in table if c in text):
            name = re.escape(column)
            if re.search(rf"\b{name}`? ", text) and (levels := self._secret_levels(column, text)):
                text = _after(name, levels, text)
        if any(str(year) in text for year in self.sparse_years):
            text = re.sub(r"(only |have )[\d,]+ records?( at most)?", r"\1a few records", text)
        return self._without_names(text)

    def _secret_levels(self, column: str, text: str) -> set[str]:
        if column not in self.columns and f"`{column}` " not in text:
            return set()
        tables = [table for table in self._tables if column in table]
        secret = [t[column][self.few(t, [column]) | (column in self.columns)] for t in tables]
        return {level for levels in secret for level in _labels(levels) if level in text}

    def _without_names(self, text: str) -> str:
        """Word by word, which finds Sea Star in sea_star.csv, and is quick for a large fleet."""
        words, kept, end = list(re.finditer(r"[^\W_]+", text)), "", 0
        for first, word in enumerate(words):
            runs = [words[first : first + n] for n in range(self._longest, 0, -1)]
            for run in runs:
                if word.start() >= end and tuple(w[0].casefold() for w in run) in self._names:
                    kept, end = kept + text[end : word.start()] + WITHHELD, run[-1].end()
        return kept + text[end:]

    def statement(self) -> str:
        if not self.vessel:
            return (
                "No column of the records is known to name the vessels, so those in a cell could "
                "not be counted, and no cell is withheld. Any such rule is that of the records' "
                "source."
            ) + " Labels that could be names are not listed." * bool(self._unknown)
        return (
            "Vessels' names and their separate effects are kept out of this paper. So is any year, "
            "square, level of a factor or other cell that fewer than three vessels are known to "
            "have fished. Those records are still in the analysis."
        )


def _words(name: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W_]+", name.casefold()))


def _labels(values: pd.Series) -> set[str]:
    """Each value as a sentence might give it."""
    distinct = values.dropna().unique()
    short = {f"{value:g}" for value in distinct if isinstance(value, float)}
    return short | {str(value).removesuffix(".0") for value in distinct}


def _after(column: str, levels: Iterable[str], text: str) -> str:
    """Withhold a list of a column's levels, and its count of records, if any level is secret."""
    secret = "|".join(map(re.escape, sorted(levels, key=len, reverse=True)))
    counted = rf"(`{column}` )(.+?) (ha(?:s|ve)) [\d,]+ of ([\d,]+ records)"

    def hidden(found: re.Match[str]) -> str:
        if re.search(rf"(?<!\w)({secret})(?!\w)", found[2]):
            return f"{found[1]}{WITHHELD} {found[3]} few of {found[4]}"
        return found[0]

    level = rf"(?:{secret})(?:\.0)?(?![\w%]|\.\d)"
    text = re.sub(counted, hidden, text)
    return re.sub(rf"(\b{column}`? ){level}(?:(?:, | and ){level})*", rf"\1{WITHHELD}", text)
