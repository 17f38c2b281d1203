"""Maximum likelihood for smallest-extreme-value samples: complete, Type-II and progressive Type-II.

The location has a closed form given the scale, which leaves one equation. With the sample mapped to
v = (x - max) / (max - mean) and k the reciprocal scale of v, it reads

    E_k[v] + 1 - 1/k = 0,

where E_k weights each point by its units times exp(k v). The left side increases with k, the root is above 1, and
no exponent is positive, so nothing overflows whatever the data.
"""

import numpy as np

from simrel_kernels.jit import inline, routine
from simrel_kernels.lanes import (
    Floats,
    Mask,
    Reals,
    Rows,
    any_lane,
    from_singles,
    is_finite,
    maximum,
    reals,
    sqrt,
    to_singles,
    where,
)
from simrel_kernels.vector_math import exp_bounded, exp_single, log_positive

# Halley's method is cubic: a relative step of 1e-4 leaves an error near 1e-12.
_SINGLE_TOLERANCE, _DOUBLE_TOLERANCE = 3e-2, 1e-4
_MOST_SINGLE_STEPS, _MOST_DOUBLE_STEPS = 8, 100


@inline
def _cumulants(s0: Reals, s1: Reals, s2: Reals, s3: Reals) -> tuple[Reals, Reals, Reals]:
    share = 1.0 / s0
    mean = s1 * share
    variance = s2 * share - mean * mean
    return mean, variance, s3 * share - mean * (3.0 * variance + mean * mean)


@inline
def _halley_step(k: Reals, mean: Reals, variance: Reals, skew: Reals) -> tuple[Reals, Mask]:
    """The step, and whether the root lies above k. The equation is multiplied by k, which makes it nearly linear."""
    value, slope, curvature = k * (mean + 1.0) - 1.0, mean + 1.0 + k * variance, 2.0 * variance + k * skew
    return -value * slope / (slope * slope - 0.5 * value * curvature), value < 0.0


@inline
def approach_root(v: Rows, weights: Floats | Rows, k: Reals) -> Reals:
    """Approach the root in single precision, which is twice as wide. Nothing rests on it but speed."""
    active = k > 0.0
    for _ in range(_MOST_SINGLE_STEPS):
        single_k = to_singles(k)
        s0 = s1 = s2 = s3 = to_singles(0.0)
        for row in range(len(v)):
            point = v[row]
            term = exp_single(single_k * point) * weights[row]
            moment = term * point
            s0, s1, s2, s3 = s0 + term, s1 + moment, s2 + moment * point, s3 + moment * (point * point)
        mean, variance, skew = _cumulants(from_singles(s0), from_singles(s1), from_singles(s2), from_singles(s3))
        step, _ = _halley_step(k, mean, variance, skew)
        k = where(active & is_finite(step), maximum(k + step, 1.0), k)
        active &= abs(step) > _SINGLE_TOLERANCE * k
        if not any_lane(active):
            break
    return k


@routine
def fit_extreme_value(x: Rows, weights: Floats, work: Rows) -> tuple[Reals, Reals]:
    """The ML location and scale of the failures `x`, in any order; both NaN where they do not exist.

    `weights[i]` units leave the test at failure i. `work` is `single_rows(len(x))`.
    """
    failures = len(x)
    top, total = x[0], reals(0.0)
    for row in range(failures):
        top = maximum(top, x[row])
        total += x[row] - x[0]
    width = (top - x[0]) - total * (1.0 / failures)
    unit = 1.0 / width
    squares = reals(0.0)
    for row in range(failures):
        point = (x[row] - top) * unit
        work[row] = to_singles(point)
        squares += (point + 1.0) * (point + 1.0)
    exists = (width > 0.0) & is_finite(squares)
    by_moments = maximum(np.pi / sqrt(squares * (6.0 / failures)), 1.0)
    k = approach_root(work, weights, where(exists, by_moments if weights.sum() == failures else reals(1.1), np.nan))
    return finish_fit(x, weights, (top, width, 1.0 / failures), k)


@inline
def finish_fit(x: Rows, weights: Floats | Rows, frame: tuple[Reals, Reals, Reals], k: Reals) -> tuple[Reals, Reals]:
    """The location and scale, from a k that is NaN where they do not exist.

    `frame` is the largest x, its distance from the mean failure, and one over the failures.
    """
    top, width, share = frame
    unit = 1.0 / width
    low, high, log_total = reals(1.0), reals(np.inf), reals(np.nan)
    active = k > 0.0
    for _ in range(_MOST_DOUBLE_STEPS):
        s0 = s1 = s2 = s3 = reals(0.0)
        for row in range(len(x)):
            point = (x[row] - top) * unit
            term = exp_bounded(maximum(k * point, -700.0)) * weights[row]
            moment = term * point
            s0, s1, s2, s3 = s0 + term, s1 + moment, s2 + moment * point, s3 + moment * (point * point)
        mean, variance, skew = _cumulants(s0, s1, s2, s3)
        step, root_above = _halley_step(k, mean, variance, skew)
        low, high = where(root_above, k, low), where(root_above, high, k)
        # Halley's step is also small where the slope vanishes, so the equation itself must nearly hold too.
        settled = (abs(step) <= _DOUBLE_TOLERANCE * k) & (abs(k * (mean + 1.0) - 1.0) < 0.1)
        inside = (k + step > low) & (k + step < high) & (abs(step) > _DOUBLE_TOLERANCE * k)
        bisected = where(high < np.inf, 0.5 * (low + high), 2.0 * k)
        k = where(active, where(settled | inside, k + step, bisected), k)
        stepped = log_positive(s0 * share) + step * (mean + step * (0.5 * variance + step * skew * (1 / 6)))
        log_total = where(active & settled, stepped, log_total)
        active &= ~settled
        if not any_lane(active):
            break
    scale = where(log_total == log_total, width / k, np.nan)
    return top + scale * log_total, scale
