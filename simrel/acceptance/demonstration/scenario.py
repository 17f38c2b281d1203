"""The keys of a `demonstration` scenario."""

from typing import Annotated, Literal

from pydantic import Field

from simrel.engine.scenario import Scenario
from simrel.engine.schema import MOST_UNITS, PAIR, Composite, OneOf, Probability, Section, Units
from simrel.models.arrays import Values
from simrel.sections.aliases import ALIASES
from simrel.sections.costs import Costs
from simrel.sections.goals import Magnitude, ReliabilityGoal, Shape
from simrel.sections.life_law import BY_DISTRIBUTION, ExponentialLives, LognormalLives, WeibullLives

MOST_ESTIMATED_FAILURES = 5000

Range = Annotated[list[Shape], PAIR]


class _Weibull(WeibullLives):
    shape: Shape
    shape_range: Range | None = None
    """The least and greatest that the true shape may be. Each risk is the worst between them. [number]"""


class _Lognormal(LognormalLives):
    sigma: Shape
    sigma_range: Range | None = None
    """The least and greatest that the true sigma may be. Each risk is the worst between them. [number]"""


class Model(Composite):
    lives: Annotated[_Weibull | _Lognormal | ExponentialLives, BY_DISTRIBUTION]
    reliability: Probability | None = None
    """Your product's true reliability at `goal.mission_time`, to see its chance of passing. [probability]"""

    def check(self) -> None:
        name = self.lives.family.shape_name
        if not self.shapes[0] <= self.lives.stated_shape <= self.shapes[-1]:
            raise ValueError(f"model.{name}_range must be [low, high], with model.{name} between them.")
        if self.reliability is not None and self.lives.law:
            raise ValueError(f"model.reliability and {self.lives.size_key} both set the product's true life. Give one.")

    @property
    def shapes(self) -> list[float]:
        """The values at which a worst case can lie."""
        return self.value(f"{self.lives.family.shape_name}_range") or [self.lives.stated_shape]


class CountKeys(Section):
    rule: Literal["failure-count"] = "failure-count"
    """Accept by the count of failures in a set time, or by a fit of both parameters to a set number of failures."""
    duration: Magnitude | None = None
    """How long every unit runs. [time]"""
    allowed_failures: Annotated[int, Field(ge=0, lt=MOST_UNITS)] | None = None
    """The most failures that still pass; by default 0. [count]"""


class MarginKeys(Section):
    rule: Literal["estimated-shape"]
    failures: Annotated[int, Field(ge=2, le=MOST_ESTIMATED_FAILURES)] | None = None
    """Stop at this failure; by default the last. [count]"""
    threshold: Annotated[float, Field(ge=-1e12, le=1e12)] | None = None
    """The least estimated margin that passes: shape × ln(scale / mission time), or its lognormal twin. [number]"""


class Plan(Composite):
    units: Units | None = None
    """The units on test. [count]"""
    keys: Annotated[CountKeys | MarginKeys, OneOf("rule", "failure-count")] = CountKeys()

    def check(self) -> None:
        if self.units is not None and (failures := self.value("failures") or 0) > self.units:
            raise ValueError(f"plan.failures ({failures}) cannot be above plan.units ({self.units}).")


class Goal(ReliabilityGoal):
    mission_time: Magnitude
    """The time at which reliabilities are stated. [time]"""
    minimise: Literal["units", "duration", "cost"] | None = None
    """What the planner makes least. By default, what `[plan]` leaves open."""


class DemonstrationCosts(Costs):
    offered = ("per_unit", "per_time", "per_unit_time")

    def of(self, units: Values, duration: Values) -> Values:
        """Each unit's place is paid for until the test ends."""
        return self.total(unit=units, time=duration, unit_time=units * duration)


class DemonstrationScenario(Scenario):
    aliases = ALIASES["demonstration"]

    model: Model
    plan: Plan = Plan()
    goal: Goal
    costs: DemonstrationCosts = DemonstrationCosts()

    def check(self) -> None:
        if isinstance(self.plan.keys, MarginKeys) and self.model.lives.family.known:
            raise ValueError('plan.rule "estimated-shape" needs a shape to estimate. Use the weibull distribution.')
