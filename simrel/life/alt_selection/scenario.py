"""The keys of an `alt-selection` scenario."""

from typing import Annotated, Literal

from pydantic import Field

from simrel.engine.scenario import Run, Scenario
from simrel.engine.schema import RISING, Composite, OneOf, Positive, Probability, Units, for_each
from simrel.life.censoring import Scheme, check_counts
from simrel.models.life_law import EXPONENTIAL, WEIBULL, Family
from simrel.planning.selection import MOST_DESIGNS
from simrel.sections.aliases import ALIASES
from simrel.sections.costs import Costs
from simrel.sections.goals import Budget, Indifference, SelectionGoal
from simrel.sections.life_law import BY_DISTRIBUTION, ExponentialShape, LognormalShape, WeibullShape
from simrel.sections.priors import Prior, SlopePriors
from simrel.sections.stress import InversePower, Linear, Thermal

MOST_STRESSES = 10

Shape = Annotated[float, Field(ge=0.1, le=1000)]
Sigma = Annotated[float, Field(ge=0.001, le=10)]


class DesignPriors(SlopePriors):
    shape: Prior | None = None
    sigma: Prior | None = None
    scale_at_use_stress: Prior | None = None
    scale_at_high_stress: Prior | None = None


class _Weibull(WeibullShape):
    shape: Shape | list[Shape]  # type: ignore[assignment]


class _Lognormal(LognormalShape):
    sigma: Sigma | list[Sigma]  # type: ignore[assignment]


class _Thermal(Thermal):
    activation_energy: float | list[float] | None = None  # type: ignore[assignment]


class _InversePower(InversePower):
    relation: Literal["inverse-power"] = "inverse-power"
    exponent: float | list[float] | None = None  # type: ignore[assignment]


class _Linear(Linear):
    slope: float | list[float] | None = None  # type: ignore[assignment]


class Model(Composite):
    """A key that takes one number for each design also takes a single number for all."""

    lives: Annotated[_Weibull | _Lognormal | ExponentialShape, BY_DISTRIBUTION]
    stress: Annotated[_Thermal | _InversePower | _Linear, OneOf("relation", "inverse-power")]
    designs: list[str] | None = None
    """The designs' names. By default they are numbered."""
    reliability: list[Probability] | None = None
    """Each design's reliability in use, at `goal.mission_time`. [probability]"""
    scale_at_use_stress: list[Positive] | None = None
    """In place of `reliability`: each design's scale in use. A lognormal scale is a median. [time]"""
    scale_at_high_stress: Positive | list[Positive] | None = None
    """In place of the relation's slope: each design's scale at the highest test stress. [time]"""
    priors: DesignPriors = DesignPriors()

    @property
    def design_count(self) -> int:
        return len(self.reliability or self.scale_at_use_stress or [])

    @property
    def names(self) -> list[str]:
        return self.designs or [str(number + 1) for number in range(self.design_count)]

    @property
    def family(self) -> Family:
        """Exponential lives are Weibull ones whose shape the analyst may mistake."""
        return WEIBULL if self.lives.family == EXPONENTIAL else self.lives.family

    @property
    def acceleration_key(self) -> str:
        return self.stress.slope_name if self.scale_at_high_stress is None else "scale_at_high_stress"

    def check(self) -> None:
        if (self.reliability is None) == (self.scale_at_use_stress is None):
            raise ValueError("Give one of model.reliability and model.scale_at_use_stress: a list, by design.")
        if not 2 <= self.design_count <= MOST_DESIGNS:
            key = "scale_at_use_stress" if self.reliability is None else "reliability"
            raise ValueError(f"model.{key} must list 2 to {MOST_DESIGNS} designs, not {self.design_count}.")
        if (self.stress.slope_value is None) == (self.scale_at_high_stress is None):
            raise ValueError(f"Give exactly one of model.{self.stress.slope_name} and model.scale_at_high_stress.")
        shape = [] if self.lives.family.known else [self.family.shape_name]
        for key in ("designs", *shape, self.acceleration_key):
            for_each(self.value(key), f"model.{key}", self.design_count, "designs")
        if len(set(self.names)) < self.design_count:
            raise ValueError("model.designs must not repeat a name.")
        self.priors.allow_only(*shape, "scale_at_use_stress", self.acceleration_key)


