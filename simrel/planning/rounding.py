"""Short numbers for a plan's durations and thresholds."""

from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Context


def short_between(value: float, low: float, high: float, digits: int = 5) -> float:
    """`value` to the fewest digits, from `digits` on, that keep it within the limits."""
    for precision in range(digits, 16):
        for mode in (ROUND_HALF_EVEN, ROUND_CEILING):
            short = float(Context(prec=precision, rounding=mode).create_decimal_from_float(float(value)))
            if low <= short <= high:
                return short
    return float(value)
