"""Generalized pivots for the Wiener process: parameters that could plausibly have given a test's readings.

The scatter within units gives the two variances. Given those, the units' lines are normal with known noise, and give
the drift, its spread and the stress slope, and then the start. Every lane holds one draw for the same test.
"""

import numpy as np

from simrel_kernels.degradation import layout, spread_pivots
from simrel_kernels.degradation.called_math import exp, log
from simrel_kernels.degradation.layout import ReadingLayout, acceleration
from simrel_kernels.degradation.spread_pivots import bounded_slope_change, chi_square, plausible_trend
from simrel_kernels.degradation.unit_lines import fit_lines, line_of, room_for_lines
from simrel_kernels.degradation.wiener_fit import restricted_sums, typical_step
from simrel_kernels.jit import kernel, routine
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import Floats, Reals, Rows, as_lanes, lane, maximum, minimum, reals, rows, where
from simrel_kernels.samplers import normal_pair
from simrel_kernels.streams import channel, open_stream

_LANE_NUMBERS = np.arange(float(LANES))
_REACHES = np.linspace(0.0, 1.0, LANES) ** 2  # how far each node is from the estimate to an end of the range
_LEAST_DRIFT = 1e-6  # as a share of the estimate: the model has no mean drift away from the threshold


@routine
def _variances_at(point: Reals, given: float, base: float) -> tuple[Reals, Reals]:
    """The diffusion and error variance, but for a common scale unless the error is `given`. 0 is no diffusion."""
    if given == 0.0:
        return reals(1.0), reals(0.0)
    rest = 1.0 - point
    if given > 0.0:
        odds = point / maximum(rest, 1e-3)
        return base * odds * odds * odds, reals(given)
    return base * point * point * point, rest * rest * rest


@routine
def _point_of(diffusion: float, error_variance: float, given: float, step: float) -> tuple[float, float]:
    """The point of the estimates, and the `base` that makes it so."""
    base = diffusion + given / step if given > 0.0 else 1.0 / step
    own, rest = np.cbrt(diffusion / base), 1.0 if given > 0.0 else np.cbrt(error_variance)
    return own / (own + rest), base


@routine
def _point_with_root(score: Reals, best: float, roots: Floats) -> Reals:
    """Where the signed root of the deviance is `score`, or the end of the range if it never is."""
    reach = reals(0.0)
    for node in range(LANES - 1):
        near = where(score < 0.0, roots[0, node], roots[1, node])
        far = where(score < 0.0, roots[0, node + 1], roots[1, node + 1])
        share = minimum(maximum((abs(score) - near) / maximum(far - near, 1e-12), 0.0), 1.0)
        reach += share * (_REACHES[node + 1] - _REACHES[node])
    end = where(score < 0.0, 0.0, reals(1.0))
    return where(reach > 1.0 - 1e-9, end, best + reach * (end - best))


@routine
def _fill_roots(deviances: Reals, roots: Floats) -> None:
    """They never fall, even where the likelihood has a second peak."""
    roots[0] = 0.0
    for node in range(1, LANES):
        roots[node] = max(roots[node - 1], np.sqrt(max(lane(deviances, node) - lane(deviances, 0), 0.0)))


@routine
def _fill_start_rules(
    design: ReadingLayout, y: Rows, speeds: Rows, estimate: Floats, step: float, lines: Rows, rules: Floats
) -> None:
    """For each unit: its start were the mean drift 0, how far that falls for a unit of mean drift at its stress, and
    the noise that a unit of diffusion and of error variance put in.

    The rule is the best at the estimates. One that followed each draw's variances would make the starts scatter more.
    """
    diffusion, error = estimate[layout.DIFFUSION], estimate[layout.ERROR_VARIANCE]
    nudge, lanes = 1e-6 * (diffusion * step + error), as_lanes(_LANE_NUMBERS.copy())[0]
    diffusions, errors = diffusion + where(lanes == 1.0, nudge / step, 0.0), error + where(lanes == 2.0, nudge, 0.0)
    fit_lines(design, False, y, speeds, diffusions, errors, lines)
    for unit in range(len(speeds)):
        line, spread = line_of(lines, unit), estimate[layout.DRIFT_SD] * speeds[unit]
        fall = line.lever / (1.0 + spread * spread * line.information)
        noise = line.start_variance + line.lever * fall * spread * spread
        rules[unit, 0], rules[unit, 1] = lane(line.start + fall * line.drift, 0), lane(fall, 0)
        rules[unit, 2] = max(lane(noise, 1) - lane(noise, 0), 0.0) * step / nudge
        rules[unit, 3] = max(lane(noise, 2) - lane(noise, 0), 0.0) / nudge


