"""The keys of a `lot-acceptance` scenario. Pairs are [normal stress, raised stress]."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from simrel.engine.schema import MOST_UNITS, NonNegative, Positive, Scenario, Section, Units
from simrel.models.relations import TemperatureUnit, kelvin, stress_term
from simrel.sections.goals import Magnitude, Risk, Shape

GROUPS = ("normal", "accelerated")

_Pair = Field(min_length=2, max_length=2)
_LARGEST_LOG = 230.0


class Model(Section):
    distribution: Literal["weibull", "exponential"] = "weibull"
    shape: Shape | None = None
    relation: Literal["linear", "arrhenius"] = "linear"
    acceleration: Annotated[float, Field(ge=1)] | None = None
    activation_energy: Positive | None = None
    stress_unit: TemperatureUnit | None = None
    quality: Magnitude | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.distribution == "weibull" and self.shape is None:
            raise ValueError("model.shape is missing. This kind of test takes the Weibull shape as known.")
        if self.distribution == "exponential" and self.shape not in (None, 1):
            raise ValueError('model.shape is 1 for the exponential. Leave it out, or use distribution = "weibull".')
        if self.relation == "linear" and (self.activation_energy or self.stress_unit):
            key = "activation_energy" if self.activation_energy else "stress_unit"
            raise ValueError(f'model.{key} needs model.relation = "arrhenius".')
        if (self.acceleration is None) == (self.activation_energy is None):
            raise ValueError(
                "Give one of model.acceleration (life at normal stress over life at raised stress) and, under the "
                "Arrhenius relation, model.activation_energy."
            )
        if self.relation == "arrhenius" and self.stress_unit is None:
            raise ValueError("model.stress_unit is missing: set it to celsius, kelvin or fahrenheit.")
        return self


class Plan(Section):
    rule: Literal["normal-stress", "pooled"] = "normal-stress"
    stresses: Annotated[list[float], _Pair] | None = None
    units: Annotated[list[Units], _Pair] | None = None
    failures: Annotated[list[Units], _Pair] | None = None
    threshold: Magnitude | None = None
    confidence: Annotated[float, Field(ge=0.5, le=0.999999)] = 0.95

    @model_validator(mode="after")
    def _check(self) -> Self:
        for group, units, failures in zip(GROUPS, self.units or (), self.failures or (), strict=False):
            if failures > units:
                raise ValueError(f"plan.failures asks for {failures} in the {group} group, of {units} plan.units.")
        if self.stresses and self.stresses[0] >= self.stresses[1]:
            raise ValueError("plan.stresses must be [normal, raised], with the lower one first.")
        return self


class Goal(Section):
    acceptable_quality: Magnitude
    unacceptable_quality: Magnitude
    producer_risk: Risk
    consumer_risk: Risk
    total_units: Annotated[int, Field(ge=2, le=MOST_UNITS)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.acceptable_quality <= self.unacceptable_quality:
            raise ValueError(
                f"goal.acceptable_quality ({self.acceptable_quality:g}) must be above goal.unacceptable_quality "
                f"({self.unacceptable_quality:g}), since quality is scale ** shape. Are they swapped?"
            )
        return self


class Costs(Section):
    per_time: NonNegative = 0.0
    per_unit_time: NonNegative = 0.0
    per_failure: NonNegative = 0.0

    @property
    def given(self) -> bool:
        return bool(self.per_time or self.per_unit_time or self.per_failure)


class LotAcceptanceScenario(Scenario):
    model: Model
    plan: Plan = Plan()
    goal: Goal
    costs: Costs = Costs()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.model.relation == "arrhenius":
            if self.plan.stresses is None:
                raise ValueError("plan.stresses is missing: the Arrhenius relation needs both temperatures.")
            normal, raised = kelvin(self.plan.stresses, self.model.stress_unit)
            if not 1 + 1e-6 < raised / normal < 1e6:
                raise ValueError(
                    "plan.stresses: the raised temperature is too near the normal one, or too far from it."
                )
        if max(self.shape, 1) * self.log_acceleration > _LARGEST_LOG:
            key = "acceleration" if self.model.acceleration else "activation_energy (in eV)"
            raise ValueError(f"model.{key} is too large: it would change life or quality over 1e100 times.")
        qualities = (self.goal.acceptable_quality, self.goal.unacceptable_quality, self.planning_quality)
        if any(abs(math.log(quality)) / self.shape > _LARGEST_LOG for quality in qualities):
            raise ValueError("A quality is scale ** model.shape, and these put a scale outside 1e-100 to 1e100.")
        return self

    @property
    def shape(self) -> float:
        return self.model.shape or 1.0

    @property
    def planning_quality(self) -> float:
        """The lot that is sampled, timed and priced."""
        return self.model.quality or self.goal.acceptable_quality

    @property
    def stress_terms(self) -> tuple[float, float]:
        """1/(kT) in each group, for the Arrhenius relation."""
        normal, raised = stress_term("arrhenius", self.plan.stresses or (), self.model.stress_unit).tolist()
        return normal, raised

    @property
    def log_acceleration(self) -> float:
        if self.model.activation_energy is None:
            return math.log(self.model.acceleration or 1.0)
        normal, raised = self.stress_terms
        return self.model.activation_energy * (normal - raised)

    @property
    def group_qualities(self) -> tuple[float, float]:
        """scale ** shape of the planning lot in each group."""
        return self.planning_quality, self.planning_quality * math.exp(-self.shape * self.log_acceleration)
