"""The normal and gamma distribution functions on lanes."""

import math

from simrel_kernels.jit import inline, routine
from simrel_kernels.lanes import Reals, any_lane, maximum, minimum, polynomial, reals, sqrt, where
from simrel_kernels.vector_math import exp, log, log1p, log_positive

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)

# fmt: off
_MILLS = (  # (x + 5) times Mills's ratio, in (x - 5) / (x + 5): a Chebyshev fit
    -3.5573872689803867e-10, -1.9658975117262993e-09, 3.314020668482012e-09, 2.3233082810126316e-08,
    -1.7716963082651302e-08, -1.6895078588786814e-07, 9.714014063729512e-08, 1.0865133209531299e-06,
    -8.364769829555506e-07, -6.940506858753588e-06, 9.975019887056722e-06, 4.1812674011026156e-05,
    -0.00012473575030704642, -0.00014883252059344195, 0.0013658591836822514, -0.001999962068763271,
    -0.007503282824110726, 0.05212550242204108, -0.17325473408686237, 0.4136447157321585,
    -0.7859110755465564, 1.2415470615738775, -1.66786659518896, 1.9280810471531575,
)
# The coefficients of Wichura, "Algorithm AS 241: The Percentage Points of the Normal Distribution" (1988).
_CENTRE_TOP = (
    2509.0809287301227, 33430.57558358813, 67265.7709270087, 45921.95393154987,
    13731.69376550946, 1971.5909503065513, 133.14166789178438, 3.3871328727963665,
)
_CENTRE_BOTTOM = (
    5226.495278852854, 28729.085735721943, 39307.89580009271, 21213.794301586597,
    5394.196021424751, 687.1870074920579, 42.31333070160091, 1.0,
)
_TAIL_TOP = (
    0.0007745450142783414, 0.022723844989269184, 0.2417807251774506, 1.2704582524523684,
    3.6478483247632045, 5.769497221460691, 4.630337846156546, 1.4234371107496835,
)
_TAIL_BOTTOM = (
    1.0507500716444169e-09, 0.0005475938084995345, 0.015198666563616457, 0.14810397642748008,
    0.6897673349851, 1.6763848301838038, 2.053191626637759, 1.0,
)
_FAR_TOP = (
    2.0103343992922881e-07, 2.7115555687434876e-05, 0.0012426609473880784, 0.026532189526576124,
    0.29656057182850487, 1.7848265399172913, 5.463784911164114, 6.657904643501103,
)
_FAR_BOTTOM = (
    2.0442631033899397e-15, 1.421511758316446e-07, 1.8463183175100548e-05, 0.0007868691311456133,
    0.014875361290850615, 0.1369298809227358, 0.599832206555888, 1.0,
)
# fmt: on
_STIRLING = (1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12)


@inline
def mills_ratio(x: Reals) -> Reals:
    """The normal survival function over the density, for x >= 0."""
    reciprocal = 1.0 / (x + 5.0)
    return polynomial(_MILLS, 1.0 - 10.0 * reciprocal) * reciprocal


@inline
def normal_density(x: Reals) -> Reals:
    return exp(-0.5 * x * x - LOG_ROOT_TWO_PI)


@inline
def normal_cdf(x: Reals) -> Reals:
    tail = normal_density(x) * mills_ratio(abs(x))
    return where(x < 0.0, tail, 1.0 - tail)


@inline
def normal_hazard(x: Reals) -> Reals:
    """The normal density over the survival function, without underflow in the upper tail."""
    ratio, density = mills_ratio(abs(x)), normal_density(x)
    return where(x < 0.0, density, 1.0) / where(x < 0.0, 1.0 - density * ratio, ratio)


@routine
def normal_log_survival(x: Reals) -> Reals:
    ratio = mills_ratio(abs(x))
    return where(x < 0.0, log1p(-normal_density(x) * ratio), log(ratio) - 0.5 * x * x - LOG_ROOT_TWO_PI)


@routine
def normal_quantile(below: Reals, above: Reals) -> Reals:
    """The point with these positive probabilities below and above it. Giving both keeps either tail accurate."""
    centred = 0.5 * (below - above)
    square = 0.180625 - centred * centred
    depth = sqrt(-log_positive(minimum(below, above)))
    top, bottom = polynomial(_TAIL_TOP, depth - 1.6), polynomial(_TAIL_BOTTOM, depth - 1.6)
    far = depth > 5.0
    if any_lane(far):
        top = where(far, polynomial(_FAR_TOP, depth - 5.0), top)
        bottom = where(far, polynomial(_FAR_BOTTOM, depth - 5.0), bottom)
    central = abs(centred) <= 0.425
    top = where(central, centred * polynomial(_CENTRE_TOP, square), where(centred < 0.0, -top, top))
    return top / where(central, polynomial(_CENTRE_BOTTOM, square), bottom)


@routine
def log_gamma(x: Reals) -> Reals:
    """ln Gamma(x) for x > 0: Stirling's series, after small arguments are stepped up by 12."""
    small = x < 12.0
    product = reals(1.0)
    if any_lane(small):
        for step in range(12):
            product *= where(small, x + step, 1.0)
        x = where(small, x + 12.0, x)
    reciprocal = 1.0 / x
    series = reciprocal * polynomial(_STIRLING, reciprocal * reciprocal)
    return (x - 0.5) * log(x) - x + LOG_ROOT_TWO_PI + series - log(product)


@routine
def erlang_cdf(order: int, x: Reals, density: Reals) -> Reals:
    """The gamma CDF for a whole shape, to a small absolute error. `density` is x^order exp(-x) / Gamma(order)."""
    if order <= 64:
        # The survival function is a finite Poisson sum, which Horner's rule evaluates from its last term.
        reciprocal = 1.0 / maximum(x, 1e-3)
        total = reals(0.0)
        for k in range(order):
            total = (total * k + 1.0) * reciprocal
        leading = density / order * (1.0 + x / (order + 1) * (1.0 + x / (order + 2) * (1.0 + x / (order + 3))))
        return where(x < 1e-3, leading, 1.0 - density * total)
    # Sum away from the mode, where the terms fall like a normal density of variance `order`.
    lower = x < order
    reciprocal = 1.0 / x
    term = where(lower, 1.0 / order, reciprocal)
    total = term
    for k in range(1, int(9 * math.sqrt(order)) + 10):
        term *= where(lower, x * (1.0 / (order + k)), reciprocal * max(order - k, 0))
        total += term
    return where(lower, density * total, 1.0 - density * total)
