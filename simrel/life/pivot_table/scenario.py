"""The keys of a `pivot-table` scenario."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, field_validator, model_validator

from simrel.engine.scenario import Run, Scenario
from simrel.engine.schema import Composite, NonNegative, Probability, Section, Units
from simrel.life.censoring import BY_CENSORING, Complete, Removals, Scheme, check_counts
from simrel.models.arrays import Floats
from simrel.models.life_law import FamilyName
from simrel.models.stopping_times import leaving
from simrel.planning.pivot_points import has_free_part
from simrel.sections.life_law import LawKeys

PUBLISHED_PROBABILITIES = [0.005, 0.025, 0.05, 0.95, 0.975, 0.995]
_SMALLEST_TAIL = 1e-6


class Model(LawKeys):
    distribution: FamilyName = "weibull"
    pivot: Literal["zu", "zb", "zp"] = "zu"
    """On the scale of ln(life): zu for the location, zb for the scale, or zp for a quantile."""
    rho: NonNegative = 0.0
    """The share that measurement error adds to the variance, for the Weibull zu. 0 is the classical pivot. [share]"""
    quantile: Probability | None = None
    """The p of zp; 0.1 by default. [probability]"""

    def check(self) -> None:
        if self.rho and (self.pivot, self.distribution) != ("zu", "weibull"):
            raise ValueError("model.rho applies only to the Weibull pivot zu. Leave it out, or set it to 0.")
        if self.pivot == "zb" and self.distribution == "exponential":
            raise ValueError("model.pivot zb needs an estimated shape, and the exponential has none. Use zu.")
        if self.quantile is not None and self.pivot != "zp":
            raise ValueError("model.quantile applies only to the pivot zp.")

    @property
    def fraction_failed(self) -> float:
        """The p of Z_p."""
        return 0.1 if self.quantile is None else self.quantile


class _Complete(Complete):
    failures: Units | None = None
    """Stop at this failure. [count]"""


class _TypeTwo(Scheme):
    censoring: Literal["type-2"] | None = None
    failures: Units
    """Stop at this failure. [count]"""


class _Progressive(_Complete):
    censoring: Literal["progressive"] | None = None  # type: ignore[assignment]
    removals: Removals
    """The survivors withdrawn at each failure. [count]"""


class Plan(Composite):
    units: Units
    """The size of a sample. [count]"""
    stop: Annotated[_TypeTwo | _Complete | _Progressive, BY_CENSORING]

    @model_validator(mode="before")
    @classmethod
    def _refuse_time_censoring(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and BY_CENSORING.choice(keys) in ("type-1", "hybrid"):
            raise ValueError(
                "plan.censoring: pivots are not exact under Type-I censoring, where their law depends on the unknown "
                "parameters. Use type-2, or check an interval's coverage with a life-study."
            )
        return keys

    def check(self) -> None:
        check_counts(self.units, self.stop.failures, self.removals)
        if self.stop.censoring == "complete" and self.failure_count < self.units:
            raise ValueError('plan.failures is below plan.units, so plan.censoring must be "type-2".')

    @property
    def removals(self) -> list[int] | None:
        return getattr(self.stop, "removals", None)

    @property
    def failure_count(self) -> int:
        return len(self.removals) if self.removals else self.stop.failures or self.units

    def weights(self) -> Floats:
        """How many units leave the test at each failure."""
        return 1.0 + np.array(self.removals, np.float64) if self.removals else leaving(self.units, self.failure_count)


class Goal(Section):
    probabilities: Annotated[list[Probability], Field(min_length=1, max_length=1000)] = PUBLISHED_PROBABILITIES
    """The table's columns. [probability]"""

    @field_validator("probabilities")
    @classmethod
    def _check(cls, probabilities: list[float]) -> list[float]:
        if not all(_SMALLEST_TAIL <= probability <= 1 - _SMALLEST_TAIL for probability in probabilities):
            raise ValueError(f"goal.probabilities must lie at least {_SMALLEST_TAIL:g} from 0 and from 1.")
        return list(dict.fromkeys(probabilities))


class PivotRun(Run):
    method: Literal["auto", "conditional", "counting"] = "auto"
    """auto takes conditional Monte Carlo where it applies, and otherwise counts."""


class PivotScenario(Scenario):
    model: Model = Model()
    plan: Plan
    goal: Goal = Goal()
    run: PivotRun = PivotRun()

    @property
    def can_condition(self) -> bool:
        return self.model.pivot != "zb" and has_free_part(self.model.family, self.plan.units, self.plan.failure_count)

    def check(self) -> None:
        if self.plan.failure_count < 2 and self.model.distribution != "exponential":
            raise ValueError(
                "A shape cannot be estimated from one failure: plan.units and plan.failures must be 2 or more."
            )
        if self.run.method == "conditional" and not self.can_condition:
            raise ValueError(
                'run.method "conditional" applies to zu and zp, for Weibull samples and complete lognormal ones. '
                'Use "counting".'
            )
