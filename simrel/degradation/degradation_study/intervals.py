"""The intervals of a degradation study: their limits in each simulated test, and how well they do."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from simrel.degradation.degradation_study.quantities import Asked
from simrel.degradation.paths.estimators import Estimator
from simrel.degradation.paths.form import Schedule
from simrel.degradation.paths.limits import PIVOT, Draws, percentile_limits
from simrel.degradation.paths.population import Population
from simrel.engine.records import Metric
from simrel.engine.summaries import Moments, Record
from simrel.models.arrays import Floats


def infinite_unless(finite: bool, metric: Metric) -> Metric:
    return metric if finite else replace(metric, estimate=math.inf, se=math.nan, high=math.inf)


@dataclass(frozen=True)
class Limits(Record):
    """NaN for the replicates that were given none."""

    low: Floats
    high: Floats


@dataclass(frozen=True)
class FittedTests:
    """Simulated tests with their fits. `readings` is shaped (readings, tests)."""

    estimator: Estimator
    schedule: Schedule
    readings: Floats
    fitted: Population

    def limits(
        self, interval: str, quantities: Sequence[Asked], confidence: float, draws: Draws
    ) -> Iterator[tuple[Floats, Floats]]:
        if interval == PIVOT:
            pivots = self.estimator.pivots(self.fitted, self.schedule, self.readings, draws)
            for quantity in quantities:
                values = pivots.values(quantity.what if isinstance(quantity.what, str) else quantity.value)
                yield pivots.limits(values, quantity.value(self.fitted), confidence)
        else:
            refits = self.estimator.resample(self.fitted, self.schedule, *draws)
            for quantity in quantities:
                yield percentile_limits(quantity.value(refits).reshape(-1, draws.each), confidence)


@dataclass(frozen=True)
class Coverage(Record):
    """A test with no limits misses on both sides, and has no width."""

    covered: Moments
    lower_covered: Moments
    upper_covered: Moments
    width: Moments
    unbounded: Moments
    log_factor: Moments
    no_factor: Moments

    @classmethod
    def of(cls, low: Floats, high: Floats, truth: float) -> Self:
        lower, upper = low <= truth, truth <= high
        log_factor = np.where(low * high <= 0, np.inf, np.abs(np.log(high / low)) / 2)
        scores = lower & upper, lower, upper, high - low, np.isinf(high), log_factor, np.isinf(log_factor)
        return cls(*map(Moments.of, scores))

    @classmethod
    def at(cls, named: Mapping[str, Any], *path: str) -> Self:
        """A stored run may have a score only for the replicates that extended it, or for none."""
        return cls(*(part or Moments.of(np.zeros(0)) for part in vars(super().at(named, *path)).values()))

    def metrics(self, **labels: str) -> Iterator[Metric]:
        yield self.covered.as_proportion("coverage", **labels)
        yield infinite_unless(not self.unbounded.mean > 0, self.width.as_mean("width", **labels))
        yield self.lower_covered.as_proportion("lower_coverage", **labels)
        yield self.upper_covered.as_proportion("upper_coverage", **labels)
        factor = self.log_factor.as_geometric_mean("precision_factor", **labels)
        yield infinite_unless(self.log_factor.count > 0 and not self.no_factor.mean > 0, factor)
