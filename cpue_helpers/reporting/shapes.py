"""The course of an index: the simplest shape that its values and their errors support."""

import itertools
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import optimize, stats

from cpue_helpers.core.index import Index, Line, upper_tail

EXACT = 0.005  # the error given to a series that has none; its scatter then decides
BEND = 8  # the fall in chi-square that pays for one bend, whose year is the best of many
CALM = 0.15  # years that scatter by less than this, in logs, may be called steady
SHORT = 5  # up to so many years, the two ends say more than a rate


@dataclass(frozen=True)
class Change:
    """A difference in ln(index), or a slope, between two years."""

    start: int
    end: int
    size: float
    lower: float
    upper: float

    @property
    def clear(self) -> bool:
        return self.lower > 0 or self.upper < 0


@dataclass(frozen=True)
class Course:
    """What the usable years did. The shape is one of these:

    - `none`: there are under two of them;
    - `flat`: they differ by no more than their errors;
    - `erratic`: they differ, with no direction;
    - `steady`, `uneven`: a slope, which does or does not account for them;
    - `shift`: one change, perhaps with a level stretch before or after it;
    - `turn`: a rise and then a fall, or the reverse.
    """

    shape: str
    logs: pd.Series  # ln(index) in the usable years
    changes: tuple[Change, ...] = ()
    calm: bool = False  # whether the level stretches scatter little


def yearly(index: Line) -> pd.DataFrame:
    """The years that have a value, in order, with `index` and `se_log`."""
    table = index.table if isinstance(index, Index) else index
    table = table.to_frame("index") if isinstance(table, pd.Series) else table.set_index("year")
    table = table.reindex(columns=["index", "se_log"]).astype(float).sort_index()
    table = table[np.isfinite(table["index"])]
    error = table["se_log"].where(table["se_log"] > 0)
    clustered = isinstance(index, Index) and index.centred and index.errors == "clustered"
    if clustered and (years := error.count()) > 1:
        error *= np.sqrt(years / (years - 1))  # an error about the mean lacks the mean's share
    return table.assign(se_log=error).set_axis(table.index.astype(int))


def usable(table: pd.DataFrame, doubtful: Collection[int] = ()) -> pd.DataFrame:
    """The years that may decide a finding: above zero, not in doubt, and not very imprecise."""
    table = table[(table["index"] > 0) & ~table.index.isin(list(doubtful))]
    error = table["se_log"].where(np.isfinite(table["se_log"]))
    if 2 * error.count() < len(table) or error.count() < 2:
        return table.assign(se_log=np.nan)
    return table[error <= max(3 * error.median(), 0.5)]


def find_course(table: pd.DataFrame, confidence: float = 0.95) -> Course:
    """Choose a shape for the `usable` years.

    The slope is tested at the stated level. Any other shape is the best of many, so it is tried
    only if the years differ at a fifth of that level.
    """
    level, logs = upper_tail(confidence), np.log(table["index"])
    if len(logs) < 2:
        return Course("none", logs)
    years = _Years(logs, table["se_log"].fillna(EXACT) ** 2, level)
    strict = (1 - confidence) / 5
    slope, ends = years.slope(), years.change(logs.index[:1], logs.index[-1:])
    if len(logs) == 2:
        return Course("shift", logs, (ends,)) if ends.clear else Course("flat", logs, (slope,))

    about_mean, about_line = years.misfit(), years.misfit(years.time)
    differ = stats.chi2.sf(about_mean, len(logs) - 1) < strict
    if differ and (bent := _bent(years, strict)):
        return bent
    fits = stats.chi2.sf(about_line, len(logs) - 2) > strict
    if slope.clear and about_line < about_mean / (2 if fits else 5):
        return Course("steady", logs, (slope,))
    travel = np.ptp(logs) if len(logs) <= SHORT else logs.diff().abs().sum()
    if differ and ends.clear and abs(ends.size) > 0.75 * travel:
        return Course("shift", logs, (ends,))
    return Course("uneven" if slope.clear else "erratic" if differ else "flat", logs, (slope,))


def _misfit(logs: np.ndarray, variance: np.ndarray, columns: Sequence[np.ndarray]) -> float:
    root = variance**-0.5
    design = np.column_stack([root, *(root * (x - x[0]) for x in columns)])
    return float(np.square(root * logs - design @ np.linalg.lstsq(design, root * logs)[0]).sum())


