"""A family of plans with two free choices, the units and rho, and the search over it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from simrel.degradation.random_rate.scenario import MOST_UNITS, InspectionPlan
from simrel.degradation.random_rate.scheduler import RateKeys, Scheduler, plan_of
from simrel.planning.integers import smallest_integer
from simrel.planning.search import Search

_RHO_REACH = 2.0  # the search ends when every rho within this factor of the leader's has been tried


def most_units(guess: int) -> int:
    return min(4 * guess + 20, MOST_UNITS)


@dataclass
class Candidates:
    """`guesses` maps each rho that has a schedule to the formula's units. `fewest` holds the least not ruled out."""

    scheduler: Scheduler
    guesses: dict[float, int]
    fewest: dict[float, int | None] = field(default_factory=dict)
    leader: float | None = None

    def _schedule(self, units: int, rho: float) -> InspectionPlan:
        schedule = self.scheduler.cheapest([units] * len(self.scheduler.exponents), rho)
        assert schedule is not None
        return schedule

    def cost(self, units: int, rho: float) -> float:
        return self._schedule(units, rho).cost(self.scheduler.costs)

    def plan(self, units: int, rho: float) -> RateKeys:
        return {**plan_of(self._schedule(units, rho)), "rho": rho}

    def by_formula(self) -> tuple[float, int, float]:
        """The cost, units and rho of the plan that the formula finds cheapest."""
        return min((self.cost(units, rho), units, rho) for rho, units in self.guesses.items())

    def affordable(self, rho: float, budget: float) -> int:
        most = most_units(self.guesses[rho])
        return (smallest_integer(lambda n: self.cost(n, rho) > budget, 2, most, self.guesses[rho]) or most + 1) - 1

    def explore(self, search: Search, rho: float, least_cost: float) -> float:
        """Try the untried rho nearest to this one, simulating only plans that cost less. Returns the new least cost."""
        for nearest in self._untried_near(rho)[:1]:
            most = self.affordable(nearest, least_cost * (1 - 1e-12))
            start = most if math.isfinite(least_cost) else self.guesses[nearest]
            units = smallest_integer(lambda n: search.meets(self.plan(n, nearest)), 2, most, start)  # noqa: B023
            self.fewest[nearest] = units or (most + 1 if most < most_units(self.guesses[nearest]) else None)
            if units is not None:
                self.leader, least_cost = nearest, self.cost(units, nearest)
        return least_cost

    def climb(self, search: Search, rho: float, least_cost: float) -> float:
        """Explore around `rho`, and then around each new leader."""
        while self._untried_near(self.leader or rho):
            least_cost = self.explore(search, self.leader or rho, least_cost)
        return least_cost

    def _untried_near(self, target: float) -> list[float]:
        near = [rho for rho in self.guesses if rho not in self.fewest and 1 / _RHO_REACH <= rho / target <= _RHO_REACH]
        return sorted(near, key=lambda rho: abs(math.log(rho / target)))

    def growing_plans(self) -> list[Iterator[tuple[float, RateKeys]]]:
        """For each rho tried, the plans not ruled out, with their costs, cheapest first."""
        return [self._growing(units, rho) for rho, units in self.fewest.items() if units]

    def _growing(self, units: int, rho: float) -> Iterator[tuple[float, RateKeys]]:
        most = min(2 * units + 10, MOST_UNITS)
        while units <= most:
            yield self.cost(units, rho), self.plan(units, rho)
            units += 1 + units // 100
