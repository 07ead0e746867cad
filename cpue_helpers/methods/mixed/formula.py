"""Formulas such as "year + s(depth) + (1|vessel)". They are matched as text, and never run."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.names import find_column, in_formula
from cpue_helpers.methods.glm.formula import parse_formula

_NAME = r"[\s`]*(\w[\w .]*)[\s`]*"
_FORMS = {
    "linear": rf"linear\s*\({_NAME}\)",
    "log": rf"log\s*\({_NAME}\)",
    "smooth": rf"s\s*\({_NAME}\)",
    "cyclic": rf"cyclic\s*\({_NAME}\)",
    "random": rf"\(\s*1\s*\|{_NAME}(?::{_NAME})?(?::{_NAME})?\)",
    "field": rf"field\s*\({_NAME},{_NAME}\)",
    "yearly field": rf"field\s*\({_NAME},{_NAME},\s*by\s*={_NAME}\)",
}
FIELDS = ("field", "yearly field")


@dataclass(frozen=True)
class Term:
    kind: str  # "factor", or a key of _FORMS
    columns: tuple[str, ...]

    def __str__(self) -> str:
        names = list(map(in_formula, self.columns))
        if self.kind in FIELDS:
            x, y, *by = names
            return f"field({x}, {y}, by={by[0]})" if by else f"field({x}, {y})"
        form = {"factor": "{}", "random": "(1|{})", "smooth": "s({})"}
        return form.get(self.kind, self.kind + "({})").format(":".join(names))


def parse(formula: str, columns: Iterable[str] | None = None) -> list[Term]:
    """The terms, each once. With no `columns`, names are taken as they are written."""
    known = None if columns is None else list(columns)
    terms: dict[tuple[str, frozenset[str]], Term] = {}
    for part in re.split(r"\+(?![^()]*\))", formula):
        for term in _terms(part.strip(), known):
            terms.setdefault((term.kind, frozenset(term.columns)), term)
    return list(terms.values())


def split_terms(terms: str) -> list[str]:
    """A formula's terms as text, with `a*b` and `a/b` written out."""
    return [str(term) for term in parse(terms)]


def columns_of(terms: str, columns: Iterable[str]) -> list[str]:
    """The columns that a formula names."""
    return list(dict.fromkeys(name for term in parse(terms, columns) for name in term.columns))


def _terms(part: str, known: list[str] | None) -> list[Term]:
    if not re.search(r"[()|]", part):
        written = [name.strip(" `\t\n") for name in re.split(r"[:*/]", part)]
        return [Term("factor", each) for each in parse_formula(part, known or written)]
    for kind, form in _FORMS.items():
        if match := re.fullmatch(form, part):
            written = [name.strip() for name in match.groups() if name]
            names = tuple(find_column(name, known or written, "The formula") for name in written)
            # Effort may be a covariate: log(hooks) frees its slope from the offset's 1.
            if "catch" in names:
                raise InputError("`catch` is what the model explains, so a formula cannot name it.")
            if len(set(names)) == len(names):
                return [Term(kind, names)]
    raise InputError(
        f'"{part[:80]}" cannot be a term in `terms`. A formula joins with + any of: a column, a:b, '
        "linear(x), log(x), s(x), cyclic(month), (1|vessel), (1|year:area), field(lon, lat) and "
        "field(lon, lat, by=year). Leave any brackets out of a name."
    )
