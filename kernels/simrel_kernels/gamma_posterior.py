"""Draws for a gamma posterior: a sample's sufficient statistic, posterior sampling and the parametric bootstrap."""

from simrel_kernels.jit import kernel
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import Floats, as_lanes, reals, sqrt
from simrel_kernels.samplers import gamma
from simrel_kernels.streams import channel, open_stream
from simrel_kernels.vector_math import expm1

DATA, POSTERIOR, BOOTSTRAP = range(3)  # channels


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
        for index in range(draws):
            drawn = gamma(stream, index, reals(shape)) / rate[group]
            for row in range(len(exposures)):
                means[row, group] -= expm1(-exposures[row] * drawn) * (1.0 / draws)


@kernel
def bootstrap_deviations(key: int, first: int, units: int, prior_rates: Floats, resamples: int, out: Floats) -> None:
    """The standard deviation of 1 / (prior rate + total) over `resamples` totals of `units` unit exponentials."""
    deviations, prior_rate = as_lanes(out), as_lanes(prior_rates)
    for group in range(len(prior_rate)):
        stream = channel(open_stream(key, first + group * LANES), BOOTSTRAP)
        mean = squares = reals(0.0)
        for index in range(resamples):
            step = 1.0 / (prior_rate[group] + gamma(stream, index, reals(units))) - mean
            mean += step * (1.0 / (index + 1))
            squares += step * step * (index / (index + 1))
        deviations[group] = sqrt(squares * (1.0 / (resamples - 1)))
