"""How a life test is run, and drawing its data."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from simrel.models.arrays import Floats
from simrel.models.life.quantities import Axis, Line
from simrel.models.life.samples import FittedLines, Samples
from simrel.models.life_law import WEIBULL, Family, LifeLaw
from simrel.models.stopping_times import leaving
from simrel_kernels.lane_types import LANES
from simrel_kernels.life import generators

_ROWS_IN_CACHE = 2**15  # rows times samples in one batch: a megabyte


@dataclass(frozen=True)
class Cohort:
    """Units that share a stress and a stopping rule. Times are logs, and infinite where they do not apply.

    `removals[i]` survivors are withdrawn at failure i, and all the rest at the last of `failures`. The test ends at
    `stop` if that is sooner; with `awaited`, it goes on past `stop` until that many have failed. Each unit may also be
    withdrawn at an exponential time of log mean `withdrawal`. With `inspections`, failures are found only then.
    """

    units: int
    term: float = 0.0
    offset: float = 0.0
    failures: int | None = None
    removals: tuple[int, ...] = ()
    stop: float = math.inf
    awaited: int = 0
    withdrawal: float = math.inf
    inspections: tuple[float, ...] = ()

    @property
    def stops_on_failures(self) -> bool:
        return self.stop == self.withdrawal == math.inf and not self.inspections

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
class Lives:
    """The law of life at every stress. `law` gives that of e, and `line` its location and spread."""

    line: Line
    axis: Axis
    law: LifeLaw

    @property
    def scale(self) -> float:
        return float(self.line.scale)

    def location(self, cohort: Cohort) -> float:
        return float(self.line.location + self.line.slope * self.axis.x(cohort.term) + cohort.offset)

    def fraction_failing(self, cohort: Cohort) -> float:
        """By the cohort's stop or last inspection."""
        end = (cohort.inspections or (cohort.stop,))[-1]
        return 1.0 if end == math.inf else 1 - float(self.law.survival((end - self.location(cohort)) / self.scale))


@dataclass(frozen=True)
class LifeTest:
    """Cohorts that run side by side. Those of one stress level are adjacent."""

    cohorts: tuple[Cohort, ...]
    axis: Axis = field(default_factory=Axis)

    @property
    def has_pivots(self) -> bool:
        """Whether estimation errors have a law that is free of the parameters: no clock ends any part of the test."""
        return all(cohort.stops_on_failures for cohort in self.cohorts)

    @property
    def is_inspected(self) -> bool:
        return any(cohort.inspections for cohort in self.cohorts)

    def rows(self, lives: Lives) -> int:
        """The work of one sample."""
        return sum(len(c.weights(lives.fraction_failing(c))) + len(c.inspections) for c in self.cohorts)

    def draw(self, lives: Lives, key: int, first: int, count: int) -> tuple[Samples, Floats]:
        """Replicates `first` onward of the stream `key`, and two rows: each test's log duration and its failures."""
        weights = [cohort.weights(lives.fraction_failing(cohort)) for cohort in self.cohorts]
        sizes = [1 if cohort.inspections else len(w) for cohort, w in zip(self.cohorts, weights, strict=True)]
        starts = [0, *itertools.accumulate(sizes)]
        span_starts = [0, *itertools.accumulate(len(cohort.inspections) for cohort in self.cohorts)]
        groups = -(-count // LANES)
        points, spans = np.empty((groups, starts[-1], 4 * LANES)), np.empty((groups, span_starts[-1], 4 * LANES))
        totals = np.zeros((2, groups * LANES))
        totals[0] = -np.inf
        for number, cohort in enumerate(self.cohorts):
            generators.draw_cohort(
                key,
                first,
                (lives.law.code, lives.location(cohort), lives.scale, lives.law.table),
                weights[number],
                (cohort.stop, cohort.awaited, cohort.withdrawal),
                np.array(cohort.inspections, np.float64),
                (number, starts[number], span_starts[number], float(self.axis.x(cohort.term)), cohort.offset),
                points,
                spans,
                totals,
            )
        terms = [cohort.term for cohort in self.cohorts]
        levels = [start for i, start in enumerate(starts[:-1]) if i == 0 or terms[i] != terms[i - 1]]
        ordered = len(levels) == len(terms) and all(cohort.withdrawal == math.inf for cohort in self.cohorts)
        level_starts = np.array([*levels, starts[-1]], np.int64)
        return Samples(points, spans, count, self.axis, level_starts, ordered=ordered), totals[:, :count]

    def fits_directly(self, lives: Lives, family: Family) -> bool:
        """Whether `draw_fits` applies: a Weibull of unknown shape, at one stress, in a test that stops on a failure."""
        return lives.law.code == WEIBULL.code and family == WEIBULL and self.has_pivots and not self.axis.sloped

    def draw_fits(self, lives: Lives, key: int, first: int, count: int) -> tuple[FittedLines, Floats]:
        """The ML lines and log durations of the tests that `draw` gives, without storing their data."""
        (cohort,) = self.cohorts
        out = np.empty((4, -(-count // LANES) * LANES))
        generators.draw_weibull_fits(key, first, lives.location(cohort), lives.scale, cohort.weights(1.0), out)
        return FittedLines(out[:3], count), out[3, :count]

    def batches(self, lives: Lives, key: int, first: int, count: int) -> Iterator[Samples]:
        """The same replicates as `draw` gives, a few at a time, so that memory stays bounded."""
        size = max(_ROWS_IN_CACHE // (self.rows(lives) * LANES), 4 if len(self.cohorts) > 8 else 1) * LANES
        for start in range(0, count, size):
            yield self.draw(lives, key, first + start, min(size, count - start))[0]
