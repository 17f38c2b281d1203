"""Kernels for life tests that stop at a set failure. `weights[i]` units leave the test at failure i.

Lives are unit exponentials, that is, cumulative hazards. Both kernels see the same failures for one replicate.
"""

from simrel_kernels.jit import kernel
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import Floats, as_lanes, reals, rows
from simrel_kernels.samplers import fill_ordered_exponential
from simrel_kernels.streams import channel, open_stream
from simrel_kernels.vector_math import exp, log_positive


@kernel
def draw_failure_hazards(key: int, first: int, group: int, weights: Floats, out: Floats) -> None:
    """Fill `out`, shaped (failures, LANES), with the failures of LANES replicates in order."""
    results, hazards = as_lanes(out), rows(len(weights))
    fill_ordered_exponential(channel(open_stream(key, first), group), weights, hazards)
    for row in range(len(weights)):
        results[row, 0] = hazards[row]


@kernel
def draw_stopped_tests(key: int, first: int, group: int, weights: Floats, power: float, out: Floats) -> None:
    """Fill `out`, shaped (3, replicates), with the last failure and the units' totals of hazard and hazard^power."""
    results, hazards = as_lanes(out), rows(len(weights))
    for lanes in range(results.shape[1]):
        fill_ordered_exponential(channel(open_stream(key, first + lanes * LANES), group), weights, hazards)
        total, powered = reals(0.0), reals(0.0)
        for row in range(len(weights)):
            total += weights[row] * hazards[row]
            powered += weights[row] * (hazards[row] if power == 1.0 else exp(power * log_positive(hazards[row])))
        results[0, lanes], results[1, lanes], results[2, lanes] = hazards[len(weights) - 1], total, powered
