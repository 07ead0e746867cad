"""The one sentence or two that a report puts first."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from cpue_helpers.core.index import Index
from cpue_helpers.core.words import join, percent
from cpue_helpers.reporting.course import describe

MOST_WORDS = 60


def accounts(
    subject: str,
    indices: Mapping[str, Index],
    truths: Mapping[str, pd.Series],
    pitfalls: Mapping[str, Any],
) -> Iterator[str]:
    """What the indices did, told ever more briefly. Every telling keeps the gravest warning."""

    def did(name: str, line: pd.Series | None = None, brief: bool = True) -> str:
        found = pitfalls.get(name)
        index = found.index if found else indices[name]
        aside: dict[str, Any] = (
            {"doubtful": found.doubtful, "breaks": found.breaks} if found else {}
        )
        return describe(
            index if line is None else line, indices[name].confidence, brief=brief, **aside
        )

    opening = f"Standardized CPUE of {subject}" if subject else "Standardized CPUE"
    caveat = _gravest(pitfalls, several=len(indices) > 1)
    if len(indices) == 1:
        (name,) = indices
        nominal = indices[name].nominal
        beside = "" if nominal is None else f" Nominal CPUE {did(name, nominal)}."
        if name in truths:
            left = percent(truths[name].iloc[-1] / truths[name].iloc[0])
            beside += f" The true stock ended at {left} of its first level."
        if beside and not (name in pitfalls and pitfalls[name].breaks):
            yield f"{opening} {did(name, brief=False)}.{caveat}{beside}"
        yield f"{opening} {did(name, brief=False)}.{caveat}"
        yield f"{opening} {did(name)}.{caveat}"
        return
    for brief in (False, True):
        groups: dict[str, list[str]] = {}
        for name in indices:
            groups.setdefault(did(name, brief=brief), []).append(_plain(name))
        account = "; ".join(f"{join(names)} {words}" for words, names in groups.items())
        spans = re.findall(r" from \d{4} to \d{4}", account)
        if len(spans) == len(groups) > 1 and len(set(spans)) == 1:  # say the years once
            yield f"{opening}{spans[0]}: {account.replace(spans[0], '')}.{caveat}"
        else:
            yield f"{opening}: {account}.{caveat}"
    first, rest = next(iter(indices)), len(indices) - 1
    yield f"{opening}: {_plain(first)} {did(first)}. See below for {rest} more series.{caveat}"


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
