"""Lives and reliabilities of a whole unit, from a fit of each of its competing causes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simrel.models.arrays import Floats, Values
from simrel.models.life.intervals import normal_point
from simrel.models.life.methods import IntervalMethod
from simrel.models.life.quantities import Axis, Estimand, Line, Quantity
from simrel.models.life.samples import FittedLines, Samples, form_of
from simrel.models.life.series import Series
from simrel.models.life_law import WEIBULL, Family
from simrel_kernels.life.system_limits import system_limits

SYSTEM_INTERVALS: tuple[IntervalMethod, ...] = ("modified-likelihood", "wald")


@dataclass(frozen=True)
class SystemEstimand:
    """A life or reliability of the whole unit, from a line for each cause. It is read as an `Estimand` is."""

    quantity: Quantity
    family: Family
    axis: Axis

    @property
    def is_logged(self) -> bool:
        return self.quantity.kind != "reliability"

    def linearised(self, lines: Sequence[Line]) -> tuple[Values, list[list[Any]]]:
        """The working value, and for each cause its gradient in the location, the slopes and the log scale."""
        x, quantity = self.axis.x(self.quantity.term), self.quantity
        causes = (replace(self.family, location=line.level(x) + quantity.offset, spread=line.scale) for line in lines)
        law = Series(causes=tuple(causes))
        if quantity.kind == "life":
            working = law.quantile(quantity.at)
            gradient = -law.hazard_gradient(working) / sum(law.rates(working))
        elif quantity.kind == "reliability":
            hazard = law.hazard(np.log(quantity.at))
            working, gradient = -np.log(hazard), -law.hazard_gradient(np.log(quantity.at)) / hazard
        else:
            log_times, parts = law.mean_parts()
            mean = parts.sum(axis=0)
            working, gradient = np.log(mean), -(law.hazard_gradient(log_times) * parts).sum(axis=2) / mean
        return working, [[by_level, *(by_level * term for term in x), by_spread] for by_level, by_spread in gradient]

    def with_error(self, fits: Sequence[FittedLines]) -> tuple[Values, Values]:
        """The working value and its standard error. The likelihood is a product, so the causes' errors are
        independent."""
        working, gradients = self.linearised([fit.line for fit in fits])
        return working, np.sqrt(sum(fit.variance(own) for fit, own in zip(fits, gradients, strict=True)))

    def limits(
        self, method: IntervalMethod, samples: Sequence[Samples], fits: Sequence[FittedLines], confidence: float
    ) -> Floats:
        """On the working scale. Each of `samples` has one cause's failures, with the others as censoring."""
        if method == "wald":
            working, error = self.with_error(fits)
            return working + np.outer([-1, 1], normal_point(confidence) * error)
        first, starts = samples[0], np.cumsum([0, *(each.points.shape[1] for each in samples)])
        batch = replace(
            first,
            points=np.concatenate([each.points for each in samples], axis=1),
            terms=np.vstack([np.resize(each.terms, (len(each.bounds), first.terms.shape[1])) for each in samples]),
            bounds=np.vstack([np.add(each.bounds, [at, at, 0, 0]) for each, at in zip(samples, starts, strict=False)]),
        ).batch
        cells, out = np.cumsum([0, *(len(each.bounds) for each in samples)]), first.lane_array(2)
        asked = Estimand(self.quantity, self.family, self.axis).target, normal_point(confidence)
        system_limits(batch, cells, form_of(self.family), np.array([fit.rows for fit in fits]), asked, out)
        return out[:, : first.count] + (self.quantity.offset if self.is_logged else 0.0)

    def natural(self, working: Values) -> Values:
        return np.exp(working) if self.is_logged else WEIBULL.survival(-working)

    def natural_slope(self, working: float) -> float:
        return float(np.exp(working if self.is_logged else WEIBULL.log_density(-working)))
