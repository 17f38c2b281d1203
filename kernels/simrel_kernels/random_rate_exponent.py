"""The two-stage fit of random-rate paths whose common time exponent is estimated by least squares.

The readings are those of `draw_path_fits`. Every unit's are kept, because the exponent needs several passes.
"""

import math

import numpy as np

from simrel_kernels.jit import kernel, routine
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import (
    Floats,
    Integers,
    Reals,
    Rows,
    any_lane,
    as_lanes,
    maximum,
    minimum,
    reals,
    rows,
    single_rows,
    sqrt,
    where,
)
from simrel_kernels.random_rate import fill_path, fill_powers, fill_relative_rates, fit_slopes, of_batch
from simrel_kernels.streams import open_stream
from simrel_kernels.vector_math import exp

LEAST_EXPONENT, MOST_EXPONENT = 0.05, 5.0
_TOLERANCE, _MOST_STEPS = 1e-8, 200


@routine
def _least_squares(
    sizes: tuple[Integers, Integers, Floats], paths: Rows, exponent: Reals, work: tuple[Rows, Rows], slopes: Rows
) -> tuple[Reals, Reals, Reals]:
    """Fill `slopes`, and give the squared error, with half its descent and curvature in the exponent."""
    units, inspections, steps = sizes
    powers, tilts = work
    squares = descent = curvature = reals(0.0)
    row = unit = 0
    for group in range(len(units)):
        length = inspections[group]
        fill_powers(steps[group], exponent, powers[:length])
        information = centre = bend = reals(0.0)
        for reading in range(length):
            tilts[reading] = powers[reading] * math.log(reading + 1.0)
            information += powers[reading] * powers[reading]
            centre += powers[reading] * tilts[reading]
        for reading in range(length):
            tilts[reading] -= powers[reading] * (centre / information)
            bend += tilts[reading] * tilts[reading]
        for _ in range(units[group]):
            along = across = reals(0.0)
            for reading in range(length):
                along -= paths[row + reading] * powers[reading]
                across -= paths[row + reading] * tilts[reading]
            slope = along / information
            for reading in range(length):
                residual = paths[row + reading] + slope * powers[reading]
                squares += residual * residual
            slopes[unit], descent, curvature = slope, descent + slope * across, curvature + slope * slope * bend
            row, unit = row + length, unit + 1
    return squares, descent, curvature


@kernel
def draw_exponent_fits(
    key: int,
    first: int,
    sizes: tuple[Integers, Integers, Floats],
    laws: tuple[int, int],
    model: tuple[Floats, Floats, Floats, Floats],
    shared: Floats,
    out: Floats,
) -> None:
    """The arguments are those of `draw_path_fits`, but `model` has one location for each group, and one exponent.

    `shared` gets the exponent, its standard error and the squared error. `out`, shaped (2, 2, groups, replicates), gets
    the locations and spreads at the exponent, and then at one standard error above it. A failed fit has a NaN among
    the first.
    """
    units, inspections, steps = sizes
    locations, spreads, exponents = as_lanes(model[0]), as_lanes(model[1]), as_lanes(model[2])
    deviations, common, results = as_lanes(model[3]), as_lanes(shared), as_lanes(out)
    most, readings = units.max(), (units * inspections).sum()
    paths, slopes, work = rows(readings), rows(units.sum()), (rows(inspections.max()), rows(inspections.max()))
    singles, ones = single_rows(most), np.ones(most)
    for batch in range(results.shape[3]):
        stream, exponent, row = open_stream(key, first + batch * LANES), of_batch(exponents, batch), 0
        for group in range(len(units)):
            length, typical = inspections[group], exp(-of_batch(locations[group], batch))
            fill_relative_rates(stream, group, laws[0], of_batch(spreads, batch), slopes[: units[group]])
            fill_powers(steps[group], exponent, work[0][:length])
            for unit in range(units[group]):
                path = paths[row : row + length]
                fill_path(stream, group, unit, typical * slopes[unit], work[0], of_batch(deviations, batch), path)
                row += length
        squares = curvature = reals(np.nan)
        active = exponent > 0.0
        for _ in range(_MOST_STEPS):  # Gauss-Newton, from the truth
            squares, descent, curvature = _least_squares(sizes, paths, exponent, work, slopes)
            step = maximum(minimum(descent / curvature, 0.5), -0.5)
            moved = maximum(minimum(exponent + step, MOST_EXPONENT), LEAST_EXPONENT)
            active &= abs(moved - exponent) > _TOLERANCE
            if not any_lane(active):
                break
            exponent = where(active, moved, exponent)
        found = ~active & (exponent > LEAST_EXPONENT) & (exponent < MOST_EXPONENT)
        error = sqrt(squares / ((readings - len(slopes) - 1) * curvature))
        common[0, batch], common[1, batch], common[2, batch] = exponent, error, squares
        for shifted in range(2):
            if shifted:
                _least_squares(sizes, paths, exponent + error, work, slopes)
            row = 0
            for group in range(len(units)):
                location, spread = fit_slopes(slopes[row : row + units[group]], laws[1], ones, singles)
                found &= spread > 0.0
                results[shifted, 0, group, batch], results[shifted, 1, group, batch] = location, spread
                row += units[group]
        for part in range(2):
            results[0, part, 0, batch] = where(found, results[0, part, 0, batch], np.nan)
