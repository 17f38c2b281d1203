"""Likelihood-ratio limits: the extremes of a quantity over the region where the likelihood is high enough.

Each step goes to the extreme of the region's quadratic model, after Venzon and Moolgavkar, "A Method for Computing
Profile-Likelihood-Based Confidence Intervals" (1988). The region is convex in (a, b, k).
"""

from typing import TypeAlias

import numpy as np

from simrel_kernels.jit import kernel, routine
from simrel_kernels.lanes import Floats, Reals, Rows, any_lane, as_lanes, maximum, minimum, reals, rows, sqrt, where
from simrel_kernels.life.likelihood import (
    SUMS,
    VALUE,
    A,
    B,
    Form,
    K,
    Sample,
    Triple,
    dot,
    evaluate,
    factorise,
    safe_length,
    solve,
)
from simrel_kernels.special import log_gamma
from simrel_kernels.vector_math import log_positive

# With line = weight * location + x * slope, a target (kind, weight, x, constant) is one of:
LOG_SCALE = 0  # ln scale
LINE = 1  # line + constant * scale
LOG_MEAN = 2  # line + ln E exp(scale * e)
MARGIN = 3  # (line - constant) / scale
Target: TypeAlias = tuple[int, float, float, float]

_TOLERANCE = 1e-5
_MOST_STEPS = 400


@routine
def _quantity(target: Target, normal: bool, frame: Triple, at: Triple) -> tuple[Reals, Triple]:
    """The value, and a positive multiple of its gradient in (a, b, k)."""
    kind, weight, x, constant = target
    a, b, k = at
    scale, base, shift = 1.0 / (k * frame[2]), weight * frame[0] + x * frame[1], weight * a + x * b
    if kind == LOG_SCALE:
        return log_positive(scale), (reals(0.0), reals(0.0), reals(-1.0))
    if kind == MARGIN:
        by_k = (base - constant) * frame[2]
        return by_k * k + shift, (reals(weight), reals(x), by_k)
    extra, by_scale = constant * scale, reals(constant)
    if kind == LOG_MEAN and normal:
        extra, by_scale = 0.5 * scale * scale, scale
    elif kind == LOG_MEAN:
        nudge = 1e-4 * (1.0 + scale)
        extra = log_gamma(1.0 + scale)
        by_scale = (log_gamma(1.0 + scale + nudge) - log_gamma(1.0 + scale - nudge)) / (2.0 * nudge)
    return base + shift * scale + extra, (reals(weight), reals(x), -(shift + by_scale) / k)


@routine
def _limit(sample: Sample, form: Form, frame: Triple, target: Target, peak: Reals, root: float, sums: Rows) -> Reals:
    """Where the signed root of the likelihood-ratio statistic is `root`; NaN if the search does not settle."""
    drop = 0.5 * root * root
    a, b, k = reals(0.0), reals(0.0), reals(1.0)
    da, db, dk, length, pace = reals(0.0), reals(0.0), reals(0.0), reals(0.0), reals(1.0)
    limit = reals(np.nan)
    active = peak == peak
    for count in range(_MOST_STEPS):
        trial = a + length * da, b + length * db, k + length * dk
        evaluate(sample, form[0], frame, trial, sums)
        factorise(sums, form, trial[2])
        gradient = sums[A], sums[B], sums[K]
        _, direction = _quantity(target, form[0], frame, trial)
        uphill, outward = solve(sums, gradient), solve(sums, direction)
        excess = sums[VALUE] - peak + drop
        room = 2.0 * excess + dot(gradient, uphill)
        stride = sqrt(maximum(room, 0.0) / dot(direction, outward)) * np.sign(root)
        step = uphill[0] + stride * outward[0], uphill[1] + stride * outward[1], uphill[2] + stride * outward[2]
        taken = active & (excess > -1.0 - drop) & (stride == stride)
        # Steps that keep reversing are circling the answer, so they are shortened.
        if count > 4:
            turned = dot(step, (da, db, dk)) < 0.0
            pace = where(taken, where(turned, 0.5 * pace, minimum(1.3 * pace, 1.0)), pace)
        a, b, k = where(taken, trial[0], a), where(taken, trial[1], b), where(taken, trial[2], k)
        da, db, dk = where(taken, step[0], da), where(taken, step[1], db), where(taken, step[2], dk)
        size = 1.0 + k + abs(a) + abs(b)
        settled = taken & (abs(da) + abs(db) < _TOLERANCE * size) & (abs(dk) < _TOLERANCE * k)
        if any_lane(settled):
            limit = where(settled, _quantity(target, form[0], frame, (a + da, b + db, k + dk))[0], limit)
        # With only left- and right-censored units, the region may reach k = 0: an infinite scale and mean.
        endless = taken & (k < 1e-8) & (excess > 0.0) & (root > 0.0 and target[0] in (LOG_SCALE, LOG_MEAN))
        limit = where(endless, np.inf, limit)
        active &= ~(settled | endless)
        if not any_lane(active):
            break
        length = where(taken, pace * safe_length((da, db, dk), k, 2.0 * size), 0.4 * length)
    return limit


@kernel
def profile_limits(
    points: Floats, spans: Floats, pooled: bool, form: Form, fits: Floats, target: Target, root: float, out: Floats
) -> None:
    """Fill the two rows of `out` with the limits at -`root` and `root`. `fits` is from `fit_samples`."""
    all_points, all_spans, fitted, results = as_lanes(points), as_lanes(spans), as_lanes(fits), as_lanes(out)
    sums = rows(SUMS)
    for group in range(results.shape[1]):
        sample = all_points[group], all_spans[group], pooled
        frame = fitted[0, group], fitted[1, group], 1.0 / fitted[2, group]
        for side in range(2):
            results[side, group] = _limit(sample, form, frame, target, fitted[3, group], (2 * side - 1) * root, sums)
