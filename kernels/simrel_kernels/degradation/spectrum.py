"""A short cut for the Wiener fit, where every unit is read on one short schedule.

The contrasts that are free of a unit's line can be chosen so that they are independent whatever the two variances.
Their squares, summed over the units at each stress, then stand for the data throughout the search.
"""

from typing import NamedTuple

from simrel_kernels.degradation.called_math import log
from simrel_kernels.jit import routine
from simrel_kernels.lanes import Floats, Integers, Reals, Rows, reals


class Spectrum(NamedTuple):
    """Contrast k is `basis[k] @ readings`, with variance `diffusion * gains[k] + error_variance`.

    Unit u is at stress level `levels[u]`. Level j has `counts[j]` units, of which `members[j]` is one. With no
    contrasts, there is no short cut. In a `regular` test every unit is read at the same times, to the end.
    """

    basis: Floats
    gains: Floats
    levels: Integers
    members: Integers
    counts: Integers
    regular: bool


@routine
def sum_squared_contrasts(spectrum: Spectrum, readings: Rows, squares: Rows) -> None:
    size, length = spectrum.basis.shape
    for row in range(len(squares)):
        squares[row] = reals(0.0)
    for unit in range(len(spectrum.levels)):
        for k in range(size):
            contrast = reals(0.0)
            for row in range(length):
                contrast += spectrum.basis[k, row] * readings[unit * length + row]
            squares[spectrum.levels[unit] * size + k] += contrast * contrast


@routine
def spectral_sums(
    spectrum: Spectrum, squares: Rows, speeds: Rows, diffusion: Reals, error_variance: Reals
) -> tuple[Reals, Reals]:
    """The log determinant, but for a constant, and the residual of the restricted likelihood."""
    size = len(spectrum.gains)
    determinant = residual = reals(0.0)
    for level in range(len(spectrum.counts)):
        own, product, numerator = diffusion * speeds[spectrum.members[level]], reals(1.0), reals(0.0)
        for k in range(size - 1, -1, -1):
            variance = own * spectrum.gains[k] + error_variance
            numerator, product = numerator * variance + squares[level * size + k] * product, product * variance
            if k % 8 == 0:  # one logarithm and one division serve eight contrasts
                determinant += spectrum.counts[level] * log(product)
                residual, product, numerator = residual + numerator / product, reals(1.0), reals(0.0)
    return determinant, residual
