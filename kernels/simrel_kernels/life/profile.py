"""Likelihood-ratio limits: the extremes of a quantity over the region where the likelihood is high enough.

Each step goes to the extreme of the region's quadratic model, after Venzon and Moolgavkar, "A Method for Computing
Profile-Likelihood-Based Confidence Intervals" (1988). Without steps or late entry the region is convex in (a, b, k).
"""

import numpy as np

from simrel_kernels.jit import inline, leaf
from simrel_kernels.lanes import Floats, Mask, Reals, Rows, any_lane, maximum, minimum, reals, sqrt, where
from simrel_kernels.laws import LOGISTIC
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
    Form,
    Sample,
)
from simrel_kernels.life.likelihood import evaluate
from simrel_kernels.life.maximum_likelihood import move_trial, take_trial
from simrel_kernels.life.starts import start_at_frame
from simrel_kernels.life.targets import LOG_MEAN, LOG_SCALE, quantity

_TOLERANCE = 3e-4  # the error after such a step is near its square
_MOST_STEPS = 400
_FLATTEST = 1e-3


@leaf
def _has_late_entry(sample: Sample) -> bool:
    points, bounds = sample[0], sample[3]
    for cell in range(len(bounds)):
        for row in range(bounds[cell, FIRST_POINT], bounds[cell, POINT_STOP]):
            if any_lane(points[row, WITHDRAWN] < 0.0):
                return True
    return False


@leaf
def start_at_estimate(room: Rows) -> None:
    """Which is the room's frame."""
    for i in range(room.shape[1]):
        room[STEP, i] = reals(0.0)
    start_at_frame(room)
    move_trial(room, reals(0.0))


@leaf
def start_at_fit(fits: Rows, group: int, room: Rows) -> Reals:
    """Make a fit the room's frame, and its trial. Gives its log-likelihood."""
    last = room.shape[1] - 1
    for i in range(last + 1):
        room[FRAME, i] = fits[i, group] if i < last else 1.0 / fits[i, group]
    start_at_estimate(room)
    return fits[last + 1, group]


@inline
def is_small_step(room: Rows) -> Mask:
    k = room[AT, room.shape[1] - 1]
    is_level = line_size(room, STEP) < _TOLERANCE * (1.0 + k + line_size(room, AT))
    return is_level & (abs(room[STEP, room.shape[1] - 1]) < _TOLERANCE * k)


@leaf
def search(sample: Sample, form: Form, peak: Reals, target: Floats, root: Reals, wanted: Mask, room: Rows) -> Reals:
    """The quantity where the signed root of the likelihood-ratio statistic is `root`; NaN if that is not found.

    The search goes on from where the last one ended, and leaves its own end as the trial.
    """
    last, drop, side = room.shape[1] - 1, 0.5 * root * root, where(root > 0.0, 1.0, -1.0)
    length, pace, beyond_reach = reals(1.0), reals(1.0), reals(np.nan)
    grows_with_scale = (root > 0.0) & (target[0] in (LOG_SCALE, LOG_MEAN))
    # With only left- and right-censored units, the region may reach k = 0: an infinite scale and mean.
    least_k = 1.0 / room[FRAME, last] if form[0] == LOGISTIC and target[0] == LOG_MEAN else reals(1e-8)
    active, is_late, found = wanted & (peak == peak) & (least_k < 1.0), _has_late_entry(sample), peak != peak
    for count in range(_MOST_STEPS):
        move_trial(room, length)
        excess = evaluate(sample, form[0], room) - peak + drop
        factorise(room, form[1], room[TRIAL, last])
        quantity(target, form[0], room)
        solve(room, GRADIENT, UPHILL)
        solve(room, DIRECTION, OUTWARD)
        space = 2.0 * excess + dot(room, GRADIENT, UPHILL)
        stride = sqrt(maximum(space, 0.0) / dot(room, DIRECTION, OUTWARD)) * side
        for i in range(last + 1):
            room[UPHILL, i] += stride * room[OUTWARD, i]
        beyond = room[TRIAL, last] < least_k
        endless = active & beyond & (excess > 0.0) & grows_with_scale
        # Units that enter late may allow a hazard that falls as 1 / t, under which every life is 0.
        endless |= active & (room[TRIAL, last] < _FLATTEST) & (excess > -0.1) & is_late
        taken = active & ((excess > -1.0 - drop) | (count == 0)) & (stride == stride) & ~(beyond & (least_k > 1e-8))
        # Steps that keep reversing are circling the answer, so they are shortened.
        if count > 4:
            pace = where(taken, where(dot(room, UPHILL, STEP) < 0.0, 0.5 * pace, minimum(1.3 * pace, 1.0)), pace)
        take_trial(room, taken)
        k = room[AT, last]
        settled = taken & is_small_step(room)
        found, beyond_reach = found | (settled & ~endless), where(endless, np.inf * side, beyond_reach)
        active &= ~(settled | endless)
        if not any_lane(active):
            break
        length = where(taken, pace * safe_length(room, k, 2.0 * (1.0 + k + line_size(room, AT))), 0.4 * length)
    move_trial(room, reals(1.0))
    return where(found & (peak == peak), quantity(target, form[0], room), beyond_reach)
