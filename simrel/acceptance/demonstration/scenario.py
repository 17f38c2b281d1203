"""The keys of a `demonstration` scenario."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from simrel.engine.schema import MOST_UNITS, NonNegative, Probability, Scenario, Section, Units
from simrel.models.arrays import Values
from simrel.sections.goals import Magnitude, Risk, Shape

MOST_ESTIMATED_FAILURES = 5000

Range = Annotated[list[Shape], Field(min_length=2, max_length=2)]

_MODEL_KEYS = {
    "weibull": ("shape", "shape_range", "scale"),
    "lognormal": ("sigma", "sigma_range", "mu"),
    "exponential": ("scale",),
}
_RULE_KEYS = {"failure-count": ("duration", "allowed_failures"), "estimated-shape": ("failures", "threshold")}


class Model(Section):
    distribution: Literal["weibull", "lognormal", "exponential"] = "weibull"
    shape: Shape | None = None
    shape_range: Range | None = None
    sigma: Shape | None = None
    sigma_range: Range | None = None
    reliability: Probability | None = None
    scale: Magnitude | None = None
    mu: Annotated[float, Field(ge=-200, le=200)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        own = _MODEL_KEYS[self.distribution]
        for key in dict.fromkeys(key for keys in _MODEL_KEYS.values() for key in keys if key not in own):
            if getattr(self, key) is not None:
                raise ValueError(
                    f"model.{key} does not apply to the {self.distribution} distribution, which takes {', '.join(own)}."
                )
        name = self.shape_key
        if self.distribution != "exponential" and getattr(self, name) is None:
            raise ValueError(f"model.{name} is missing. Give the value that the test is planned on.")
        if self.shapes and not self.shapes[0] <= self.planning_shape <= self.shapes[-1]:
            raise ValueError(f"model.{name}_range must be [low, high], with model.{name} between them.")
        if self.reliability is not None and getattr(self, own[-1]) is not None:
            raise ValueError(f"model.reliability and model.{own[-1]} both set the product's true life. Give one.")
        return self

    @property
    def shape_key(self) -> str:
        return "sigma" if self.distribution == "lognormal" else "shape"

    @property
    def planning_shape(self) -> float:
        """The Weibull shape, or the lognormal sigma."""
        return self.sigma or self.shape or 1.0

    @property
    def shapes(self) -> list[float]:
        """The values at which a worst case can lie."""
        return self.shape_range or self.sigma_range or [self.planning_shape]


class Plan(Section):
    rule: Literal["failure-count", "estimated-shape"] = "failure-count"
    units: Units | None = None
    duration: Magnitude | None = None
    allowed_failures: Annotated[int, Field(ge=0, lt=MOST_UNITS)] | None = None
    failures: Annotated[int, Field(ge=2, le=MOST_ESTIMATED_FAILURES)] | None = None
    threshold: Annotated[float, Field(ge=-1e12, le=1e12)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for rule, keys in _RULE_KEYS.items():
            for key in keys:
                if rule != self.rule and getattr(self, key) is not None:
                    own = " and ".join(f"plan.{name}" for name in _RULE_KEYS[self.rule])
                    raise ValueError(f'plan.{key} belongs to plan.rule = "{rule}". The {self.rule} rule takes {own}.')
        if self.units is not None and (self.failures or 0) > self.units:
            raise ValueError(f"plan.failures ({self.failures}) cannot be above plan.units ({self.units}).")
        return self


class Goal(Section):
    mission_time: Magnitude
    unacceptable_reliability: Probability
    consumer_risk: Risk
    acceptable_reliability: Probability | None = None
    producer_risk: Risk | None = None
    minimise: Literal["units", "duration", "cost"] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        good, bad = self.acceptable_reliability, self.unacceptable_reliability
        if good is None and self.producer_risk is not None:
            raise ValueError(
                "goal.producer_risk needs goal.acceptable_reliability, that of a product that should pass."
            )
        if good is not None and good <= bad:
            raise ValueError(
                f"goal.acceptable_reliability ({good}) must be above goal.unacceptable_reliability ({bad}). "
                "Are they swapped?"
            )
        return self


class Costs(Section):
    per_unit: NonNegative = 0.0
    per_time: NonNegative = 0.0
    per_unit_time: NonNegative = 0.0

    @property
    def given(self) -> bool:
        return bool(self.per_unit or self.per_time or self.per_unit_time)

    def of(self, units: Values, duration: Values) -> Values:
        """Each unit's place is paid for until the test ends."""
        return self.per_unit * units + (self.per_time + self.per_unit_time * units) * duration


class DemonstrationScenario(Scenario):
    model: Model
    plan: Plan = Plan()
    goal: Goal
    costs: Costs = Costs()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.plan.rule == "estimated-shape" and self.model.distribution == "exponential":
            raise ValueError('plan.rule "estimated-shape" needs a shape to estimate. Use the weibull distribution.')
        return self
