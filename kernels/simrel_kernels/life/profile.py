"""Likelihood-ratio limits: the extremes of a quantity over the region where the likelihood is high enough.

Each step goes to the extreme of the region's quadratic model, after Venzon and Moolgavkar, "A Method for Computing
Profile-Likelihood-Based Confidence Intervals" (1988). Without steps or late entry the region is convex in (a, b, k).
"""

import numpy as np

from simrel_kernels.jit import kernel, leaf
from simrel_kernels.lanes import Floats, Reals, Rows, any_lane, as_lanes, maximum, minimum, reals, sqrt, where
from simrel_kernels.laws import LOGISTIC, NORMAL
from simrel_kernels.life.algebra import dot, factorise, line_size, safe_length, solve
from simrel_kernels.life.layout import (
    AT,
    DIRECTION,
    FIRST_POINT,
    FRAME,
    GRADIENT,
    OUTWARD,
    POINT_STOP,
    STEP,
    TRIAL,
    UPHILL,
    WITHDRAWN,
    Batch,
    Form,
    Sample,
    room_for,
)
from simrel_kernels.life.likelihood import evaluate
from simrel_kernels.life.maximum_likelihood import move_trial, take_trial
from simrel_kernels.life.starts import start_at_frame
from simrel_kernels.special import log_gamma
from simrel_kernels.vector_math import log_positive

# A target is a kind, a constant, and then the weights of the location and the slopes in a line. The kinds are:
LOG_SCALE = 0  # ln scale
LINE = 1  # line + constant * scale
LOG_MEAN = 2  # line + ln E exp(scale * e)
MARGIN = 3  # (line - constant) / scale

_TOLERANCE = 1e-5
_MOST_STEPS = 400
_FLATTEST = 1e-3


@leaf
def _log_moment(scale: Reals, law: int) -> Reals:
    """The logistic has none from a scale of 1, where this levels off."""
    return log_gamma(1.0 + scale) + (log_gamma(maximum(1.0 - scale, 1e-12)) if law == LOGISTIC else reals(0.0))


@leaf
def _quantity(target: Floats, law: int, room: Rows) -> Reals:
    """The value at the trial. The room's direction gets a positive multiple of its gradient in (a, b, k)."""
    kind, constant, last = target[0], target[1], room.shape[1] - 1
    k, unit = room[TRIAL, last], room[FRAME, last]
    scale, base, shift = 1.0 / (k * unit), reals(0.0), reals(0.0)
    for i in range(last):
        base, shift = base + target[i + 2] * room[FRAME, i], shift + target[i + 2] * room[TRIAL, i]
        room[DIRECTION, i] = reals(target[i + 2])
    if kind == LOG_SCALE:
        room[DIRECTION, last] = reals(-1.0)
        return log_positive(scale)
    if kind == MARGIN:
        room[DIRECTION, last] = (base - constant) * unit
        return room[DIRECTION, last] * k + shift
    extra, by_scale = constant * scale, reals(constant)
    if kind == LOG_MEAN and law == NORMAL:
        extra, by_scale = 0.5 * scale * scale, scale
    elif kind == LOG_MEAN:
        nudge = 1e-4 * (abs(1.0 - scale) if law == LOGISTIC else 1.0 + scale)
        extra = _log_moment(scale, law)
        by_scale = (_log_moment(scale + nudge, law) - _log_moment(scale - nudge, law)) / (2.0 * nudge)
    room[DIRECTION, last] = -(shift + by_scale) / k
    return base + shift * scale + extra


@leaf
def _has_late_entry(sample: Sample) -> bool:
    points, bounds = sample[0], sample[3]
    for cell in range(len(bounds)):
        for row in range(bounds[cell, FIRST_POINT], bounds[cell, POINT_STOP]):
            if any_lane(points[row, WITHDRAWN] < 0.0):
                return True
    return False


@leaf
def limit(sample: Sample, form: Form, fits: Rows, group: int, target: Floats, root: float, room: Rows) -> Reals:
    """Where the signed root of the likelihood-ratio statistic is `root`; NaN if the search does not settle."""
    last, drop = room.shape[1] - 1, 0.5 * root * root
    for i in range(last + 1):
        room[FRAME, i], room[STEP, i] = fits[i, group] if i < last else 1.0 / fits[i, group], reals(0.0)
    start_at_frame(room)
    peak, length, pace, found = fits[last + 1, group], reals(0.0), reals(1.0), reals(np.nan)
    grows_with_scale = root > 0.0 and target[0] in (LOG_SCALE, LOG_MEAN)
    # With only left- and right-censored units, the region may reach k = 0: an infinite scale and mean.
    least_k = fits[last, group] if form[0] == LOGISTIC and target[0] == LOG_MEAN else reals(1e-8)
    active, is_late = (peak == peak) & (least_k < 1.0), _has_late_entry(sample)
    for count in range(_MOST_STEPS):
        move_trial(room, length)
        excess = evaluate(sample, form[0], room) - peak + drop
        factorise(room, form[1], room[TRIAL, last])
        _quantity(target, form[0], room)
        solve(room, GRADIENT, UPHILL)
        solve(room, DIRECTION, OUTWARD)
        space = 2.0 * excess + dot(room, GRADIENT, UPHILL)
        stride = sqrt(maximum(space, 0.0) / dot(room, DIRECTION, OUTWARD)) * np.sign(root)
        for i in range(last + 1):
            room[UPHILL, i] += stride * room[OUTWARD, i]
        beyond = room[TRIAL, last] < least_k
        endless = active & beyond & (excess > 0.0) & grows_with_scale
        # Units that enter late may allow a hazard that falls as 1 / t, under which every life is 0.
        endless |= active & (room[TRIAL, last] < _FLATTEST) & (excess > -0.1) & is_late
        taken = active & (excess > -1.0 - drop) & (stride == stride) & ~(beyond & (least_k > 1e-8))
        # Steps that keep reversing are circling the answer, so they are shortened.
        if count > 4:
            pace = where(taken, where(dot(room, UPHILL, STEP) < 0.0, 0.5 * pace, minimum(1.3 * pace, 1.0)), pace)
        take_trial(room, taken)
        k = room[AT, last]
        size = 1.0 + k + line_size(room, AT)
        settled = taken & (line_size(room, STEP) < _TOLERANCE * size) & (abs(room[STEP, last]) < _TOLERANCE * k)
        if any_lane(settled):
            move_trial(room, reals(1.0))
            found = where(settled, _quantity(target, form[0], room), found)
        found = where(endless, np.inf * root, found)
        active &= ~(settled | endless)
        if not any_lane(active):
            break
        length = where(taken, pace * safe_length(room, k, 2.0 * size), 0.4 * length)
    return found


@kernel
def profile_limits(batch: Batch, form: Form, fits: Floats, target: Floats, root: float, out: Floats) -> None:
    """Fill the two rows of `out` with the limits at -`root` and `root`. `fits` is from `fit_samples`."""
    points, spans, terms = as_lanes(batch[0]), as_lanes(batch[1]), as_lanes(batch[2])
    fitted, results, room = as_lanes(fits), as_lanes(out), room_for(terms.shape[1])
    for group in range(results.shape[1]):
        sample = points[group], spans[group], terms, batch[3], batch[4], batch[5]
        for side in range(2):
            results[side, group] = limit(sample, form, fitted, group, target, (2 * side - 1) * root, room)
