"""The keys of an `alt-selection` scenario."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from simrel.engine.schema import NonNegative, Positive, Probability, Run, Scenario, Section, Units
from simrel.models.relations import SLOPE_NAMES, THERMAL, Relation, TemperatureUnit
from simrel.planning.selection import MOST_DESIGNS, Indifference, Pcs
from simrel.sections.priors import Prior

MOST_STRESSES = 10

Shape = Annotated[float, Field(ge=0.1, le=1000)]
Sigma = Annotated[float, Field(ge=0.001, le=10)]
_ACCELERATIONS = ("scale_at_high_stress", "exponent", "activation_energy", "slope")


class Priors(Section):
    shape: Prior | None = None
    sigma: Prior | None = None
    scale_at_use_stress: Prior | None = None
    scale_at_high_stress: Prior | None = None
    exponent: Prior | None = None
    activation_energy: Prior | None = None
    slope: Prior | None = None


class Model(Section):
    """A key that takes one number for each design also takes a single number for all. A lognormal scale is a median."""

    distribution: Literal["weibull", "lognormal", "exponential"] = "weibull"
    relation: Relation = "inverse-power"
    stress_unit: TemperatureUnit | None = None
    use_stress: float
    designs: list[str] | None = None
    shape: Shape | list[Shape] | None = None
    sigma: Sigma | list[Sigma] | None = None
    reliability: list[Probability] | None = None
    scale_at_use_stress: list[Positive] | None = None
    scale_at_high_stress: Positive | list[Positive] | None = None
    exponent: float | list[float] | None = None
    activation_energy: float | list[float] | None = None
    slope: float | list[float] | None = None
    priors: Priors = Priors()

    @property
    def design_count(self) -> int:
        return len(self.reliability or self.scale_at_use_stress or [])

    @property
    def names(self) -> list[str]:
        return self.designs or [str(number + 1) for number in range(self.design_count)]

    @property
    def lognormal(self) -> bool:
        return self.distribution == "lognormal"

    @property
    def spread_key(self) -> str:
        return "sigma" if self.lognormal else "shape"

    @property
    def acceleration_key(self) -> str:
        return SLOPE_NAMES[self.relation] if self.scale_at_high_stress is None else "scale_at_high_stress"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.reliability is None) == (self.scale_at_use_stress is None):
            raise ValueError("Give one of model.reliability and model.scale_at_use_stress: a list, by design.")
        if not 2 <= self.design_count <= MOST_DESIGNS:
            key = "scale_at_use_stress" if self.reliability is None else "reliability"
            raise ValueError(f"model.{key} must list 2 to {MOST_DESIGNS} designs, not {self.design_count}.")
        if [key for key in _ACCELERATIONS if getattr(self, key) is not None] != [self.acceleration_key]:
            raise ValueError(
                f"The {self.relation} relation takes exactly one of model.{SLOPE_NAMES[self.relation]} and "
                "model.scale_at_high_stress."
            )
        if (self.relation in THERMAL) == (self.stress_unit is None):
            raise ValueError(
                f"model.stress_unit is for temperatures: leave it out with the {self.relation} relation."
                if self.stress_unit
                else "model.stress_unit is missing: give celsius, kelvin or fahrenheit."
            )
        wanted = None if self.distribution == "exponential" else self.spread_key
        for key in ("shape", "sigma"):
            if (getattr(self, key) is None) == (key == wanted):
                problem = "is missing for" if key == wanted else "does not apply to"
                raise ValueError(f"model.{key} {problem} the {self.distribution} distribution.")
        for key in ("designs", self.spread_key, self.acceleration_key):
            check_length(f"model.{key}", getattr(self, key), self.design_count, "designs")
        if len(set(self.names)) < self.design_count:
            raise ValueError("model.designs must not repeat a name.")
        drawable = [key for key in (wanted, "scale_at_use_stress", self.acceleration_key) if key]
        for key, prior in self.priors:
            if prior is not None and key not in drawable:
                raise ValueError(f"model.priors.{key} does not apply here. Choose from: {', '.join(drawable)}.")
        return self


def check_length(key: str, values: object, count: int, things: str) -> None:
    if isinstance(values, list) and len(values) != count:
        raise ValueError(f"{key} needs one value for each of the {count} {things}, not {len(values)}.")


class Plan(Section):
    stresses: Annotated[list[float], Field(min_length=2, max_length=MOST_STRESSES)]
    censoring: Literal["type-1", "type-2"] = "type-2"
    units: list[Units] | None = None
    failures: list[Units] | None = None
    duration: list[Positive] | list[list[Positive]] | None = None
    estimator: Literal["known-shape", "common-shape", "separate-shapes"] = "known-shape"
    assumed_shape: Shape | list[Shape] | None = None
    assumed_sigma: Sigma | list[Sigma] | None = None

    @property
    def fewest_failures(self) -> int:
        """At each stress. One failure at each of two stresses leaves nothing to estimate a shape from."""
        return 1 if self.estimator == "known-shape" else 2

    @model_validator(mode="after")
    def _check(self) -> Self:
        if any(low >= high for low, high in pairwise(self.stresses)):
            raise ValueError("plan.stresses must rise, from the lowest to the highest.")
        unused, used = ("failures", "duration") if self.censoring == "type-1" else ("duration", "failures")
        if getattr(self, unused) is not None:
            raise ValueError(f"plan.{unused} does not apply to {self.censoring} censoring, which takes plan.{used}.")
        by_design: list[object] = [row for row in self.duration or [] if isinstance(row, list)]
        for times in by_design or [self.duration]:
            check_length("plan.duration", times, len(self.stresses), "stresses")
        for key in ("units", "failures"):
            check_length(f"plan.{key}", getattr(self, key), len(self.stresses), "stresses")
        for stress, units, failures in zip(self.stresses, self.units or [], self.failures or [], strict=False):
            if failures > units:
                raise ValueError(f"plan.failures ({failures}) is above plan.units ({units}) at stress {stress:g}.")
        if self.estimator != "known-shape":
            if self.assumed_shape is not None or self.assumed_sigma is not None:
                raise ValueError(f"plan.estimator {self.estimator} assumes no shape or sigma: leave that key out.")
            if max(self.failures or self.units or [2]) < 2:
                raise ValueError(f"plan.estimator {self.estimator} needs at least 2 failures at one of the stresses.")
        return self


class Goal(Section):
    mission_time: Positive
    pcs: Pcs | None = None
    indifference: Indifference | None = None
    time_saving: Annotated[float, Field(gt=0, le=1)] | None = None
    budget: Positive | None = None


class Costs(Section):
    unit: Positive = 1.0
    operator: NonNegative = 0.0
    equipment: NonNegative = 0.0


class AltRun(Run):
    method: Literal["auto", "lifetimes"] = "auto"


class AltSelectionScenario(Scenario):
    model: Model
    plan: Plan
    goal: Goal
    costs: Costs = Costs()
    run: AltRun = AltRun()

    @model_validator(mode="after")
    def _check(self) -> Self:
        model, plan = self.model, self.plan
        if plan.stresses[0] < model.use_stress:
            raise ValueError(
                f"plan.stresses starts at {plan.stresses[0]:g}, below model.use_stress ({model.use_stress:g}). "
                "An accelerated test runs at or above the use stress."
            )
        for key in ("shape", "sigma"):
            assumed = getattr(plan, f"assumed_{key}")
            if assumed is not None and key != model.spread_key:
                raise ValueError(f"plan.assumed_{key} does not apply here: use plan.assumed_{model.spread_key}.")
            check_length(f"plan.assumed_{key}", assumed, model.design_count, "designs")
        if plan.duration and isinstance(plan.duration[0], list):
            check_length("plan.duration", plan.duration, model.design_count, "designs")
        return self
