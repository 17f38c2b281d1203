"""Bayesian reliability of paths y = start * exp(rate * t), whose rates are Weibull with a known shape.

A rate exceeds x with probability exp(-intensity * x**shape), so intensity = scale**-shape. See Bajeel's thesis (2019),
chapter 6, where the intensity is alpha and the shape beta.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainccinv, gammaincinv

from simrel.errors import InputError

Namer = Callable[[str], str]  # from an option's name to the way the user writes it


@dataclass(frozen=True)
class ExponentialPaths:
    shape: float
    start: float
    threshold: float

    @property
    def growth(self) -> float:
        """A unit fails at this over its rate."""
        return math.log(self.threshold) - math.log(self.start)

    def exposure(self, times: ArrayLike, intensity: float = 1.0) -> Any:
        """The reliability is 1 - exp(-exposure), with the exposure proportional to the intensity."""
        with np.errstate(divide="ignore"):
            logs = math.log(intensity) + self.shape * (math.log(self.growth) - np.log(times))
        return np.exp(np.minimum(logs, 300.0))

    def life(self, fraction_failed: ArrayLike, intensity: ArrayLike) -> Any:
        with np.errstate(over="ignore"):
            return self.growth * (intensity / -np.log(fraction_failed)) ** (1 / self.shape)


def rising_paths(shape: float, start: float, threshold: float, name: Namer) -> ExponentialPaths:
    if start <= 0:
        raise InputError(f"{name('start')} must be above 0 for an exponential path, not {start:g}.")
    if threshold <= start * (1 + 1e-12):
        raise InputError(
            f"{name('threshold')} ({threshold:g}) is not above the start ({start:g}). These paths only rise, so every "
            "unit would have failed at time 0. Raise it; for falling readings, use their reciprocals."
        )
    return ExponentialPaths(shape, start, threshold)


@dataclass(frozen=True)
class ConjugatePrior:
    """A density proportional to intensity**(shape - 1) exp(-rate * intensity). The quasi prior has shape 1 - power."""

    shape: float
    rate: float

    @classmethod
    def of(
        cls, family: str | None, power: float | None, shape: float | None, rate: float | None, units: int, name: Namer
    ) -> Self:
        """The prior that a user's options give, if `units` rates make its posterior proper."""
        family = family or ("quasi" if shape is None and rate is None else "gamma")
        if family == "gamma":
            if shape is None or rate is None or power is not None:
                raise InputError(
                    f"The gamma prior takes both {name('prior_shape')} and {name('prior_rate')}, and no "
                    f"{name('prior_power')}."
                )
            return cls(shape, rate)
        if family != "quasi":
            raise InputError(f"{name('prior')} must be quasi or gamma, not {family[:40]!r}.")
        if shape is not None or rate is not None:
            raise InputError(
                f"The quasi prior takes {name('prior_power')} only. For {name('prior_shape')} and "
                f"{name('prior_rate')}, set {name('prior')} to gamma."
            )
        power = 1.0 if power is None else power
        if power < 0:
            raise InputError(f"{name('prior_power')} must be 0 or more, not {power:g}.")
        if power >= units + 1:
            raise InputError(
                f"The posterior is improper: with {name('prior_power')} of {power:g} and {units:,} unit(s) it has no "
                f"finite total. Use a power below {units + 1:,}, or {math.floor(power):,} units, or a gamma prior."
            )
        return cls(1 - power, 0.0)

    def describe(self) -> str:
        if self.rate == 0:
            return f"the quasi prior of power {1 - self.shape:g}"
        return f"a gamma prior of shape {self.shape:g} and rate {self.rate:g}"

    def updated(self, units: int, total: Any) -> "Posterior":
        """`total` is the sum of rate**shape over the units. It may be an array, of one total for each sample."""
        return Posterior(self.shape + units, self.rate + total)

    def scaled(self, intensity: Any) -> Self:
        """The prior of the intensity as a multiple of this value."""
        return type(self)(self.shape, self.rate * intensity)

    def bootstrap_limits(self, units: int, estimate: Any, confidence: float) -> list[Any]:
        """The percentile interval of endless resamples from `estimate`. A resample's total is a gamma variable."""
        totals = reversed(gamma_limits(units, confidence))
        return [self.updated(units, total / estimate).mean for total in totals]


def gamma_limits(shape: float, confidence: float) -> tuple[float, float]:
    tail = (1 - confidence) / 2
    return float(gammaincinv(shape, tail)), float(gammainccinv(shape, tail))


@dataclass(frozen=True)
class Posterior:
    """The gamma law of the intensity."""

    shape: float
    rate: Any

    @property
    def mean(self) -> Any:
        return self.shape / self.rate

    def limits(self, confidence: float) -> list[Any]:
        """The equal-tailed credible interval. Reliability and life rise with the intensity, so it gives theirs too."""
        return [limit / self.rate for limit in gamma_limits(self.shape, confidence)]

    def first_kind(self, exposure: Any) -> Any:
        """The reliability at the posterior mean of the intensity."""
        return reliability(self.mean, exposure)

    def second_kind(self, exposure: Any) -> Any:
        """The posterior mean of the reliability."""
        return -np.expm1(-self.shape * np.log1p(exposure / self.rate))

    def reliability_deviation(self, exposure: Any) -> Any:
        """The posterior standard deviation, in a form that keeps its digits near 0 and 1."""
        ratio = exposure / self.rate
        excess = np.log1p(ratio * (ratio / (1 + 2 * ratio)))
        return np.sqrt(np.exp(-self.shape * np.log1p(2 * ratio)) * -np.expm1(-self.shape * excess))


def reliability(intensity: Any, exposure: Any) -> Any:
    return -np.expm1(-intensity * exposure)
