"""Coefficients by Newton's method, and variances by Laplace's approximation to REML."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cpue_helpers.methods.engine.families import Distribution, Gamma
from cpue_helpers.methods.engine.matrix import Factor, Matrix

_STEPS = 80
# Each pair is for an ordinary fit, and then for a coarse one.
_NEGLIGIBLE = 2e-4, 0.2  # a rise in the log likelihood that is not worth a step
_CLOSE = 0.02, 0.3  # a change in eta that is small enough while the variances are still moving
_STALE = 0.0, 0.1  # how far the weights may move before X'WX is made afresh
_NUDGE = 0.01  # for derivatives in the distribution's own parameters


class NotConverged(Exception):
    """Holds the change in the coefficients that was still going on."""


@dataclass(frozen=True)
class Response:
    """What one part of a model explains. A delta model has two parts."""

    distribution: Distribution
    used: np.ndarray  # which of the fitted records it has
    offset: np.ndarray


class Part:
    """One fitted part of a model, whichever way it was solved."""

    nuisance: Any
    response: Any
    eta: Any

    @cached_property
    def information(self) -> np.ndarray:
        return self.response.distribution.information(self.eta, self.nuisance)

    @cached_property
    def score(self) -> np.ndarray:
        return self.response.distribution.derivatives(self.eta, self.nuisance)[0]


@dataclass(frozen=True)
class Problem:
    """One response on a design."""

    matrix: Matrix
    response: Response
    free: np.ndarray  # the coefficients that are not aliased
    penalties: np.ndarray  # variances by coefficients
    coarse: bool = False  # whether to trade the last digits for speed

    @cached_property
    def row(self) -> np.ndarray:
        return self.matrix.of_record[self.response.used]

    def by_row(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.row, values, self.matrix.rows)

    def eta(self, coefficients: np.ndarray) -> np.ndarray:
        return self.matrix.times(coefficients)[self.row] + self.response.offset


@dataclass(frozen=True)
class Estimate(Part):
    problem: Problem
    coefficients: np.ndarray
    log_lambda: np.ndarray  # the log of each penalty's smoothing parameter
    nuisance: np.ndarray

    @cached_property
    def precision(self) -> np.ndarray:
        return np.exp(self.log_lambda) @ self.problem.penalties

    @cached_property
    def eta(self) -> np.ndarray:
        return self.problem.eta(self.coefficients)

    @cached_property
    def factor(self) -> Factor:
        """Of the expected information, from which the errors come."""
        return self.factor_of(self.information)

    @cached_property
    def edf(self) -> np.ndarray:
        """Each coefficient's effective degrees of freedom."""
        return (self.problem.free - self.precision * self.factor.variances).clip(0)

    @property
    def response(self) -> Response:
        return self.problem.response

    @property
    def parameters(self) -> float:
        return float(self.edf.sum())

    @property
    def scale(self) -> float:
        """The factor on the covariance. A gamma's is Pearson's dispersion, as in the fast path."""
        if not isinstance(self.response.distribution, Gamma):
            return 1.0
        return float((self.score**2 / self.information).sum() / self.df)

    @property
    def firth(self) -> bool:
        return bool(np.any(getattr(self.response.distribution, "tries", 1) > 1))

    def solve(self, right: np.ndarray) -> np.ndarray:
        return self.factor.solve(right)

    @property
    def df(self) -> float:
        return max(len(self.eta) - self.parameters, 1)

    @cached_property
    def loglik(self) -> float:
        distribution = self.response.distribution
        return float(distribution.kernel(self.eta, self.nuisance).sum()) + distribution.total_rest(
            self.nuisance
        )

    def factor_of(self, weight: np.ndarray, within: float = 0) -> Factor:
        problem = self.problem
        try:
            gram = problem.matrix.gram_near(problem.by_row(weight), within)
            return Factor(problem.matrix, gram, self.precision, problem.free)
        except ValueError:  # not positive definite, or not finite
            raise NotConverged(self.coefficients) from None


def newton(start: Estimate, close: float) -> tuple[Estimate, Factor]:
    """The best coefficients for given variances, and the last factor of the information."""
    problem, nuisance, precision = start.problem, start.nuisance, start.precision
    coefficients, eta, distribution = start.coefficients, start.eta, problem.response.distribution

    def merit(share: float) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            fit = distribution.kernel(eta + share * change, nuisance).sum()
        return fit - precision @ (coefficients + share * step) ** 2 / 2

    for tries in range(_STEPS):
        score, weight, _ = distribution.derivatives(eta, nuisance)
        # The score is exact, so a short step may use older weights, and ends at the same place.
        factor = start.factor_of(weight, _STALE[problem.coarse] / (1 + tries) ** 2)
        step = factor.solve(problem.matrix.sum(problem.by_row(score)) - precision * coefficients)
        change = problem.matrix.times(step)[problem.row]
        longest, share = abs(change).max(), 1.0
        if longest > 0.5:  # a shorter step cannot overshoot, for the weights barely change
            before = merit(0)
            while not merit(share) >= before and share * longest > 0.5:
                share /= 2
        coefficients, eta = coefficients + share * step, eta + share * change
        if longest < close:
            return replace(start, coefficients=coefficients), factor
    raise NotConverged(step)


