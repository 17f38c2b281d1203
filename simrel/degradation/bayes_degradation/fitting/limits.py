"""Limits on the intensity that allow for the error in rates fitted to noisy readings."""

import math

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import gammaincinv, ndtri

from simrel.degradation.bayes_degradation.fitting.rates import Rates
from simrel.degradation.bayes_degradation.model import ExponentialPaths, Posterior
from simrel.models.arrays import Floats

_NODES, _MASSES = hermegauss(8)


def pivot_limits(
    rates: Rates, paths: ExponentialPaths, posterior: Posterior, base: float, confidence: float
) -> tuple[Floats, Floats]:
    """The limits of the intensity over `base`, and those that give the limits of lives and reliabilities.

    Error biases the total of rate**shape and scatters it. The credible limits are moved by that bias, and widened by
    that scatter, on the log scale. The two pairs differ where the start is estimated, because the start also sets how
    far a path must rise. With exact rates both are the credible limits.
    """
    limits = np.array(posterior.limits(confidence))
    if rates.errors is None:
        return limits, limits
    terms = np.exp(paths.shape * np.log(rates.values) + math.log(base)) / posterior.rate
    own, by_start, start_error = rates.errors
    masses = _MASSES / _MASSES.sum()
    with np.errstate(over="ignore", divide="ignore"):
        moved = np.maximum(rates.values[:, None] + own[:, None] * _NODES, 0.0)
        changes = np.exp(paths.shape * np.log(moved) + math.log(base)) / posterior.rate - terms[:, None]
    biases = changes @ masses
    variance = float(np.sum((changes - biases[:, None]) ** 2 @ masses)) / (1 + biases.sum()) ** 2
    common = paths.shape * float(terms @ (by_start / rates.values))
    middle = gammaincinv(posterior.shape, 0.5) / posterior.rate

    def widened(shared_error: float) -> Floats:
        reach = ndtri((1 + confidence) / 2) * math.sqrt(variance + shared_error**2)
        return middle * (1 + biases.sum()) * np.exp([-1.0, 1.0] * np.hypot(np.log(limits / middle), reach))

    return widened(common), widened(common - paths.shape * start_error / paths.growth)
