"""Plans for the failure-count rule, from the exact binomial law or the chi-square formula.

For given units and allowed failures, the consumer's risk sets a shortest duration and the producer's a longest.
Both grow with the allowed failures and shrink with the units, which is what each search rests on.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammainccinv, gammaincinv

from simrel.acceptance.demonstration.product import products_at_risk
from simrel.acceptance.demonstration.scenario import DemonstrationScenario
from simrel.engine.schema import MOST_UNITS
from simrel.errors import InputError
from simrel.models.arrays import Values
from simrel.models.stopping_times import hazard_running, hazard_stopped
from simrel.planning.integers import smallest_integer
from simrel.planning.planner import Found
from simrel.planning.rounding import short_between
from simrel.views import counted, number

_TIE = 1 + 1e-10  # a risk of exactly the promised size must not be lost to rounding
_MOST_COMPARED = 1_000_000
_LONGEST = 1e100


@dataclass(frozen=True)
class CountSearch:
    scenario: DemonstrationScenario
    exact: bool

    def find(self, objective: str) -> Found:
        plan, complete = self.scenario.plan, True
        if objective == "units":
            duration = plan.value("duration") or self.scenario.goal.mission_time
            units, allowed = self._fewest_units(duration) or self._refuse(duration)
            note = f"It has the fewest units for a duration of {number(duration)}."
        else:
            if objective == "duration":
                units, allowed = self._soonest(plan.units or 1)
                note = f"It is the shortest test of {counted(units, 'unit')}."
            else:
                units, allowed, complete = self._cheapest()
                note = f"It has the least cost {'' if complete else 'found '}over units and duration."
            shortest, longest = float(self.shortest(units, allowed)), float(self.longest(units, allowed))
            duration = short_between(shortest, shortest / _TIE**0.01, longest)
            if not 1 / _LONGEST <= duration <= _LONGEST:
                raise InputError(
                    f"The test would last {duration:.3g}, which is out of range. Check [model] and [goal]."
                )
        chosen = {"units": units, "duration": duration, "allowed_failures": allowed}
        if not self.exact:
            name = self.scenario.model.lives.family.shape_name
            return Found(chosen, "approximate", [f"It comes from the chi-square formula at the planning {name}."])
        return Found(chosen, "proved" if complete else "best-found", [note])

    @property
    def shapes(self) -> list[float]:
        return self.scenario.model.shapes if self.exact else [self.scenario.model.lives.stated_shape]

    @property
    def fewest_allowed(self) -> int:
        """With no producer's risk to keep, the allowed failures are the user's choice."""
        return 0 if self.scenario.goal.producer_risk else self.scenario.plan.value("allowed_failures") or 0

    def shortest(self, units: Values, allowed: Values) -> Values:
        risk, bad = self.scenario.goal.consumer_risk * _TIE, products_at_risk(self.scenario)["consumer"]
        hazard = hazard_running(units, allowed + 1, risk) if self.exact else gammainccinv(allowed + 1, risk) / units
        return np.max([bad.with_shape(shape).time_at(hazard) for shape in self.shapes], axis=0)

    def longest(self, units: Values, allowed: Values) -> Values:
        if self.scenario.goal.producer_risk is None:
            return np.full(np.broadcast(units, allowed).shape, np.inf)
        risk, good = self.scenario.goal.producer_risk * _TIE, products_at_risk(self.scenario)["producer"]
        hazard = hazard_stopped(units, allowed + 1, risk) if self.exact else gammaincinv(allowed + 1, risk) / units
        return np.min([good.with_shape(shape).time_at(hazard) for shape in self.shapes], axis=0)

    def _fewest_units(self, duration: float) -> tuple[int, int] | None:
        """Raise the units for the consumer and the allowed failures for the producer in turn. Neither can overshoot."""
        allowed: int | None = self.fewest_allowed
        while allowed is not None and (units := self._units_for_consumer(duration, allowed)) is not None:
            if self.longest(units, allowed) >= duration:
                return units, allowed
            allowed = self._allowed_for_producer(duration, units, allowed)
        return None

    def _units_for_consumer(self, duration: float, allowed: int) -> int | None:
        return smallest_integer(lambda units: self.shortest(units, allowed) <= duration, allowed + 1, MOST_UNITS)

    def _allowed_for_producer(self, duration: float, units: int, too_few: int) -> int | None:
        """Any plan that works demands at least this one's survivors, so a good product needs units enough for them."""
        survivors = units - too_few
        enough = smallest_integer(lambda size: self.longest(size, size - survivors) >= duration, units, MOST_UNITS)
        if enough is None:
            return None
        return smallest_integer(lambda allowed: self.longest(enough, allowed) >= duration, too_few + 1, enough - 1)

    def _soonest(self, units: int) -> tuple[int, int]:
        first = self.fewest_allowed
        while first < units:
            allowed = np.arange(first, min(2 * first + 16, units))
            works = self.shortest(units, allowed) <= self.longest(units, allowed)
            if works.any():
                return units, int(allowed[works.argmax()])
            first += len(allowed)
        raise InputError(f"No test of plan.units = {units} keeps the risks, however long it runs. {self._nearest()}")

    def _cheapest(self) -> tuple[int, int, bool]:
        """Each size takes the fewest allowed failures that work, and drops out once it cannot beat the best."""
        costs, best = self.scenario.costs, self._scanned()
        least = self._cost(best)
        sizes = np.arange(1, int(min(least / costs.per_unit, MOST_UNITS)) + 1)
        allowed, compared = self.fewest_allowed, 0
        while len(sizes := sizes[sizes > allowed]) and compared < _MOST_COMPARED:
            shortest = self.shortest(sizes, allowed)
            cost, works = np.asarray(costs.of(sizes, shortest)), shortest <= self.longest(sizes, allowed)
            if works.any() and cost[works].min() < least:
                best, least = (int(sizes[works][cost[works].argmin()]), allowed), cost[works].min()
            allowed, compared, sizes = allowed + 1, compared + len(sizes), sizes[~works & (cost < least)]
        return *(best or self._refuse(self.scenario.goal.mission_time)), len(sizes) == 0

    def _scanned(self) -> tuple[int, int] | None:
        """The best of the smallest plans over a narrowing grid of durations, to start the full search from."""
        smallest, duration = functools.cache(self._fewest_units), self.scenario.goal.mission_time
        for step in (4.0, 4.0**0.25, 4.0**0.0625):
            grid = [duration * step**power for power in range(-4, 5)]
            duration = min(grid, key=lambda time: self._cost(smallest(time)))
        return smallest(duration)

    def _cost(self, plan: tuple[int, int] | None) -> float:
        return math.inf if plan is None else self.scenario.costs.of(plan[0], float(self.shortest(*plan)))

    def _refuse(self, duration: float) -> tuple[int, int]:
        raise InputError(
            f"No test of up to {MOST_UNITS:,} units keeps the risks in a duration of {number(duration)}. "
            f"{self._nearest()}"
        )

    def _nearest(self) -> str:
        mission = self.scenario.goal.mission_time
        if plan := self._fewest_units(mission):
            return f"{number(plan[0])} units do in one mission, with {number(plan[1])} failures allowed."
        shortest = float(self.shortest(MOST_UNITS, self.fewest_allowed))
        if self.scenario.goal.producer_risk is None:
            return f"That many need a plan.duration of {number(shortest * (1 + 1e-5))}."  # rounded up
        return "Nor does any in one mission. Widen the gap between the reliabilities in [goal], or allow larger risks."
