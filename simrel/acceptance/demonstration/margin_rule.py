"""The estimated-shape rule: test to a set failure, fit both parameters, and accept if the margin is large enough.

The estimated margin is (location - ln mission time) / spread. On a standard sample with ML estimates u and b it is
(u + true margin) / b, so its law depends on the true reliability but not on the true shape.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import gammainc, gammaincc, ndtr

from simrel.acceptance.demonstration.scenario import MOST_ESTIMATED_FAILURES, Plan
from simrel.engine.records import Metric
from simrel.engine.schema import required
from simrel.engine.study import Block
from simrel.engine.summaries import Moments
from simrel.errors import InputError
from simrel.models.arrays import Floats
from simrel.models.life_law import WEIBULL, Family
from simrel.models.stopping_times import leaving
from simrel.planning.pivot_points import has_free_part, standard_fits


@dataclass(frozen=True)
class MarginRule:
    units: int
    failures: int
    threshold: float

    @classmethod
    def of(cls, plan: Plan) -> Self:
        units = required(plan.units, "plan.units")
        if plan.value("failures") is None and not 2 <= units <= MOST_ESTIMATED_FAILURES:
            raise InputError(
                f"plan.units is {units}, but estimating a shape takes from 2 to {MOST_ESTIMATED_FAILURES:,} failures. "
                "Change it, or give plan.failures."
            )
        return cls(units, plan.value("failures") or units, required(plan.value("threshold"), "plan.threshold"))


@dataclass(frozen=True)
class StandardFits:
    """ML fits to simulated tests of a standard product. `free_part` is the part of the location with a known law."""

    family: Family
    units: int
    failures: int
    location: Floats
    spread: Floats
    free_part: Floats

    @classmethod
    def draw(cls, family: Family, units: int, failures: int, block: Block) -> Self:
        fits = standard_fits(family, leaving(units, failures), block)
        return cls(family, units, failures, *fits[:, : block.count])

    @property
    def failed(self) -> Floats:
        return np.isnan(self.location + self.spread)

    def margins(self, true_margin: float) -> Floats:
        return (self.location + true_margin) / self.spread

    def chances(self, true_margin: float, threshold: float, *, accept: bool) -> Floats:
        """Each test's chance of this decision, given all of its fit but the free part. A failed fit rejects."""
        needed = threshold * self.spread - true_margin - (self.location - self.free_part)
        if self.family.code == WEIBULL.code:
            chance = (gammaincc if accept else gammainc)(self.failures, np.exp(np.minimum(needed, 30.0)))
        elif self.failures == self.units:
            chance = ndtr((-needed if accept else needed) * np.sqrt(self.units))
        else:
            chance = (self.free_part >= needed) == accept
        return np.where(self.failed, float(not accept), chance)


def chance_metric(name: str, chances: Moments, rule: MarginRule, family: Family) -> Metric:
    """From a summary of `StandardFits.chances`, which for a censored lognormal test are zeros and ones."""
    if not has_free_part(family, rule.units, rule.failures) or not chances.se > 0:
        return chances.as_proportion(name)
    mean = chances.as_mean(name)
    return replace(mean, low=max(mean.low, 0.0), high=min(mean.high, 1.0))
