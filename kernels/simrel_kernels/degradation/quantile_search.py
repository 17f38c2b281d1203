"""Inverting a life distribution: a safeguarded secant search in log time, on the normal score of the CDF."""

from typing import NamedTuple

import numpy as np

from simrel_kernels.degradation.called_math import exp
from simrel_kernels.jit import routine
from simrel_kernels.lanes import Mask, Reals, maximum, minimum, reals, where
from simrel_kernels.special import normal_quantile

MOST_STEPS = 100
_LONGEST_STEP, _FARTHEST = 4.0, 60.0


class Search(NamedTuple):
    log_time: Reals
    active: Mask
    origin: Reals
    low: Reals
    high: Reals
    last_time: Reals
    last_excess: Reals


@routine
def begin(log_time: Reals, score_slope: Reals) -> Search:
    """Start from a guess, and from a guess at the normal score's slope, which `last_time` holds at first."""
    return Search(log_time, log_time == log_time, log_time, reals(-np.inf), reals(np.inf), score_slope, reals(np.nan))


@routine
def _score(probability: Reals) -> Reals:
    return normal_quantile(maximum(probability, 1e-300), maximum(1.0 - probability, 1e-17))


@routine
def advance(search: Search, step: int, cdf: Reals, probability: float) -> Search:
    """`cdf` is the CDF at `search.log_time`."""
    point, excess = search.log_time, _score(cdf) - _score(reals(probability))
    low, high = where(excess < 0.0, point, search.low), where(excess < 0.0, search.high, point)
    slope = search.last_time if step == 0 else (excess - search.last_excess) / (point - search.last_time)
    moved = point - minimum(maximum(excess / slope, -_LONGEST_STEP), _LONGEST_STEP)
    fallback = where(high - low < np.inf, 0.5 * (low + high), point + where(excess < 0.0, 1.0, -1.0) * _LONGEST_STEP)
    # A CDF with steps defeats the secant, so a slow search bisects every other time.
    trusted = (moved > low) & (moved < high) & (step < 10 or step % 2 == 0)
    active = search.active & (abs(excess) > 1e-9) & (high - low > 1e-11) & (abs(point - search.origin) < _FARTHEST)
    point_now = where(search.active & (cdf != cdf), np.nan, where(active, where(trusted, moved, fallback), point))
    return Search(point_now, active & (cdf == cdf), search.origin, low, high, point, excess)


@routine
def found(search: Search) -> Reals:
    """Infinite where too few units ever fail, and 0 where too many start out failed."""
    distance = search.log_time - search.origin
    return where(distance >= _FARTHEST, np.inf, where(distance <= -_FARTHEST, 0.0, exp(search.log_time)))
