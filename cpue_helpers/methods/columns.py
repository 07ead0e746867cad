"""Which of a file's columns could bear on the catch rate, judged by their names and values."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

SAMPLE = 50_000  # records enough to judge a column by
CLASSES = 10  # the most quantile classes for a measured number
TRACKS = (
    0.1  # the share of the variation within trips that a label may explain, and not be suspected
)
MANY = 25  # more whole numbers than this are measurements, not levels

_OURS = {"year", "date", "catch", "hooks", "cpue", "effort", "species", "series", "square_size"}
_FISHING = {"month", "quarter", "area", "lat", "lon", "gear", "hbf", "fleet"}
_WHO = (
    r"vessel\w*|boat|ship|skipper|captain|master|observer|permit|licen[cs]e|callsign|barco|buque|"
    r"navire|owner"
)
PLACES = r"station|site|stratum|grid|cell|block"
_CODES = rf"{_WHO}|{PLACES}|port|code|id"
_EFFORTS = r"effort|hooks|skates?|baskets|sets|hauls|tows"
_SIZES = r"length|loa|tonnage|grt|gt|power|hp|kw|age|speed|size|experience"
_SERIALS = r"trip\w*|cruise|voyage|row|record|serial|key|uuid|unnamed|(set|haul|tow) (id|no|number)"
_TIMES = r"year|yr|date|decade|period|era|timestamp"
_CATCHES = (
    r"catch\w*|cpue|weight|wt|kg|mt|tonnes|discard\w*|retained|released|kept|landed|bycatch|"
    r"bulk|boxes|revenue|"
    r"\w*fish|sharks?|tunas?|marlin|albacore|bigeye|yellowfin|bluefin|skipjack|mako|porbeagle|"
    r"alb|bet|yft|skj|swo|bum|blm|mls|whm|bsh|sma|sbt|bft"
)
RESULTS = r"success\w*|result|outcome|grade|quality|positive|caught"
# Labels that are settled before the gear is hauled, however well they foretell the catch.
CHOSEN = (
    rf"{PLACES}|gear|mesh|net|method|bait\w*|hooks?|leader|wire|light\w*|depth|moon\w*|day|night|"
    r"daynight|time|school|fad|association|set type|fleet|flag|area|ground|zone|region|habitat|"
    r"bottom|target\w*"
)
_SETTINGS = r"light\w*|bait|wind|moon|cloud|swell|depth|wire|leader|hook"


def named(column: str, pattern: str) -> bool:
    """Whether a word of the name matches, as "vessel" does in `VesselID` or `vessel_name`."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", str(column)).lower()
    return bool(re.search(rf"\b({pattern})\b", words))


def names_a_boat(column: str) -> bool:
    return named(column, _WHO) and not named(column, _SIZES)


def is_measured(values: pd.Series) -> bool:
    """A number with so many values that they cannot be the levels of a factor."""
    name = str(values.name)
    if values.dtype.kind not in "fiu" or name in {"year", "month", "area", "gear", "fleet"}:
        return False
    distinct = values.dropna().unique()
    if (np.round(distinct) != distinct).any():
        return len(distinct) > 12
    is_code = named(name, f"{_CODES}|{_SERIALS}") and not named(name, _SIZES)
    return len(distinct) > MANY and not is_code


