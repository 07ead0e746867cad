"""Fitting a weight, or any catch that is not a count, as gamma or Tweedie with effort an offset."""

from dataclasses import replace

import numpy as np
from scipy import optimize, special

from cpue_helpers.core.errors import InputError
from cpue_helpers.methods.glm.design import Basis, Design
from cpue_helpers.methods.glm.solvers import Solution, check_size, poisson
from cpue_helpers.methods.glm.tweedie import deviance, saturated

POWERS = (1.05, 1.99)  # nearer 1, the likelihood has a spike wherever catches are rounded
EXACT = "The model fits every record exactly, so it has no standard errors."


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
    likelihood = len(mean) * each - np.log(records.catch).sum()
    return replace(records.solution(2, coefficients, mean, likelihood), dispersion=1 / shape)


def tweedie(design: Design, catch: np.ndarray, effort: np.ndarray) -> Solution:
    """Maximize the likelihood over the power, with the rest at their best for each power."""
    cells, unit = design.cells, catch.mean()
    # The Poisson fit finds the cells whose rate is zero, which are the same for any power.
    basis, start = poisson(design, cells.sum(catch) / unit, cells.sum(effort))
    start = basis.solve(basis.factor(np.ones(cells.size)), design.matrix @ start + np.log(unit))
    records = _Records(basis, basis.live[cells.of_record], catch, effort)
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

    return at(optimize.minimize_scalar(lambda power: -at(power).likelihood, bounds=POWERS).x)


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
        self, power: float, coefficients: np.ndarray, mean: np.ndarray, likelihood: float
    ) -> Solution:
        """Its errors take Pearson's dispersion, which holds whatever the distribution's shape."""
        n, weight = len(mean), mean ** (2 - power)
        pearson = weight @ (self.catch / mean - 1) ** 2 / (n - self.basis.rank)
        factor = self.basis.factor(self._sum(weight))
        return Solution(self.basis, coefficients, factor, n, likelihood, pearson, power=power)

    def _sum(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.cell, values, self.basis.design.cells.size)
