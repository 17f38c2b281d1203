"""Kernels for pivot tables: fits to standard samples, and conditional probabilities of their pivots.

Each `draw_` kernel fills `out`, shaped (3, replicates), with the ML location, the ML scale, and the part of the
location that conditional Monte Carlo integrates out. `weights[i]` units leave the test at failure i.
"""

import math

from simrel_kernels.extreme_value_fit import fit_extreme_value
from simrel_kernels.jit import kernel
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import (
    Floats,
    as_lanes,
    lane_numbers,
    lane_sum,
    minimum,
    reals,
    rows,
    single_rows,
    sqrt,
    where,
)
from simrel_kernels.laws import NORMAL
from simrel_kernels.normal_fit import fit_normal
from simrel_kernels.samplers import (
    fill_exponential,
    fill_ordered_exponential,
    gamma,
    normal_from_exponential,
    normal_pair,
)
from simrel_kernels.special import erlang_cdf, normal_cdf, normal_density
from simrel_kernels.streams import open_stream
from simrel_kernels.vector_math import exp, log_positive

CONDITIONAL_SUMS = 8


@kernel
def draw_extreme_value_fits(key: int, first: int, weights: Floats, out: Floats) -> None:
    """The third row is the log of the total time on test."""
    results = as_lanes(out)
    failures = len(weights)
    x, work = rows(failures), single_rows(failures)
    complete = weights.sum() == failures
    for group in range(results.shape[1]):
        stream = open_stream(key, first + group * LANES)
        if complete:
            fill_exponential(stream, x)
        else:
            fill_ordered_exponential(stream, weights, x)
        time_on_test = reals(0.0)
        for row in range(failures):
            time_on_test += weights[row] * x[row]
            x[row] = log_positive(x[row])
        results[0, group], results[1, group] = fit_extreme_value(x, weights, work)
        results[2, group] = log_positive(time_on_test)


@kernel
def draw_normal_fits(key: int, first: int, weights: Floats, out: Floats) -> None:
    """The third row repeats the mean, which is independent of the scale in a complete sample."""
    results = as_lanes(out)
    failures = len(weights)
    x = rows(failures)
    complete = weights.sum() == failures
    for group in range(results.shape[1]):
        stream = open_stream(key, first + group * LANES)
        if complete:  # the sufficient statistics have known laws
            mean = normal_pair(stream, 0)[0] * (1.0 / math.sqrt(failures))
            deviation = sqrt(gamma(stream, 1, reals(0.5 * (failures - 1))) * (2.0 / failures))
        else:
            fill_ordered_exponential(stream, weights, x)
            for row in range(failures):
                x[row] = normal_from_exponential(x[row])
            mean, deviation = fit_normal(x, weights)
        results[0, group], results[1, group], results[2, group] = mean, deviation, mean


@kernel
def draw_exponential_fits(key: int, first: int, weights: Floats, out: Floats) -> None:
    """The scale is known to be 1. The third row is the log of the total time on test, a gamma draw."""
    results = as_lanes(out)
    failures = len(weights)
    for group in range(results.shape[1]):
        log_time = log_positive(gamma(open_stream(key, first + group * LANES), 0, reals(failures)))
        results[0, group], results[1, group], results[2, group] = log_time - math.log(failures), reals(1.0), log_time


@kernel
def sum_conditional_probabilities(
    fits: Floats, count: int, failures: int, law: int, shift: float, points: Floats, targets: Floats, out: Floats
) -> None:
    """Sum F = P((location + shift) / scale <= point), given all of a fit but its third row, over `count` fits.

    Each row of `out` gets, for one point: F - target, the first four derivatives of F in the point, and then
    (F - target)^2, (F - target) F' and F'^2. Fits that failed add nothing.
    """
    fitted = as_lanes(fits)
    root, log_gamma = math.sqrt(failures), math.lgamma(failures)
    sums = rows(CONDITIONAL_SUMS)
    for index in range(len(points)):
        for column in range(CONDITIONAL_SUMS):
            sums[column] = reals(0.0)
        for group in range(fitted.shape[1]):
            scale = fitted[1, group]
            counted = (lane_numbers() + group * LANES < count) & (scale > 0.0)
            t = points[index] * scale - (fitted[0, group] - fitted[2, group]) - shift
            # a, b and c are the first three derivatives of the log density of t.
            if law == NORMAL:
                t, scale = t * root, scale * root
                density, probability = normal_density(t), normal_cdf(t)
                a, b, c = -t, reals(-1.0), reals(0.0)
            else:
                t = minimum(t, 30.0)
                time = exp(t)
                density = exp(failures * t - time - log_gamma)
                probability = erlang_cdf(failures, time, density)
                a, b, c = failures - time, -time, -time
            excess = where(counted, probability - targets[index], 0.0)
            slope = where(counted, density * scale, 0.0)
            sums[0] += excess
            sums[1] += slope
            sums[2] += where(counted, slope * scale * a, 0.0)
            sums[3] += where(counted, slope * scale * scale * (a * a + b), 0.0)
            sums[4] += where(counted, slope * scale * scale * scale * (a * (a * a + 3.0 * b) + c), 0.0)
            sums[5] += excess * excess
            sums[6] += excess * slope
            sums[7] += slope * slope
        for column in range(CONDITIONAL_SUMS):
            out[index, column] = lane_sum(sums[column])
