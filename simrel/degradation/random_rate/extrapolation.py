"""Life at the use stress from two-stage fits at raised stresses, and three formulas for its confidence limits.

The fitted locations are regressed on the stress term and the spreads averaged, both weighted by units. Arrays of
fits have the stresses on their first axis, and replicates on their second.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri, stdtrit

from simrel.models.arrays import Floats
from simrel.models.life_law import Family

FormulaName: TypeAlias = Literal["small-sample", "delta", "split"]


@dataclass(frozen=True)
class LifeFormula:
    """The log of the mean life, or of the time by which `fraction` have failed. `drop` is -transform(threshold)."""

    family: Family
    drop: float
    exponent: float | Floats
    fraction: float | None

    def at(self, location: ArrayLike, spread: ArrayLike) -> Floats:
        ratio = np.asarray(spread) / self.exponent
        tail = self.family.log_moment(ratio) if self.fraction is None else ratio * self.family.quantile(self.fraction)
        return (np.asarray(location) + math.log(self.drop)) / self.exponent + tail

    def weight(self, spread: ArrayLike) -> Floats:
        """The derivative in the spread, over that in the location."""
        if self.fraction is None:
            return self.family.log_moment_slope(np.asarray(spread) / self.exponent)
        return self.family.quantile(self.fraction)

    def over(self, locations: Floats, spreads: Floats) -> tuple[Floats, Floats]:
        """The least and greatest values over a rectangle, given as two pairs of limits."""
        if self.fraction is not None and self.weight(0.0) < 0:
            return self.at(locations[0], spreads[1]), self.at(locations[1], spreads[0])
        if self.fraction is not None:
            return self.at(locations[0], spreads[0]), self.at(locations[1], spreads[1])
        lowest = np.clip(self.family.least_moment_at * self.exponent, spreads[0], spreads[1])
        return self.at(locations[0], lowest), self.at(locations[1], spreads).max(axis=0)


@dataclass(frozen=True)
class Extrapolation:
    """`x` and `offset` are those of `Acceleration.line`, with the use stress last."""

    life: LifeFormula
    x: Floats
    offset: Floats
    units: Floats

    @cached_property
    def shares(self) -> Floats:
        return self.units / self.units.sum()

    @cached_property
    def slope_weights(self) -> Floats:
        centred = self.x[:-1] - self.shares @ self.x[:-1]
        return self.shares * centred / (self.shares @ centred**2 or 1.0)  # a single stress has no slope

    @cached_property
    def weights(self) -> Floats:
        """What each stress's fitted location counts for at the use stress."""
        return self.shares + self.slope_weights * (self.x[-1] - self.shares @ self.x[:-1])

    def at_use(self, locations: Floats, spreads: Floats) -> tuple[Floats, Floats]:
        # Sums, and not a matrix product, so that a replicate's last digit does not depend on its block.
        location = (self.weights[:, None] * (locations - self.offset[:-1, None])).sum(axis=0) + self.offset[-1]
        return location, (self.shares[:, None] * spreads).sum(axis=0)

    @cached_property
    def location_variance(self) -> float:
        """Over spread**2, as are the other variances."""
        return self.life.family.errors.location_variance * float(self.weights**2 @ (1 / self.units))

    @cached_property
    def spread_variance(self) -> float:
        return self.life.family.errors.spread_variance / float(self.units.sum())

    def standard_error(self, spread: ArrayLike) -> Floats:
        """Of the log life, by the delta method."""
        weight, covariance = self.life.weight(spread), self.life.family.errors.covariance / self.units.sum()
        variance = self.location_variance + weight * (2 * covariance + weight * self.spread_variance)
        return np.sqrt(variance) * spread / self.life.exponent

    def curvature_bias(self, spread: Floats) -> Floats | float:
        """How far plausible log lives lie too high, over spread**2, because the mean life is convex in the spread."""
        if self.life.fraction is not None:
            return 0.0
        weight = self.life.weight(spread)
        curvature = (self.life.weight(1.001 * spread) - weight) / (0.001 * spread * self.life.exponent)
        return curvature / (1 / self.spread_variance + weight**2 / self.location_variance)

    def delta(self, location: Floats, spread: Floats, confidence: float) -> tuple[Floats, Floats]:
        centre, reach = self.life.at(location, spread), ndtri((1 + confidence) / 2) * self.standard_error(spread)
        return centre - reach, centre + reach

    def small_sample(self, location: Floats, spread: Floats, confidence: float) -> tuple[Floats, Floats]:
        """The delta interval without the first-order bias of the ML fits, and with Student's t for the normal point."""
        family = self.life.family
        spread = spread / (1 + family.errors.spread_bias * len(self.units) / self.units.sum())
        centre = self.life.at(
            location - family.errors.location_bias * spread * (self.weights @ (1 / self.units)), spread
        )
        freedom = (self.units - 1).sum() / (2 * family.errors.spread_variance)
        reach = stdtrit(freedom, (1 + confidence) / 2) * self.standard_error(spread)
        return centre - reach, centre + reach

    def split(
        self, location: Floats, spread: Floats, confidence: float, location_confidence: float
    ) -> tuple[Floats, Floats]:
        """Polavarapu's interval: the life's range over separate intervals for the location and the spread."""
        sides = np.array([[-1.0], [1.0]])
        location_reach = ndtri((1 + location_confidence) / 2) * math.sqrt(self.location_variance)
        spread_reach = ndtri((1 + confidence / location_confidence) / 2) * math.sqrt(self.spread_variance)
        return self.life.over(location + sides * location_reach * spread, spread * np.exp(sides * spread_reach))

    def limits(
        self, interval: FormulaName, location: Floats, spread: Floats, confidence: float, location_confidence: float
    ) -> tuple[Floats, Floats]:
        if interval == "split":
            return self.split(location, spread, confidence, location_confidence)
        return (self.delta if interval == "delta" else self.small_sample)(location, spread, confidence)
