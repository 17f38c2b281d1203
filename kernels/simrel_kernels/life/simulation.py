"""Tests that are drawn and fitted at once, a group of lanes at a time, so that their data never leave the cache."""

from typing import TypeAlias

import numpy as np

from simrel_kernels.extreme_value_fit import approach_root, finish_fit, fit_extreme_value
from simrel_kernels.jit import kernel, leaf, routine
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import (
    Floats,
    Integers,
    Reals,
    Rows,
    any_lane,
    as_lanes,
    maximum,
    minimum,
    reals,
    rows,
    single_rows,
    to_singles,
    where,
)
from simrel_kernels.laws import EXTREME_VALUE
from simrel_kernels.life.generators import ENTER, Test, draw_group, table_of
from simrel_kernels.life.layout import FAILED, FRAME, POINT_STOP, SPAN_STOP, TIME, WITHDRAWN, Form, room_for
from simrel_kernels.life.limits import both_limits, table_for
from simrel_kernels.life.maximum_likelihood import fit_from_data, maximise, write_fit
from simrel_kernels.life.starts import start_at_guess
from simrel_kernels.samplers import fill_ordered_exponential
from simrel_kernels.streams import open_stream
from simrel_kernels.vector_math import log_positive

# With fewer, a likelihood that is not concave may have a higher peak than the one nearest the truth.
_FEW_FAILURES = 30

_Work: TypeAlias = tuple[Rows, Rows, Rows, Rows]  # times and weights, in double and then in single precision


@routine
def _work_for(size: int) -> _Work:
    return rows(size), rows(size), single_rows(size), single_rows(size)


@leaf
def _fit_one_cohort(points: Rows, failures: Reals, top: Reals, near_scale: float, work: _Work) -> tuple[Reals, Reals]:
    """The ML extreme-value location and scale of new units whose failures are timed. The last left at `top`."""
    (times, weights, single_times, single_weights), count, lead = work, len(points), reals(0.0)
    for row in range(count):
        times[row], weights[row] = minimum(points[row, TIME], top), points[row, FAILED] + points[row, WITHDRAWN]
        lead += points[row, FAILED] * (top - times[row])
    share = 1.0 / failures
    width, unit = lead * share, failures / lead
    for row in range(count):
        single_times[row], single_weights[row] = to_singles((times[row] - top) * unit), to_singles(weights[row])
    k = where(width > 0.0, maximum(width / near_scale, 1.05), np.nan)
    k = approach_root(single_times[:count], single_weights, k)
    return finish_fit(times[:count], weights, (top, width, share), k)


@kernel
def draw_and_fit(
    stream: tuple[int, int],
    test: Test,
    cells: tuple[Floats, Integers],
    analysis: tuple[Form, float, Floats],
    asked: tuple[Floats, float, Integers],
    out: tuple[Floats, Floats, Floats],
) -> None:
    """What `draw_samples`, `fit_samples` and `likelihood_limits` give, from `stream`'s key and first replicate.

    `cells` is the terms and the bounds. `analysis` is the form, the known scale or NaN, and a line to start from, which
    may be empty. `asked` is a row for each target, the root, and whether each is modified. `out` is the totals, the
    fits and two limits a target.
    """
    terms, bounds, (form, known_scale, guess) = as_lanes(cells[0]), cells[1].copy(), analysis
    table = table_for(terms.shape[1])
    totals, fits, limits = as_lanes(out[0]), as_lanes(out[1]), as_lanes(out[2])
    points, spans = table_of(bounds[-1, POINT_STOP]), table_of(max(bounds[-1, SPAN_STOP], len(test[4])))
    sample, room, scale = (points, spans, terms, bounds, test[4], False), room_for(terms.shape[1]), reals(known_scale)
    is_concave = len(test[4]) == 0 and not np.isfinite(test[1][:, ENTER]).any()
    is_one_weibull = form[0] == EXTREME_VALUE and form[1] and is_concave and len(guess) == 2 and len(bounds) == 1
    is_one_weibull = is_one_weibull and len(test[3]) == 0
    work = _work_for(len(points) if is_one_weibull else 0)
    for group in range(fits.shape[1]):
        failures = draw_group(
            open_stream(stream[0], stream[1] + group * LANES), test, points, spans, bounds, totals, group
        )
        wanted = failures >= 0.0
        if len(guess):
            start_at_guess(guess, failures, room)
            if is_one_weibull:  # its own solver lands on the peak, which leaves Newton's method one evaluation
                line = _fit_one_cohort(points[: bounds[0, POINT_STOP]], failures, totals[1, group], guess[1], work)
                room[FRAME, 0], room[FRAME, 1] = line[0], 1.0 / line[1]
            peak = maximise(sample, form, room)
            write_fit(room, peak, scale, wanted, fits, group)
            wanted = ((peak != peak) | (failures < _FEW_FAILURES)) & (not is_concave)
        if any_lane(wanted):
            fit_from_data(sample, form, scale, wanted, room, fits, group)
        for i, target in enumerate(asked[0]):
            own = target, asked[1], asked[2][i] > 0
            limits[2 * i, group], limits[2 * i + 1, group] = both_limits(sample, form, fits, group, own, room, table)


@kernel
def draw_weibull_fits(key: int, first: int, location: float, scale: float, weights: Floats, out: Floats) -> None:
    """The Weibull tests of one cohort that stop on a failure, fitted by a solver for that one case.

    `out` gets the ML location and scale, and the log duration.
    """
    results = as_lanes(out)
    lives, work = rows(len(weights)), single_rows(len(weights))
    for group in range(results.shape[1]):
        fill_ordered_exponential(open_stream(key, first + group * LANES), weights, lives)
        for row in range(len(lives)):
            lives[row] = log_positive(lives[row])
        standard_location, standard_scale = fit_extreme_value(lives, weights, work)
        results[0, group], results[1, group] = location + scale * standard_location, scale * standard_scale
        results[2, group] = location + scale * lives[-1]


@kernel
def draw_censored_weibull_fits(
    stream: tuple[int, int], test: Test, bounds: Integers, totals: Floats, out: Floats
) -> None:
    """The Weibull tests of one cohort of new units whose failures are timed, by the same solver.

    `out` gets the ML location and scale. `totals` is as for `draw_samples`.
    """
    results, all_totals, used, size = as_lanes(out), as_lanes(totals), bounds.copy(), bounds[0, POINT_STOP]
    points, work = table_of(size), _work_for(size)
    for group in range(results.shape[1]):
        failures = draw_group(
            open_stream(stream[0], stream[1] + group * LANES), test, points, points, used, all_totals, group
        )
        timed = points[: used[0, POINT_STOP]]
        results[0, group], results[1, group] = _fit_one_cohort(timed, failures, all_totals[1, group], test[0][1], work)
