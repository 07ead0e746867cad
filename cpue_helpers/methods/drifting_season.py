"""Laurec and Le Gall's stepwise model, with a season that moves over the years.

The fixed season gains two waves, of twelve and of six months, whose height and timing wander.
That adds three parameters: each wave's variance, and how much of the wandering lasts a year.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, optimize, stats

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.records import Records
from cpue_helpers.methods.autocorrelation import Noise, information
from cpue_helpers.methods.decomposition import Decomposition
from cpue_helpers.methods.laurec import decompose

# Variances are in logs, as shares of the fixed season's residual variance. In order: the lasting
# error, its correlation, sampling error, the two waves, and their persistence.
_VARIANCE = (-12.0, 6.0)
_BOUNDS = [_VARIANCE, (0.0, 0.96), _VARIANCE, _VARIANCE, _VARIANCE, (0.01, 0.99)]
_FEWEST_YEARS = 4


@dataclass(frozen=True, repr=False)
class DriftingSeason(Decomposition):
    """A Decomposition whose `seasonal` is the mean season, and whose errors allow for the drift."""

    factors: pd.DataFrame  # the seasonal factors, a row a year and a column a month
    waves: tuple[float, float]  # the variances of the twelve- and six-month waves, in logs
    persistence: float  # the drift's correlation from one year to the next
    deviance_drop: float  # in restricted deviance, from the fixed season
    covariance: np.ndarray  # of the fitted months' logs
    noise: Noise = field(kw_only=True)  # estimated with the drift

    @property
    def p(self) -> float:
        """Against a fixed season. It errs high, as a variance cannot fall below zero."""
        return float(stats.chi2.sf(self.deviance_drop, 3))


def drifting_season(series: Records | pd.DataFrame, paper_levels: bool = False) -> DriftingSeason:
    """Fit a level to each year, and a season that moves, by restricted maximum likelihood.

    Parameters
    ----------
    series : Records or DataFrame
        Set-by-set records or a ready-made monthly series, as for `decompose`.
    paper_levels : bool
        By default the years' levels are refitted by generalized least squares. With this they
        stay as the paper has them, weighted by effort, and only their errors change.

    Returns
    -------
    DriftingSeason
        A fit for `get_index` and `plot`. Its `p` tests the drift against a fixed season, and its
        `factors` are each year's seasonal factors.

    Examples
    --------
    >>> south = cpue.datasets.albacore().records.query("series == 'S1+S2'")
    >>> cpue.drifting_season(south).p < 0.001
    True
    """
    fixed = decompose(series, trend="stepwise")
    used, design = fixed.fitted, fixed.design
    years = used["year"].unique()
    if len(years) < _FEWEST_YEARS or len(used) - design.shape[1] < 12:
        raise InputError(
            f"{len(used)} months in {len(years)} years are too few to show whether the season "
            f"moves. It takes {_FEWEST_YEARS} years or more, fished in most months."
        )
    values = np.log(used["cpue"].to_numpy())
    model = _Errors(used, design, values, max(fixed.residual_variance, 1e-12))
    still = model.best([[-1, 0.5, -1], [-3, 0.1, 0]])
    starts = [[*still.x, -10, -10, 0.8], [-2, 0.5, -2, -1, -2, 0.9], [-2, 0.2, -2, -2, -2, 0.3]]
    moving = model.best(starts)
    covariance = model.covariance(moving.x)[0]

    weighted = linalg.solve(covariance, design, assume_a="pos").T
    if paper_levels:
        weighted = design.T * used["weight"].to_numpy()
    jacobian = np.linalg.solve(weighted @ design, weighted)
    levels, terms = np.split(jacobian @ values, [len(years)])
    seasonal = pd.Series(np.exp([*terms, -terms.sum()]), fixed.seasonal.index, name="factor")

    months = fixed.months.copy()
    # The drift expected in every month, fished or not, given what the months fished left over.
    waves = model.waves(moving.x, abs(months.index.to_numpy()[:, None] - used.index.to_numpy()))
    drift = sum(waves) @ model.precision(covariance)[0] @ values
    factor = months["month"].map(seasonal) * np.exp(drift)
    months["trend"] = months["year"].map(pd.Series(np.exp(levels), years))
    months["predicted"] = months["trend"] * factor
    months["residual"] = np.log(used["cpue"] / months["predicted"])
    return DriftingSeason(
        "multiplicative",
        months,
        seasonal,
        design,
        (months["year"].to_numpy()[:, None] == years) @ jacobian[: len(years)],
        months.assign(factor=factor).pivot(index="year", columns="month", values="factor"),
        (model.scale * np.exp(moving.x[3]), model.scale * np.exp(moving.x[4])),
        moving.x[5],
        max(still.fun - moving.fun, 0),
        covariance,
        noise=model.noise(moving.x, sets_weights=not paper_levels),
        records=fixed.records,
        series=fixed.series,
        notes=fixed.notes,
    )


class _Errors:
    """The months' covariance. Three parameters give a fixed season, and six a drifting one."""

    def __init__(
        self, used: pd.DataFrame, design: np.ndarray, values: np.ndarray, scale: float
    ) -> None:
        self.design, self.values, self.scale = design, values, scale
        self.lag = abs(used.index.to_numpy()[:, None] - used.index.to_numpy())
        self.alone = np.diag(1 / used["weight"].to_numpy())

    def waves(self, p: np.ndarray, lag: np.ndarray) -> list[np.ndarray]:
        apart = np.arange(lag.max() + 1) / 12  # in years
        lasts = self.scale * p[5] ** apart
        return [(np.exp(p[2 + k]) * lasts * np.cos(2 * np.pi * k * apart))[lag] for k in (1, 2)]

    def covariance(self, p: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
        """With its derivative by each parameter."""
        apart, size = np.arange(self.lag.max() + 1), self.scale * np.exp(p[0])
        ar1 = (size * p[1] ** apart)[self.lag]
        by_correlation = (size * apart * p[1] ** (apart - 1).clip(0))[self.lag]
        sampling = self.scale * np.exp(p[2]) * self.alone
        derivatives = [ar1, by_correlation, sampling]
        if len(p) == 3:
            return ar1 + sampling, derivatives
        waves = self.waves(p, self.lag)
        drift = waves[0] + waves[1]
        return ar1 + sampling + drift, [*derivatives, *waves, drift * self.lag / 12 / p[5]]

    def precision(self, covariance: np.ndarray) -> tuple[np.ndarray, float]:
        """Of what the design leaves, with the log determinants that REML needs."""
        factor = linalg.cho_factor(covariance)
        inverse = linalg.cho_solve(factor, np.eye(len(covariance)))
        weighted = self.design.T @ inverse
        normal = weighted @ self.design
        size = 2 * np.log(factor[0].diagonal()).sum() + np.linalg.slogdet(normal)[1]
        return inverse - weighted.T @ np.linalg.solve(normal, weighted), size

    def deviance(self, p: np.ndarray) -> tuple[float, list[Any]]:
        covariance, derivatives = self.covariance(p)
        precision, size = self.precision(covariance)
        left = precision @ self.values
        shortfall = precision - np.outer(left, left)
        return size + left @ covariance @ left, [np.vdot(shortfall, d) for d in derivatives]

    def best(self, starts: list[list[float]]) -> optimize.OptimizeResult:
        """The likelihood can have two peaks, so climb from several places."""
        bounds = _BOUNDS[: len(starts[0])]
        fits = [optimize.minimize(self.deviance, at, jac=True, bounds=bounds) for at in starts]
        return min(fits, key=lambda fit: fit.fun)

    def noise(self, p: np.ndarray, sets_weights: bool) -> Noise:
        covariance, derivatives = self.covariance(p)
        precision = self.precision(covariance)[0]
        parts = [precision @ d for d in derivatives]
        expected = information(parts)
        ar1, sampling = self.scale * np.exp(p[[0, 2]])
        df = len(self.design) - self.design.shape[1]
        # A variance fitted at zero has almost no information in logs, and drops out here.
        uncertainty = np.linalg.pinv(expected, 1e-8)
        if sets_weights:  # estimated weights add an error of their own (Kenward and Roger)
            free = ~np.isclose(p[:, None], _BOUNDS).any(axis=1)  # their formula fails at a bound
            mixed = np.tensordot(np.linalg.pinv(expected * np.outer(free, free), 1e-8), parts, 1)
            covariance = covariance + 2 * sum(map(np.matmul, derivatives, mixed))
        return Noise(p[1], ar1, sampling, covariance, derivatives, uncertainty, df)