@dataclass(frozen=True)
class _Years:
    logs: pd.Series
    variance: pd.Series
    level: float

    @property
    def time(self) -> np.ndarray:
        return self.logs.index.to_numpy(float)

    def misfit(self, *columns: np.ndarray) -> float:
        """Chi-square about a weighted regression on the columns."""
        return _misfit(self.logs.to_numpy(), self.variance.to_numpy(), columns)

    def widened(self, *columns: np.ndarray) -> "_Years":
        """With the scatter about that regression added to each error (Paule and Mandel)."""
        logs, variance = self.logs.to_numpy(), self.variance.to_numpy()
        df = len(logs) - len(columns) - 1

        def excess(scatter: float) -> float:
            return _misfit(logs, variance + scatter, columns) - df

        if df < 1 or excess(0) <= 0:
            return self
        scatter = optimize.brentq(excess, 0, len(self.logs) * self.logs.var())
        return replace(self, variance=self.variance + scatter)

    def scatter_share(self, wide: "_Years") -> float:
        """The share of the variance that is estimated from these few years, and not known."""
        return max(1 - (self.variance / wide.variance).mean(), 0.01)

    def slope(self) -> Change:
        wide = self.widened(self.time)
        weight = 1 / wide.variance.to_numpy()
        time = self.time - np.average(self.time, weights=weight)
        size, se = np.average(time * self.logs, weights=weight), (weight @ time**2) ** -0.5
        size /= np.average(time**2, weights=weight)
        df = max(len(time) - 2, 1) / self.scatter_share(wide) ** 2
        margin = stats.t.ppf(self.level, df) * se
        return Change(self.logs.index[0], self.logs.index[-1], size, size - margin, size + margin)

    def change(self, before: pd.Index, after: pd.Index) -> Change:
        """From the weighted mean of some years to that of later ones."""
        weights = [1 / self.variance[span] for span in (before, after)]
        first, last = (np.average(self.logs[w.index], weights=w) for w in weights)
        margin = stats.norm.ppf(self.level) * np.sqrt(sum(1 / w.sum() for w in weights))
        size = last - first
        return Change(before[-1], after[0], size, size - margin, size + margin)


def _bent(years: _Years, strict: float) -> Course | None:
    """The best shift or turn, if it is clearly better than both a level and a straight line."""
    time, n = years.time, len(years.logs)
    if n < SHORT:
        return None
    # A shift runs between two knots, and a turn has one. A plateau is three years or more.
    shapes: dict[tuple[int, ...], list[np.ndarray]] = {
        (a, b): [time.clip(time[a], time[b])]
        for a, b in itertools.product([0, *range(2, n - 1)], range(1, n))
        if 0 < b - a < n - 1
    }
    shapes |= {(a,): [time.clip(max=time[a]), time.clip(min=time[a])] for a in range(2, n - 2)}
    # Real years scatter about any simple shape, so all are judged with the best one's scatter.
    wide = years.widened(*min(shapes.values(), key=lambda columns: years.misfit(*columns)))
    about_mean, about_line = wide.misfit(), wide.misfit(time)
    df = (n - 3) / years.scatter_share(wide) ** 2
    costs = {}
    for knots, columns in shapes.items():
        misfit, simple = wide.misfit(*columns), len(knots) == 2 and {0, n - 1} & set(knots)
        cost = misfit + (BEND if simple else 1.5 * BEND)
        if cost < about_line and stats.f.sf((about_mean - misfit) / 2, 2, df) < strict / 2:
            costs[knots] = cost
    ranked = sorted(costs, key=costs.__getitem__)
    for knots in ranked[:5]:
        own = years.widened(*shapes[knots])
        if course := _shift(own, *knots) if len(knots) == 2 else _turn(own, knots[0], strict):
            return course
    return None


def _shift(years: _Years, start: int, end: int) -> Course | None:
    logs = years.logs
    before, after = logs.index[: start + 1], logs.index[end:]
    change = years.change(before, after)
    scatter = max(logs[span].std() for span in (before, after) if len(span) > 1)
    if not change.clear or abs(change.size) < 3 * scatter:
        return None
    return Course("shift", logs, (change,), scatter < CALM)


def _turn(years: _Years, knot: int, strict: float) -> Course | None:
    """Both sides must slope clearly. It is dated by the highest or lowest year near the knot."""
    logs, time, at = years.logs, years.time - years.time[knot], years.logs.index
    design = np.column_stack([np.ones(len(time)), time.clip(max=0), time.clip(min=0)])
    weighted = design.T / years.variance.to_numpy()
    covariance = np.linalg.inv(weighted @ design)
    z = (covariance @ weighted @ logs.to_numpy() / np.sqrt(covariance.diagonal()))[1:]
    if z.prod() > 0 or abs(z).min() < stats.norm.isf(strict / 2):
        return None
    near = logs.iloc[max(knot - 2, 1) : min(knot + 3, len(logs) - 1)]
    turn = pd.Index([(np.sign(z[0]) * near).idxmax()])
    legs = years.change(at[:1], turn), years.change(turn, at[-1:])
    agree = all(leg.size * slope > 0 for leg, slope in zip(legs, z, strict=True))
    return Course("turn", logs, legs) if agree else None
