"""From the units' own lines to the population's: the stress slope, and the spread from unit to unit."""

import numpy as np

from simrel_kernels.degradation.layout import ReadingLayout, acceleration
from simrel_kernels.jit import routine
from simrel_kernels.lanes import Reals, Rows, any_lane, maximum, minimum, reals, sqrt, where

_MOST_STEPS, _TOLERANCE = 50, 1e-9


@routine
def solve_slope(design: ReadingLayout, rates: Rows, weights: Rows) -> Reals:
    """The slope at which the weighted rates, and their products with the stress, sum to what the relation expects.

    It is NaN where there is none, as when the units at the lowest stress did not degrade.
    """
    reach = design.stress.max() - design.stress.min()
    centre = design.stress.mean()
    total = moment = reals(0.0)
    for unit in range(len(rates)):
        share = where(weights[unit] > 0.0, weights[unit] * rates[unit], 0.0)
        total, moment = total + share, moment + share * (design.stress[unit] - centre)
    slope, active = reals(0.0), total > 0.0
    for _ in range(_MOST_STEPS):
        s0 = s1 = s2 = reals(0.0)
        for unit in range(len(rates)):
            x = design.stress[unit] - centre
            share = where(weights[unit] > 0.0, weights[unit] * acceleration(design, unit, slope), 0.0)
            s0, s1, s2 = s0 + share, s1 + share * x, s2 + share * (x * x)
        mean = s1 / s0
        step = (mean - moment / total) / (s2 / s0 - mean * mean)
        slope = where(active, slope + minimum(maximum(step, -2.0 / reach), 2.0 / reach), slope)
        active &= abs(step) * reach > _TOLERANCE
        if not any_lane(active):
            break
    return where(active | ~(total > 0.0), np.nan, slope)


@routine
def random_effects(values: Rows, precisions: Rows, fitted: int, varied: bool) -> tuple[Reals, Reals]:
    """The mean and variance of true values that were each measured with a known precision, by Paule and Mandel's rule.

    `fitted` parameters were already taken from the values, the mean among them. With equal precisions this is REML.
    """
    variance = mean = reals(0.0)
    active = variance == 0.0
    for _ in range(_MOST_STEPS):
        count = total = moment = reals(0.0)
        for unit in range(len(values)):
            known = precisions[unit] > 0.0
            weight = where(known, 1.0 / (1.0 / precisions[unit] + variance), 0.0)
            count, total = count + where(known, 1.0, 0.0), total + weight
            moment += where(known, weight * values[unit], 0.0)
        mean = moment / total
        if not (varied and any_lane(active)):
            break
        scatter = fall = reals(0.0)
        for unit in range(len(values)):
            gap = values[unit] - mean
            pull = where(precisions[unit] > 0.0, gap / (1.0 / precisions[unit] + variance), 0.0)
            scatter, fall = scatter + where(precisions[unit] > 0.0, pull * gap, 0.0), fall + pull * pull
        # Newton's method on the reciprocal of the scatter, which is linear when the precisions are equal.
        step = (scatter / (count - fitted) - 1.0) * scatter / fall
        moved = where(active & (count > fitted), maximum(0.0, variance + step), variance)
        active &= abs(moved - variance) > _TOLERANCE * moved
        variance = moved
    return mean, variance


@routine
def spread_of_starts(starts: Rows, variances: Rows) -> tuple[Reals, Reals]:
    """The mean of the starts, and their standard deviation net of the variances that they were estimated with."""
    count = total = noise = squares = reals(0.0)
    origin = reals(np.nan)
    for unit in range(len(starts)):
        known = starts[unit] == starts[unit]
        origin = where(origin == origin, origin, starts[unit])  # so that equal starts have no spread at all
        gap = where(known, starts[unit] - origin, 0.0)
        count, total, squares = count + where(known, 1.0, 0.0), total + gap, squares + gap * gap
        noise += where(known, variances[unit], 0.0)
    mean = total / count
    return origin + mean, sqrt(maximum(0.0, (squares - total * mean) / (count - 1.0) - noise / count))


@routine
def chords(design: ReadingLayout, readings: Rows, rates: Rows, spans: Rows) -> None:
    """Each unit's rate from its first reading to its last, and the time between them."""
    for unit in range(len(rates)):
        first = design.bounds[unit]
        rise = span = reals(0.0)
        for row in range(first + 1, design.bounds[unit + 1]):
            seen = readings[row] == readings[row]
            rise = where(seen, readings[row] - readings[first], rise)
            span = where(seen, design.times[row] - design.times[first], span)
        rates[unit], spans[unit] = rise / span, span
