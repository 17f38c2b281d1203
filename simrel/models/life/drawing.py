"""Drawing the data of a life test, to keep or to fit at once."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from simrel.models.arrays import Floats
from simrel.models.life.design import Cohort, LifeTest, Lives
from simrel.models.life.samples import FittedLines, Levels, Samples, fit_rows, form_of, in_every_lane
from simrel.models.life_law import WEIBULL, Family
from simrel_kernels.lane_types import LANES
from simrel_kernels.life import generators, simulation

_ROWS_IN_CACHE = 2**15  # rows times samples in one batch: a megabyte


class Totals(NamedTuple):
    """For each test: its failures, and a row for each cohort with its time on test."""

    failures: Floats
    durations: Floats


class DrawnFits(NamedTuple):
    """`limits` has the lower and upper likelihood limits of each target."""

    fits: FittedLines
    totals: Totals
    limits: Floats


def has_own_solver(design: LifeTest, lives: Lives, family: Family) -> bool:
    """Whether it is a Weibull of unknown shape, at one stress, in a test that stops on a failure."""
    return lives.law.code == WEIBULL.code and family == WEIBULL and design.has_pivots and not design.axis.size


class Generator:
    """Tests of one design, on the scale that `family` is fitted on. Replicate i of a stream is always the same test."""

    def __init__(self, design: LifeTest, lives: Lives, family: Family) -> None:
        self.design, self.lives, self.family = design, lives, family
        self.logged = family.logged and design.steps is None
        cohorts, axis = design.cohorts, design.axis
        self.weights = [cohort.weights(design.fraction_failing(lives, cohort)) for cohort in cohorts]
        self.x = np.array([axis.x(cohort.term) for cohort in cohorts])
        # Beyond its failures, a cohort has a row for its survivors and one for its entry.
        points = [0, *itertools.accumulate(len(own) + 2 for own in self.weights)]
        spans = [0, *itertools.accumulate(len(cohort.inspections) for cohort in cohorts)]
        self.bounds = np.column_stack([points[:-1], points[1:], spans[:-1], spans[1:]]).astype(np.int64)
        self.steps = design.steps.table(axis) if design.steps else np.zeros((0, 3))
        laws = [lives.at(cohort.term, cohort.offset) for cohort in cohorts]
        scales = generators.LOGS if self.logged else generators.TIMES_FROM_LOGS if laws[0].logged else generators.TIMES
        tables = np.array([law.table for law in (laws if lives.causes else laws[:1])])
        ends = itertools.pairwise([0, *itertools.accumulate(map(len, self.weights))])
        self.test = (
            (laws[0].code, laws[0].spread, tables, scales),
            np.array([[law.location, *self._row(c), *end] for c, law, end in zip(cohorts, laws, ends, strict=True)]),
            np.concatenate(self.weights),
            np.array([self._y(time) for cohort in cohorts for time in cohort.inspections], np.float64),
            self.steps,
            lives.paces(design.steps) if design.steps else np.zeros(0),
        )

    def _y(self, log_time: float) -> float:
        return log_time if self.logged or log_time == -math.inf else math.exp(log_time)

    def _row(self, cohort: Cohort) -> list[float]:
        entry = self._y(cohort.entry), self.design.hazard(self.lives, cohort, cohort.entry)
        return [self._y(cohort.stop), cohort.awaited, cohort.withdrawal, cohort.offset, *entry, cohort.units]

    def _totals(self, rows: Floats, count: int) -> Totals:
        durations = np.exp(rows[1:, :count]) if self.logged else rows[1:, :count]
        if self.design.has_late_entry:
            durations = durations - np.exp([[cohort.entry] for cohort in self.design.cohorts])
        return Totals(rows[0, :count], durations)

    def draw(self, key: int, first: int, count: int) -> tuple[Samples, Totals]:
        groups, cohorts = -(-count // LANES), self.design.cohorts
        _, rows, _, spans = self.bounds[-1]
        points, intervals = (np.empty((groups, size, 3 * LANES)) for size in (rows, max(spans, len(self.steps))))
        totals = np.empty((1 + len(cohorts), groups * LANES))
        generators.draw_samples(key, first, self.test, self.bounds, points, intervals, totals)
        firsts = [i for i, cohort in enumerate(cohorts) if i == 0 or cohort.term != cohorts[i - 1].term]
        levels = Levels(np.append(self.bounds[firsts, 0], rows), self.x[firsts])
        ordered = len(firsts) == len(cohorts) and all(cohort.withdrawal == math.inf for cohort in cohorts)
        samples = Samples(
            points, intervals, in_every_lane(self.x), self.bounds, self.steps, count, levels, ordered=ordered
        )
        return samples, self._totals(totals, count)

    def batches(self, key: int, first: int, count: int) -> Iterator[Samples]:
        """The same replicates as `draw` gives, a few at a time, so that memory stays bounded."""
        size = max(_ROWS_IN_CACHE // (self.bounds[-1, 1] * LANES), 4 if len(self.weights) > 8 else 1) * LANES
        for start in range(0, count, size):
            yield self.draw(key, first + start, min(size, count - start))[0]

    def _guess(self) -> Floats:
        """The true line, where the fitted family holds it. A concave likelihood has one peak, whatever the start."""
        true, family, line = self.lives.law, self.family, self.lives.line
        holds = (true.code, true.logged) == (family.code, family.logged) and family.known_spread in (None, line.scale)
        has_closed_form = family.code == WEIBULL.code and family.known and not self.design.axis.size
        return line.rows if holds and not has_closed_form else np.zeros(0)

    def fits(
        self,
        key: int,
        first: int,
        count: int,
        *,
        covariance: bool = False,
        targets: Sequence[tuple[Floats, bool]] = (),
        root: float = 0.0,
    ) -> DrawnFits:
        """The ML fits of the tests that `draw` gives, without storing their data.

        Each of `targets` comes with whether its limits are modified.
        """
        lanes, size = -(-count // LANES) * LANES, self.design.axis.size + 2
        rows, sums = np.empty((fit_rows(size) if covariance else size + 1, lanes)), np.empty((1 + len(self.x), lanes))
        limits, (cohort, *others) = np.empty((2 * len(targets), lanes)), self.design.cohorts
        is_plain = not (covariance or targets or others or cohort.inspections or self.design.has_late_entry)
        if is_plain and has_own_solver(self.design, self.lives, self.family):
            law = self.lives.at(cohort.term, cohort.offset)
            simulation.draw_weibull_fits(key, first, law.location, law.spread, self.weights[0], rows)
            sums[0], sums[1] = len(self.weights[0]), rows[2]
        elif is_plain and self.family == WEIBULL and size == 2:
            simulation.draw_censored_weibull_fits((key, first), self.test, self.bounds, sums, rows)
        else:
            simulation.draw_and_fit(
                (key, first),
                self.test,
                (in_every_lane(self.x), self.bounds),
                (form_of(self.family), self.family.known_spread or math.nan, self._guess()),
                (
                    np.array([target for target, _ in targets]).reshape(len(targets), size + 1),
                    root,
                    np.array([is_modified for _, is_modified in targets], np.int64),
                ),
                (sums, rows, limits),
            )
        return DrawnFits(
            FittedLines(rows, count, size), self._totals(sums, count), limits.reshape(-1, 2, lanes)[..., :count]
        )
