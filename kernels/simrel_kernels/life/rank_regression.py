"""Median rank regression: log time on the score of its rank, with Johnson's ranks and Benard's positions."""

import numpy as np

from simrel_kernels.jit import kernel, routine
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import Floats, Integers, Reals, Rows, any_lane, as_lanes, lane, reals, rows, where
from simrel_kernels.life.likelihood import FAILED, TERM, TIME, WITHDRAWN, Form
from simrel_kernels.special import normal_quantile
from simrel_kernels.vector_math import log_positive

_COUNT, _X, _Z, _Y, _XX, _XZ, _ZZ, _XY, _ZY = range(9)


@routine
def _entry(points: Rows, pooled: bool, row: int, column: int) -> Reals:
    return reals(lane(points[row // LANES, column], row % LANES)) if pooled else points[row, column]


@routine
def _add_level(points: Rows, pooled: bool, first: int, stop: int, normal: bool, sums: Rows) -> None:
    units = reals(0.0)
    for row in range(first, stop):
        units += _entry(points, pooled, row, FAILED) + _entry(points, pooled, row, WITHDRAWN)
    origin, share = _entry(points, pooled, 0, TIME), 1.0 / (units + 0.4)
    rank, at_risk = reals(0.0), units
    for row in range(first, stop):
        y, x = _entry(points, pooled, row, TIME) - origin, _entry(points, pooled, row, TERM)
        waiting = _entry(points, pooled, row, FAILED)
        while any_lane(waiting > 0.0):  # tied failures take a rank each
            counted = waiting > 0.0
            one = where(counted, 1.0, 0.0)
            rank += one * (units + 1.0 - rank) / (at_risk + 1.0)
            below = (rank - 0.3) * share
            score = normal_quantile(below, 1.0 - below) if normal else log_positive(-log_positive(1.0 - below))
            z = where(counted, score, 0.0)
            sums[_COUNT] += one
            sums[_X] += one * x
            sums[_Z] += z
            sums[_Y] += one * y
            sums[_XX] += one * x * x
            sums[_XZ] += x * z
            sums[_ZZ] += z * z
            sums[_XY] += one * x * y
            sums[_ZY] += z * y
            at_risk, waiting = at_risk - one, waiting - one
        at_risk -= _entry(points, pooled, row, WITHDRAWN)


@kernel
def regress_on_ranks(
    points: Floats, pooled: bool, level_starts: Integers, form: Form, known_scale: float, out: Floats
) -> None:
    """Fill `out` with the location, slope and scale; NaN where the failures do not fix a line.

    The rows from one of `level_starts` to the next share a stress, are in time order, and are ranked together.
    """
    normal, sloped, scaled = form
    all_points, results = as_lanes(points), as_lanes(out)
    sums = rows(_ZY + 1)
    for group in range(results.shape[1]):
        for row in range(len(sums)):
            sums[row] = reals(0.0)
        for level in range(len(level_starts) - 1):
            _add_level(all_points[group], pooled, level_starts[level], level_starts[level + 1], normal, sums)
        count = sums[_COUNT]
        x, z, y = sums[_X] / count, sums[_Z] / count, sums[_Y] / count
        xx, xz, zz = sums[_XX] / count - x * x, sums[_XZ] / count - x * z, sums[_ZZ] / count - z * z
        xy, zy = sums[_XY] / count - x * y, sums[_ZY] / count - z * y
        inverse = where(xx > 1e-12, 1.0 / xx, np.nan) if sloped else reals(0.0)
        spread = zz - xz * xz * inverse
        scale = where(spread > 1e-12, (zy - xz * xy * inverse) / spread, np.nan) if scaled else reals(known_scale)
        slope = (xy - scale * xz) * inverse
        location = _entry(all_points[group], pooled, 0, TIME) + y - slope * x - scale * z
        exists = (scale > 1e-12) & (location == location)
        results[0, group] = where(exists, location, np.nan)
        results[1, group] = where(exists, slope, np.nan)
        results[2, group] = where(exists, scale, np.nan)
