"""Draws for a gamma posterior: a sample's sufficient statistic, posterior sampling and the parametric bootstrap."""

import math

from simrel_kernels.jit import kernel, routine
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import Floats, Reals, any_lane, as_lanes, maximum, minimum, reals, sqrt, where
from simrel_kernels.samplers import gamma
from simrel_kernels.special import normal_quantile
from simrel_kernels.streams import Stream, attempt_pair, channel, open_stream
from simrel_kernels.vector_math import exp_bounded, expm1

DATA, POSTERIOR, BOOTSTRAP = range(3)  # channels
_LEAST_SQUEEZED_SHAPE = 5.0  # below it, some lane too often needs the full test
_SMALL_EXPOSURE = 0.01  # below it, 1 - exp loses digits of the reliability


@routine
def squeezed_gamma(stream: Stream, index: int, shape: float) -> Reals:
    """The draw of `gamma`, for one shape in all lanes, and mostly without the logarithms of its acceptance test.

    With t = c z, the log of the chance of acceptance is 3 d (ln(1 + t) - t + t^2 / 2 - t^3 / 3). By Taylor's
    remainder that is at least -0.75 d t^4 / min(1, 1 + t), and ln v is at most v - 1.
    """
    if shape < _LEAST_SQUEEZED_SHAPE:
        return gamma(stream, index, reals(shape))
    d = shape - 1.0 / 3.0
    u, v = attempt_pair(stream, index, 1)
    t = normal_quantile(u, 1.0 - u) * (1.0 / math.sqrt(9.0 * d))
    root = 1.0 + t
    draw = d * (root * root * root)
    doubtful = (1.0 - v) * minimum(root, 1.0) <= 0.75 * d * (t * t) * (t * t)
    if any_lane(doubtful):
        draw = where(doubtful, gamma(stream, index, reals(shape)), draw)
    return draw


@kernel
def fill_gammas(key: int, first: int, purpose: int, shape: float, out: Floats) -> None:
    """One gamma draw of unit scale for each replicate."""
    draws = as_lanes(out)
    for group in range(len(draws)):
        draws[group] = gamma(channel(open_stream(key, first + group * LANES), purpose), 0, reals(shape))


@kernel
def average_reliabilities(
    key: int, first: int, shape: float, rates: Floats, exposures: Floats, draws: int, out: Floats
) -> None:
    """`out[i]` gets the mean of 1 - exp(-x exposures[i]), over `draws` values x from each replicate's posterior."""
    means, rate = as_lanes(out), as_lanes(rates)
    out[:] = 0.0
    for group in range(len(rate)):
        stream = channel(open_stream(key, first + group * LANES), POSTERIOR)
        scale = 1.0 / rate[group]
        for index in range(draws):
            drawn = squeezed_gamma(stream, index, shape) * scale
            for row in range(len(exposures)):
                power = maximum(-exposures[row] * drawn, -700.0)
                means[row, group] -= expm1(power) if exposures[row] < _SMALL_EXPOSURE else exp_bounded(power) - 1.0
        for row in range(len(exposures)):
            means[row, group] /= draws


@kernel
def bootstrap_deviations(key: int, first: int, units: int, prior_rates: Floats, resamples: int, out: Floats) -> None:
    """The standard deviation of 1 / (prior rate + total) over `resamples` totals of `units` unit exponentials."""
    deviations, prior_rate = as_lanes(out), as_lanes(prior_rates)
    for group in range(len(prior_rate)):
        stream = channel(open_stream(key, first + group * LANES), BOOTSTRAP)
        mean = squares = reals(0.0)
        for index in range(resamples):
            step = 1.0 / (prior_rate[group] + squeezed_gamma(stream, index, float(units))) - mean
            mean += step * (1.0 / (index + 1))
            squares += step * step * (index / (index + 1))
        deviations[group] = sqrt(squares * (1.0 / (resamples - 1)))
