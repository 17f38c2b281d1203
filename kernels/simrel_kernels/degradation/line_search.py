"""The least value of a function on [0, 1], in every lane at once, where the answer may be an end of the range.

A grid finds the best valley, golden sections narrow it, and a parabola ends the search. The caller keeps the loop,
since a function passed as an argument would defeat Numba's cache:

    for step in range(SEARCH_STEPS):
        point = next_point(search, step)
        record(search, step, point, objective(point))
    best = least_point(search)

`search` is `rows(SEARCH_ROWS)`. A NaN value counts as infinite.
"""

import numpy as np

from simrel_kernels.jit import routine
from simrel_kernels.lanes import Reals, Rows, is_finite, minimum, reals, where

_INTERVALS, _SECTIONS = 12, 14
SEARCH_STEPS = _INTERVALS + 1 + _SECTIONS
# The grid's values come first. Then a bracket's three points, and their values.
_LEFT, _BEST, _RIGHT, _AT_LEFT, _AT_BEST, _AT_RIGHT, SEARCH_ROWS = range(_INTERVALS + 1, _INTERVALS + 8)
_GOLDEN = 0.3819660112501051
_TIE = 1e-9  # values are deviances, for which this is nothing


@routine
def next_point(search: Rows, step: int) -> Reals:
    if step <= _INTERVALS:
        return reals(step / _INTERVALS)
    left, right = search[_LEFT] - search[_BEST], search[_RIGHT] - search[_BEST]
    return search[_BEST] + _GOLDEN * where(right > -left, right, left)


@routine
def _bracket(search: Rows) -> None:
    """Choose the lowest valley. One inside the range is preferred, because the ends are compared again at the last."""
    rank = reals(np.inf)
    for row in range(_LEFT, SEARCH_ROWS):
        search[row] = reals(np.nan)
    for index in range(_INTERVALS + 1):
        before, after = max(index - 1, 0), min(index + 1, _INTERVALS)
        value = search[index]
        score = value + (1e3 if after - before == 1 else 0.0)
        better = (value <= search[before]) & (value <= search[after]) & (score < rank)
        rank = where(better, score, rank)
        for row, source in ((_LEFT, before), (_BEST, index), (_RIGHT, after)):
            search[row] = where(better, source / _INTERVALS, search[row])
            search[row + 3] = where(better, search[source], search[row + 3])


@routine
def record(search: Rows, step: int, point: Reals, value: Reals) -> None:
    value = minimum(np.inf, value)
    if step <= _INTERVALS:
        search[step] = value
        if step == _INTERVALS:
            _bracket(search)
        return
    better = value < search[_AT_BEST]
    moves_left = better ^ (point < search[_BEST])
    for row, probed in ((_BEST, point), (_AT_BEST, value)):
        loser = where(better, search[row], probed)
        search[row - 1] = where(moves_left, loser, search[row - 1])
        search[row + 1] = where(moves_left, search[row + 1], loser)
        search[row] = where(better, probed, search[row])


@routine
def least_point(search: Rows) -> Reals:
    """Exactly 0 or 1 where an end is as good as any point, and NaN where no value was finite."""
    left, right = search[_LEFT] - search[_BEST], search[_RIGHT] - search[_BEST]
    p, q = left * (search[_AT_RIGHT] - search[_AT_BEST]), right * (search[_AT_LEFT] - search[_AT_BEST])
    shift = 0.5 * (left * p - right * q) / (p - q)
    point = search[_BEST] + where(is_finite(shift), shift, 0.0)
    first, last = search[0], search[_INTERVALS]
    return where(minimum(first, last) <= search[_AT_BEST] + _TIE, where(first <= last, 0.0, 1.0), point + 0.0 * left)
