"""The joint law of the pivots of ML fits to several groups, and what measurement error does to those fits.

A group's pivots are U = (fitted location - location) / spread and B = fitted spread / spread. For lognormal rates
they are normal and chi. For extreme-value ones, U is ln(G/n) - ln Γ(1 + B) very nearly, with G a gamma variable of
shape n that is independent of B. The constants for small n are fitted to simulations, and the tests hold them to those.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.optimize import brentq

from simrel.models.arrays import Floats
from simrel.models.life_law import LOGNORMAL, Family

_NODE_STEP, _NODE_MARGIN = 0.3, 2.7  # in normal scores, and beyond that of the limits


class PivotLaw(NamedTuple):
    """`spread_pivots` are the nodes of the pooled B. The other three are the `law` of `pivot_limits`."""

    spread_pivots: Floats
    masses: Floats
    moments: Floats
    constants: Floats


def spread_moments(family: Family, units: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of each group's B."""
    if family == LOGNORMAL:
        mean = np.sqrt(2 / units) * special.poch((units - 1) / 2, 0.5)
        return mean, (units - 1) / units - mean**2
    errors = family.errors
    mean = 1 + (errors.spread_bias - (0.016 + 0.262 / units) / units) / units
    return mean, (errors.spread_variance + (0.017 - 0.564 / units) / units) / units


def typical_spread(family: Family, units: Floats) -> float:
    """The mean of B averaged by units."""
    return float(units @ spread_moments(family, units)[0] / units.sum())


def pooled_spread_points(family: Family, units: Floats, scores: Floats) -> Floats:
    """Quantiles of B averaged by units, as a power of a gamma variable with its mean, variance and lower tail."""
    shares, freedom = units / units.sum(), float((units - 1).sum())
    means, variances = spread_moments(family, units)
    target = math.log1p(shares**2 @ variances / (shares @ means) ** 2)

    def excess(root: float) -> float:
        return math.log(special.poch((freedom + 1) * root, root) / special.poch(freedom * root, root)) - target

    root = brentq(excess, 0.05, 4.0)
    shape, tails = freedom * root, special.ndtr(-np.abs(scores))
    gammas = np.where(scores < 0, special.gammaincinv(shape, tails), special.gammainccinv(shape, tails))
    return gammas**root * (shares @ means / special.poch(shape, root))


@functools.lru_cache(maxsize=1024)
def pivot_law(family: Family, sizes: tuple[float, ...], point: float) -> PivotLaw:
    """For groups of these sizes, and limits at the normal score `point`."""
    units, reach = np.array(sizes), math.ceil((point + _NODE_MARGIN) / _NODE_STEP)
    scores = _NODE_STEP * np.arange(-reach, reach + 1, dtype=np.float64)
    pivots, masses = pooled_spread_points(family, units, scores), np.exp(-(scores**2) / 2)
    moments, constants = np.zeros((len(scores), 3, len(units))), np.zeros((3, len(units)))
    if family == LOGNORMAL:
        moments[:, 1] = 1 / units
    else:
        shares, (means, variances) = units / units.sum(), spread_moments(family, units)
        growth = pivots[:, None] / (shares @ means)
        own, fixed = means * growth, growth * shares * variances / math.sqrt(shares**2 @ variances)
        free, slope = growth**2 * variances - fixed**2, special.digamma(1 + own)
        bend = special.gammaln(1 + own) + special.polygamma(1, 1 + own) * free / 2
        moments[:, 0] = special.digamma(units) - np.log(units) - bend
        moments[:, 1] = special.polygamma(1, units) + (slope * growth) ** 2 * variances
        moments[:, 2] = slope * fixed
        constants[:] = special.polygamma(2, units), 0.43 + 0.42 / units, (0.05 + 1.7 / units) / units
    return PivotLaw(pivots, masses / masses.sum(), moments, constants)


class ErrorEffects(NamedTuple):
    """What measurement error adds to the square of each group's spread, and to its location besides.

    It also gives the log slopes a longer tail, which multiplies the deviation of ln B by `scatter`.
    """

    added: Floats
    shift: Floats
    scatter: Floats


def error_effects(family: Family, units: Floats, spread: Floats, noise: Floats) -> ErrorEffects:
    """`noise[group, replicate]` is the variance of a slope over the square of the group's typical one.

    Slow units are measured worse than that, and an extreme-value fit leans on them the more, the larger the group.
    """
    count = units[:, None]
    seen = (spread / typical_spread(family, units)) ** 2
    true = np.sqrt(np.maximum(seen - (count * noise).sum(axis=0) / units.sum(), 0.0))
    slowest = 2 * true * family.quantile(1 - 0.5 / count)
    if family == LOGNORMAL:
        leaning, growth = 1 + 1.5 * noise, 3 * true**2
    else:
        leaning = (1 - (1.2 - 0.7 / count) / count) * (1.216 - 0.16 * noise / (noise + true**2))
        growth = true * (1.8 * (1 - np.sqrt(2 / count)) + 1.7 * true)
    added = np.minimum(noise * leaning * np.exp(np.minimum(growth, slowest)), 1.0)  # a log's noise has a ceiling
    scatter = 1 + (1.7 * count * np.log(np.maximum(count / 4, 1)) * added).sum(axis=0) / units.sum()
    return ErrorEffects(added, added / (2 if family == LOGNORMAL else count), scatter)
