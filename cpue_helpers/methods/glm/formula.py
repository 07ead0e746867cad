"""Formulas such as "year + quarter * area". They are split as text, so none can run code."""

import itertools
import re
from collections.abc import Iterable

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.names import find_column, in_formula

Term = tuple[str, ...]  # one factor, or the two of an interaction


def parse_formula(formula: str, columns: Iterable[str]) -> list[Term]:
    """`a:b` is an interaction, `a*b` is a + b + a:b, and `a/b` is a + a:b."""
    terms: dict[frozenset[str], Term] = {}
    for part in formula.split("+"):
        names = [name.strip(" `\t\n") for name in re.split(r"[:*/]", part)]
        if len(names) > 2 or not all(re.fullmatch(r"\w[\w .]*", name) for name in names):
            raise InputError(
                f'"{part.strip()[:80]}" cannot be a term in `terms`. A formula is column names and '
                "two-way interactions joined by +, as year + quarter + area + area:gear. "
                "Leave any brackets out of a name. For smooths and random effects, use standardize."
            )
        term = tuple(dict.fromkeys(find_column(name, columns, "The formula") for name in names))
        if {"catch", "hooks"} & set(term):
            raise InputError("`catch` and `hooks` make up CPUE, so a formula cannot name them.")
        alone = term if "*" in part else term[:1] if "/" in part else ()
        for each in [*((name,) for name in alone), term]:
            terms.setdefault(frozenset(each), each)
    return list(terms.values())


def write_formula(terms: Iterable[Term]) -> str:
    return " + ".join(":".join(map(in_formula, term)) for term in terms)


def factors_of(terms: Iterable[Term]) -> list[str]:
    return list(dict.fromkeys(itertools.chain(*terms)))


def outermost(terms: Iterable[Term]) -> list[Term]:
    """The terms that no other contains. Their indicator columns span the whole model."""
    terms = list(terms)
    return [term for term in terms if not any(set(term) < set(other) for other in terms)]


def linked(terms: Iterable[Term]) -> list[list[Term]]:
    """The terms in groups that share no factor with one another."""
    groups: list[list[Term]] = []
    for term in terms:
        touching = [group for group in groups if set(term) & set(factors_of(group))]
        groups = [group for group in groups if group not in touching]
        groups.append([*itertools.chain(*touching), term])
    return groups
