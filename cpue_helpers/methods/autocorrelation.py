"""Residuals that resemble their neighbours in time: checking for them, and allowing for them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg, signal

# Fixed grids: a likelihood this flat gains nothing from an optimizer that may not converge.
_CORRELATIONS = np.arange(0, 0.97, 0.04)
_SAMPLING_SHARES = np.r_[0, np.geomspace(0.002, 1, 29)]


@dataclass(frozen=True)
class Noise:
    """A month's error: a lasting part, which is AR(1), plus sampling error over its weight."""

    correlation: float
    lasting: float  # the variance of the lasting part
    sampling: float  # the variance of the sampling error in a month of weight 1
    covariance: np.ndarray
    derivatives: list[np.ndarray]  # of the covariance, by the parameters estimated
    uncertainty: np.ndarray  # the covariance of those parameters
    df: int

    def errors(self, jacobian: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Standard errors of `jacobian @ values`, and Satterthwaite's degrees of freedom."""
        variance = (jacobian @ self.covariance * jacobian).sum(axis=1)
        change = np.array([(jacobian @ d * jacobian).sum(axis=1) for d in self.derivatives])
        df = 2 * variance**2 / (self.uncertainty @ change * change).sum(axis=0)
        return np.sqrt(variance), np.clip(df, 2, self.df)


class NoiseModel:
    """Estimates the noise under one regression design by restricted maximum likelihood (REML).

    The residuals' own correlation will not do: a level fitted to each year soaks up much of it.
    """

    def __init__(self, design: np.ndarray, weight: pd.Series, autocorrelated: bool = True) -> None:
        """`weight` is indexed by the count of months from the start."""
        self.autocorrelated = autocorrelated
        self.lag = abs(weight.index.to_numpy()[:, None] - weight.index.to_numpy())
        self.alone = np.diag(1 / weight.to_numpy())
        left = linalg.null_space(design.T)  # what is left once the model is taken out
        root = linalg.cholesky(left.T @ self.alone @ left)
        self.contrasts = linalg.solve_triangular(root, left.T, trans="T").T
        # On these axes both parts of the error are uncorrelated, so any mix is quick to try.
        self.axes = {
            rho: np.linalg.eigh(self._left(self._decay(rho)))
            for rho in (_CORRELATIONS if autocorrelated else [0.0])
        }

    def _decay(self, correlation: float) -> np.ndarray:
        return (correlation ** np.arange(self.lag.max() + 1))[self.lag]

    def _left(self, covariance: np.ndarray) -> np.ndarray:
        return self.contrasts.T @ covariance @ self.contrasts

    def fit(self, values: np.ndarray) -> Noise:
        (correlation,), (share,), (scale,) = self._best(values[None])
        return self._noise(correlation, share, scale)

    def errors(self, trials: np.ndarray, jacobian: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What `fit(row).errors(jacobian)` gives for each row. Many rows differ only in scale."""
        correlations, shares, scales = self._best(trials)
        shapes = list(zip(correlations, shares, strict=True))
        found = {shape: self._noise(*shape, 1).errors(jacobian) for shape in set(shapes)}
        se, df = np.stack([found[shape] for shape in shapes], axis=1)
        return se * np.sqrt(scales)[:, None], df

    def _best(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each row of values, the likeliest correlation, share of sampling error and scale."""
        left, df = rows @ self.contrasts, self.contrasts.shape[1]
        shares = _SAMPLING_SHARES if self.autocorrelated else np.ones(1)
        scales, deviances = [], []
        for roots, axes in self.axes.values():
            variances = np.outer(1 - shares, roots) + shares[:, None]
            scales.append(np.maximum((left @ axes) ** 2 @ (1 / variances.T) / df, 1e-24))
            deviances.append(np.round(np.log(variances).sum(axis=1) + df * np.log(scales[-1]), 8))
        best = np.hstack(deviances).argmin(axis=1)
        correlations = np.array(list(self.axes))[best // len(shares)]
        return correlations, shares[best % len(shares)], np.hstack(scales)[range(len(rows)), best]

    def _noise(self, correlation: float, share: float, scale: float) -> Noise:
        lasting, sampling, decay = scale * (1 - share), scale * share, self._decay(correlation)
        covariance = lasting * decay + sampling * self.alone
        derivatives = [scale * self.alone]
        if self.autocorrelated:
            change = self.lag * decay / correlation if correlation else self.lag == 1
            derivatives += [scale * decay, lasting * change]
        roots, axes = self.axes[correlation]
        turned = self.contrasts @ axes
        precision = turned / (lasting * roots + sampling) @ turned.T
        known = np.linalg.pinv(information([precision @ d for d in derivatives]), 1e-10)
        return Noise(correlation, lasting, sampling, covariance, derivatives, known, len(roots))


def information(parts: list[np.ndarray]) -> np.ndarray:
    """REML's expected information, from the precision times each derivative of the covariance."""
    return np.array([[(a * b.T).sum() / 2 for a in parts] for b in parts])


def autocorrelation(residuals: pd.Series, lags: int = 24) -> pd.Series:
    """The correlation of residuals a given number of months apart. Gaps are NaN, not closed up."""
    reach = range(1, min(lags, len(residuals) // 3) + 1)
    return pd.Series({lag: residuals.corr(residuals.shift(lag), min_periods=4) for lag in reach})


def spectrum(residuals: pd.Series) -> pd.Series:
    """Lomb and Scargle's periodogram, which allows gaps, by cycles a year. White noise gives 1."""
    known = residuals.dropna()
    cycles = np.arange(1, len(residuals) // 2) * 12 / len(residuals)
    standard = ((known - known.mean()) / known.std()).to_numpy()
    return pd.Series(signal.lombscargle(known.index / 12, standard, 2 * np.pi * cycles), cycles)
