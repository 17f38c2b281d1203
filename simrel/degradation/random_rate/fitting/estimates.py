"""The parameters and lives of a two-stage fit, with their standard errors and limits."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from scipy.special import chdtri, ndtri, stdtrit

from simrel.degradation.random_rate.extrapolation import Extrapolation, LifeFormula
from simrel.degradation.random_rate.intervals import Evidence, GroupFits, IntervalName, widened
from simrel.errors import option
from simrel.models.arrays import Floats
from simrel.models.estimate import Estimate
from simrel.planning.pivot_points import location_pivot_points
from simrel.sections.quantities import fraction_failed

Estimates: TypeAlias = dict[str, Estimate]

_PIVOT_REPLICATES = 2**14
_NOTICEABLE_RHO, _LARGE_RHO = 0.1, 0.25
_FEWEST_UNITS, _FEWEST_FOR_EXPONENT = 5, 15  # the second counts degrees of freedom


def _estimate(*figures: Floats | float) -> Estimate:
    """From a test that is the only replicate of its arrays."""
    return Estimate(*(np.asarray(figure).item() for figure in figures))


@dataclass(frozen=True)
class StageTwo:
    """`drop` is -transform(threshold), where a threshold was given.

    The intervals by formula concern lives only. With any of them, parameters get large-sample limits.
    """

    evidence: Evidence
    drop: float | None
    interval: IntervalName
    confidence: float

    @property
    def _is_pivotal(self) -> bool:
        return self.interval == "generalized-pivot"

    @property
    def _point(self) -> float:
        return float(ndtri((1 + self.confidence) / 2))

    @property
    def _shifted(self) -> GroupFits:
        return self.evidence.shifted or self.evidence.fits

    def alone(self, group: int) -> "StageTwo":
        return replace(self, evidence=self.evidence.alone(group))

    def exponent(self, se: float) -> Estimate:
        value, freedom = float(self.evidence.fits.exponent), self.evidence.freedom
        point = stdtrit(freedom, (1 + self.confidence) / 2) if se and self._is_pivotal else self._point
        return _estimate(value, se, value - point * se, value + point * se)

    def spread(self) -> Estimates:
        evidence, value = self.evidence, self.evidence.spread
        relative = math.sqrt(evidence.family.errors.spread_variance / evidence.units.sum())
        extra = evidence.units @ self._shifted.spreads / evidence.units.sum() - value
        if self._is_pivotal:
            low, high = evidence.spread_limits(self.confidence)
        else:
            reach = math.exp(self._point * relative)
            low, high = widened(value, value / reach, value * reach, extra, self.confidence)
        return {"spread": _estimate(value, np.hypot(value * relative, extra), low, high)}

    def location(self) -> Estimates:
        """Of the only group."""
        points, tail = None, (1 - self.confidence) / 2
        if not self._is_pivotal:
            family, units = self.evidence.family, int(self.evidence.units[0])
            points = [
                p.estimate for p in location_pivot_points(family, units, 0.0, (1 - tail, tail), _PIVOT_REPLICATES)
            ]
        return {"location": self._weighted(np.ones(1), np.zeros(1), points)}

    def line(self, slope_name: str, x: Floats, offset: Floats) -> Estimates:
        """`x` and `offset` are those of `Acceleration.line`, at the test stresses."""
        line = self._line("mttf", np.append(x, 0.0), np.append(offset, 0.0))
        return {
            "intercept": self._weighted(line.weights, offset),
            slope_name: self._weighted(line.slope_weights, offset),
        }

    def _weighted(self, weights: Floats, offset: Floats, points: Sequence[float] | None = None) -> Estimate:
        """Σ weights × (location - offset). `points` are those of its error over the spread, where they are known."""
        evidence = self.evidence
        value = weights @ (evidence.fits.locations - offset[:, None])
        extra = weights @ (self._shifted.locations - evidence.fits.locations)
        relative = math.sqrt(evidence.family.errors.location_variance * (weights**2 @ (1 / evidence.units)))
        if self._is_pivotal:
            low, high = evidence.location_limits(weights, self.confidence) - weights @ offset
        else:
            low, high = (
                value - p * evidence.spread for p in points or (self._point * relative, -self._point * relative)
            )
            low, high = widened(value, low, high, extra, self.confidence)
        return _estimate(value, np.hypot(relative * evidence.spread, extra), low, high)

    def _line(self, quantity: str, x: Floats, offset: Floats) -> Extrapolation:
        evidence = self.evidence
        life = LifeFormula(evidence.family, self.drop or 1.0, evidence.fits.exponent, fraction_failed(quantity))
        return Extrapolation(life, x, offset, evidence.units)

    def lives(self, quantities: Sequence[str], x: Floats, offset: Floats) -> Estimates:
        """At the stress that comes last in `x` and `offset`."""
        found = {}
        for quantity in quantities if self.drop else ():
            line = self._line(quantity, x, offset)
            log = self.evidence.fits.log_life(line)
            se = np.hypot(line.standard_error(self.evidence.spread), self._shifted.log_life(line) - log)
            limits = self.evidence.life_limits(line, self.interval, self.confidence, math.sqrt(self.confidence))
            with np.errstate(over="ignore"):
                found[quantity] = _estimate(np.exp(log), np.exp(log) * se, *np.exp(limits))
        return found

    def caveats(self, rho: float, fewest_units: int) -> Iterator[str]:
        """`rho` is the share of the slopes' variance that is measurement error. Every life rests on `fewest_units`."""
        if rho > _NOTICEABLE_RHO:
            yield f"About {rho:.0%} of the slopes' variance is measurement error, so the spread is overstated."
        if not self._is_pivotal:
            yield (
                f"With few units or much measurement error, {self.interval} limits miss more often than stated. "
                f"Leave out {option('interval')} for limits that keep each tail."
            )
            return
        if rho > _NOTICEABLE_RHO:
            rough = "With so much error the limits are approximate, though they" if rho > _LARGE_RHO else "The limits"
            yield (
                "The limits allow for that error and the estimates do not, so an estimate may lie outside its limits. "
                f"{rough} tend to err wide."
            )
        if rho >= 1:
            yield "Some slopes vary less than the error alone would make them. Check the error variance."
        if self.evidence.shifted and self.evidence.freedom < _FEWEST_FOR_EXPONENT:
            yield "Few readings are left to judge the time exponent by, so the limits err wide."
        if self.drop and fewest_units < _FEWEST_UNITS:
            yield f"With fewer than {_FEWEST_UNITS} units, limits on the mean life are approximate."


def variance_estimate(squares: float, freedom: int, confidence: float) -> Estimate:
    low, high = squares / chdtri(freedom, [(1 - confidence) / 2, (1 + confidence) / 2])
    return Estimate(squares / freedom, squares / freedom * math.sqrt(2 / freedom), float(low), float(high))
