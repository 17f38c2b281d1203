"""The Wiener process with a random start and drift, with or without measurement error, fitted to whole tests.

The diffusion and the error variance come from REML within the units. The units' lines then give the mean and spread
of the drift, and the stress slope. Each step is a search in one variable, so each finds a boundary exactly.
"""

import numpy as np

from simrel_kernels.degradation import layout
from simrel_kernels.degradation.called_math import log
from simrel_kernels.degradation.layout import ReadingLayout, acceleration
from simrel_kernels.degradation.line_search import SEARCH_ROWS, SEARCH_STEPS, least_point, next_point, record
from simrel_kernels.degradation.pooling import chords, random_effects, solve_slope, spread_of_starts
from simrel_kernels.degradation.spectrum import Spectrum, spectral_sums, sum_squared_contrasts
from simrel_kernels.degradation.unit_lines import fit_lines, line_of, room_for_lines
from simrel_kernels.jit import kernel, routine
from simrel_kernels.lanes import Floats, Reals, Rows, as_lanes, maximum, reals, rows, sqrt, where
from simrel_kernels.special import LOG_ROOT_TWO_PI


@routine
def restricted_sums(lines: Rows, speeds: Rows, shared: int) -> tuple[Reals, Reals, Reals]:
    """The log determinant, residual and degrees of freedom of the restricted likelihood.

    The units' drifts follow from `shared` parameters, or are each free where that is 0.
    """
    determinant = residual = freedom = s0 = s1 = s2 = reals(0.0)
    for unit in range(len(speeds)):
        line = line_of(lines, unit)
        seen = line.increments > 0.0
        determinant, residual = determinant + line.log_determinant, residual + line.residual
        if shared:
            drift = where(seen, line.drift, 0.0)
            s0 += line.information * speeds[unit] * speeds[unit]
            s1, s2 = s1 + line.information * speeds[unit] * drift, s2 + line.information * drift * drift
            freedom += line.increments
        else:
            determinant += log(where(seen, line.information, 1.0))
            freedom += where(seen, line.increments - 1.0, 0.0)
    if shared:
        return determinant + log(s0), residual + maximum(s2 - s1 * s1 / s0, 0.0), freedom - shared
    return determinant, residual, freedom


@routine
def typical_step(design: ReadingLayout, speeds: Rows) -> Reals:
    """The mean time between readings, on the units' own clocks."""
    total = reals(0.0)
    for unit in range(len(speeds)):
        total += speeds[unit] * (design.times[design.bounds[unit + 1] - 1] - design.times[design.bounds[unit]])
    return total * (1.0 / (len(design.times) - len(speeds)))


@routine
def _variances(
    design: ReadingLayout,
    readings: Rows,
    speeds: Rows,
    given: float,
    shared: int,
    spectrum: Spectrum,
    room: Rows,
    lines: Rows,
) -> tuple[Reals, Reals]:
    """The diffusion, and the error variance, which is estimated where `given` is NaN."""
    fit_lines(design, spectrum.regular, readings, speeds, reals(1.0), reals(0.0), lines)
    _, plain, freedom = restricted_sums(lines, speeds, shared)
    if given == 0.0:
        return plain / freedom, reals(0.0)
    search, squares = room[:SEARCH_ROWS], room[SEARCH_ROWS:]
    sum_squared_contrasts(spectrum, readings, squares)
    usual_step = typical_step(design, speeds)
    diffusion = error_variance = scale = reals(1.0)
    for step in range(SEARCH_STEPS + 1):
        point = next_point(search, step) if step < SEARCH_STEPS else least_point(search)
        cube, rest = point * point * point, 1.0 - point
        if given > 0.0:
            diffusion, error_variance = 2.0 * plain * cube * cube, reals(given)
        else:  # only their ratio is searched: the scale has a closed form
            diffusion, error_variance = cube / usual_step, rest * rest * rest
        if len(squares):
            determinant, residual = spectral_sums(spectrum, squares, speeds, diffusion, error_variance)
        else:
            fit_lines(design, spectrum.regular, readings, speeds, diffusion, error_variance, lines)
            determinant, residual, _ = restricted_sums(lines, speeds, shared)
        if not given > 0.0:
            scale = where(freedom > 1.0, residual / freedom, np.nan)
            residual = freedom * log(residual)
        if step < SEARCH_STEPS:
            record(search, step, point, determinant + residual)
    return diffusion * scale, error_variance * scale


@kernel
def fit_wiener_tests(
    design: ReadingLayout,
    spectrum: Spectrum,
    readings: Floats,
    error_variance: float,
    random_drift: bool,
    out: Floats,
    lines: Floats,
) -> None:
    """Fill `out` with the parameters and then the log-likelihood of the increments, and `lines`, shaped
    (2, units, replicates), with each unit's start and drift. A NaN `error_variance` is estimated.
    """
    all_readings, results, all_lines = as_lanes(readings), as_lanes(out), as_lanes(lines)
    units = len(design.stress)
    stressed = design.stress.max() > design.stress.min()
    fitted = 2 if stressed else 1
    rates, weights, speeds, values, precisions = rows(units), rows(units), rows(units), rows(units), rows(units)
    room = rows(SEARCH_ROWS + len(spectrum.counts) * len(spectrum.gains))
    own_lines = rows(room_for_lines(design))
    shared = 0 if random_drift else fitted
    for group in range(len(all_readings)):
        y = all_readings[group]
        slope = diffusion = error = drift = spread = reals(0.0)
        chords(design, y, rates, weights)
        for _ in range(fitted):  # a second round weights the units by the variances that the first found
            if stressed:
                slope = solve_slope(design, rates, weights)
            for unit in range(units):
                speeds[unit] = acceleration(design, unit, slope)
            diffusion, error = _variances(design, y, speeds, error_variance, shared, spectrum, room, own_lines)
            fit_lines(design, spectrum.regular, y, speeds, diffusion, error, own_lines)
            for unit in range(units):
                line = line_of(own_lines, unit)
                rates[unit], values[unit] = line.drift, line.drift / speeds[unit]
                precisions[unit] = line.information * speeds[unit] * speeds[unit]
            drift, spread = random_effects(values, precisions, fitted, random_drift)
            for unit in range(units):
                weights[unit] = 1.0 / (speeds[unit] * (spread + 1.0 / precisions[unit]))

        deviance = reals(0.0)
        for unit in range(units):
            line = line_of(own_lines, unit)
            all_lines[0, unit, group], all_lines[1, unit, group] = line.start, line.drift
            seen, own = line.increments > 0.0, line.drift - drift * speeds[unit]
            widening = 1.0 + spread * speeds[unit] * speeds[unit] * line.information
            within = line.log_determinant + line.residual + 2.0 * LOG_ROOT_TWO_PI * line.increments
            deviance += where(seen, within + log(widening) + own * own * line.information / widening, 0.0)
            values[unit], weights[unit] = line.start, line.start_variance
            if random_drift:
                weights[unit] += line.lever * line.lever / line.information
            else:
                values[unit] += line.lever * own
        results[layout.START, group], results[layout.START_SD, group] = spread_of_starts(values, weights)
        results[layout.DRIFT, group], results[layout.DRIFT_SD, group] = drift, sqrt(spread)
        results[layout.DIFFUSION, group], results[layout.ERROR_VARIANCE, group] = diffusion, error
        results[layout.SLOPE, group], results[layout.PROCESS_ROWS, group] = slope, -0.5 * deviance
