"""Paths that fall as -rate * t**exponent, read with error, and their two-stage fit.

-ln(rate) is location + spread * a standard extreme-value or normal draw. Stage one is each unit's least-squares
slope, and stage two the ML fit to -ln(slope) within a group, which is one design or one stress.

A model value is an array whose last axis runs over replicates, or is one group of lanes long where all share it.
The configurations of a study differ only in their locations, and share every draw. `out` is shaped (2,
configurations, groups, replicates), for the fitted location and spread. Both are NaN if a slope is not positive.
"""

import math

import numpy as np

from simrel_kernels.extreme_value_fit import fit_extreme_value
from simrel_kernels.jit import inline, kernel, routine
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import (
    Floats,
    Integers,
    Reals,
    Rows,
    any_lane,
    as_lanes,
    lane,
    minimum,
    reals,
    rows,
    single_rows,
    sqrt,
    where,
)
from simrel_kernels.laws import NORMAL
from simrel_kernels.samplers import fill_extreme_value, fill_normal
from simrel_kernels.streams import Stream, channel, open_stream
from simrel_kernels.vector_math import exp, log_positive

MOST_GROUP_UNITS = 2**14


@inline
def _at(values: Rows, batch: int) -> Reals:
    return values[min(batch, len(values) - 1)]


@routine
def _fill_relative_rates(stream: Stream, group: int, law: int, spread: Reals, out: Rows) -> None:
    """Each unit's rate over exp(-location)."""
    if law == NORMAL:
        fill_normal(channel(stream, 2 * group), out)
    else:
        fill_extreme_value(channel(stream, 2 * group), out)
    for unit in range(len(out)):
        out[unit] = exp(-spread * out[unit])


@routine
def _fit_slopes(slopes: Rows, law: int, ones: Floats, work: Rows) -> tuple[Reals, Reals]:
    """Stage two. It overwrites `slopes`."""
    count = len(slopes)
    least = reals(np.inf)
    for unit in range(count):
        least = minimum(least, slopes[unit])
        slopes[unit] = -log_positive(abs(slopes[unit]))
    if law == NORMAL:
        location, squares = reals(0.0), reals(0.0)
        for unit in range(count):
            location += slopes[unit] * (1.0 / count)
        for unit in range(count):
            squares += (slopes[unit] - location) * (slopes[unit] - location)
        spread = sqrt(squares * (1.0 / count))
    else:
        location, spread = fit_extreme_value(slopes, ones[:count], work[:count])
    usable = (least > 0.0) & (spread > 0.0)
    return where(usable, location, np.nan), where(usable, spread, np.nan)


@kernel
def draw_slope_fits(
    key: int, first: int, units: Integers, laws: tuple[int, int], spread: Floats, noise: Floats, out: Floats
) -> None:
    """By sufficient statistics: given its rate, a unit's slope is one normal draw.

    `laws` are that of -ln(rate), and that which the fit takes it to have. `noise[configuration, group]` is the
    slope's standard deviation over exp(-location), and the fitted locations come out less the true ones.
    """
    spreads, noises, results = as_lanes(spread), as_lanes(noise), as_lanes(out)
    most = units.max()
    rates, errors, slopes, work, ones = rows(most), rows(most), rows(most), single_rows(most), np.ones(most)
    for batch in range(results.shape[3]):
        stream = open_stream(key, first + batch * LANES)
        for group in range(len(units)):
            count = units[group]
            _fill_relative_rates(stream, group, laws[0], _at(spreads, batch), rates[:count])
            fill_normal(channel(stream, 2 * group + 1), errors[:count])
            fitted_at = location = fitted_spread = reals(np.nan)
            for configuration in range(results.shape[1]):
                deviation = _at(noises[configuration, group], batch)
                if any_lane(~(deviation == fitted_at)):
                    for unit in range(count):
                        slopes[unit] = rates[unit] + deviation * errors[unit]
                    location, fitted_spread = _fit_slopes(slopes[:count], laws[1], ones, work)
                    fitted_at = deviation
                results[0, configuration, group, batch] = location
                results[1, configuration, group, batch] = fitted_spread


@routine
def _fill_path(stream: Stream, group: int, unit: int, rate: Reals, powers: Rows, deviation: Reals, out: Rows) -> None:
    fill_normal(channel(stream, (group + 1) * MOST_GROUP_UNITS + unit), out)
    for reading in range(len(out)):
        out[reading] = deviation * out[reading] - rate * powers[reading]


@routine
def _fill_powers(step: float, exponent: Reals, out: Rows) -> None:
    for reading in range(len(out)):
        out[reading] = exp(exponent * math.log(step * (reading + 1)))


@kernel
def draw_path_fits(
    key: int,
    first: int,
    sizes: tuple[Integers, Integers, Floats],
    laws: tuple[int, int],
    model: tuple[Floats, Floats, Floats, Floats],
    assumed_exponent: Floats,
    out: Floats,
) -> None:
    """By full paths: every reading is drawn, and every slope computed from its readings.

    `sizes` holds each group's units, inspections and time between them. `model` holds location[configuration, group],
    spread, exponent[group] and the standard deviation of a reading.
    """
    units, inspections, steps = sizes
    locations, spreads, exponents = as_lanes(model[0]), as_lanes(model[1]), as_lanes(model[2])
    deviations, results = as_lanes(model[3]), as_lanes(out)
    most, longest = units.max(), inspections.max()
    rates, slopes, work, ones = rows(most), rows(most), single_rows(most), np.ones(most)
    powers, assumed, path = rows(longest), rows(longest), rows(longest)
    for batch in range(results.shape[3]):
        stream = open_stream(key, first + batch * LANES)
        deviation = _at(deviations, batch)
        for group in range(len(units)):
            count, length = units[group], inspections[group]
            _fill_relative_rates(stream, group, laws[0], _at(spreads, batch), rates[:count])
            _fill_powers(steps[group], _at(exponents[group], batch), powers[:length])
            _fill_powers(steps[group], reals(assumed_exponent[group]), assumed[:length])
            squares = reals(0.0)
            for reading in range(length):
                squares += assumed[reading] * assumed[reading]
            for configuration in range(results.shape[1]):
                typical = exp(-_at(locations[configuration, group], batch))
                for unit in range(count):
                    _fill_path(stream, group, unit, typical * rates[unit], powers, deviation, path[:length])
                    products = reals(0.0)
                    for reading in range(length):
                        products += path[reading] * assumed[reading]
                    slopes[unit] = -products / squares
                location, spread = _fit_slopes(slopes[:count], laws[1], ones, work)
                results[0, configuration, group, batch], results[1, configuration, group, batch] = location, spread


@kernel
def draw_paths(key: int, replicate: int, group: int, step: float, law: int, model: Floats, out: Floats) -> None:
    """The readings that `draw_path_fits` sees in one group of one replicate, as `out[unit, inspection]`.

    `model` holds the location, spread, exponent and standard deviation of a reading.
    """
    units, length = out.shape
    stream = open_stream(key, replicate)
    rates, powers, path = rows(units), rows(length), rows(length)
    _fill_relative_rates(stream, group, law, reals(model[1]), rates)
    _fill_powers(step, reals(model[2]), powers)
    for unit in range(units):
        _fill_path(stream, group, unit, math.exp(-model[0]) * rates[unit], powers, reals(model[3]), path)
        for reading in range(length):
            out[unit, reading] = lane(path[reading], 0)
