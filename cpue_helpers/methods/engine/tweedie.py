"""Tweedie's distribution with a power between 1 and 2: a Poisson number of gamma amounts.

Its mean is mu and its variance is dispersion * mu ** power.
"""

from collections.abc import Callable

import numpy as np
from scipy import interpolate, special, stats

POWERS = (1.05, 1.99)  # nearer 1, the likelihood has a spike wherever catches are rounded


def deviance(catch: np.ndarray, mean: np.ndarray, power: float) -> float:
    ratio, up, down = catch / mean, 2 - power, 1 - power
    return float(2 * mean**up @ (ratio**up / (up * down) - ratio / down + 1 / up))


def amounts(mean: np.ndarray, power: float, dispersion: float) -> np.ndarray:
    """The Poisson number's mean. The chance of no catch is exp(-amounts)."""
    return mean ** (2 - power) / ((2 - power) * dispersion)


def saturated(
    values: np.ndarray, times: np.ndarray, power: float, dispersions: tuple[float, float]
) -> Callable[[float], float]:
    """The log likelihood of catches above zero, each at a mean of itself, by dispersion.

    A fit's likelihood is this less deviance / (2 * dispersion). SciPy's `log_wright_bessel` sums
    the same series, but a fit needs it too often, so it is summed on a grid and interpolated.
    """
    shape, logs = (2 - power) / (power - 1), np.log(amounts(values, power, 1))
    step = min(0.1, 0.3 / (1 + shape))  # near a power of 1 it ripples, as a count's would
    low, high = logs.min() - np.log(dispersions[1]), logs.max() - np.log(dispersions[0])
    grid = np.arange(low - step, high + 2 * step, step)[:, None]
    middle = np.exp(grid)
    number, stride = _around(middle, np.sqrt(middle / (1 + shape)), 60, 6)
    terms = (1 + shape) * (number * grid - middle) + number * shape * np.log(shape)
    terms -= special.gammaln(number + 1) + special.gammaln(number * shape)
    curve = interpolate.CubicSpline(grid[:, 0], special.logsumexp(terms, axis=1, b=stride))
    jacobian = times @ np.log(values)
    return lambda dispersion: float(times @ curve(logs - np.log(dispersion)) - jacobian)


def probability(catch: np.ndarray, mean: np.ndarray, power: float, dispersion: float) -> np.ndarray:
    """The chance of a catch no larger than this."""
    expected, shape = amounts(mean, power, dispersion), (2 - power) / (power - 1)
    scaled, total = catch * expected * shape / mean, np.exp(-expected)
    for start in range(0, len(catch), 10_000):
        rows = slice(start, start + 10_000)
        middle = expected[rows, None]
        number, stride = _around(middle, np.sqrt(middle), 40, 6)
        below = special.gammainc(number * shape, scaled[rows, None])
        total[rows] += (stride * stats.poisson.pmf(number, middle) * below).sum(axis=1)
    return total


def _around(
    middle: np.ndarray, spread: np.ndarray, side: int, density: float
) -> tuple[np.ndarray, np.ndarray]:
    """The whole numbers that carry a bell-shaped sum; of a wide bell, every so many will do.

    The sum jumps where the stride changes, and a fit's derivatives magnify that. With `density`
    points to a standard deviation, or at least half as many, the jump is lost in rounding.
    """
    stride = np.ceil(spread / density)
    first = np.maximum(np.round(middle) - side * stride, 1)
    return first + stride * np.arange(2 * side + 1), stride
