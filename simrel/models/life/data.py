"""One real sample: its rows, and what they show of how the test was run."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from simrel.errors import InputError
from simrel.models.arrays import Floats
from simrel.models.life.design import Cohort, LifeTest
from simrel.models.life.quantities import Axis
from simrel.models.life.samples import Samples
from simrel_kernels.lane_types import LANES

_MOST_COHORTS = 100  # at one stress level, when censoring times are spread out


@dataclass(frozen=True)
class LifeData:
    """`count` units whose lives lie between `lower` and `upper`, sorted by stress term and time. Build it with `of`."""

    lower: Floats
    upper: Floats
    count: Floats
    term: Floats
    offset: Floats
    axis: Axis

    @classmethod
    def of(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        count: ArrayLike = 1.0,
        term: ArrayLike | None = None,
        offset: ArrayLike = 0.0,
    ) -> Self:
        """A row is a failure where `lower == upper`, right-censored where `upper` is infinite, left-censored where
        `lower` is 0, and otherwise an interval. `term` and `offset` come from `simrel.models.relations`.

        Equal rows are merged, so neither the order of the rows nor their grouping into counts changes a result.
        """
        given = (lower, upper, 0.0 if term is None else term, offset, count)
        table = np.array(np.broadcast_arrays(*(np.atleast_1d(np.asarray(part, np.float64)) for part in given)))
        low, high, counts = table[0], table[1], table[4]
        for valid, problem in (
            (np.isfinite(low) & (low >= 0) & (high >= low), "needs times with 0 <= lower <= upper"),
            (high > 0, "fails at time 0, which these life distributions do not allow"),
            (np.isfinite(counts) & (counts >= 0) & (counts == np.floor(counts)), "needs a whole count of 0 or more"),
            (np.isfinite(table[2:4]).all(0), "needs a finite stress"),
        ):
            if not valid.all():
                raise InputError(f"Row {np.argmin(valid) + 1} {problem}.")
        table = table[:, counts > 0]
        if not table.size:
            raise InputError("The data hold no units.")
        table = table[:, np.lexsort(table[[1, 0, 3, 2]])]
        firsts = np.flatnonzero(np.concatenate([[True], (table[:4, 1:] != table[:4, :-1]).any(0)]))
        low, high, terms, offsets = table[:4, firsts]
        axis = Axis() if term is None else Axis.of(terms)
        return cls(low, high, np.add.reduceat(table[4], firsts), terms, offsets, axis)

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

    def samples(self) -> Samples:
        exact, alive = self.lower == self.upper, self.upper == np.inf
        with np.errstate(divide="ignore"):
            start, end = np.log(self.lower) - self.offset, np.log(self.upper) - self.offset
        x = self.axis.x(self.term)
        is_point = exact | (alive & (self.lower > 0))  # a unit withdrawn at time 0 tells nothing
        points = np.array([start, x, self.count * exact, self.count * alive])[:, is_point]
        spans = np.array([start, x, self.count, end])[:, ~exact & ~alive]
        return Samples(
            _across_lanes(points), _across_lanes(spans), 1, self.axis, _level_starts(self.term[is_point]), pooled=True
        )

    def design(self) -> LifeTest | None:
        """The test that would give such data, or None where the rows do not show one.

        If every survivor left at a failure's time, the test is read as Type-II or progressive. Otherwise units are
        given stopping times from the Kaplan-Meier estimate of the censoring law, which for Type-I data is one time.
        """
        used = (self.lower > 0) | (self.upper < np.inf)
        table = np.array([self.lower, self.upper, self.count, self.term, self.offset])[:, used]
        levels = np.split(table, _level_starts(table[3])[1:-1], axis=1)
        if self.has_intervals:
            if not all(map(_on_one_schedule, levels)):
                return None
        elif np.isin(table[0, table[1] == np.inf], table[0, table[1] < np.inf]).all():
            cohorts = [_failure_censored(level) for level in levels]
            if all(cohorts):
                return LifeTest(tuple(cohort for cohort in cohorts if cohort), self.axis)
        return LifeTest(tuple(cohort for level in levels for cohort in _timed(level, self.has_intervals)), self.axis)


def _across_lanes(columns: Floats) -> Floats:
    """Four columns, dealt across the lanes of one group."""
    rows = -(-columns.shape[1] // LANES)
    padded = np.zeros((4, rows * LANES))
    padded[:, : columns.shape[1]] = columns
    return padded.reshape(4, rows, LANES).transpose(1, 0, 2).copy().reshape(1, rows, 4 * LANES)


def _level_starts(terms: Floats) -> np.ndarray:
    return np.concatenate([[0], np.flatnonzero(np.diff(terms)) + 1, [len(terms)]]).astype(np.int64)


def _failure_censored(level: Floats) -> Cohort | None:
    lower, upper, count, term, offset = level
    failed = upper < np.inf
    if not np.isin(lower[~failed], lower[failed]).all():
        return None
    ranks = np.cumsum(count * failed)[~failed].astype(np.int64)
    units, failures = int(count.sum()), int(count[failed].sum())
    removals: tuple[int, ...] = ()
    if (ranks < failures).any():
        removals = tuple(np.bincount(ranks - 1, count[~failed], failures).astype(np.int64).tolist())
    return Cohort(units, float(term[0]), float(offset[0]), failures, removals)


def _schedule(level: Floats) -> Floats:
    times = np.unique(level[:2])
    return times[(times > 0) & (times < np.inf)]


def _on_one_schedule(level: Floats) -> bool:
    lower, upper = level[:2, level[1] < np.inf]
    times = _schedule(level)
    return bool((np.searchsorted(times, upper, "right") - np.searchsorted(times, lower, "right") == 1).all())


def _timed(level: Floats, inspected: bool) -> list[Cohort]:
    lower, upper, count, term, offset = level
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
    schedule, stress = _schedule(level), (float(term[0]), float(offset[0]))
    return [
        Cohort(size, *stress, inspections=tuple(np.log(schedule[schedule <= stop]).tolist()))
        if inspected
        else Cohort(size, *stress, stop=math.log(stop))
        for size, stop in zip(sizes, [*stops, math.inf], strict=True)
        if size
    ]
