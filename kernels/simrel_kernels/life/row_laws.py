"""What one row adds to the log-likelihood, as a function of its standard score z."""

import numpy as np

from simrel_kernels.jit import inline, leaf
from simrel_kernels.lanes import Mask, Reals, maximum, minimum, where
from simrel_kernels.laws import EXTREME_VALUE, NORMAL
from simrel_kernels.special import LOG_ROOT_TWO_PI, mills_ratio
from simrel_kernels.vector_math import exp_bounded, expm1, log, log_positive


@inline
def extreme_hazard(z: Reals) -> Reals:
    return exp_bounded(minimum(maximum(z, -700.0), 300.0))


@leaf
def _symmetric(z: Reals, law: int) -> tuple[Reals, Reals, Reals, Reals]:
    """For the normal or logistic: the log density, its derivative, the log survival function, and the hazard."""
    early = z < 0.0
    if law == NORMAL:
        log_density = -0.5 * z * z - LOG_ROOT_TWO_PI
        ratio, density = mills_ratio(abs(z)), exp_bounded(maximum(log_density, -700.0))
        tail = density * ratio
        rest = where(early, 1.0 - tail, ratio)
        # The last term restores what rounding took from 1 - tail.
        log_survival = log_positive(rest) + where(early, (1.0 - rest) - tail, log_density)
        return log_density, -z, log_survival, where(early, density, 1.0) / rest
    odds = exp_bounded(maximum(-abs(z), -700.0))
    total = 1.0 + odds
    log_total, hazard = log_positive(total) + (odds - (total - 1.0)), where(early, odds, 1.0) / total
    return -abs(z) - 2.0 * log_total, 1.0 - 2.0 * hazard, -maximum(z, 0.0) - log_total, hazard


@inline
def law_terms(z: Reals, law: int) -> tuple[Reals, Reals, Reals, Reals]:
    """The log density, its derivative, the log survival function, and the hazard."""
    if law == EXTREME_VALUE:
        hazard = extreme_hazard(z)
        return z - hazard, 1.0 - hazard, -hazard, hazard
    return _symmetric(z, law)


@inline
def point_terms(z: Reals, failed: Reals, withdrawn: Reals, law: int) -> tuple[Reals, Reals, Reals]:
    """The value, its derivative, and minus its second derivative."""
    if law == EXTREME_VALUE:
        hazard = (failed + withdrawn) * extreme_hazard(z)
        return failed * z - hazard, failed - hazard, hazard
    log_density, score, log_survival, hazard = _symmetric(z, law)
    growth = hazard * (hazard + score)
    bend = (failed if law == NORMAL else 2.0 * failed * growth) + withdrawn * growth
    return failed * log_density + withdrawn * log_survival, failed * score - withdrawn * hazard, bend


@leaf
def _tail(z: Reals, lower: Mask, law: int) -> tuple[Reals, Reals, Reals]:
    """The derivative of the log density, the log of the upper or `lower` tail, and the density over that tail.

    The extreme-value lower tail is given only where it equals exp(z).
    """
    if law == EXTREME_VALUE:
        hazard = extreme_hazard(z)
        return 1.0 - hazard, where(lower, z, -hazard), where(lower, 1.0, hazard)
    _, score, log_tail, ratio = _symmetric(where(lower, -z, z), law)
    return where(lower, -score, score), log_tail, ratio


@leaf
def span_terms(start: Reals, end: Reals, opened: Mask, counted: Mask, law: int) -> tuple[Reals, ...]:
    """The log probability of a span of z. Then, over that probability, the density at each end, and its derivatives."""
    # The probability is a difference of two tails. Far to the left only the lower ones keep their digits.
    early = end < (-40.0 if law == EXTREME_VALUE else 0.0)
    start_score, start_log, start_ratio = _tail(start, early, law)
    end_score, end_log, end_ratio = _tail(end, early, law)
    start_log = where(opened, start_log, where(early, -np.inf, 0.0))
    gap = -abs(end_log - start_log)
    share, kept = where(counted, -expm1(gap), 1.0), exp_bounded(maximum(gap, -700.0))
    entering = where(opened & counted, start_ratio * where(early, kept, 1.0) / share, 0.0)
    leaving = where(counted, end_ratio * where(early, 1.0, kept) / share, 0.0)
    return maximum(start_log, end_log) + log(share), entering, leaving, entering * start_score, leaving * end_score
