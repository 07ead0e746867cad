"""An index of abundance, whichever method made it, and its trend."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import stats

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.records import Records
from cpue_helpers.core.results import Result

COLUMNS = ["year", "index", "lower", "upper", "se_log", "n"]


@dataclass(frozen=True)
class Trend:
    """The slope of ln(index) on year, with its confidence interval."""

    slope: float
    lower: float
    upper: float
    p: float
    steady: bool  # whether the line explains most of the index's change

    @property
    def direction(self) -> int:
        """1 or -1 when the interval is clear of zero, else 0."""
        return int(self.lower > 0) - int(self.upper < 0)

    @property
    def percent(self) -> float:
        """The change from one year to the next."""
        return float(100 * np.expm1(self.slope))


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Index(Result):
    """An index of abundance, as `get_index` returns it, with the settings that made it.

    Attributes
    ----------
    table : DataFrame
        `year`, `index`, its confidence interval from `lower` to `upper`, `se_log` and `n`. A
        quarterly index also has `quarter`.
    notes : tuple of Note
    errors : {"clustered", "model"}
        The errors that it has. They are the model's if the records have nothing to cluster on.
    confidence : float
    centred : bool
        Whether `se_log` is the standard error of ln(index) less its mean over the years, or else
        of ln(index) itself.
    clusters : dict
        The number of clusters of each kind that the errors allow for.
    unit : str
        Empty if the index is only relative.
    nominal : Series or None
        Nominal CPUE by year, in the same unit. `nominal_is` says in words how it was averaged.
    average : {"effects", "area", "total"} or ""
        How a model's predictions were averaged.
    extrapolated : Series or None
        If that was by area, the share of each year's index from cells far from its records.
    cells : DataFrame or None
        Those cells in each year, with their `share` of its index and whether they are `far`.
    left_out : float
        The share of the grid's weight that has no prediction.
    creep : float
        The yearly gain in catchability that was assumed, and taken out of the index.

    Examples
    --------
    >>> index = cpue.get_index(cpue.fit(cpue.load(sets), "year + vessel + s(depth)"))
    >>> list(index.table)
    ['year', 'index', 'lower', 'upper', 'se_log', 'n']
    >>> index.trend().direction
    -1
    """

    errors: str = "model"
    confidence: float = 0.95
    centred: bool = False
    clusters: Mapping[str, int] = field(default_factory=dict)
    fit: Any = None
    records: Records | None = None
    nominal: pd.Series | None = None
    average: str = ""
    extrapolated: pd.Series | None = None
    cells: pd.DataFrame | None = None
    left_out: float = 0.0
    creep: float = 0.0
    nominal_is: str = "catch over effort"

    def trend(self) -> Trend:
        """The slope of a straight line through the logs, at the index's own confidence.

        Poorly sampled years are left out of it. It is the trend that a report states, unless
        `diagnostics.pitfalls` finds `breaks` or `doubtful` years: this line runs through them.
        """
        return log_trend(self, self.confidence)

    def rescaled(self) -> "Index":
        """The same index, with a mean of 1."""
        nominal = None if self.nominal is None else self.nominal / self.nominal.mean()
        return replace(self, table=rescaled(self.table), unit="", nominal=nominal)

    def times(self, factors: np.ndarray) -> "Index":
        """With each row's index and confidence interval multiplied by a known number."""
        scaled = {name: self.table[name] * factors for name in ("index", "lower", "upper")}
        return replace(self, table=self.table.assign(**scaled))

    def _heading(self) -> str:
        unit = self.unit or "Relative index"
        return f"{unit}, with {100 * self.confidence:g}% CIs from {self.errors} errors"


Line: TypeAlias = Index | pd.DataFrame | pd.Series


def by_year(index: Line) -> pd.Series:
    """An index's values, labelled by year; a quarter is at its middle, as 2011.125."""
    if isinstance(index, pd.Series):
        return index
    if not isinstance(index, Index):
        return index.set_index("year")["index"]
    table, start = index.table, (index.records.year_start - 1) // 3 if index.records else 0
    if "quarter" in table:
        into = (table["quarter"] - 1 - start) % 4 + start
        table = table.assign(year=table["year"] + (into + 0.5) / 4)
    return by_year(table)


