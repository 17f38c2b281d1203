"""How a life test is run, and the lives that it meets."""

import itertools
import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from simrel.models.arrays import Floats, Values
from simrel.models.life.quantities import Axis, Line, Terms
from simrel.models.life.series import Series
from simrel.models.life_law import Family, LifeLaw
from simrel.models.stopping_times import leaving


@dataclass(frozen=True)
class Cohort:
    """Units that share a stress and a stopping rule. Times are logs, and infinite where they do not apply.

    `removals[i]` survivors are withdrawn at failure i, and all the rest at the last of `failures`. The test ends at
    `stop` if that is sooner; with `awaited`, it goes on past `stop` until that many have failed. Each unit may also be
    withdrawn at an exponential time of log mean `withdrawal`. With `inspections`, failures are found only then.
    Times are ages, and the units come on test at the age `entry`.
    """

    units: int
    term: Terms = ()
    offset: float = 0.0
    failures: int | None = None
    removals: tuple[int, ...] = ()
    stop: float = math.inf
    awaited: int = 0
    withdrawal: float = math.inf
    inspections: tuple[float, ...] = ()
    entry: float = -math.inf

    @property
    def end(self) -> float:
        """The stop, or the last inspection."""
        return (self.inspections or (self.stop,))[-1]

    @property
    def stops_on_failures(self) -> bool:
        return self.stop == self.withdrawal == -self.entry == math.inf and not self.inspections

    def weights(self, fraction_failing: float) -> Floats:
        """The units that leave at each failure. Failures with a chance below 1e-17 of being seen are not drawn."""
        if self.removals:
            return 1.0 + np.array(self.removals, np.float64)
        drawn = self.failures or self.units
        if self.withdrawal == math.inf:
            expected = self.units * fraction_failing
            drawn = min(drawn, max(math.ceil(expected + 9 * math.sqrt(expected) + 27), self.awaited))
        return leaving(self.units, drawn)


@dataclass(frozen=True)
class Steps:
    """Stresses that every unit meets in turn. The last never ends."""

    starts: tuple[float, ...]
    terms: tuple[float, ...]
    offsets: tuple[float, ...]

    def table(self, axis: Axis) -> Floats:
        """As the kernels take it."""
        return np.column_stack([self.starts, axis.x(np.array(self.terms)[:, None]), self.offsets])

    def spent(self, times: Values) -> Floats:
        """The time in each step by these times, along a new last axis."""
        return np.clip(np.subtract.outer(times, self.starts), 0.0, np.diff(self.starts, append=np.inf))


@dataclass(frozen=True)
class Lives:
    """The law of life at every stress. `law` gives that of e, and `line` its location and spread.

    With `causes`, a life is the first of theirs.
    """

    line: Line
    axis: Axis
    law: LifeLaw
    causes: tuple["Lives", ...] = ()

    def at(self, term: Terms, offset: float) -> Any:
        """The law at one stress."""
        if self.causes:
            return Series(causes=tuple(cause.at(term, offset) for cause in self.causes))
        location = float(self.line.level(self.axis.x(term)) + offset)
        return replace(self.law, location=location, spread=float(self.line.scale))

    def paces(self, steps: Steps) -> Floats:
        """How fast a unit ages in each step, against one at the centre of the axis."""
        _, x, offsets = steps.table(self.axis).T
        return np.exp(-self.line.slopes[0] * x - offsets)


@dataclass(frozen=True)
class LifeTest:
    """Cohorts that run side by side. Those of one stress level are adjacent. Under `steps` they are at the centre."""

    cohorts: tuple[Cohort, ...]
    axis: Axis = field(default_factory=Axis)
    steps: Steps | None = None

    @property
    def has_pivots(self) -> bool:
        """Whether estimation errors have a law that is free of the parameters: no clock rules any part of the test."""
        return self.steps is None and all(cohort.stops_on_failures for cohort in self.cohorts)

    @property
    def most_failures(self) -> int:
        return sum(len(cohort.removals) or cohort.failures or cohort.units for cohort in self.cohorts)

    @property
    def is_inspected(self) -> bool:
        return any(cohort.inspections for cohort in self.cohorts)

    @property
    def has_late_entry(self) -> bool:
        return any(cohort.entry > -math.inf for cohort in self.cohorts)

    @property
    def levels(self) -> list[list[Cohort]]:
        return [list(own) for _, own in itertools.groupby(self.cohorts, lambda cohort: cohort.term)]

    @np.errstate(divide="ignore")
    def hazard(self, lives: Lives, cohort: Cohort, log_time: float) -> float:
        """The cumulative hazard of a cohort's unit at that age."""
        if math.isinf(log_time):
            return max(log_time, 0.0)
        law = lives.at(cohort.term, cohort.offset)
        if self.steps:
            log_time = float(np.log(self.steps.spent(math.exp(log_time)) @ lives.paces(self.steps)))
        z = ((log_time if law.logged else math.exp(log_time)) - law.location) / law.spread
        return float(law.hazard(z) if isinstance(law, Family | Series) else -np.log(law.survival(z)))

    def fraction_failing(self, lives: Lives, cohort: Cohort) -> float:
        """By the cohort's end, with no withdrawals."""
        return -math.expm1(self.hazard(lives, cohort, cohort.entry) - self.hazard(lives, cohort, cohort.end))

    def rows(self, lives: Lives) -> int:
        """The most work of one sample."""
        return sum(len(c.weights(self.fraction_failing(lives, c))) + len(c.inspections) for c in self.cohorts)
