"""`[plan]` of a life study: the units, their stresses, and what ends the test."""

import math
from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import Field

from simrel.engine.schema import MOST_UNITS, Composite, Units, required
from simrel.errors import InputError
from simrel.life.censoring import BY_CENSORING, Censoring, Hybrid, TypeTwo, check_counts
from simrel.models.life.design import Cohort

MOST_STRESSES = 12


class Plan(Composite):
    units: Units | list[Units] | None = None
    """The units on test: one count, or one for each stress. [count]"""
    stresses: Annotated[list[float], Field(min_length=2, max_length=MOST_STRESSES)] | None = None
    """The stresses of an accelerated test. [stress]"""
    stop: Annotated[Censoring, BY_CENSORING]
    assumed_shape: Annotated[float, Field(ge=0.01, le=100)] | None = None
    """The shape, or lognormal sigma, that the fixed-shape estimator takes as known. By default, the true one.
    [number]"""

    @property
    def scheme(self) -> str:
        return BY_CENSORING.choice(self.stop.model_dump(exclude_none=True))

    @property
    def levels(self) -> int:
        return len(self.stresses or [0])

    def check(self) -> None:
        for key in ("units", "failures", "duration", "removals"):
            if len(self.each(key)) != self.levels:
                remedy = f"one for each of the {self.levels} plan.stresses" if self.stresses else "plan.stresses too"
                raise ValueError(f"plan.{key} lists {len(self.each(key))} values. Give one value, or {remedy}.")

    def each(self, key: str) -> list[Any]:
        """The key's value at each stress. A single value holds at all of them."""
        value = self.value(key)
        listed = isinstance(value, list) and (key != "removals" or not value or isinstance(value[0], list))
        return value if listed else [value] * self.levels

    def cohorts(self, places: Sequence[tuple[float, float]]) -> tuple[Cohort, ...]:
        """`places` holds each stress's term and offset."""
        levels = zip(places, *map(self.each, ("units", "failures", "duration", "removals")), strict=True)
        cohorts = tuple(self._cohort(*level) for level in levels)
        if (total := sum(cohort.units for cohort in cohorts)) > MOST_UNITS:
            raise InputError(f"plan.units come to {total:,}, and a study takes at most {MOST_UNITS:,}.")
        return cohorts

    def _cohort(
        self,
        place: tuple[float, float],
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
