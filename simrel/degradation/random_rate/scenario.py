"""The scenario keys that the random-rate kinds share, and the schedule that a plan amounts to."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, TypeVar

import numpy as np
from pydantic import Field

from simrel.degradation.random_rate.model import Rate, Transform, log_information
from simrel.engine.records import Metric, Verdict, exact
from simrel.engine.schema import NonNegative, Positive, Run, Section, required
from simrel.errors import InputError
from simrel.models.arrays import Floats
from simrel.sections.priors import Prior
from simrel.views import number

MOST_UNITS = MOST_INSPECTIONS = 10_000
MOST_INTERVAL = 1_000_000
FARTHEST_LOCATION = 100.0

Location = Annotated[float, Field(ge=-FARTHEST_LOCATION, le=FARTHEST_LOCATION)]
Exponent = Annotated[float, Field(ge=0.05, le=5)]
_Units = Annotated[int, Field(ge=2, le=MOST_UNITS)]
_Interval = Annotated[int, Field(ge=1, le=MOST_INTERVAL)]
_Inspections = Annotated[int, Field(ge=1, le=MOST_INSPECTIONS)]
_Price = Annotated[float, Field(ge=0, le=1e15)]

Value = TypeVar("Value")


class RatePriors(Section):
    spread: Prior | None = None
    time_exponent: Prior | None = None
    error_variance: Prior | None = None


class RateModel(Section):
    transform: Transform = "log"
    rate: Rate = "reciprocal-weibull"
    spread: Annotated[float, Field(ge=1e-6, le=5)]
    error_variance: Annotated[NonNegative, Field(le=1e6)]


class RatePlan(Section):
    units: _Units | list[_Units] | None = None
    time_unit: Annotated[float, Field(ge=1e-6, le=1e6)] = 1.0
    interval: _Interval | list[_Interval] | None = None
    inspections: _Inspections | list[_Inspections] | None = None
    assumed_rate: Rate | None = None


class RateGoal(Section):
    budget: Positive | None = None
    duration: Positive | None = None


class Costs(Section):
    """`operator` is paid for each time unit of the longest test, and `equipment` for each of every group's test."""

    operator: _Price = 0.0
    equipment: _Price = 0.0
    measurement: _Price = 0.0
    unit: _Price = 0.0


class RateRun(Run):
    method: Literal["sufficient-statistics", "full-paths"] = "sufficient-statistics"


def for_each(value: Value | list[Value], key: str, count: int, groups: str) -> list[Value]:
    if not isinstance(value, list):
        return [value] * count
    if len(value) != count:
        raise InputError(
            f"{key} has {len(value)} values, but there are {count} {groups}. Give {count}, or one for all."
        )
    return value


@dataclass(frozen=True)
class Schedule:
    """Group i has `units[i]` units, read `inspections[i]` times, every `interval[i]` time units."""

    units: Sequence[int]
    interval: Sequence[int]
    inspections: Sequence[int]
    time_unit: float

    @classmethod
    def of(cls, plan: RatePlan, count: int, groups: str) -> "Schedule":
        units, interval, inspections = (
            for_each(required(getattr(plan, name), f"plan.{name}"), f"plan.{name}", count, groups)
            for name in ("units", "interval", "inspections")
        )
        return cls(units, interval, inspections, plan.time_unit)

    @property
    def steps(self) -> list[float]:
        return [interval * self.time_unit for interval in self.interval]

    @property
    def lengths(self) -> list[int]:
        """Of each group's test, in time units."""
        return [interval * count for interval, count in zip(self.interval, self.inspections, strict=True)]

    @property
    def duration(self) -> float:
        return max(self.lengths) * self.time_unit

    @property
    def readings(self) -> int:
        return sum(units * count for units, count in zip(self.units, self.inspections, strict=True))

    def times(self, group: int) -> Floats:
        return self.steps[group] * np.arange(1.0, self.inspections[group] + 1)

    def log_information(self, exponents: Sequence[float]) -> Floats:
        return np.array([log_information(*each) for each in zip(self.steps, self.inspections, exponents, strict=True)])

    def cost(self, costs: Costs) -> float:
        running = costs.operator * max(self.lengths) + costs.equipment * sum(self.lengths)
        total = running + costs.measurement * self.readings + costs.unit * sum(self.units)
        return float(f"{total:.14g}")  # so that rounding never puts a plan over a budget that it equals

    def metrics(self, costs: Costs | None) -> list[Metric]:
        return [*([] if costs is None else [exact("cost", self.cost(costs))]), exact("duration", self.duration)]

    def breaches(self, goal: RateGoal, costs: Costs | None) -> list[str]:
        """A sentence for each limit that the plan is over."""
        spent = (("budget", "costs", self.cost(costs or Costs())), ("duration", "lasts", self.duration))
        return [
            f"The plan {verb} {number(amount)}, which is over goal.{key} of {number(getattr(goal, key))}."
            for key, verb, amount in spent
            if amount > (getattr(goal, key) or np.inf) * (1 + 1e-14)
        ]

    def verdict(self, goal: RateGoal, costs: Costs | None) -> Verdict | None:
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


def check_budget(goal: RateGoal, costs: Costs | None) -> None:
    if goal.budget is not None and costs is None:
        raise ValueError("goal.budget needs a [costs] table, with operator, equipment, measurement and unit.")


def robustness_notes(model: RateModel, priors: RatePriors, assumed_rate: Rate) -> list[str]:
    notes = [
        f"Each replicate draws model.{name} from {prior.describe()}; the analysis does not know the value drawn."
        for name, prior in priors
        if prior is not None
    ]
    if assumed_rate != model.rate:
        notes.append(f"The rates are {model.rate}, but are analysed as {assumed_rate}.")
    return notes
