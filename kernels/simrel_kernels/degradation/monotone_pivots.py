"""Generalized pivots for the gamma and inverse Gaussian processes. Every lane holds one draw for the same test.

In both, the scatter of the increments is independent of their total, and gives the shape. The units' totals are then
simulated with that shape, and their error is reflected to give the drift and the stress slope.
"""

from simrel_kernels.degradation import layout, spread_pivots
from simrel_kernels.degradation.called_math import exp, log
from simrel_kernels.degradation.increments import increment
from simrel_kernels.degradation.layout import ReadingLayout, acceleration
from simrel_kernels.degradation.monotone_fit import log_less_digamma
from simrel_kernels.degradation.pooling import solve_slope
from simrel_kernels.degradation.spread_pivots import bounded_slope_change, chi_square, plausible_trend
from simrel_kernels.jit import kernel, routine
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import Floats, Reals, Rows, as_lanes, maximum, reals, rows, sqrt
from simrel_kernels.streams import channel, open_stream

_LEAST_RATIO = 1e-6  # of the estimated drift to a plausible one


@routine
def _gamma_scatter(
    design: ReadingLayout, readings: Floats, speeds: Rows, shape: float, fitted: int
) -> tuple[Reals, Reals, Reals]:
    """The divergence of the increments from their means is close to a scaled chi-square, with two moments matched.

    Gives its degrees of freedom, its ratio to its mean, and the power of the shape by which that mean falls.
    """
    divergence = variance = total = value = fall = reals(0.0)
    for unit in range(len(speeds)):
        last = 0.0
        for row in range(design.bounds[unit] + 1, design.bounds[unit + 1]):
            if readings[row] == readings[row]:
                length = design.times[row] - design.times[row - 1]
                own = shape * length * speeds[unit]
                if length != last:
                    (value, fall), last = log_less_digamma(own), length
                divergence, variance, total = divergence + own * value, variance + own * own * fall, total + own
    share = total * (1.0 / fitted)
    value, fall = log_less_digamma(share)
    mean, variance = divergence - total * value, variance - total * share * fall
    return 2.0 * mean * mean / variance, divergence / mean, variance / mean


@routine
def _fill_spans(design: ReadingLayout, readings: Floats, spans: Rows) -> tuple[int, float]:
    """The time for which each unit was watched. Gives the number of increments, and their mean stress."""
    increments, moment = 0, 0.0
    for unit in range(len(spans)):
        spans[unit], first = reals(0.0), design.bounds[unit]
        for row in range(first + 1, design.bounds[unit + 1]):
            if readings[row] == readings[row]:
                spans[unit] = reals(design.times[row] - design.times[first])
                increments, moment = increments + 1, moment + design.stress[unit]
    return increments, moment / increments


@kernel
def draw_monotone_pivots(
    key: int, first: int, process: int, design: ReadingLayout, readings: Floats, estimates: Floats, out: Floats
) -> None:
    """The arrays are as for `draw_wiener_pivots`."""
    results, units = as_lanes(out), len(design.stress)
    stressed = design.stress.max() > design.stress.min()
    fitted = 2 if stressed else 1
    speeds, spans, rates, starts, noises = rows(units), rows(units), rows(units), rows(units), rows(units)
    for test in range(len(readings)):
        y, estimate = readings[test], estimates[test]
        drift, diffusion, slope = estimate[layout.DRIFT], estimate[layout.DIFFUSION], estimate[layout.SLOPE]
        increments, middle = _fill_spans(design, y, spans)
        clock = centre = reals(0.0)
        for unit in range(units):
            speeds[unit] = acceleration(design, unit, reals(slope))
            clock += speeds[unit] * spans[unit]
            centre += speeds[unit] * spans[unit] * design.stress[unit]
        centre /= clock
        if process == layout.GAMMA:
            freedom, excess, power = _gamma_scatter(design, y, speeds, drift * drift / diffusion, fitted)
        else:
            freedom, power = reals(float(increments - fitted)), reals(1.0)
            excess = increments / freedom

        for group in range(results.shape[2]):
            stream = open_stream(key, ((first + test) * results.shape[2] + group) * LANES)
            square = chi_square(channel(stream, spread_pivots.VARIANCES), 0, freedom)
            scatter = diffusion * exp(log(excess * freedom / square) / power)
            own = channel(stream, spread_pivots.DRIFTS)
            rise = time = reals(0.0)
            for unit in range(units):
                step = speeds[unit] * maximum(spans[unit], 1e-100)
                gain = increment(own, unit, process, step, reals(drift), scatter)
                rates[unit], rise = gain / spans[unit], rise + gain
            change = reals(0.0)
            if stressed:
                change = bounded_slope_change(slope - solve_slope(design, rates, spans), design.stress)
            for unit in range(units):
                time += acceleration(design, unit, slope - change) * spans[unit]
            ratio = rise / (drift * time) * exp(change * centre)
            if process == layout.INVERSE_GAUSSIAN:  # its relative error grows with the drift
                ratio = 1.0 + (ratio - 1.0) / sqrt(ratio)
            growth = 1.0 / maximum(ratio, _LEAST_RATIO)

            drawn = results[:, test, group]
            drawn[layout.DRIFT], drawn[layout.SLOPE] = drift * growth * exp(change * centre), slope + change
            growth *= exp(change * (centre - middle))  # at the stress where the scatter was seen
            scatter *= growth * growth * (growth if process == layout.INVERSE_GAUSSIAN else reals(1.0))
            drawn[layout.DIFFUSION] = scatter * exp(change * middle)
            for unit in range(units):
                unseen = acceleration(design, unit, slope + change) * design.times[design.bounds[unit]]
                starts[unit] = y[design.bounds[unit]] - drawn[layout.DRIFT] * unseen
                noises[unit] = drawn[layout.DIFFUSION] * unseen
            trend = plausible_trend(channel(stream, spread_pivots.STARTS), starts, noises, design.stress, False, True)
            drawn[layout.START], drawn[layout.START_SD] = trend.mean, trend.variance
            drawn[layout.DRIFT_SD] = drawn[layout.ERROR_VARIANCE] = reals(0.0)
