"""Maximum likelihood by Newton's method, from a least-squares start."""

import numpy as np

from simrel_kernels.jit import kernel, routine
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import Floats, Reals, Rows, any_lane, as_lanes, lane, maximum, reals, rows, sqrt, where
from simrel_kernels.life.likelihood import (
    END,
    FAILED,
    SUMS,
    TERM,
    TIME,
    VALUE,
    WITHDRAWN,
    A,
    B,
    Form,
    K,
    Sample,
    Triple,
    dot,
    evaluate,
    factorise,
    pool,
    safe_length,
    solve,
)
from simrel_kernels.vector_math import exp_bounded, log_positive

FIT_ROWS = 10
_TOLERANCE = 1e-6  # Newton's method is quadratic: the error after such a step is near 1e-12
_MOST_STEPS = 200
_STEEPEST = 1e6  # a k this far above its start is on its way to infinity


@routine
def _typical(sample: Sample, row: int) -> tuple[Reals, Reals, Reals, Reals]:
    """A row as one log time, with its stress term, its failures and all its units. Spans follow points."""
    points, spans, _ = sample
    if row < len(points):
        failed = points[row, FAILED]
        return points[row, TIME], points[row, TERM], failed, failed + points[row, WITHDRAWN]
    row -= len(points)
    start, end = spans[row, TIME], spans[row, END]
    return where(start > -np.inf, 0.5 * (start + end), end), spans[row, TERM], spans[row, FAILED], spans[row, FAILED]


@routine
def _start(sample: Sample, form: Form, known_scale: Reals, sums: Rows) -> tuple[Triple, Reals]:
    """The frame, from the line through the failures, and a first a. The unit is NaN where no estimate can exist."""
    normal, sloped, scaled = form
    count, pooled = len(sample[0]) + len(sample[1]), sample[2]
    for row in range(SUMS):
        sums[row] = reals(0.0)
    for row in range(count):
        y, x, failed, units = _typical(sample, row)
        sums[0] += failed
        sums[1] += failed * y
        sums[2] += failed * x
        sums[3] += failed * x * x
        sums[4] += failed * x * y
        sums[5] += units
    pool(sums, pooled)
    failures, total = sums[0], sums[5]
    mean, middle = sums[1] / failures, sums[2] / failures
    spread = sums[3] / failures - middle * middle
    tilt = where((spread > 1e-12) & sloped, (sums[4] / failures - middle * mean) / spread, 0.0)
    centre = mean - tilt * middle

    sums[0], top = reals(0.0), reals(0.0)
    for row in range(count):
        y, x, failed, units = _typical(sample, row)
        residual = y - centre - tilt * x
        sums[0] += failed * residual * residual
        top = where(units > 0.0, maximum(top, residual), top)
    if pooled:
        for index in range(LANES):
            top = maximum(top, lane(top, index))
    pool(sums, pooled)
    width = maximum(sqrt(sums[0] / failures), top / (1.0 + log_positive(failures))) if scaled else known_scale
    unit = where((failures > 0.0) & (width > 1e-12 * (1.0 + abs(centre))), 1.0 / width, np.nan)
    if normal:
        return (centre, tilt, unit), 0.5 * log_positive(total / failures)

    sums[0] = reals(0.0)  # given k and b, the extreme-value a has a closed form
    for row in range(count):
        y, x, failed, units = _typical(sample, row)
        z = where(units > 0.0, (y - centre - tilt * x - top) * unit, 0.0)
        sums[0] += units * exp_bounded(maximum(z, -700.0))
    pool(sums, pooled)
    return (centre, tilt, unit), top * unit + log_positive(sums[0] / failures)


@routine
def _maximise(sample: Sample, form: Form, frame: Triple, a: Reals, sums: Rows) -> tuple[Triple, Reals]:
    """The estimate and its log-likelihood, which is NaN where the likelihood has no single peak.

    A finished lane stays at its last point, so `sums` ends with the factors of its information there.
    """
    b, k = reals(0.0), reals(1.0)
    da, db, dk, length = reals(0.0), reals(0.0), reals(0.0), reals(0.0)
    best, peak = reals(-np.inf), reals(np.nan)
    active = frame[2] > 0.0
    for _ in range(_MOST_STEPS):
        trial = a + length * da, b + length * db, k + length * dk
        evaluate(sample, form[0], frame, trial, sums)
        flat = factorise(sums, form, trial[2])
        gradient = sums[A], sums[B], sums[K]
        step = solve(sums, gradient)
        gain = dot(gradient, step)
        taken = active & (sums[VALUE] >= best - 1e-11 * (1.0 + abs(best))) & (gain >= 0.0)
        a, b, k = where(taken, trial[0], a), where(taken, trial[1], b), where(taken, trial[2], k)
        da, db, dk = where(taken, step[0], da), where(taken, step[1], db), where(taken, step[2], dk)
        best = where(taken, sums[VALUE], best)
        lost = (taken & flat & (gain < 1e-7)) | (k > _STEEPEST) | (active & ~taken & (length < 1e-12))
        settled = taken & ~lost & (abs(da) + abs(db) < _TOLERANCE * (1.0 + k)) & (abs(dk) < _TOLERANCE * k)
        peak = where(settled, best + 0.5 * gain, peak)
        active &= ~(settled | lost)
        reach = 4.0 * (k + abs(a) + abs(b))
        length = where(active, where(taken, safe_length((da, db, dk), k, reach + 1.0), 0.3 * length), 0.0)
        if not any_lane(active):
            break
    return (a + da, b + db, k + dk), peak


@kernel
def fit_samples(points: Floats, spans: Floats, pooled: bool, form: Form, known_scales: Floats, out: Floats) -> None:
    """Fill `out` with the location, slope, scale and log-likelihood; NaN where no estimate exists.

    Six more rows get the upper triangle of the covariance of the location, the slope and the log scale.
    `known_scales` has one value for each sample, and is used where the scale is not free.
    """
    all_points, all_spans, scales, results = as_lanes(points), as_lanes(spans), as_lanes(known_scales), as_lanes(out)
    sums = rows(SUMS)
    zero = reals(0.0)
    for group in range(results.shape[1]):
        sample = all_points[group], all_spans[group], pooled
        frame, first = _start(sample, form, scales[group], sums)
        (a, b, k), peak = _maximise(sample, form, frame, first, sums)
        scale = where(peak == peak, 1.0 / (k * frame[2]) if form[2] else scales[group], np.nan)
        results[0, group] = frame[0] + a * scale
        results[1, group] = frame[1] + b * scale
        results[2, group] = scale
        results[3, group] = peak
        gradients = (scale, zero, -a * scale / k), (zero, scale, -b * scale / k), (zero, zero, 0.0 * scale - 1.0 / k)
        row = 4
        for i in range(3):
            column = solve(sums, gradients[i])
            for j in range(i, 3):
                results[row, group] = dot(column, gradients[j])
                row += 1
