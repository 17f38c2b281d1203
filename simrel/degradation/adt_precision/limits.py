"""The least budget or duration that would turn a refusal into a plan."""

import math
from collections.abc import Callable

from simrel.views import tidy

_CLOSE_ENOUGH = 1.03


def least_limit(serves: Callable[[float], bool], refused: float, most: float) -> float | None:
    """A figure of three digits that itself serves, within 3% of one that does not. None if none does up to `most`."""
    low, high = refused, _rounded(2 * refused)
    while not serves(high):
        if high >= most:
            return None
        low, high = high, _rounded(2 * high)
    while high > _CLOSE_ENOUGH * low:
        middle = _rounded(math.sqrt(low * high))
        low, high = (low, middle) if serves(middle) else (middle, high)
    return high


def _rounded(value: float) -> float:
    return tidy(value, 3)
