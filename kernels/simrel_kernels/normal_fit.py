"""Maximum likelihood for normal samples: complete, Type-II and progressive Type-II."""

import numpy as np

from simrel_kernels.jit import routine
from simrel_kernels.lanes import Floats, Reals, Rows, any_lane, is_finite, minimum, reals, sqrt, where
from simrel_kernels.special import normal_hazard

_TOLERANCE = 1e-6  # Newton's method is quadratic: the error after such a step is near 1e-12
_MOST_STEPS = 200


@routine
def fit_normal(x: Rows, weights: Floats) -> tuple[Reals, Reals]:
    """The ML mean and standard deviation of the failures `x`, in any order; both NaN where they do not exist.

    `weights[i]` units leave the test at failure i. Newton's method runs on z = slope * y - shift, with y the
    standardised failures, because the log-likelihood is concave in (shift, slope).
    """
    failures = len(x)
    total, squares = reals(0.0), reals(0.0)
    for row in range(failures):
        total += x[row] - x[0]
    mean = x[0] + total * (1.0 / failures)
    for row in range(failures):
        squares += (x[row] - mean) * (x[row] - mean)
    deviation = sqrt(squares * (1.0 / failures))
    exists = (deviation > 0.0) & is_finite(deviation)
    unit = 1.0 / deviation

    shift, slope = reals(0.0), reals(1.0)
    active = exists & (weights.sum() > failures)
    for _ in range(_MOST_STEPS):
        if not any_lane(active):
            break
        by_shift, by_slope = -failures * shift, failures * (1.0 / slope - slope)
        shift_shift, shift_slope, slope_slope = reals(failures), reals(0.0), failures * (1.0 + 1.0 / (slope * slope))
        for row in range(failures):
            if weights[row] > 1.0:
                y = (x[row] - mean) * unit
                z = slope * y - shift
                hazard = normal_hazard(z)
                pull = (weights[row] - 1.0) * hazard
                bend = pull * (hazard - z)
                by_shift, by_slope = by_shift + pull, by_slope - pull * y
                shift_shift, shift_slope = shift_shift + bend, shift_slope - bend * y
                slope_slope += bend * y * y
        inverse = 1.0 / (shift_shift * slope_slope - shift_slope * shift_slope)
        shift_step = (slope_slope * by_shift - shift_slope * by_slope) * inverse
        slope_step = (shift_shift * by_slope - shift_slope * by_shift) * inverse
        length = where(slope_step < 0.0, minimum(-0.5 * slope / slope_step, 1.0), 1.0)  # keeps the slope positive
        shift = where(active, shift + length * shift_step, shift)
        slope = where(active, slope + length * slope_step, slope)
        active &= ~((abs(shift_step) < _TOLERANCE) & (abs(slope_step) < _TOLERANCE * slope))
    scale = where(exists & ~active, deviation / slope, np.nan)
    return mean + shift * scale, scale
