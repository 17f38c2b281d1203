"""A fitted degradation model with its bootstrap: parameters, lives and reliabilities, each with limits."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from simrel.degradation.fitting.unit_resampling import FEWEST_AT_STRESS, can_resample, resample_units, share_schedules
from simrel.degradation.paths.estimators import percentile_limits
from simrel.degradation.paths.observed import PathFit
from simrel.degradation.readings import UnitPath
from simrel.errors import InputError, option
from simrel.models.arrays import Floats
from simrel.models.estimate import Estimate
from simrel.sections.fit_request import FitRequest

INTERVALS = ("bootstrap", "resampled-units")
MOST_RESAMPLES = 100_000
_USUAL_RESAMPLES, _RESAMPLES_ONE_BY_ONE, _FEWEST_RESAMPLES = 2000, 500, 200
_READINGS_TO_RESAMPLE = 20_000_000
_BAND_RESAMPLES = 1000
_TOLERABLE_FAILURES = 0.05


def _resample_count(request: FitRequest, usual: int, readings: int) -> int:
    """A large file gets fewer than usual, but always enough to leave five beyond each limit."""
    fewest = math.ceil(2 / (1 - request.confidence) - 1e-9)
    affordable = min(usual, _READINGS_TO_RESAMPLE // readings)
    count = request.replicates or max(affordable, _FEWEST_RESAMPLES, min(5 * fewest, MOST_RESAMPLES))
    if not fewest <= count <= MOST_RESAMPLES:
        raise InputError(
            f"{option('replicates')} must be at most {MOST_RESAMPLES:,}, and a {option('confidence')} of "
            f"{request.confidence:g} needs at least {fewest:,}. Change one of them."
        )
    return count


class Bootstrapped:
    """`limit_errors` holds, for each figure given so far, the Monte Carlo standard errors of its two limits.

    Limits from the survivors of many failed refits would mislead. So unless the user chose, a parametric bootstrap
    that often fails gives way to resampled units, and `abandoned` is the share that failed.
    """

    def __init__(self, paths: Sequence[UnitPath], fit: PathFit, request: FitRequest, key: int) -> None:
        self.fit, self.confidence, self.interval = fit, request.confidence, request.interval or "bootstrap"
        self.abandoned, readings = 0.0, len(fit.schedule.times)
        if self.interval == "bootstrap":
            drawn = fit.bootstrap(_resample_count(request, _USUAL_RESAMPLES, readings), key)
            failing = 1 - float(drawn.exists.mean())
            if failing > _TOLERABLE_FAILURES and request.interval is None and can_resample(paths):
                self.interval, self.abandoned = "resampled-units", failing
        if self.interval == "resampled-units":
            if not can_resample(paths):
                raise InputError(
                    f"{option('interval', 'resampled-units')} needs at least {FEWEST_AT_STRESS} units at each stress."
                )
            usual = _USUAL_RESAMPLES if share_schedules(paths) else _RESAMPLES_ONE_BY_ONE
            drawn = resample_units(paths, fit, _resample_count(request, usual, readings), key)
        self._refits = drawn.select(np.flatnonzero(drawn.exists))
        self.resamples, self.failed = len(drawn.exists), int(np.count_nonzero(~drawn.exists))
        self.has_limits = 2 * self.failed <= self.resamples
        self.often_failed = self.failed > _TOLERABLE_FAILURES * self.resamples
        self.limit_errors: dict[str, list[float]] = {}

    def parameters(self) -> dict[str, Estimate]:
        """Those that the data decided, and any given one that is not 0."""
        found, refitted = {}, self._refits.parameters if self.has_limits else {}
        for name, value in self.fit.population.parameters.items():
            if name in self.fit.estimated:
                found[name] = self._estimate(name, float(value), refitted.get(name, np.empty(0)))
            elif value:
                found[name] = Estimate(float(value), 0.0)
        return found

    def lives(self, shares: Mapping[str, float]) -> dict[str, Estimate]:
        wanted = list(shares.values())
        refitted = self._refits.quantile(wanted) if self.has_limits else np.empty((len(wanted), 0))
        rows = zip(shares, self.fit.population.quantile(wanted), refitted, strict=True)
        return {name: self._estimate(name, value, resampled) for name, value, resampled in rows}

    def reliabilities(self, times: Sequence[float]) -> dict[str, Estimate]:
        found = {}
        for time in times:
            name, refitted = f"R({time:.12g})", 1 - self._refits.cdf([time])[0] if self.has_limits else np.empty(0)
            found[name] = self._estimate(name, 1 - self.fit.population.cdf([time])[0], refitted)
        return found

    def band(self, times: Floats) -> tuple[Floats, Floats]:
        """Pointwise limits on the share failed."""
        return percentile_limits(self._refits.select(slice(_BAND_RESAMPLES)).cdf(times), self.confidence)

    def _estimate(self, name: str, value: float, resampled: Floats) -> Estimate:
        if not self.has_limits:
            return Estimate(float(value))
        tail = (1 - self.confidence) / 2
        step = 2 * math.sqrt(tail * (1 - tail) / len(resampled))  # one standard error of rank, at either end
        wide, narrow = (percentile_limits(resampled, self.confidence + change) for change in (step, -step))
        with np.errstate(invalid="ignore", over="ignore"):
            self.limit_errors[name] = (np.abs(np.subtract(wide, narrow)) / 2).tolist()
            se = float(np.std(resampled, ddof=1))
        low, high = percentile_limits(resampled, self.confidence)
        if se < 1e-13 * abs(value) < math.inf:  # such as a start that every unit shares exactly
            return Estimate(float(value), 0.0, float(value), float(value))
        return Estimate(float(value), se if math.isfinite(se) else None, float(low), float(high))
