"""The parameters and lives of a two-stage fit, with their standard errors and limits."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass
from typing import TypeAlias

import numpy as np
from scipy.special import chdtri, ndtri

from simrel.degradation.random_rate.extrapolation import Extrapolation, IntervalName, LifeFormula
from simrel.degradation.random_rate.model import RATE_FAMILIES, Rate
from simrel.models.arrays import Floats
from simrel.models.estimate import Estimate
from simrel.planning.pivot_points import location_pivot_points
from simrel.sections.quantities import fraction_failed

Estimates: TypeAlias = dict[str, Estimate]

_PIVOT_REPLICATES = 2**14


@dataclass(frozen=True)
class StageTwo:
    """Each group's fit at one time exponent. `drop` is -transform(threshold), where a threshold was given."""

    rate: Rate
    exponent: float
    units: Floats
    locations: Floats
    spreads: Floats
    drop: float | None
    confidence: float

    @property
    def spread(self) -> float:
        return float(np.average(self.spreads, weights=self.units))

    def _spread(self, value: float, units: float) -> Estimate:
        relative = math.sqrt(RATE_FAMILIES[self.rate].errors.spread_variance / units)
        reach = math.exp(ndtri((1 + self.confidence) / 2) * relative)
        return Estimate(value, value * relative, value / reach, value * reach)

    def pooled(self) -> Estimates:
        return {"spread": self._spread(self.spread, self.units.sum())}

    def group(self, index: int) -> Estimates:
        """The location's limits are pivotal."""
        family, units, tail = RATE_FAMILIES[self.rate], int(self.units[index]), (1 - self.confidence) / 2
        location, spread = float(self.locations[index]), float(self.spreads[index])
        points = location_pivot_points(family, units, 0.0, (1 - tail, tail), _PIVOT_REPLICATES)
        se = spread * math.sqrt(family.errors.location_variance / units)
        limits = (location - point.estimate * spread for point in points)
        return {"location": Estimate(location, se, *limits), "spread": self._spread(spread, units)}

    def _life(self, quantity: str) -> LifeFormula:
        return LifeFormula(RATE_FAMILIES[self.rate], self.drop or 1.0, self.exponent, fraction_failed(quantity))

    def line(self, slope_name: str, x: Floats, offset: Floats) -> Estimates:
        """`x` and `offset` are those of `Acceleration.line`, at the test stresses."""
        line = Extrapolation(self._life("mttf"), np.append(x, 0.0), np.append(offset, 0.0), self.units)
        found = {}
        for name, weights in (("intercept", line.weights), (slope_name, line.slope_weights)):
            se = self.spread * math.sqrt(
                RATE_FAMILIES[self.rate].errors.location_variance * (weights**2 @ (1 / self.units))
            )
            found[name] = normal_estimate(float(weights @ (self.locations - offset)), se, self.confidence)
        return found

    def lives(self, quantities: Sequence[str], x: Floats, offset: Floats, interval: IntervalName) -> Estimates:
        """The logs of lives at the stress that comes last in `x` and `offset`."""
        found = {}
        for quantity in quantities if self.drop else ():
            line = Extrapolation(self._life(quantity), x, offset, self.units)
            location, spread = line.at_use(self.locations[:, None], self.spreads[:, None])
            limits = line.limits(interval, location, spread, self.confidence, math.sqrt(self.confidence))
            figures = line.life.at(location, spread), line.standard_error(spread), *limits
            found[quantity] = Estimate(*(float(figure[0]) for figure in figures))
        return found

    def alone(self, index: int) -> "StageTwo":
        part = slice(index, index + 1)
        arrays = self.units[part], self.locations[part], self.spreads[part]
        return StageTwo(self.rate, self.exponent, *arrays, self.drop, self.confidence)


def normal_estimate(value: float, se: float, confidence: float) -> Estimate:
    reach = float(ndtri((1 + confidence) / 2)) * se
    return Estimate(value, se, value - reach, value + reach)


def variance_estimate(squares: float, freedom: int, confidence: float) -> Estimate:
    low, high = squares / chdtri(freedom, [(1 - confidence) / 2, (1 + confidence) / 2])
    return Estimate(squares / freedom, squares / freedom * math.sqrt(2 / freedom), float(low), float(high))


def widened(found: Mapping[str, Estimate], shifted: Mapping[str, Estimate], confidence: float) -> Estimates:
    """Add the error that an estimated exponent brings. `shifted` was fitted at the exponent plus its standard error."""
    result = {}
    for name, estimate in found.items():
        value, se, low, high = astuple(estimate)[:4]
        extra = abs(shifted[name].estimate - value)
        reach = float(ndtri((1 + confidence) / 2)) * extra
        limits = value - math.hypot(value - low, reach), value + math.hypot(high - value, reach)
        result[name] = Estimate(value, math.hypot(se, extra), *limits) if extra else estimate
    return result


def exponentiated(logs: Mapping[str, Estimate]) -> Estimates:
    result = {}
    for name, found in logs.items():
        with np.errstate(over="ignore"):
            value, low, high = np.exp(np.array([found.estimate, found.low, found.high], np.float64)).tolist()
        result[name] = Estimate(value, value * (found.se or 0.0), low, high)
    return result
