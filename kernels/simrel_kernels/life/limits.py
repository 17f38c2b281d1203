"""Likelihood limits, plain or from the modified signed root r* = r + ln(q / r) / r.

r* is normal to third order where r is to first: see Barndorff-Nielsen, "Inference on Full or Partial Parameters Based
on the Standardized Signed Log Likelihood Ratio" (1986). q compares the canonical parameter of `tangent` at the limit
with that at the estimate. A modified limit is a plain one at another root, which the secant method finds.
"""

from typing import TypeAlias

import numpy as np

from simrel_kernels.jit import inline, kernel, leaf, routine
from simrel_kernels.lanes import (
    Floats,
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
from simrel_kernels.life.algebra import dot, eliminate, factorise, solve
from simrel_kernels.life.lattice import jump
from simrel_kernels.life.layout import DIRECTION, GRADIENT, INFORMATION, OUTWARD, TRIAL, Batch, Form, Sample, room_for
from simrel_kernels.life.likelihood import evaluate
from simrel_kernels.life.profile import search, start_at_estimate, start_at_fit
from simrel_kernels.life.tangent import canonical, count_failures
from simrel_kernels.life.targets import curvature, quantity
from simrel_kernels.vector_math import log

# The determinants of the canonical parameter's derivative and of the information. Then, with D the quantity's
# gradient: D times the step to the trial that the canonical parameter shows, and the variance of D times the estimate.
Geometry: TypeAlias = tuple[Reals, Reals, Reals, Reals]

_AT_ESTIMATE = -1  # the row of a table that holds the canonical parameter there
_NUDGE = 1e-6
MOST_ROUNDS = 8
_LEAST_ROOT = 0.05  # nearer the estimate, ln(q / r) / r is 0 / 0
_CONTINUITY = 0.15  # of a jump: enough to keep a tail of 2.5% under 3.5%, where the usual half would waste width
_FALLBACK = 0.6  # what the root is widened by where q is not to be trusted
_DISAGREEMENT, _NARROWING = 0.7, 0.2


@routine
def table_for(terms: int) -> Rows:
    """Room for a bordered matrix, and the canonical parameter at the estimate."""
    return rows((terms + 4) * (terms + 3)).reshape((terms + 4, terms + 3))


@inline
def _border(table: Rows, size: int, room: Rows) -> None:
    for i in range(size):
        table[i, size] = room[DIRECTION, i]
    table[size, size] = reals(0.0)


@leaf
def geometry(sample: Sample, form: Form, timed: Reals, room: Rows, table: Rows, is_estimate: bool) -> Geometry:
    """At the room's trial, whose information and direction are in place."""
    size = room.shape[1] if form[1] else room.shape[1] - 1
    canonical(sample, form[0], timed, room, table, size)
    for i in range(size):
        before = room[TRIAL, i]
        nudge = _NUDGE * before if i == room.shape[1] - 1 else reals(_NUDGE)
        room[TRIAL, i] = before + nudge
        canonical(sample, form[0], timed, room, table, i)
        room[TRIAL, i] = before
        for j in range(size):
            table[i, j] = (table[i, j] - table[size, j]) / nudge
    for j in range(size):
        if is_estimate:
            table[_AT_ESTIMATE, j] = table[size, j]
        table[size, j] -= table[_AT_ESTIMATE, j]
    _border(table, size, room)
    slope = eliminate(table, size)
    step = -table[size, size]
    for i in range(size):
        table[size, i] = room[DIRECTION, i]
        for j in range(size):
            table[i, j] = room[INFORMATION + min(i, j), max(i, j)]
    _border(table, size, room)
    information = eliminate(table, size)
    return slope, information, step, -table[size, size]


@inline
def off_the_estimate(root: Reals) -> Reals:
    return where(abs(root) < _LEAST_ROOT, where(root > 0.0, _LEAST_ROOT, -_LEAST_ROOT), root)


@leaf
def trust(geometry: Geometry, size: int, failures: Reals) -> tuple[Reals, Reals]:
    """The factor of q that the estimate gives, and the most that the root may credibly be narrowed by.

    Both determinants estimate the information. Where they disagree, too few rows differ for q to mean anything.
    """
    slope, information = geometry[0], geometry[1]
    factor = where(abs(log(slope / information)) < _DISAGREEMENT * size, sqrt(information) / slope, np.nan)
    return factor, _NARROWING + size / sqrt(failures)


@leaf
def next_root(
    root: Reals, q: Reals, aim: tuple[Reals, Reals], before: tuple[Reals, Reals], active: Mask, count: int
) -> tuple[Reals, tuple[Reals, Reals], Mask]:
    """A secant step. `aim` is the r* sought, and the most narrowing. `before` is the last root and its miss, or NaN.

    Gives the root, `before` and the lanes that are still active.
    """
    away, goal, side = off_the_estimate(root), aim[0], where(aim[0] > 0.0, 1.0, -1.0)
    change = log(q / away) / away
    miss = where(side * change < aim[1], root + change - goal, np.nan)
    slope = (miss - before[1]) / (root - before[0])
    slope = where(is_finite(slope), minimum(maximum(slope, 0.3), 3.0), 1.0)
    step = minimum(maximum(-miss / slope, -2.0), 2.0)
    following = where(is_finite(miss), root + step, side * maximum(side * root, side * goal + _FALLBACK))
    # The first step guesses its slope, and later ones are far better than they are long.
    is_far = is_finite(miss) & (abs(step) > (0.03 if count else 0.002))
    return where(active, following, root), (root, miss), active & is_far


@leaf
def _modified_limit(
    sample: Sample, form: Form, fit: tuple[Reals, ...], target: Floats, goal: Reals, room: Rows, table: Rows
) -> Reals:
    """`fit` is the log-likelihood, whether failures are timed, and what `trust` gives."""
    (peak, timed, factor, narrowing), last = fit, room.shape[1] - 1
    root, before, active = goal, (reals(np.nan), reals(np.nan)), peak == peak
    found, is_reached = reals(np.nan), peak == peak
    for count in range(MOST_ROUNDS):
        value = search(sample, form, peak, target, off_the_estimate(root), active, room)
        found, is_reached = where(active, value, found), is_reached & (~active | is_finite(value))
        active &= is_reached
        evaluate(sample, form[0], room)
        multiplier = dot(room, GRADIENT, DIRECTION) if form[1] else reals(0.0)
        room[INFORMATION + last, last] += (
            multiplier / dot(room, DIRECTION, DIRECTION) * curvature(target, form[0], room)
        )
        slope, information, step, variance = geometry(sample, form, timed, room, table, False)
        q = factor * slope * step / sqrt(information * variance)
        root, before, active = next_root(root, q, (goal, narrowing), before, active, count)
        if not any_lane(active):
            break
    found = where(is_reached, search(sample, form, peak, target, root, is_reached, room), found)
    is_lost = (found != found) & (peak == peak)
    if any_lane(is_lost):  # a likelihood that is not concave may need a new start
        start_at_estimate(room)
        found = where(is_lost, search(sample, form, peak, target, root, is_lost, room), found)
    return where(is_finite(found) | (peak != peak), found, np.inf * goal)


@leaf
def both_limits(
    sample: Sample, form: Form, fits: Rows, group: int, asked: tuple[Floats, float, bool], room: Rows, table: Rows
) -> tuple[Reals, Reals]:
    """`asked` is a target, the normal point of its limits, and whether they are modified."""
    target, root, is_modified = asked
    peak = start_at_fit(fits, group, room)
    if not is_modified:
        low = search(sample, form, peak, target, reals(-root), peak == peak, room)
        start_at_estimate(room)
        return low, search(sample, form, peak, target, reals(root), peak == peak, room)
    failures, timed = count_failures(sample)
    evaluate(sample, form[0], room)
    factor, narrowing = trust(geometry(sample, form, timed, room, table, True), room.shape[1], failures)
    factorise(room, form[1], reals(1.0))
    quantity(target, form[0], room)
    solve(room, DIRECTION, OUTWARD)
    fit, reach = (peak, timed, factor, narrowing), root + _CONTINUITY * minimum(jump(sample, form[0], room), 1.0)
    low = _modified_limit(sample, form, fit, target, -reach, room, table)
    start_at_estimate(room)
    return low, _modified_limit(sample, form, fit, target, reach, room, table)


@kernel
def likelihood_limits(batch: Batch, form: Form, fits: Floats, asked: tuple[Floats, float, bool], out: Floats) -> None:
    """Fill the two rows of `out`, as `both_limits` does. `fits` is from `fit_samples`."""
    points, spans, terms = as_lanes(batch[0]), as_lanes(batch[1]), as_lanes(batch[2])
    fitted, results, room, table = as_lanes(fits), as_lanes(out), room_for(terms.shape[1]), table_for(terms.shape[1])
    for group in range(results.shape[1]):
        sample = points[group], spans[group], terms, batch[3], batch[4], batch[5]
        results[0, group], results[1, group] = both_limits(sample, form, fitted, group, asked, room, table)
