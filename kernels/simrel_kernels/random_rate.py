"""Paths that fall as -rate * t**exponent, read with error, and their two-stage fit.

-ln(rate) is location + spread * a standard extreme-value or normal draw. Stage one is each unit's least-squares
slope, and stage two the ML fit to -ln(slope) within a group, which is one design or one stress.

A model value is an array whose last axis runs over replicates, or is one group of lanes long where all share it.
The configurations of a study differ only in their locations, and share every draw. `out` is shaped (3,
configurations, groups, replicates), for the fitted location and spread, which are NaN if a slope is not positive, and
for a sum of squares.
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
from simrel_kernels.samplers import fill_extreme_value, fill_normal, gamma, normal_pair
from simrel_kernels.streams import Stream, channel, open_stream
from simrel_kernels.vector_math import exp, log_positive

MOST_GROUP_UNITS = 2**14
_RESIDUAL_CHANNEL = MOST_GROUP_UNITS - 1  # above those of the rates and slopes, and below those of the paths


@inline
def of_batch(values: Rows, batch: int) -> Reals:
    return values[min(batch, len(values) - 1)]


@routine
def fill_relative_rates(stream: Stream, group: int, law: int, spread: Reals, out: Rows) -> None:
    """Each unit's rate over exp(-location)."""
    if law == NORMAL:
        fill_normal(channel(stream, 2 * group), out)
    else:
        fill_extreme_value(channel(stream, 2 * group), out)
    for unit in range(len(out)):
        out[unit] = exp(-spread * out[unit])


@routine
def fit_slopes(slopes: Rows, law: int, ones: Floats, work: Rows) -> tuple[Reals, Reals]:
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
    slope's standard deviation over exp(-location), and the fitted locations come out less the true ones. The sum of
    squares is that of the rates over exp(-location).
    """
    spreads, noises, results = as_lanes(spread), as_lanes(noise), as_lanes(out)
    most = units.max()
    rates, errors, slopes, work, ones = rows(most), rows(most), rows(most), single_rows(most), np.ones(most)
    for batch in range(results.shape[3]):
        stream = open_stream(key, first + batch * LANES)
        for group in range(len(units)):
            count = units[group]
            fill_relative_rates(stream, group, laws[0], of_batch(spreads, batch), rates[:count])
            fill_normal(channel(stream, 2 * group + 1), errors[:count])
            squares = reals(0.0)
            for unit in range(count):
                squares += rates[unit] * rates[unit]
            fitted_at = location = fitted_spread = reals(np.nan)
            for configuration in range(results.shape[1]):
                deviation = of_batch(noises[configuration, group], batch)
                if any_lane(~(deviation == fitted_at)):
                    for unit in range(count):
                        slopes[unit] = rates[unit] + deviation * errors[unit]
                    location, fitted_spread = fit_slopes(slopes[:count], laws[1], ones, work)
                    fitted_at = deviation
                results[0, configuration, group, batch] = location
                results[1, configuration, group, batch] = fitted_spread
                results[2, configuration, group, batch] = squares


@kernel
def draw_squared_errors(key: int, first: int, freedom: int, deviation: Floats, misfit: Floats, out: Floats) -> None:
    """The residuals' sum of squares, for `draw_slope_fits`. `misfit` is what it would be with no measurement error."""
    deviations, misfits, results = as_lanes(deviation), as_lanes(misfit), as_lanes(out)
    for batch in range(len(results)):
        stream, size = channel(open_stream(key, first + batch * LANES), _RESIDUAL_CHANNEL), of_batch(deviations, batch)
        along = sqrt(misfits[batch]) + size * normal_pair(stream, 0)[0]
        across = 2.0 * gamma(stream, 1, reals(0.5 * (freedom - 1))) if freedom > 1 else reals(0.0)
        results[batch] = along * along + size * size * across


@routine
def fill_path(stream: Stream, group: int, unit: int, rate: Reals, powers: Rows, deviation: Reals, out: Rows) -> None:
    fill_normal(channel(stream, (group + 1) * MOST_GROUP_UNITS + unit), out)
    for reading in range(len(out)):
        out[reading] = deviation * out[reading] - rate * powers[reading]


@routine
def fill_powers(step: float, exponent: Reals, out: Rows) -> None:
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
    spread, exponent[group] and the standard deviation of a reading. The sum of squares is that of the residuals.
    """
    units, inspections, steps = sizes
    locations, spreads, exponents = as_lanes(model[0]), as_lanes(model[1]), as_lanes(model[2])
    deviations, results = as_lanes(model[3]), as_lanes(out)
    most, longest = units.max(), inspections.max()
    rates, slopes, work, ones = rows(most), rows(most), single_rows(most), np.ones(most)
    powers, assumed, path = rows(longest), rows(longest), rows(longest)
    for batch in range(results.shape[3]):
        stream = open_stream(key, first + batch * LANES)
        deviation = of_batch(deviations, batch)
        for group in range(len(units)):
            count, length = units[group], inspections[group]
            fill_relative_rates(stream, group, laws[0], of_batch(spreads, batch), rates[:count])
            fill_powers(steps[group], of_batch(exponents[group], batch), powers[:length])
            fill_powers(steps[group], reals(assumed_exponent[group]), assumed[:length])
            squares = reals(0.0)
            for reading in range(length):
                squares += assumed[reading] * assumed[reading]
            for configuration in range(results.shape[1]):
                typical = exp(-of_batch(locations[configuration, group], batch))
                squared_error = reals(0.0)
                for unit in range(count):
                    fill_path(stream, group, unit, typical * rates[unit], powers, deviation, path[:length])
                    products = reals(0.0)
                    for reading in range(length):
                        products += path[reading] * assumed[reading]
                    slopes[unit] = -products / squares
                    for reading in range(length):
                        residual = path[reading] + slopes[unit] * assumed[reading]
                        squared_error += residual * residual
                location, spread = fit_slopes(slopes[:count], laws[1], ones, work)
                results[0, configuration, group, batch], results[1, configuration, group, batch] = location, spread
                results[2, configuration, group, batch] = squared_error


@kernel
def draw_paths(key: int, replicate: int, group: int, step: float, law: int, model: Floats, out: Floats) -> None:
    """The readings that `draw_path_fits` sees in one group of one replicate, as `out[unit, inspection]`.

    `model` holds the location, spread, exponent and standard deviation of a reading.
    """
    units, length = out.shape
    stream = open_stream(key, replicate)
    rates, powers, path = rows(units), rows(length), rows(length)
    fill_relative_rates(stream, group, law, reals(model[1]), rates)
    fill_powers(step, reals(model[2]), powers)
    for unit in range(units):
        fill_path(stream, group, unit, math.exp(-model[0]) * rates[unit], powers, reals(model[3]), path)
        for reading in range(length):
            out[unit, reading] = lane(path[reading], 0)
