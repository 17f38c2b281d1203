"""What a system test costs. Every cost model is linear in the plan's sizes."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from simrel.acceptance.system_test.scenario import SystemScenario
from simrel.errors import InputError
from simrel.models.arrays import Floats


@dataclass(frozen=True)
class Prices:
    """The cost of one more failure (Type-II) or one more unit of time (Type-I) for each component."""

    each: Floats
    basis: Literal["fixed", "expected", "maximum expected"]


def prices(scenario: SystemScenario) -> Prices:
    """What the plan does not fix is random, and is taken at the planning rates, or else at the dearest admissible."""
    costs, model, timed = scenario.costs, scenario.model, scenario.plan.timed
    ones = np.ones(len(model.rate_bounds))
    if costs.per_failure is None and costs.per_time is None:
        return Prices(ones, "fixed")
    per_failure, per_time = (ones * (price or 0.0) for price in (costs.per_failure, costs.per_time))
    fixed, random = (per_time, per_failure) if timed else (per_failure, per_time)
    if not random.any():
        return Prices(fixed, "fixed")
    planned = model.planning_rates
    rates = np.array(model.system.upper if timed else model.system.lower) if planned is None else planned
    if (unbounded := np.flatnonzero((rates == 0) & (random > 0))).size:
        raise InputError(
            f"costs.per_time has no maximum: the rate of component {model.names[unbounded[0]]} may approach 0, and its "
            "test then never ends. Give model.rate_lower_bounds, or planning values in model.rates."
        )
    each = fixed + (random * rates if timed else random / np.where(rates > 0, rates, 1.0))
    return Prices(each, "maximum expected" if planned is None else "expected")
