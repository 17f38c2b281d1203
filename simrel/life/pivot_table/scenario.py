"""The keys of a `pivot-table` scenario."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from simrel.engine.schema import NonNegative, Probability, Run, Scenario, Section, Units
from simrel.models.arrays import Floats
from simrel.models.life_law import FAMILIES, Family
from simrel.models.stopping_times import leaving
from simrel.planning.pivot_points import has_free_part

PUBLISHED_PROBABILITIES = [0.005, 0.025, 0.05, 0.95, 0.975, 0.995]
_SMALLEST_TAIL = 1e-6


class Model(Section):
    distribution: Literal["weibull", "lognormal", "exponential"] = "weibull"
    pivot: Literal["zu", "zb", "zp"] = "zu"
    rho: NonNegative = 0.0
    quantile: Probability | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.rho and (self.pivot, self.distribution) != ("zu", "weibull"):
            raise ValueError("model.rho applies only to the Weibull pivot zu. Leave it out, or set it to 0.")
        if self.pivot == "zb" and self.distribution == "exponential":
            raise ValueError("model.pivot zb needs an estimated shape, and the exponential has none. Use zu.")
        if self.quantile is not None and self.pivot != "zp":
            raise ValueError("model.quantile applies only to the pivot zp.")
        return self

    @property
    def family(self) -> Family:
        return FAMILIES[self.distribution]

    @property
    def fraction_failed(self) -> float:
        """The p of Z_p."""
        return 0.1 if self.quantile is None else self.quantile


class Plan(Section):
    units: Units
    censoring: Literal["complete", "type-2", "progressive"] | None = None
    failures: Units | None = None
    removals: Annotated[list[Annotated[int, Field(ge=0)]], Field(min_length=1)] | None = None

    @field_validator("censoring", mode="before")
    @classmethod
    def _refuse_time_censoring(cls, censoring: object) -> object:
        if censoring in ("type-1", "hybrid"):
            raise ValueError(
                "plan.censoring: pivots are not exact under Type-I censoring, where their law depends on the unknown "
                "parameters. Use type-2, or check an interval's coverage with a life-study."
            )
        return censoring

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.failures is not None and self.failures > self.units:
            raise ValueError(f"plan.failures ({self.failures}) cannot be above plan.units ({self.units}).")
        if self.removals is not None:
            if self.failures not in (None, len(self.removals)):
                raise ValueError(f"plan.removals needs one count for each of the {self.failures} plan.failures.")
            if (used := len(self.removals) + sum(self.removals)) != self.units:
                raise ValueError(f"plan.removals and their failures use {used} units, but plan.units is {self.units}.")
            if self.censoring not in (None, "progressive"):
                raise ValueError('plan.removals needs plan.censoring = "progressive".')
        elif self.censoring == "progressive":
            raise ValueError("plan.removals is missing: give the units withdrawn at each failure.")
        elif self.censoring == "type-2" and self.failures is None:
            raise ValueError("plan.failures is missing: a Type-II test stops at that many failures.")
        elif self.censoring == "complete" and self.failures not in (None, self.units):
            raise ValueError('plan.failures is below plan.units, so plan.censoring must be "type-2".')
        return self

    @property
    def failure_count(self) -> int:
        return len(self.removals) if self.removals else self.failures or self.units

    def weights(self) -> Floats:
        """How many units leave the test at each failure."""
        if self.removals:
            return 1.0 + np.array(self.removals, np.float64)
        return leaving(self.units, self.failure_count)


class Goal(Section):
    probabilities: Annotated[list[Probability], Field(min_length=1, max_length=1000)] = PUBLISHED_PROBABILITIES

    @field_validator("probabilities")
    @classmethod
    def _check(cls, probabilities: list[float]) -> list[float]:
        if not all(_SMALLEST_TAIL <= probability <= 1 - _SMALLEST_TAIL for probability in probabilities):
            raise ValueError(f"goal.probabilities must lie at least {_SMALLEST_TAIL:g} from 0 and from 1.")
        return list(dict.fromkeys(probabilities))


class PivotRun(Run):
    method: Literal["auto", "conditional", "counting"] = "auto"


class PivotScenario(Scenario):
    model: Model = Model()
    plan: Plan
    goal: Goal = Goal()
    run: PivotRun = PivotRun()

    @property
    def can_condition(self) -> bool:
        return self.model.pivot != "zb" and has_free_part(self.model.family, self.plan.units, self.plan.failure_count)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.plan.failure_count < 2 and self.model.distribution != "exponential":
            raise ValueError(
                "A shape cannot be estimated from one failure: plan.units and plan.failures must be 2 or more."
            )
        if self.run.method == "conditional" and not self.can_condition:
            raise ValueError(
                'run.method "conditional" applies to zu and zp, for Weibull samples and complete lognormal ones. '
                'Use "counting".'
            )
        return self
