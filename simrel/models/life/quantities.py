"""What is estimated: parameters, B-lives, mean life and reliability, as functions of the fitted line."""

import functools
import math
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from simrel.errors import InputError
from simrel.models.arrays import Floats
from simrel.models.life_law import Family, Parameter
from simrel_kernels.life import targets

Terms: TypeAlias = float | tuple[float, ...]


class Line(NamedTuple):
    """y = location + slopes · x + scale * e, with x on an `Axis`. y is ln T, or for the normal T.

    Each part may hold a value for each of many samples. The slopes lie along their last axis.
    """

    location: Any
    slopes: Any
    scale: Any

    @classmethod
    def of(cls, rows: Any) -> "Line":
        """From the location, each slope and the scale, along the first axis."""
        return cls(rows[0], np.transpose(rows[1:-1]), rows[-1])

    @property
    def rows(self) -> Floats:
        return np.array([self.location, *np.transpose(self.slopes), self.scale])

    def level(self, x: Floats) -> Any:
        return self.location + self.slopes @ x if len(x) else self.location


@dataclass(frozen=True)
class Axis:
    """Maps each stress term of a test onto [-1, 1], so that a large mean and a small spread lose no digits."""

    centres: tuple[float, ...] = ()
    half_ranges: tuple[float, ...] = ()

    @classmethod
    def of(cls, terms: Any) -> "Axis":
        """`terms` has a row for each level."""
        low, high = np.min(terms, axis=0), np.max(terms, axis=0)
        return cls(tuple(((low + high) / 2).tolist()), tuple(np.where(high > low, (high - low) / 2, 1.0).tolist()))

    @property
    def size(self) -> int:
        return len(self.centres)

    def x(self, terms: Any) -> Floats:
        return (terms - np.array(self.centres)) / np.array(self.half_ranges)

    def separates(self, terms: Any) -> bool:
        """Whether levels with these terms can tell every slope from the others."""
        x = self.x(np.reshape(terms, (len(terms), self.size)))
        return bool(np.linalg.matrix_rank(np.column_stack([np.ones(len(x)), x]), rtol=1e-6) > self.size)


@dataclass(frozen=True)
class Quantity:
    """One figure of a life distribution, at the stress whose terms and offset are given.

    "shape" is the Weibull shape and "sigma" its reciprocal, the scale of log life. "mu" is the location of log life
    and "scale" is exp(mu). "slope" multiplies term number `at`, so "mu" with terms and offset 0 is the intercept.
    "life" is the time by which the fraction `at` has failed, and "reliability" is the fraction alive at time `at`.
    "failure_probability" is the rest, which only degradation studies report.
    """

    kind: Parameter | Literal["slope", "life", "reliability", "failure_probability"]
    at: float = 0.0
    term: Terms = 0.0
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
        return self.kind in ("shape", "sigma", "standard_deviation")


@dataclass(frozen=True)
class Estimand:
    """How a quantity is read from a line: first on a working scale with no bounds, where intervals are built."""

    quantity: Quantity
    family: Family
    axis: Axis

    @property
    def is_logged(self) -> bool:
        """Whether the working scale is the log."""
        quantity = self.quantity
        return quantity.is_shape or (self.family.logged and quantity.kind not in ("mu", "slope", "reliability"))

    @functools.cached_property
    def target(self) -> Floats:
        """A kind, a constant and the weights of the line, as `simrel_kernels.life.targets` takes them."""
        quantity, weights = self.quantity, [1.0, *self.axis.x(self.quantity.term)]
        if quantity.is_shape:
            return np.array([targets.LOG_SCALE, 0.0, *np.zeros(len(weights))])
        match quantity.kind:
            case "slope":
                own = np.arange(self.axis.size) == quantity.at
                return np.array([targets.LINE, 0.0, 0.0, *own / np.array(self.axis.half_ranges)])
            case "mean" if self.family.logged:
                return np.array([targets.LOG_MEAN, 0.0, *weights])
            case "reliability":
                y = math.log(quantity.at) if self.family.logged else quantity.at
                return np.array([targets.MARGIN, y - quantity.offset, *weights])
            case "life":
                return np.array([targets.LINE, self.family.quantile(quantity.at), *weights])
            case _:
                return np.array([targets.LINE, 0.0, *weights])

    def working(self, line: Line) -> Any:
        (kind, constant, weight), x = self.target[:3], self.target[3:]
        if kind == targets.LOG_SCALE:
            return np.log(line.scale)
        level = line.level(x) if weight else line.slopes @ x
        if kind == targets.MARGIN:
            return (level - constant) / line.scale
        if kind == targets.LOG_MEAN:
            return level + self.family.log_moment(line.scale)
        return level + constant * line.scale if constant else level

    def gradient(self, line: Line) -> list[Any]:
        """Of the working value, in the location, the slopes and the log scale."""
        kind, constant, *weights = self.target
        if kind == targets.LOG_SCALE:
            return [*weights, 1.0]
        if kind == targets.MARGIN:
            return [*(weight / line.scale for weight in weights), -self.working(line)]
        by_scale = self.family.log_moment_slope(line.scale) if kind == targets.LOG_MEAN else constant
        return [*weights, by_scale * line.scale]

    def natural(self, working: Any) -> Any:
        kind, offset = self.quantity.kind, self.quantity.offset
        if kind == "reliability":
            return self.family.survival(-working)
        if not self.is_logged:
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
            return float(self.natural(working)) if self.is_logged else 1.0
        return math.exp(self.family.log_density(-working))
