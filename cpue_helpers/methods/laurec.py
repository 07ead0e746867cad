"""Laurec and Le Gall (1975): taking the season out of a monthly CPUE series."""

import numpy as np
import pandas as pd
from scipy import linalg, optimize

from cpue_helpers.core.errors import InputError, listed
from cpue_helpers.core.geometry import centre
from cpue_helpers.methods.clusters import labels
from cpue_helpers.methods.decomposition import Decomposition


class _Source(dict):
    """The records behind a monthly series, kept in its `attrs` for the clustered errors.

    pandas copies, compares and saves `attrs`; as an empty dict, this costs it nothing.
    """

    def __init__(self, records: pd.DataFrame) -> None:
        self.records = records

    def __deepcopy__(self, memo: dict) -> "_Source":
        return self

    def __eq__(self, other: object) -> bool:
        return self is other


def monthly_index(records: pd.DataFrame) -> pd.DataFrame:
    """The paper's IAP: the plain mean over 5-degree squares of catch per 100 hooks.

    Effort is in hundreds of hooks. Records with no position count as one square.
    """
    square = [centre(records[name], 5) for name in ("lat", "lon") if name in records]
    squares = records.groupby(["year", "month", *square])[["catch", "hooks"]].sum()
    squares["cpue"] = 100 * squares["catch"] / squares["hooks"]
    months = squares.groupby(["year", "month"]).agg(cpue=("cpue", "mean"), effort=("hooks", "sum"))
    months["effort"] /= 100
    series = months.reset_index().astype({"year": int, "month": int})
    series.attrs["source"] = _Source(labels(records).assign(**records[["catch", "hooks"]]))
    return series


def deseasonalize(
    series: pd.DataFrame,
    method: str = "regression",
    model: str = "multiplicative",
    trend: str = "continuous",
    degree: int | str = 3,
    weighted: bool = True,
) -> Decomposition:
    """Fit trend and season to a table of year, month, cpue and, if known, effort.

    A month with no catch has no logarithm: the multiplicative model takes it as a gap.
    """
    for value, choices in [
        (method, ("regression", "moving_average")),
        (model, ("multiplicative", "additive", "mixed")),
        (trend, ("continuous", "stepwise")),
    ]:
        if value not in choices:
            raise InputError(f"{value} is not one of {listed(choices)}.")
    logs = model == "multiplicative"
    months = _calendar(series, logs, weighted and method == "regression")
    used = (months["weight"] > 0).to_numpy()
    values = months["cpue"][used].to_numpy()
    values = np.log(values) if logs else values
    seasons = np.sort(months["month"][used].unique())
    # The last season's term is minus the sum of the rest, so that they sum to zero.
    sum_to_zero = np.vstack([np.eye(len(seasons) - 1), -np.ones(len(seasons) - 1)])
    in_season = (months["month"].to_numpy()[:, None] == seasons).astype(float)

    if method == "moving_average":
        gain = _averaging(months, used, trend)
    if method == "regression" and trend == "continuous":
        chosen = (
            choose_degree(residual_variances(series, model, weighted))
            if degree == "auto"
            else int(degree)
        )
        # Legendre's polynomials span the same curves as powers of t, and round off far less.
        basis = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(months)), chosen)
    else:
        basis = (months["year"].to_numpy()[:, None] == months["year"][used].unique()).astype(float)
    design = np.hstack([basis, in_season @ sum_to_zero])[used]
    _check_design(design, basis.shape[1], months[used])

    if method == "moving_average":
        level, season, gain = _average(values, gain, in_season, used, model)
    else:
        root = np.sqrt(months["weight"][used].to_numpy())
        level, season, design = _regress(values, root, basis, in_season, sum_to_zero, used, model)
        gain = basis @ (np.linalg.pinv(design * root[:, None]) * root)[: basis.shape[1]]
        level[~basis.any(axis=1)] = np.nan  # a year with no fishing has no step

    seasonal = pd.Series(season, pd.Index(seasons, name="month"), name="factor")
    by_month = months["month"].map(seasonal).to_numpy()
    predicted = level * by_month if model == "mixed" else level + by_month
    months.loc[used, "residual"] = values - predicted[used]
    if logs:
        level, predicted, seasonal = np.exp(level), np.exp(predicted), np.exp(seasonal)
    records = getattr(series.attrs.get("source"), "records", None)
    months = months.assign(trend=level, predicted=predicted)
    months.attrs.pop("source", None)
    return Decomposition(model, months, seasonal, design, gain, records=records)


def residual_variances(
    series: pd.DataFrame, model: str = "multiplicative", weighted: bool = True
) -> pd.Series:
    """Appendix A: the residual variance under each degree of polynomial."""
    spare = (series["cpue"] > 0).sum() - series["month"].nunique() - 3
    degrees = range(max(min(6, series["year"].nunique() - 1, spare), 0) + 1)
    fits = [deseasonalize(series, model=model, degree=d, weighted=weighted) for d in degrees]
    return pd.Series([fit.residual_variance for fit in fits], pd.Index(degrees, name="degree"))


