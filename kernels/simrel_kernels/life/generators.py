"""Life tests drawn from ordered cumulative hazards, so that a test that stops early costs only its failures."""

from typing import TypeAlias

import numpy as np

from simrel_kernels.extreme_value_fit import fit_extreme_value
from simrel_kernels.jit import kernel, routine
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import Floats, Reals, Rows, as_lanes, lane, maximum, minimum, reals, rows, single_rows, where
from simrel_kernels.laws import NORMAL, TABLE_SIZE, TABLE_START, TABLE_STEP, TABULATED
from simrel_kernels.life.likelihood import END, FAILED, TERM, TIME, WITHDRAWN
from simrel_kernels.samplers import fill_extreme_value, fill_ordered_exponential, normal_from_exponential
from simrel_kernels.streams import channel, open_stream
from simrel_kernels.vector_math import log_positive

Law: TypeAlias = tuple[int, float, float, Floats]  # kind, location, scale, table
# The log time at which the test stops, the failures that it waits for even so, and the log mean time to withdrawal.
Ending: TypeAlias = tuple[float, int, float]
Place: TypeAlias = tuple[int, int, int, float, float]  # cohort number, first point, first span, stress term, offset


@routine
def _look_up(table: Floats, log_hazard: Reals, room: Floats) -> Reals:
    """The cubic through the four nearest entries."""
    position = minimum(maximum((log_hazard - TABLE_START) / TABLE_STEP, 1.0), TABLE_SIZE - 3.0)
    for index in range(LANES):
        node = int(lane(position, index))
        t = lane(position, index) - node
        inner = (t + 1.0) * (t - 2.0) * (table[node] * (t - 1.0) - table[node + 1] * t) / 2.0
        room[index] = inner + t * (t - 1.0) * (table[node + 2] * (t + 1.0) - table[node - 1] * (t - 2.0)) / 6.0
    return as_lanes(room)[0]


@routine
def _record_inspections(
    lives: Rows, weights: Floats, inspections: Floats, place: Place, points: Rows, spans: Rows
) -> None:
    _, point, span, term, offset = place
    start, before = -np.inf, reals(0.0)
    for index in range(len(inspections)):
        end, by_now = inspections[index], reals(0.0)
        for row in range(len(lives)):
            by_now += where(lives[row] <= end, 1.0, 0.0)
        spans[span + index, TIME], spans[span + index, END] = reals(start - offset), reals(end - offset)
        spans[span + index, TERM], spans[span + index, FAILED] = reals(term), by_now - before
        start, before = end, by_now
    points[point, TIME], points[point, TERM] = reals(start - offset), reals(term)
    points[point, FAILED], points[point, WITHDRAWN] = reals(0.0), weights.sum() - before


@kernel
def draw_cohort(
    key: int,
    first: int,
    law: Law,
    weights: Floats,
    ending: Ending,
    inspections: Floats,
    place: Place,
    points: Floats,
    spans: Floats,
    totals: Floats,
) -> None:
    """Draw the units that share a stress and an ending. `totals` gathers each test's log duration and its failures.

    `weights[i]` units leave at failure i. Each gives a point; with `inspections`, each of those gives a span instead,
    and the survivors one point. The offset is taken off the log times that are stored.
    """
    kind, location, scale, table = law
    stop, awaited, withdrawal = ending
    number, point, _, term, offset = place
    all_points, all_spans = as_lanes(points), as_lanes(spans)
    finishes, failures = as_lanes(totals[0]), as_lanes(totals[1])
    lives, exits, room = rows(len(weights)), rows(len(weights)), np.empty(LANES)
    for group in range(len(finishes)):
        stream = open_stream(key, first + group * LANES)
        fill_ordered_exponential(channel(stream, 2 * number), weights, lives)
        for row in range(len(lives)):
            e = normal_from_exponential(lives[row]) if kind == NORMAL else log_positive(lives[row])
            lives[row] = location + scale * (_look_up(table, e, room) if kind == TABULATED else e)
        sample, finish = all_points[group], finishes[group]
        if len(inspections):
            _record_inspections(lives, weights, inspections, place, sample, all_spans[group])
            failures[group] += weights.sum() - sample[point, WITHDRAWN]
            last = reals(inspections[-1])
            for index in range(len(inspections) - 1, -1, -1):
                last = where(lives[-1] <= inspections[index], inspections[index], last)
            finishes[group] = maximum(finish, last)
            continue
        if withdrawal < np.inf:
            fill_extreme_value(channel(stream, 2 * number + 1), exits)
        end = maximum(lives[awaited - 1], stop) if awaited else reals(stop)
        for row in range(len(lives)):
            limit = minimum(end, withdrawal + exits[row]) if withdrawal < np.inf else end
            time, failed = minimum(lives[row], limit), where(lives[row] <= limit, 1.0, 0.0)
            sample[point + row, TIME], sample[point + row, TERM] = time - offset, reals(term)
            sample[point + row, FAILED], sample[point + row, WITHDRAWN] = failed, weights[row] - failed
            finish = maximum(finish, time)
            failures[group] += failed
        finishes[group] = finish


@kernel
def draw_weibull_fits(key: int, first: int, location: float, scale: float, weights: Floats, out: Floats) -> None:
    """The Weibull tests of `draw_cohort` that stop on a failure, fitted at once by a solver for that one case.

    `out` gets the ML location, a zero slope, the ML scale and the log duration.
    """
    results = as_lanes(out)
    lives, work = rows(len(weights)), single_rows(len(weights))
    for group in range(results.shape[1]):
        fill_ordered_exponential(open_stream(key, first + group * LANES), weights, lives)
        for row in range(len(lives)):
            lives[row] = log_positive(lives[row])
        standard_location, standard_scale = fit_extreme_value(lives, weights, work)
        results[0, group], results[1, group] = location + scale * standard_location, reals(0.0)
        results[2, group], results[3, group] = scale * standard_scale, location + scale * lives[-1]
