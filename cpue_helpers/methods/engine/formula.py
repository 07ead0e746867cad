"""Formulas such as "year + s(depth) + (1|vessel)". They are matched as text, and never run."""

import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.names import find_column, in_formula

_NAME = r"[\s`]*(\w[\w .]*)[\s`]*"
# Each call: its function, its keyword that names a column, and how many columns may come before.
_CALLS = {
    "linear": ("linear", "", [1]),
    "log": ("log", "", [1]),
    "offset": ("offset", "", [1]),
    "log offset": ("offset(log", "", [1]),
    "smooth": ("s", "", [1]),
    "smooths": ("s", "by", [1]),
    "cyclic": ("cyclic", "", [1]),
    "field": ("field", "", [2]),
    "spatiotemporal": ("field", "by", [2]),
    "drift": ("field", "rw", [1, 2]),
    "seasonal": ("field", "cyclic", [1, 2]),
}
MOVING = ("spatiotemporal", "drift", "seasonal")  # the fields whose last column is a time
FIELDS = ("field", *MOVING)
OFFSETS = ("offset", "log offset")
CURVES = ("linear", "log", "smooth", "smooths", "cyclic", *OFFSETS)

Factors = tuple[str, ...]  # one factor, or the two of an interaction


@dataclass(frozen=True)
class Term:
    kind: str  # "factor", "random", or a key of _CALLS
    columns: tuple[str, ...]
    k: int = 0  # the rank of a smooth or a field, if not the usual one

    def __str__(self) -> str:
        names = list(map(in_formula, self.columns))
        if self.kind not in _CALLS:
            return ":".join(names) if self.kind == "factor" else f"(1|{':'.join(names)})"
        function, keyword, _ = _CALLS[self.kind]
        names[-1] = f"{keyword}={names[-1]}" if keyword else names[-1]
        inside = ", ".join(names + [f"k={self.k}"] * bool(self.k))
        return f"{function}({inside})" + ")" * function.count("(")

    @property
    def place(self) -> tuple[str, ...]:
        """A field's position, or its one column of areas; nothing for any other term."""
        return self.columns[: len(self.columns) - (self.kind in MOVING)] * (self.kind in FIELDS)


def parse(formula: object, columns: Iterable[str] | None = None) -> list[Term]:
    """The terms, each once. With no `columns`, names are taken as they are written.

    `a:b` is an interaction, `a*b` is a + b + a:b, and `a/b` is a + a:b.
    """
    if not isinstance(formula, str):
        raise InputError(f'A formula is text, as "year + quarter", not a {type(formula).__name__}.')
    known = None if columns is None else list(columns)
    terms: dict[tuple[str, frozenset[str]], Term] = {}
    for part in re.split(r"\+(?![^()]*\))", formula):
        for term in _terms(part.strip(), known):
            terms.setdefault((term.kind, frozenset(term.columns)), term)
    return list(terms.values())


def write(terms: Iterable[Term]) -> str:
    return " + ".join(map(str, terms))


def columns_of(terms: Iterable[Term]) -> list[str]:
    return list(dict.fromkeys(name for term in terms for name in term.columns))


def as_terms(factors: Iterable[Factors]) -> list[Term]:
    return [Term("factor", tuple(names)) for names in factors]


def only_factors(terms: Iterable[Term]) -> list[Factors]:
    """The terms' factors, for a method that can take no other kind."""
    for term in (terms := list(terms)):
        if term.kind != "factor":
            raise InputError(
                f'"{term}" cannot be a term in `terms` here: the formula is column names and '
                "two-way interactions joined by +, as year + quarter + area + area:gear. "
                "For smooths and random effects, use standardize."
            )
    return [term.columns for term in terms]


def _terms(part: str, known: list[str] | None) -> list[Term]:
    def found(written: Iterable[str]) -> tuple[str, ...]:
        written = [name.strip() for name in written if name]
        return tuple(find_column(name, known or written, "The formula") for name in written)

    if match := re.fullmatch(rf"{_NAME}(?:([:*/]){_NAME})?", part):
        names = tuple(dict.fromkeys(found(match.group(1, 3))))
        if {"catch", "effort", "hooks"} & set(names):
            raise InputError("Catch and effort make up CPUE, so a formula cannot name them.")
        alone = names if match[2] == "*" else names[:1] if match[2] == "/" else ()
        return as_terms([*((name,) for name in alone), names])
    term = None
    if match := re.fullmatch(rf"\(\s*1\s*\|{_NAME}(?::{_NAME})?(?::{_NAME})?\)", part):
        term = Term("random", found(match.groups()))
    for kind, (function, keyword, counts) in _CALLS.items():
        opening = r"\s*\(\s*".join(function.split("("))
        keyed = rf",\s*{keyword}\s*={_NAME}" if keyword else "()"
        rank = r"(?:,\s*k\s*=\s*(\d+)\s*)?" if function in ("s", "field") else "()"
        inside = rf"{_NAME}(?:,{_NAME})?{rank}{keyed}{rank}" + r"\)\s*" * function.count("(")
        match = re.fullmatch(rf"{opening}\s*\({inside}\)", part)
        if match and 1 + bool(match[2]) in counts:
            if (k := match[3] or match[5]) and not 3 <= int(k) <= 400:
                raise InputError(f"In {part}, `k` is a number from 3 to 400.")
            term = Term(kind, found(match.group(1, 2, 4)), int(k or 0))
    if not term or len(set(term.columns)) < len(term.columns):
        raise InputError(
            f'"{part[:80]}" cannot be a term in `terms`. A formula joins with + any of: a column, '
            "a:b, linear(x), log(x), offset(x), s(x), s(x, k=5), s(x, by=fleet), cyclic(month), "
            "(1|vessel), (1|year:area), field(lon, lat), and that field with by=year, rw=year or "
            "cyclic=month. Leave any brackets out of a name."
        )
    # Effort may be a covariate: log(effort) frees its slope from the offset's 1.
    if "catch" in term.columns:
        raise InputError("`catch` is what the model explains, so a formula cannot name it.")
    return [term]


def factors_of(terms: Iterable[Factors]) -> list[str]:
    return list(dict.fromkeys(itertools.chain(*terms)))


def outermost(terms: Iterable[Factors]) -> list[Factors]:
    """The terms that no other contains. Their indicator columns span the whole model."""
    terms = list(terms)
    return [term for term in terms if not any(set(term) < set(other) for other in terms)]


def linked(terms: Iterable[Factors]) -> list[list[Factors]]:
    """The terms in groups that share no factor with one another."""
    groups: list[list[Factors]] = []
    for term in terms:
        touching = [group for group in groups if set(term) & set(factors_of(group))]
        groups = [group for group in groups if group not in touching]
        groups.append([*itertools.chain(*touching), term])
    return groups