class _TypeOne(Scheme):
    censoring: Literal["type-1"]
    """What ends each test: a set failure, or a set time."""
    duration: list[Positive] | list[list[Positive]] | None = None
    """When the test stops at each stress: one list, or one for each design. [time]"""


class _TypeTwo(Scheme):
    censoring: Literal["type-2"] = "type-2"
    """What ends each test: a set failure, or a set time."""
    failures: list[Units] | None = None
    """The failure at which each design's test stops, by stress. [count]"""


class Plan(Composite):
    stresses: Annotated[list[float], Field(min_length=2, max_length=MOST_STRESSES), RISING]
    """The test stresses, from the lowest. [stress]"""
    units: list[Units] | None = None
    """Of each design, by stress. [count]"""
    stop: Annotated[_TypeTwo | _TypeOne, OneOf("censoring", "type-2")]
    estimator: Literal["fixed-shape", "common-shape", "separate-shapes"] = "fixed-shape"
    """Whether the shape, or sigma, is taken as known, estimated once for all designs, or estimated for each."""
    assumed_shape: Positive | list[Positive] | None = None
    """The shape, or lognormal sigma, that fixed-shape takes as known. By default, the model's. [number]"""

    @property
    def type_two(self) -> bool:
        return isinstance(self.stop, _TypeTwo)

    @property
    def fewest_failures(self) -> int:
        """At each stress. One failure at each of two stresses leaves nothing to estimate a shape from."""
        return 1 if self.estimator == "fixed-shape" else 2

    def check(self) -> None:
        duration, failures = self.value("duration"), self.value("failures")
        by_design = duration if duration and isinstance(duration[0], list) else [duration]
        for key, values in [
            *(("duration", times) for times in by_design),
            ("units", self.units),
            ("failures", failures),
        ]:
            for_each(values, f"plan.{key}", len(self.stresses), "stresses")
        for counts in zip(self.units or [], failures or [], strict=False):
            check_counts(*counts)
        if self.estimator != "fixed-shape":
            if self.assumed_shape is not None:
                raise ValueError(f"plan.assumed_shape does not apply: the {self.estimator} estimator assumes none.")
            if max(failures or self.units or [2]) < 2:
                raise ValueError(f"plan.estimator {self.estimator} needs at least 2 failures at one of the stresses.")


class Goal(Budget, SelectionGoal):
    indifference: Indifference | None = None
    """The least lead that matters: ln of a rival's cumulative hazard over the best design's. By default, the model's.
    [ln ratio]"""
    time_share: Annotated[float, Field(gt=0, le=1)] | None = None
    """The most that the expected test time may be, over that of an uncensored test. [share]"""


class AltCosts(Costs):
    offered = ("per_unit", "per_time", "per_group_time")
    per_unit: Positive = 1.0


class AltRun(Run):
    method: Literal["auto", "lifetimes"] = "auto"
    """auto draws total times on test where they are sufficient; lifetimes always draws every life."""


class AltSelectionScenario(Scenario):
    aliases = ALIASES["alt-selection"]

    model: Model
    plan: Plan
    goal: Goal
    costs: AltCosts = AltCosts()
    run: AltRun = AltRun()

    def check(self) -> None:
        model, plan, duration = self.model, self.plan, self.plan.value("duration")
        if plan.stresses[0] < model.stress.use_stress:
            raise ValueError(
                f"plan.stresses starts at {plan.stresses[0]:g}, below model.use_stress ({model.stress.use_stress:g}). "
                "An accelerated test runs at or above the use stress."
            )
        assumed = 1.0 if plan.assumed_shape is None else plan.assumed_shape
        for shape in for_each(assumed, "plan.assumed_shape", model.design_count, "designs"):
            if not 0.001 <= model.family.spread_of(shape) <= 10:
                raise ValueError(
                    f"plan.assumed_shape has {shape:g}, beyond the range of model.{model.family.shape_name}."
                )
        if duration and isinstance(duration[0], list):
            for_each(duration, "plan.duration", model.design_count, "designs")
