"""`[plan]` of a life study: the units, their stresses, and what ends the test."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from simrel.engine.schema import MOST_UNITS, Composite, NonNegative, Positive, Section, Units, required
from simrel.errors import InputError
from simrel.life.censoring import BY_CENSORING, Censoring, Hybrid, TypeTwo, check_counts, check_steps
from simrel.models.life.design import Cohort, LifeTest, Steps
from simrel.models.life.quantities import Axis
from simrel.models.stresses import Level, Stresses

MOST_LEVELS, MOST_STEPS, MOST_ENTRY_AGES = 64, 50, 100


class Step(Section):
    stress: float
    """The stress during the step. [stress]"""
    until: Positive
    """When the step ends, counted from the start of the test. [time]"""


class Plan(Composite):
    units: Units | list[Units] | None = None
    """The units on test: one count, or one for each stress. [count]"""
    stresses: Annotated[list[float] | list[dict[str, float]], Field(min_length=2, max_length=MOST_LEVELS)] | None = None
    """The stresses of an accelerated test. With `model.stresses`, each is a table with a value for every name.
    [stress]"""
    steps: list[Step] = Field(default=[], max_length=MOST_STEPS)
    """In place of `stresses`: a list of the stresses that every unit meets in turn. The test ends with the last."""
    entry_ages: NonNegative | Annotated[list[NonNegative], Field(min_length=1, max_length=MOST_ENTRY_AGES)] | None = (
        None
    )
    """The age of the units when the test starts: one, or several to spread them evenly over. The plan's times count
    from then. [time]"""
    stop: Annotated[Censoring, BY_CENSORING]
    assumed_shape: Annotated[float, Field(ge=0.01, le=100)] | None = None
    """The shape, or lognormal sigma, that the fixed-shape estimator takes as known. By default, the true one.
    [number]"""

    @property
    def scheme(self) -> Any:
        return BY_CENSORING.choice(self.stop.model_dump(exclude_none=True))

    @property
    def levels(self) -> int:
        return len(self.stresses or [0])

    @property
    def ages(self) -> list[float]:
        return self.entry_ages if isinstance(self.entry_ages, list) else [self.entry_ages or 0.0]

    def check(self) -> None:
        for key in ("units", "failures", "duration", "removals"):
            if len(self.each(key)) != self.levels:
                remedy = f"one for each of the {self.levels} plan.stresses" if self.stresses else "plan.stresses too"
                raise ValueError(f"plan.{key} lists {len(self.each(key))} values. Give one value, or {remedy}.")
        if self.steps and (self.stresses or any(self.ages) or self.scheme != "complete" or self.stop.censoring):
            raise ValueError(
                "plan.steps takes new units, and ends the test at the last step's until. Leave out plan.stresses, "
                "plan.entry_ages and the keys of censoring."
            )
        if self.steps:
            check_steps([(step.stress, step.until) for step in self.steps], "plan.steps")
        if any(self.ages) and self.scheme == "random":
            raise ValueError("plan.entry_ages cannot be joined with plan.mean_withdrawal_time.")
        if len(self.ages) > 1 and self.scheme not in ("complete", "type-1", "interval"):
            raise ValueError(
                "plan.entry_ages takes one age in a test that counts failures to stop. Give one, or a clock."
            )

    def each(self, key: str) -> list[Any]:
        """The key's value at each stress. A single value holds at all of them."""
        value = self.value(key)
        listed = isinstance(value, list) and (key != "removals" or not value or isinstance(value[0], list))
        return value if listed else [value] * self.levels

    def stress_levels(self, acting: Stresses) -> list[Level]:
        """Those of `stresses`, or of the steps."""
        given: list[Any] = self.stresses or [step.stress for step in self.steps]
        return [tuple(level[name] for name in acting.names) if isinstance(level, dict) else (level,) for level in given]

    def test(self, acting: Stresses) -> LifeTest:
        levels = required(self.stress_levels(acting) or None, "plan.stresses") if acting else [()]
        terms, offsets = acting.line(levels)
        axis, steps = Axis.of(terms), None
        places = [(tuple(term), offset) for term, offset in zip(terms.tolist(), offsets.tolist(), strict=True)]
        durations = self.each("duration")
        if self.steps:
            *changes, end = (step.until for step in self.steps)
            steps = Steps((0.0, *changes), tuple(terms[:, 0].tolist()), tuple(offsets.tolist()))
            places, durations = [(axis.centres, 0.0)], [end]
        sized = zip(places, self.each("units"), self.each("failures"), durations, self.each("removals"), strict=True)
        cohorts = tuple(part for level in sized for part in self._by_age(self._cohort(*level)))
        if (total := sum(cohort.units for cohort in cohorts)) > MOST_UNITS:
            raise InputError(f"plan.units come to {total:,}, and a study takes at most {MOST_UNITS:,}.")
        return LifeTest(cohorts, axis, steps)

    def _by_age(self, cohort: Cohort) -> Iterator[Cohort]:
        sizes = np.diff(np.round(np.linspace(0, cohort.units, len(self.ages) + 1))).astype(np.int64).tolist()
        for units, age in zip(sizes, self.ages, strict=True):
            entry = math.log(age) if age else -math.inf
            stop, *inspections = np.logaddexp([cohort.stop, *cohort.inspections], entry).tolist()
            if units:
                yield replace(cohort, units=units, stop=stop, inspections=tuple(inspections), entry=entry)

    def _cohort(
        self,
        place: tuple[tuple[float, ...], float],
        units: int | None,
        failures: int | None,
        duration: float | None,
        removals: list[int] | None,
    ) -> Cohort:
        check_counts(units, failures, removals)
        if removals:
            return Cohort(len(removals) + sum(removals), *place, len(removals), tuple(removals))
        units, later = required(units, "plan.units"), self.value("ends") == "later"
        if isinstance(self.stop, TypeTwo | Hybrid):
            fraction = self.stop.failure_fraction
            failures = failures_of(units, fraction) if fraction else required(failures, "plan.failures")
        return Cohort(
            units,
            *place,
            failures=None if later else failures,
            stop=math.log(duration or math.inf),
            awaited=failures if later and failures else 0,
            withdrawal=math.log(self.value("mean_withdrawal_time") or math.inf),
            inspections=tuple(map(math.log, self.value("inspection_times") or ())),
        )


def failures_of(units: int, fraction: float) -> int:
    """Rounded up, but not by a rounding error."""
    return max(math.ceil(units * fraction - 1e-9), 1)
