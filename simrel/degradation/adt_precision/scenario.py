"""The keys of an `adt-precision` scenario."""

import math
from collections.abc import Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from simrel.degradation.random_rate.extrapolation import Extrapolation, LifeFormula
from simrel.degradation.random_rate.intervals import IntervalName
from simrel.degradation.random_rate.model import RATE_FAMILIES, Rate, transformed
from simrel.degradation.random_rate.scenario import (
    FARTHEST_LOCATION,
    Exponent,
    InspectionPlan,
    RateCosts,
    RateModel,
    RatePlan,
    RatePriors,
    RateRun,
)
from simrel.engine.scenario import Scenario
from simrel.engine.schema import Composite, OneOf, Probability, Section
from simrel.models.arrays import Floats
from simrel.models.relations import Relation, TemperatureUnit
from simrel.sections.aliases import ALIASES
from simrel.sections.costs import check_budget
from simrel.sections.goals import Limits, PrecisionGoal
from simrel.sections.priors import Prior, SlopePriors
from simrel.sections.quantities import fraction_failed
from simrel.sections.stress import InversePower, Linear, Thermal, check_stresses

MOST_STRESSES = 20
MOST_READINGS_FOR_EXPONENT = 250_000  # all are held at once, for each of 32 replicates
_LONGEST_LOG_LIFE = 100.0

_Stress = Annotated[float, Field(ge=-1e15, le=1e15)]


class AdtPriors(SlopePriors, RatePriors):
    intercept: Prior | None = None


class _Thermal(Thermal):
    activation_energy: float
    """Of the rate: the location is intercept + activation_energy / kT. That of life is this over time_exponent. [eV]"""


class _Unheated(Section):
    stress_unit: TemperatureUnit | None = None
    """Under another relation it serves `plan.assumed_relation`."""


class _InversePower(InversePower, _Unheated):
    exponent: float
    """Of the rate: the location is intercept - exponent × ln(stress). That of life is this over time_exponent.
    [number]"""


class _Linear(Linear, _Unheated):
    slope: float
    """Of the rate: the location is intercept + slope × stress. [1 / stress]"""


class Model(RateModel, Composite):
    stress: Annotated[_Thermal | _InversePower | _Linear, OneOf("relation")]
    intercept: float
    """The location of -ln(rate) where the relation's stress term is 0. [ln rate]"""
    time_exponent: Exponent
    """A transformed reading falls as rate × time ** time_exponent. [number]"""
    threshold: Probability
    """The reading at failure, over that at time 0. [share]"""
    priors: AdtPriors = AdtPriors()


class Plan(RatePlan):
    stresses: Annotated[list[_Stress], Field(min_length=2, max_length=MOST_STRESSES)]
    """The test stresses. [stress]"""
    allocation: Literal["equal", "unequal"] | None = None
    """Whether the planner may put more units at some stresses. By default it may if `units` is a list."""
    location_confidence: Probability | None = None
    """The location's part of the split interval's confidence; by default its square root. [probability]"""
    assumed_time_exponent: Exponent | Literal["estimated"] | None = None
    """The time exponent that the analysis takes as known, by default the true one; or "estimated". [number]"""
    assumed_relation: Relation | None = None
    """The relation that the analysis assumes. By default, the true one."""


class Goal(Limits, PrecisionGoal):
    quantities: list[str] = Field(default=["mttf"], min_length=1, max_length=20)
    """The lives in use to estimate, in any letter case: B10, median, or mean (or mttf). A goal is set on the first."""
    intervals: list[IntervalName] = Field(default=["generalized-pivot"], min_length=1, max_length=4)
    """The interval that the goal is judged on comes first. All four are reported."""
    confidence: Annotated[float, Field(ge=0.5, le=0.9999)] = 0.90
    coverage_tolerance: Probability = 0.01
    """How far below `confidence` the interval's true coverage may lie. [probability]"""

    @property
    def labels(self) -> dict[str, str]:
        """Of the interval that the goal is set on."""
        return {"quantity": self.quantities[0], "interval": self.intervals[0]}

    @property
    def is_pivotal(self) -> bool:
        return self.intervals[0] == "generalized-pivot"

    @property
    def remedy(self) -> str:
        """For an interval that falls short of its confidence."""
        if self.is_pivotal:
            return "Check what the analysis assumes, or measure the rates better with a longer test."
        return 'Set goal.intervals = ["generalized-pivot"], which allows for few units and for measurement error.'


