"""Accelerated life tests of several designs: each design's estimated log life at the use stress.

A cell is one design at one stress, and draws on a channel of its own. Log lives are measured from
their true location, so the estimates come out as errors. `failures[j]` is 0 for a test that stops at a fixed time.
An input whose last axis holds a single group of lanes is the same for every replicate.

A cell's survivors all leave at one time, so a cell reduces to a few sums. With z = k x - c and c a line in the
stress, the log-likelihood is concave. The line is solved from the sums alone, and only a new k needs the lives again.
"""

import numpy as np

from simrel_kernels.jit import inline, kernel, routine
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import (
    Floats,
    Integers,
    Reals,
    Rows,
    any_lane,
    as_lanes,
    lane,
    maximum,
    minimum,
    reals,
    rows,
    where,
)
from simrel_kernels.laws import NORMAL
from simrel_kernels.samplers import fill_exponential, fill_normal, gamma, normal_from_exponential
from simrel_kernels.special import normal_hazard
from simrel_kernels.streams import Stream, channel, open_stream
from simrel_kernels.vector_math import exp, exp_bounded, log_positive

_CHANNELS_PER_DESIGN = 16
# A cell's sums. S0 to S2 are those of x**p exp(k (x - TOP)) over all its units; the others are over its failures.
_UNITS, _COUNT, _TOTAL, _SQUARES, _TOP, _S0, _S1, _S2, _SUMS = range(9)
_LINE_TOLERANCE, _SCALE_TOLERANCE, _MOST_STEPS = 1e-9, 1e-6, 100


@kernel
def draw_total_time_errors(
    key: int, first: int, units: Integers, failures: Integers, weights: Floats, hazards: Floats, out: Floats
) -> None:
    """Weibull lives of known shape at two stresses, where a cell's total time on test is sufficient.

    `hazards[design, stress]` is the cumulative hazard at the censoring time, and `weights` extrapolate to the use
    stress. `out[design]` gets the error times the shape, or NaN after a cell with no failure.
    """
    errors, limits = as_lanes(out), as_lanes(hazards)
    room = rows(units.max() if failures[0] == 0 else 1)
    for group in range(errors.shape[1]):
        stream = open_stream(key, first + group * LANES)
        for design in range(errors.shape[0]):
            error = reals(0.0)
            for stress in range(len(units)):
                own = channel(stream, design * _CHANNELS_PER_DESIGN + stress)
                count, total = reals(failures[stress]), reals(0.0)
                if failures[stress]:
                    total = gamma(own, 0, count)
                else:
                    limit, lives = limits[design, stress, group % limits.shape[2]], room[: units[stress]]
                    fill_exponential(own, lives)
                    for row in range(len(lives)):
                        count += where(lives[row] <= limit, 1.0, 0.0)
                        total += minimum(lives[row], limit)
                error += weights[stress] * where(count > 0.0, log_positive(total / count), np.nan)
            errors[design, group] = error


@routine
def _fill_lives(stream: Stream, normal: bool, units: int, ordered: bool, x: Rows) -> None:
    """Standard log lives: of every unit, or if `ordered` of the first to fail."""
    if normal and not ordered:
        fill_normal(stream, x)
        return
    fill_exponential(stream, x)
    hazard = reals(0.0)
    for row in range(len(x)):
        hazard = hazard + x[row] * (1.0 / (units - row)) if ordered else x[row]
        x[row] = normal_from_exponential(hazard) if normal else log_positive(hazard)


@kernel
def draw_lives(key: int, replicate: int, design: int, stress: int, law: int, units: int, failures: int) -> Floats:
    """The standard log lives of one cell in one replicate, as `draw_fitted_errors` draws them."""
    x = rows(failures if failures else units)
    stream = channel(open_stream(key, replicate), design * _CHANNELS_PER_DESIGN + stress)
    _fill_lives(stream, law == NORMAL, units, failures > 0, x)
    lives = np.empty(len(x))
    for row in range(len(x)):
        lives[row] = lane(x[row], 0)
    return lives


@inline
def _censor(x: Rows, units: int, spread: Reals, limit: Reals, cell: Rows) -> None:
    count = total = squares = reals(0.0)
    top = reals(-np.inf)
    for row in range(len(x)):
        life = spread * x[row]
        failure = where(life <= limit, life, 0.0)
        count, total, squares = count + where(life <= limit, 1.0, 0.0), total + failure, squares + failure * failure
        x[row] = minimum(life, limit)
        top = maximum(top, x[row])
    cell[_UNITS], cell[_COUNT] = reals(units), where(count > 0.0, count, np.nan)
    cell[_TOTAL], cell[_SQUARES], cell[_TOP] = total, squares, top


@inline
def _weigh(x: Rows, k: Reals, cell: Rows) -> None:
    top, s0 = cell[_TOP], cell[_UNITS] - len(x)
    s1, s2 = s0 * top, s0 * top * top
    for row in range(len(x)):
        term = exp_bounded(maximum(k * (x[row] - top), -700.0))
        moment = term * x[row]
        s0, s1, s2 = s0 + term, s1 + moment, s2 + moment * x[row]
    cell[_S0], cell[_S1], cell[_S2] = s0, s1, s2


@inline
def _derivatives(normal: bool, k: Reals, c: Reals, cell: Rows) -> tuple[Reals, Reals, Reals, Reals, Reals]:
    """A cell's scores in c and k, then its information in (c, c), (c, k) and (k, k)."""
    count, total, top = cell[_COUNT], cell[_TOTAL], cell[_TOP]
    z, own = k * top - c, count / k
    if normal:
        hazard = normal_hazard(z)
        pull = (cell[_UNITS] - count) * hazard
        bend = pull * (hazard - z)
        by_c, by_k = k * total - count * c + pull, own - k * cell[_SQUARES] + c * total - pull * top
        return by_c, by_k, count + bend, -total - bend * top, own / k + cell[_SQUARES] + bend * top * top
    level = exp(z)
    s0, s1 = level * cell[_S0], level * cell[_S1]
    return s0 - count, own + total - s1, s0, -s1, own / k + level * cell[_S2]


