"""The increments of the gamma and inverse Gaussian processes, and their bridges.

Both gain a mean of `drift` and a variance of `diffusion` in a unit of time, as a Wiener path does.
"""

from simrel_kernels.degradation.called_math import exp, log
from simrel_kernels.degradation.layout import GAMMA
from simrel_kernels.jit import routine
from simrel_kernels.lanes import Floats, Reals, Rows, reals, sqrt, where
from simrel_kernels.samplers import gamma, normal_pair
from simrel_kernels.special import normal_quantile
from simrel_kernels.streams import Stream, uniform_pair


@routine
def inverse_gaussian(stream: Stream, index: int, reciprocal_mean: Reals, shape: Reals) -> Reals:
    """By Michael, Schucany and Haas's transformation, in a form that allows an infinite mean or shape."""
    u, v = uniform_pair(stream, index)
    z = normal_quantile(u, 1.0 - u)
    y = 0.5 * z * z / shape
    root = reciprocal_mean + y + sqrt(y * (y + 2.0 * reciprocal_mean))
    return where(v * (root + reciprocal_mean) <= root, 1.0 / root, root / (reciprocal_mean * reciprocal_mean))


@routine
def increment(stream: Stream, index: int, process: int, step: Reals, drift: Reals, diffusion: Reals) -> Reals:
    mean, scale = drift * step, diffusion / drift
    if process == GAMMA:
        return scale * gamma(stream, index, mean / scale)
    return inverse_gaussian(stream, index, 1.0 / mean, mean * mean / scale)


@routine
def fill_monotone_path(
    stream: Stream, process: int, times: Floats, start: Reals, drift: Reals, diffusion: Reals, out: Rows
) -> None:
    level, before = start, 0.0
    for row in range(len(times)):
        if times[row] > before:
            level += increment(stream, row, process, reals(times[row] - before), drift, diffusion)
        out[row], before = level, times[row]


@routine
def share_of_first_half(
    stream: Stream, index: int, process: int, half: Reals, rise: Reals, drift: Reals, diffusion: Reals
) -> Reals:
    """The share of a known rise that came in the first of two steps of length `half`."""
    shape = drift * drift * half / diffusion
    if process == GAMMA:
        # A beta draw. Gamma draws of so small a shape underflow, so each is a larger one times a power of a uniform.
        u, v = uniform_pair(stream, 3 * index)
        odds = gamma(stream, 3 * index + 1, shape + 1.0) / gamma(stream, 3 * index + 2, shape + 1.0)
        return 1.0 / (1.0 + odds * exp(log(u / v) / shape))
    z = normal_pair(stream, index)[0]
    return 0.5 + 0.5 * z / sqrt(z * z + 4.0 * shape * drift * half / rise)
