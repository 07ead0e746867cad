"""The fast path: each family's fit to a design of factors alone, from sums by cell."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import linalg, optimize, special

from cpue_helpers.core.errors import InputError
from cpue_helpers.methods.engine.design import BATCH, Basis, Design
from cpue_helpers.methods.engine.tweedie import POWERS, deviance, saturated

EXACT = "The model fits every record exactly, so it has no standard errors."
_STEPS = 100
_CLOSE = 1e-7  # Newton's next step would be about the square of this
_POISSON = 1e6  # beyond this theta, no data could tell the two apart


@dataclass(frozen=True)
class Solution:
    basis: Basis
    coefficients: np.ndarray
    factor: tuple[np.ndarray, bool]  # of the information matrix
    n: int
    loglik: float
    variance: float = 1.0  # of the residuals, in least squares; Pearson's for gamma and Tweedie
    theta: float = np.nan
    penalized: bool = False
    power: float = np.nan  # of the mean, in the variance of a gamma or Tweedie catch
    dispersion: float = np.nan  # the factor on that, by maximum likelihood

    @property
    def df(self) -> int:
        return self.n - self.basis.rank

    @property
    def predictor(self) -> np.ndarray:
        """The linear predictor, by cell."""
        return self.basis.design.matrix @ self.coefficients

    def solve(self, right: np.ndarray) -> np.ndarray:
        """The inverse of the information matrix times a vector or a matrix."""
        found, kept = np.zeros(right.shape), self.basis.kept
        found[kept] = linalg.cho_solve(self.factor, right[kept], check_finite=False)
        return found


@dataclass(frozen=True)
class Moments:
    """All that least squares needs of a response: its count and mean by cell, and the rest."""

    counts: np.ndarray
    means: np.ndarray
    within: float  # the sum of squares about the cells' means

    @staticmethod
    def of(cell: np.ndarray, size: int, values: np.ndarray) -> "Moments":
        counts = np.bincount(cell, minlength=size)
        means = np.bincount(cell, values, size) / np.maximum(counts, 1)
        parts = (slice(start, start + BATCH) for start in range(0, len(cell), BATCH))
        return Moments(
            counts, means, sum(np.square(values[p] - means[cell[p]]).sum() for p in parts)
        )

    def error(self, predicted: np.ndarray | float) -> float:
        return float(self.within + (self.counts * (self.means - predicted) ** 2).sum())


def check_size(n: int, parameters: int) -> None:
    if n <= parameters:
        raise InputError(
            f"{n:,} records are too few for a model with {parameters:,} parameters. "
            "Give fewer `terms`, or a larger `area_size`."
        )


def least_squares(design: Design, response: Moments) -> Solution:
    basis = Basis(design, response.counts > 0)
    factor = basis.factor(response.counts.astype(float))
    coefficients = basis.solve(factor, response.counts * response.means)
    n, error = int(response.counts.sum()), max(response.error(design.matrix @ coefficients), 1e-300)
    check_size(n, basis.rank)
    loglik = -n / 2 * (np.log(2 * np.pi * error / n) + 1)
    return Solution(basis, coefficients, factor, n, loglik, error / (n - basis.rank))


def negative_binomial(design: Design, catch: np.ndarray, effort: np.ndarray) -> Solution:
    """Newton's method on the coefficients and on ln(theta) in turn, from the Poisson fit."""
    cells = design.cells
    basis, coefficients = poisson(design, cells.sum(catch), cells.sum(effort))
    cell = cells.of_record
    if not basis.live.all():
        kept = basis.live[cell]
        cell, catch, effort = cell[kept], catch[kept], effort[kept]
    n = len(cell)
    check_size(n, basis.rank)
    # The gamma functions are the costly part, and they depend on the catch alone.
    tally = pd.Series(catch, copy=False).value_counts(sort=False).sort_index()
    values, times = tally.index.to_numpy(), tally.to_numpy()

    def batches() -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        rate = np.exp(np.where(basis.live, design.matrix @ coefficients, 0))
        size = max(BATCH, cells.size)
        for part in (slice(start, start + size) for start in range(0, n, size)):
            yield cell[part], catch[part], rate[cell[part]] * effort[part]

    # The likelihood's slope in 1 / theta at zero says whether there is any overdispersion.
    excess, squares = np.sum(
        [[((y - mu) ** 2 - y).sum(), (mu**2).sum()] for _, y, mu in batches()], axis=0
    )
    theta = float(np.clip(squares / excess, 0.01, 1e4)) if excess > 0 else np.inf
    limit = coefficients
    for _ in range(_STEPS):
        if theta > _POISSON:
            theta, coefficients = np.inf, limit
            break
        score, weight = np.zeros((2, cells.size))
        slope = times @ (special.digamma(values + theta) - special.digamma(theta))
        curve = times @ (special.polygamma(1, values + theta) - special.polygamma(1, theta))
        for where, y, mu in batches():
            inverse = 1 / (mu + theta)
            miss, share = (y - mu) * inverse, mu * inverse
            score += np.bincount(where, miss, cells.size)
            weight += np.bincount(where, share * (1 + miss), cells.size)
            slope -= np.log1p(mu / theta).sum() + miss.sum()
            curve += share.sum() / theta + (miss * inverse).sum()
        step = basis.solve(basis.factor(weight), score)
        longest = abs(design.matrix @ step)[basis.live].max()
        coefficients = coefficients + step / max(longest, 1)
        bend = theta * curve + slope
        turn = float(np.clip(-slope / bend, -1, 1)) if bend < 0 else float(np.sign(slope))
        theta *= np.exp(turn)
        # A large theta is only weakly determined, and matters only through its inverse.
        if longest < _CLOSE and abs(turn) < _CLOSE * max(theta, 1) ** 2 and abs(turn) < 0.1:
            break
    else:
        raise InputError("The negative binomial fit did not converge. Try fewer terms.")

    weight = np.zeros(cells.size)
    loglik = -times @ special.gammaln(values + 1)
    if theta < np.inf:
        loglik += times @ (
            special.gammaln(values + theta) - special.gammaln(theta) - values * np.log(theta)
        )
    for where, y, mu in batches():
        weight += np.bincount(where, mu / (1 + mu / theta), cells.size)  # expected information
        rest = (y + theta) * np.log1p(mu / theta) if theta < np.inf else mu
        loglik += (y * np.log(mu) - rest).sum()
    return Solution(basis, coefficients, basis.factor(weight), n, loglik, theta=theta)


