"""Life tests drawn from ordered cumulative hazards, so that a test that stops early costs only its failures."""

from typing import TypeAlias

import numpy as np

from simrel_kernels.jit import inline, kernel, leaf, routine
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import (
    Floats,
    Integers,
    Reals,
    Rows,
    any_lane,
    as_lanes,
    lane,
    lane_numbers,
    maximum,
    minimum,
    reals,
    rows,
    where,
)
from simrel_kernels.laws import LOGISTIC, NORMAL, TABLE_SIZE, TABLE_START, TABLE_STEP
from simrel_kernels.life.layout import END, FAILED, FIRST_POINT, FIRST_SPAN, POINT_STOP, SPAN_STOP, TIME, WITHDRAWN
from simrel_kernels.life.step_stress import time_of_exposure
from simrel_kernels.samplers import fill_uniform, normal_from_exponential
from simrel_kernels.streams import Stream, channel, open_stream, uniform_pair
from simrel_kernels.vector_math import exp, expm1, log_positive

# What a cohort's row holds. Its times are on the scale of the points. `AWAITED` failures are waited for even after
# `STOP`, `WITHDRAWAL` is the log of the mean time to a random one, and units `ENTER` with the hazard `ENTRY_HAZARD`.
LOCATION, STOP, AWAITED, WITHDRAWAL, OFFSET, ENTER, ENTRY_HAZARD, UNITS, FIRST_WEIGHT, WEIGHT_STOP = range(10)
# Whether the law gives log times or times, and which the points hold.
LOGS, TIMES_FROM_LOGS, TIMES = range(3)

Law: TypeAlias = tuple[int, float, Floats, int]  # kind, scale, a table for all cohorts or one for each, and the above
# The law, the cohorts, the units that leave at each failure, the inspections, the steps, and the pace in each.
Test: TypeAlias = tuple[Law, Floats, Floats, Floats, Floats, Floats]


@leaf
def _look_up(tables: Floats, cohort: int, log_hazard: Reals) -> Reals:
    """The cubic through the four nearest entries."""
    position = minimum(maximum((log_hazard - TABLE_START) / TABLE_STEP, 1.0), TABLE_SIZE - 3.0)
    table, values = tables[min(cohort, len(tables) - 1)], reals(0.0)
    for index in range(LANES):
        node = int(lane(position, index))
        t = lane(position, index) - node
        inner = (t + 1.0) * (t - 2.0) * (table[node] * (t - 1.0) - table[node + 1] * t) / 2.0
        outer = t * (t - 1.0) * (table[node + 2] * (t + 1.0) - table[node - 1] * (t - 2.0)) / 6.0
        values = where(lane_numbers() == index, inner + outer, values)
    return values


@leaf
def _score(law: Law, cohort: int, hazard: Reals) -> Reals:
    if law[0] == NORMAL:
        return normal_from_exponential(hazard)
    if law[0] == LOGISTIC:
        return log_positive(-expm1(-hazard)) + hazard
    return _look_up(law[2], cohort, log_positive(hazard))


