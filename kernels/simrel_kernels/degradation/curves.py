"""The general paths: each one's level, its derivatives, and when it reaches a threshold.

A path's coefficients begin with the start and end with the rate. All but the start are positive, and derivatives are
taken in their logarithms.

    LINEAR       start, rate                       start + rate t
    EXPONENTIAL  start, rate                       start exp(rate t), or a decay towards 0 from a negative start
    POWER        start, power, rate                start + (rate t)^power
    PARIS        start, power, rate                the solution of dy/dt = rate y^power
    SATURATING   start, limit, rate                start + limit (1 - exp(-(rate t)^bend)), for a known bend
    PARALLEL     start, limit, limit 2, rate 2, rate   the sum of two first-order reactions
"""

from typing import NamedTuple

import numpy as np

from simrel_kernels.degradation.called_math import exp, expm1, log, log1p
from simrel_kernels.jit import inline, routine
from simrel_kernels.lanes import Reals, Rows, any_lane, maximum, reals, where

LINEAR, EXPONENTIAL, POWER, PARIS, SATURATING, PARALLEL = range(6)


class Curve(NamedTuple):
    code: int
    size: int  # how many coefficients it has
    bend: float


@inline
def _paris_excess(power: Reals) -> Reals:
    """The power less 1, kept off the removable singularity at 0."""
    return where(abs(power - 1.0) < 1e-7, 1e-7, power - 1.0)


@routine
def from_logs(working: Rows, coefficients: Rows) -> None:
    coefficients[0] = working[0]
    for row in range(1, len(working)):
        coefficients[row] = exp(working[row])


@routine
def level_at(curve: Curve, c: Rows, time: float, slopes: Rows) -> Reals:
    """The level, which is NaN once a crack has run away. `slopes` gets its derivatives."""
    start, last = c[0], curve.size - 1
    age = c[last] * time
    slopes[0] = reals(1.0)
    if time == 0.0:
        for row in range(1, curve.size):
            slopes[row] = reals(0.0)
        return start
    if curve.code == LINEAR:
        slopes[1] = age
        return start + age
    if curve.code == EXPONENTIAL:
        slopes[0] = exp(where(start < 0.0, -age, age))
        slopes[1] = abs(start) * slopes[0] * age
        return start * slopes[0]
    if curve.code == POWER:
        log_rise = c[1] * log(age)
        rise = exp(log_rise)
        slopes[1], slopes[2] = rise * log_rise, rise * c[1]
        return start + rise
    if curve.code == PARIS:
        excess, log_start = _paris_excess(c[1]), log(start)
        age *= exp(excess * log_start)
        log_growth, quickening = -log1p(-excess * age) / excess, 1.0 / (1.0 - excess * age)
        level = start * exp(log_growth)
        slopes[0], slopes[2] = level / start * quickening, level * age * quickening
        slopes[1] = c[1] * (slopes[2] * log_start + (slopes[2] - level * log_growth) / excess)
        return level
    if curve.bend != 1.0:
        age = exp(curve.bend * log(age))
    slopes[1] = -c[1] * expm1(-age)
    slopes[last] = (c[1] - slopes[1]) * curve.bend * age
    if curve.code == SATURATING:
        return start + slopes[1]
    slopes[2] = -c[2] * expm1(-c[3] * time)
    slopes[3] = (c[2] - slopes[2]) * c[3] * time
    return start + slopes[1] + slopes[2]


@routine
def _parallel_age(c: Rows, gap: Reals) -> Reals:
    """Newton's method on the log of what has yet to react, which is convex, so it climbs to the root."""
    ratio, left = c[3] / c[4], c[1] + c[2] - gap
    age, active = reals(0.0), (left > 0.0) & (gap > 0.0)
    for _ in range(100):
        if not any_lane(active):
            break
        first, second = c[1] * exp(-age), c[2] * exp(-ratio * age)
        step = log((first + second) / left) * (first + second) / (first + ratio * second)
        age = where(active, age + step, age)
        active &= step > 1e-9 * age
    return where(left > 0.0, age, np.inf)


@routine
def age_at(curve: Curve, c: Rows, threshold: Reals) -> Reals:
    """The rate times the time at which the path reaches the threshold: infinite if it never does."""
    start = c[0]
    gap = maximum(threshold - start, 0.0)
    if curve.code == LINEAR:
        age = gap
    elif curve.code == EXPONENTIAL:
        age = abs(log(threshold / start))
    elif curve.code == POWER:
        age = exp(log(gap) / c[1])
    elif curve.code == PARIS:
        excess = _paris_excess(c[1])
        age = -exp(-excess * log(start)) * expm1(-excess * log(threshold / start)) / excess
    elif curve.code == SATURATING:
        age = -log1p(-gap / c[1])
        if curve.bend != 1.0:
            age = exp(log(age) / curve.bend)
    else:
        age = _parallel_age(c, gap)
    return where(gap > 0.0, where(age == age, age, np.inf), 0.0)