def poisson(design: Design, catch: np.ndarray, effort: np.ndarray) -> tuple[Basis, np.ndarray]:
    """Fit cell totals, leaving out the cells whose best estimate is a rate of exactly zero."""
    basis = Basis(design, ~design.where_none(catch))
    start = catch + effort * catch.sum() / effort.sum() / 10
    coefficients = basis.solve(basis.factor(start), start * np.log(start / effort))
    for _ in range(_STEPS):
        mean = effort * np.exp(np.where(basis.live, design.matrix @ coefficients, 0))
        step = basis.solve(basis.factor(mean), catch - mean)
        change = (design.matrix @ step) * basis.live
        coefficients = coefficients + step / max(abs(change).max() / 3, 1)
        if abs(change).max() < _CLOSE:
            return basis, coefficients
        # Empty cells that are no one level can still be fitted exactly: their rate falls for ever.
        vanishing = (catch == 0) & (mean < 1e-8) & (change < -0.5)
        if vanishing.any() and abs(change[catch > 0]).max() < 1e-3:
            predictor = design.matrix @ coefficients
            basis = Basis(design, basis.live & ~vanishing)
            coefficients = basis.solve(basis.factor(np.ones(len(catch))), predictor)
    raise InputError("The count model did not converge. Try fewer terms.")


def rough_fit(design: Design, catch: np.ndarray, effort: np.ndarray) -> tuple[Basis, np.ndarray]:
    """A start in any unit of catch. The cells whose rate is zero are the same in any family."""
    cells, unit = design.cells, catch.mean()
    basis, start = poisson(design, cells.sum(catch) / unit, cells.sum(effort))
    predictor = design.matrix @ start + np.log(unit)
    return basis, basis.solve(basis.factor(np.ones(cells.size)), predictor)


def logistic(design: Design, caught: np.ndarray, tries: np.ndarray) -> Solution:
    """The encounter probability, from each cell's records with one and in all.

    Where some level never misses, the best logit is infinite, and Firth's penalty keeps it finite.
    """
    basis = Basis(design, ~design.where_none(caught))
    never_misses = design.where_none((tries - caught) * basis.live)[basis.live].any()
    for penalized in [True] if never_misses else [False, True]:
        coefficients = np.zeros(design.width)
        for _ in range(10 * _STEPS if penalized else 20):
            share = special.expit(design.matrix @ coefficients)
            spread = share * (1 - share)
            factor = basis.factor(tries * spread)
            extra = leverage(basis, factor) * tries * spread if penalized else 0
            update = basis.factor((tries + extra) * spread) if penalized else factor
            step = basis.solve(update, caught + extra / 2 - (tries + extra) * share)
            longest = abs(design.matrix @ step)[basis.live].max()
            coefficients = coefficients + step / max(longest / 3, 1)
            if longest < _CLOSE:
                terms = special.xlogy(caught, share) + special.xlogy(tries - caught, 1 - share)
                n = int(tries[basis.live].sum())
                return Solution(
                    basis, coefficients, factor, n, terms[basis.live].sum(), penalized=penalized
                )
            if not penalized and abs(design.matrix @ coefficients)[basis.live].max() > 18:
                break
    raise InputError("The model for the encounter probability did not converge. Try fewer terms.")