def as_levels(values: pd.Series) -> pd.Series:
    """Whole-number levels, NaN where blank. A measured number goes into quantile classes."""
    if not is_measured(values):
        return pd.Series(pd.factorize(values)[0], values.index).where(values.notna())
    known = values.astype(float).where(np.isfinite)
    classes = int(np.clip(known.count() // 30, 3, CLASSES))
    edges = known.quantile(np.arange(1, classes) / classes)
    return pd.Series(np.searchsorted(edges, known), values.index).where(known.notna())


def with_numbers(records: pd.DataFrame) -> pd.DataFrame:
    """A depth or a catch is no label for having "NR" or "<1" in some cells. Those become blank."""
    found = {}
    for name in records.select_dtypes("str").columns.difference([*_OURS, *_FISHING]):
        codes, text = pd.factorize(records[name], use_na_sentinel=False)
        plain = pd.Series(text).str.replace(r"^(\d+),(\d\d?)$", r"\1.\2", regex=True)
        plain = plain.mask(plain.str.match(r"0\d"))  # a code such as 007
        amounts = pd.to_numeric(plain.str.replace(",", ""), errors="coerce").to_numpy(float)[codes]
        mostly = np.isfinite(amounts).sum() > 0.8 * records[name].count()
        if mostly and not named(name, f"{_CODES}|{_SERIALS}"):
            found[name] = amounts
    return records.assign(**found)


def with_blanks_as_a_level(records: pd.DataFrame) -> pd.DataFrame:
    """A mark that only some records have is a covariate, unless it simply began in some year."""
    found = {}
    for name in records.columns[records.isna().any()].difference([*_OURS, *_FISHING]):
        if records[name].nunique() == 1:
            marked = records[name].notna()
            mixed = marked.groupby(records["year"]).mean().between(0.02, 0.98)
            if mixed.mean() > 0.5 and not named(name, _CATCHES):
                found[name] = np.where(marked, "marked", "blank")
    return records.assign(**found)


def sample_of(records: pd.DataFrame) -> pd.DataFrame:
    return records.sample(SAMPLE, random_state=0) if len(records) > SAMPLE else records


def set_aside(records: pd.DataFrame) -> dict[str, str]:
    """For each column that is not one of the index's own, why it is no covariate, or ""."""
    sample = sample_of(records)
    return {name: _why_not(sample, name) for name in records if name not in _OURS}


def _why_not(records: pd.DataFrame, name: str) -> str:
    values = records[name]
    if values.nunique() < 2:
        return "has one value wherever it is filled in" if values.hasnans else "never varies"
    if _repeats_vessel(records, name):
        return "repeats `vessel`"
    if name in _FISHING or names_a_boat(name):
        return ""
    if values.nunique() == 2 and _is_a_hemisphere(records, name):
        return "is part of the position"
    if named(name, _SERIALS) or str(name).lower() in ("id", "index", "set", "haul", "tow"):
        return "numbers the rows or trips"
    if values.dtype.kind == "M" or named(name, _TIMES) and not named(name, "day|built"):
        return "restates the date"
    if values.dtype.kind in "fiu":
        if _is_catch(values, records["catch"], records["effort"]):
            return "is a catch"
        if named(name, _EFFORTS) or values.nunique() > 2 and _alike(values, records["effort"]):
            return "is a measure of effort"
    elif not named(name, CHOSEN) and _is_a_result(records, name):
        return "follows from the catch"
    return "restates the date, or numbers the trips" if _follows_time(records, name) else ""


def _repeats_vessel(records: pd.DataFrame, name: str) -> bool:
    """The file's own column for the vessel, or another that tells the same boats apart."""
    if "vessel" not in records or name in {"vessel", *_FISHING, *_OURS}:
        return False
    pairs = records[["vessel", name]].dropna().drop_duplicates()
    return len(pairs) > 1 and bool((pairs.nunique() == len(pairs)).all())


def _is_a_hemisphere(records: pd.DataFrame, name: str) -> bool:
    letters = {str(value).upper() for value in records[name].dropna().unique()}
    return "lat" in records and letters in ({"N", "S"}, {"E", "W"})


def _alike(a: pd.Series, b: pd.Series) -> bool:
    both = pd.concat([a, b], axis=1, keys=[0, 1]).dropna().astype(float)
    return bool(both.corr("spearman").iloc[0, 1] > 0.9)


def _is_catch(values: pd.Series, catch: pd.Series, effort: pd.Series) -> bool:
    """Another species, or this one weighed. It follows from the fishing, and explains nothing."""
    name, none = str(values.name), values.fillna(0) == 0
    if (catch == 0).sum() >= 10 and none[catch == 0].mean() > 0.98 > 0.2 > none[catch > 0].mean():
        return True
    if values.nunique() > 5 and (_alike(values, catch) or _alike(values, catch / effort)):
        return True
    if named(name, _SETTINGS) or values.min() < 0:
        return False
    counts = values.min() == 0 and values.nunique() > 5 and values.skew() > 1
    return named(name, _CATCHES) or bool(counts)


def _is_a_result(records: pd.DataFrame, name: str) -> bool:
    """A label such as "good" or "poor". A cause leaves its levels' catches overlapping."""
    if named(name, f"{RESULTS}|catch|species") and tracks_the_catch(records, name):
        return True
    labels = records[name]
    common = labels.map(labels.value_counts()).astype(float) >= max(10, 0.02 * len(labels))
    for amount in (records["catch"], records["catch"] / records["effort"]):
        ends = amount[common].groupby(labels).quantile([0.01, 0.99]).unstack()
        if len(ends) > 1:
            low, high = ends.sort_values([0.01, 0.99]).to_numpy().T
            if (low[1:] > high[:-1]).all():
                return True
    return False


def tracks_the_catch(records: pd.DataFrame, name: str) -> bool:
    """Whether a label tells good sets from bad within one trip, as a record of the catch would.

    So would a potent choice of gear, and the values cannot show which of the two it is.
    """
    known = sample_of(records).dropna(subset=name)
    ranks = (known["catch"] / known["effort"]).rank()
    keys = [key for key in ("year", "vessel", "trip") if key in known]
    while len(keys) > 1 and 3 * len(known[keys].drop_duplicates()) > len(known):
        keys.pop()  # too few records in each to compare
    within = ranks - ranks.groupby([known[key] for key in keys], dropna=False).transform("mean")
    told = within.groupby(known[name]).transform("mean")
    by_chance = 3 * known[name].nunique() / len(known)
    return bool(told @ told > (TRACKS + by_chance) * (within @ within))


def _follows_time(records: pd.DataFrame, name: str) -> bool:
    """Whether its values pass with the years, as row numbers, trips and season labels do."""
    known = records[["year", name]].dropna()
    year = known["year"].rank(method="dense")
    years, values = year.max(), known[name]
    if is_measured(values):
        ends = values.groupby(year).quantile([0.05, 0.95]).unstack().to_numpy()
        apart = (ends[1:, 0] > ends[:-1, 1]) | (ends[1:, 1] < ends[:-1, 0])
        return years > 1 and apart.mean() > 0.6
    spans = year.groupby(values, observed=True)
    brief = spans.transform("max") - spans.transform("min") <= (1 if years > 3 else 0)
    return brief.mean() > 0.9 and values.nunique() >= max(0.75 * years, min(years, 4))


def covered(records: pd.DataFrame, accounted: Collection[str]) -> set[str]:
    """The columns that need no trial: those accounted for, and other versions of them."""
    done = set(accounted)
    versions = [{"month", "quarter"}, {"position", "lat", "lon", "area"}]
    sample = sample_of(records)
    versions.append({"vessel", *(n for n in done if n in sample and _repeats_vessel(sample, n))})
    both = {"gear", "hbf"} <= set(records)
    if not both or sample.groupby("hbf")["gear"].nunique().max() <= 1:
        versions.append({"hbf", "gear"})
    for group in versions:
        # With none of them in the model, one stands for all.
        stands = next((n for n in ("month", "area", "hbf") if n in group and n in records), None)
        if done & group:
            done |= group
        elif stands:
            done |= group - {stands}
    return done