class AdtScenario(Scenario):
    aliases = ALIASES["adt-precision"]
    older_defaults = MappingProxyType({"plan.confidence_interval": "small-sample"})

    model: Model
    plan: Plan
    goal: Goal = Goal()
    costs: RateCosts | None = None
    run: RateRun = RateRun()

    def check(self) -> None:
        model, plan = self.model, self.plan
        check_stresses(model.stress, plan.stresses)
        model.priors.allow_only("spread", "time_exponent", "error_variance", "intercept", model.stress.slope_name)
        if plan.location_confidence is not None and plan.location_confidence <= self.goal.confidence:
            raise ValueError(
                f"plan.location_confidence must be above goal.confidence ({self.goal.confidence:g}), "
                "which the location's and the spread's confidences multiply to."
            )
        self.line(self.assumed_relation)
        farthest = float(np.abs(self.locations).max())
        if not farthest <= FARTHEST_LOCATION:
            raise ValueError(
                f"model.intercept and model.{model.stress.slope_name} put -ln(rate) {farthest:.4g} from 0, and the "
                f"limit is {FARTHEST_LOCATION:g}. Check their units."
            )
        if not abs(log_life := max(map(self.true_log_life, self.goal.quantities), key=abs)) <= _LONGEST_LOG_LIFE:
            raise ValueError(
                f"The model gives a life of exp({log_life:.4g}) in use. Check model.intercept, "
                f"model.{model.stress.slope_name}, model.time_exponent and model.threshold."
            )
        check_budget(self.goal.budget, self.costs)

    @property
    def assumed_rate(self) -> Rate:
        return self.plan.assumed_rate or self.model.rate

    @property
    def estimates_exponent(self) -> bool:
        return self.plan.assumed_time_exponent == "estimated"

    @property
    def assumed_exponent(self) -> float:
        """Where it is estimated, the true one stands for the estimate."""
        assumed = self.plan.assumed_time_exponent
        return self.model.time_exponent if assumed is None or assumed == "estimated" else assumed

    @property
    def assumed_relation(self) -> Relation:
        return self.plan.assumed_relation or self.model.stress.relation

    @property
    def location_confidence(self) -> float:
        return self.plan.location_confidence or math.sqrt(self.goal.confidence)

    def can_simulate(self, schedule: InspectionPlan) -> bool:
        return not self.estimates_exponent or (
            schedule.freedom >= 2 and schedule.readings <= MOST_READINGS_FOR_EXPONENT
        )

    def line(self, relation: Relation) -> tuple[Floats, Floats]:
        """At the test stresses, and last at the use stress."""
        acceleration, stresses = replace(self.model.stress.acceleration, relation=relation), self.plan.stresses
        acceleration.check([*stresses, self.model.stress.use_stress], "plan.assumed_relation")
        return acceleration.line([*stresses, self.model.stress.use_stress])

    @property
    def locations(self) -> Floats:
        x, offset = self.line(self.model.stress.relation)
        with np.errstate(over="ignore", invalid="ignore"):
            return self.model.intercept + self.model.stress.slope_value * x + offset

    def log_life(self, rate: Rate, exponent: float | Floats, quantity: str | None = None) -> LifeFormula:
        """Of a quantity, by default the first."""
        drop = -float(transformed(self.model.transform, self.model.threshold))
        return LifeFormula(RATE_FAMILIES[rate], drop, exponent, fraction_failed(quantity or self.goal.quantities[0]))

    def true_log_life(self, quantity: str) -> float:
        life = self.log_life(self.model.rate, self.model.time_exponent, quantity)
        return float(life.at(self.locations[-1], self.model.spread))

    def extrapolation(self, units: Sequence[float], quantity: str | None = None) -> Extrapolation:
        """The analyst's estimator."""
        life = self.log_life(self.assumed_rate, self.assumed_exponent, quantity)
        return Extrapolation(life, *self.line(self.assumed_relation), np.array(units, np.float64))


def quantity_name(quantity: str) -> str:
    return "MTTF" if fraction_failed(quantity) is None else f"{quantity} life"
