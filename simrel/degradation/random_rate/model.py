"""The random-rate degradation model: transform(reading) = -rate * t**exponent + error.

A reading is relative to its value at time 0. -ln(rate) has a location (u) and a spread (b): it is extreme-value for
"reciprocal-weibull" rates, and normal for "lognormal" ones.
"""

import math
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from simrel.models.arrays import Floats
from simrel.models.life_law import LOGNORMAL, WEIBULL, Family

Transform: TypeAlias = Literal["log", "reciprocal", "linear"]
Rate: TypeAlias = Literal["reciprocal-weibull", "lognormal"]

# The family of 1 / rate, which is also that of life.
RATE_FAMILIES: dict[Rate, Family] = {"reciprocal-weibull": WEIBULL, "lognormal": LOGNORMAL}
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


def log_information_needed(family: Family, location: ArrayLike, spread: float, error_variance: float) -> Floats:
    """The log of the sum of t**(2 exponent) at which measurement error doubles the variance of -ln(slope).

    With a sum 1/rho times as large, it adds a share rho: Yu's equation (11).
    """
    log_error = math.log(error_variance) if error_variance else -math.inf
    return 2 * np.asarray(location) + log_error + family.log_moment(2 * spread) - math.log(family.variance * spread**2)


def share_not_positive(family: Family, spread: float, rho: float) -> float:
    """The chance that one unit's slope is not positive, by the tanh-sinh rule over its rate."""
    shares = (1 + np.tanh(np.pi / 2 * np.sinh(_SHARES))) / 2
    weights = shares * (1 - shares) * np.cosh(_SHARES)
    log_noise = (math.log(rho * family.variance * spread**2) - family.log_moment(2 * spread)) / 2
    signal = np.exp(np.minimum(-spread * family.quantile(shares) - log_noise, 50.0))
    return float(weights @ ndtr(-signal) / weights.sum())


def log_information(step: float, inspections: int, exponent: float) -> float:
    """ln of the sum of t**(2 exponent) over the inspections. A slope's variance is the error's over that sum."""
    return 2 * exponent * math.log(step) + math.log(np.sum(np.arange(1.0, inspections + 1) ** (2 * exponent)))
