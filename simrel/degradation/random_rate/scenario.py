"""The scenario keys that the random-rate kinds share, and the schedule that a plan amounts to."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from simrel.degradation.random_rate.model import Rate, Transform, log_information
from simrel.engine.records import Metric, Verdict, exact
from simrel.engine.scenario import Run
from simrel.engine.schema import NonNegative, Section, for_each, required
from simrel.models.arrays import Floats
from simrel.sections.costs import Costs
from simrel.sections.goals import Limits
from simrel.sections.priors import Prior, Priors
from simrel.views import number, tidy

MOST_UNITS = MOST_INSPECTIONS = 10_000
MOST_INTERVAL = 1_000_000
FARTHEST_LOCATION = 100.0

Location = Annotated[float, Field(ge=-FARTHEST_LOCATION, le=FARTHEST_LOCATION)]
Exponent = Annotated[float, Field(ge=0.05, le=5)]
_Units = Annotated[int, Field(ge=2, le=MOST_UNITS)]
_Interval = Annotated[int, Field(ge=1, le=MOST_INTERVAL)]
_Inspections = Annotated[int, Field(ge=1, le=MOST_INSPECTIONS)]


class RatePriors(Priors):
    spread: Prior | None = None
    time_exponent: Prior | None = None
    error_variance: Prior | None = None


class RateModel(Section):
    transform: Transform = "log"
    """What straightens a reading x, taken over its value at time 0: ln x, 1 - 1/x, or x - 1."""
    rate: Rate = "reciprocal-weibull"
    """The law of the units' degradation rates."""
    spread: Annotated[float, Field(ge=1e-6, le=5)]
    """The spread of -ln(rate) between units: its extreme-value scale, or its standard deviation. [ln rate]"""
    error_variance: Annotated[NonNegative, Field(le=1e6)]
    """Of the error in one transformed reading. [transformed reading²]"""


class RatePlan(Section):
    units: _Units | list[_Units] | None = None
    """Of each design or stress: one count, or one for each. [count]"""
    time_step: Annotated[float, Field(ge=1e-6, le=1e6)] = 1.0
    """The step that `interval` counts, such as 24 for days in a model stated in hours. [time]"""
    interval: _Interval | list[_Interval] | None = None
    """Between readings: one whole number, or one for each design or stress. [steps]"""
    inspections: _Inspections | list[_Inspections] | None = None
    """The readings of each unit after time 0: one count, or one for each design or stress. [count]"""
    assumed_rate: Rate | None = None
    """The law of rates that the analysis assumes. By default, the true one."""


class RateCosts(Costs):
    offered = ("per_unit", "per_reading", "per_time", "per_group_time")


class RateRun(Run):
    method: Literal["sufficient-statistics", "full-paths"] = "sufficient-statistics"
    """Draw each unit's slope directly, or every reading. Both give the same law."""


@dataclass(frozen=True)
class InspectionPlan:
    """Group i has `units[i]` units, read `inspections[i]` times, every `interval[i]` time units."""

    units: Sequence[int]
    interval: Sequence[int]
    inspections: Sequence[int]
    time_step: float

    @classmethod
    def of(cls, plan: RatePlan, count: int, groups: str) -> "InspectionPlan":
        units, interval, inspections = (
            for_each(required(getattr(plan, name), f"plan.{name}"), f"plan.{name}", count, groups)
            for name in ("units", "interval", "inspections")
        )
        return cls(units, interval, inspections, plan.time_step)

    @property
    def steps(self) -> list[float]:
        return [interval * self.time_step for interval in self.interval]

    @property
    def lengths(self) -> list[int]:
        """Of each group's test, in time units."""
        return [interval * count for interval, count in zip(self.interval, self.inspections, strict=True)]

    @property
    def duration(self) -> float:
        return max(self.lengths) * self.time_step

    @property
    def readings(self) -> int:
        return sum(units * count for units, count in zip(self.units, self.inspections, strict=True))

    @property
    def freedom(self) -> int:
        """The readings that are left to measure the error once each unit has its slope."""
        return self.readings - sum(self.units)

    def times(self, group: int) -> Floats:
        return self.steps[group] * np.arange(1.0, self.inspections[group] + 1)

    def log_information(self, exponents: Sequence[float]) -> Floats:
        return np.array([log_information(*each) for each in zip(self.steps, self.inspections, exponents, strict=True)])

    def cost(self, costs: Costs) -> float:
        """Rounded, so that floating point never puts a plan over a budget that it equals."""
        amounts = {"time": self.duration, "group_time": sum(self.lengths) * self.time_step, "reading": self.readings}
        return tidy(costs.total(**amounts, unit=sum(self.units)), 14)

    def metrics(self, costs: Costs | None) -> list[Metric]:
        return [*([] if costs is None else [exact("cost", self.cost(costs))]), exact("duration", self.duration)]

    def breaches(self, goal: Limits, costs: Costs | None) -> list[str]:
        """A sentence for each limit that the plan is over."""
        spent = (("budget", "costs", self.cost(costs or Costs())), ("duration", "lasts", self.duration))
        return [
            f"The plan {verb} {number(amount)}, which is over goal.{key} of {number(getattr(goal, key))}."
            for key, verb, amount in spent
            if amount > (getattr(goal, key) or np.inf) * (1 + 1e-14)
        ]

    def verdict(self, goal: Limits, costs: Costs | None) -> Verdict | None:
        return "fails" if self.breaches(goal, costs) else None

    def in_words(self, names: Sequence[str], costs: Costs | None) -> list[str]:
        alike: dict[str, list[str]] = {}
        for name, units, step, count in zip(names, self.units, self.steps, self.inspections, strict=True):
            how = f"every {number(step)} until time {number(step * count)} ({count} times)"
            alike.setdefault(f"{units} units, read {how if count > 1 else f'once, at time {number(step)}'}", []).append(
                name
            )
        lines = [f"{', '.join(named)}: {'each ' if len(named) > 1 else ''}{how}." for how, named in alike.items()]
        price = "" if costs is None else f", at a cost of {number(self.cost(costs))}"
        return [*lines, f"In all: {sum(self.units):,} units and {self.readings:,} readings{price}."]


def robustness_notes(model: RateModel, priors: RatePriors, assumed_rate: Rate) -> list[str]:
    notes = [
        f"Each replicate draws model.{name} from {prior.describe()}; the analysis does not know the value drawn."
        for name, prior in priors.given.items()
    ]
    if assumed_rate != model.rate:
        notes.append(f"The rates are {model.rate}, but are analysed as {assumed_rate}.")
    return notes
