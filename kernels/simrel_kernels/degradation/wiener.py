"""One unit's Wiener path, y(t) = start + drift t + sqrt(diffusion) B(t) + error: drawing it, and fitting it in O(n).

The model and the profile likelihood are those of Joseph and Yu, "Reliability Improvement Experiments with Degradation
Data". `diffusion` is their sigma^2, the variance gained in a unit of time. `times` rise, from 0 or later. A path
that ended early has NaN for its last readings.
"""

import math
from typing import NamedTuple

import numpy as np

from simrel_kernels.degradation.called_math import log
from simrel_kernels.degradation.line_search import SEARCH_ROWS, SEARCH_STEPS, least_point, next_point, record
from simrel_kernels.jit import inline, routine
from simrel_kernels.lanes import (
    Floats,
    Integers,
    Reals,
    Rows,
    any_lane,
    lane_numbers,
    lane_sum,
    maximum,
    reals,
    rows,
    sqrt,
    where,
)
from simrel_kernels.samplers import fill_normal, normal_pair
from simrel_kernels.streams import Stream


@routine
def fill_wiener_path(stream: Stream, times: Floats, start: Reals, drift: Reals, diffusion: Reals, out: Rows) -> None:
    """The true level at each time. It uses the whole of the stream's channel."""
    first = 1 if times[0] == 0.0 else 0
    out[0] = start
    fill_normal(stream, out[first:])
    level, before, volatility = start, 0.0, sqrt(diffusion)
    for row in range(first, len(times)):
        step = times[row] - before
        level += drift * step + volatility * math.sqrt(step) * out[row]
        out[row], before = level, times[row]


@routine
def add_measurement_error(stream: Stream, error_variance: Reals, readings: Rows) -> None:
    """It uses the whole of the stream's channel, which must not be the path's."""
    if not any_lane(error_variance > 0.0):
        return
    deviation = sqrt(error_variance)
    for index in range((len(readings) + 1) // 2):
        first, second = normal_pair(stream, index)
        readings[2 * index] += deviation * first
        if 2 * index + 1 < len(readings):
            readings[2 * index + 1] += deviation * second


class Line(NamedTuple):
    """The generalised least-squares line through a path, for given variances."""

    start: Reals
    drift: Reals
    increments: Reals  # one fewer than the readings
    log_determinant: Reals  # of the increments' covariance
    residual: Reals  # the weighted sum of squares
    information: Reals  # the reciprocal of the drift's variance
    start_variance: Reals  # were the drift known
    lever: Reals  # how far the start falls for a unit rise in the drift


@routine
def fit_line(times: Floats, readings: Rows, diffusion: Reals, error_variance: Reals) -> Line:
    """A Kalman filter on the readings and on the times, run from the last reading back to the first.

    Run that way it ends at the start, and is never singular: a first reading at time 0 may have no variance at all.
    """
    last = len(times) - 1
    level, clock, variance = readings[last], reals(times[last]), error_variance
    yy = ty = tt = increments = log_determinant = reals(0.0)
    product = reals(1.0)
    for row in range(last - 1, -1, -1):
        begun = level == level
        total = where(begun, variance + diffusion * (times[row + 1] - times[row]) + error_variance, 1.0)
        weight = where(begun, 1.0 / total, 0.0)
        rise, run = where(begun, readings[row] - level, 0.0), times[row] - clock
        yy, ty, tt = yy + weight * rise * rise, ty + weight * run * rise, tt + weight * run * run
        doubt = error_variance * weight
        level, clock, variance = readings[row] - doubt * rise, times[row] - doubt * run, error_variance * (1.0 - doubt)
        increments += where(begun, 1.0, 0.0)
        product *= total
        if row % 8 == 0:  # one logarithm serves eight readings
            log_determinant += log(product)
            product = reals(1.0)
    drift = ty / tt
    residual = where(increments > 1.0, maximum(yy - ty * drift, 0.0), 0.0)
    start_variance = variance + diffusion * times[0]
    return Line(level - drift * clock, drift, increments, log_determinant, residual, tt, start_variance, clock)


@inline
def deviance(line: Line, restricted: bool) -> Reals:
    """Minus twice the log-likelihood, less its constant: Joseph and Yu's (6), or its restricted (REML) form.

    A first reading with no variance has an infinite density, which is left out.
    """
    factor = line.information if restricted else line.start_variance
    return line.log_determinant + line.residual + log(where(factor > 0.0, factor, 1.0))


@routine
def fit_wiener_unit(
    times: Floats, readings: Rows, error_variance: Reals, restricted: bool, search: Rows
) -> tuple[Reals, Reals, Reals, Reals]:
    """The start, drift, diffusion and deviance of one unit, for a given error variance.

    `restricted` chooses REML in place of maximum likelihood. The diffusion is exactly 0 on its boundary. `search` is
    `rows(SEARCH_ROWS)`.
    """
    plain = fit_line(times, readings, reals(1.0), reals(0.0))
    highest = 2.0 * plain.residual  # the likelihood falls beyond half of this
    diffusion = plain.residual / (plain.increments + (-1.0 if restricted else 1.0 if times[0] > 0.0 else 0.0))
    if any_lane(error_variance > 0.0):
        for step in range(SEARCH_STEPS):
            point = next_point(search, step)
            line = fit_line(times, readings, highest * _fourth(point), error_variance)
            record(search, step, point, deviance(line, restricted))
        diffusion = where(error_variance > 0.0, highest * _fourth(least_point(search)), diffusion)
    line = fit_line(times, readings, diffusion, error_variance)
    straight = plain.residual == 0.0
    start, drift = where(straight, plain.start, line.start), where(straight, plain.drift, line.drift)
    return start, drift, where(straight, 0.0 * drift, diffusion), deviance(line, restricted)


@inline
def _fourth(point: Reals) -> Reals:
    """Spreads a search over the many orders of magnitude that a variance may have."""
    return (point * point) * (point * point)


@inline
def _pooled(value: Reals, packed: Integers, unit: int) -> Reals:
    return reals(lane_sum(where(lane_numbers() < packed[unit], value, 0.0))) if len(packed) else value


@routine
def estimate_error_variance(times: Floats, bounds: Integers, readings: Rows, packed: Integers) -> Reals:
    """The REML error variance shared by units that each have their own start, drift and diffusion.

    Unit u has the rows `bounds[u]` to `bounds[u + 1]`. The answer is exactly 0 on its boundary. Lanes are replicates
    if `packed` is empty. Otherwise there is one test, and those rows hold `packed[u]` of its units side by side.
    """
    outer, inner = rows(SEARCH_ROWS), rows(SEARCH_ROWS)
    squares = freedom = reals(0.0)
    for unit in range(len(bounds) - 1):
        first, last = bounds[unit], bounds[unit + 1]
        line = fit_line(times[first:last], readings[first:last], reals(0.0), reals(1.0))
        squares += _pooled(line.residual, packed, unit)
        freedom += _pooled(maximum(line.increments - 1.0, 0.0), packed, unit)
    highest = 2.0 * squares / freedom  # twice the scatter about straight lines
    for step in range(SEARCH_STEPS):
        point = next_point(outer, step)
        total = reals(0.0)
        for unit in range(len(bounds) - 1):
            first, last = bounds[unit], bounds[unit + 1]
            part = fit_wiener_unit(times[first:last], readings[first:last], highest * _fourth(point), True, inner)[3]
            part = where(abs(part) < np.inf, part, 0.0)  # an exactly straight path says nothing at zero error
            total += _pooled(part, packed, unit)
        record(outer, step, point, total)
    return highest * _fourth(least_point(outer))
