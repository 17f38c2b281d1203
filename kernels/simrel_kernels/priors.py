"""Model values drawn afresh in each replicate.

A law is a row of five numbers: its code, then (value) if FIXED, (low, high) if UNIFORM, (low, high, p, q) if BETA,
(mean, deviation, share cut off below) if NORMAL, and (median, deviation of the log) if LOGNORMAL.
"""

from simrel_kernels.jit import kernel, routine
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import Floats, Reals, as_lanes, reals
from simrel_kernels.samplers import gamma
from simrel_kernels.special import normal_quantile
from simrel_kernels.streams import Stream, channel, open_stream, uniform_pair
from simrel_kernels.vector_math import exp

FIXED, UNIFORM, BETA, NORMAL, LOGNORMAL = range(5)
LAW_SIZE = 5
PRIOR_CHANNEL = 2**31


@routine
def draw_prior(stream: Stream, number: int, law: Floats) -> Reals:
    """Model value `number` of these replicates. It uses PRIOR_CHANNEL only, whatever the channel of `stream`."""
    if law[0] == FIXED:
        return reals(law[1])
    own = channel(stream, PRIOR_CHANNEL)
    if law[0] == BETA:
        first = gamma(own, 2 * number, reals(law[3]))
        return law[1] + (law[2] - law[1]) * first / (first + gamma(own, 2 * number + 1, reals(law[4])))
    u, _ = uniform_pair(own, 2 * number)
    if law[0] == UNIFORM:
        return law[1] + (law[2] - law[1]) * u
    z = normal_quantile(law[3] + (1.0 - law[3]) * u, (1.0 - law[3]) * (1.0 - u))
    return law[1] + law[2] * z if law[0] == NORMAL else law[1] * exp(law[2] * z)


@kernel
def fill_priors(key: int, first: int, laws: Floats, out: Floats) -> None:
    """Row i of `out`, shaped (values, replicates), gets draws from `laws[i]`."""
    values = as_lanes(out)
    for group in range(values.shape[1]):
        stream = open_stream(key, first + group * LANES)
        for number in range(len(laws)):
            values[number, group] = draw_prior(stream, number, laws[number])
