"""How the log-likelihood changes as the data move: the canonical parameter of its tangent exponential model.

After Fraser, Reid and Wu, "A Simple General Formula for Tail Probabilities for Frequentist and Bayesian Inference"
(1999). The room's frame is the estimate. As a parameter moves from there, each life keeps its standard score v, and so
moves along V = (1, x, -v). Survivors that left at a failure move with it. A clock or an inspection stays where it is,
and then lives flow across it, at the fitted hazard times V, and change their term of the log-likelihood as they do.
"""

import numpy as np

from simrel_kernels.jit import inline, leaf
from simrel_kernels.lanes import Reals, Rows, any_lane, reals, where
from simrel_kernels.life.layout import (
    END,
    FAILED,
    FIRST_POINT,
    FIRST_SPAN,
    FRAME,
    POINT_STOP,
    SPAN_STOP,
    STEP_START,
    STEP_TERM,
    TIME,
    TRIAL,
    WITHDRAWN,
    Sample,
    pooled_total,
)
from simrel_kernels.life.likelihood import Place, cell_level
from simrel_kernels.life.row_laws import law_terms, span_terms
from simrel_kernels.life.step_stress import exposure, set_paces
from simrel_kernels.vector_math import exp_bounded, log_positive


@leaf
def count_failures(sample: Sample) -> tuple[Reals, Reals]:
    """All of them. And 1 where some are timed, or 0 where all are only counted, so that no term is a density."""
    points, spans, bounds, timed, counted = sample[0], sample[1], sample[3], reals(0.0), reals(0.0)
    for cell in range(len(bounds)):
        for row in range(bounds[cell, FIRST_POINT], bounds[cell, POINT_STOP]):
            timed += points[row, FAILED]
        for row in range(bounds[cell, FIRST_SPAN], bounds[cell, SPAN_STOP]):
            counted += spans[row, FAILED]
    return pooled_total(timed + counted, sample[5]), where(pooled_total(timed, sample[5]) > 0.0, 1.0, 0.0)


@inline
def _survivors(points: Rows, row: int, last_failure: Reals) -> tuple[Reals, Reals, Reals]:
    """The time of the last failure, the survivors that left at it, and those that left or entered by the clock."""
    time, withdrawn = points[row, TIME], points[row, WITHDRAWN]
    last_failure = where(points[row, FAILED] > 0.0, time, last_failure)
    moving = where((time == last_failure) & (withdrawn > 0.0), withdrawn, 0.0)
    return last_failure, moving, withdrawn - moving


@inline
def _cell(sample: Sample, cell: int, place: Place, law: int, log_k: Reals, timed: Reals) -> tuple[Reals, Reals]:
    """The parts along the level and along k. Units that enter late share a cell with their entry."""
    points, spans, bounds, (origin, unit, k, level) = sample[0], sample[1], sample[3], place
    value = by_level = by_k = entry_hazard = entry_v = reals(0.0)
    last_failure = reals(np.nan)
    for row in range(bounds[cell, FIRST_POINT], bounds[cell, POINT_STOP]):
        v, failed = (points[row, TIME] - origin) * unit, points[row, FAILED]
        last_failure, moving, fixed = _survivors(points, row, last_failure)
        log_density, score, log_survival, hazard = law_terms(k * v - level, law)
        value += failed * (log_density + log_k) + points[row, WITHDRAWN] * log_survival
        part = k * (failed * score - moving * hazard)
        if any_lane(fixed != 0.0):
            flow = law_terms(v, law)[3]
            part += fixed * flow * (log_survival - timed * (log_density + log_k))
            entry_hazard, entry_v = where(fixed < 0.0, flow, entry_hazard), where(fixed < 0.0, v, entry_v)
        by_level, by_k = by_level + part, by_k - part * v
    for row in range(bounds[cell, FIRST_SPAN], bounds[cell, SPAN_STOP]):
        count, opened = spans[row, FAILED], spans[row, TIME] > -np.inf
        end = (spans[row, END] - origin) * unit
        start = where(opened, (spans[row, TIME] - origin) * unit, end)
        _, entering, leaving, _, _ = span_terms(start, end, opened, count > 0.0, law)
        own = span_terms(k * start - level, k * end - level, opened, count > 0.0, law)[0]
        value += count * own
        entering *= count * (own - timed * (law_terms(k * start - level, law)[0] + log_k))
        leaving *= count * (own - timed * (law_terms(k * end - level, law)[0] + log_k))
        by_level, by_k = by_level + entering - leaving, by_k - entering * start + leaving * end
    return by_level - entry_hazard * value, by_k + entry_hazard * entry_v * value