def nominal(records: Records | pd.DataFrame, per_hooks: float = 1000) -> pd.Series:
    """Nominal CPUE: each year's catch over its effort, corrected for nothing.

    Parameters
    ----------
    records : Records or DataFrame
    per_hooks : float
        The amount of effort that the rate is for.

    Returns
    -------
    Series
        By year.

    Examples
    --------
    >>> toy = pd.DataFrame({"year": [2001, 2001], "catch": [2, 4], "effort": [1000, 2000]})
    >>> cpue.nominal(toy).to_dict()
    {2001: 2.0}
    """
    years = Records.of(records).table.groupby("year")[["catch", "effort"]].sum()
    return per_hooks * years["catch"] / years["effort"]


def percent_a_year(index: Line) -> float:
    """The trend of an index, or of any series by year, in percent a year.

    Examples
    --------
    >>> round(cpue.percent_a_year(pd.Series({2001: 100, 2002: 90, 2003: 81})), 6)
    -10.0
    """
    return log_trend(index).percent


def rescaled(index: pd.DataFrame) -> pd.DataFrame:
    """An index and its confidence interval, divided by its mean."""
    mean = index["index"].mean()
    return index.assign(**{name: index[name] / mean for name in ("index", "lower", "upper")})


def poorly_sampled(records: pd.DataFrame) -> pd.Series:
    """The count of records in years that have very few, both outright and beside the others."""
    n = records["year"].value_counts().sort_index()
    usual = n.quantile(0.75, interpolation="higher")
    return n[((n < 10) & (n < usual / 4)) | ((n < 30) & (n < usual / 20))]


def sparse_years(index: Line) -> list[int]:
    """The poorly sampled years of an Index. A bare table or series does not know its records."""
    records = index.records if isinstance(index, Index) else None
    return list(map(int, poorly_sampled(records.table).index)) if records else []


def well_sampled(index: Line) -> pd.Series:
    """An index's values by year, less its poorly sampled years."""
    values = by_year(index)
    if isinstance(index, Index) and (sparse := sparse_years(index)):
        return values[~index.table["year"].isin(sparse).to_numpy()]
    return values


def log_trend(index: Line, confidence: float = 0.95) -> Trend:
    """A straight line through the logs of the years above zero, taken as independent."""
    values = well_sampled(index).dropna()
    values = values[values > 0]
    if len(values) < 3:
        return Trend(np.nan, np.nan, np.nan, np.nan, False)
    line = stats.linregress(values.index.to_numpy(float), np.log(values))
    margin = stats.t.ppf(upper_tail(confidence), len(values) - 2) * line.stderr
    return Trend(
        line.slope, line.slope - margin, line.slope + margin, line.pvalue, line.rvalue**2 > 0.75
    )


def trend_table(indices: Mapping[str, Line], confidence: float = 0.95) -> pd.DataFrame:
    """Each index's change in percent a year, with its confidence interval."""
    trends = {name: log_trend(index, confidence) for name, index in indices.items()}
    rows = [[name, *100 * np.expm1([t.slope, t.lower, t.upper]), t.p] for name, t in trends.items()]
    return pd.DataFrame(rows, columns=["series", "% a year", "lower", "upper", "p"])


def covers(index: pd.DataFrame, truth: pd.Series) -> pd.Series:
    """Whether each year's interval holds the truth, once both are on the index's scale.

    An index is only proportional to abundance, so the truth is given its geometric mean.
    """
    years = index[index["se_log"] > 0].set_index("year")
    truth = truth.loc[years.index]
    scaled = truth * np.exp(np.log(years["index"] / truth).mean())
    return scaled.between(years["lower"], years["upper"])


def upper_tail(confidence: float) -> float:
    """The probability below the upper end of a two-sided interval."""
    if not isinstance(confidence, int | float | np.floating) or not 0 < confidence < 1:
        raise InputError(f"`confidence` is between 0 and 1, as 0.95, not {confidence}.")
    return (1 + confidence) / 2
