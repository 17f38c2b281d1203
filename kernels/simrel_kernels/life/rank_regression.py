"""Median rank regression: y on the score of its rank, with Johnson's ranks and Benard's positions."""

import numpy as np

from simrel_kernels.jit import kernel, leaf
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import Floats, Integers, Reals, Rows, any_lane, as_lanes, lane, reals, where
from simrel_kernels.laws import EXTREME_VALUE, NORMAL
from simrel_kernels.life.algebra import clear_sums, factorise, solve
from simrel_kernels.life.layout import AT, FAILED, GRADIENT, INFORMATION, TIME, WITHDRAWN, Form, room_for
from simrel_kernels.life.likelihood import add_cell
from simrel_kernels.special import normal_quantile
from simrel_kernels.vector_math import log_positive


@leaf
def _entry(points: Rows, pooled: bool, row: int, column: int) -> Reals:
    return reals(lane(points[row // LANES, column], row % LANES)) if pooled else points[row, column]


@leaf
def _score(below: Reals, law: int) -> Reals:
    if law == NORMAL:
        return normal_quantile(below, 1.0 - below)
    return log_positive(-log_positive(1.0 - below) if law == EXTREME_VALUE else below / (1.0 - below))


@leaf
def _level_sums(points: Rows, pooled: bool, first: int, stop: int, law: int) -> tuple[Reals, ...]:
    """Over the failures: the sums of 1, z, y, z² and zy, with y measured from the sample's first."""
    units = rank = count = scores = times = squares = products = reals(0.0)
    for row in range(first, stop):
        units += _entry(points, pooled, row, FAILED) + _entry(points, pooled, row, WITHDRAWN)
    origin, share, at_risk = _entry(points, pooled, 0, TIME), 1.0 / (units + 0.4), units
    for row in range(first, stop):
        y, waiting = _entry(points, pooled, row, TIME) - origin, _entry(points, pooled, row, FAILED)
        while any_lane(waiting > 0.0):  # tied failures take a rank each
            counted = waiting > 0.0
            one = where(counted, 1.0, 0.0)
            rank += one * (units + 1.0 - rank) / (at_risk + 1.0)
            z = where(counted, _score((rank - 0.3) * share, law), 0.0)
            count, scores, times, squares, products = (
                count + one,
                scores + z,
                times + one * y,
                squares + z * z,
                products + z * y,
            )
            at_risk, waiting = at_risk - one, waiting - one
        at_risk -= _entry(points, pooled, row, WITHDRAWN)
    return count, scores, times, squares, products


@kernel
def regress_on_ranks(
    points: Floats, pooled: bool, levels: tuple[Integers, Floats], form: Form, known_scale: float, out: Floats
) -> None:
    """Fill `out` with the location, slopes and scale; NaN where the failures do not fix a line.

    `levels` has the row at which each stress level starts, and its terms. Its rows are in time order.
    """
    starts, terms, all_points, results = levels[0], as_lanes(levels[1]), as_lanes(points), as_lanes(out)
    room, last = room_for(terms.shape[1]), terms.shape[1] + 1
    for group in range(results.shape[1]):
        clear_sums(room)
        for level in range(len(starts) - 1):
            count, z, y, zz, zy = _level_sums(all_points[group], pooled, starts[level], starts[level + 1], form[0])
            add_cell(room, terms, level, y - known_scale * z, count, z)
            room[GRADIENT, last] += zy
            room[INFORMATION + last, last] += zz
        flat = factorise(room, form[1], reals(1.0))
        solve(room, GRADIENT, AT)
        room[AT, 0] += _entry(all_points[group], pooled, 0, TIME)
        room[AT, last] += known_scale
        for i in range(last + 1):
            results[i, group] = where(~flat & (room[AT, last] > 1e-12), room[AT, i], np.nan)
