"""The law of the moment at which a test of `units` reaches its set number of `failures`, on the hazard scale.

Any continuous life becomes a unit exponential through its cumulative hazard, so one law serves every distribution.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, betaincinv, digamma, polygamma

from simrel.models.arrays import Floats, Values

# Steps in the log hazard, in units of its relative spread. The density is smooth, so the trapezoid rule is exact to
# rounding; the left tail of a first failure is the longest.
_STEPS = np.arange(-34.0, 24.0, 0.2)
_ROWS_AT_ONCE = 2048


def chance_stopped(units: Values, failures: Values, hazard: Values) -> Values:
    return betainc(failures, units - failures + 1, -np.expm1(-hazard))


def chance_running(units: Values, failures: Values, hazard: Values) -> Values:
    """One minus `chance_stopped`, accurate where it is small."""
    return betainc(units - failures + 1, failures, np.exp(-hazard))


def hazard_stopped(units: Values, failures: Values, chance: float) -> Values:
    """The inverse of `chance_stopped`."""
    return -np.log1p(-betaincinv(failures, units - failures + 1, chance))


def hazard_running(units: Values, failures: Values, chance: float) -> Values:
    """The inverse of `chance_running`."""
    return -np.log(betaincinv(units - failures + 1, failures, chance))


def mean_hazard(units: Values, failures: Values) -> Values:
    """1/units + 1/(units - 1) + ..., with a term for each failure."""
    return digamma(units + 1) - digamma(units - failures + 1)


def hazard_nodes(units: Values, failures: Values) -> Values:
    """Hazards that span the law, evenly spaced in their logs, along a new last axis."""
    mean = mean_hazard(units, failures)
    spread = np.sqrt(polygamma(1, units - failures + 1) - polygamma(1, units + 1)) / mean
    return np.expand_dims(mean, -1) * np.exp(np.multiply.outer(spread, _STEPS))


def expected_at_stop(function: Callable[[Values], Values], units: ArrayLike, failures: ArrayLike) -> Values:
    """The mean of `function(hazard)` at the stop, for each pair of `units` and `failures`."""
    pairs = np.broadcast_arrays(np.asarray(units, np.float64), np.asarray(failures, np.float64))
    means = np.empty(pairs[0].size)
    for start in range(0, len(means), _ROWS_AT_ONCE):
        n, r = (values.ravel()[start : start + _ROWS_AT_ONCE] for values in pairs)
        hazard = hazard_nodes(n, r)
        log_density = np.log(hazard) + (r - 1)[:, None] * np.log(-np.expm1(-hazard)) - (n - r + 1)[:, None] * hazard
        weights = np.exp(log_density - log_density.max(axis=1, keepdims=True))
        values = function(np.where(weights > 0, hazard, 1.0))  # a node of no weight must not overflow
        means[start : start + len(n)] = (weights * values).sum(axis=1) / weights.sum(axis=1)
    return means.reshape(pairs[0].shape)


def leaving(units: int, failures: int) -> Floats:
    """How many units leave the test at each failure."""
    weights = np.ones(failures)
    weights[-1] += units - failures
    return weights
