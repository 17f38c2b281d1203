"""Draws from standard distributions. A `fill_` function uses its channel's indices from 0 up."""

from simrel_kernels.jit import inline, routine
from simrel_kernels.lanes import Floats, Reals, Rows, any_lane, floor, reals, sqrt, where
from simrel_kernels.special import log_gamma, normal_quantile
from simrel_kernels.streams import Stream, attempt_pair, uniform_pair
from simrel_kernels.vector_math import exp, expm1, log, log_positive, unit_circle

_POISSON_INVERSION_BELOW = 16.0


@inline
def _box_muller(u: Reals, v: Reals) -> tuple[Reals, Reals]:
    radius = sqrt(-2.0 * log_positive(u))
    cosine, sine = unit_circle(v)
    return radius * cosine, radius * sine


@routine
def normal_pair(stream: Stream, index: int) -> tuple[Reals, Reals]:
    u, v = uniform_pair(stream, index)
    return _box_muller(u, v)


@routine
def fill_uniform(stream: Stream, out: Rows) -> None:
    for index in range((len(out) + 1) // 2):
        out[2 * index], second = uniform_pair(stream, index)
        if 2 * index + 1 < len(out):
            out[2 * index + 1] = second


@routine
def fill_exponential(stream: Stream, out: Rows) -> None:
    fill_uniform(stream, out)
    for row in range(len(out)):
        out[row] = -log_positive(out[row])


@routine
def fill_extreme_value(stream: Stream, out: Rows) -> None:
    """Standard smallest-extreme-value draws: the logs of unit exponentials."""
    fill_exponential(stream, out)
    for row in range(len(out)):
        out[row] = log_positive(out[row])


@routine
def fill_normal(stream: Stream, out: Rows) -> None:
    for index in range((len(out) + 1) // 2):
        out[2 * index], second = normal_pair(stream, index)
        if 2 * index + 1 < len(out):
            out[2 * index + 1] = second


@routine
def fill_ordered_exponential(stream: Stream, weights: Floats, out: Rows) -> None:
    """The failure times of a progressive Type-II test of unit exponentials, built from spacings with no sorting.

    `weights[i]` units leave the test at failure i: the one that failed, and those withdrawn then.
    """
    fill_exponential(stream, out)
    at_risk = weights.sum()
    time = reals(0.0)
    for row in range(len(out)):
        time += out[row] * (1.0 / at_risk)
        out[row] = time
        at_risk -= weights[row]


@inline
def normal_from_exponential(hazard: Reals) -> Reals:
    """The standard normal point whose cumulative hazard is `hazard`."""
    return normal_quantile(-expm1(-hazard), exp(-hazard))


@routine
def gamma(stream: Stream, index: int, shape: Reals) -> Reals:
    """A gamma draw of unit scale, by Marsaglia and Tsang, "A Simple Method for Generating Gamma Variables" (2000).

    The shape is positive, and may differ between lanes. A NaN shape gives NaN.
    """
    small = reals(shape) < 1.0
    d = where(small, shape + 1.0, shape) - 1.0 / 3.0
    c = 1.0 / sqrt(9.0 * d)
    draw, pending = d, c > 0.0
    attempt = 1
    while any_lane(pending):
        u, v = attempt_pair(stream, index, attempt)
        z = normal_quantile(u, 1.0 - u)
        root = 1.0 + c * z
        cube = root * root * root
        accepted = (root > 0.0) & (log_positive(v) < 0.5 * z * z + d * (1.0 - cube + log_positive(cube)))
        draw = where(pending, d * cube, draw)
        pending &= ~accepted
        attempt += 1
    if any_lane(small):
        u, _ = attempt_pair(stream, index, 0)
        draw = where(small, draw * exp(log_positive(u) / shape), draw)
    return draw


@routine
def _poisson_by_inversion(u: Reals, mean: Reals) -> Reals:
    mass = exp(-mean)
    count, left = reals(0.0), u - mass
    k = 0
    while any_lane(left > 0.0) and k < 100:  # the cap stops a lane that rounding leaves just above the total mass
        k += 1
        count += where(left > 0.0, 1.0, 0.0)
        mass *= mean * (1.0 / k)
        left -= mass
    return count


@routine
def poisson(stream: Stream, index: int, mean: Reals) -> Reals:
    """A Poisson count for a finite mean, which may differ between lanes.

    Small means invert the CDF. Large ones follow Hörmann, "The Transformed Rejection Method for Generating Poisson
    Random Variables" (1993).
    """
    means = reals(mean)
    pending = means >= _POISSON_INVERSION_BELOW
    count = reals(0.0)
    if any_lane(~pending):
        u, _ = attempt_pair(stream, index, 0)
        count = _poisson_by_inversion(u, where(pending, 0.0, means))
    b = 0.931 + 2.53 * sqrt(means)
    a = -0.059 + 0.02483 * b
    attempt = 1
    while any_lane(pending):
        u, v = attempt_pair(stream, index, attempt)
        edge = 0.5 - abs(u - 0.5)
        k = floor((2.0 * a / edge + b) * (u - 0.5) + means + 0.43)
        hat = log(v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b))
        accepted = (k >= 0.0) & ~(hat > k * log(means) - means - log_gamma(abs(k) + 1.0))
        count = where(pending, k, count)
        pending &= ~accepted
        attempt += 1
    return count