def reml(now: Estimate, loose: np.ndarray) -> Estimate:
    """Estimate the smoothing parameters and the distribution's, wherever `loose` marks them."""
    if not loose.any():
        return now
    count = len(now.log_lambda)
    ends = [
        *((each - 25, each + 25) for each in now.log_lambda),
        *now.problem.response.distribution.bounds,
    ]
    low, high = np.reshape(ends, (-1, 2)).T
    step, earlier, limit = np.zeros((3, len(loose)))
    limit += 2
    for _ in range(_STEPS):
        now, factor = newton(now, _CLOSE[now.problem.coarse])
        slope, curvature = _derivatives(now, factor)
        place = np.append(now.log_lambda, now.nuisance)
        moving = loose & np.where(slope > 0, place < high, place > low)
        # The last step measured the curvature along its own direction: a BFGS update.
        fall, pushed = (earlier - slope) * moving, curvature @ step
        if fall @ step > 0.1 * (pushed @ step) > 0:
            curvature += np.outer(fall, fall) / (fall @ step)
            curvature -= np.outer(pushed, pushed) / (pushed @ step)
        overshot = (slope * earlier < 0) & (abs(slope) > abs(earlier) / 2) & (slope * step < 0)
        limit = np.where(overshot, np.maximum(abs(step) / 2, 1e-4), np.minimum(limit * 1.5, 2))
        # Where the likelihood levels off, as toward a variance of zero, this bounds the step.
        curvature += np.diag(abs(slope) / limit + 1e-6)
        step = np.zeros(len(place))
        step[moving] = _damped(curvature[np.ix_(moving, moving)], slope[moving])
        promise = abs(slope @ step)
        reached = np.clip(place + step / max(abs(step).max() / 2, 1), low, high)
        now = replace(now, log_lambda=reached[:count], nuisance=reached[count:])
        step, earlier = reached - place, slope
        if promise < _NEGLIGIBLE[now.problem.coarse]:
            return now
    raise NotConverged(now.coefficients * now.problem.penalties.any(axis=0))


def _damped(curvature: np.ndarray, slope: np.ndarray) -> np.ndarray:
    """Newton's step. Only scaling down a long one would let a flat direction stall all the rest."""
    for damping in [0, *np.logspace(-4, 8, 13)]:
        step = np.linalg.solve(curvature + damping * np.eye(len(slope)), slope)
        if abs(step).max(initial=0) < 4:
            break
    return step


def _derivatives(now: Estimate, factor: Factor) -> tuple[np.ndarray, np.ndarray]:
    """The restricted likelihood's gradient and average information, in those parameters."""
    problem, beta, precision = now.problem, now.coefficients, now.precision
    matrix, distribution, count = problem.matrix, problem.response.distribution, len(now.log_lambda)
    score, weight, bend = distribution.derivatives(now.eta, now.nuisance)
    variance = _eta_variance(problem, factor)
    variance *= (problem.free - precision * factor.variances).sum() / (variance @ weight)
    # The information moves with the coefficients, which move with the variances. Leaving that out
    # gives penalized quasi-likelihood, whose variances are too small where catches are rare.
    drift = factor.solve(matrix.sum(problem.by_row(variance * bend)))
    penalties = np.exp(now.log_lambda)[:, None] * problem.penalties
    prior = np.divide(1, precision, out=np.zeros(len(beta)), where=precision > 0)
    pulls = penalties * beta
    size = count + len(now.nuisance)
    slope, curvature = np.zeros(size), np.zeros((size, size))
    slope[:count] = (penalties @ (prior - factor.variances) + pulls @ (drift - beta)) / 2
    curvature[:count, :count] = (pulls * prior) @ pulls.T / 2

    shift = matrix.times(drift)[problem.row]

    def at(nudge: np.ndarray) -> tuple[float, np.ndarray]:
        nuisance = now.nuisance + _NUDGE * nudge
        score, weight, _ = distribution.derivatives(now.eta, nuisance)
        fit = distribution.kernel(now.eta, nuisance).sum() + distribution.total_rest(nuisance)
        return fit - (shift @ score + variance @ weight) / 2, score

    moves, middle = list(-pulls), at(np.zeros(len(now.nuisance)))[0]
    for i, nudge in enumerate(np.eye(len(now.nuisance)), count):
        (up, more), (down, less) = at(nudge), at(-nudge)
        slope[i] = (up - down) / (2 * _NUDGE)
        curvature[i, i] = (2 * middle - up - down) / _NUDGE**2
        moves.append(matrix.sum(problem.by_row(more - less)) / (2 * _NUDGE))
    if len(now.nuisance) == 2:
        both = (2 * middle - at(np.ones(2))[0] - at(-np.ones(2))[0]) / _NUDGE**2
        curvature[-1, -2] = curvature[-2, -1] = (both - curvature.diagonal()[-2:].sum()) / 2
    curvature -= np.array(moves) @ factor.solve(np.array(moves).T) / 2
    roots, axes = np.linalg.eigh(curvature)
    return slope, axes * abs(roots) @ axes.T


def _eta_variance(problem: Problem, factor: Factor) -> np.ndarray:
    """The variance of each record's eta, from fixed draws. It enters only through long sums."""
    matrix = problem.matrix
    draws = int(np.clip(150_000 // matrix.rows, 4, 100))
    white = np.random.default_rng(0).choice([-1.0, 1.0], (matrix.width, draws))
    drawn = matrix.times(factor.colour(white))
    return np.einsum("ij,ij->i", drawn, drawn)[problem.row] / draws
