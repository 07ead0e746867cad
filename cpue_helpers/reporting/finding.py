"""The one sentence or two that a report puts first."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cpue_helpers.core.index import Index, percent_a_year
from cpue_helpers.core.words import join, rates
from cpue_helpers.reporting.trends import as_row, describe, extremes, left_out, periods

MOST_WORDS = 60


def _unsound(found: Any) -> dict[str, Any]:
    return {"doubtful": found.doubtful if found else (), "breaks": found.breaks if found else ()}


def trends_table(
    indices: Mapping[str, Index], truths: Mapping[str, pd.Series], pitfalls: Mapping[str, Any]
) -> pd.DataFrame:
    """Every number that `accounts` may quote: a row for each series, or each side of a break."""
    rows = []
    for name, index in indices.items():
        unsound = _unsound(pitfalls.get(name))
        others = {"nominal, % a year": index.nominal, "true, % a year": truths.get(name)}
        for period in periods(index, index.confidence, **unsound):
            row = {"series": name} | as_row(period)
            for column, line in others.items():
                same_years = pd.Series(line, dtype=float).reindex(period.values.index)
                row[column] = percent_a_year(same_years)
            slope = getattr(pitfalls.get(name), "without_outliers", np.nan)
            row["without outliers, % a year"] = 100 * np.expm1(slope)
            rows.append(row | {"left out": join(left_out(index, unsound["doubtful"]), "") or None})
    return pd.DataFrame(rows)


def accounts(
    subject: str,
    indices: Mapping[str, Index],
    truths: Mapping[str, pd.Series],
    pitfalls: Mapping[str, Any],
) -> Iterator[str]:
    """What the indices did, told ever more briefly. Every telling keeps the gravest warning."""

    def did(name: str, brief: bool = True) -> str:
        index = indices[name]
        return describe(index, index.confidence, brief=brief, **_unsound(pitfalls.get(name)))

    total = any(index.average == "total" for index in indices.values())  # which follows its weights
    opening = "The predicted total" if total else "Standardized CPUE"
    opening += f" of {subject}" if subject else ""
    caveat = _gravest(pitfalls, several=len(indices) > 1)
    if len(indices) == 1:
        ((name, index),) = indices.items()
        full = f"{opening} {did(name, brief=False)}."
        ends = extremes(periods(index, index.confidence, **_unsound(pitfalls.get(name))))
        beside = _beside(trends_table(indices, truths, pitfalls))
        yield from (full + ends + caveat + beside, full + ends + caveat, full + caveat)
        yield f"{opening} {did(name)}.{caveat}"
        return
    for brief in (False, True):
        groups: dict[str, list[str]] = {}
        for name in indices:
            words = did(name, brief).replace("confidence interval", "CI")
            groups.setdefault(words, []).append(_plain(name))
        account = "; ".join(f"{join(names)} {words}" for words, names in groups.items())
        spans = re.findall(r" from \d{4} to \d{4}", account)
        if len(spans) == len(groups) > 1 and len(set(spans)) == 1 and "across" not in account:
            yield f"{opening}{spans[0]}: {account.replace(spans[0], '')}.{caveat}"
        else:
            yield f"{opening}: {account}.{caveat}"
    first, rest = next(iter(indices)), len(indices) - 1
    yield f"{opening}: {_plain(first)} {did(first)}. See below for {rest} more series.{caveat}"


def _beside(table: pd.DataFrame) -> str:
    """The trends of nominal CPUE and of a simulated stock, where the index is given one."""
    if len(table) != 1 or table["first to last, %"].notna().any():
        return ""
    nominal, true = (rates(table[f"{kind}, % a year"]) for kind in ("nominal", "true"))
    if nominal == "–":
        return "" if true == "–" else f" The true stock's trend was {true} a year."
    truth = "" if true == "–" else f", and the true stock's {true}"
    return f" Nominal CPUE's trend was {nominal} a year{truth}."


def _plain(series: str) -> str:
    return re.sub(r", Set \d$", "", series)


def _gravest(pitfalls: Mapping[str, Any], several: bool) -> str:
    ranked = sorted(pitfalls, key=lambda name: not pitfalls[name].breaks)
    for name in [name for name in ranked if pitfalls[name].headline]:
        text = pitfalls[name].headline
        shared = all(found.headline == text for found in pitfalls.values())
        return (
            f" For {_plain(name)}, {text[0].lower()}{text[1:]}"
            if several and not shared
            else f" {text}"
        )
    return ""


def within_limit(before: Sequence[str], tellings: Sequence[str], after: Sequence[str]) -> str:
    """What must come `before`, the fullest telling that fits, and what there is room for after."""

    def fits(*sentences: str) -> bool:
        return len(" ".join(sentences).split()) <= MOST_WORDS

    roomy = [telling for telling in tellings[:2] if fits(*before, telling, *after[:1])]
    enough = [telling for telling in tellings if fits(*before, telling)]
    sentences = [*before, (roomy or enough or tellings[-1:] or [""])[0]]
    while len(sentences) > 1 and not fits(*sentences):  # the warnings repeat what is cut here
        del sentences[-2]
    for sentence in after:
        if fits(*sentences, sentence):
            sentences.append(sentence)
    return " ".join(filter(None, sentences))
