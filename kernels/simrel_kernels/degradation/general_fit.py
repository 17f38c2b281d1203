"""The first stage of a general-path fit: each unit's least-squares curve, by Levenberg and Marquardt's method."""

import numpy as np

from simrel_kernels.degradation import curves
from simrel_kernels.degradation.called_math import log
from simrel_kernels.degradation.curves import Curve, age_at, from_logs, level_at
from simrel_kernels.degradation.layout import ReadingLayout
from simrel_kernels.degradation.wiener import fit_line
from simrel_kernels.jit import kernel, routine
from simrel_kernels.lanes import Floats, Reals, Rows, any_lane, as_lanes, is_finite, maximum, reals, rows, where

_MOST_STEPS, _BENDING_STEP = 150, 1e-5


@routine
def _first_guess(curve: Curve, times: Floats, readings: Rows, c: Rows, working: Rows) -> None:
    """A curve of middling shape through the first and last readings."""
    line = fit_line(times, readings, reals(0.0), reals(1.0))
    end, top = reals(times[0]), readings[0]
    for row in range(1, len(times)):
        seen = readings[row] == readings[row]
        end, top = where(seen, times[row], end), where(seen, readings[row], top)
    proportional = curve.code == curves.EXPONENTIAL or curve.code == curves.PARIS
    c[0] = readings[0] if proportional else readings[0] - line.drift * times[0]
    rise = maximum(top - c[0], 0.5 * line.drift * end)
    last = curve.size - 1
    c[last] = reals(1.0)
    if curve.code == curves.POWER or curve.code == curves.PARIS:
        c[1] = reals(2.0 if proportional else 1.0)
    elif curve.code == curves.SATURATING:
        c[1] = 1.25 * rise
    elif curve.code == curves.PARALLEL:
        c[1], c[2], c[3] = 0.5 * rise, 0.7 * rise, reals(0.1)
    age = age_at(curve, c, c[0] + rise)
    c[last] = where(age < np.inf, age, 4.0) / end
    if curve.code == curves.PARALLEL:
        c[3] *= c[last]
    elif curve.code == curves.LINEAR:
        c[0], c[1] = line.start, line.drift
    working[0] = c[0]
    for row in range(1, curve.size):
        working[row] = log(c[row])


@routine
def _normal_equations(curve: Curve, times: Floats, readings: Rows, c: Rows, slopes: Rows, sums: Rows) -> None:
    """Fill the lower triangle of the (k + 1) square of products of the derivatives and, last, the residual."""
    width = curve.size + 1
    for cell in range(width * width):
        sums[cell] = reals(0.0)
    for row in range(len(times)):
        seen = readings[row] == readings[row]
        slopes[curve.size] = readings[row] - level_at(curve, c, times[row], slopes)
        for i in range(width):
            slopes[i] = where(seen, slopes[i], 0.0)
            for j in range(i + 1):
                sums[i * width + j] += slopes[i] * slopes[j]


@routine
def _factor(size: int, sums: Rows, damping: Reals, factor: Rows) -> None:
    """L D L' of the damped square. The last row of L is then the first half of the solution."""
    width = size + 1
    for i in range(width):
        for j in range(i + 1):
            value = sums[i * width + j] * (1.0 + damping if i == j and i < size else reals(1.0))
            for k in range(j):
                value -= factor[i * width + k] * factor[j * width + k] * factor[k * width + k]
            if j < i:
                factor[i * width + j] = value / factor[j * width + j]
            else:
                factor[i * width + i] = where(value > 1e-14 * sums[i * width + i], value, np.nan)


@routine
def _back_substitute(size: int, factor: Rows, vector: Rows) -> None:
    for i in range(size - 1, -1, -1):
        for k in range(i + 1, size):
            vector[i] -= factor[k * (size + 1) + i] * vector[k]


