"""The standard law of log life, normal or smallest extreme value, and the stopping times that follow from it."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, betaincinv, log_ndtr, ndtri_exp

from simrel.engine.summaries import Floats

_POINTS = 801
_SIMPSON = np.array([1, *[4, 2] * (_POINTS // 2 - 1), 4, 1]) / (3 * (_POINTS - 1))


@dataclass(frozen=True)
class LogLife:
    """A life is exp(location + spread * z). The spread is the lognormal sigma, or 1 over the Weibull shape."""

    normal: bool

    def hazard(self, z: ArrayLike) -> Floats:
        """The cumulative hazard, -ln(reliability)."""
        return -log_ndtr(np.negative(z)) if self.normal else np.exp(np.minimum(z, 700.0))

    def score(self, hazard: ArrayLike) -> Floats:
        """The z with this cumulative hazard."""
        return -ndtri_exp(np.negative(hazard)) if self.normal else np.log(hazard)

    def fraction_failed(self, z: ArrayLike) -> Floats:
        return -np.expm1(-self.hazard(z))

    def log_density(self, z: Floats) -> Floats:
        return -0.5 * (z * z + math.log(2 * math.pi)) if self.normal else z - self.hazard(z)

    def order_range(self, failures: int, units: int, tail: float = 1e-14) -> tuple[float, float]:
        """Where the z of that failure lies, leaving `tail` above it."""
        later = units - failures + 1
        hazards = [-math.log1p(-betaincinv(failures, later, 1e-14)), -math.log(betaincinv(later, failures, tail))]
        low, high = self.score(hazards)
        return float(low), float(high)

    def expected_last(self, cells: list[tuple[float, float, int, int]]) -> float:
        """The expected time until all of some Type-II tests have ended: (location, spread, failures, units) each."""
        distinct = {cell: cells.count(cell) for cell in dict.fromkeys(cells)}
        ends = np.array([[m + s * z for z in self.order_range(r, n, 1e-40)] for m, s, r, n in distinct])
        start, stop = ends.max(axis=0)
        log_times, ended = np.linspace(start, stop, _POINTS), np.zeros(_POINTS)
        for (location, spread, failures, units), copies in distinct.items():
            surviving = np.exp(-self.hazard((log_times - location) / spread))
            with np.errstate(divide="ignore"):
                ended += copies * np.log1p(-betainc(units - failures + 1, failures, surviving))
        return float(math.exp(start) + (stop - start) * (_SIMPSON @ (np.exp(log_times) * -np.expm1(ended))))


@functools.lru_cache(maxsize=2**16)
def expected_failure_time(law: LogLife, spread: float, failures: int, units: int) -> float:
    """The mean time of that failure among the units, over the scale. For the Weibull it is Tseng's g."""
    z = np.linspace(*law.order_range(failures, units, 1e-60), _POINTS)
    hazard = law.hazard(z)
    log_weight = (failures - 1) * np.log(-np.expm1(-hazard)) - (units - failures) * hazard + law.log_density(z)
    log_weight -= log_weight.max()
    return float(np.exp(log_weight + spread * z).sum() / np.exp(log_weight).sum())


@functools.cache
def _information_table(law: LogLife) -> tuple[Floats, Floats]:
    """In hazard form: the integral, over the failures, of the outer product of the log hazard rate's gradient."""
    z = np.linspace(-9.0, 9.0, 6001) if law.normal else np.linspace(-30.0, 4.0, 6001)
    density = np.exp(law.log_density(z))
    by_location = np.exp(law.log_density(z) + law.hazard(z)) - z if law.normal else np.ones_like(z)
    by_spread = 1 + z * by_location
    terms = density * np.array([by_location**2, by_location * by_spread, by_spread**2])
    return z, (np.cumsum(terms, axis=1) - terms / 2) * (z[1] - z[0])


def unit_information(law: LogLife, limits: Floats) -> list[Floats]:
    """One unit's Fisher information when censored at z: (location, location), (location, spread), (spread, spread)."""
    z, table = _information_table(law)
    return [np.interp(limits, z, column) for column in table]
