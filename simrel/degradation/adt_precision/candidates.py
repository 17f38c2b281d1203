"""The plans that a budget buys.

Each number of units leaves some money for inspections, which buys a least rho: the share that measurement error adds
to the variance at every stress. A tilt measures the faster stresses more or less cleanly than the slowest.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simrel.degradation.adt_precision.large_sample import best_shares, best_split, expected_width
from simrel.degradation.adt_precision.scenario import AdtScenario
from simrel.degradation.random_rate.extrapolation import FormulaName
from simrel.degradation.random_rate.model import RATE_FAMILIES, log_information_needed, share_not_positive
from simrel.degradation.random_rate.scenario import MOST_UNITS, InspectionPlan
from simrel.degradation.random_rate.scheduler import Scheduler
from simrel.models.arrays import Floats
from simrel.sections.costs import Costs

TILTS = (1.0, 0.6, 0.35, 1.6)  # rho at the fastest stress, over rho at the slowest
_LEAST_RHO, _LARGEST_RHO = 1e-12, 1.0
_COARSE_STEP = 1.15


@dataclass(frozen=True)
class Candidate:
    schedule: InspectionPlan
    rho: float


class Candidates:
    def __init__(self, scenario: AdtScenario, costs: Costs, budget: float) -> None:
        model, plan = scenario.model, scenario.plan
        self.scenario, self.costs, self.budget = scenario, costs, budget
        self.count = len(plan.stresses)
        self.family = RATE_FAMILIES[model.rate]
        needs = log_information_needed(self.family, scenario.locations[:-1], model.spread, model.error_variance)
        exponents = [model.time_exponent] * self.count
        speed = np.argsort(np.argsort(-scenario.locations[:-1])) / (self.count - 1)
        self.tilted = {
            tilt: Scheduler(
                needs - speed * math.log(tilt), exponents, plan.time_step, self.costs, scenario.goal.duration
            )
            for tilt in TILTS
        }
        self.scheduler = self.tilted[1.0]
        self._known: dict[tuple[tuple[int, ...], float], Candidate | None] = {}

    def of(self, units: tuple[int, ...], tilt: float = 1.0) -> Candidate | None:
        """The cleanest measurement that these units leave money for."""

        def affordable(rho: float) -> InspectionPlan | None:
            schedule = self.tilted[tilt].cheapest(units, rho)
            is_affordable = (
                schedule and schedule.cost(self.costs) <= self.budget and self.scenario.can_simulate(schedule)
            )
            return schedule if is_affordable else None

        if (units, tilt) not in self._known:
            low, high = _LEAST_RHO, self.largest_rho(sum(units))
            best = affordable(high)
            while best is not None and high > low * 1.001:
                middle = math.sqrt(low * high)
                if schedule := affordable(middle):
                    best, high = schedule, middle
                else:
                    low = middle
            self._known[units, tilt] = Candidate(best, float(self.scheduler.rhos(best).max())) if best else None
        return self._known[units, tilt]

    def largest_rho(self, units: int) -> float:
        """Beyond it, non-positive slopes alone would use up half the coverage tolerance."""
        rho, allowed = _LARGEST_RHO, self.scenario.goal.coverage_tolerance / 2 / units
        while rho > _LEAST_RHO and share_not_positive(self.family, self.scenario.model.spread, rho) > allowed:
            rho /= 1.25
        return rho

    @cached_property
    def smallest(self) -> InspectionPlan | None:
        """The cheapest test that could serve, whatever the budget."""
        return self.scheduler.cheapest([2] * self.count, self.largest_rho(2 * self.count))

    def _units(self, size: float, shares: Floats) -> tuple[int, ...]:
        """`size` is the mean over the stresses."""
        return tuple(np.clip(np.round(size * self.count * shares), 2, MOST_UNITS).astype(int).tolist())

    def width(self, candidate: Candidate, interval: FormulaName = "small-sample") -> float:
        schedule, scenario = candidate.schedule, self.scenario
        split = best_split(scenario, schedule, candidate.rho) if interval == "split" else scenario.location_confidence
        return expected_width(scenario, schedule, candidate.rho, interval, split)

    def ranked(self, shares: Floats, tilt: float = 1.0) -> list[Candidate]:
        """Candidates about 15% apart, narrowest interval first."""
        candidates, size = [], 2
        while size <= MOST_UNITS and (candidate := self.of(self._units(size, shares), tilt)):
            candidates.append(candidate)
            size = max(round(size * _COARSE_STEP), size + 1)
        return sorted(candidates, key=self.width)

    def around(self, candidate: Candidate, shares: Floats, most: int, tilt: float = 1.0) -> list[Candidate]:
        size = sum(candidate.schedule.units) / self.count
        sizes = np.linspace(size / _COARSE_STEP - 1, size * _COARSE_STEP + 1, most)
        nearby = dict.fromkeys([tuple(candidate.schedule.units), *(self._units(each, shares) for each in sizes)])
        return [found for units in nearby if (found := self.of(units, tilt))]

    @cached_property
    def equal_shares(self) -> Floats:
        return np.full(self.count, 1 / self.count)

    @cached_property
    def unequal_shares(self) -> Floats:
        ranked = self.ranked(self.equal_shares)
        inspections = np.array(ranked[0].schedule.inspections if ranked else [0] * self.count)
        return best_shares(self.scenario, self.costs.per_unit + self.costs.per_reading * inspections)
