"""The keys of an `adt-precision` scenario."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from simrel.degradation.random_rate.extrapolation import Extrapolation, Interval, LogLife, fraction_failed, stress_line
from simrel.degradation.random_rate.model import RATE_FAMILIES, Rate, transformed
from simrel.degradation.random_rate.scenario import (
    FARTHEST_LOCATION,
    Costs,
    Exponent,
    RateGoal,
    RateModel,
    RatePlan,
    RatePriors,
    RateRun,
    check_budget,
)
from simrel.engine.schema import Probability, Scenario
from simrel.models.arrays import Floats
from simrel.models.relations import THERMAL, Relation, TemperatureUnit
from simrel.sections.priors import Prior

MOST_STRESSES = 20
_LONGEST_LOG_LIFE = 100.0

_Stress = Annotated[float, Field(ge=-1e15, le=1e15)]


class Priors(RatePriors):
    intercept: Prior | None = None
    slope: Prior | None = None


class Model(RateModel):
    relation: Relation
    stress_unit: TemperatureUnit | None = None
    use_stress: _Stress
    intercept: float
    slope: float
    time_exponent: Exponent
    threshold: Probability
    priors: Priors = Priors()


class Plan(RatePlan):
    stresses: Annotated[list[_Stress], Field(min_length=2, max_length=MOST_STRESSES)]
    allocation: Literal["equal", "unequal"] | None = None
    confidence_interval: Interval = "small-sample"
    location_confidence: Probability | None = None
    assumed_time_exponent: Exponent | None = None
    assumed_relation: Relation | None = None


class Goal(RateGoal):
    quantity: str = "mttf"
    confidence: Annotated[float, Field(ge=0.5, le=0.9999)] = 0.90
    coverage_tolerance: Probability = 0.01

    @field_validator("quantity")
    @classmethod
    def _check_quantity(cls, quantity: str) -> str:
        fraction_failed(quantity)
        return quantity


class AdtScenario(Scenario):
    model: Model
    plan: Plan
    goal: Goal = Goal()
    costs: Costs | None = None
    run: RateRun = RateRun()

    @model_validator(mode="after")
    def _check(self) -> Self:
        model, plan = self.model, self.plan
        if model.stress_unit is None and {model.relation, plan.assumed_relation} & set(THERMAL):
            raise ValueError("model.stress_unit is missing: a temperature is in celsius, kelvin or fahrenheit.")
        if len(set(plan.stresses)) < len(plan.stresses):
            raise ValueError("plan.stresses lists a stress twice. To test more units there, give plan.units as a list.")
        if plan.location_confidence is not None and plan.location_confidence <= self.goal.confidence:
            raise ValueError(
                f"plan.location_confidence must be above goal.confidence ({self.goal.confidence:g}), "
                "which the location's and the spread's confidences multiply to."
            )
        self.line(self.assumed_relation)
        farthest = float(np.abs(self.locations).max())
        if not farthest <= FARTHEST_LOCATION:
            raise ValueError(
                f"model.intercept and model.slope put -ln(rate) {farthest:.4g} from 0, and the limit is "
                f"{FARTHEST_LOCATION:g}. For a temperature, the slope multiplies 1 / kelvin."
            )
        if not abs(self.true_log_life) <= _LONGEST_LOG_LIFE:
            raise ValueError(
                f"The model gives a life of exp({self.true_log_life:.4g}) in use. Check model.intercept, model.slope, "
                "model.time_exponent and model.threshold."
            )
        check_budget(self.goal, self.costs)
        return self

    @property
    def assumed_rate(self) -> Rate:
        return self.plan.assumed_rate or self.model.rate

    @property
    def assumed_exponent(self) -> float:
        return self.plan.assumed_time_exponent or self.model.time_exponent

    @property
    def assumed_relation(self) -> Relation:
        return self.plan.assumed_relation or self.model.relation

    @property
    def location_confidence(self) -> float:
        return self.plan.location_confidence or math.sqrt(self.goal.confidence)

    def line(self, relation: Relation) -> tuple[Floats, Floats]:
        """At the test stresses, and last at the use stress."""
        return stress_line(relation, [*self.plan.stresses, self.model.use_stress], self.model.stress_unit)

    @property
    def locations(self) -> Floats:
        x, offset = self.line(self.model.relation)
        with np.errstate(over="ignore", invalid="ignore"):
            return self.model.intercept + self.model.slope * x + offset

    def log_life(self, rate: Rate, exponent: float | Floats) -> LogLife:
        drop = -float(transformed(self.model.transform, self.model.threshold))
        return LogLife(RATE_FAMILIES[rate], drop, exponent, fraction_failed(self.goal.quantity))

    @property
    def true_log_life(self) -> float:
        return float(self.log_life(self.model.rate, self.model.time_exponent).at(self.locations[-1], self.model.spread))

    def extrapolation(self, units: Sequence[float]) -> Extrapolation:
        """The analyst's estimator."""
        life = self.log_life(self.assumed_rate, self.assumed_exponent)
        return Extrapolation(life, *self.line(self.assumed_relation), np.array(units, np.float64))