@routine
def _fit_curve(curve: Curve, times: Floats, readings: Rows, working: Rows, factor: Rows, room: Rows) -> Reals:
    """The residual sum of squares, or NaN where no least-squares curve exists. `factor` is left as at the answer."""
    size, width = curve.size, curve.size + 1
    cells = width * width
    sums, tried = room[:cells], room[cells : 2 * cells]
    trial, c, slopes = room[2 * cells :][:size], room[2 * cells + width :][:size], room[2 * cells + 2 * width :]
    _first_guess(curve, times, readings, c, trial)
    rounding = reals(0.0)
    for row in range(len(times)):
        rounding += 1e-24 * maximum(0.0, readings[row] * readings[row])
    for cell in range(cells):
        sums[cell] = reals(np.inf)
    damping, active = reals(1e-3), is_finite(trial[size - 1])
    settled = active & ~active
    for _ in range(_MOST_STEPS):
        from_logs(trial, c)
        _normal_equations(curve, times, readings, c, slopes, tried)
        better = active & (tried[cells - 1] < sums[cells - 1])
        for cell in range(cells):
            sums[cell] = where(better, tried[cell], sums[cell])
        for row in range(size):
            working[row] = where(better, trial[row], working[row])
        damping = where(better, 0.2 * damping, 4.0 * damping)
        _factor(size, sums, reals(0.0), factor)
        gain = reals(0.0)  # what a full Gauss-Newton step would take off the residual
        for row in range(size):
            gain += factor[size * width + row] * factor[size * width + row] * factor[row * width + row]
        settled |= active & (gain <= 1e-11 * sums[cells - 1] + rounding)
        active &= ~settled & (damping < 1e12)
        if not any_lane(active):
            break
        _factor(size, sums, damping, tried)
        longest = reals(1.0)
        for row in range(size):
            trial[row] = tried[size * width + row]
        _back_substitute(size, tried, trial)
        for row in range(1, size):
            longest = maximum(longest, abs(trial[row]))
        for row in range(size):
            trial[row] = working[row] + trial[row] / longest
    return where(settled, sums[cells - 1], np.nan)


@routine
def _add_bending(
    curve: Curve, times: Floats, readings: Rows, working: Rows, direction: Rows, weight: Reals, room: Rows, out: Rows
) -> None:
    """Add the curve's derivatives times its second derivative along `direction`, over `weight`, summed over readings.

    Over the directions of the covariance, this gives Box's bias of least squares: minus half the covariance times it.
    """
    size = curve.size
    moved, c, slopes, beside = room[:size], room[size : 2 * size], room[2 * size : 3 * size], room[3 * size : 4 * size]
    longest = reals(0.0)
    for k in range(1, size):
        longest = maximum(longest, abs(direction[k]))
    step = _BENDING_STEP / where(longest > 0.0, longest, maximum(reals(1.0), 1.0 / abs(working[0])))
    for k in range(size):
        moved[k] = working[k] + step * direction[k]
    from_logs(working, c)
    from_logs(moved, moved)
    for row in range(len(times)):
        level_at(curve, c, times[row], slopes)
        level_at(curve, moved, times[row], beside)
        bend = reals(0.0)
        for k in range(size):
            bend += (beside[k] - slopes[k]) * direction[k]
        bend /= step * weight
        for k in range(size):
            out[k] += where(is_finite(readings[row] + bend), slopes[k] * bend, 0.0)


@kernel
def fit_general_paths(
    curve: Curve,
    design: ReadingLayout,
    readings: Floats,
    own_errors: bool,
    coefficients: Floats,
    out: Floats,
    details: Floats,
) -> None:
    """Fill `coefficients`, shaped (k, units, replicates), with each unit's start and logs, or with NaN.

    `out` gets two k by k sums of the units' covariances, then the residual sum of squares and the number of readings.
    The first sum is over the units that measure their own error variance, if `own_errors` lets them. The second is
    over the rest, for an error variance of 1. `details` is empty, or zeros shaped (k * k + k + 1, units, replicates).
    It gets each unit's covariance and `_add_bending`, both for an error variance of 1, then its own variance or NaN.
    """
    all_readings, all_coefficients, results = as_lanes(readings), as_lanes(coefficients), as_lanes(out)
    size, width, all_details = curve.size, curve.size + 1, as_lanes(details)
    working, column, factor, room = rows(size), rows(size), rows(width * width), rows((2 * width + 3) * width)
    for group in range(len(all_readings)):
        totals = results[:, group]
        for row in range(len(totals)):
            totals[row] = reals(0.0)
        for unit in range(len(design.stress)):
            own = slice(design.bounds[unit], design.bounds[unit + 1])
            path = all_readings[group][own]
            residual, count = _fit_curve(curve, design.times[own], path, working, factor, room), reals(0.0)
            for row in range(len(path)):
                count += where(path[row] == path[row], 1.0, 0.0)
            totals[2 * size * size] += residual
            totals[2 * size * size + 1] += count
            measured = (count > size) & own_errors
            error_variance = where(measured, residual / (count - size), 0.0)
            for k in range(size):
                all_coefficients[k, unit, group] = where(residual == residual, working[k], np.nan)
                for row in range(size):
                    column[row] = reals(1.0 if row == k else 0.0)
                _back_substitute(size, factor, column)
                for cell in range(size * size):
                    part = column[cell // size] * column[cell % size] / factor[k * width + k]
                    totals[cell] += part * error_variance
                    totals[size * size + cell] += where(measured, 0.0, part)
                    if len(details):
                        all_details[cell, unit, group] += part
                if len(details):
                    detail = all_details[size * size :, unit, group]
                    _add_bending(curve, design.times[own], path, working, column, factor[k * width + k], room, detail)
                    detail[size] = where(measured, error_variance, np.nan)