@leaf
def _under_steps(sample: Sample, law: int, room: Rows, log_k: Reals) -> tuple[Reals, Reals, Reals]:
    """A life's v and x are those of its fitted exposure. Lives also flow across each change of stress."""
    points, paces, _, bounds, steps, _ = sample
    centre, unit, a, k = room[FRAME, 0], room[FRAME, 2], room[TRIAL, 0], room[TRIAL, 2]
    change, fitted_paces = room[TRIAL, 1] / (k * unit), paces[:, 1:]
    set_paces(steps, room[FRAME, 1] + change, paces)
    set_paces(steps, room[FRAME, 1], fitted_paces)
    by_level = by_slope = by_k = reals(0.0)
    for cell in range(len(bounds)):
        last_failure = reals(np.nan)
        for row in range(bounds[cell, FIRST_POINT], bounds[cell, POINT_STOP]):
            last_failure, moving, fixed = _survivors(points, row, last_failure)
            fitted, moment, _, term, _ = exposure(points[row, TIME], steps, fitted_paces)
            log_fitted, log_total = log_positive(fitted), log_positive(exposure(points[row, TIME], steps, paces)[0])
            v, log_pace = (log_fitted - centre) * unit, log_fitted - log_total - change * term
            log_density, score, log_survival, hazard = law_terms(k * (log_total - centre) * unit - a, law)
            part = exp_bounded(log_pace) * (points[row, FAILED] * (k * score - 1.0 / unit) - k * moving * hazard)
            if any_lane(fixed != 0.0):
                part += fixed * law_terms(v, law)[3] * (log_survival - log_density - log_k - log_pace)
            by_level, by_slope, by_k = by_level + part, by_slope + part * moment / fitted, by_k - part * v
    for step in range(1, len(steps)):
        start, at_risk = steps[step, STEP_START], reals(0.0)
        for cell in range(len(bounds)):
            for row in range(bounds[cell, FIRST_POINT], bounds[cell, POINT_STOP]):
                at_risk += where(points[row, TIME] > start, points[row, FAILED] + points[row, WITHDRAWN], 0.0)
        fitted, moment, _, _, _ = exposure(reals(start), steps, fitted_paces)
        v = (log_positive(fitted) - centre) * unit
        part = at_risk * law_terms(v, law)[3] * change * (steps[step - 1, STEP_TERM] - steps[step, STEP_TERM])
        by_level, by_slope, by_k = by_level + part, by_slope + part * moment / fitted, by_k - part * v
    return by_level, by_slope, by_k


@leaf
def canonical(sample: Sample, law: int, timed: Reals, room: Rows, out: Rows, row: int) -> None:
    """Put the canonical parameter at the room's trial in a row of `out`. `timed` is from `count_failures`."""
    terms, last = sample[2], room.shape[1] - 1
    unit, k = room[FRAME, last], room[TRIAL, last]
    log_k = log_positive(k)
    for i in range(last + 1):
        out[row, i] = reals(0.0)
    if len(sample[4]):
        out[row, 0], out[row, 1], out[row, 2] = _under_steps(sample, law, room, log_k)
    for cell in range(0 if len(sample[4]) else len(sample[3])):
        place = cell_level(room, FRAME, terms, cell), unit, k, cell_level(room, TRIAL, terms, cell)
        by_level, by_k = _cell(sample, cell, place, law, log_k, timed)
        out[row, 0] += by_level
        out[row, last] += by_k
        for i in range(1, last):
            out[row, i] += by_level * terms[cell, i - 1]
    for i in range(last + 1):
        out[row, i] = pooled_total(out[row, i], sample[5])
