"""The keys that say what ends a life test. Each scheme is a member of one union, picked by `plan.censoring`."""

import itertools
from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import Field

from simrel.engine.schema import MOST_UNITS, RISING, OneOf, Positive, Section, Units
from simrel.errors import InputError

MOST_INSPECTIONS = 1000
Removals = Annotated[list[Annotated[int, Field(ge=0)]], Field(min_length=1, max_length=MOST_UNITS)]


class Scheme(Section):
    censoring: str | None = None
    """What ends the test. By default, the scheme that the other keys imply."""


class _Counted(Scheme):
    failures: Units | list[Units] | None = None
    """Stop at this failure: one count, or one for each stress. [count]"""


class _Timed(Scheme):
    duration: Positive | list[Positive]
    """Stop at this time: one, or one for each stress. [time]"""


class _CountedOrShare(_Counted):
    failure_fraction: Annotated[float, Field(gt=0, le=1)] | None = None
    """In place of `failures`: stop once this share of the units has failed. [share]"""

    def check(self) -> None:
        if self.failures is not None and self.failure_fraction is not None:
            raise ValueError("Give plan.failures or plan.failure_fraction, not both.")


class Complete(Scheme):
    censoring: Literal["complete"] | None = None


class TypeOne(_Timed):
    censoring: Literal["type-1"] | None = None


class TypeTwo(_CountedOrShare):
    censoring: Literal["type-2"] | None = None


class Progressive(_Counted):
    censoring: Literal["progressive"] | None = None
    removals: Removals | list[Removals]
    """The survivors withdrawn at each failure: one list, or one for each stress. [count]"""


class Hybrid(_Timed, _CountedOrShare):
    censoring: Literal["hybrid"] | None = None
    ends: Literal["earlier", "later"] | None = None
    """At the earlier of `duration` and the last failure, which is the default, or at the later."""


class RandomWithdrawal(_Timed):
    censoring: Literal["random"] | None = None
    duration: Positive | list[Positive] | None = None  # type: ignore[assignment]
    mean_withdrawal_time: Positive
    """Each unit may leave the test unfailed, at an exponential time of this mean. [time]"""


class Inspected(Scheme):
    censoring: Literal["interval"] | None = None
    inspection_times: Annotated[list[Positive], Field(min_length=1, max_length=MOST_INSPECTIONS), RISING]
    """When the failures are counted. [time]"""


def implied_scheme(keys: Mapping[str, Any]) -> str:
    telling = {"inspection_times": "interval", "removals": "progressive", "mean_withdrawal_time": "random"}
    if found := [scheme for key, scheme in telling.items() if key in keys]:
        return found[0]
    counted = keys.keys() & {"failures", "failure_fraction", "ends"}
    return ("hybrid" if counted else "type-1") if "duration" in keys else "type-2" if counted else "complete"


BY_CENSORING = OneOf("censoring", implied_scheme)
Censoring: TypeAlias = Complete | TypeOne | TypeTwo | Progressive | Hybrid | RandomWithdrawal | Inspected


def check_counts(units: int | None, failures: int | None, removals: list[int] | None = None) -> None:
    if removals and failures not in (None, len(removals)):
        raise InputError(f"plan.removals needs one count for each of the {failures} plan.failures.")
    if removals and units not in (None, used := len(removals) + sum(removals)):
        raise InputError(f"plan.removals and their failures use {used} units, but plan.units is {units}.")
    if units and failures and failures > units:
        raise InputError(f"plan.failures ({failures}) cannot be above plan.units ({units}).")


def check_steps(steps: list[tuple[float, float]], name: str) -> None:
    """Each is a stress, and the time at which it ends."""
    for number, ((_, before), (_, until)) in enumerate(itertools.pairwise(steps), 2):
        if until <= before:
            raise InputError(
                f"{name} is out of order: step {number} ends at {until:g}, and the one before it at {before:g}. "
                "Each until counts from the start of the test."
            )
    if len({stress for stress, _ in steps}) < 2:
        raise InputError(f"{name} needs two different stresses, to show how stress changes life.")