@routine
def _fit_line(normal: bool, k: Reals, positions: Floats, reach: float, cells: Rows) -> tuple[Reals, Reals, Reals]:
    """One design's best c at position `reach`, with the score and information in k that remain."""
    w0 = w1 = w2 = y0 = y1 = reals(0.0)
    for stress in range(len(positions)):
        cell, u = cells[stress * _SUMS :], positions[stress]
        count = cell[_COUNT]
        if normal:
            guess = k * (cell[_TOTAL] + (cell[_UNITS] - count) * cell[_TOP]) / cell[_UNITS]
        else:
            guess = k * cell[_TOP] + log_positive(cell[_S0] / count)
        w0, w1, w2, y0, y1 = w0 + count, w1 + count * u, w2 + count * u * u, y0 + count * guess, y1 + count * guess * u
    inverse = 1.0 / (w0 * w2 - w1 * w1)
    a, b = (w2 * y0 - w1 * y1) * inverse, (w0 * y1 - w1 * y0) * inverse
    steps = 0
    while True:
        w0 = w1 = w2 = y0 = y1 = t0 = t1 = score = information = reals(0.0)
        for stress in range(len(positions)):
            u = positions[stress]
            by_c, by_k, cc, ck, kk = _derivatives(normal, k, a + b * u, cells[stress * _SUMS :])
            w0, w1, w2, y0, y1 = w0 + cc, w1 + cc * u, w2 + cc * u * u, y0 + by_c, y1 + by_c * u
            t0, t1, score, information = t0 + ck, t1 + ck * u, score + by_k, information + kk
        inverse = 1.0 / (w0 * w2 - w1 * w1)
        a_step, b_step = (w2 * y0 - w1 * y1) * inverse, (w0 * y1 - w1 * y0) * inverse
        length = abs(a_step) + abs(b_step)
        moving = length > _LINE_TOLERANCE
        steps += 1
        if steps == _MOST_STEPS or not any_lane(moving):
            explained = (w2 * t0 * t0 - 2.0 * w1 * t0 * t1 + w0 * t1 * t1) * inverse
            return where(length <= _LINE_TOLERANCE, a + b * reach, np.nan), score, information - explained
        share = minimum(2.0 / length, 1.0)
        a, b = where(moving, a + share * a_step, a), where(moving, b + share * b_step, b)


@kernel
def draw_fitted_errors(
    key: int,
    first: int,
    law: int,
    sizes: Integers,
    positions: Floats,
    assumed: Floats,
    sharing: int,
    truth: Floats,
    out: Floats,
) -> None:
    """Draw every life and fit by maximum likelihood. `out[0, design]` is the error, and `out[1, design]` the spread.

    `sizes` holds the units and the failures by stress. `positions` places the stresses from 0 to 1, and then the use
    stress. Each run of `sharing` designs has one estimated spread; with 0, the `assumed` spreads are used.
    `truth[design]` holds the log censoring time at each stress, and then the true spread.
    """
    results, given = as_lanes(out), as_lanes(truth)
    units, failures, normal = sizes[0], sizes[1], law == NORMAL
    stresses, family = len(units), max(sharing, 1)
    starts = np.zeros(family * stresses + 1, np.int64)
    for index in range(family * stresses):
        stress = index % stresses
        starts[index + 1] = starts[index] + (failures[stress] if failures[stress] else units[stress])
    x, cells = rows(starts[-1]), rows(family * stresses * _SUMS)
    for group in range(results.shape[2]):
        stream, column = open_stream(key, first + group * LANES), group % given.shape[2]
        for lead in range(0, results.shape[1], family):
            for index in range(family * stresses):
                design, stress = lead + index // stresses, index % stresses
                lives, own = x[starts[index] : starts[index + 1]], design * _CHANNELS_PER_DESIGN + stress
                _fill_lives(channel(stream, own), normal, units[stress], failures[stress] > 0, lives)
                spread, limit = given[design, stresses, column], given[design, stress, column]
                _censor(lives, units[stress], spread, limit, cells[index * _SUMS :])
            k, low, high = reals(1.0 / assumed[lead]), reals(0.0), reals(np.inf)
            settled = k > 0.0
            for _ in range(_MOST_STEPS):
                if not normal:
                    for index in range(family * stresses):
                        _weigh(x[starts[index] : starts[index + 1]], k, cells[index * _SUMS :])
                score = information = reals(0.0)
                for member in range(family):
                    sums = cells[member * stresses * _SUMS :]
                    c, by_k, kk = _fit_line(normal, k, positions[:stresses], positions[stresses], sums)
                    results[0, lead + member, group] = c / k
                    score, information = score + by_k, information + kk
                if sharing == 0:
                    break
                settled = abs(score) <= _SCALE_TOLERANCE * k * information
                moving = abs(score) > _SCALE_TOLERANCE * k * information
                if not any_lane(moving):
                    break
                # Newton's method on k times the score, which is nearly linear, kept inside a bracket.
                low, high = where(score > 0.0, k, low), where(score > 0.0, high, k)
                stepped = k + k * score / (k * information - score)
                inside = (stepped > low) & (stepped < minimum(high, 4.0 * k))
                k = where(moving, where(inside, stepped, minimum(0.5 * (low + high), 4.0 * k)), k)
            for member in range(family):
                results[1, lead + member, group] = where(settled, 1.0 / k, np.nan)
