"""The keys of a `bayes-degradation` scenario."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from simrel.engine.schema import NonNegative, Positive, Scenario, Section, Units

_LARGEST_LOG_INTENSITY = math.log(1e300)


class Model(Section):
    """The rates are Weibull: give their `scale`, or the `intensity`, which is scale**-shape."""

    shape: Annotated[float, Field(ge=0.01, le=1000)]
    intensity: Positive | None = None
    scale: Positive | None = None
    start: Positive
    threshold: float

    @property
    def log_intensity(self) -> float:
        return math.log(self.intensity) if self.intensity else -self.shape * math.log(self.scale or 1.0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.intensity is None) == (self.scale is None):
            raise ValueError("Give one of model.scale, the Weibull scale of the rates, and model.intensity.")
        if abs(self.log_intensity) > _LARGEST_LOG_INTENSITY:
            raise ValueError("model.scale to the power model.shape is beyond 1e±300. Use another unit of time.")
        return self


class Plan(Section):
    units: Units
    prior: Literal["quasi", "gamma"] | None = None
    prior_power: NonNegative | None = None
    prior_shape: Annotated[float, Field(gt=0, le=1e9)] | None = None
    prior_rate: NonNegative | None = None
    confidence: Annotated[float, Field(ge=0.01, le=0.9999)] = 0.95
    draws: Annotated[int, Field(ge=1, le=100_000)] | None = None
    resamples: Annotated[int, Field(ge=2, le=100_000)] | None = None


class Goal(Section):
    times: Annotated[list[Positive], Field(min_length=1, max_length=100)] | None = None


class BayesDegradationScenario(Scenario):
    model: Model
    plan: Plan
    goal: Goal = Goal()
