"""Where Newton's method starts: the room's frame and first point. The unit is NaN where no estimate can exist."""

import numpy as np

from simrel_kernels.jit import inline, leaf
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import Floats, Reals, Rows, lane, maximum, reals, sqrt, where
from simrel_kernels.laws import EXTREME_VALUE
from simrel_kernels.life.algebra import clear_sums, factorise, pool_sums, solve
from simrel_kernels.life.layout import (
    AT,
    END,
    FAILED,
    FIRST_POINT,
    FIRST_SPAN,
    FRAME,
    GRADIENT,
    INFORMATION,
    POINT_STOP,
    SPAN_STOP,
    TIME,
    WITHDRAWN,
    Form,
    Sample,
    pooled_total,
)
from simrel_kernels.life.likelihood import add_cell, cell_level
from simrel_kernels.life.step_stress import exposure, set_paces
from simrel_kernels.vector_math import exp_bounded, log_positive

_RIDGE = 1e-9  # leaves a slope at 0 where the failures do not fix it


@inline
def _row_count(sample: Sample, cell: int) -> int:
    bounds = sample[3]
    return bounds[cell, POINT_STOP] - bounds[cell, FIRST_POINT] + bounds[cell, SPAN_STOP] - bounds[cell, FIRST_SPAN]


@leaf
def _typical(sample: Sample, cell: int, index: int) -> tuple[Reals, Reals, Reals]:
    """A cell's row as one y, or log exposure, with its failures and all its units. Spans follow points."""
    points, spans, _, bounds, steps, _ = sample
    row = bounds[cell, FIRST_POINT] + index
    if row < bounds[cell, POINT_STOP]:
        y = log_positive(exposure(points[row, TIME], steps, spans)[0]) if len(steps) else points[row, TIME]
        return y, points[row, FAILED], points[row, FAILED] + maximum(points[row, WITHDRAWN], 0.0)
    row += bounds[cell, FIRST_SPAN] - bounds[cell, POINT_STOP]
    start, end = spans[row, TIME], spans[row, END]
    return where(start > -np.inf, 0.5 * (start + end), end), spans[row, FAILED], spans[row, FAILED]


@inline
def start_at_frame(room: Rows) -> None:
    last = room.shape[1] - 1
    for i in range(last):
        room[AT, i] = reals(0.0)
    room[AT, last] = reals(1.0)


@leaf
def start_at_guess(guess: Floats, failures: Reals, room: Rows) -> None:
    """At a location, slopes and scale."""
    last = room.shape[1] - 1
    for i in range(last):
        room[FRAME, i] = reals(guess[i])
    room[FRAME, last] = where(failures > 0.0, 1.0 / guess[last], np.nan)
    start_at_frame(room)


@leaf
def start_from_data(sample: Sample, form: Form, known_scale: Reals, step_slope: Reals, room: Rows) -> None:
    """At the least-squares line through the failures. Under steps no line gives the slope, so it is `step_slope`."""
    _, spans, terms, bounds, steps, pooled = sample
    last = room.shape[1] - 1
    set_paces(steps, step_slope, spans)
    clear_sums(room)
    total = zero = reals(0.0)
    for cell in range(len(bounds)):
        count = moment = zero
        for index in range(_row_count(sample, cell)):
            y, failed, units = _typical(sample, cell, index)
            count, moment, total = count + failed, moment + failed * y, total + units
        add_cell(room, terms, cell, moment, count, zero)
    if pooled:
        pool_sums(room)
    failures, total = room[INFORMATION, 0], pooled_total(total, pooled)
    mean = room[GRADIENT, 0] / failures
    for i in range(last - 1, -1, -1):  # about the mean, so that the ridge shrinks only the slopes
        room[GRADIENT, i] -= mean * room[INFORMATION, i]
        room[INFORMATION + i, i] += _RIDGE * failures
    factorise(room, False, zero)
    solve(room, GRADIENT, FRAME)
    room[FRAME, 0] += mean

    squares = top = zero
    for cell in range(len(bounds)):
        level = cell_level(room, FRAME, terms, cell)
        for index in range(_row_count(sample, cell)):
            y, failed, units = _typical(sample, cell, index)
            squares += failed * (y - level) * (y - level)
            top = where(units > 0.0, maximum(top, y - level), top)
    for index in range(LANES if pooled else 0):
        top = maximum(top, lane(top, index))
    width = maximum(sqrt(pooled_total(squares, pooled) / failures), top / (1.0 + log_positive(failures)))
    width = width if form[1] else known_scale
    unit = where((failures > 0.0) & (width > 1e-12 * (1.0 + abs(mean))), 1.0 / width, np.nan)
    room[FRAME, last] = unit
    start_at_frame(room)
    room[AT, 0] = 0.5 * log_positive(total / failures)

    if form[0] == EXTREME_VALUE:  # given k and b, its a has a closed form
        hazard = zero
        for cell in range(len(bounds)):
            level = cell_level(room, FRAME, terms, cell) + top
            for index in range(_row_count(sample, cell)):
                y, _, units = _typical(sample, cell, index)
                hazard += units * exp_bounded(maximum(where(units > 0.0, (y - level) * unit, 0.0), -700.0))
        room[AT, 0] = top * unit + log_positive(pooled_total(hazard, pooled) / failures)
    if len(steps):
        room[FRAME, 1] = step_slope
