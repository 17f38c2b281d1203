"""Percentile limits from refits: of tests simulated from the fit, or of its units resampled."""

import math
from collections.abc import Sequence

import numpy as np

from simrel.degradation.fitting.intervals import SETS_IN_BAND, USUAL_SETS, Intervals, set_count
from simrel.degradation.fitting.unit_resampling import FEWEST_AT_STRESS, can_resample, resample_units, share_schedules
from simrel.degradation.paths.limits import Figure, percentile_limits
from simrel.degradation.paths.observed import PathFit
from simrel.degradation.readings import UnitPath
from simrel.errors import InputError, option
from simrel.models.arrays import Floats
from simrel.models.estimate import Estimate
from simrel.sections.fit_request import FitRequest

BOOTSTRAPS = ("bootstrap", "resampled-units")
_RESAMPLES_ONE_BY_ONE = 500


class Bootstrapped(Intervals):
    def __init__(self, paths: Sequence[UnitPath], fit: PathFit, request: FitRequest, key: int) -> None:
        super().__init__(fit, request)
        self.name, readings = request.choice("interval", BOOTSTRAPS), len(fit.schedule.times)
        if self.name == "bootstrap":
            drawn = fit.bootstrap(set_count(request, USUAL_SETS, readings), key)
        elif can_resample(paths):
            usual = USUAL_SETS if share_schedules(paths) else _RESAMPLES_ONE_BY_ONE
            drawn = resample_units(paths, fit, set_count(request, usual, readings), key)
        else:
            raise InputError(
                f"{option('interval', 'resampled-units')} needs at least {FEWEST_AT_STRESS} units at each stress."
            )
        self._refits = drawn.select(np.flatnonzero(drawn.exists))
        self.count, self.failed = len(drawn.exists), int(np.count_nonzero(~drawn.exists))
        self.has_limits = 2 * self.failed <= self.count

    def band(self, times: Floats) -> tuple[Floats, Floats]:
        return percentile_limits(self._refits.select(slice(SETS_IN_BAND)).cdf(times), self.confidence.two_sided)

    def _values(self, figure: Figure) -> Floats:
        return self._refits.parameters[figure] if isinstance(figure, str) else figure(self._refits)

    def _limits(self, values: Floats, estimate: float, confidence: float) -> tuple[Floats, Floats]:
        return percentile_limits(values, confidence)

    def _estimate(self, values: Floats, value: float, low: float, high: float, errors: list[float]) -> Estimate:
        se = float(np.std(values, ddof=1))
        return Estimate(value, se if math.isfinite(se) else None, low, high)
