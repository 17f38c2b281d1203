"""Large-sample widths of the life's intervals, and the allocation and split that make them least."""

import math

import numpy as np
from scipy.optimize import minimize, minimize_scalar

from simrel.degradation.adt_precision.scenario import AdtScenario
from simrel.degradation.random_rate.extrapolation import FormulaName
from simrel.degradation.random_rate.intervals import widened
from simrel.degradation.random_rate.scenario import InspectionPlan
from simrel.models.arrays import Floats

_LEAST_SHARE = 0.1  # of the units, at every stress, so that the data can still show a wrong relation


def expected_width(
    scenario: AdtScenario, schedule: InspectionPlan, rho: float, interval: FormulaName, location_confidence: float
) -> float:
    """E(upper limit - lower limit), each limit being lognormal about its value at the inflated spread."""
    line = scenario.extrapolation(schedule.units)
    location, spread = scenario.locations[-1:], np.array([scenario.model.spread * math.sqrt(1 + rho)])
    low, high = line.limits(interval, location, spread, scenario.goal.confidence, location_confidence)
    variance = line.standard_error(spread) ** 2
    if scenario.estimates_exponent:
        life = line.life.at(location, spread)
        extra = _exponent_error(scenario, schedule, line.weights, life)
        (low, high), variance = widened(life, low, high, extra, scenario.goal.confidence), variance + extra**2
    with np.errstate(over="ignore"):
        return float((np.exp(high + variance / 2) * -np.expm1(low - high))[0])


def _exponent_error(scenario: AdtScenario, schedule: InspectionPlan, weights: Floats, log_life: Floats) -> Floats:
    """Of the log life. It grows with the distance from the log times at which the slopes are measured."""
    model, centres, curvature = scenario.model, [], 0.0
    for group, (units, location) in enumerate(zip(schedule.units, scenario.locations, strict=False)):
        logs = np.log(schedule.times(group))
        squared_drops = np.exp(2 * (model.time_exponent * logs - location))
        centres.append(np.average(logs, weights=squared_drops))
        curvature += units * squared_drops @ (logs - centres[-1]) ** 2
    return math.sqrt(model.error_variance / curvature) * (log_life - weights @ centres) / model.time_exponent


def best_split(scenario: AdtScenario, schedule: InspectionPlan, rho: float) -> float:
    """The location's confidence, Polavarapu's 1 - p1, on the grid of hundredths of 1 - confidence."""
    miss = 1 - scenario.goal.confidence
    found = minimize_scalar(
        lambda share: min(expected_width(scenario, schedule, rho, "split", 1 - share * miss), 1e300),
        bounds=(0.01, 0.99),
        options={"xatol": 1e-3},
    )
    return round(1 - round(float(found.x), 2) * miss, 10)


def best_shares(scenario: AdtScenario, unit_prices: Floats) -> Floats:
    """The share of the units at each stress that gives the least variance for the money spent on units."""
    count = len(unit_prices)
    prices = unit_prices / unit_prices.mean() if unit_prices.any() else np.ones(count)

    def loss(shares: Floats) -> float:
        error = scenario.extrapolation(shares.tolist()).standard_error(scenario.model.spread)
        return float(2 * np.log(error) + np.log(shares @ prices))

    found = minimize(
        loss,
        np.full(count, 1 / count),
        bounds=[(min(_LEAST_SHARE, 0.5 / count), 1.0)] * count,
        constraints={"type": "eq", "fun": lambda shares: shares.sum() - 1},
    )
    return found.x / found.x.sum()
