"""The censored log-likelihood, for smallest-extreme-value or normal e, with its first two derivatives.

Log times are first measured from a rough line, v = (y - centre - tilt * x) * unit, which removes the time unit.
The parameters are then (a, b, k) in z = k v - a - b x, because the log-likelihood is concave in them.
"""

from typing import TypeAlias

import numpy as np

from simrel_kernels.jit import inline, routine
from simrel_kernels.lanes import Mask, Reals, Rows, lane_sum, maximum, minimum, reals, where
from simrel_kernels.special import LOG_ROOT_TWO_PI, mills_ratio
from simrel_kernels.vector_math import exp_bounded, expm1, log, log_positive

Triple: TypeAlias = tuple[Reals, Reals, Reals]
Sample: TypeAlias = tuple[Rows, Rows, bool]  # points, spans, pooled
Form: TypeAlias = tuple[bool, bool, bool]  # normal e, slope free, scale free

TIME, TERM, FAILED, WITHDRAWN = range(4)
END = WITHDRAWN

# The rows of `sums`: the value, the gradient, and the information matrix.
VALUE, A, B, K, AA, AB, AK, BB, BK, KK = range(10)
SUMS = 10

# With no exact failure nothing else keeps k positive.
_BARRIER = 1e-10
_SMALLEST_PIVOT = 1e-13


@routine
def pool(sums: Rows, pooled: bool) -> None:
    if pooled:
        for row in range(len(sums)):
            sums[row] = reals(lane_sum(sums[row]))


@inline
def _law(z: Reals, normal: bool) -> tuple[Reals, Reals, Reals, Reals]:
    """The log density, its derivative, the log survival function, and the hazard."""
    if not normal:
        hazard = exp_bounded(minimum(maximum(z, -700.0), 300.0))
        return z - hazard, 1.0 - hazard, -hazard, hazard
    log_density = -0.5 * z * z - LOG_ROOT_TWO_PI
    ratio, density = mills_ratio(abs(z)), exp_bounded(maximum(log_density, -700.0))
    early, tail = z < 0.0, density * ratio
    rest = where(early, 1.0 - tail, ratio)
    # The last term restores what rounding took from 1 - tail.
    log_survival = log_positive(rest) + where(early, (1.0 - rest) - tail, log_density)
    return log_density, -z, log_survival, where(early, density, 1.0) / rest


@routine
def _tail(z: Reals, lower: Mask, normal: bool) -> Triple:
    """The derivative of the log density, the log of the upper or `lower` tail, and the density over that tail.

    The extreme-value lower tail is given only where it equals exp(z).
    """
    _, score, log_tail, ratio = _law(where(lower & normal, -z, z), normal)
    if normal:
        return -z, log_tail, ratio
    return score, where(lower, z, log_tail), where(lower, 1.0, ratio)


@routine
def _add_spans(spans: Rows, normal: bool, frame: Triple, at: Triple, sums: Rows) -> None:
    centre, tilt, unit = frame
    a, b, k = at
    for row in range(len(spans)):
        x, count = spans[row, TERM], spans[row, FAILED]
        opened = spans[row, TIME] > -np.inf
        end = (spans[row, END] - centre - tilt * x) * unit
        start = where(opened, (spans[row, TIME] - centre - tilt * x) * unit, end)
        z_start, z_end = k * start - a - b * x, k * end - a - b * x
        # The span's probability is a difference of two tails. Far to the left only the lower ones keep their digits.
        early = z_end < (0.0 if normal else -40.0)
        start_score, start_log, start_ratio = _tail(z_start, early, normal)
        end_score, end_log, end_ratio = _tail(z_end, early, normal)
        start_log = where(opened, start_log, where(early, -np.inf, 0.0))
        gap = -abs(end_log - start_log)
        share, kept = where(count > 0.0, -expm1(gap), 1.0), exp_bounded(maximum(gap, -700.0))
        # The density at each end, over the probability of the span.
        entering = where(opened & (count > 0.0), start_ratio * where(early, kept, 1.0) / share, 0.0)
        leaving = where(count > 0.0, end_ratio * where(early, 1.0, kept) / share, 0.0)
        by_z, by_k = leaving - entering, leaving * end - entering * start
        first, last = entering * start_score, leaving * end_score
        bend = count * (by_z * by_z - last + first)
        cross = count * (by_z * by_k - last * end + first * start)
        sums[VALUE] += count * (maximum(start_log, end_log) + log(share))
        sums[A] -= count * by_z
        sums[B] -= count * by_z * x
        sums[K] += count * by_k
        sums[AA] += bend
        sums[AB] += bend * x
        sums[AK] -= cross
        sums[BB] += bend * x * x
        sums[BK] -= cross * x
        sums[KK] += count * (by_k * by_k - last * end * end + first * start * start)


