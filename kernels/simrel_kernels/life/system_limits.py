"""Modified likelihood limits for a unit whose causes of failure compete.

The likelihood is a product with a factor for each cause, so every matrix of `profile` and `limits` is in blocks, and
only sums and products of scalars join them.
"""

from typing import TypeAlias

import numpy as np

from simrel_kernels.jit import inline, kernel, leaf
from simrel_kernels.lanes import (
    Floats,
    Integers,
    Mask,
    Reals,
    Rows,
    any_lane,
    as_lanes,
    is_finite,
    maximum,
    minimum,
    reals,
    rows,
    sqrt,
    where,
)
from simrel_kernels.life.algebra import dot, factorise, line_size, safe_length, solve
from simrel_kernels.life.layout import (
    AT,
    DIRECTION,
    GRADIENT,
    OUTWARD,
    STEP,
    TRIAL,
    UPHILL,
    Batch,
    Form,
    Sample,
    room_for,
)
from simrel_kernels.life.likelihood import evaluate
from simrel_kernels.life.limits import MOST_ROUNDS, geometry, next_root, off_the_estimate, table_for
from simrel_kernels.life.maximum_likelihood import move_trial, take_trial
from simrel_kernels.life.profile import is_small_step, start_at_fit
from simrel_kernels.life.system_targets import SUMS, add_curvature, system_quantity

Causes: TypeAlias = tuple[Sample, Integers, Form]  # the cells of every cause in turn, and where each one's start
Space: TypeAlias = tuple[Rows, Rows, Rows]  # for each cause: a room, a table, and a row of sums

_MOST_STEPS = 200
_MOST_NARROWING = 1.5


@inline
def _own(causes: Causes, cause: int) -> Sample:
    (points, spans, terms, bounds, steps, pooled), first, stop = causes[0], causes[1][cause], causes[1][cause + 1]
    return points, spans, terms[first:stop], bounds[first:stop], steps, pooled


@leaf
def _search(causes: Causes, peak: Reals, target: Floats, root: Reals, wanted: Mask, space: Space) -> Reals:
    """As `profile.search`."""
    (law, is_free), (rooms, _, sums), last = causes[2], space, space[0].shape[2] - 1
    drop, length, pace, active, found = 0.5 * root * root, reals(1.0), reals(1.0), wanted, root != root
    for count in range(_MOST_STEPS):
        for cause in range(len(rooms)):
            move_trial(rooms[cause], length)
        value = system_quantity(target, law, rooms, sums)
        excess, gain, variance, turn = drop - peak, reals(0.0), reals(0.0), reals(0.0)
        for cause in range(len(rooms)):
            room = rooms[cause]
            excess += evaluate(_own(causes, cause), law, room)
            factorise(room, is_free, room[TRIAL, last])
            solve(room, GRADIENT, UPHILL)
            solve(room, DIRECTION, OUTWARD)
            gain, variance = gain + dot(room, GRADIENT, UPHILL), variance + dot(room, DIRECTION, OUTWARD)
        stride = sqrt(maximum(2.0 * excess + gain, 0.0) / variance) * where(root > 0.0, 1.0, -1.0)
        taken = active & ((excess > -1.0 - drop) | (count == 0)) & (stride == stride) & (value == value)
        settled, safe = taken, reals(1.0)
        for cause in range(len(rooms)):
            room = rooms[cause]
            for i in range(last + 1):
                room[UPHILL, i] += stride * room[OUTWARD, i]
            turn += dot(room, UPHILL, STEP)
            take_trial(room, taken)
            k = room[AT, last]
            settled &= is_small_step(room)
            safe = minimum(safe, safe_length(room, k, 2.0 * (1.0 + k + line_size(room, AT))))
        if count > 2:
            pace = where(taken, where(turn < 0.0, 0.6 * pace, minimum(1.2 * pace, 1.0)), pace)
        found, active = found | settled, active & ~settled
        if not any_lane(active):
            break
        length = where(taken, pace * safe, 0.4 * length)
    for cause in range(len(rooms)):
        move_trial(rooms[cause], reals(1.0))
    return where(found, system_quantity(target, law, rooms, sums), np.nan)


@leaf
def _geometry(causes: Causes, target: Floats, space: Space, is_estimate: bool) -> tuple[Reals, Reals]:
    """The factor of q that the determinants give, with the information, and the rest of q."""
    form, (rooms, tables, sums) = causes[2], space
    along = squares = step = variance = reals(0.0)
    slope = information = reals(1.0)
    for cause in range(len(rooms)):
        room = rooms[cause]
        evaluate(_own(causes, cause), form[0], room)
        for i in range(room.shape[1] if form[1] else room.shape[1] - 1):
            along += room[GRADIENT, i] * room[DIRECTION, i]
            squares += room[DIRECTION, i] * room[DIRECTION, i]
    for cause in range(len(rooms)):
        if not is_estimate:
            add_curvature(target, along / squares, sums[cause], rooms[cause])
        own = geometry(_own(causes, cause), form, reals(1.0), rooms[cause], tables[cause], is_estimate)
        slope, information, step, variance = slope * own[0], information * own[1], step + own[2], variance + own[3]
    return sqrt(information) / slope, slope * step / sqrt(information * variance)


@leaf
def _start_at_fits(fits: Rows, group: int, rooms: Rows) -> Reals:
    peak = reals(0.0)
    for cause in range(len(fits)):
        peak += start_at_fit(fits[cause], group, rooms[cause])
    return peak


@leaf
def _limit(causes: Causes, peak: Reals, factor: Reals, target: Floats, goal: float, space: Space) -> Reals:
    root, before, active, is_reached = reals(goal), (reals(np.nan), reals(np.nan)), peak == peak, peak == peak
    for count in range(MOST_ROUNDS):
        is_reached &= ~active | is_finite(_search(causes, peak, target, off_the_estimate(root), active, space))
        q = factor * _geometry(causes, target, space, False)[1]
        root, before, active = next_root(
            root, q, (reals(goal), reals(_MOST_NARROWING)), before, active & is_reached, count
        )
        if not any_lane(active):
            break
    found = _search(causes, peak, target, root, is_reached, space)
    return where((found == found) | (peak != peak), found, np.inf * goal)


@kernel
def system_limits(
    batch: Batch, firsts: Integers, form: Form, fits: Floats, asked: tuple[Floats, float], out: Floats
) -> None:
    """Fill the two rows of `out`. `fits` is from `fit_samples` for each cause, and `asked` is a target and a root."""
    points, spans, terms, fitted = as_lanes(batch[0]), as_lanes(batch[1]), as_lanes(batch[2]), as_lanes(fits)
    results, count, room, table = as_lanes(out), len(fits), room_for(terms.shape[1]), table_for(terms.shape[1])
    space = (
        rows(count * room.size).reshape((count, *room.shape)),
        rows(count * table.size).reshape((count, *table.shape)),
        rows(count * SUMS).reshape((count, SUMS)),
    )
    for group in range(results.shape[1]):
        causes = (points[group], spans[group], terms, batch[3], batch[4], batch[5]), firsts, form
        _start_at_fits(fitted, group, space[0])
        factor = _geometry(causes, asked[0], space, True)[0]
        for side in range(2):
            peak = _start_at_fits(fitted, group, space[0])
            results[side, group] = _limit(causes, peak, factor, asked[0], (2 * side - 1) * asked[1], space)
