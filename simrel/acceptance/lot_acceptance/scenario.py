"""The keys of a `lot-acceptance` scenario. Pairs are [normal stress, raised stress]."""

import math
from typing import Annotated, Literal

from pydantic import Field

from simrel.engine.scenario import Scenario
from simrel.engine.schema import MOST_UNITS, PAIR, Composite, NonNegative, OneOf, Positive, Section, Units
from simrel.models.relations import Acceleration, kelvin, stress_term
from simrel.sections.aliases import ALIASES
from simrel.sections.costs import Costs
from simrel.sections.goals import Magnitude, Risk, RiskGoal, Shape
from simrel.sections.life_law import BY_DISTRIBUTION, ExponentialShape, WeibullShape
from simrel.sections.stress import RelationKeys, Temperature

GROUPS = ("normal", "accelerated")

_LARGEST_LOG = 230.0


class _Weibull(WeibullShape):
    shape: Shape


class _Exponential(ExponentialShape):
    shape: Annotated[float, Field(ge=1, le=1)] | None = None
    """1 for the exponential. [number]"""


class _Factor(RelationKeys):
    relation: Literal["linear"] = "linear"
    acceleration: Annotated[float, Field(ge=1)]
    """Life at normal stress over life at raised stress. [ratio]"""


class _Arrhenius(Temperature, _Factor):
    relation: Literal["arrhenius"]  # type: ignore[assignment]
    acceleration: Annotated[float, Field(ge=1)] | None = None  # type: ignore[assignment]
    activation_energy: Positive | None = None  # type: ignore[assignment]

    def check(self) -> None:
        if (self.acceleration is None) == (self.activation_energy is None):
            raise ValueError("Give one of model.acceleration and model.activation_energy.")


class Model(Composite):
    lives: Annotated[_Weibull | _Exponential, BY_DISTRIBUTION]
    stress: Annotated[_Factor | _Arrhenius, OneOf("relation", "linear")]
    quality: Magnitude | None = None
    """The true quality of your lot, to see its chance of passing. [time ** shape]"""

    @property
    def thermal(self) -> bool:
        return isinstance(self.stress, _Arrhenius)


class Plan(Section):
    rule: Literal["normal-stress", "pooled"] = "normal-stress"
    """Estimate the quality from the group at normal stress alone, or from both."""
    stresses: Annotated[list[float], PAIR] | None = None
    """The normal and the raised stress. [stress]"""
    units: Annotated[list[Units], PAIR] | None = None
    """At normal and at raised stress. [count]"""
    failures: Annotated[list[Units], PAIR] | None = None
    """The failure at which each group stops. [count]"""
    threshold: Magnitude | None = None
    """The least estimated quality that passes. [time ** shape]"""

    def check(self) -> None:
        for group, units, failures in zip(GROUPS, self.units or (), self.failures or (), strict=False):
            if failures > units:
                raise ValueError(f"plan.failures asks for {failures} in the {group} group, of {units} plan.units.")
        if self.stresses and self.stresses[0] >= self.stresses[1]:
            raise ValueError("plan.stresses must be [normal, raised], with the lower one first.")


class Goal(RiskGoal):
    producer_risk: Risk
    acceptable_quality: Magnitude
    """The quality, scale ** shape, from which a lot is good. [time ** shape]"""
    unacceptable_quality: Magnitude
    """The quality up to which a lot is bad. [time ** shape]"""
    total_units: Annotated[int, Field(ge=2, le=MOST_UNITS)] | None = None
    """The units at hand for both groups. [count]"""
    confidence: Annotated[float, Field(ge=0.5, le=0.999999)] = 0.95
    """The level of the intervals that `simrel decide` gives. [probability]"""

    def check(self) -> None:
        self._check_levels("quality")


class LotCosts(Costs):
    offered = ("per_time", "per_unit_time", "per_failure")
    per_time: NonNegative = 0.0
    """For as long as each of the two groups is on test. [money / time]"""


class LotAcceptanceScenario(Scenario):
    aliases = ALIASES["lot-acceptance"]

    model: Model
    plan: Plan = Plan()
    goal: Goal
    costs: LotCosts = LotCosts()

    def check(self) -> None:
        if self.model.thermal:
            if self.plan.stresses is None:
                raise ValueError("plan.stresses is missing: the Arrhenius relation needs both temperatures.")
            Acceleration("arrhenius", None, self.model.value("stress_unit")).check(self.plan.stresses, "plan.stresses")
            normal, raised = kelvin(self.plan.stresses, self.model.value("stress_unit"))
            if not 1 + 1e-6 < raised / normal < 1e6:
                raise ValueError(
                    "plan.stresses: the raised temperature is too near the normal one, or too far from it."
                )
        if max(self.shape, 1) * self.log_acceleration > _LARGEST_LOG:
            key = "acceleration" if self.model.stress.acceleration else "activation_energy (in eV)"
            raise ValueError(f"model.{key} is too large: it would change life or quality over 1e100 times.")
        qualities = (self.goal.acceptable_quality, self.goal.unacceptable_quality, self.planning_quality)
        if any(abs(math.log(quality)) / self.shape > _LARGEST_LOG for quality in qualities):
            raise ValueError("model.shape puts a scale, the root of a quality, outside 1e-100 to 1e100.")

    @property
    def shape(self) -> float:
        return self.model.lives.stated_shape

    @property
    def planning_quality(self) -> float:
        """The lot that is sampled, timed and priced."""
        return self.model.quality or self.goal.acceptable_quality

    @property
    def stress_terms(self) -> tuple[float, float]:
        """1/(kT) in each group, for the Arrhenius relation."""
        normal, raised = stress_term("arrhenius", self.plan.stresses or (), self.model.value("stress_unit")).tolist()
        return normal, raised

    @property
    def log_acceleration(self) -> float:
        if self.model.stress.acceleration is not None:
            return math.log(self.model.stress.acceleration)
        normal, raised = self.stress_terms
        return self.model.value("activation_energy") * (normal - raised)

    @property
    def group_qualities(self) -> tuple[float, float]:
        """scale ** shape of the planning lot in each group."""
        return self.planning_quality, self.planning_quality * math.exp(-self.shape * self.log_acceleration)
