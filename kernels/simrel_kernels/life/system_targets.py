"""A life, reliability or mean of a unit whose causes of failure compete, from a solver's room for each cause."""

import numpy as np

from simrel_kernels.jit import inline, leaf
from simrel_kernels.lanes import Floats, Reals, Rows, maximum, minimum, reals, where
from simrel_kernels.laws import EXTREME_VALUE, LOGISTIC, NORMAL
from simrel_kernels.life.layout import DIRECTION, FRAME, INFORMATION, TRIAL
from simrel_kernels.life.row_laws import law_terms
from simrel_kernels.life.targets import LOG_MEAN, MARGIN
from simrel_kernels.vector_math import exp_bounded, log_positive

# A cause's row of sums: its line, and then the derivatives of minus its hazard in its level and k.
ORIGIN, LEVEL, BY_LEVEL, BY_K, LEVEL_LEVEL, LEVEL_K, K_K, SUMS = range(8)
_NODES, _NEWTON_STEPS, _NEGLIGIBLE = 128, 7, 20.0


@inline
def _place(rooms: Rows, sums: Rows, cause: int, y: Reals) -> tuple[Reals, Reals]:
    last = rooms.shape[2] - 1
    v = (y - sums[cause, ORIGIN]) * rooms[cause, FRAME, last]
    return v, rooms[cause, TRIAL, last] * v - sums[cause, LEVEL]


@inline
def _line(rooms: Rows, sums: Rows, cause: int) -> tuple[Reals, Reals]:
    """The location and the scale."""
    last = rooms.shape[2] - 1
    scale = 1.0 / (rooms[cause, TRIAL, last] * rooms[cause, FRAME, last])
    return sums[cause, ORIGIN] + sums[cause, LEVEL] * scale, scale


@leaf
def _hazard(rooms: Rows, sums: Rows, law: int, y: Reals) -> tuple[Reals, Reals]:
    """The cumulative hazard, and its derivative in y."""
    total = rate = reals(0.0)
    for cause in range(len(rooms)):
        _, _, log_survival, hazard = law_terms(_place(rooms, sums, cause, y)[1], law)
        total, rate = total - log_survival, rate + hazard / _line(rooms, sums, cause)[1]
    return total, rate


@leaf
def _add_node(rooms: Rows, sums: Rows, law: int, y: Reals, weight: Reals, is_averaged: bool) -> None:
    for cause in range(len(rooms)):
        v, z = _place(rooms, sums, cause, y)
        _, score, _, hazard = law_terms(z, law)
        pull = where(weight > 0.0, weight * hazard, 0.0)
        bend = -pull * (score if is_averaged else reals(1.0) if law == EXTREME_VALUE else hazard + score)
        sums[cause, BY_LEVEL] += pull
        sums[cause, BY_K] -= pull * v
        sums[cause, LEVEL_LEVEL] += bend
        sums[cause, LEVEL_K] -= bend * v
        sums[cause, K_K] += bend * v * v


@leaf
def _log_mean(rooms: Rows, sums: Rows, law: int) -> Reals:
    """By the trapezium rule, on nodes that crowd towards the end of life, where a steep cause acts."""
    first = end = steepest = reals(np.inf)
    latest, power = reals(-np.inf), reals(-1.0)
    for cause in range(len(rooms)):
        location, scale = _line(rooms, sums, cause)
        reach = 7.0 + scale if law == NORMAL else log_positive(30.0 + 3.0 * scale)
        reach = _NEGLIGIBLE / maximum(1.0 - scale, 1e-9) if law == LOGISTIC else reach
        first, end, steepest = (
            minimum(first, location),
            minimum(end, location + scale * reach),
            minimum(steepest, scale),
        )
        latest, power = maximum(latest, location), power + 1.0 / scale
    if law == LOGISTIC:  # its tail is a power of time, which may not fall fast enough
        end = where(power > 0.05, minimum(end, latest + _NEGLIGIBLE / power), np.nan)
    offset, total = 4.0 * steepest, reals(0.0)
    step = log_positive(1.0 + (end - first + _NEGLIGIBLE) / offset) / _NODES
    growth, distance = exp_bounded(step), offset
    for _ in range(_NODES):
        y = end + offset - distance
        power = y - first - _hazard(rooms, sums, law, y)[0]
        weight = step * distance * exp_bounded(minimum(maximum(power, -700.0), 600.0))
        _add_node(rooms, sums, law, y, weight, True)
        total, distance = total + weight, distance * growth
    # The curvature leaves out how the causes' hazards vary together, which would join their blocks.
    for cause in range(len(rooms)):
        own = sums[cause]
        for part in range(BY_LEVEL, SUMS):
            own[part] /= total
        own[LEVEL_LEVEL] -= own[BY_LEVEL] * own[BY_LEVEL]
        own[LEVEL_K] -= own[BY_LEVEL] * own[BY_K]
        own[K_K] -= own[BY_K] * own[BY_K]
    return where(end == end, first + log_positive(total), np.nan)


@leaf
def system_quantity(target: Floats, law: int, rooms: Rows, sums: Rows) -> Reals:
    """As `targets.quantity`. A reliability is given as minus the log of the cumulative hazard."""
    last, value = rooms.shape[2] - 1, reals(np.inf)
    for cause in range(len(rooms)):
        for part in range(SUMS):
            sums[cause, part] = reals(0.0)
        for i in range(last):
            sums[cause, ORIGIN] += target[i + 2] * rooms[cause, FRAME, i]
            sums[cause, LEVEL] += target[i + 2] * rooms[cause, TRIAL, i]
        location, scale = _line(rooms, sums, cause)
        value = minimum(value, location + scale * target[1])
    if target[0] == LOG_MEAN:
        value = _log_mean(rooms, sums, law)
    elif target[0] == MARGIN:
        total = _hazard(rooms, sums, law, reals(target[1]))[0]
        _add_node(rooms, sums, law, reals(target[1]), 1.0 / total, False)
        value = -log_positive(total)
    else:
        wanted = -law_terms(reals(target[1]), law)[2]
        for _ in range(_NEWTON_STEPS):
            total, rate = _hazard(rooms, sums, law, value)
            value -= log_positive(total / wanted) * total / rate
        _add_node(rooms, sums, law, value, 1.0 / wanted, False)
    for cause in range(len(rooms)):
        for i in range(last):
            rooms[cause, DIRECTION, i] = sums[cause, BY_LEVEL] * target[i + 2]
        rooms[cause, DIRECTION, last] = sums[cause, BY_K]
    return value


@leaf
def add_curvature(target: Floats, multiplier: Reals, sums: Rows, room: Rows) -> None:
    """Turn a cause's information into that of the likelihood with the quantity held."""
    last = room.shape[1] - 1
    for i in range(last):
        for j in range(i, last):
            room[INFORMATION + i, j] += multiplier * sums[LEVEL_LEVEL] * target[i + 2] * target[j + 2]
        room[INFORMATION + i, last] += multiplier * sums[LEVEL_K] * target[i + 2]
    room[INFORMATION + last, last] += multiplier * sums[K_K]
