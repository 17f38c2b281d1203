"""Plausible values for the mean and spread of something that each unit shows with noise: a drift, or a start.

The weighted scatter of the units about their mean is chi-square at the true spread (Viechtbauer's Q-profile), so each
chi-square draw gives a spread. Every lane holds one draw for the same test.
"""

from typing import NamedTuple

import numpy as np

from simrel_kernels.jit import kernel, routine
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import Floats, Reals, Rows, any_lane, as_lanes, maximum, minimum, reals, sqrt, where
from simrel_kernels.samplers import fill_normal, gamma, normal_pair
from simrel_kernels.streams import Stream, channel, open_stream

# The channels of one draw.
VARIANCES, DRIFTS, STARTS = range(3)
_MOST_STEPS, _TOLERANCE = 50, 1e-6
_LARGEST_LOG_CHANGE = 30.0


class Trend(NamedTuple):
    """The units' true values scatter with `variance` about `mean + tilt * (stress - centre)`.

    The variance is negative where the noise alone is more than the draw allows.
    """

    mean: Reals
    tilt: Reals
    centre: Reals
    variance: Reals


@routine
def chi_square(stream: Stream, index: int, freedom: Reals) -> Reals:
    """NaN where there are no degrees of freedom."""
    return 2.0 * gamma(stream, index, where(freedom > 0.0, 0.5 * freedom, np.nan))


@routine
def bounded_slope_change(change: Reals, stress: Floats) -> Reals:
    """The far tail of a draw is cut where it would overflow, which is long after a limit has lost all meaning."""
    most = _LARGEST_LOG_CHANGE / np.abs(stress).max()
    return where(change == change, minimum(maximum(change, -most), most), np.nan)


@routine
def plausible_trend(stream: Stream, values: Rows, noises: Rows, stress: Floats, tilted: bool, varied: bool) -> Trend:
    """`noises` are the variances that the values were measured with. A NaN value is left out."""
    origin, count, squares = reals(np.nan), reals(0.0), reals(0.0)
    for unit in range(len(values)):
        known = values[unit] == values[unit]
        origin = where(origin == origin, origin, values[unit])  # so that equal values have no spread at all
        count += where(known, 1.0, 0.0)
        squares += where(known, (values[unit] - origin) * (values[unit] - origin) + noises[unit], 0.0)
    least = 1e-14 * squares / count + 1e-200  # an exact value still needs a finite weight
    freedom = count - (2.0 if tilted else 1.0)
    varies = (freedom > 0.0) & varied
    target = chi_square(stream, 0, freedom)
    variance = mean = tilt = centre = total = lever = scatter = reals(0.0)
    active, middle = varies, stress.mean()
    for _ in range(_MOST_STEPS):
        total = sx = sxx = sy = sxy = reals(0.0)
        for unit in range(len(values)):
            known, x = values[unit] == values[unit], stress[unit] - middle
            weight = where(known, 1.0 / (noises[unit] + variance + least), 0.0)
            pull = where(known, weight * (values[unit] - origin), 0.0)
            total, sx, sxx, sy, sxy = total + weight, sx + weight * x, sxx + weight * x * x, sy + pull, sxy + pull * x
        mean, centre = sy / total, sx / total
        if tilted:
            lever = sxx - sx * centre
            tilt = (sxy - sx * mean) / lever
        scatter = fall = reals(0.0)
        for unit in range(len(values)):
            known = values[unit] == values[unit]
            gap = where(known, values[unit] - origin - mean - tilt * (stress[unit] - middle - centre), 0.0)
            pull = where(known, gap / (noises[unit] + variance + least), 0.0)
            scatter, fall = scatter + pull * gap, fall + pull * pull
        active &= scatter > target * (1.0 + _TOLERANCE)
        if not any_lane(active):
            break
        # Newton's method on the reciprocal of the scatter, which is linear when the noises are equal.
        variance = where(active, variance + (scatter / target - 1.0) * scatter / fall, variance)
    # Where no spread is small enough, Knapp and Hartung's scale keeps the mean a Student's t.
    scale = where(varies, scatter / target, 1.0)
    variance = where((variance > 0.0) | ~(squares > 0.0), variance, minimum(scale - 1.0, 0.0) * count / total)
    first, second = normal_pair(stream, 1)
    mean += where(squares > 0.0, first * sqrt(scale / total), 0.0)
    if tilted:
        tilt += second * sqrt(scale / lever)
    return Trend(origin + mean, tilt, middle + centre, variance)


@kernel
def draw_scores(key: int, first: int, freedoms: Floats, squares: Floats, normals: Floats) -> None:
    """Fill `squares` with chi-square draws on `freedoms`, and `normals`. All are shaped (rows, replicates)."""
    all_freedoms, all_squares, all_normals = as_lanes(freedoms), as_lanes(squares), as_lanes(normals)
    for group in range(all_freedoms.shape[1]):
        stream = open_stream(key, first + group * LANES)
        for row in range(len(all_freedoms)):
            all_squares[row, group] = chi_square(stream, row, all_freedoms[row, group])
        fill_normal(channel(stream, 1), all_normals[:, group])