@kernel
def draw_wiener_pivots(
    key: int,
    first: int,
    design: ReadingLayout,
    regular: bool,
    readings: Floats,
    estimates: Floats,
    given: float,
    random_drift: bool,
    out: Floats,
) -> None:
    """Fill `out`, shaped (rows, tests, draws), for `readings` shaped (tests, readings), the first being test `first`.

    `estimates` is shaped (tests, rows). The error variance is `given`, or was estimated if that is NaN. The rows
    of the two standard deviations get variances, which may be negative.
    """
    results, units = as_lanes(out), len(design.stress)
    stressed = design.stress.max() > design.stress.min()
    shared = 0 if random_drift else 2 if stressed else 1
    y, lines, roots = rows(len(design.times)), rows(room_for_lines(design)), np.zeros((2, LANES))
    speeds, values, noises, rules = rows(units), rows(units), rows(units), np.empty((units, 4))
    reaches = as_lanes(_REACHES.copy())[0]
    for test in range(len(readings)):
        estimate = estimates[test]
        for row in range(len(y)):
            y[row] = reals(readings[test, row])
        for unit in range(units):
            speeds[unit] = acceleration(design, unit, reals(estimate[layout.SLOPE]))
        step = lane(typical_step(design, speeds), 0)
        best, base = _point_of(estimate[layout.DIFFUSION], estimate[layout.ERROR_VARIANCE], given, step)
        _fill_start_rules(design, y, speeds, estimate, step, lines, rules)
        for side in range(0 if given == 0.0 else 2):
            diffusion, error = _variances_at(best + (side - best) * reaches, given, base)
            fit_lines(design, regular, y, speeds, diffusion, error, lines)
            determinant, residual, freedom = restricted_sums(lines, speeds, shared)
            _fill_roots(determinant + (residual if given > 0.0 else freedom * log(residual)), roots[side])

        for group in range(results.shape[2]):
            stream = open_stream(key, ((first + test) * results.shape[2] + group) * LANES)
            own = channel(stream, spread_pivots.VARIANCES)
            diffusion, error = _variances_at(_point_with_root(normal_pair(own, 0)[0], best, roots), given, base)
            if group == 0 or given != 0.0:
                fit_lines(design, regular, y, speeds, diffusion, error, lines)
            _, residual, freedom = restricted_sums(lines, speeds, shared)
            scale = reals(1.0) if given > 0.0 else residual / chi_square(own, 1, freedom)

            increments = moment = reals(0.0)
            for unit in range(units):
                line = line_of(lines, unit)
                values[unit] = where(line.increments > 0.0, line.drift / speeds[unit], np.nan)
                noises[unit] = scale / (line.information * speeds[unit] * speeds[unit])
                increments, moment = increments + line.increments, moment + line.increments * design.stress[unit]
            own = channel(stream, spread_pivots.DRIFTS)
            drifts = plausible_trend(own, values, noises, design.stress, stressed, random_drift)
            drift = maximum(drifts.mean, _LEAST_DRIFT * estimate[layout.DRIFT])
            change = bounded_slope_change(-drifts.tilt / drift, design.stress) if stressed else reals(0.0)
            to_use, slope = exp(change * drifts.centre), estimate[layout.SLOPE] + change
            drift, variance = drift * to_use, drifts.variance * to_use * to_use

            for unit in range(units):
                fall = rules[unit, 1] * acceleration(design, unit, slope)
                values[unit] = rules[unit, 0] - fall * drift
                noises[unit] = scale * (rules[unit, 2] * diffusion + rules[unit, 3] * error)
                if given != given:  # the rule was itself estimated, which Kackar and Harville allow for in this way
                    line = line_of(lines, unit)
                    lever = line.lever - rules[unit, 1]
                    least = scale * (line.start_variance + lever * lever / line.information)
                    noises[unit] += maximum(reals(0.0), noises[unit] - least)
                noises[unit] += fall * fall * maximum(variance, 0.0)
            starts = plausible_trend(channel(stream, spread_pivots.STARTS), values, noises, design.stress, False, True)

            drawn = results[:, test, group]
            drawn[layout.START], drawn[layout.START_SD] = starts.mean, starts.variance
            drawn[layout.DRIFT], drawn[layout.DRIFT_SD], drawn[layout.SLOPE] = drift, variance, slope
            drawn[layout.DIFFUSION] = diffusion * scale * exp(change * moment / increments)
            drawn[layout.ERROR_VARIANCE] = error * scale
