"""What is learnt by simulating a test again: bias corrections, and the law of an estimator's errors.

An error is a `Line`: (estimate - truth) / true scale for the location and the slopes, and their ratio for the scale.
Where the design has pivots its law is free of the parameters, so one table serves every sample. Elsewhere it is
simulated at each sample's own estimate, which is the parametric bootstrap.
"""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from simrel.models.arrays import Floats
from simrel.models.life.design import LifeTest, Lives
from simrel.models.life.drawing import Generator
from simrel.models.life.methods import Estimator
from simrel.models.life.quantities import Line
from simrel.models.life.samples import FittedLines, Samples, maximum_likelihood, rank_regression
from simrel.models.life_law import Family

_LARGEST_TABLE, _SMALLEST_TABLE, _TABLE_WORK = 2**19, 2**11, 2**23
FEWEST_RESAMPLES = 50


@dataclass(frozen=True)
class Resampler:
    """One estimator on one design. `key` is the stream of its table, which is cut short at `most_errors`."""

    design: LifeTest
    family: Family
    estimator: Estimator
    key: int
    most_errors: int = _LARGEST_TABLE

    @property
    def corrects(self) -> bool:
        return self.estimator == "bias-corrected" and self.family.known_spread is None

    @property
    def standard(self) -> Line:
        return Line(0.0, np.zeros(self.design.axis.size), self.family.known_spread or 1.0)

    @property
    def table_size(self) -> int:
        rows = self.design.rows(Lives(self.standard, self.design.axis, self.family))
        return min(max(_TABLE_WORK // rows, _SMALLEST_TABLE), self.most_errors)

    def estimate(self, samples: Samples, correction: Any = None) -> FittedLines:
        """`correction` multiplies the ML scale, and the line is then fitted again with that scale held."""
        if self.estimator == "rank-regression":
            return rank_regression(samples, self.family)
        fitted = maximum_likelihood(samples, self.family)
        return fitted if correction is None else self.corrected(samples, fitted, correction)

    def corrected(self, samples: Samples, fitted: FittedLines, correction: Any) -> FittedLines:
        return maximum_likelihood(samples, self.family, fitted.line.scale * correction)

    def errors(self, truth: Line, key: int, count: int, correction: float | None = None) -> Line:
        """From `count` tests at `truth`, less those that gave no estimate."""
        tests = Generator(self.design, Lives(truth, self.design.axis, self.family), self.family)
        if self.estimator != "rank-regression" and correction is None:
            fits = tests.fits(key, 0, count).fits.line.rows
        else:
            fits = np.hstack([self.estimate(samples, correction).line.rows for samples in tests.batches(key, 0, count)])
        fits = fits[:, ~np.isnan(fits[-1])]
        fits[:-1] -= truth.rows[:-1, None]
        return Line.of(fits / truth.scale)

    def table(self) -> Line:
        """The errors, for a design with pivots."""
        return _table(self)

    def exact_correction(self) -> tuple[float, float]:
        """What makes the Weibull shape or lognormal sigma unbiased in a design with pivots, and its relative error."""
        ratios = _table(Resampler(self.design, self.family, "mle", self.key)).scale
        estimates = self.family.spread_of(ratios)
        mean = float(estimates.mean())
        return 1 / self.family.spread_of(mean), float(estimates.std()) / mean / math.sqrt(len(ratios))

    def bootstrap_correction(self, fitted: Line, key: int, count: int) -> tuple[float, float]:
        """The same from resamples at the ML estimate; NaN if too few of them can be fitted.

        A clock may leave one failure, and then the ML shape has no mean. So the mean is taken from the first two
        moments of the log, which is the same to first order.
        """
        logs: Floats = np.log(self.errors(fitted, key, count).scale)
        if len(logs) < FEWEST_RESAMPLES:
            return math.nan, math.nan
        terms = -logs - self.family.shape_power / 2 * (logs - logs.mean()) ** 2
        return math.exp(terms.mean()), float(terms.std()) / math.sqrt(len(logs))


@functools.lru_cache(maxsize=6)
def _table(resampler: Resampler) -> Line:
    correction = resampler.exact_correction()[0] if resampler.corrects else None
    return resampler.errors(resampler.standard, resampler.key, resampler.table_size, correction)
