"""One form of life test at any size."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypedDict, cast

import numpy as np

from simrel.errors import InputError
from simrel.life.censoring import check_counts
from simrel.life.life_study.plan import Plan, failures_of

Shares = tuple[float, ...]


MOST_PLANNED_UNITS = 20_000


class Arrangement(NamedTuple):
    """A test but for its size: the stresses or steps that were chosen, and the share of the units at each level."""

    keys: dict[str, Any]
    shares: Shares


class SizeKeys(TypedDict, total=False):
    units: int | list[int]
    failures: int | list[int]
    removals: list[int] | list[list[int]]


class Sizing:
    """Keeps a plan's stresses, times, fraction of failures and pattern of removals, and changes its units."""

    def __init__(self, plan: Plan, fewest_each: int) -> None:
        self.plan, self.fewest_each = plan, fewest_each
        self.fractions: list[float] | None = None
        self.notes: list[str] = []
        if plan.value("removals"):
            self.fractions = [len(removals) / (len(removals) + sum(removals)) for removals in plan.each("removals")]
        elif plan.value("failures") is not None:
            if plan.units is None:
                raise InputError(
                    "plan.failures alone does not say how to size the test. Give plan.failure_fraction instead, "
                    "or plan.units too, and the fraction that fails is kept."
                )
            for units, failures in zip(plan.each("units"), plan.each("failures"), strict=True):
                check_counts(units, failures)
            self.fractions = [r / n for r, n in zip(plan.each("failures"), plan.each("units"), strict=True)]
        elif plan.scheme in ("type-2", "hybrid") and plan.value("failure_fraction") is None:
            self.fractions = [1.0] * plan.levels
            self.notes.append("The fewest units need every one to fail. To stop sooner, set plan.failure_fraction.")

    @property
    def least_fraction(self) -> float:
        """The least share of units that a count of failures waits for."""
        return min(self.fractions or [self.plan.value("failure_fraction") or 1.0])

    @property
    def fewest_units(self) -> int:
        return self.plan.levels * self.fewest_each

    def allocate(self, total: int, shares: Shares) -> list[int]:
        """Whole units, by largest remainders."""
        wanted = total * np.array(shares)
        units = np.maximum(np.floor(wanted + 1e-9), self.fewest_each).astype(np.int64)
        while units.sum() < total:
            units[np.argmax(wanted - units)] += 1
        while units.sum() > total:
            units[np.argmin(np.where(units > self.fewest_each, wanted - units, np.inf))] -= 1
        return units.tolist()

    def keys(self, units: Sequence[int]) -> SizeKeys:
        """The keys of `[plan]` for these units at each stress."""
        chosen: dict[str, list[Any]] = {"units": list(units)}
        if self.fractions:
            chosen["failures"] = [failures_of(n, fraction) for n, fraction in zip(units, self.fractions, strict=True)]
        if self.plan.value("removals"):
            sizes = zip(self.plan.each("removals"), units, chosen["failures"], strict=True)
            chosen["removals"] = [_stretched(removals, failures, n - failures) for removals, n, failures in sizes]
        return cast(SizeKeys, {key: values if self.plan.stresses else values[0] for key, values in chosen.items()})


def _stretched(removals: Sequence[int], failures: int, survivors: int) -> list[int]:
    """Withdraws the same shares of the survivors, after the same shares of the failures."""
    stretched, taken = [0] * failures, 0
    for rank, removed in enumerate(np.cumsum(removals), 1):
        by_now = round(survivors * int(removed) / (sum(removals) or 1))
        stretched[math.ceil(failures * rank / len(removals)) - 1] += by_now - taken
        taken = by_now
    return stretched
