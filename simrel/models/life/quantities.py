"""What is estimated: parameters, B-lives, mean life and reliability, as functions of the fitted line."""

import math
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from simrel.errors import InputError
from simrel.models.life_law import Family
from simrel_kernels.life import profile


class Line(NamedTuple):
    """ln T = location + slope * x + scale * e, with x on an `Axis`. Each part may be an array, one value a sample."""

    location: Any
    slope: Any
    scale: Any


@dataclass(frozen=True)
class Axis:
    """Maps the stress terms of a test onto [-1, 1], so that a large mean and a small spread lose no digits."""

    centre: float = 0.0
    half_range: float = 1.0
    sloped: bool = False

    @classmethod
    def of(cls, terms: Any) -> "Axis":
        low, high = float(np.min(terms)), float(np.max(terms))
        return cls((low + high) / 2, (high - low) / 2 or 1.0, True)

    def x(self, term: Any) -> Any:
        return (term - self.centre) / self.half_range if self.sloped else 0.0 * term


@dataclass(frozen=True)
class Quantity:
    """One figure of a life distribution, at the stress whose `stress_term` and `stress_offset` are given.

    "shape" is the Weibull shape and "sigma" its reciprocal, the scale of log life. "mu" is the location of log life
    and "scale" is exp(mu). "slope" multiplies the stress term, so "mu" with term and offset 0 is the intercept.
    "life" is the time by which the fraction `at` has failed, and "reliability" is the fraction alive at time `at`.
    "failure_probability" is the rest, which only degradation studies report.
    """

    kind: Literal["shape", "sigma", "scale", "mu", "slope", "life", "mean", "reliability", "failure_probability"]
    at: float = 0.0
    term: float = 0.0
    offset: float = 0.0

    def __post_init__(self) -> None:
        if self.kind == "life" and not 0 < self.at < 1:
            raise InputError(f"A B-life needs a percentage above 0 and below 100, not {100 * self.at:g}.")
        if self.kind == "reliability" and not 0 <= self.at < math.inf:
            raise InputError(f"Reliability needs a finite time of 0 or more, not {self.at:g}.")

    @property
    def name(self) -> str:
        return {"life": f"B{100 * self.at:.12g}", "reliability": f"R({self.at:.12g})"}.get(self.kind, self.kind)

    @property
    def is_shape(self) -> bool:
        return self.kind in ("shape", "sigma")

    @property
    def is_logged(self) -> bool:
        """Whether its working scale is the log."""
        return self.kind not in ("mu", "slope", "reliability")


@dataclass(frozen=True)
class Estimand:
    """How a quantity is read from a line: first on a working scale with no bounds, where intervals are built."""

    quantity: Quantity
    family: Family
    axis: Axis

    @property
    def target(self) -> profile.Target:
        quantity, x = self.quantity, float(self.axis.x(self.quantity.term))
        match quantity.kind:
            case "shape" | "sigma":
                return profile.LOG_SCALE, 0.0, 0.0, 0.0
            case "slope":
                return profile.LINE, 0.0, 1 / self.axis.half_range, 0.0
            case "mean":
                return profile.LOG_MEAN, 1.0, x, 0.0
            case "reliability":
                return profile.MARGIN, 1.0, x, math.log(quantity.at) - quantity.offset
            case "life":
                return profile.LINE, 1.0, x, float(self.family.quantile(quantity.at))
            case _:
                return profile.LINE, 1.0, x, 0.0

    def working(self, line: Line) -> Any:
        kind, weight, x, constant = self.target
        if kind == profile.LOG_SCALE:
            return np.log(line.scale)
        level = weight * line.location + x * line.slope if self.axis.sloped else line.location
        if kind == profile.MARGIN:
            return (level - constant) / line.scale
        if kind == profile.LOG_MEAN:
            return level + self.family.log_moment(line.scale)
        return level + constant * line.scale if constant else level

    def gradient(self, line: Line) -> tuple[Any, Any, Any]:
        """Of the working value, in the location, the slope and the log scale."""
        kind, weight, x, constant = self.target
        if kind == profile.LOG_SCALE:
            return 0.0, 0.0, 1.0
        if kind == profile.MARGIN:
            return 1 / line.scale, x / line.scale, -self.working(line)
        by_scale = self.family.log_moment_slope(line.scale) if kind == profile.LOG_MEAN else constant
        return weight, x, by_scale * line.scale

    def natural(self, working: Any) -> Any:
        kind, offset = self.quantity.kind, self.quantity.offset
        if kind == "reliability":
            return self.family.survival(-working)
        if not self.quantity.is_logged:
            return working + offset if kind == "mu" else working
        with np.errstate(over="ignore"):
            return np.exp(-working if kind == "shape" else working + offset if offset and kind != "sigma" else working)

    def natural_limits(self, low: Any, high: Any) -> tuple[Any, Any]:
        limits = self.natural(low), self.natural(high)
        return (limits[1], limits[0]) if self.quantity.kind == "shape" else limits

    def value(self, line: Line) -> Any:
        return 1 / line.scale if self.quantity.kind == "shape" else self.natural(self.working(line))

    def natural_slope(self, working: float) -> float:
        """How fast the quantity changes with its working value, for the delta method."""
        if self.quantity.kind != "reliability":
            return float(self.natural(working)) if self.quantity.is_logged else 1.0
        return math.exp(self.family.log_density(-working))
