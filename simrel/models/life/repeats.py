"""The test that a check of fit repeats. A distance is more sensitive to how a test was watched than an estimate is."""

import itertools
import math
from dataclasses import replace

import numpy as np

from simrel.models.arrays import Floats
from simrel.models.life.data import LifeData
from simrel.models.life.design import Cohort, LifeTest
from simrel.models.life.level_tests import level_starts

_MOST_COHORTS, _MOST_PIECES = 3000, 10
_SMALL_LEVEL = 8  # units, too few to show how the level was censored
_GOLDEN = (math.sqrt(5) - 1) / 2


def repeated_test(data: LifeData) -> LifeTest | None:
    """None where the rows do not show the test, or it has too many parts to repeat."""
    starts, is_late = level_starts(data), data.entry.any()
    if len(starts) > _MOST_COHORTS or (is_late and (data.has_intervals or len(data.count) > _MOST_COHORTS)):
        return None
    if is_late:
        return _watched_alike(data) if data.units <= _MOST_COHORTS else data.design()
    if data.has_intervals and not (data.lower[data.upper < np.inf] > 0).any():
        return _inspected_once(data)
    if (design := data.design()) is None or design.has_pivots:
        return design
    has_small_levels = len(starts) - 1 > max(data.units / _SMALL_LEVEL, 1)
    if design.is_inspected:
        return _inspected_alike(data, starts) if has_small_levels else _with_quiet_inspections(design, data, starts)
    return _watched_alike(data) if has_small_levels and data.units <= _MOST_COHORTS else design


def _cohort(data: LifeData, row: int, units: int) -> Cohort:
    return Cohort(units, tuple(data.terms[row].tolist()), float(data.offset[row]))


def _inspected_once(data: LifeData) -> LifeTest | None:
    times = np.where(data.upper < np.inf, data.upper, data.lower)
    rows = np.flatnonzero(times > 0).tolist()
    if len(rows) > _MOST_COHORTS:
        return None
    cohorts = (replace(_cohort(data, row, int(data.count[row])), inspections=(math.log(times[row]),)) for row in rows)
    return LifeTest(tuple(cohorts), data.axis)


def _watched_alike(data: LifeData) -> LifeTest:
    """Survivors stop when they did. A failed unit gets a later stop from the Kaplan-Meier law of all the stops.

    That is a law of ages, or where these vary more than the times under watch do, a law of those.
    """
    rows = np.repeat(np.arange(len(data.count)), data.count.astype(np.int64))
    rows = rows[data.lower[rows] > data.entry[rows]]
    alive, ages, entries = data.upper[rows] == np.inf, data.lower[rows], data.entry[rows]
    origins = entries * (alive.any() and np.std((ages - entries)[alive]) < np.std(ages[alive]))
    order = np.lexsort([alive, ages - origins])
    unstopped = np.cumprod(1 - alive[order] / np.arange(len(rows), 0, -1))
    # Even shares in a scattered order stand in for random draws, so the design needs no seed.
    shares = (np.arange(1, len(rows) + 1) * _GOLDEN) % 1
    drawn = np.append((ages - origins)[order], np.inf)[np.searchsorted(-unstopped, -unstopped * shares)]
    stops = np.where(alive, ages, origins + drawn[np.argsort(order)])
    with np.errstate(divide="ignore"):
        table = np.column_stack([data.terms[rows], np.log(entries), np.log(stops)])
    kinds, firsts, sizes = np.unique(table, axis=0, return_index=True, return_counts=True)
    cohorts = (
        replace(_cohort(data, rows[first], size), entry=kind[-2], stop=kind[-1])
        for kind, first, size in zip(kinds.tolist(), firsts, sizes.tolist(), strict=True)
    )
    return LifeTest(tuple(cohorts), data.axis, data.steps)


def _inspected_alike(data: LifeData, starts: list[int]) -> LifeTest | None:
    """Small levels show their inspections only if they all had the same."""
    pooled = LifeData.of(data.lower, data.upper, count=data.count)
    if (design := pooled.design()) is None or len(design.cohorts) > 1:
        return None
    schedule = _with_quiet_inspections(design, pooled, level_starts(pooled)).cohorts[0].inspections
    sizes = np.add.reduceat(data.count, starts[:-1]).astype(np.int64).tolist()
    cohorts = (_cohort(data, row, size) for row, size in zip(starts, sizes, strict=False))
    return LifeTest(tuple(replace(cohort, inspections=schedule) for cohort in cohorts), data.axis)


def _with_quiet_inspections(design: LifeTest, data: LifeData, starts: list[int]) -> LifeTest:
    """Inspections that found nothing leave no row. They are put back at the spacing of those around them."""
    rows = {tuple(data.terms[first].tolist()): slice(first, stop) for first, stop in itertools.pairwise(starts)}
    cohorts = []
    for level in design.levels:
        own = rows[tuple(np.atleast_1d(level[0].term).tolist())]
        seen = np.unique([data.lower[own], data.upper[own]])
        schedule = np.log(_filled(seen[(seen > 0) & (seen < np.inf)], data.upper[own], data.lower[own]))
        for cohort in level:
            outlasts = cohort is level[-1] and data.upper[own][np.argmax(data.lower[own])] < np.inf
            kept = schedule if outlasts else schedule[schedule <= cohort.end + 1e-12]
            cohorts.append(replace(cohort, inspections=tuple(kept.tolist())))
    return replace(design, cohorts=tuple(cohorts))


def _filled(times: Floats, upper: Floats, lower: Floats) -> Floats:
    edges, bounded = np.append(0.0, times), (lower > 0) & (upper < np.inf)
    if not bounded.any():
        return times
    widths = np.diff(edges)
    usual = np.interp(edges[1:] - widths / 2, (lower + upper)[bounded] / 2, (upper - lower)[bounded])
    pieces = np.where(np.isin(times, upper), 1, np.clip(np.rint(widths / usual), 1, _MOST_PIECES)).astype(np.int64)
    inner = [np.linspace(edges[i], edges[i + 1], count + 1)[1:] for i, count in enumerate(pieces)]
    return np.concatenate([*inner, times[-1] + usual[-1] * np.arange(1, _MOST_PIECES + 1)])
