"""The keys of a `robust-design` scenario."""

import itertools
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from simrel.degradation.robust_design.critical_values import LEAST_SIGNIFICANCE, MOST_SIGNIFICANCE, USUAL_SIGNIFICANCE
from simrel.degradation.robust_design.model.procedures import Procedure
from simrel.degradation.robust_design.model.unit_fits import FEWEST_READINGS
from simrel.engine.schema import NonNegative, Positive, Probability, Scenario, Section
from simrel.errors import suggestion

MOST_READINGS = 100_000
QUANTITIES = ("start", "drift", "start_variance", "drift_variance", "diffusion")
SAMPLE_COLUMNS = ("run", "unit", "time", "value")


class Effects(Section):
    """What each of a factor's levels adds, from its lowest level up."""

    start: list[float] | None = None
    drift: list[float] | None = None
    start_variance: list[float] | None = None
    drift_variance: list[float] | None = None
    diffusion: list[float] | None = None


class Model(Section):
    start: float = 0.0
    drift: float
    start_variance: NonNegative = 0.0
    drift_variance: NonNegative = 0.0
    diffusion: NonNegative = 0.0
    error_variance: NonNegative = 0.0
    threshold: float | None = None
    effects: dict[str, Effects] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.drift == 0:
            raise ValueError("model.drift cannot be 0: its sign says whether a high reading is bad or good.")
        if self.threshold is not None and (self.threshold - self.start) * self.drift <= 0:
            side = "above" if self.drift > 0 else "below"
            raise ValueError(f"model.threshold must lie {side} model.start ({self.start:g}), where the paths go.")
        for name in QUANTITIES[2:]:
            least = getattr(self, name) + sum(min(getattr(each, name) or [0.0]) for each in self.effects.values())
            if least < -1e-9 * getattr(self, name):
                raise ValueError(f"model.effects take model.{name} down to {least:g}, but it cannot be negative.")
        return self


class Plan(Section):
    design: Annotated[dict[str, list[float] | list[str]], Field(min_length=1)]
    units: Annotated[int, Field(ge=2)]
    times: Annotated[list[NonNegative], Field(min_length=FEWEST_READINGS)]
    gauge: Literal["known", "estimated"] = "known"
    significance: Annotated[float, Field(ge=LEAST_SIGNIFICANCE, le=MOST_SIGNIFICANCE)] = USUAL_SIGNIFICANCE
    procedure: Procedure = "two-step"

    @model_validator(mode="after")
    def _check(self) -> Self:
        runs = {name: len(levels) for name, levels in self.design.items()}
        if len(set(runs.values())) > 1:
            sizes = ", ".join(f"{name} has {count}" for name, count in runs.items())
            raise ValueError(f"plan.design needs each factor's level in every run, but {sizes}.")
        if taken := next((name for name in runs if name.lower() in SAMPLE_COLUMNS), None):
            raise ValueError(f"plan.design.{taken} has the name of a data column. Rename the factor.")
        if any(later <= earlier for earlier, later in itertools.pairwise(self.times)):
            raise ValueError("plan.times must rise, with no time repeated.")
        if max(runs.values()) * self.units * len(self.times) > MOST_READINGS:
            raise ValueError(f"plan.design, plan.units and plan.times ask for over {MOST_READINGS:,} readings.")
        return self


class Goal(Section):
    mission_time: Positive
    pcs: Probability | None = None


class RobustDesignScenario(Scenario):
    model: Model
    plan: Plan
    goal: Goal

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.plan.procedure == "lifetime" and self.model.threshold is None:
            raise ValueError('plan.procedure "lifetime" needs model.threshold.')
        for factor, effects in self.model.effects.items():
            if factor not in self.plan.design:
                raise ValueError(
                    f"model.effects.{factor} is not a factor of plan.design. {suggestion(factor, self.plan.design)}"
                )
            levels = len(set(self.plan.design[factor]))
            for name, shifts in effects.model_dump(exclude_none=True).items():
                if len(shifts) != levels:
                    raise ValueError(f"model.effects.{factor}.{name} needs one number for each of {levels} levels.")
        return self
