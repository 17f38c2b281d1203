"""The laws of life, for drawing, fitting and planning alike. Each makes ln T = location + spread * e."""

import abc
import functools
import math
from dataclasses import dataclass, replace
from typing import ClassVar, Literal, NamedTuple, Self, TypeAlias

import numpy as np
from scipy import special

from simrel.models.arrays import Floats, Values
from simrel_kernels import laws

FamilyName: TypeAlias = Literal["weibull", "lognormal", "exponential"]  # those that every kind takes
FittedName: TypeAlias = Literal[FamilyName, "loglogistic", "normal"]
Parameter: TypeAlias = Literal["shape", "scale", "mu", "sigma", "mean", "standard_deviation"]


def bounded_exp(x: Values) -> Values:
    return np.exp(np.clip(x, -700.0, 700.0))


@dataclass(frozen=True)
class LifeLaw(abc.ABC):
    """A value of the standard e is a score, z. The spread is 1 over the shape, or for the lognormal its sigma."""

    name: ClassVar[str]
    code: ClassVar[int] = laws.TABULATED
    logged: ClassVar[bool] = True  # False where it is T itself that has the location and spread

    location: float = 0.0
    spread: float = 1.0

    @abc.abstractmethod
    def score(self, hazard: Values) -> Values:
        """The z with this cumulative hazard."""

    @abc.abstractmethod
    def survival(self, z: Values) -> Values: ...

    @abc.abstractmethod
    def log_moment(self, power: Values) -> Values:
        """ln E exp(power * e). At the spread, it is the log of the mean life less the location."""

    def quantile(self, fraction: Values) -> Values:
        """The z by which this fraction has failed."""
        return self.score(-np.log1p(np.negative(fraction)))

    def log_life(self, fraction: float | None) -> float:
        """The log of the time by which this fraction has failed, or with None of the mean life."""
        return self.location + float(
            self.log_moment(self.spread) if fraction is None else self.spread * self.quantile(fraction)
        )

    def reliability(self, time: float) -> float:
        return float(self.survival((math.log(time) - self.location) / self.spread))

    @property
    def table(self) -> Floats:
        """The scores that kernels interpolate, for a law that they have no formula for."""
        return _scores(replace(self, location=0.0, spread=1.0)) if self.code == laws.TABULATED else np.zeros(0)


@functools.lru_cache(maxsize=32)
def _scores(law: LifeLaw) -> Floats:
    return law.score(np.exp(laws.TABLE_START + laws.TABLE_STEP * np.arange(laws.TABLE_SIZE)))


class LargeSampleErrors(NamedTuple):
    """Of ML estimates from n complete lives: (co)variances times n / spread**2, and biases times n / spread."""

    location_variance: float
    covariance: float
    spread_variance: float
    location_bias: float
    spread_bias: float

    def variance_along(self, weight: float) -> float:
        """Of location + weight * spread."""
        return self.location_variance + 2 * weight * self.covariance + weight**2 * self.spread_variance


@dataclass(frozen=True)
class Family(LifeLaw):
    """A law that can also be fitted. A fit estimates the spread, unless it is `known`."""

    name: ClassVar[FittedName]
    title: ClassVar[str]
    parameters: ClassVar[tuple[Parameter, ...]]
    shape_name: ClassVar[Literal["shape", "sigma", "standard_deviation"]]
    shape_power: ClassVar[int]  # the shape, or sigma, is the spread to this power
    variance: ClassVar[float]  # of e
    least_moment_at: ClassVar[float]  # the power at which `log_moment` is least
    errors: ClassVar[LargeSampleErrors]

    known: bool = False

    @abc.abstractmethod
    def hazard(self, z: Values) -> Values:
        """The cumulative hazard, -ln(reliability)."""

    @abc.abstractmethod
    def log_density(self, z: Values) -> Values: ...

    @abc.abstractmethod
    def hazard_growth(self, z: Values) -> Values:
        """The derivative of the log of the hazard rate of e."""

    @abc.abstractmethod
    def log_moment_slope(self, power: Values) -> Values: ...

    def fraction_failed(self, z: Values) -> Values:
        return -np.expm1(-self.hazard(z))

    def hazard_rate(self, z: Values) -> Values:
        """The derivative of `hazard`."""
        return np.exp(self.log_density(z) + self.hazard(z))

    def hazard_gradient(self, z: Floats) -> Floats:
        """The information on location and spread is the mean of its outer square over the failures seen."""
        growth = self.hazard_growth(z)
        return np.array([growth, 1 + z * growth])

    def spread_of(self, shape: Values) -> Values:
        """From the Weibull shape or the lognormal sigma to the spread, and back."""
        return shape if self.shape_power > 0 else 1 / shape

    @property
    def known_spread(self) -> float | None:
        return self.spread if self.known else None

    def with_shape(self, shape: float | None) -> Self:
        """With the shape, or sigma, known to be this. None leaves it as it is."""
        return self if shape is None else replace(self, spread=self.spread_of(float(shape)), known=True)


