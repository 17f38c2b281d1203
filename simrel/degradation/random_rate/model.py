"""The random-rate degradation model: transform(reading) = -rate * t**exponent + error.

A reading is relative to its value at time 0. -ln(rate) has a location (u) and a spread (b): it is extreme-value for
"reciprocal-weibull" rates, and normal for "lognormal" ones.
"""

import abc
import math
from typing import ClassVar, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import digamma, gammaln, ndtr, ndtri

Floats: TypeAlias = NDArray[np.float64]
Transform: TypeAlias = Literal["log", "reciprocal", "linear"]
Rate: TypeAlias = Literal["reciprocal-weibull", "lognormal"]

_SHARES = (np.arange(-120, 121) / 40.0).astype(np.float64)


def transformed(transform: Transform, readings: ArrayLike) -> Floats:
    """ln x, 1 - 1/x or x - 1: each is 0 at the start, and falls with the reading."""
    x = np.asarray(readings, np.float64)
    if transform == "linear":
        return x - 1
    return np.log(x) if transform == "log" else 1 - 1 / x


def untransformed(transform: Transform, values: Floats) -> Floats:
    if transform == "linear":
        return values + 1
    return np.exp(values) if transform == "log" else 1 / (1 - values)


class RateFamily(abc.ABC):
    """Variances are those of the ML estimates from n units, times n / spread**2, for large n."""

    life: ClassVar[Literal["weibull", "lognormal"]]
    variance: ClassVar[float]  # of the standard draw
    location_variance: ClassVar[float]
    covariance: ClassVar[float]
    spread_variance: ClassVar[float]
    # The first-order biases, times n / spread.
    location_bias: ClassVar[float]
    spread_bias: ClassVar[float]

    @abc.abstractmethod
    def quantile(self, share: ArrayLike) -> Floats: ...

    @abc.abstractmethod
    def log_moment(self, power: ArrayLike) -> Floats:
        """ln E exp(power * draw)."""

    @abc.abstractmethod
    def log_moment_slope(self, power: ArrayLike) -> Floats: ...

    def variance_along(self, weight: float) -> float:
        """Of location + weight * spread."""
        return self.location_variance + 2 * weight * self.covariance + weight**2 * self.spread_variance

    def log_information_needed(self, location: ArrayLike, spread: float, error_variance: float) -> Floats:
        """The log of the sum of t**(2 exponent) at which measurement error doubles the variance of -ln(slope).

        With a sum 1/rho times as large, it adds a share rho: Yu's equation (11).
        """
        log_error = math.log(error_variance) if error_variance else -math.inf
        return 2 * np.asarray(location) + log_error + self.log_moment(2 * spread) - math.log(self.variance * spread**2)

    def share_not_positive(self, spread: float, rho: float) -> float:
        """The chance that one unit's slope is not positive, by the tanh-sinh rule over its rate."""
        shares = (1 + np.tanh(np.pi / 2 * np.sinh(_SHARES))) / 2
        weights = shares * (1 - shares) * np.cosh(_SHARES)
        log_noise = (math.log(rho * self.variance * spread**2) - self.log_moment(2 * spread)) / 2
        signal = np.exp(np.minimum(-spread * self.quantile(shares) - log_noise, 50.0))
        return float(weights @ ndtr(-signal) / weights.sum())


class _ReciprocalWeibull(RateFamily):
    life = "weibull"
    variance = math.pi**2 / 6
    location_variance = 1 + (1 - np.euler_gamma) ** 2 / variance
    covariance = (np.euler_gamma - 1) / variance
    spread_variance = 1 / variance
    location_bias, spread_bias = -0.3698, -0.7716

    def quantile(self, share: ArrayLike) -> Floats:
        return np.log(-np.log1p(-np.asarray(share)))

    def log_moment(self, power: ArrayLike) -> Floats:
        return gammaln(1 + np.asarray(power))

    def log_moment_slope(self, power: ArrayLike) -> Floats:
        return digamma(1 + np.asarray(power))


class _Lognormal(RateFamily):
    life = "lognormal"
    variance, location_variance, covariance, spread_variance = 1.0, 1.0, 0.0, 0.5
    location_bias, spread_bias = 0.0, -0.75

    def quantile(self, share: ArrayLike) -> Floats:
        return ndtri(share)

    def log_moment(self, power: ArrayLike) -> Floats:
        return np.square(power) / 2

    def log_moment_slope(self, power: ArrayLike) -> Floats:
        return np.asarray(power, np.float64)


FAMILIES: dict[Rate, RateFamily] = {"reciprocal-weibull": _ReciprocalWeibull(), "lognormal": _Lognormal()}


def log_information(step: float, inspections: int, exponent: float) -> float:
    """ln of the sum of t**(2 exponent) over the inspections. A slope's variance is the error's over that sum."""
    return 2 * exponent * math.log(step) + math.log(np.sum(np.arange(1.0, inspections + 1) ** (2 * exponent)))
