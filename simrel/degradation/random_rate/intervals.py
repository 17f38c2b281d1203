"""Confidence limits from two-stage fits, for simulated tests and real ones alike.

Arrays have the groups on their first axis, and replicates on their last.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy.special import ndtri, stdtrit

from simrel.degradation.random_rate.extrapolation import Extrapolation, FormulaName
from simrel.degradation.random_rate.pivot_law import (
    ErrorEffects,
    PivotLaw,
    error_effects,
    pivot_law,
    pooled_spread_points,
    typical_spread,
)
from simrel.engine.study import Block
from simrel.models.arrays import Floats
from simrel.models.life_law import Family
from simrel_kernels import random_rate_pivots as kernels

IntervalName: TypeAlias = Literal["generalized-pivot", FormulaName]
INTERVALS: tuple[IntervalName, ...] = ("generalized-pivot", "small-sample", "delta", "split")


class GroupFits(NamedTuple):
    """Each group's ML location and spread, from the slopes at one time exponent."""

    exponent: float | Floats
    locations: Floats
    spreads: Floats

    def of(self, groups: slice) -> "GroupFits":
        return GroupFits(self.exponent, self.locations[groups], self.spreads[groups])

    def along(self, line: Extrapolation) -> tuple[Extrapolation, Floats, Floats]:
        """The line at this exponent, and the location and spread that it gives in use."""
        return replace(line, life=replace(line.life, exponent=self.exponent)), *line.at_use(*self[1:])

    def log_life(self, line: Extrapolation) -> Floats:
        line, location, spread = self.along(line)
        return line.life.at(location, spread)


def widened(value: Floats, low: Floats, high: Floats, extra: Floats, confidence: float) -> tuple[Floats, Floats]:
    """With an independent normal error of deviation `extra` added to each side."""
    reach = ndtri((1 + confidence) / 2) * extra
    return value - np.hypot(value - low, reach), value + np.hypot(high - value, reach)


def _padded(values: Floats) -> Floats:
    """The spare lanes hold NaN, which no solver works on."""
    out = Block(0, 0, values.shape[-1]).lane_array(*values.shape[:-1])
    out[..., : values.shape[-1]], out[..., values.shape[-1] :] = values, np.nan
    return out


@dataclass(frozen=True)
class Evidence:
    """What a test tells of its groups.

    `slope_variance` is that of the error in a unit's slope, averaged over its group. Where the exponent was estimated,
    with `freedom` degrees, `shifted` holds the fits at one standard error above it.
    """

    family: Family
    units: Floats
    fits: GroupFits
    slope_variance: Floats
    shifted: GroupFits | None = None
    freedom: int = 0

    def alone(self, group: int) -> "Evidence":
        part = slice(group, group + 1)
        fits, shifted = self.fits.of(part), self.shifted and self.shifted.of(part)
        return Evidence(self.family, self.units[part], fits, self.slope_variance[part], shifted, self.freedom)

    def life_limits(
        self, line: Extrapolation, interval: IntervalName, confidence: float, location_confidence: float
    ) -> tuple[Floats, Floats]:
        """Of the log life."""
        fitted, location, spread = self.fits.along(line)
        value = fitted.life.at(location, spread)
        if interval != "generalized-pivot":
            limits = fitted.limits(interval, location, spread, confidence, location_confidence)
            return widened(value, *limits, self.shifted.log_life(line) - value, confidence) if self.shifted else limits
        # The life times the exponent is linear in the exponent's error, which gives Fieller's construction.
        exponent, error = self.fits.exponent, np.zeros((2, len(value)))
        if self.shifted:
            error[0] = self.shifted.exponent * self.shifted.log_life(line) - exponent * value
            error[1] = self.shifted.exponent / exponent - 1
        spreads = self._plausible_spreads(confidence)
        bias = fitted.curvature_bias(spread) * spreads * np.minimum(spreads, 2 * spread)  # the curvature is local
        values = exponent * (fitted.life.at(location, spreads) - bias)
        low, high = self._percentiles(line.weights, spreads, values, error, confidence) / exponent
        return low, high

    def location_limits(self, weights: Floats, confidence: float) -> Floats:
        """Of a weighted sum of the locations."""
        value = weights @ self.fits.locations
        error = np.zeros((2, len(value)))
        if self.shifted:
            error[0] = weights @ self.shifted.locations - value
        spreads = self._plausible_spreads(confidence)
        return self._percentiles(weights, spreads, np.broadcast_to(value, spreads.shape), error, confidence)

    def spread_limits(self, confidence: float) -> Floats:
        """Of the spread that the groups share."""
        scores = ndtri((1 + confidence) / 2) * np.array([1.0, -1.0])
        return self._true_spreads(pooled_spread_points(self.family, self.units, scores))

    @cached_property
    def spread(self) -> Floats:
        """The groups' spreads, averaged by units."""
        return (self.units[:, None] * self.fits.spreads).sum(axis=0) / self.units.sum()

    @cached_property
    def _error_effects(self) -> ErrorEffects:
        with np.errstate(over="ignore", invalid="ignore"):  # an extreme draw from a prior fails its replicate
            noise = self.slope_variance * np.exp(2 * self.fits.locations)
            return error_effects(self.family, self.units, self.spread, noise)

    def _true_spreads(self, pivots: Floats) -> Floats:
        effects, typical = self._error_effects, typical_spread(self.family, self.units)
        seen = _padded(np.array([self.spread / typical, effects.scatter]))
        out = np.empty((len(pivots), seen.shape[1]))
        kernels.true_spreads(pivots / typical, self.units / self.units.sum(), seen, _padded(effects.added), out)
        return out[:, : len(self.spread)]

    def _law(self, confidence: float) -> PivotLaw:
        return pivot_law(self.family, tuple(self.units.tolist()), float(ndtri((1 + confidence) / 2)))

    def _plausible_spreads(self, confidence: float) -> Floats:
        return self._true_spreads(self._law(confidence).spread_pivots)

    def _percentiles(
        self, weights: Floats, spreads: Floats, values: Floats, exponent_error: Floats, confidence: float
    ) -> Floats:
        point, (added, shift, _) = float(ndtri((1 + confidence) / 2)), self._error_effects
        if self.shifted:
            exponent_error = exponent_error * stdtrit(self.freedom, (1 + confidence) / 2) / point
        plausible = _padded(spreads), _padded(values - (weights[:, None] * shift).sum(axis=0)), _padded(added)
        out = np.empty((2, plausible[0].shape[1]))
        kernels.pivot_limits(self._law(confidence)[1:], weights, plausible, _padded(exponent_error), point, out)
        return out[:, : spreads.shape[1]]
