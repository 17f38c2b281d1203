"""Maximum likelihood by Newton's method. A fit's rows are the location, the slopes, the scale and the log-likelihood.

Where there are more rows, they get the upper triangle of the covariance of the location, the slopes and the log scale.
"""

import numpy as np

from simrel_kernels.jit import kernel, leaf
from simrel_kernels.lanes import Floats, Mask, Reals, Rows, any_lane, as_lanes, reals, where
from simrel_kernels.life.algebra import dot, factorise, line_size, safe_length, solve
from simrel_kernels.life.layout import (
    AT,
    DIRECTION,
    FRAME,
    GRADIENT,
    OUTWARD,
    STEP,
    TRIAL,
    UPHILL,
    Batch,
    Form,
    Sample,
    room_for,
)
from simrel_kernels.life.likelihood import evaluate
from simrel_kernels.life.starts import start_from_data

_TOLERANCE = 1e-6  # Newton's method is quadratic: the error after such a step is near 1e-12
_MOST_STEPS = 200
_STEEPEST = 1e6  # a k this far above its start is on its way to infinity
# Under steps the likelihood may have several peaks. These are slopes over half the range of the terms.
_STEP_SLOPES = (0.0, 1.0, 3.0, -1.0)


@leaf
def move_trial(room: Rows, length: Reals) -> None:
    for i in range(room.shape[1]):
        room[TRIAL, i] = room[AT, i] + length * room[STEP, i]


@leaf
def take_trial(room: Rows, taken: Mask) -> None:
    """Move to the trial, with the uphill row as the next step."""
    for i in range(room.shape[1]):
        room[AT, i] = where(taken, room[TRIAL, i], room[AT, i])
        room[STEP, i] = where(taken, room[UPHILL, i], room[STEP, i])


@leaf
def maximise(sample: Sample, form: Form, room: Rows) -> Reals:
    """Climb from the room's start, and give the log-likelihood: NaN where it has no single peak.

    A finished lane stays at its last point, so the room ends with the factors of its information there.
    """
    last = room.shape[1] - 1
    for i in range(last + 1):
        room[STEP, i] = reals(0.0)
    length, best, peak = reals(0.0), reals(-np.inf), reals(np.nan)
    active = room[FRAME, last] > 0.0
    for _ in range(_MOST_STEPS):
        move_trial(room, length)
        value = evaluate(sample, form[0], room)
        flat = factorise(room, form[1], room[TRIAL, last])
        solve(room, GRADIENT, UPHILL)
        gain = dot(room, GRADIENT, UPHILL)
        taken = active & (value >= best - 1e-11 * (1.0 + abs(best))) & (gain >= 0.0)
        take_trial(room, taken)
        best, k = where(taken, value, best), room[AT, last]
        lost = (taken & flat & (gain < 1e-7)) | (k > _STEEPEST) | (active & ~taken & (length < 1e-12))
        small = (line_size(room, STEP) < _TOLERANCE * (1.0 + k)) & (abs(room[STEP, last]) < _TOLERANCE * k)
        settled = taken & ~lost & small
        peak = where(settled, best + 0.5 * gain, peak)
        active &= ~(settled | lost)
        if not any_lane(active):
            break
        reach = 4.0 * (k + line_size(room, AT)) + 1.0
        length = where(active, where(taken, safe_length(room, k, reach), 0.3 * length), 0.0)
    move_trial(room, reals(1.0))
    return peak


@leaf
def write_fit(room: Rows, peak: Reals, known_scale: Reals, wanted: Mask, results: Rows, group: int) -> None:
    """Store the room's trial in the `wanted` lanes. `known_scale` is NaN where the scale is free."""
    last = room.shape[1] - 1
    k = room[TRIAL, last]
    scale = where(peak == peak, where(known_scale > 0.0, known_scale, 1.0 / (k * room[FRAME, last])), np.nan)
    for i in range(last):
        results[i, group] = where(wanted, room[FRAME, i] + room[TRIAL, i] * scale, results[i, group])
    results[last, group] = where(wanted, scale, results[last, group])
    results[last + 1, group] = where(wanted, peak, results[last + 1, group])
    row, by_k = last + 2, 0.0 * scale - 1.0 / k
    for i in range(last + 1 if len(results) > row else 0):
        for j in range(last):
            room[DIRECTION, j] = scale if i == j else reals(0.0)
        room[DIRECTION, last] = by_k * room[TRIAL, i] * scale if i < last else by_k
        solve(room, DIRECTION, OUTWARD)
        along = by_k * room[OUTWARD, last]
        for j in range(i, last + 1):
            entry = scale * (room[OUTWARD, j] + along * room[TRIAL, j]) if j < last else along
            results[row, group] = where(wanted, entry, results[row, group])
            row += 1


@leaf
def fit_from_data(
    sample: Sample, form: Form, known_scale: Reals, wanted: Mask, room: Rows, results: Rows, group: int
) -> None:
    """Fit the `wanted` lanes, and keep the highest peak of those that the starts lead to."""
    best = reals(-np.inf)
    for start in range(len(_STEP_SLOPES) if len(sample[4]) else 1):
        start_from_data(sample, form, known_scale, reals(_STEP_SLOPES[start]), room)
        room[FRAME, room.shape[1] - 1] = where(wanted, room[FRAME, room.shape[1] - 1], np.nan)
        peak = maximise(sample, form, room)
        higher = peak > best + 1e-9
        write_fit(room, peak, known_scale, wanted & (higher | (start == 0)), results, group)
        best = where(higher, peak, best)


@kernel
def fit_samples(batch: Batch, form: Form, known_scales: Floats, out: Floats) -> None:
    """Fill `out` with a fit of each sample; NaN where no estimate exists. `known_scales` has a value for each."""
    points, spans, terms = as_lanes(batch[0]), as_lanes(batch[1]), as_lanes(batch[2])
    scales, results, room = as_lanes(known_scales), as_lanes(out), room_for(terms.shape[1])
    for group in range(results.shape[1]):
        sample = points[group], spans[group], terms, batch[3], batch[4], batch[5]
        fit_from_data(sample, form, scales[group], reals(0.0) == 0.0, room, results, group)
