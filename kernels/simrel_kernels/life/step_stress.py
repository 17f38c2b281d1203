"""The likelihood under cumulative exposure: a unit ages by exp(-slope * x - offset) in each moment at the term x.

The log exposure takes the place of y - slope * x, after Nelson, "Accelerated Life Testing: Step-Stress Models and Data
Analyses" (1980). It is not linear in the slope, so the log-likelihood is not concave.
"""

import numpy as np

from simrel_kernels.jit import inline, leaf
from simrel_kernels.lanes import Floats, Reals, Rows, maximum, minimum, reals, where
from simrel_kernels.life.layout import (
    FAILED,
    FIRST_POINT,
    FRAME,
    GRADIENT,
    INFORMATION,
    POINT_STOP,
    STEP_OFFSET,
    STEP_START,
    STEP_TERM,
    TIME,
    TRIAL,
    WITHDRAWN,
    Sample,
)
from simrel_kernels.life.row_laws import point_terms
from simrel_kernels.vector_math import exp_bounded, log_positive


@inline
def _length(steps: Floats, step: int) -> float:
    """The last step never ends."""
    return steps[step + 1, STEP_START] - steps[step, STEP_START] if step + 1 < len(steps) else np.inf


@inline
def set_paces(steps: Floats, slope: Reals, paces: Rows) -> None:
    for step in range(len(steps)):
        power = -slope * steps[step, STEP_TERM] - steps[step, STEP_OFFSET]
        paces[step, 0] = exp_bounded(minimum(maximum(power, -300.0), 300.0))


@inline
def exposure(time: Reals, steps: Floats, paces: Rows) -> tuple[Reals, Reals, Reals, Reals, Reals]:
    """The exposure, its sums weighted by x and by x squared, and the term and offset of the step that holds the
    time."""
    total, moment, square = reals(1e-300), reals(0.0), reals(0.0)
    term, offset = reals(0.0), reals(0.0)
    for step in range(len(steps)):
        x, spent = steps[step, STEP_TERM], time - steps[step, STEP_START]
        part = minimum(maximum(spent, 0.0), _length(steps, step)) * paces[step, 0]
        total, moment, square = total + part, moment + part * x, square + part * (x * x)
        term, offset = where(spent > 0.0, x, term), where(spent > 0.0, steps[step, STEP_OFFSET], offset)
    return total, moment, square, term, offset


@inline
def time_of_exposure(needed: Reals, steps: Floats, paces: Floats) -> Reals:
    time, reached = reals(0.0), 0.0
    for step in range(len(steps)):
        time += minimum(maximum(needed - reached, 0.0) * (1.0 / paces[step]), _length(steps, step))
        reached += paces[step] * _length(steps, step)
    return time


@leaf
def add_exposures(sample: Sample, law: int, room: Rows) -> tuple[Reals, Reals]:
    """Fill the room's sums, and give the failures and the value. The spans, which have a row for each step, are
    room."""
    points, paces, _, bounds, steps, _ = sample
    centre, unit, a, b, k = room[FRAME, 0], room[FRAME, 2], room[TRIAL, 0], room[TRIAL, 1], room[TRIAL, 2]
    shape = k * unit
    scale = 1.0 / shape
    slope = room[FRAME, 1] + b * scale
    set_paces(steps, slope, paces)
    failures = value = by_z = by_slope = by_k = zz = z_slope = zk = slope_slope = slope_k = kk = reals(0.0)
    for cell in range(len(bounds)):
        for row in range(bounds[cell, FIRST_POINT], bounds[cell, POINT_STOP]):
            total, moment, square, term, offset = exposure(points[row, TIME], steps, paces)
            failed, log_total, inverse = points[row, FAILED], log_positive(total), 1.0 / total
            mean, v = moment * inverse, (log_total - centre) * unit
            own, pull, bend = point_terms(k * v - a, failed, points[row, WITHDRAWN], law)
            lever = shape * mean
            failures += failed
            value += own - failed * (log_total + slope * term + offset)
            by_z, by_k, by_slope = by_z + pull, by_k + pull * v, by_slope + failed * (mean - term) - pull * lever
            zz, z_slope, zk, kk = zz + bend, z_slope + bend * lever, zk + bend * v, kk + bend * v * v
            slope_slope += bend * lever * lever + (failed - pull * shape) * (square * inverse - mean * mean)
            slope_k += pull * unit * mean - bend * lever * v
    # From the slope to b = (slope - tilt) / scale, with `drift` the slope's derivative in k.
    drift = -b * scale / k
    room[GRADIENT, 0], room[GRADIENT, 1], room[GRADIENT, 2] = -by_z, scale * by_slope, by_k + drift * by_slope
    room[INFORMATION, 0], room[INFORMATION, 1], room[INFORMATION, 2] = zz, scale * z_slope, drift * z_slope - zk
    room[INFORMATION + 1, 1] = scale * scale * slope_slope
    room[INFORMATION + 1, 2] = scale * (slope_k + drift * slope_slope + by_slope / k)
    room[INFORMATION + 2, 2] = kk + drift * (2.0 * slope_k + drift * slope_slope + 2.0 * by_slope / k)
    return failures, value
