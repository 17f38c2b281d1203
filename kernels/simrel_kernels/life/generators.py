"""Life tests drawn from ordered cumulative hazards, so that a test that stops early costs only its failures."""

from typing import TypeAlias

import numpy as np

from simrel_kernels.jit import kernel, routine
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import Floats, Reals, Rows, as_lanes, lane, maximum, minimum, reals, rows, where
from simrel_kernels.life.likelihood import END, FAILED, TERM, TIME, WITHDRAWN
from simrel_kernels.samplers import fill_extreme_value, fill_ordered_exponential, normal_from_exponential
from simrel_kernels.streams import channel, open_stream
from simrel_kernels.vector_math import log_positive

EXTREME_VALUE, NORMAL, TABULATED = range(3)
# A tabulated law gives e at these logs of the cumulative hazard. A unit falls outside with probability 2e-22.
TABLE_START, TABLE_STEP, TABLE_SIZE = -50.0, 1 / 64, 56 * 64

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
    durations: Floats,
) -> None:
    """Draw the units that share a stress and an ending, and raise `durations` to the log time at which they finish.

    `weights[i]` units leave at failure i. Each gives a point; with `inspections`, each of those gives a span instead,
    and the survivors one point. The offset is taken off the log times that are stored.
    """
    kind, location, scale, table = law
    stop, awaited, withdrawal = ending
    number, point, _, term, offset = place
    all_points, all_spans, finishes = as_lanes(points), as_lanes(spans), as_lanes(durations)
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
        finishes[group] = finish