class Weibull(Family):
    """e is smallest-extreme-value."""

    name: ClassVar[FittedName] = "weibull"
    parameters: ClassVar[tuple[Parameter, ...]] = ("shape", "scale")
    title, code, shape_name, shape_power = "Weibull", laws.EXTREME_VALUE, "shape", -1
    variance, least_moment_at = math.pi**2 / 6, 0.4616321449683623
    errors = LargeSampleErrors(
        1 + (1 - np.euler_gamma) ** 2 / variance, (np.euler_gamma - 1) / variance, 1 / variance, -0.3698, -0.7716
    )

    def score(self, hazard: Values) -> Values:
        return np.log(hazard)

    def hazard(self, z: Values) -> Values:
        return bounded_exp(z)

    def survival(self, z: Values) -> Values:
        return np.exp(-bounded_exp(z))

    def log_density(self, z: Values) -> Values:
        return z - bounded_exp(z)

    hazard_rate = hazard

    def hazard_growth(self, z: Values) -> Values:
        return np.ones_like(z)

    def log_moment(self, power: Values) -> Values:
        return special.gammaln(1 + power)

    def log_moment_slope(self, power: Values) -> Values:
        return special.digamma(1 + power)


class Exponential(Weibull):
    name, title, parameters = "exponential", "exponential", ("scale",)


class Lognormal(Family):
    name: ClassVar[FittedName] = "lognormal"
    parameters: ClassVar[tuple[Parameter, ...]] = ("mu", "sigma")
    shape_name: ClassVar[Literal["sigma", "standard_deviation"]] = "sigma"
    title, code, shape_power = "lognormal", laws.NORMAL, 1
    variance, least_moment_at = 1.0, 0.0
    errors = LargeSampleErrors(1.0, 0.0, 0.5, 0.0, -0.75)

    def score(self, hazard: Values) -> Values:
        return -special.ndtri_exp(np.negative(hazard))

    def quantile(self, fraction: Values) -> Values:
        return special.ndtri(fraction)

    def hazard(self, z: Values) -> Values:
        return -special.log_ndtr(np.negative(z))

    def survival(self, z: Values) -> Values:
        return special.ndtr(-z)

    def log_density(self, z: Values) -> Values:
        return -0.5 * (z * z + math.log(2 * math.pi))

    def hazard_growth(self, z: Values) -> Values:
        return self.hazard_rate(z) - z

    def log_moment(self, power: Values) -> Values:
        return power * power / 2

    def log_moment_slope(self, power: Values) -> Values:
        return power


class Normal(Lognormal):
    """For fitting only. It allows lives below 0, so those that a study draws are conditioned on being positive."""

    name, title, logged = "normal", "normal", False
    parameters, shape_name = ("mean", "standard_deviation"), "standard_deviation"


class Loglogistic(Family):
    """e is logistic. The mean life is infinite from a spread of 1."""

    name, title, code = "loglogistic", "loglogistic", laws.LOGISTIC
    parameters, shape_name, shape_power = ("shape", "scale"), "shape", -1

    def score(self, hazard: Values) -> Values:
        return np.log(-np.expm1(-hazard)) + hazard

    def hazard(self, z: Values) -> Values:
        return -special.log_expit(np.negative(z))

    def survival(self, z: Values) -> Values:
        return special.expit(-z)

    def log_density(self, z: Values) -> Values:
        return z - 2 * self.hazard(z)

    hazard_growth = survival

    def log_moment(self, power: Values) -> Values:
        return np.where(power < 1, special.gammaln(1 + power) + special.gammaln(1 - power), np.inf)[()]

    def log_moment_slope(self, power: Values) -> Values:
        return np.where(power < 1, special.digamma(1 + power) - special.digamma(1 - power), np.nan)[()]


WEIBULL, LOGNORMAL, EXPONENTIAL = Weibull(), Lognormal(), Exponential(known=True)
FAMILIES: dict[str, Family] = {family.name: family for family in (WEIBULL, LOGNORMAL, EXPONENTIAL)}


FITTED_FAMILIES: dict[str, Family] = {**FAMILIES, "loglogistic": Loglogistic(), "normal": Normal()}
