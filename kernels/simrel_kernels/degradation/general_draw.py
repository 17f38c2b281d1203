"""Whole tests, and the life distribution, of general paths whose coefficients vary from unit to unit.

The start and the logs of the other k - 1 coefficients are jointly normal. A set of parameters has their k means, their
k stress slopes, the k by k lower Cholesky factor of their covariance, and the error variance.
"""

import numpy as np

from simrel_kernels.degradation import layout, quantile_search
from simrel_kernels.degradation.called_math import log
from simrel_kernels.degradation.curves import Curve, age_at, from_logs, level_at
from simrel_kernels.degradation.layout import Failure, ReadingLayout, end_readings, unit_channel
from simrel_kernels.degradation.wiener import add_measurement_error
from simrel_kernels.jit import kernel, routine
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import (
    Floats,
    Reals,
    Rows,
    any_lane,
    as_lanes,
    is_finite,
    lane_sum,
    maximum,
    reals,
    rows,
    sqrt,
    where,
)
from simrel_kernels.samplers import fill_normal
from simrel_kernels.special import normal_cdf
from simrel_kernels.streams import open_stream

_LEAST_SPREAD = 1e-9  # of the log rate


@routine
def _correlate(values: Rows, scores: Rows, working: Rows) -> None:
    size = len(working)
    for row in range(size):
        total = values[row]
        for column in range(row + 1):
            total += values[(2 + row) * size + column] * scores[column]
        working[row] = total


@kernel
def draw_general_paths(
    key: int,
    first: int,
    curve: Curve,
    accelerated: Floats,
    parameters: Floats,
    design: ReadingLayout,
    failure: Failure,
    readings: Floats,
    lives: Floats,
) -> None:
    """As `draw_processes`, with exact lives. `accelerated` is 1 for each coefficient that stress acts on, else 0."""
    sets, all_readings, all_lives = as_lanes(parameters), as_lanes(readings), as_lanes(lives)
    size = curve.size
    scores, working, coefficients, slopes = rows(size + 1), rows(size), rows(size), rows(size)
    for group in range(len(all_readings)):
        stream, values = open_stream(key, first + group * LANES), sets[:, group % sets.shape[1]]
        for unit in range(len(design.stress)):
            own = slice(design.bounds[unit], design.bounds[unit + 1])
            times, path = design.times[own], all_readings[group][own]
            fill_normal(unit_channel(stream, unit, layout.COEFFICIENTS), scores)
            _correlate(values, scores, working)
            for row in range(size):
                working[row] -= values[size + row] * design.stress[unit] + accelerated[row] * design.offset[unit]
            from_logs(working, coefficients)
            for row in range(len(times)):
                path[row] = level_at(curve, coefficients, times[row], slopes)
            level = failure.threshold + failure.threshold_sd * scores[size]
            all_lives[unit, group] = age_at(curve, coefficients, level) / coefficients[size - 1]
            if failure.hard:
                end_readings(times, all_lives[unit, group], path)
            add_measurement_error(unit_channel(stream, unit, layout.ERROR), values[len(values) - 1], path)


@routine
def _mean_over_nodes(total: Reals, count: int, across: bool) -> Reals:
    return reals(lane_sum(total) / (count * LANES)) if across else total * (1.0 / count)


@routine
def _mixture_cdf(centres: Rows, across: bool, spread: Reals, log_time: Reals) -> Reals:
    total, reciprocal = reals(0.0), 1.0 / spread
    for node in range(len(centres)):
        total += normal_cdf((log_time - centres[node]) * reciprocal)
    return _mean_over_nodes(total, len(centres), across)


@routine
def _searched_cdf(centres: Rows, across: bool, spread: Reals, search: quantile_search.Search) -> Reals:
    """The CDF in the lanes that are still searching.

    A fitted covariance is often singular, which leaves the rate no spread of its own. The CDF is then a staircase: its
    search is ten times as long, but needs only a count at each step.
    """
    stepped, cdf = spread <= _LEAST_SPREAD, reals(0.0)
    if any_lane(search.active & stepped):
        for node in range(len(centres)):
            cdf = where(centres[node] <= search.log_time, cdf + 1.0, cdf)
        cdf = _mean_over_nodes(cdf, len(centres), across)
    if any_lane(search.active & ~stepped):
        # The other lanes get a spread that keeps them from underflow, which is slow.
        cdf = where(stepped, cdf, _mixture_cdf(centres, across, where(stepped, 1.0, spread), search.log_time))
    return cdf


@kernel
def general_lives(
    curve: Curve,
    parameters: Floats,
    failure: Failure,
    nodes: Floats,
    across: bool,
    points: Floats,
    invert: bool,
    out: Floats,
) -> None:
    """As `process_lives`. A second rate must be given as its ratio to the first.

    Given the other coefficients and the failure level, life is lognormal through the rate. Those others are averaged
    over `nodes`: normal scores shaped (k, nodes), the last row for the failure level. Where every lane has the same
    parameters, the nodes may be spread `across` the lanes.
    """
    sets, results = as_lanes(parameters), as_lanes(out)
    size, node_lanes = curve.size, as_lanes(nodes)
    scores, working, coefficients = rows(size), rows(size), rows(size)
    centres = rows(node_lanes.shape[1] if across else nodes.shape[1])
    for group in range(sets.shape[1]):
        values = sets[:, group]
        spread = maximum(values[len(values) - 2], _LEAST_SPREAD)
        count = total = squares = reals(0.0)
        for node in range(len(centres)):
            for row in range(size):
                scores[row] = node_lanes[row, node] if across else reals(nodes[row, node])
            level, scores[size - 1] = failure.threshold + failure.threshold_sd * scores[size - 1], reals(0.0)
            _correlate(values, scores, working)
            log_rate, working[size - 1] = working[size - 1], reals(0.0)
            from_logs(working, coefficients)
            centres[node] = log(age_at(curve, coefficients, level)) - log_rate
            finite = is_finite(centres[node])
            centre = where(finite, centres[node], 0.0)
            count, total, squares = count + where(finite, 1.0, 0.0), total + centre, squares + centre * centre
        if across:
            count, total, squares = reals(lane_sum(count)), reals(lane_sum(total)), reals(lane_sum(squares))
        typical = total / maximum(count, 1.0)
        scatter = sqrt(spread * spread + maximum(0.0, squares / count - typical * typical))
        for index in range(len(points)):
            if invert:
                search = quantile_search.begin(typical, 1.0 / scatter)
                for step in range(quantile_search.MOST_STEPS):
                    if not any_lane(search.active):
                        break
                    cdf = _searched_cdf(centres, across, spread, search)
                    search = quantile_search.advance(search, step, cdf, points[index])
                value = quantile_search.found(search)
            else:
                value = _mixture_cdf(centres, across, spread, reals(np.log(max(points[index], 1e-300))))
            results[index, group] = where(values[0] == values[0], value, np.nan)