@leaf
def _draw_lives(stream: Stream, test: Test, cohort: int, stop: float, points: Rows, first: int) -> int:
    """Put the lives in the points, in order, until every lane is past `stop`. Gives how many were drawn."""
    law, cohorts, weights, _, steps, paces = test
    own, start = cohorts[cohort], int(cohorts[cohort, FIRST_WEIGHT])
    count, at_risk, hazard, spare = int(own[WEIGHT_STOP]) - start, own[UNITS], reals(own[ENTRY_HAZARD]), reals(0.0)
    for row in range(count):
        uniform = spare
        if row % 2 == 0:
            uniform, spare = uniform_pair(stream, row // 2)
        hazard -= log_positive(uniform) * (1.0 / at_risk)
        at_risk -= weights[start + row]
        score = _score(law, cohort, hazard) if law[0] else log_positive(hazard)
        life = own[LOCATION] + law[1] * score
        if law[3] == TIMES_FROM_LOGS:
            life = time_of_exposure(exp(life), steps, paces) if len(steps) else exp(life)
        points[first + row, TIME] = life
        if row + 1 >= own[AWAITED] and not any_lane(life <= stop):
            return row + 1
    return count


@inline
def _put(points: Rows, row: int, time: Reals, failed: Reals, withdrawn: Reals) -> int:
    points[row, TIME], points[row, FAILED], points[row, WITHDRAWN] = reals(time), reals(failed), reals(withdrawn)
    return row + 1


@leaf
def _inspect(
    test: Test, cohort: int, bounds: Integers, stop: int, points: Rows, spans: Rows
) -> tuple[int, Reals, Reals]:
    """Count the lives into spans. Gives the next row of points, the end of the test, and its failures."""
    own, inspections, first = test[1][cohort], test[3], bounds[cohort, FIRST_POINT]
    start, before, finish = own[ENTER], reals(0.0), reals(inspections[bounds[cohort, FIRST_SPAN]])
    for span in range(bounds[cohort, FIRST_SPAN], bounds[cohort, SPAN_STOP]):
        end, by_now = inspections[span], reals(0.0)
        for row in range(first, stop):
            by_now += where(points[row, TIME] <= end, 1.0, 0.0)
        spans[span, TIME], spans[span, END] = reals(start - own[OFFSET]), reals(end - own[OFFSET])
        spans[span, FAILED], finish = by_now - before, where(before < own[UNITS], end, finish)
        start, before = end, by_now
    return _put(points, first, start - own[OFFSET], 0.0, own[UNITS] - before), finish, before


@leaf
def _censor(stream: Stream, test: Test, cohort: int, first: int, stop: int, points: Rows) -> tuple[int, Reals, Reals]:
    """Turn the lives into failures and withdrawals. Gives the next row, the end of the test, and its failures."""
    own, weights, start = test[1][cohort], test[2], int(test[1][cohort, FIRST_WEIGHT]) - first
    end = maximum(points[first + int(own[AWAITED]) - 1, TIME], own[STOP]) if own[AWAITED] else reals(own[STOP])
    random, left = own[WITHDRAWAL] < np.inf, reals(own[UNITS])
    finish, failures = reals(-np.inf), reals(0.0)
    for row in range(first, stop):
        life, limit = points[row, TIME], end
        if random:
            leaves = own[WITHDRAWAL] + log_positive(
                -log_positive(uniform_pair(stream, (row - first) // 2)[(row - first) % 2])
            )
            limit = minimum(end, leaves if test[0][3] == LOGS else exp(leaves))
        time, failed = minimum(life, limit), where(life <= limit, 1.0, 0.0)
        leaving = reals(1.0) if random else failed * weights[start + row]
        _put(points, row, time - own[OFFSET], failed, leaving - failed)
        finish, failures, left = maximum(finish, time), failures + failed, left - leaving
    if own[STOP] < np.inf and not random:
        # A last life that is past the end in every lane has made an empty row, which the survivors can take.
        stop -= 0 if any_lane(points[stop - 1, FAILED] > 0.0) else 1
        stop = _put(points, stop, end - own[OFFSET], 0.0, left)
    return stop, finish, failures


@leaf
def draw_group(
    stream: Stream, test: Test, points: Rows, spans: Rows, bounds: Integers, totals: Rows, group: int
) -> Reals:
    """Draw a test in each lane, and set where each cohort's points stop. Gives the failures.

    `totals` gets those too, and then the time at which each cohort ended.
    """
    cohorts, inspections, failures = test[1], test[3], reals(0.0)
    for cohort in range(len(cohorts)):
        own, first = cohorts[cohort], bounds[cohort, FIRST_POINT]
        inspected = bounds[cohort, FIRST_SPAN] < bounds[cohort, SPAN_STOP]
        last = inspections[bounds[cohort, SPAN_STOP] - 1] if inspected else own[STOP]
        last = np.inf if own[WITHDRAWAL] < np.inf else last
        stop = first + _draw_lives(channel(stream, 2 * cohort), test, cohort, last, points, first)
        if inspected:
            stop, finish, failed = _inspect(test, cohort, bounds, stop, points, spans)
        else:
            stop, finish, failed = _censor(channel(stream, 2 * cohort + 1), test, cohort, first, stop, points)
        if own[ENTER] > -np.inf:
            stop = _put(points, stop, own[ENTER] - own[OFFSET], 0.0, -own[UNITS])
        bounds[cohort, POINT_STOP], totals[cohort + 1, group], failures = stop, finish, failures + failed
    totals[0, group] = failures
    return failures


@routine
def table_of(count: int) -> Rows:
    """Room for points or spans."""
    return rows(3 * count).reshape((count, 3))


@kernel
def draw_samples(
    key: int, first: int, test: Test, bounds: Integers, points: Floats, spans: Floats, totals: Floats
) -> None:
    """Fill a batch. Each cohort's points are padded to its bounds, and stay in time order."""
    all_points, all_spans, all_totals, used = as_lanes(points), as_lanes(spans), as_lanes(totals), bounds.copy()
    for group in range(len(all_points)):
        sample = all_points[group]
        draw_group(open_stream(key, first + group * LANES), test, sample, all_spans[group], used, all_totals, group)
        for cohort in range(len(bounds)):
            for row in range(used[cohort, POINT_STOP], bounds[cohort, POINT_STOP]):
                _put(sample, row, sample[row - 1, TIME], 0.0, 0.0)


@kernel
def draw_uniforms(key: int, first: int, out: Floats) -> None:
    """Fill an array shaped (groups, rows * LANES)."""
    for group, uniforms in enumerate(as_lanes(out)):
        fill_uniform(open_stream(key, first + group * LANES), uniforms)
