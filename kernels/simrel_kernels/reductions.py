"""Kernels that reduce a block of replicates to a summary, without the GIL."""

import numpy as np

from simrel_kernels.jit import kernel
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import Floats, as_lanes, is_finite, lane_sum, maximum, minimum, reals, sqrt, where
from simrel_kernels.vector_math import log_positive


@kernel
def central_sums(values: Floats) -> tuple[float, float, float]:
    """The count, mean and sum of squared deviations of the finite values."""
    whole = len(values) // LANES * LANES
    groups, rest = as_lanes(values[:whole]), values[whole:]
    counts, totals, squares = reals(0.0), reals(0.0), reals(0.0)
    for group in range(len(groups)):
        finite = is_finite(groups[group])
        counts += where(finite, 1.0, 0.0)
        totals += where(finite, groups[group], 0.0)
    count, total = lane_sum(counts), lane_sum(totals)
    for value in rest:
        if abs(value) < np.inf:
            count, total = count + 1.0, total + value
    mean = total / max(count, 1.0)
    for group in range(len(groups)):
        deviation = where(is_finite(groups[group]), groups[group] - mean, 0.0)
        squares += deviation * deviation
    square = lane_sum(squares)
    for value in rest:
        if abs(value) < np.inf:
            square += (value - mean) * (value - mean)
    return count, mean, square


@kernel
def count_asinh_bins(values: Floats, centre: float, width: float, bins_per_unit: float, counts: Floats) -> None:
    """Count values in equal bins of asinh((value - centre) / width), with the centre at the middle of `counts`.

    NaN is skipped, and values beyond either end go in the end bin.
    """
    positions = np.empty(LANES)
    group = as_lanes(positions)
    groups = as_lanes(values)
    for index in range((len(values) + LANES - 1) // LANES):
        filled = min(LANES, len(values) - index * LANES)
        if filled == LANES:
            group[0] = groups[index]
        else:
            for position in range(filled):
                positions[position] = values[index * LANES + position]
        x = (group[0] - centre) * (1.0 / width)
        size = minimum(abs(x), 1e100)
        distance = log_positive(size + sqrt(size * size + 1.0)) * bins_per_unit
        bins = minimum(maximum(where(x < 0.0, -distance, distance) + len(counts) // 2, 0.0), len(counts) - 1.0)
        group[0] = where(x == x, bins, -1.0)
        for position in range(filled):
            if positions[position] >= 0.0:
                counts[int(positions[position])] += 1.0
