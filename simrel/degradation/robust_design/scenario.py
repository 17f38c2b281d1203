"""The keys of a `robust-design` scenario."""

from typing import Annotated, Literal

from pydantic import Field

from simrel.degradation.robust_design.critical_values import LEAST_SIGNIFICANCE, MOST_SIGNIFICANCE, USUAL_SIGNIFICANCE
from simrel.degradation.robust_design.model.procedures import Procedure
from simrel.degradation.robust_design.model.unit_fits import FEWEST_READINGS
from simrel.engine.scenario import Scenario
from simrel.engine.schema import RISING, NonNegative, Section
from simrel.errors import suggestion
from simrel.sections.aliases import ALIASES
from simrel.sections.goals import SelectionGoal
from simrel.views import tidy

MOST_READINGS = 100_000
QUANTITIES = ("start", "drift", "start_variance", "drift_variance", "diffusion")
SAMPLE_COLUMNS = ("run", "unit", "time", "value")


class Effects(Section):
    """What each of a factor's levels adds, from its lowest level up."""

    start: list[float] | None = None
    """What each level of the factor adds to the mean start, from its lowest level up. [reading]"""
    drift: list[float] | None = None
    """What each level adds to the mean drift. [reading / time]"""
    start_variance: list[float] | None = None
    """What each level adds to the square of `start_sd`. [reading²]"""
    drift_variance: list[float] | None = None
    """What each level adds to the square of `drift_sd`. [(reading / time)²]"""
    diffusion: list[float] | None = None
    """What each level adds to the diffusion. [reading² / time]"""


class Model(Section):
    start: float = 0.0
    """The mean reading of a new unit. [reading]"""
    drift: float
    """The mean change in a unit of time. Its sign says which way is worse. [reading / time]"""
    start_sd: NonNegative = 0.0
    """The standard deviation of the start between units. [reading]"""
    drift_sd: NonNegative = 0.0
    """The standard deviation of the drift between units. [reading / time]"""
    diffusion: NonNegative = 0.0
    """The variance gained in a unit of time. [reading² / time]"""
    error_variance: NonNegative = 0.0
    """Of the error in one reading. [reading²]"""
    threshold: float | None = None
    """The reading at which a unit fails, for the lifetime method. [reading]"""
    effects: dict[str, Effects] = Field(default_factory=dict)

    @property
    def start_variance(self) -> float:
        return tidy(self.start_sd * self.start_sd, 14)

    @property
    def drift_variance(self) -> float:
        return tidy(self.drift_sd * self.drift_sd, 14)

    def check(self) -> None:
        if self.drift == 0:
            raise ValueError("model.drift cannot be 0: its sign says whether a high reading is bad or good.")
        if self.threshold is not None and (self.threshold - self.start) * self.drift <= 0:
            side = "above" if self.drift > 0 else "below"
            raise ValueError(f"model.threshold must lie {side} model.start ({self.start:g}), where the paths go.")
        for name in QUANTITIES[2:]:
            least = getattr(self, name) + sum(min(getattr(each, name) or [0.0]) for each in self.effects.values())
            if least < -1e-9 * getattr(self, name):
                raise ValueError(
                    f"model.effects take the {name.replace('_', ' ')} down to {least:g}, but it cannot be negative."
                )


class Plan(Section):
    design: Annotated[dict[str, list[float] | list[str]], Field(min_length=1)]
    """Each factor's level in every run of an orthogonal array. [level]"""
    units: Annotated[int, Field(ge=2)]
    """In each run. [count]"""
    inspection_times: Annotated[list[NonNegative], Field(min_length=FEWEST_READINGS), RISING]
    """When every unit is read. [time]"""
    gauge: Literal["known", "estimated"] = "known"
    """Whether the error variance is known, or estimated by REML."""
    significance: Annotated[float, Field(ge=LEAST_SIGNIFICANCE, le=MOST_SIGNIFICANCE)] = USUAL_SIGNIFICANCE
    """The level of Lenth's test of the effects. [probability]"""
    procedure: Procedure = "two-step"
    """The procedure that the goal is judged on. All are reported."""

    def check(self) -> None:
        runs = {name: len(levels) for name, levels in self.design.items()}
        if len(set(runs.values())) > 1:
            sizes = ", ".join(f"{name} has {count}" for name, count in runs.items())
            raise ValueError(f"plan.design needs each factor's level in every run, but {sizes}.")
        if taken := next((name for name in runs if name.lower() in SAMPLE_COLUMNS), None):
            raise ValueError(f"plan.design.{taken} has the name of a data column. Rename the factor.")
        if max(runs.values()) * self.units * len(self.inspection_times) > MOST_READINGS:
            raise ValueError(
                f"plan.design, plan.units and plan.inspection_times ask for over {MOST_READINGS:,} readings."
            )


class RobustDesignScenario(Scenario):
    aliases = ALIASES["robust-design"]

    model: Model
    plan: Plan
    goal: SelectionGoal

    def check(self) -> None:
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
