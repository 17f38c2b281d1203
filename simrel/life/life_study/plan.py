"""`[plan]` of a life study: the units, their stresses, and what ends the test."""

import itertools
import math
from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from simrel.engine.schema import MOST_UNITS, Positive, Section, Units, required
from simrel.errors import InputError
from simrel.models.life.design import Cohort

Censoring: TypeAlias = Literal["complete", "type-1", "type-2", "progressive", "hybrid", "random", "interval"]
Removals = Annotated[list[Annotated[int, Field(ge=0)]], Field(min_length=1, max_length=MOST_UNITS)]

MOST_STRESSES, MOST_INSPECTIONS = 12, 1000
_COUNTED = ("failures", "failure_fraction")
# For each scheme, the keys that it needs and those that it may have. The first that fits is the default.
_SCHEMES: dict[Censoring, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "complete": ((), ()),
    "type-1": (("duration",), ()),
    "type-2": ((), _COUNTED),
    "progressive": (("removals",), ("failures",)),
    "hybrid": (("duration",), (*_COUNTED, "ends")),
    "random": (("mean_withdrawal_time",), ("duration",)),
    "interval": (("inspection_times",), ()),
}
_SCHEME_KEYS = dict.fromkeys(key for needed, allowed in _SCHEMES.values() for key in (*needed, *allowed))


class Plan(Section):
    units: Units | list[Units] | None = None
    stresses: Annotated[list[float], Field(min_length=2, max_length=MOST_STRESSES)] | None = None
    censoring: Censoring | None = None
    failures: Units | list[Units] | None = None
    failure_fraction: Annotated[float, Field(gt=0, le=1)] | None = None
    duration: Positive | list[Positive] | None = None
    ends: Literal["earlier", "later"] | None = None
    removals: Removals | list[Removals] | None = None
    mean_withdrawal_time: Positive | None = None
    inspection_times: Annotated[list[Positive], Field(min_length=1, max_length=MOST_INSPECTIONS)] | None = None

    @property
    def scheme(self) -> Censoring:
        if self.censoring:
            return self.censoring
        given = {key for key in _SCHEME_KEYS if getattr(self, key) is not None}
        fitting = (name for name, (needed, allowed) in _SCHEMES.items() if {*needed} <= given <= {*needed, *allowed})
        return next(fitting, "complete")

    @property
    def levels(self) -> int:
        return len(self.stresses or [0])

    @model_validator(mode="after")
    def _check(self) -> Self:
        needed, allowed = _SCHEMES[self.scheme]
        for key in _SCHEME_KEYS:
            if key in needed and getattr(self, key) is None:
                raise ValueError(f"plan.{key} is missing: {self.scheme} censoring needs it.")
            if key not in (*needed, *allowed) and getattr(self, key) is not None:
                users = " or ".join(name for name, keys in _SCHEMES.items() if key in (*keys[0], *keys[1]))
                raise ValueError(f"plan.{key} applies only where plan.censoring is {users}.")
        if self.failures is not None and self.failure_fraction is not None:
            raise ValueError("Give plan.failures or plan.failure_fraction, not both.")
        if self.stresses and len(set(self.stresses)) < self.levels:
            raise ValueError("plan.stresses repeats a stress. List each once.")
        if any(later <= earlier for earlier, later in itertools.pairwise(self.inspection_times or [])):
            raise ValueError("plan.inspection_times must increase.")
        for key in ("units", "failures", "duration", "removals"):
            if len(self.each(key)) != self.levels:
                remedy = f"one for each of the {self.levels} plan.stresses" if self.stresses else "plan.stresses too"
                raise ValueError(f"plan.{key} lists {len(self.each(key))} values. Give one value, or {remedy}.")
        return self

    def each(self, key: str) -> list[Any]:
        """The key's value at each stress. A single value holds at all of them."""
        value = getattr(self, key)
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
        if removals:
            used = len(removals) + sum(removals)
            if failures not in (None, len(removals)):
                raise InputError(f"plan.removals needs one count for each of the {failures} plan.failures.")
            if units not in (None, used):
                raise InputError(f"plan.removals and their failures use {used} units, but plan.units is {units}.")
            return Cohort(used, *place, len(removals), tuple(removals))
        units = required(units, "plan.units")
        if self.scheme in ("type-2", "hybrid"):
            failures = failures_of(units, self.failure_fraction) if self.failure_fraction else failures
            if required(failures, "plan.failures") > units:
                raise InputError(f"plan.failures ({failures}) cannot be above plan.units ({units}).")
        later = self.ends == "later"
        return Cohort(
            units,
            *place,
            failures=None if later else failures,
            stop=math.log(duration or math.inf),
            awaited=failures if later and failures else 0,
            withdrawal=math.log(self.mean_withdrawal_time or math.inf),
            inspections=tuple(map(math.log, self.inspection_times or ())),
        )


def failures_of(units: int, fraction: float) -> int:
    """Rounded up, but not by a rounding error."""
    return max(math.ceil(units * fraction - 1e-9), 1)