def leverage(basis: Basis, factor: tuple[np.ndarray, bool]) -> np.ndarray:
    """x'(X'WX)⁻¹x for each cell."""
    inverse, columns = basis.inverse(factor).full, basis.design.columns.T
    return np.sum([inverse[a, b] for a in columns for b in columns], axis=0)


def gamma(logs: Solution, catch: np.ndarray, effort: np.ndarray) -> Solution:
    """Fit the catches above zero, starting from the least-squares fit to their logs."""
    kept = catch > 0
    records = _Records(logs.basis, kept, catch, effort)
    coefficients, mean = records.fit(2, logs.coefficients)
    ratio = records.catch / mean
    gap = np.mean(ratio - 1 - np.log(ratio))
    if gap < 1e-12:
        raise InputError(EXACT)
    # The gamma's shape, by maximum likelihood, lies between 1 / (2 gap) and 1 / gap.
    shape = optimize.brentq(lambda k: np.log(k) - special.digamma(k) - gap, 0.4 / gap, 1.1 / gap)
    each = shape * (np.log(shape) - 1 - gap) - special.gammaln(shape)
    loglik = len(mean) * each - np.log(records.catch).sum()
    return replace(records.solution(2, coefficients, mean, loglik), dispersion=1 / shape)


def tweedie(design: Design, catch: np.ndarray, effort: np.ndarray) -> Solution:
    """Maximize the likelihood over the power, with the rest at their best for each power."""
    basis, start = rough_fit(design, catch, effort)
    records = _Records(basis, basis.live[design.cells.of_record], catch, effort)
    check_size(len(records.catch), basis.rank)
    values, times = np.unique(catch[catch > 0], return_counts=True)

    def at(power: float) -> Solution:
        nonlocal start
        start, mean = records.fit(power, start)
        if np.allclose(records.catch, mean, rtol=1e-6, atol=0):
            raise InputError(EXACT)
        misfit = deviance(records.catch, mean, power)
        rough = misfit / times.sum()  # the saddlepoint estimate of the dispersion
        rest = saturated(values, times, power, (rough / 20, rough * 20))

        def cost(log: float) -> float:
            return misfit / (2 * rough * np.exp(log)) - rest(rough * np.exp(log))

        middle, reach = 0.0, np.log(20)
        if power < 1.15:  # rounded catches give it several peaks
            middle, reach = min(np.linspace(-2, 2, 41), key=cost), 0.1
        best = optimize.minimize_scalar(cost, bounds=(middle - reach, middle + reach))
        solution = records.solution(power, start, mean, -best.fun)
        return replace(solution, dispersion=rough * np.exp(best.x))

    return at(optimize.minimize_scalar(lambda power: -at(power).loglik, bounds=POWERS).x)


class _Records:
    """The records in a fit whose variance goes as a power of its mean."""

    def __init__(
        self, basis: Basis, kept: np.ndarray, catch: np.ndarray, effort: np.ndarray
    ) -> None:
        self.basis, self.cell = basis, basis.design.cells.of_record[kept]
        self.catch, self.effort = catch[kept], effort[kept]

    def fit(self, power: float, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The coefficients, by Newton's method on the cells' sums, and each record's mean."""
        basis, matrix = self.basis, self.basis.design.matrix
        weight = self.effort ** (1 - power)
        caught, fished = self._sum(weight * self.catch), self._sum(weight * self.effort)
        for _ in range(200):
            rate = np.exp(np.where(basis.live, matrix @ coefficients, 0))
            seen, expected = caught * rate ** (1 - power), fished * rate ** (2 - power)
            curvature = (power - 1) * seen + (2 - power) * expected
            step = basis.solve(basis.factor(curvature), seen - expected)
            longest = abs(matrix @ step)[basis.live].max()
            coefficients = coefficients + step / max(longest, 1)
            if longest < 1e-7:
                return coefficients, self.effort * np.exp((matrix @ coefficients)[self.cell])
        raise InputError("The fit did not converge. Try fewer terms.")

    def solution(
        self, power: float, coefficients: np.ndarray, mean: np.ndarray, loglik: float
    ) -> Solution:
        """Its errors take Pearson's dispersion, which holds whatever the distribution's shape."""
        n, weight = len(mean), mean ** (2 - power)
        pearson = weight @ (self.catch / mean - 1) ** 2 / (n - self.basis.rank)
        factor = self.basis.factor(self._sum(weight))
        return Solution(self.basis, coefficients, factor, n, loglik, pearson, power=power)

    def _sum(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.cell, values, self.basis.design.cells.size)
