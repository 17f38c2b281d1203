"""Two-sided, equal-tailed confidence limits on a quantity's working scale."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from simrel.models.arrays import Floats
from simrel.models.life.quantities import Estimand, Line
from simrel.models.life.resampling import FEWEST_RESAMPLES
from simrel.models.life.samples import FittedLines, Samples, form_of
from simrel_kernels.life import limits, targets

# The limits on a reliability are found at a few margins, and a spline fills in a grid for quick look-up.
# Beyond the last finite one they are as good as straight.
_KNOTS, _MARGINS = (np.concatenate([[-1e6], np.sinh(np.linspace(-3.5, 3.5, count)), [1e6]]) for count in (25, 1025))


def wald_limits(estimates: FittedLines, estimand: Estimand, confidence: float) -> Floats:
    line = estimates.line
    centre, reach = (
        estimand.working(line),
        normal_point(confidence) * np.sqrt(estimates.variance(estimand.gradient(line))),
    )
    return np.array([centre - reach, centre + reach])


def likelihood_limits(
    samples: Samples, estimates: FittedLines, estimand: Estimand, confidence: float, *, modified: bool
) -> Floats:
    out, form = samples.lane_array(2), form_of(estimand.family)
    limits.likelihood_limits(
        samples.batch, form, estimates.rows, (estimand.target, normal_point(confidence), modified), out
    )
    return out[:, : samples.count]


def plausible_values(estimate: Line, errors: Line, estimand: Estimand) -> Floats:
    """For each simulated error, the working value at the truth that it would have turned into this estimate."""
    scale = estimate.scale / errors.scale
    slopes = estimate.slopes - scale[:, None] * errors.slopes
    return estimand.working(Line(estimate.location - scale * errors.location, slopes, scale))


def simulated_limits(estimate: Line, errors: Line, estimand: Estimand, confidence: float) -> Floats:
    """The pivotal or bootstrap limits for one sample; NaN where there are too few errors to give them."""
    if len(errors.scale) < max(FEWEST_RESAMPLES, 2 / (1 - confidence) - 1):
        return np.full(2, np.nan)
    return tails(plausible_values(estimate, errors, estimand), confidence)


class PivotalLimits:
    """`simulated_limits` for many samples that share one table of errors, without sorting it for each."""

    def __init__(self, errors: Line, estimand: Estimand, confidence: float) -> None:
        self.estimand = estimand
        self.kind = estimand.target[0]
        if self.kind == targets.MARGIN:
            from scipy.interpolate import CubicSpline

            shift = errors.level(estimand.target[3:])
            first, *inner, last = (tails(margin * errors.scale - shift, confidence) for margin in _KNOTS)
            self.points = np.vstack([first, CubicSpline(_KNOTS[1:-1], inner)(_MARGINS[1:-1]), last]).T
        else:
            self.scale = estimand.family.known_spread or 1.0
            standard = Line(0.0, np.zeros(estimand.axis.size), self.scale)
            self.points = (simulated_limits(standard, errors, estimand, confidence) - estimand.working(standard))[
                :, None
            ]

    def __call__(self, line: Line) -> Floats:
        working = self.estimand.working(line)
        if self.kind == targets.MARGIN:
            return np.array([np.interp(working, _MARGINS, side) for side in self.points])
        return working + self.points * (1.0 if self.kind == targets.LOG_SCALE else line.scale / self.scale)


def normal_point(confidence: float) -> float:
    return float(-ndtri((1 - confidence) / 2))


def tails(values: Any, confidence: float) -> Floats:
    """The order statistics at (count + 1) * p, which one more draw falls below with probability p."""
    last = len(values) - 1
    position = max((last + 2) * (1 - confidence) / 2 - 1, 0.0)
    rank = min(int(position), last - 1)
    parted = np.partition(values, rank + 1)
    low, next_low = parted[: rank + 1].max(), parted[rank + 1]
    parted.partition(last - rank - 1)
    high, next_high = parted[last - rank :].min(), parted[last - rank - 1]
    share = position - rank
    return np.array([low + share * (next_low - low), high + share * (next_high - high)])
