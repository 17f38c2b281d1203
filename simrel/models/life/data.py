"""One real sample: its rows, and what they show of how the test was run."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from simrel.errors import InputError
from simrel.models.arrays import Floats
from simrel.models.life.design import Cohort, LifeTest, Steps
from simrel.models.life.quantities import Axis
from simrel.models.life.samples import Levels, Samples
from simrel.models.life_law import Family
from simrel_kernels.lane_types import LANES

_MOST_COHORTS = 100  # at one stress level, when censoring times are spread out


@dataclass(frozen=True)
class LifeData:
    """`count` units whose lives lie between `lower` and `upper`, sorted by stress and time. Build it with `of`.

    `terms` has a row for each, and `entry` is the age at which they were first seen.
    """

    lower: Floats
    upper: Floats
    count: Floats
    entry: Floats
    offset: Floats
    terms: Floats
    axis: Axis
    steps: Steps | None = None

    @classmethod
    def of(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        count: ArrayLike = 1.0,
        term: ArrayLike | None = None,
        offset: ArrayLike = 0.0,
        entry: ArrayLike = 0.0,
        steps: Steps | None = None,
    ) -> Self:
        """A row is a failure where `lower == upper`, right-censored where `upper` is infinite, left-censored where
        `lower` is 0, and otherwise an interval. `term` and `offset` come from `simrel.models.relations`. Several terms
        are the columns of `term`.

        Equal rows are merged, so neither the order of the rows nor their grouping into counts changes a result.
        """
        terms = () if term is None else np.transpose(term) if np.ndim(term) == 2 else (term,)
        given = (count, entry, upper, lower, offset, *terms)
        table = np.array(np.broadcast_arrays(*(np.atleast_1d(np.asarray(part, np.float64)) for part in given)))
        counts, entries, high, low = table[:4]
        for valid, problem in (
            (np.isfinite(low) & (low >= 0) & (high >= low), "needs times with 0 <= lower <= upper"),
            (high > 0, "fails at time 0, which these life distributions do not allow"),
            (np.isfinite(counts) & (counts >= 0) & (counts == np.floor(counts)), "needs a whole count of 0 or more"),
            (np.isfinite(table[4:]).all(0), "needs a finite stress"),
            ((entries >= 0) & (entries < high), "needs an age at entry of 0 or more, before its failure"),
        ):
            if not valid.all():
                raise InputError(f"Row {np.argmin(valid) + 1} {problem}.")
        np.maximum(low, entries, out=low)  # a unit was working when it entered
        table = table[:, counts > 0]
        if not table.size:
            raise InputError("The data hold no units.")
        table = table[:, np.lexsort(table[1:])]
        firsts = _changes(table[1:].T)[:-1]
        _, entries, high, low, offsets = table[:5, firsts]
        columns = table[5:, firsts].T
        axis = Axis.of(np.array(steps.terms)[:, None] if steps else columns)
        columns = np.tile(axis.centres, (len(firsts), 1)) if steps else columns
        return cls(low, high, np.add.reduceat(table[0], firsts), entries, offsets, columns, axis, steps)

    @property
    def units(self) -> int:
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        return int(self.count[self.upper < np.inf].sum())

    @property
    def has_intervals(self) -> bool:
        """Whether any row is left- or interval-censored."""
        return bool(((self.lower < self.upper) & (self.upper < np.inf)).any())

    def samples(self, family: Family) -> Samples:
        exact, alive, late = self.lower == self.upper, self.upper == np.inf, self.entry > 0
        times = np.array([self.lower, self.upper, self.entry])
        with np.errstate(divide="ignore"):
            start, end, entry = np.log(times) - self.offset if family.logged and not self.steps else times
        x = self.axis.x(self.terms).T
        is_point = exact | (alive & (self.lower > 0))  # a unit withdrawn at time 0 tells nothing
        leaving = np.array([np.where(is_point, start, 0.0), self.count * exact, self.count * (alive & is_point), *x])
        vague = np.array([np.where(self.lower > 0, start, -np.inf), self.count, end, *x])
        seen = _with_ties_joined(leaving[:, is_point])
        if late.any():
            entered = np.array([np.where(late, entry, 0.0), 0 * self.count, -self.count * late, *x])
            vague[:3, exact | alive] = 0.0
            points, spans = _paired(leaving, entered), _across_lanes(vague[:, : len(late) * self.has_intervals])
            # A record's rows share a lane and a cell, because the modified root ties its terms to its entry.
            ends = [(2 * i, 2 * i + 2, *((i, i + 1) if len(spans) else (0, 0))) for i in range(len(points) // 2)]
            owners = points[::2]
        else:
            points, spans = _across_lanes(seen), _across_lanes(vague[:, ~exact & ~alive])
            # With terms, the lanes of a row differ in them, so each row is a cell.
            ends = [(i, i + 1, 0, 0) for i in range(len(points))] + [(0, 0, i, i + 1) for i in range(len(spans))]
            ends, owners = (ends if len(x) else [(0, len(points), 0, len(spans))]), np.vstack([points, spans])
        bounds = np.array(ends, np.int64).reshape(-1, 4)
        terms = owners[:, 3 * LANES :] if len(x) else np.zeros((1, 0))
        steps = self.steps.table(self.axis) if self.steps else np.zeros((0, 3))
        spans = np.zeros((len(steps), 3 * LANES)) if self.steps else spans
        starts = _changes(seen[3:].T)
        levels = Levels(starts, seen[3:, starts[:-1]].T if is_point.any() else np.zeros((1, len(x))))
        rows = (part[None, :, : 3 * LANES].copy() for part in (points, spans))
        return Samples(next(rows), next(rows), terms.copy(), bounds, steps, 1, levels, pooled=True)

    def design(self) -> LifeTest | None:
        """The test that would give such data, or None where the rows do not show one.

        If every survivor left at a failure's time, the test is read as Type-II or progressive. Otherwise units are
        given stopping times from the Kaplan-Meier estimate of the censoring law, which for Type-I data is one time.
        """
        used = (self.lower > 0) | (self.upper < np.inf)
        table = np.array([self.lower, self.upper, self.count, self.entry, self.offset, *self.terms.T])[:, used]
        levels = np.split(table, _changes(table[5:].T)[1:-1], axis=1)
        if self.has_intervals:
            if self.entry.any() or not all(map(_on_one_schedule, levels)):
                return None
        elif self.entry.any():
            return LifeTest(tuple(cohort for level in levels for cohort in _entering(level)), self.axis, self.steps)
        elif np.isin(table[0, table[1] == np.inf], table[0, table[1] < np.inf]).all():
            cohorts = [_failure_censored(level) for level in levels]
            if all(cohorts):
                return LifeTest(tuple(cohort for cohort in cohorts if cohort), self.axis, self.steps)
        timed = (cohort for level in levels for cohort in _timed(level, self.has_intervals))
        return LifeTest(tuple(timed), self.axis, self.steps)


def _across_lanes(columns: Floats) -> Floats:
    """The columns, dealt across the lanes of one group."""
    width, rows = len(columns), -(-columns.shape[1] // LANES)
    padded = np.zeros((width, rows * LANES))
    padded[:, : columns.shape[1]] = columns
    return padded.reshape(width, rows, LANES).transpose(1, 0, 2).reshape(rows, width * LANES)


def _paired(first: Floats, second: Floats) -> Floats:
    """Both dealt across the lanes, with their rows in turn."""
    return np.hstack([_across_lanes(first), _across_lanes(second)]).reshape(-1, len(first) * LANES)


def _with_ties_joined(points: Floats) -> Floats:
    """Survivors share the row of a failure at their time and stress, as they do where that failure stops a test."""
    firsts = _changes(np.delete(points, [1, 2], axis=0).T)[:-1]
    if len(firsts) >= points.shape[1]:
        return points
    joined = points[:, firsts]
    joined[1:3] = np.add.reduceat(points[1:3], firsts, axis=1)
    return joined


def _changes(rows: Floats) -> np.ndarray:
    """Where each run of equal rows starts, and where the last one ends."""
    return np.concatenate([[0], np.flatnonzero((rows[1:] != rows[:-1]).any(1)) + 1, [len(rows)]]).astype(np.int64)


def _stress(level: Floats) -> tuple[tuple[float, ...], float]:
    return tuple(level[5:, 0].tolist()), float(level[4, 0])


def _entering(level: Floats) -> list[Cohort]:
    """Each survivor stops when it did. A failed unit stops with the survivor that entered nearest it, of those
    outlasting it."""
    lower, upper, count, entry = level[:4]
    alive, stops = upper == np.inf, np.where(upper == np.inf, lower, np.inf)
    for row in np.flatnonzero(~alive):
        if len(later := np.flatnonzero(alive & (lower >= lower[row]))):
            stops[row] = lower[later[np.argmin(np.abs(entry[later] - entry[row]))]]
    pairs, places = np.unique(np.column_stack([entry, stops]), axis=0, return_inverse=True)
    with np.errstate(divide="ignore"):
        sized = zip(np.bincount(places.ravel(), count).astype(np.int64).tolist(), np.log(pairs).tolist(), strict=True)
    return [Cohort(units, *_stress(level), stop=stop, entry=age) for units, (age, stop) in sized]


def _failure_censored(level: Floats) -> Cohort | None:
    lower, upper, count = level[:3]
    failed = upper < np.inf
    if not np.isin(lower[~failed], lower[failed]).all():
        return None
    ranks = np.cumsum(count * failed)[~failed].astype(np.int64)
    units, failures = int(count.sum()), int(count[failed].sum())
    removals: tuple[int, ...] = ()
    if (ranks < failures).any():
        removals = tuple(np.bincount(ranks - 1, count[~failed], failures).astype(np.int64).tolist())
    return Cohort(units, *_stress(level), failures, removals)


def _schedule(level: Floats) -> Floats:
    times = np.unique(level[:2])
    return times[(times > 0) & (times < np.inf)]


def _on_one_schedule(level: Floats) -> bool:
    lower, upper = level[:2, level[1] < np.inf]
    times = _schedule(level)
    return bool((np.searchsorted(times, upper, "right") - np.searchsorted(times, lower, "right") == 1).all())


def _timed(level: Floats, inspected: bool) -> list[Cohort]:
    lower, upper, count = level[:3]
    alive, units = upper == np.inf, int(count.sum())
    exits = np.where(alive, lower, upper)
    order = np.lexsort([alive, exits])
    at_risk = units - np.cumsum(count[order]) + count[order]
    unstopped = np.cumprod(1 - (count * alive)[order] / at_risk)[alive[order]]
    stops, stopped = lower[order][alive[order]], np.rint(units * (1 - unstopped))
    if len(stops) > _MOST_COHORTS:
        kept = np.unique(np.searchsorted(stopped, np.linspace(0, stopped[-1], _MOST_COHORTS + 1)[1:]))
        stops, stopped = stops[kept], stopped[kept]
    sizes = np.diff(stopped, prepend=0, append=units).astype(np.int64).tolist()
    schedule, stress = _schedule(level), _stress(level)
    return [
        Cohort(size, *stress, inspections=tuple(np.log(schedule[schedule <= stop]).tolist()))
        if inspected
        else Cohort(size, *stress, stop=math.log(stop))
        for size, stop in zip(sizes, [*stops, math.inf], strict=True)
        if size
    ]
