"""Refitting a model to see what its index rests on: fewer terms, fewer years, fewer records."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.index import by_year, log_trend
from cpue_helpers.methods.mixed import MixedFit, split_terms

Refit = Callable[[pd.DataFrame, str], MixedFit]  # from records and a formula
FOLDS, PEELS = 5, 5
_BLOCKS = [
    ["year", "trip"],
    ["year", "area", "month"],
    ["year", "area"],
    ["year", "month"],
    ["year", "box"],
]


def growing(formula: str) -> dict[str, str]:
    """The formula as each term is added in turn, year first."""
    terms = sorted(split_terms(formula), key=lambda term: term != "year")
    return {("+ " if n else "") + term: " + ".join(terms[: n + 1]) for n, term in enumerate(terms)}


def peels(records: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The records as they stood a year ago, two years ago, and so on, while three years remain."""
    for last in np.unique(records["year"])[2:-1][::-1][:PEELS]:
        yield records[records["year"] <= last]


def halves(records: pd.DataFrame) -> Iterator[dict[str, pd.DataFrame]]:
    """The ground cut across its middle, each way, if both sides hold a tenth of the records."""
    for axis, sides in [("lat", ["south", "north"]), ("lon", ["west", "east"])]:
        if axis not in records or records[axis].isna().all():
            continue
        place = records[axis]
        if axis == "lon" and (place % 360).std() < 0.99 * place.std():  # across the date line
            place = place % 360
        middle = round(place.quantile([0.02, 0.98]).mean(), 1)
        if 0.1 <= (place > middle).mean() <= 0.9:
            parts = records[place <= middle], records[place > middle]
            yield dict(zip([f"{side} of {axis} {middle:g}" for side in sides], parts, strict=True))


def without_yearly_terms(formula: str) -> str:
    """The formula less whatever lets a place have years of its own."""
    terms = split_terms(formula)
    return " + ".join(t for t in terms if t == "year" or not re.search(r"\byear\b", t))


def by_halves(fit: MixedFit, records: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, pd.Series]]:
    """Each pair of halves' indices and counts: the index, times their catch over that expected.

    Refitting each half would give it vessel effects of its own, whose errors pass for a trend.
    """
    index, known = by_year(fit.index()), records.assign(expected=fit.predict(records))
    for parts in halves(known[known["expected"] > 0]):
        sums = {k: part.groupby("year")[["catch", "expected"]].sum() for k, part in parts.items()}
        both = pd.DataFrame({k: index * s["catch"] / s["expected"] for k, s in sums.items()})
        if len(both := both.where(both > 0).dropna()) >= 4:
            yield both, pd.Series({side: len(part) for side, part in parts.items()})


def drift_apart(both: pd.DataFrame) -> float:
    """How fast two indices part, if it is over twofold in all and beyond chance; else 0."""
    gap = log_trend(both.iloc[:, 0] / both.iloc[:, 1], 0.99)  # luck that they share cancels
    large = abs(gap.slope) * np.ptp(both.index) > np.log(2)
    return abs(gap.slope) if large and gap.direction else 0


def revision(peeled: pd.Series, whole: pd.Series) -> float:
    """How far a shorter series' last year stands above the same year today, once scaled alike."""
    logs = np.log((peeled / whole).where(lambda ratio: (ratio > 0) & (ratio < np.inf)).dropna())
    if peeled.index[-1] not in logs or len(logs) < 2:
        return np.nan
    return float(np.expm1(logs.iloc[-1] - logs.iloc[:-1].mean()))


def blocks(records: pd.DataFrame) -> tuple[pd.Series, str]:
    """Groups of records that share luck, and so must be held out together; and what they are."""
    if {"lat", "lon"} <= set(records):  # for a ground that has only an area or two
        sides = [pd.cut(records[axis].rank(), 6, labels=False) for axis in ("lat", "lon")]
        records = records.assign(box=6 * sides[0] + sides[1])
    for keys in _BLOCKS:
        if set(keys) <= set(records):
            groups = records.groupby(keys, dropna=False).ngroup()
            if groups.max() + 1 >= 3 * records["year"].nunique():
                return groups, "trips" if "trip" in keys else "blocks of " + " by ".join(keys)
    return pd.Series(range(len(records)), records.index), "single records"


def cross_validate(
    records: pd.DataFrame, formulas: dict[str, str], refit: Refit, seed: int = 1
) -> pd.DataFrame:
    """Each model's mean log density on blocks that it has not seen, less the last model's.

    Higher is better. The error of each difference is from its spread among the blocks.
    """
    block, _ = blocks(records)
    # Dealt out year by year, so that no year is left with nothing to be fitted from.
    order = pd.Series(np.random.default_rng(seed).permutation(block.max() + 1)[block], block.index)
    fold = order.groupby(records["year"]).rank(method="dense") % FOLDS
    scores = pd.DataFrame(np.nan, records.index, list(formulas))
    for name, formula in formulas.items():
        for held in (fold == number for number in np.unique(fold)):
            with suppress(InputError):
                scores.loc[held, name] = np.asarray(
                    refit(records[~held], formula).log_score(records[held])
                )
    scores = scores.where(np.isfinite).dropna(axis=1, how="all").dropna()
    if list(formulas)[-1] not in scores or scores.empty:
        raise InputError("The model cannot be fitted with a fifth of the records held out.")
    gaps = scores.sub(scores.iloc[:, -1], axis=0)
    spread = (gaps - gaps.mean()).groupby(block).sum()
    table = {
        "log score": scores.mean(),
        "against ours": gaps.mean(),
        "se": np.sqrt((spread**2).sum()) / len(gaps),
    }
    table["% of records better than ours"] = 100 * (gaps > 0).mean()
    return pd.DataFrame(table).reset_index(names="model")
