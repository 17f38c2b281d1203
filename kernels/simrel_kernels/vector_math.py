"""Elementary functions on lanes. Each polynomial is a Chebyshev fit on the reduced range."""

import numpy as np

from simrel_kernels.jit import inline
from simrel_kernels.lanes import (
    Reals,
    Singles,
    add_to_exponent,
    from_bits,
    maximum,
    minimum,
    polynomial,
    reals,
    to_bits,
    where,
)

_LOG2_E = 1.4426950408889634
# ln 2 in two parts; the first ends in zero bits, so its product with an exponent is exact.
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
# Adding one of these rounds to a whole number and leaves that number in the low bits.
_ROUNDER, _SINGLE_ROUNDER = 1.5 * 2.0**52, 1.5 * 2.0**23
_SMALLEST_NORMAL = 2.0**-1022
_ONE_BITS, _ROOT_HALF_BITS, _TWO_TO_52_BITS = 0x3FF0000000000000, 0x3FE6A09E667F3BCD, 0x4330000000000000

# fmt: off
_EXP = (  # (exp(r) - 1 - r) / r^2
    2.510042223075492e-08, 2.7620089090497736e-07, 2.7557268371879477e-06, 2.4801521294598158e-05,
    0.0001984126986312294, 0.001388888891721459, 0.008333333333330042, 0.04166666666662413,
    0.16666666666666669, 0.5000000000000001,
)
_SINGLE_EXP = (0.008369155667697, 0.041917557541363, 0.166665051957581, 0.499988689252861, 1.0000000108, 1.0000000755)
_LOG = (  # (2 atanh(s) / s - 2) / s^2, in s^2
    0.14616585424888623, 0.15331710618210773, 0.18182889455674947, 0.22222211130259878,
    0.2857142862600327, 0.39999999999899444, 0.666666666666667,
)
_SIN_PI = (  # sin(pi x) / x, in x^2
    0.000461531855383581, -0.007370021586907771, 0.08214586918000175, -0.5992645289396449,
    2.5501640398733763, -5.167712780049954, 3.141592653589793,
)
_COS_PI = (  # cos(pi x), in x^2
    -0.00010356747255199479, 0.0019294657440800042, -0.025806885652951306, 0.23533063019088787,
    -1.3352627688519174, 4.058712126416747, -4.934802200544679, 1.0,
)
# fmt: on


@inline
def _reduced_expm1(x: Reals) -> tuple[Reals, Reals]:
    """exp(r) - 1 and k + _ROUNDER, where x = k ln 2 + r."""
    shifted = x * _LOG2_E + _ROUNDER
    k = shifted - _ROUNDER
    r = x - k * _LN2_HIGH - k * _LN2_LOW
    return r + r * r * polynomial(_EXP, r), shifted


@inline
def exp(x: Reals) -> Reals:
    """Within 2 ulp for every double, with IEEE results at the ends."""
    growth, shifted = _reduced_expm1(minimum(maximum(x, -746.0), 710.0))
    # Scaling in two halves lets the hardware overflow, and round subnormals.
    biased = to_bits(shifted) + 2 * 1023
    half = biased >> 1
    return (1.0 + growth) * from_bits(half << 52) * from_bits((biased - half) << 52)


@inline
def exp_bounded(x: Reals) -> Reals:
    """A quicker exp for |x| <= 708. Outside that range, and for NaN, the result is meaningless."""
    growth, shifted = _reduced_expm1(x)
    return from_bits(to_bits(1.0 + growth) + (to_bits(shifted) << 52))


@inline
def exp_single(x: Singles) -> Singles:
    """exp to about six digits for x <= 0, for a solver's first steps. It levels off at exp(-80)."""
    x = maximum(x, -80.0)
    shifted = x * _LOG2_E + _SINGLE_ROUNDER
    r = x - (shifted - _SINGLE_ROUNDER) * (1 / _LOG2_E)
    return add_to_exponent(polynomial(_SINGLE_EXP, r), shifted)


@inline
def expm1(x: Reals) -> Reals:
    """exp(x) - 1, accurate near 0."""
    return where(abs(x) < 0.34, x + x * x * polynomial(_EXP, reals(x)), exp(x) - 1.0)


@inline
def _log_scaled(x: Reals, doublings: Reals) -> Reals:
    """ln(x / 2**doublings) for a positive normal x."""
    biased = (to_bits(x) + (_ONE_BITS - _ROOT_HALF_BITS)) >> 52
    f = from_bits(to_bits(x) + _ONE_BITS - (biased << 52)) - 1.0
    # AVX2 cannot convert 64-bit integers, so the exponent is read back through the bits of 2**52.
    k = from_bits(biased | _TWO_TO_52_BITS) - (2.0**52 + 1023 + doublings)
    s = f / (2.0 + f)
    square = s * s
    return k * _LN2_HIGH + (f - (s * (f - square * polynomial(_LOG, square)) - k * _LN2_LOW))


@inline
def log_positive(x: Reals) -> Reals:
    """A quicker log for finite x >= 2**-1022. Elsewhere the result is meaningless."""
    return _log_scaled(reals(x), reals(0.0))


@inline
def log(x: Reals) -> Reals:
    """Within 2 ulp for every double, with IEEE results at 0, infinity, NaN and below 0."""
    subnormal = x < _SMALLEST_NORMAL
    value = _log_scaled(where(subnormal, x * 2.0**54, x), where(subnormal, 54.0, 0.0))
    return where(x > 0.0, where(x < np.inf, value, np.inf), where(x == 0.0, -np.inf, np.nan))


@inline
def log1p(x: Reals) -> Reals:
    """ln(1 + x), accurate near 0."""
    total = 1.0 + x
    lost_in_rounding = x - (total - 1.0)
    return log(total) + where((total > 0.0) & (total < np.inf), lost_in_rounding / total, 0.0)


@inline
def unit_circle(turns: Reals) -> tuple[Reals, Reals]:
    """The cosine and sine of 2 pi `turns`."""
    shifted = 4.0 * turns + _ROUNDER
    x = 2.0 * turns - 0.5 * (shifted - _ROUNDER)
    sine, cosine = x * polynomial(_SIN_PI, x * x), polynomial(_COS_PI, x * x)
    quadrant = to_bits(shifted)
    odd = (quadrant & 1) == 1
    sign = (quadrant >> 1) << 63
    return from_bits(to_bits(where(odd, -sine, cosine)) ^ sign), from_bits(to_bits(where(odd, cosine, sine)) ^ sign)
