"""The acceptance rule and its exact risks.

With the shape known, time ** shape is exponential with mean `quality`. A group's total of it over all units, at the
r-th failure, is quality times a Gamma(r) variable, whatever the number of units.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import expit, gammainc, gammaincc, gammainccinv, gammaincinv

from simrel.acceptance.lot_acceptance.scenario import Goal, LotAcceptanceScenario
from simrel.acceptance.risks import Party
from simrel.engine.schema import required
from simrel.errors import InputError
from simrel.models.arrays import Values


@dataclass(frozen=True)
class LotRule:
    pooled: bool
    units: Sequence[int]
    failures: Sequence[int]
    threshold: float

    @classmethod
    def of(cls, scenario: LotAcceptanceScenario) -> Self:
        plan, total = scenario.plan, scenario.goal.total_units
        units = required(plan.units, "plan.units")
        if total is not None and sum(units) > total:
            raise InputError(f"plan.units add up to {sum(units)}, which is above goal.total_units ({total}).")
        failures, threshold = required(plan.failures, "plan.failures"), required(plan.threshold, "plan.threshold")
        return cls(plan.rule == "pooled", units, failures, threshold)

    @property
    def counted(self) -> int:
        """The failures behind the estimate of quality."""
        return sum(self.failures) if self.pooled else self.failures[0]

    def acceptance(self, quality: Values) -> Values:
        return gammaincc(self.counted, self.counted * self.threshold / quality)

    def risk(self, party: Party, quality: float) -> float:
        chance = gammainc if party == "producer" else gammaincc
        return float(chance(self.counted, self.counted * self.threshold / quality))

    def pooled_acceptance(self, quality: float, inflation: float) -> float:
        """For the pooled rule, where a wrong acceleration factor multiplies the raised group's total by `inflation`.

        The normal group's share of the two gamma variables is beta, and independent of their sum.
        """
        first, second = self.failures
        logit = np.log(first / second) + np.sqrt(1 / first + 1 / second) * np.arange(-40.0, 40.0, 0.05)
        log_density = -first * np.logaddexp(0, -logit) - second * np.logaddexp(0, logit)
        chances = self.acceptance(quality * (expit(logit) + inflation * expit(-logit)))
        return float(np.average(chances, weights=np.exp(log_density - log_density.max())))


def levels(goal: Goal) -> dict[Party, float]:
    """Acceptance rises with quality, so each risk is greatest at its own level."""
    return {"producer": goal.acceptable_quality, "consumer": goal.unacceptable_quality}


def threshold_window(goal: Goal, counted: int) -> tuple[float, float]:
    """The least threshold that keeps the consumer's risk, and the greatest that keeps the producer's."""
    return (
        float(goal.unacceptable_quality * gammainccinv(counted, goal.consumer_risk) / counted),
        float(goal.acceptable_quality * gammaincinv(counted, goal.producer_risk) / counted),
    )
