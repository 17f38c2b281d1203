"""The tail of a sum of functions of independent Poisson counts.

A discrete law is an array of two rows: its values in rising order, and their probabilities.
"""

import math

import numpy as np

from simrel_kernels.jit import kernel, routine
from simrel_kernels.lanes import Floats

_NEGLIGIBLE = 1e-16


@routine
def _estimate_law(mean: float, shift: float, time: float, floor: float, logarithm: bool) -> Floats:
    """The law of max(count + shift, floor) / time. Its log leaves out zero, and so may have a total below 1."""
    reach = 8.5 * math.sqrt(mean)
    first, last = max(int(mean - reach), 0), int(mean + reach) + 24
    law = np.empty((2, last - first + 1))
    mass = math.exp(first * math.log(mean) - mean - math.lgamma(first + 1.0)) if first else math.exp(-mean)
    size, total = 0, 0.0
    for count in range(first, last + 1):
        estimate = max(count + shift, floor) / time
        total += mass
        if mass > _NEGLIGIBLE and (estimate > 0 or not logarithm):
            law[0, size], law[1, size] = math.log(estimate) if logarithm else estimate, mass
            size += 1
        mass *= mean / (count + 1)
    kept = np.empty((2, size))
    for index in range(size):
        kept[0, index], kept[1, index] = law[0, index], law[1, index] / total
    return kept


@routine
def _convolved(a: Floats, b: Floats, bins: int) -> tuple[Floats, float]:
    """The law of the sum, with values that share a bin merged at their mean; and the furthest that one was moved."""
    if a.shape[1] == 0 or b.shape[1] == 0:
        return np.empty((2, 0)), 0.0
    least = a[0, 0] + b[0, 0]
    scale = (bins - 1) / max(a[0, -1] + b[0, -1] - least, 1e-300)
    held = np.zeros((bins, 4))  # probability; first moment; least value; greatest value
    for j in range(b.shape[1]):
        for i in range(a.shape[1]):
            value, mass = a[0, i] + b[0, j], a[1, i] * b[1, j]
            slot = min(int((value - least) * scale), bins - 1)
            if held[slot, 0] == 0:
                held[slot, 2] = held[slot, 3] = value
            held[slot, 0] += mass
            held[slot, 1] += mass * value
            held[slot, 2], held[slot, 3] = min(held[slot, 2], value), max(held[slot, 3], value)
    size = 0
    for slot in range(bins):
        size += held[slot, 0] > _NEGLIGIBLE / 100
    law, size, moved = np.empty((2, size)), 0, 0.0
    for slot in range(bins):
        mass, lowest, highest = held[slot, 0], held[slot, 2], held[slot, 3]
        if mass > _NEGLIGIBLE / 100:
            value = min(max(held[slot, 1] / mass, lowest), highest)
            law[0, size], law[1, size] = value, mass
            size, moved = size + 1, max(moved, value - lowest, highest - value)
    return law, moved


@routine
def _chance_above(left: Floats, middle: Floats, right: Floats, limit: float) -> float:
    total = 0.0
    for j in range(middle.shape[1]):
        k, tail, chance = right.shape[1], 0.0, 0.0
        for i in range(left.shape[1]):
            needed = limit - middle[0, j] - left[0, i]
            while k > 0 and right[0, k - 1] > needed:
                k -= 1
                tail += right[1, k]
            chance += left[1, i] * tail
        total += middle[1, j] * chance
    return total


@kernel
def rejection_chances(
    means: Floats, shifts: Floats, times: Floats, floor: float, logarithm: bool, limit: float, bins: int, out: Floats
) -> None:
    """For each row, the chance that the estimates, or their logs, sum to more than `limit`.

    The components on either side of the middle one are convolved, so three need no merging. Where `out` has three
    columns, the last two get a lower and an upper bound that allow for the merging.
    """
    components = len(times)
    half = components // 2
    nothing = np.zeros((2, 1))
    nothing[1, 0] = 1.0
    for row in range(len(means)):
        left, middle, right, moved = nothing, nothing, nothing, 0.0
        for index in range(components):
            law = _estimate_law(means[row, index], shifts[row, index], times[index], floor, logarithm)
            if index not in (0, half, half + 1):
                law, step = _convolved(left if index < half else right, law, bins)
                moved += step
            if index < half:
                left = law
            elif index == half:
                middle = law
            else:
                right = law
        for column in range(out.shape[1]):
            out[row, column] = _chance_above(left, middle, right, limit + (0.0, moved, -moved)[column])
