"""The families, and each one's likelihood in eta: the linear predictor with effort included."""

from abc import ABC, abstractmethod
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special, stats

from cpue_helpers.core.errors import InputError, listed, nearest
from cpue_helpers.methods.engine import tweedie
from cpue_helpers.methods.engine.solvers import Solution
from cpue_helpers.methods.engine.tweedie import POWERS

Derivatives = tuple[np.ndarray, np.ndarray, np.ndarray]


class Distribution(ABC):
    """Responses and their distribution. `nuisance` holds its parameters other than the mean.

    They are on scales on which a step of 1 is neither very large nor very small.
    """

    bounds: tuple[tuple[float, float], ...] = ((-40, 40),)

    def __init__(self, y: np.ndarray) -> None:
        self.y = y

    def start(self, eta: np.ndarray) -> np.ndarray:
        return np.zeros(len(self.bounds))

    def of_solution(self, solution: Solution) -> np.ndarray:
        """The parameters that the fast path found."""
        return np.zeros(0)

    def described(self, nuisance: np.ndarray) -> dict[str, float]:
        """Those of `theta`, `power`, `dispersion` and `log_variance` that it has."""
        return {}

    @abstractmethod
    def kernel(self, eta: np.ndarray, nuisance: np.ndarray) -> np.ndarray:
        """The part of each log density that depends on eta."""

    @abstractmethod
    def rest(self, nuisance: np.ndarray) -> np.ndarray:
        """The other part."""

    def total_rest(self, nuisance: np.ndarray) -> float:
        return float(self.rest(nuisance).sum())

    @abstractmethod
    def derivatives(self, eta: np.ndarray, nuisance: np.ndarray) -> Derivatives:
        """The score, the observed information, and that information's own slope in eta."""

    def information(self, eta: np.ndarray, nuisance: np.ndarray) -> np.ndarray:
        """The expected information."""
        return self.derivatives(eta, nuisance)[1]

    @abstractmethod
    def between(self, eta: np.ndarray, nuisance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The probabilities of a smaller response, and of one no larger."""

    @abstractmethod
    def deviance(self, eta: np.ndarray, nuisance: np.ndarray) -> float: ...

    @cached_property
    def tally(self) -> tuple[np.ndarray, np.ndarray]:
        return np.unique(self.y[self.y > 0], return_counts=True)


class NegativeBinomial(Distribution):
    """Its parameter is ln(theta). At its upper bound no data could tell it from the Poisson."""

    bounds = ((-7, 14),)

    def start(self, eta: np.ndarray) -> np.ndarray:
        mean = np.exp(eta)
        excess = ((self.y - mean) ** 2 - self.y).sum() / (mean @ mean)
        return -np.log(np.clip([excess], 0.02, 2))

    def of_solution(self, solution: Solution) -> np.ndarray:
        return np.minimum(np.log([solution.theta]), self.bounds[0][1])

    def described(self, nuisance: np.ndarray) -> dict[str, float]:
        return {"theta": np.exp(nuisance[0]) if nuisance[0] < self.bounds[0][1] else np.inf}

    def kernel(self, eta: np.ndarray, nuisance: np.ndarray) -> np.ndarray:
        theta = np.exp(nuisance[0])
        return self.y * eta - (self.y + theta) * np.log1p(np.exp(eta) / theta)

    def rest(self, nuisance: np.ndarray) -> np.ndarray:
        theta = np.exp(nuisance[0])
        return -special.betaln(theta, self.y + 1) - np.log(self.y + theta) - self.y * nuisance[0]

    def total_rest(self, nuisance: np.ndarray) -> float:
        values, times = self.tally
        return float(times @ NegativeBinomial(values).rest(nuisance))

    def derivatives(self, eta: np.ndarray, nuisance: np.ndarray) -> Derivatives:
        mean, extra = np.exp(eta), np.exp(-nuisance[0])
        share = 1 / (1 + extra * mean)
        weight = mean * (1 + extra * self.y) * share**2
        return (self.y - mean) * share, weight, weight * (2 * share - 1)

    def information(self, eta: np.ndarray, nuisance: np.ndarray) -> np.ndarray:
        return 1 / (np.exp(-eta) + np.exp(-nuisance[0]))

    def between(self, eta: np.ndarray, nuisance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        counts = stats.nbinom(np.exp(nuisance[0]), special.expit(nuisance[0] - eta))
        return counts.cdf(self.y.round() - 1), counts.cdf(self.y.round())

    def deviance(self, eta: np.ndarray, nuisance: np.ndarray) -> float:
        best = self.kernel(np.log(np.maximum(self.y, 1e-300)), nuisance)
        return 2 * float((best - self.kernel(eta, nuisance)).sum())


class Tweedie(Distribution):
    """Its parameters are ln(dispersion) for catches in `unit`s, and ten times the power.

    In a unit near the usual catch, the best dispersion barely moves with the power.
    """

    bounds = ((-25, 15), (10 * POWERS[0], 10 * POWERS[1]))

    def __init__(self, y: np.ndarray, unit: float) -> None:
        super().__init__(y)
        self.unit = unit

    def natural(self, nuisance: np.ndarray) -> tuple[float, float]:
        """The power and the dispersion."""
        return nuisance[1] / 10, np.exp(nuisance[0]) * self.unit ** (2 - nuisance[1] / 10)

    def start(self, eta: np.ndarray) -> np.ndarray:
        misfit = tweedie.deviance(self.y, np.exp(eta), 1.5) / self.tally[1].sum()
        return np.array([np.log(max(misfit / self.unit**0.5, 1e-9)), 15])

    def of_solution(self, solution: Solution) -> np.ndarray:
        dispersion = solution.dispersion / self.unit ** (2 - solution.power)
        return np.array([np.log(dispersion), 10 * solution.power])

    def described(self, nuisance: np.ndarray) -> dict[str, float]:
        return dict(zip(["power", "dispersion"], self.natural(nuisance), strict=True))

    def kernel(self, eta: np.ndarray, nuisance: np.ndarray) -> np.ndarray:
        power, dispersion = self.natural(nuisance)
        scale = np.exp((1 - power) * eta) / dispersion
        return scale * (self.y / (1 - power) - np.exp(eta) / (2 - power))

    def rest(self, nuisance: np.ndarray) -> np.ndarray:
        (power, dispersion), y = self.natural(nuisance), np.where(self.y > 0, self.y, 1)
        shape, number = (2 - power) / (power - 1), tweedie.amounts(y, power, dispersion)
        series = special.log_wright_bessel(shape, 0, number * (number * shape) ** shape)
        return np.where(self.y > 0, series - np.log(y), 0)

    def total_rest(self, nuisance: np.ndarray) -> float:
        (power, dispersion), (values, times) = self.natural(nuisance), self.tally
        best = tweedie.saturated(values, times, power, (dispersion / 2, dispersion * 2))
        return best(dispersion) + times @ tweedie.amounts(values, power, dispersion) / (power - 1)

    def derivatives(self, eta: np.ndarray, nuisance: np.ndarray) -> Derivatives:
        power, expected = self.natural(nuisance)[0], self.information(eta, nuisance)
        seen, up, down = expected * self.y * np.exp(-eta), 2 - power, power - 1
        return seen - expected, down * seen + up * expected, up**2 * expected - down**2 * seen

    def information(self, eta: np.ndarray, nuisance: np.ndarray) -> np.ndarray:
        power, dispersion = self.natural(nuisance)
        return np.exp((2 - power) * eta) / dispersion

    def between(self, eta: np.ndarray, nuisance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        most = tweedie.probability(self.y, np.exp(eta), *self.natural(nuisance))
        return most * (self.y > 0), most

    def deviance(self, eta: np.ndarray, nuisance: np.ndarray) -> float:
        power, dispersion = self.natural(nuisance)
        return tweedie.deviance(self.y, np.exp(eta), power) / dispersion


class Gamma(Distribution):
    """Its parameter is ln(shape)."""

    bounds = ((-7, 25),)

    def start(self, eta: np.ndarray) -> np.ndarray:
        return -np.log([max(self.deviance(eta, np.zeros(1)) / len(eta), 1e-9)])

    def of_solution(self, solution: Solution) -> np.ndarray:
        return -np.log([solution.dispersion])

    def described(self, nuisance: np.ndarray) -> dict[str, float]:
        return {"power": 2.0, "dispersion": np.exp(-nuisance[0])}

    def kernel(self, eta: np.ndarray, nuisance: np.ndarray) -> np.ndarray:
        return -np.exp(nuisance[0]) * (self.y * np.exp(-eta) + eta)

    def rest(self, nuisance: np.ndarray) -> np.ndarray:
        shape = np.exp(nuisance[0])
        return shape * nuisance[0] - special.gammaln(shape) + (shape - 1) * np.log(self.y)

    def derivatives(self, eta: np.ndarray, nuisance: np.ndarray) -> Derivatives:
        weight = self.y * np.exp(nuisance[0] - eta)
        return weight - np.exp(nuisance[0]), weight, -weight

    def information(self, eta: np.ndarray, nuisance: np.ndarray) -> np.ndarray:
        return np.full(len(eta), np.exp(nuisance[0]))

    def between(self, eta: np.ndarray, nuisance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        most = special.gammainc(np.exp(nuisance[0]), self.y * np.exp(nuisance[0] - eta))
        return most, most

    def deviance(self, eta: np.ndarray, nuisance: np.ndarray) -> float:
        gap = np.log(self.y) - eta
        return 2 * float(np.exp(nuisance[0]) * (np.expm1(gap) - gap).sum())


class Normal(Distribution):
    """For the log of a catch. Its parameter is ln(variance)."""

    def start(self, eta: np.ndarray) -> np.ndarray:
        return np.log([max(np.mean((self.y - eta) ** 2), 1e-15)])

    def of_solution(self, solution: Solution) -> np.ndarray:
        return np.log([solution.variance])

    def described(self, nuisance: np.ndarray) -> dict[str, float]:
        return dict.fromkeys(["dispersion", "log_variance"], np.exp(nuisance[0]))

    def kernel(self, eta: np.ndarray, nuisance: np.ndarray) -> np.ndarray:
        return -((self.y - eta) ** 2) / (2 * np.exp(nuisance[0]))

    def rest(self, nuisance: np.ndarray) -> np.ndarray:
        return np.full(len(self.y), -(np.log(2 * np.pi) + nuisance[0]) / 2)

    def derivatives(self, eta: np.ndarray, nuisance: np.ndarray) -> Derivatives:
        weight = np.full(len(eta), np.exp(-nuisance[0]))
        return (self.y - eta) * weight, weight, np.zeros(len(eta))

    def between(self, eta: np.ndarray, nuisance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        most = special.ndtr((self.y - eta) * np.exp(-nuisance[0] / 2))
        return most, most

    def deviance(self, eta: np.ndarray, nuisance: np.ndarray) -> float:
        return -2 * float(self.kernel(eta, nuisance).sum())


class Binomial(Distribution):
    """Whether there was a catch. Each record also counts as `extra` of a try, half successful."""

    bounds = ()

    def __init__(self, y: np.ndarray, extra: np.ndarray | float = 0.0) -> None:
        super().__init__(y)
        self.caught, self.tries = y + extra / 2, 1 + extra

    def kernel(self, eta: np.ndarray, nuisance: np.ndarray) -> np.ndarray:
        return self.caught * eta + self.tries * special.log_expit(-eta)

    def rest(self, nuisance: np.ndarray) -> np.ndarray:
        return np.zeros(len(self.y))

    def derivatives(self, eta: np.ndarray, nuisance: np.ndarray) -> Derivatives:
        share = special.expit(eta)
        weight = self.tries * share * special.expit(-eta)
        return self.caught - self.tries * share, weight, weight * (1 - 2 * share)

    def information(self, eta: np.ndarray, nuisance: np.ndarray) -> np.ndarray:
        return special.expit(eta) * special.expit(-eta)

    def between(self, eta: np.ndarray, nuisance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        none = special.expit(-eta)
        return none * self.y, np.where(self.y > 0, 1, none)

    def deviance(self, eta: np.ndarray, nuisance: np.ndarray) -> float:
        return -2 * float(Binomial(self.y).kernel(eta, nuisance).sum())


class Family(StrEnum):
    """How a catch varies about its mean. Each member equals its name, as "tweedie".

    A delta family has two parts: the encounter probability, and the positive catch rate.
    """

    distribution: type[Distribution]  # of the catch, or in a delta family of a positive catch
    delta: bool

    NEGATIVE_BINOMIAL = "negative_binomial", NegativeBinomial
    LOGNORMAL = "lognormal", Normal
    DELTA_LOGNORMAL = "delta_lognormal", Normal, True
    TWEEDIE = "tweedie", Tweedie
    GAMMA = "gamma", Gamma
    DELTA_GAMMA = "delta_gamma", Gamma, True

    def __new__(cls, name: str, *traits: Any) -> "Family":
        family = str.__new__(cls, name)
        family._value_, family.distribution, family.delta = name, traits[0], len(traits) > 1
        return family

    def __repr__(self) -> str:
        return repr(self.value)

    @classmethod
    def _missing_(cls, name: object) -> "Family":
        raise InputError(f"`family` is one of {listed(cls)}, not {name}.{nearest(str(name), cls)}")

    @property
    def words(self) -> str:
        """As in mid-sentence."""
        return "Tweedie" if self is self.TWEEDIE else self.replace("_", "-" if self.delta else " ")

    @property
    def counts(self) -> bool:
        return self.distribution is NegativeBinomial

    @property
    def logged(self) -> bool:
        """Whether it models the log of the catch, and so a median."""
        return self.distribution is Normal

    @property
    def has_zeros(self) -> bool:
        """Whether its distribution itself can give a catch of zero."""
        return self.distribution in (NegativeBinomial, Tweedie)

    def of(self, catch: np.ndarray, added: np.ndarray, unit: float) -> Distribution:
        """The distribution of these catches. `added` goes on before a log is taken."""
        if self.distribution is Tweedie:
            return Tweedie(catch, unit)
        return self.distribution(np.log(catch + added) if self.logged else catch)
