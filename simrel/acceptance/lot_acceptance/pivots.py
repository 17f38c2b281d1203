"""Estimates and exact intervals from the two groups' totals of time ** shape.

Write V for twice a group's total over its true quality: V1 and V2 are independent, chi-square on twice their failures.

- U1 = (V1 / r1) / (V2 / r2) is F(2 r1, 2 r2). It is the estimated over the true acceleration, to the power shape.
- U2 = V1^h0 / V2^h1, with h0 = T1 / (T1 - T2) and h1 = T2 / (T1 - T2), does the same for the prefactor in
  quality = prefactor * exp(shape * activation energy / kT).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import brentq
from scipy.special import fdtri, gammainc, gammaincc, gammainccinv, gammaincinv

from simrel.acceptance.lot_acceptance.rule import LotRule
from simrel.acceptance.lot_acceptance.scenario import LotAcceptanceScenario
from simrel.models.arrays import Values


class ExactLimits(NamedTuple):
    estimate: Values
    low: Values
    high: Values


def log_u2_cdf(point: float, failures: Sequence[int], powers: tuple[float, float]) -> float:
    """P(h0 ln V1 - h1 ln V2 <= point). The narrower term is integrated out, which leaves a smooth integrand."""
    terms = zip((powers[0], -powers[1]), failures, strict=True)
    (narrow, r), (wide, other) = sorted(terms, key=lambda term: abs(term[0]) / math.sqrt(term[1]))
    steps = np.arange(-40.0, 9.0, 0.1) / math.sqrt(r)
    half_v = np.exp(np.minimum((point - narrow * (math.log(2 * r) + steps)) / wide, 50.0)) / 2
    chances = (gammainc if wide > 0 else gammaincc)(other, half_v)
    return float(np.average(chances, weights=np.exp(r * (steps - np.expm1(steps)))))


def log_u2_point(probability: float, failures: Sequence[int], powers: tuple[float, float]) -> float:
    centre = powers[0] * math.log(2 * failures[0]) - powers[1] * math.log(2 * failures[1])
    reach = 30 * sum(abs(power) / math.sqrt(r) for power, r in zip(powers, failures, strict=True))
    return brentq(lambda point: log_u2_cdf(point, failures, powers) - probability, centre - reach, centre + reach)


def u2_powers(scenario: LotAcceptanceScenario) -> tuple[float, float]:
    normal, raised = scenario.stress_terms
    return raised / (raised - normal), normal / (raised - normal)


@dataclass(frozen=True)
class Pivots:
    """The lower and upper points of each pivot, at the plan's confidence."""

    scenario: LotAcceptanceScenario
    rule: LotRule
    quality_ratio: tuple[float, float]
    u1: tuple[float, float]
    log_u2: tuple[float, float] | None

    @classmethod
    def of(cls, scenario: LotAcceptanceScenario, rule: LotRule) -> Self:
        tail, counted, (first, second) = (1 - scenario.goal.confidence) / 2, rule.counted, rule.failures
        ratio = float(gammaincinv(counted, tail)) / counted, float(gammainccinv(counted, tail)) / counted
        u1 = float(fdtri(2 * first, 2 * second, tail)), 1 / float(fdtri(2 * second, 2 * first, tail))
        if not scenario.model.thermal:
            return cls(scenario, rule, ratio, u1, None)
        powers = u2_powers(scenario)
        log_u2 = log_u2_point(tail, rule.failures, powers), log_u2_point(1 - tail, rule.failures, powers)
        return cls(scenario, rule, ratio, u1, log_u2)

    def quality(self, normal_total: Values, raised_total: Values) -> ExactLimits:
        total = normal_total
        if self.rule.pooled:
            total = total + math.exp(self.scenario.shape * self.scenario.log_acceleration) * raised_total
        estimate = total / self.rule.counted
        return ExactLimits(estimate, estimate / self.quality_ratio[1], estimate / self.quality_ratio[0])

    def relation(self, normal_total: Values, raised_total: Values) -> dict[str, ExactLimits]:
        """The parameters of the life-stress relation."""
        scenario, (first, second) = self.scenario, self.rule.failures
        normal, raised = np.log(normal_total / first), np.log(raised_total / second)
        logs = [(normal - raised - math.log(point)) / scenario.shape for point in (1.0, *self.u1[::-1])]
        found = {"acceleration": ExactLimits(*map(np.exp, logs))}
        if self.log_u2 is not None:
            (h0, h1), (cool, hot) = u2_powers(scenario), scenario.stress_terms
            found["activation_energy"] = ExactLimits(*(value / (cool - hot) for value in logs))
            estimate = h0 * normal - h1 * raised
            observed = estimate + h0 * math.log(2 * first) - h1 * math.log(2 * second)
            found["log_prefactor"] = ExactLimits(estimate, observed - self.log_u2[1], observed - self.log_u2[0])
        return found


def true_values(scenario: LotAcceptanceScenario) -> dict[str, float]:
    """What `Pivots` estimates, for the planning lot."""
    values = {"quality": scenario.planning_quality, "acceleration": math.exp(scenario.log_acceleration)}
    if scenario.model.thermal:
        cool, hot = scenario.stress_terms
        values["activation_energy"] = energy = scenario.log_acceleration / (cool - hot)
        values["log_prefactor"] = math.log(scenario.planning_quality) - scenario.shape * energy * cool
    return values
