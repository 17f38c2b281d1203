"""Whole experiments of Wiener paths, in which every unit has a start, a drift and a diffusion of its own."""

import math

from simrel_kernels.degradation.line_search import SEARCH_ROWS
from simrel_kernels.degradation.wiener import (
    add_measurement_error,
    estimate_error_variance,
    fill_wiener_path,
    fit_line,
    fit_wiener_unit,
)
from simrel_kernels.jit import kernel
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import Floats, Integers, as_lanes, reals, rows
from simrel_kernels.samplers import normal_pair
from simrel_kernels.streams import channel, open_stream

_CHANNELS_FOR_UNIT = 3


@kernel
def draw_experiments(
    key: int, first: int, times: Floats, runs: Floats, error_variance: float, truth: Floats, out: Floats
) -> None:
    """`runs` has a row for each run: the mean start and drift, their variances, and the diffusion.

    `truth`, shaped (2, runs, units, replicates), gets each unit's start and drift. `out` is shaped (runs, units,
    times, replicates). A unit keeps its draws when more are added to each run.
    """
    drawn, readings = as_lanes(truth), as_lanes(out)
    path = rows(len(times))
    for group in range(readings.shape[3]):
        stream = open_stream(key, first + group * LANES)
        for run in range(len(runs)):
            for unit in range(readings.shape[1]):
                own = _CHANNELS_FOR_UNIT * (unit * len(runs) + run)
                for_start, for_drift = normal_pair(channel(stream, own), 0)
                start = runs[run, 0] + math.sqrt(runs[run, 2]) * for_start
                drift = runs[run, 1] + math.sqrt(runs[run, 3]) * for_drift
                fill_wiener_path(channel(stream, own + 1), times, start, drift, reals(runs[run, 4]), path)
                add_measurement_error(channel(stream, own + 2), reals(error_variance), path)
                drawn[0, run, unit, group], drawn[1, run, unit, group] = start, drift
                for row in range(len(times)):
                    readings[run, unit, row, group] = path[row]


@kernel
def fit_experiments(
    times: Floats, bounds: Integers, values: Floats, error_variances: Floats, restricted: bool, out: Floats
) -> None:
    """Unit u has the rows `bounds[u]` to `bounds[u + 1]` of `times`, and of `values`, shaped (rows, replicates).

    `out`, shaped (5, units, replicates), gets the ML or REML start, drift and diffusion, then the least-squares line.
    """
    readings, errors, results = as_lanes(values), as_lanes(error_variances), as_lanes(out)
    room, search = rows(len(times)), rows(SEARCH_ROWS)
    for group in range(len(errors)):
        for unit in range(len(bounds) - 1):
            when, path = times[bounds[unit] : bounds[unit + 1]], room[: bounds[unit + 1] - bounds[unit]]
            for row in range(len(path)):
                path[row] = readings[bounds[unit] + row, group]
            start, drift, diffusion, _ = fit_wiener_unit(when, path, errors[group], restricted, search)
            line = fit_line(when, path, reals(0.0), reals(1.0))
            for row, value in enumerate((start, drift, diffusion, line.start, line.drift)):
                results[row, unit, group] = value


@kernel
def estimate_error_variances(times: Floats, bounds: Integers, values: Floats, packed: Integers, out: Floats) -> None:
    """Each replicate's `estimate_error_variance`, from arguments laid out as for `fit_experiments`."""
    readings, results = as_lanes(values), as_lanes(out)
    room = rows(len(times))
    for group in range(len(results)):
        for row in range(len(times)):
            room[row] = readings[row, group]
        results[group] = estimate_error_variance(times, bounds, room, packed)