@routine
def evaluate(sample: Sample, normal: bool, frame: Triple, at: Triple, sums: Rows) -> None:
    """Fill `sums`. The value is the log-likelihood of the log times."""
    points, spans, pooled = sample
    centre, tilt, unit = frame
    a, b, k = at
    for row in range(SUMS):
        sums[row] = reals(0.0)
    failures = reals(0.0)
    for row in range(len(points)):
        x, failed, withdrawn = points[row, TERM], points[row, FAILED], points[row, WITHDRAWN]
        v = (points[row, TIME] - centre - tilt * x) * unit
        z = k * v - a - b * x
        log_density, score, log_survival, hazard = _law(z, normal)
        pull = failed * score - withdrawn * hazard
        bend = failed + withdrawn * hazard * (hazard - z) if normal else (failed + withdrawn) * hazard
        failures += failed
        sums[VALUE] += failed * log_density + withdrawn * log_survival
        sums[A] -= pull
        sums[B] -= pull * x
        sums[K] += pull * v
        sums[AA] += bend
        sums[AB] += bend * x
        sums[AK] -= bend * v
        sums[BB] += bend * x * x
        sums[BK] -= bend * x * v
        sums[KK] += bend * v * v
    _add_spans(spans, normal, frame, at, sums)
    failures = maximum(reals(lane_sum(failures)) if pooled else failures, _BARRIER)
    pool(sums, pooled)
    sums[VALUE] += failures * log_positive(k * unit)
    sums[K] += failures / k
    sums[KK] += failures / (k * k)


@routine
def factorise(sums: Rows, form: Form, k: Reals) -> Mask:
    """Replace the information by its LDL factors, with D inverted, and say where some direction has no curvature.

    A parameter that is not free gets a zero in the inverse of D, so that `solve` never moves it.
    """
    _, sloped, scaled = form
    first = maximum(sums[AA], _SMALLEST_PIVOT)
    ab, ak = sums[AB] / first, sums[AK] / first
    second, bk = sums[BB] - ab * sums[AB], sums[BK] - ab * sums[AK]
    sums[AA], sums[AB], sums[AK] = 1.0 / first, ab, ak
    sums[BB] = 1.0 / maximum(second, _SMALLEST_PIVOT) if sloped else reals(0.0)
    sums[BK] = bk * sums[BB]
    third = (sums[KK] - ak * ak * first - sums[BK] * bk) * k * k
    sums[KK] = k * k / maximum(third, _SMALLEST_PIVOT) if scaled else reals(0.0)
    least = minimum(minimum(first, second if sloped else first), third if scaled else first)
    return least < 1e-9 + 1e-13 * first


@routine
def solve(factors: Rows, right: Triple) -> Triple:
    """The inverse of the information, times `right`."""
    p, q, r = right
    q = q - factors[AB] * p
    k = (r - factors[AK] * p - factors[BK] * q) * factors[KK]
    b = q * factors[BB] - factors[BK] * k
    return p * factors[AA] - factors[AB] * b - factors[AK] * k, b, k


@inline
def dot(left: Triple, right: Triple) -> Reals:
    return left[0] * right[0] + left[1] * right[1] + left[2] * right[2]


@routine
def safe_length(step: Triple, k: Reals, reach: Reals) -> Reals:
    """The share of a step that keeps k above a quarter of its value, and moves no further than `reach`."""
    length = minimum(reach / (abs(step[0]) + abs(step[1]) + abs(step[2])), 1.0)
    return where(step[2] < 0.0, minimum(length, -0.75 * k / step[2]), length)
