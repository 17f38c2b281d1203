"""The keys of a `bayes-degradation` scenario."""

import math
from typing import Annotated, Literal

from pydantic import Field

from simrel.engine.scenario import Scenario
from simrel.engine.schema import NonNegative, Positive, Section, Units
from simrel.models.life.quantities import Quantity
from simrel.sections.aliases import ALIASES
from simrel.sections.goals import PrecisionGoal
from simrel.sections.quantities import asked

_LARGEST_LOG_INTENSITY = math.log(1e300)


class Model(Section):
    """The rates are Weibull: give their `scale`, or the `intensity`, which is scale**-shape."""

    shape: Annotated[float, Field(ge=0.01, le=1000)]
    """The Weibull shape of the units' rates, which the analyst knows. [number]"""
    intensity: Positive | None = None
    """In place of `scale`: scale ** -shape. [time ** shape]"""
    scale: Positive | None = None
    """The Weibull scale of the rates. [1 / time]"""
    start: Positive
    """A path is start × exp(rate × time). [reading]"""
    threshold: float
    """The reading at which a unit fails. [reading]"""

    @property
    def log_intensity(self) -> float:
        return math.log(self.intensity) if self.intensity else -self.shape * math.log(self.scale or 1.0)

    def check(self) -> None:
        if (self.intensity is None) == (self.scale is None):
            raise ValueError("Give one of model.scale, the Weibull scale of the rates, and model.intensity.")
        if abs(self.log_intensity) > _LARGEST_LOG_INTENSITY:
            raise ValueError("model.scale to the power model.shape is beyond 1e±300. Use another unit of time.")


class Plan(Section):
    units: Units
    """The units whose rates are measured. [count]"""
    prior: Literal["quasi", "gamma"] | None = None
    """The analyst's prior on the intensity. By default quasi, or gamma where its keys are given."""
    prior_power: NonNegative | None = None
    """The quasi prior is 1 / intensity ** prior_power; by default 1. [number]"""
    prior_shape: Annotated[float, Field(gt=0, le=1e9)] | None = None
    """Of the gamma prior. [number]"""
    prior_rate: NonNegative | None = None
    """Of the gamma prior. [1 / intensity]"""
    draws: Annotated[int, Field(ge=1, le=100_000)] | None = None
    """From each posterior, for the sampled estimate. Without it there is none. [count]"""


class Goal(PrecisionGoal):
    quantities: Annotated[list[str], Field(min_length=1, max_length=100)] | None = None
    """The reliabilities to estimate, such as R(500). By default, those at B10 and the median."""
    resamples: Annotated[int, Field(ge=2, le=100_000)] | None = None
    """Behind each bootstrap standard error. Without it there is none. [count]"""

    @property
    def times(self) -> list[float]:
        found = (asked(name, ["reliability"]) for name in self.quantities or ())
        return [quantity.at for quantity in found if isinstance(quantity, Quantity)]

    def check(self) -> None:
        if not all(self.times):
            raise ValueError("goal.quantities has R(0), which is always 1. Give a time above 0.")


class BayesDegradationScenario(Scenario):
    aliases = ALIASES["bayes-degradation"]

    model: Model
    plan: Plan
    goal: Goal = Goal()