def choose_degree(variances: pd.Series) -> int:
    """The lowest degree within 10% of the best: our reading of where the variance "stabilizes"."""
    return int((variances <= 1.1 * variances.min() + 1e-20).idxmax())


def _calendar(series: pd.DataFrame, logs: bool, weighted: bool) -> pd.DataFrame:
    if series.duplicated(["year", "month"]).any():
        raise InputError("A month is given more than once: fit one series at a time.")
    years = range(int(series["year"].min()), int(series["year"].max()) + 1)
    every = pd.MultiIndex.from_product([years, range(1, 13)], names=["year", "month"])
    months = series.set_index(["year", "month"]).reindex(every).reset_index()
    effort = months["effort"] if "effort" in months else pd.Series(1.0, months.index)
    months["cpue"] = months["cpue"].where(effort > 0)
    used = months["cpue"] > 0 if logs else months["cpue"].notna()
    if not (months["cpue"] > 0).any():
        raise InputError("No month has any catch.")
    weight = (effort if weighted else used.astype(float)).where(used, 0)
    months["weight"] = weight / weight[used].mean()
    months["time"] = months["year"] + (months["month"] - 0.5) / 12
    return months[["year", "month", "time", "cpue", "weight"]]


def _check_design(design: np.ndarray, trend_terms: int, months: pd.DataFrame) -> None:
    if len(design) < design.shape[1] + 3:
        raise InputError(
            f"{len(design)} months in {listed(months['year'].unique())} are too few for a trend "
            f"and a season, which take {design.shape[1]} parameters. Give two years or more."
        )
    if linalg.null_space(design).size:
        raise InputError(
            "Trend and season cannot be told apart: some years were fished only in months that "
            f"the others were not, or the trend's {trend_terms} terms are too many for the years. "
            "Leave such years out with `years` or `where`, or lower `degree`."
        )


def _averaging(months: pd.DataFrame, used: np.ndarray, trend: str) -> np.ndarray:
    """The weights that turn the months fished into each month's first estimate of the trend."""
    known = np.flatnonzero(used)
    span = months if trend == "stepwise" else months.iloc[known[0] : known[-1] + 1]
    gaps = span[span["weight"] == 0]
    if len(gaps):
        names = [
            f"{year}-{month:02}" for year, month in zip(gaps["year"], gaps["month"], strict=True)
        ]
        raise InputError(
            f"A moving average needs every month, and {listed(names, 3)} had no fishing or no "
            "catch. Set `method` to regression, which allows gaps."
        )
    if len(known) < 24:
        raise InputError("A moving average needs 24 months. Set `method` to regression.")
    if trend == "stepwise":
        return (months["year"].to_numpy()[:, None] == months["year"].to_numpy()) / 12
    lag = abs(np.arange(len(months))[:, None] - known)
    weights = ((lag < 6) + (lag == 6) / 2) / 12
    return np.where(np.isclose(weights.sum(axis=1, keepdims=True), 1), weights, np.nan)


def _average(
    values: np.ndarray, gain: np.ndarray, in_season: np.ndarray, used: np.ndarray, model: str
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Average what the trend leaves, month by month, and pass its mean back to the trend."""
    level = gain @ values
    inner = np.isfinite(level[used])
    member = in_season[used][inner]
    if model == "mixed":  # the least-squares factor, as the error is added
        smooth = level[used][inner]
        season = member.T @ (values[inner] * smooth) / (member.T @ smooth**2)
        return level * season.mean(), season / season.mean(), gain * season.mean()
    to_season = (member / member.sum(axis=0)).T @ (np.eye(len(values)) - gain[used])[inner]
    gain = gain + to_season.mean(axis=0)
    return gain @ values, (to_season - to_season.mean(axis=0)) @ values, gain


def _regress(
    values: np.ndarray,
    root: np.ndarray,
    basis: np.ndarray,
    in_season: np.ndarray,
    sum_to_zero: np.ndarray,
    used: np.ndarray,
    model: str,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Weighted least squares (Appendices A and B): the trend, the season and the design."""
    f, s, terms = basis[used], in_season[used] @ sum_to_zero, basis.shape[1]
    design = np.hstack([f, s])
    solution = np.linalg.lstsq(design * root[:, None], values * root)[0]
    if model != "mixed":
        return basis @ solution[:terms], sum_to_zero @ solution[terms:], design

    def slopes(p: np.ndarray) -> np.ndarray:
        return np.hstack([f * (1 + s @ p[terms:])[:, None], s * (f @ p[:terms])[:, None]])

    # Trend times season is not linear; the additive fit is a good place to start from.
    start = np.r_[solution[:terms], solution[terms:] / values.mean()]
    best = optimize.least_squares(
        lambda p: root * (f @ p[:terms] * (1 + s @ p[terms:]) - values),
        start,
        lambda p: root[:, None] * slopes(p),
        method="lm",
        xtol=1e-14,
        ftol=1e-14,
    )
    if not best.success:
        raise InputError("The mixed model did not converge. Set `model` to multiplicative.")
    return basis @ best.x[:terms], 1 + sum_to_zero @ best.x[terms:], slopes(best.x)
