"""What an index did: its trend, its highest and lowest years, and any abrupt step.

The finding and tables/trends.csv are both made from `periods`, so they cannot disagree.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from cpue_helpers.core.index import Index, Line, Trend, log_trend, sparse_years
from cpue_helpers.core.words import join, number, rate

SHORT = 5  # up to so many years, the two ends say more than a rate
STEP = np.log(1.5)  # the least gap between the years before a step and those after it
SIDE = 4  # the years on each side of a step that must keep apart
BEYOND = 3.3  # standard errors between those sides: a test at 0.1%, since every year is tried


@dataclass(frozen=True)
class Period:
    """Years that can be compared with each other."""

    values: pd.Series
    trend: Trend
    overall: float  # ln(last / first) of a short series, if it is beyond their errors; else 0
    step: pd.Series  # the values on either side of the largest abrupt step, if there is one

    @property
    def span(self) -> str:
        return f"from {self.values.index[0]} to {self.values.index[-1]}"


def periods(
    index: Line, confidence: float, doubtful: Collection[int] = (), breaks: Collection[int] = ()
) -> list[Period]:
    """One period, or one on each side of every break. `doubtful` years are in none."""
    table = index.table if isinstance(index, Index) else index
    table = table.to_frame("index") if isinstance(table, pd.Series) else table.set_index("year")
    table = table.reindex(columns=["index", "se_log"]).astype(float).sort_index()
    table = table[np.isfinite(table["index"])].drop(left_out(index, doubtful), errors="ignore")
    table = table.set_axis(table.index.astype(int))
    variance = table["se_log"].where(table["se_log"] > 0) ** 2
    if isinstance(index, Index) and index.centred and (years := variance.count()) > 1:
        variance *= years / (years - 1)  # an error about the mean lacks the mean's share
    found = []
    for _, values in table["index"].groupby(np.searchsorted(sorted(breaks), table.index, "right")):
        logs, trend = np.log(values[values > 0]), log_trend(values, confidence)
        short = 1 < len(logs) <= (SHORT if trend.direction else 2 * SIDE)
        overall = _overall(logs, variance, confidence) if short and min(values) > 0 else 0
        found.append(Period(values, trend, overall, values.loc[_step(logs, variance)]))
    return found


def left_out(index: Line, doubtful: Collection[int]) -> list[int]:
    return sorted({*doubtful, *sparse_years(index)})


def _overall(logs: pd.Series, variance: pd.Series, confidence: float) -> float:
    """Where the trend is tested too, this is tested at a fifth of its level."""
    change, error = logs.iloc[-1] - logs.iloc[0], variance[logs.index[[0, -1]]].sum(skipna=False)
    z = stats.norm.isf((1 - confidence) / (2 if len(logs) == 2 else 10))
    return change if abs(change) > (STEP if np.isnan(error) else z * np.sqrt(error)) else 0


def _step(logs: pd.Series, variance: pd.Series) -> list[int]:
    """The years on either side of the largest step."""
    values, variances, sizes = logs.to_numpy(), variance[logs.index].to_numpy(), {}
    for at in range(1, len(logs)) if len(logs) > SHORT else []:
        change = values[at] - values[at - 1]
        sides = slice(max(at - SIDE, 0), at), slice(at, at + SIDE)
        before, after = (np.sign(change) * values[side] for side in sides)
        if after.min() - before.max() <= STEP:
            continue
        # A steep trend, or the start of one, keeps the sides apart too.
        paces = [np.diff(side) for side in (before, after) if len(side) > 1]
        pace = max(map(np.median, paces)) if len(paces) == 2 else paces[0].max()
        error = np.sqrt(sum(variances[side].mean() / len(variances[side]) for side in sides))
        if abs(change) > 1.5 * pace and after.mean() - before.mean() > BEYOND * error:
            sizes[at] = abs(change)
    return list(logs.index[(at := max(sizes, key=sizes.__getitem__)) - 1 : at + 1]) if sizes else []


def as_row(period: Period) -> dict[str, object]:
    """A row of tables/trends.csv. Years are text, so that a page puts no comma in them."""
    values, trend, step = period.values, period.trend, period.step
    percentages = 100 * np.expm1([trend.slope, trend.lower, trend.upper])
    return dict(zip(["% a year", "lower", "upper"], percentages, strict=True)) | {
        "p": trend.p,
        "years": f"{values.index[0]}–{values.index[-1]}",
        "highest": values.max(),
        "highest in": str(values.idxmax()),
        "lowest": values.min(),
        "lowest in": str(values.idxmin()),
        "step in": str(step.index[1]) if len(step) else None,
        "step, %": 100 * (step.iloc[1] / step.iloc[0] - 1) if len(step) else np.nan,
        "first to last, %": 100 * np.expm1(period.overall) if period.overall else np.nan,
    }


def describe(
    index: Line,
    confidence: float = 0.95,
    *,
    doubtful: Collection[int] = (),
    breaks: Collection[int] = (),
    brief: bool = False,
) -> str:
    """What an index did, as a phrase to follow its name: "fell by 49% from 2011 to 2014".

    Years in `doubtful` are left out. `breaks` are the first years after changes that cannot be
    told from the stock's, and no change is stated across one. A `brief` phrase has no confidence
    interval, and gives a step only its year.
    """
    found = periods(index, confidence, doubtful, breaks)
    if not found:
        return "has no usable year"
    known = not isinstance(index, pd.Series) and not brief
    level = f"{100 * confidence:g}% confidence interval" if known else ""
    if len(found) == 1:
        return _words(found[0], level, brief)
    cuts = [max(year for year in breaks if year <= later.values.index[0]) for later in found[1:]]
    apart = f"cannot be compared across {join(cuts) if len(cuts) < 3 else f'{len(cuts)} breaks'}"
    # Only one period is told, since each would be another chance of a false change.
    longest = max(found[::-1], key=lambda period: len(period.values))
    if brief or len(longest.values) < 2:
        return apart
    words = _words(longest, "", True).removesuffix(f" {longest.span}")
    return f"{apart}; {longest.span} it {words}"


def _words(period: Period, level: str, brief: bool) -> str:
    values, trend, step = period.values, period.trend, period.step
    zeros, zero = values.index[values <= 0], "zero" if values.min() == 0 else "zero or less"
    if len(zeros) == len(values):
        return f"was {zero} in {zeros[0] if len(zeros) == 1 else 'every year'}"
    if len(values) == 1:
        return "has only one usable year"
    when = join(zeros) if len(zeros) <= 2 else f"{len(zeros)} years"
    gone = len(zeros) and (values.loc[zeros[0] :] <= 0).all()
    none = f"fell to {zero} in {zeros[0]}" if gone else f"was {zero} in {when}"
    if len(zeros) and (np.isnan(trend.slope) or gone and brief):
        return none

    span = "" if brief else f" {period.span}"
    if period.overall:
        return f"{_verb(period.overall)} by {_size(period.overall)} {period.span}"
    if trend.direction:
        words = f"{_verb(trend.slope)} by {_size(trend.slope, True)} a year{span}"
        ends = sorted([trend.lower, trend.upper], key=abs)
        interval = " to ".join(_size(end, True) for end in ends)
    else:
        words = f"showed no clear {'trend' if len(values) > SHORT else 'change'}{span}"
        interval = f"{rate(trend.lower)} to {rate(trend.upper)} a year"
    words += f" ({level} {interval})" if level and np.isfinite(trend.slope) else ""
    if len(step):
        change = np.log(step.iloc[1] / step.iloc[0])
        size = "" if brief else f" of {_size(change)}"
        words += f", with an abrupt {'rise' if change > 0 else 'fall'}{size} in {step.index[1]}"
    return f"{words}, and {none}" if len(zeros) else words


def extremes(found: list[Period]) -> str:
    """A sentence on the highest and lowest years, if all the years can be compared."""
    if len(found) != 1 or len(values := found[0].values) < 3 or values.max() <= 0:
        return ""
    if values.min() <= 0:
        return f" It was highest in {values.idxmax()}."
    if (ratio := values.max() / values.min()) < 1.05:
        return ""
    return (
        f" Its highest year, {values.idxmax()}, was {number(ratio, 2)} times its lowest, "
        f"{values.idxmin()}."
    )


def _verb(change: float) -> str:
    return "rose" if change > 0 else "fell"


def _size(change: float, a_year: bool = False) -> str:
    """A change in logs as an unsigned percentage. A fall is never rounded up to 100%."""
    share = abs(100 * np.expm1(change))
    if change < 0 and share >= 99.5:
        return f"{min(share, 99.9):.1f}%"
    return rate(change)[1:] if a_year else f"{number(share, 2)}%"
