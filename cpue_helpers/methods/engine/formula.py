"""Formulas such as "year + s(depth) + (1|vessel)". They are matched as text, and never run."""

import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.names import find_column, in_formula

_NAME = r"[\s`]*(\w[\w .]*)[\s`]*"
_FORMS = {
    "linear": rf"linear\s*\({_NAME}\)",
    "log": rf"log\s*\({_NAME}\)",
    "smooth": rf"s\s*\({_NAME}\)",
    "cyclic": rf"cyclic\s*\({_NAME}\)",
    "random": rf"\(\s*1\s*\|{_NAME}(?::{_NAME})?(?::{_NAME})?\)",
    "field": rf"field\s*\({_NAME},{_NAME}\)",
    "spatiotemporal": rf"field\s*\({_NAME},{_NAME},\s*by\s*={_NAME}\)",
}
FIELDS = ("field", "spatiotemporal")
CURVES = ("linear", "log", "smooth", "cyclic")

Factors = tuple[str, ...]  # one factor, or the two of an interaction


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
    for kind, form in _FORMS.items():
        if match := re.fullmatch(form, part):
            names = found(match.groups())
            # Effort may be a covariate: log(effort) frees its slope from the offset's 1.
            if "catch" in names:
                raise InputError("`catch` is what the model explains, so a formula cannot name it.")
            if len(set(names)) == len(names):
                return [Term(kind, names)]
    raise InputError(
        f'"{part[:80]}" cannot be a term in `terms`. A formula joins with + any of: a column, a:b, '
        "linear(x), log(x), s(x), cyclic(month), (1|vessel), (1|year:area), field(lon, lat) and "
        "field(lon, lat, by=year). Leave any brackets out of a name."
    )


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
