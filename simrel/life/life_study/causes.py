"""Competing causes in a study: marking each simulated failure with its cause, and fitting the causes apart."""

from dataclasses import replace
from typing import cast

import numpy as np
from numpy.typing import NDArray

from simrel.engine.study import Block, stream_key
from simrel.engine.summaries import slot
from simrel.life.life_study.analysis import IntervalLimits
from simrel.life.life_study.bounds import Method
from simrel.life.life_study.estimations import Estimations
from simrel.models.arrays import Floats
from simrel.models.life.samples import Samples, column, maximum_likelihood
from simrel.models.life.system import SystemEstimand
from simrel_kernels.life.generators import draw_uniforms
from simrel_kernels.life.layout import FAILED, TIME, WITHDRAWN


def causes_of(samples: Samples, estimations: Estimations, block: Block) -> NDArray[np.int64]:
    """For each point, the number of the cause of a failure then, drawn in proportion to the causes' hazard rates."""
    log_times = column(samples.points, TIME)
    uniforms, causes = np.empty(log_times.shape), np.empty(log_times.shape, np.int64)
    draw_uniforms(stream_key(block.key, "causes"), block.first, uniforms.reshape(len(uniforms), -1))
    for cohort, (first, stop, *_) in zip(estimations.design.cohorts, samples.bounds, strict=True):
        law = estimations.lives.at(cohort.term, cohort.offset)
        rates = law.rates(log_times[:, first:stop] + cohort.offset)
        for cause in range(1, len(rates)):  # np.cumsum is several times slower along the first axis
            rates[cause] += rates[cause - 1]
        causes[:, first:stop] = (rates[:-1] < uniforms[:, first:stop] * rates[-1]).sum(axis=0)
    return causes


def _with_others_censored(samples: Samples, is_own: NDArray[np.bool_]) -> Samples:
    points = samples.points.copy()
    others = np.where(is_own, 0.0, column(points, FAILED))
    column(points, FAILED)[:] -= others
    column(points, WITHDRAWN)[:] += others
    return replace(samples, points=points)


def outcomes_by_cause(samples: Samples, estimations: Estimations, method: Method, block: Block) -> dict[str, Floats]:
    """As `Analysis.outcomes`. A test has no estimate if any cause has none."""
    causes, count = causes_of(samples, estimations, block), len(estimations.lives.causes)
    apart = [_with_others_censored(samples, causes == cause) for cause in range(count)]
    fits = [maximum_likelihood(own, method.family) for own in apart]
    outcomes = {slot("failed", method.name): np.isnan(sum(fit.line.scale for fit in fits))}
    for estimation in (each for each in estimations.all if each.method == method):
        estimand = cast(SystemEstimand, estimation.estimand)
        outcomes[slot(*estimation.path)] = estimand.natural(estimand.linearised([fit.line for fit in fits])[0])
        for interval in estimation.intervals:
            low, high = estimand.limits(interval, apart, fits, estimations.goal.confidence)
            limits = estimand.natural(low), estimand.natural(high), (high - low) / 2 if estimand.is_logged else None
            outcomes |= IntervalLimits(*limits).named(*estimation.path, interval)
    return outcomes
