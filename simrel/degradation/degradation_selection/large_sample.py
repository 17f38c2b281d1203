"""Yu's Proposition 2: the least favourable probabilities, from the normal law of each confidence limit."""

import math

from numpy.polynomial.hermite_e import hermegauss
from scipy.special import ndtr, stdtrit

from simrel.degradation.degradation_selection.scenario import SelectionScenario
from simrel.degradation.random_rate.model import RATE_FAMILIES

_NODES, _WEIGHTS = hermegauss(96)


def rough_critical_values(scenario: SelectionScenario, units: int) -> tuple[float, float]:
    """Student's t in place of simulated points of Z_u, which is close enough to say where to look."""
    if scenario.plan.rule == "largest-estimate":
        return 0.0, 0.0
    variance = RATE_FAMILIES[scenario.assumed_rate].errors.location_variance / (units - 1)
    point = float(stdtrit(units - 1, (1 + scenario.plan.confidence) / 2)) * math.sqrt(variance)
    return -point, point


def selection_probabilities(
    scenario: SelectionScenario, units: int, rho: float, points: tuple[float, float]
) -> tuple[float, float]:
    """The PCS, and an upper bound on the probability of incorrect selection."""
    family, spread = RATE_FAMILIES[scenario.assumed_rate], scenario.model.spread * math.sqrt(1 + rho)

    def best_limit_leads(own: float, others: float) -> float:
        deviation, other_deviation = (
            spread * math.sqrt(family.errors.variance_along(-w) / units) for w in (own, others)
        )
        lead = scenario.indifference + (others - own) * spread
        each = ndtr((lead + deviation * _NODES) / other_deviation)
        return float(_WEIGHTS @ each ** (scenario.design_count - 1) / _WEIGHTS.sum())

    lower, upper = points
    return best_limit_leads(upper, lower), 1 - best_limit_leads(lower, upper)
