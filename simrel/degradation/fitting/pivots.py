"""Generalized-pivot limits for one set of real paths."""

import math
from collections.abc import Sequence
from functools import partial
from operator import methodcaller

import numpy as np
from scipy.special import erf

from simrel.degradation.fitting.intervals import SETS_IN_BAND, USUAL_SETS, Intervals, set_count
from simrel.degradation.paths.limits import PIVOT, Draws, Figure, percentile_limits
from simrel.degradation.paths.observed import PathFit
from simrel.degradation.readings import UnitPath
from simrel.models.arrays import Floats
from simrel.models.estimate import Estimate
from simrel.sections.fit_request import FitRequest

_WITHIN_ONE_DEVIATION = float(erf(math.sqrt(0.5)))


class Pivoted(Intervals):
    name = PIVOT

    def __init__(self, paths: Sequence[UnitPath], fit: PathFit, request: FitRequest, key: int) -> None:
        super().__init__(fit, request)
        readings = np.concatenate([path.values for path in paths])[:, None]
        self._draw = partial(fit.estimator.pivots, fit.population.select(None), fit.schedule, readings)
        self.count, self._key = set_count(request, USUAL_SETS, len(readings)), key
        self._pivots = self._draw(Draws(self.count, key))
        self.failed = int(np.count_nonzero(~self._pivots.plausible.exists))
        self.has_limits = self.failed < self.count * (1 - self.confidence.two_sided) / 2

    def band(self, times: Floats) -> tuple[Floats, Floats]:
        pivots = self._draw(Draws(min(self.count, SETS_IN_BAND), self._key))
        failed = methodcaller("cdf", times)
        estimates = failed(self.fit.population)[:, None]
        low, high = pivots.limits(pivots.values(failed), estimates, self.confidence.two_sided)
        return low[:, 0], high[:, 0]

    def _values(self, figure: Figure) -> Floats:
        return self._pivots.values(figure)

    def _limits(self, values: Floats, estimate: float, confidence: float) -> tuple[Floats, Floats]:
        return self._pivots.limits(values, estimate, confidence)

    def _estimate(self, values: Floats, value: float, low: float, high: float, errors: list[float]) -> Estimate:
        """The draws have tails as long as Student's t, so the standard error is read from their middle."""
        if math.isnan(low):
            return Estimate(value)
        below, above = percentile_limits(values[0, 0], _WITHIN_ONE_DEVIATION)
        se = float(above - below) / 2 or float(np.nanstd(values[0, 0]))
        low_se, high_se = (error if math.isfinite(error) else math.nan for error in errors)
        return Estimate(value, se if math.isfinite(se) else None, low, high, low_se, high_se)
