"""Maximum likelihood for the gamma and inverse Gaussian processes, on the clock that the stress slope sets.

For either, the drift is the total rise over the total time. An increment that is not positive has no likelihood.
"""

import numpy as np

from simrel_kernels.degradation import layout
from simrel_kernels.degradation.called_math import log
from simrel_kernels.degradation.layout import ReadingLayout, acceleration
from simrel_kernels.degradation.pooling import chords, solve_slope, spread_of_starts
from simrel_kernels.jit import kernel, routine
from simrel_kernels.lanes import Floats, Reals, Rows, any_lane, as_lanes, polynomial, reals, rows, where
from simrel_kernels.special import LOG_ROOT_TWO_PI, log_gamma

# ln x - digamma(x) - 1/(2x) and its derivative's like terms, in 1/x^2.
_EXCESS = (1 / 132, -1 / 240, 1 / 252, -1 / 120, 1 / 12)
_EXCESS_SLOPE = (10 / 132, -8 / 240, 6 / 252, -4 / 120, 2 / 12)
_STEP_UP, _MOST_STEPS, _TOLERANCE = 8, 30, 1e-6


@routine
def log_less_digamma(x: Reals) -> tuple[Reals, Reals]:
    """ln x - digamma(x), and minus its derivative."""
    small = x < _STEP_UP
    value = fall = reals(0.0)
    if any_lane(small):
        for step in range(_STEP_UP):
            reciprocal = 1.0 / (x + step)
            value, fall = value + reciprocal, fall + reciprocal * reciprocal
        value = where(small, value + log(x / (x + _STEP_UP)), 0.0)
        fall = where(small, fall - _STEP_UP / (x * (x + _STEP_UP)), 0.0)
        x = where(small, x + _STEP_UP, x)
    reciprocal = 1.0 / x
    square = reciprocal * reciprocal
    value += 0.5 * reciprocal + square * polynomial(_EXCESS, square)
    return value, fall + square * (0.5 + reciprocal * polynomial(_EXCESS_SLOPE, square))


@routine
def _gamma_shape(steps: Rows, counts: Rows, increments: Reals, divergence: Reals) -> Reals:
    """The shape gained in a unit of time. Newton's method finds its reciprocal, in a nearly linear equation."""
    reciprocal = 2.0 * divergence / increments
    active = reciprocal > 0.0
    for _ in range(_MOST_STEPS):
        shape = 1.0 / reciprocal
        total = rise = reals(0.0)
        for row in range(len(steps)):
            value, fall = log_less_digamma(shape * steps[row])
            total += counts[row] * steps[row] * value
            rise += counts[row] * fall * (shape * steps[row]) * (shape * steps[row])
        change = (divergence - total) / rise
        reciprocal = where(active, reciprocal + change, reciprocal)
        active &= abs(change) > _TOLERANCE * reciprocal
        if not any_lane(active):
            break
    return where(reciprocal > 0.0, 1.0 / reciprocal, np.nan)


@routine
def _fit_diffusion(
    process: int, design: ReadingLayout, readings: Rows, speeds: Rows, drift: Reals, steps: Rows, counts: Rows
) -> tuple[Reals, Reals]:
    """The diffusion and the log-likelihood. `steps` and `counts` gather runs of equal steps, which share their work."""
    increments = time = divergence = log_rises = log_means = reals(0.0)
    runs, last_step, last_stress = 0, 0.0, 0.0
    for unit in range(len(speeds)):
        for row in range(design.bounds[unit] + 1, design.bounds[unit + 1]):
            length = design.times[row] - design.times[row - 1]
            step = length * speeds[unit]
            if abs(length - last_step) > 1e-12 * length or design.stress[unit] != last_stress:
                steps[runs], counts[runs] = step, reals(0.0)
                runs, last_step, last_stress = runs + 1, length, design.stress[unit]
            rise, mean = readings[row] - readings[row - 1], drift * step
            seen = where(rise == rise, 1.0, 0.0)
            rise = where(rise == rise, rise, mean)
            log_ratio = log(rise / mean)
            counts[runs - 1] += seen
            increments, time, log_rises = increments + seen, time + seen * step, log_rises + log_ratio
            divergence += -step * log_ratio if process == layout.GAMMA else (rise - mean) * (rise - mean) / rise
    for run in range(runs):
        log_means += counts[run] * log(drift * steps[run])
    if process == layout.GAMMA:
        shape = _gamma_shape(steps[:runs], counts[:runs], increments, divergence)
        diffusion, likelihood = drift * drift / shape, -shape * (divergence + time) - log_rises - log_means
        for run in range(runs):
            own = shape * steps[run]
            likelihood += counts[run] * (own * log(own) - log_gamma(own))
    else:
        diffusion = drift * divergence / increments
        likelihood = -0.5 * (increments * (log(diffusion / drift) + 1.0) + log_means + 3.0 * log_rises)
        likelihood -= increments * LOG_ROOT_TWO_PI
    return where(abs(likelihood) < np.inf, diffusion, np.nan), likelihood


@kernel
def fit_monotone_tests(process: int, design: ReadingLayout, readings: Floats, out: Floats, lines: Floats) -> None:
    """`out` and `lines` are as for `fit_wiener_tests`."""
    all_readings, results, all_lines = as_lanes(readings), as_lanes(out), as_lanes(lines)
    units = len(design.stress)
    rates, spans, speeds, starts = rows(units), rows(units), rows(units), rows(units)
    steps, counts = rows(len(design.times)), rows(len(design.times))
    for group in range(len(all_readings)):
        y = all_readings[group]
        chords(design, y, rates, spans)
        slope = solve_slope(design, rates, spans) if design.stress.max() > design.stress.min() else reals(0.0)
        rise = time = reals(0.0)
        for unit in range(units):
            speeds[unit] = acceleration(design, unit, slope)
            rise += where(spans[unit] > 0.0, rates[unit] * spans[unit], 0.0)
            time += speeds[unit] * spans[unit]
        drift = rise / time
        diffusion, likelihood = _fit_diffusion(process, design, y, speeds, drift, steps, counts)
        for unit in range(units):
            first = design.bounds[unit]
            unseen = speeds[unit] * design.times[first]
            starts[unit], spans[unit] = y[first] - drift * unseen, diffusion * unseen
            all_lines[0, unit, group] = y[first] - rates[unit] * design.times[first]
            all_lines[1, unit, group] = rates[unit]
        results[layout.START, group], results[layout.START_SD, group] = spread_of_starts(starts, spans)
        results[layout.DRIFT, group], results[layout.DRIFT_SD, group] = drift, reals(0.0)
        results[layout.DIFFUSION, group], results[layout.ERROR_VARIANCE, group] = diffusion, reals(0.0)
        results[layout.SLOPE, group], results[layout.PROCESS_ROWS, group] = slope, likelihood
