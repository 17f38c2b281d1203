"""The censored log-likelihood, with its first two derivatives, for any number of stress terms.

Times are first measured from a rough line, the frame: v = (y - centre - tilts · x) * unit, which removes the time unit.
The parameters are then (a, b, k) in z = k v - a - b · x, because without late entry the log-likelihood is concave in
them. A cell's rows share x, so they are summed first, and a row costs the same however many terms there are.
"""

from typing import TypeAlias

import numpy as np

from simrel_kernels.jit import inline, leaf
from simrel_kernels.lanes import Reals, Rows, maximum, reals, where
from simrel_kernels.laws import EXTREME_VALUE
from simrel_kernels.life.algebra import clear_sums, pool_sums
from simrel_kernels.life.layout import (
    END,
    FAILED,
    FRAME,
    GRADIENT,
    INFORMATION,
    TIME,
    TRIAL,
    WITHDRAWN,
    Sample,
    pooled_total,
)
from simrel_kernels.life.row_laws import extreme_hazard, point_terms, span_terms
from simrel_kernels.life.step_stress import add_exposures
from simrel_kernels.vector_math import log_positive

Place: TypeAlias = tuple[Reals, Reals, Reals, Reals]  # v = (y - origin) * unit, and z = k * v - level
# The exact failures, the value, its derivatives in z and k, and the information on (z, z), (z, k) and (k, k).
CellSums: TypeAlias = tuple[Reals, Reals, Reals, Reals, Reals, Reals, Reals]

# With no exact failure nothing else keeps k positive.
_BARRIER = 1e-10


@inline
def cell_level(room: Rows, row: int, terms: Rows, cell: int) -> Reals:
    """The line that a row of the room holds, at a cell's terms."""
    level = room[row, 0]
    for j in range(terms.shape[1]):
        level += room[row, j + 1] * terms[cell, j]
    return level


@inline
def _extreme_value_points(points: Rows, first: int, stop: int, place: Place) -> CellSums:
    """`_points` for the commonest law, with half the work."""
    origin, unit, k, level = place
    failures = failed_v = total = moment = square = reals(0.0)
    for row in range(first, stop):
        v, failed = (points[row, TIME] - origin) * unit, points[row, FAILED]
        hazard = (failed + points[row, WITHDRAWN]) * extreme_hazard(k * v - level)
        failures, failed_v = failures + failed, failed_v + failed * v
        total, moment, square = total + hazard, moment + hazard * v, square + hazard * v * v
    return failures, k * failed_v - level * failures - total, failures - total, failed_v - moment, total, moment, square


@inline
def _points(points: Rows, first: int, stop: int, place: Place, law: int) -> CellSums:
    origin, unit, k, level = place
    failures = value = by_z = by_k = total = moment = square = reals(0.0)
    for row in range(first, stop):
        v, failed = (points[row, TIME] - origin) * unit, points[row, FAILED]
        own, pull, bend = point_terms(k * v - level, failed, points[row, WITHDRAWN], law)
        failures, value, by_z, by_k = failures + failed, value + own, by_z + pull, by_k + pull * v
        total, moment, square = total + bend, moment + bend * v, square + bend * v * v
    return failures, value, by_z, by_k, total, moment, square


@leaf
def _with_spans(spans: Rows, first: int, stop: int, place: Place, law: int, sums: CellSums) -> CellSums:
    origin, unit, k, level = place
    failures, value, by_z, by_k, total, moment, square = sums
    for row in range(first, stop):
        count, opened = spans[row, FAILED], spans[row, TIME] > -np.inf
        end = (spans[row, END] - origin) * unit
        start = where(opened, (spans[row, TIME] - origin) * unit, end)
        own, entering, leaving, early, late = span_terms(k * start - level, k * end - level, opened, count > 0.0, law)
        pull, pull_k = leaving - entering, leaving * end - entering * start
        value, by_z, by_k = value + count * own, by_z + count * pull, by_k + count * pull_k
        total += count * (pull * pull - late + early)
        moment += count * (pull * pull_k - late * end + early * start)
        square += count * (pull_k * pull_k - late * end * end + early * start * start)
    return failures, value, by_z, by_k, total, moment, square


@inline
def add_cell(room: Rows, terms: Rows, cell: int, by_level: Reals, bend: Reals, cross: Reals) -> None:
    """Spread a cell's derivative in its level, and the information on it and across to k, over the terms."""
    last = room.shape[1] - 1
    room[GRADIENT, 0] += by_level
    room[INFORMATION, 0] += bend
    room[INFORMATION, last] += cross
    for i in range(1, last):
        x = terms[cell, i - 1]
        room[GRADIENT, i] += by_level * x
        room[INFORMATION, i] += bend * x
        room[INFORMATION + i, last] += cross * x
        for j in range(i, last):
            room[INFORMATION + i, j] += bend * x * terms[cell, j - 1]


@leaf
def evaluate(sample: Sample, law: int, room: Rows) -> Reals:
    """The log-likelihood of the y values at the room's trial. Its gradient and information are left in the room."""
    points, spans, terms, bounds, steps, pooled = sample
    last = room.shape[1] - 1
    unit, k = room[FRAME, last], room[TRIAL, last]
    clear_sums(room)
    failures = value = reals(0.0)
    if len(steps):
        failures, value = add_exposures(sample, law, room)
    for cell in range(0 if len(steps) else len(bounds)):
        first, stop, first_span, span_stop = bounds[cell, 0], bounds[cell, 1], bounds[cell, 2], bounds[cell, 3]
        place = cell_level(room, FRAME, terms, cell), unit, k, cell_level(room, TRIAL, terms, cell)
        if law == EXTREME_VALUE:
            sums = _extreme_value_points(points, first, stop, place)
        else:
            sums = _points(points, first, stop, place, law)
        if first_span < span_stop:
            sums = _with_spans(spans, first_span, span_stop, place, law, sums)
        failures, value = failures + sums[0], value + sums[1]
        add_cell(room, terms, cell, -sums[2], sums[4], -sums[5])
        room[GRADIENT, last] += sums[3]
        room[INFORMATION + last, last] += sums[6]
    if pooled:
        pool_sums(room)
    failures, inverse = maximum(pooled_total(failures, pooled), _BARRIER), 1.0 / k
    room[GRADIENT, last] += failures * inverse
    room[INFORMATION + last, last] += failures * inverse * inverse
    return pooled_total(value, pooled) + failures * log_positive(k * unit)
