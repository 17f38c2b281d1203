"""When the tests of a plan stop, and what a unit has told by then."""

import functools
import math
from collections import Counter
from collections.abc import Iterable

import numpy as np
from scipy.special import betaincinv

from simrel.models.arrays import Floats
from simrel.models.life_law import Family
from simrel.models.stopping_times import chance_running, expected_at_stop

_POINTS = 801
_SIMPSON = np.array([1, *[4, 2] * (_POINTS // 2 - 1), 4, 1]) / (3 * (_POINTS - 1))


def _span(family: Family, failures: int, units: int) -> Floats:
    """Where the z of that failure lies."""
    later = units - failures + 1
    return family.score(
        [-math.log1p(-betaincinv(failures, later, 1e-14)), -math.log(betaincinv(later, failures, 1e-40))]
    )


def expected_last(family: Family, tests: Iterable[tuple[float, float, int, int]]) -> float:
    """The expected time until all of some Type-II tests have ended: (location, spread, failures, units) each."""
    copies = Counter(tests)
    start, stop = np.max([location + spread * _span(family, r, n) for location, spread, r, n in copies], axis=0)
    log_times, ended = np.linspace(start, stop, _POINTS), np.zeros(_POINTS)
    with np.errstate(divide="ignore"):
        for (location, spread, r, n), count in copies.items():
            ended += count * np.log1p(-chance_running(n, r, family.hazard((log_times - location) / spread)))
    return float(math.exp(start) + (stop - start) * (_SIMPSON @ (np.exp(log_times) * -np.expm1(ended))))


@functools.lru_cache(maxsize=2**16)
def expected_failure_time(family: Family, spread: float, failures: int, units: int) -> float:
    """The mean time of that failure among the units, over the scale. For the Weibull it is Tseng's g."""
    return float(expected_at_stop(lambda hazard: np.exp(spread * family.score(hazard)), units, failures))


@functools.cache
def _information_table(family: Family) -> tuple[Floats, Floats]:
    z = np.linspace(family.score(1e-19), family.score(55.0), 6001)
    by_location, by_spread = family.hazard_gradient(z)
    terms = np.exp(family.log_density(z)) * np.array([by_location**2, by_location * by_spread, by_spread**2])
    return z, (np.cumsum(terms, axis=1) - terms / 2) * (z[1] - z[0])


def censored_information(family: Family, limits: Floats) -> list[Floats]:
    """One unit's Fisher information when censored at z: (location, location), (location, spread), (spread, spread)."""
    z, table = _information_table(family)
    return [np.interp(limits, z, column) for column in table]
