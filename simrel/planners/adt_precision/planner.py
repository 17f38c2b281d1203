"""Sharing a budget between more units and longer tests.

Each number of units leaves some money for inspections, which buys a least rho: the share that measurement error adds
to the variance at every stress. Those plans form a ladder, and both methods choose a rung of it. The verified one
also tries tilts, which measure the faster stresses more or less cleanly than the slowest.
"""

import contextlib
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from simrel.engine.records import Cell, Metric
from simrel.errors import InputError
from simrel.models.extrapolation import Interval
from simrel.models.random_rate import FAMILIES, Floats
from simrel.planners.adt_precision.large_sample import best_shares, best_split, expected_width
from simrel.planners.inspection_schedules import Scheduler, plan_of, priced
from simrel.planners.planner import Found, Planner
from simrel.planners.search import Plan, Search
from simrel.studies.adt_precision.scenario import AdtScenario
from simrel.studies.rate_scenario import MOST_UNITS, Schedule
from simrel.views import number, with_error

_LEAST_RHO, _LARGEST_RHO = 1e-12, 1.0
_COARSE_STEP, _FINE_RUNGS = 1.15, 9
_TILTS = (1.0, 0.6, 0.35, 1.6)  # rho at the fastest stress, over rho at the slowest
_WORTH_MENTIONING = 0.97


@dataclass(frozen=True)
class _Rung:
    schedule: Schedule
    rho: float


class AdtPlanner(Planner[AdtScenario]):
    def __init__(self, scenario: AdtScenario, search: Search) -> None:
        super().__init__(scenario, search)
        model, plan = scenario.model, scenario.plan
        if scenario.goal.budget is None:
            raise InputError("goal.budget is missing: the planner finds the most precise test that it pays for.")
        self.budget, self.costs = scenario.goal.budget, priced(scenario.costs)
        self.count = len(plan.stresses)
        self.family = FAMILIES[model.rate]
        needs = self.family.log_information_needed(scenario.locations[:-1], model.spread, model.error_variance)
        exponents = [model.time_exponent] * self.count
        speed = np.argsort(np.argsort(-scenario.locations[:-1])) / (self.count - 1)
        self.tilted = {
            tilt: Scheduler(
                needs - speed * math.log(tilt), exponents, plan.time_unit, self.costs, scenario.goal.duration
            )
            for tilt in _TILTS
        }
        self.scheduler = self.tilted[1.0]
        self.unequal = plan.allocation == "unequal" or (plan.allocation is None and isinstance(plan.units, list))
        self._rungs: dict[tuple[tuple[int, ...], float], _Rung | None] = {}

    def _rung(self, units: tuple[int, ...], tilt: float = 1.0) -> _Rung | None:
        """The cleanest measurement that these units leave money for."""

        def affordable(rho: float) -> Schedule | None:
            schedule = self.tilted[tilt].cheapest(units, rho)
            return schedule if schedule and schedule.cost(self.costs) <= self.budget else None

        if (units, tilt) not in self._rungs:
            low, high = _LEAST_RHO, self._largest_rho(sum(units))
            best = affordable(high)
            while best is not None and high > low * 1.001:
                middle = math.sqrt(low * high)
                if schedule := affordable(middle):
                    best, high = schedule, middle
                else:
                    low = middle
            self._rungs[units, tilt] = _Rung(best, float(self.scheduler.rhos(best).max())) if best else None
        return self._rungs[units, tilt]

    def _largest_rho(self, units: int) -> float:
        """Beyond it, non-positive slopes alone would use up half the coverage tolerance."""
        rho, allowed = _LARGEST_RHO, self.scenario.goal.coverage_tolerance / 2 / units
        while rho > _LEAST_RHO and self.family.share_not_positive(self.scenario.model.spread, rho) > allowed:
            rho /= 1.25
        return rho

    def _units(self, size: float, shares: Floats) -> tuple[int, ...]:
        """`size` is the mean over the stresses."""
        return tuple(np.clip(np.round(size * self.count * shares), 2, MOST_UNITS).astype(int).tolist())

    def _width(self, rung: _Rung, interval: Interval = "small-sample") -> float:
        units, scenario = rung.schedule.units, self.scenario
        split = best_split(scenario, units, rung.rho) if interval == "split" else scenario.location_confidence
        return expected_width(scenario, units, rung.rho, interval, split)

    def _ladder(self, shares: Floats) -> list[_Rung]:
        """Rungs about 15% apart, narrowest interval first."""
        rungs, size = [], 2
        while size <= MOST_UNITS and (rung := self._rung(self._units(size, shares))):
            rungs.append(rung)
            size = max(round(size * _COARSE_STEP), size + 1)
        return sorted(rungs, key=self._width)

    def _around(self, rung: _Rung, most: int, tilt: float = 1.0) -> list[_Rung]:
        size = sum(rung.schedule.units) / self.count
        sizes = np.linspace(size / _COARSE_STEP - 1, size * _COARSE_STEP + 1, most)
        nearby = dict.fromkeys([tuple(rung.schedule.units), *(self._units(each, self._shares) for each in sizes)])
        return [found for units in nearby if (found := self._rung(units, tilt))]

    @cached_property
    def _equal_shares(self) -> Floats:
        return np.full(self.count, 1 / self.count)

    @cached_property
    def _unequal_shares(self) -> Floats:
        ladder = self._ladder(self._equal_shares)
        inspections = np.array(ladder[0].schedule.inspections if ladder else [0] * self.count)
        return best_shares(self.scenario, self.costs.unit + self.costs.measurement * inspections)

    @property
    def _shares(self) -> Floats:
        return self._unequal_shares if self.unequal else self._equal_shares

    def _plan(self, rung: _Rung, *, with_split: bool = False) -> Plan:
        plan = dict(plan_of(rung.schedule))
        if with_split or self.scenario.plan.confidence_interval == "split":
            plan["location_confidence"] = best_split(self.scenario, rung.schedule.units, rung.rho)
        return plan

    def approximate(self) -> Found:
        """Polavarapu's method: the least large-sample width of the split interval, over the plans and the split."""
        ladder = self._ladder(self._shares)
        if not ladder:
            raise self._impossible([])
        start = min(ladder, key=lambda rung: self._width(rung, "split"))
        best = min(self._around(start, 6 * _FINE_RUNGS), key=lambda rung: self._width(rung, "split"))
        note = f"The large-sample formula gives the split interval a mean width of {self._width(best, 'split'):,.5g}."
        return Found(self._plan(best, with_split=True), "approximate", [note])

    def verified(self) -> Found:
        ladder = self._ladder(self._shares)
        # Coverage suffers from measurement error, so after a rung that misses it only cleaner ones are worth trying.
        rho, tried = math.inf, []
        for rung in ladder:
            if rung.rho >= rho:
                continue
            rho = rung.rho
            tried.append(self.search.judge(self._plan(rung)))
            if tried[-1].verdict == "meets":
                field = [self._plan(each) for tilt in _TILTS for each in self._around(rung, _FINE_RUNGS, tilt)]
                if plan := self._winner(list({str(plan): plan for plan in field}.values())):
                    return Found(plan, "best-found", self._allocation_advice(rung))
        raise self._impossible(tried)

    def _winner(self, field: list[Plan]) -> Plan | None:
        """The narrowest interval that covers. A plan of the user's own is displaced only by one no less precise."""
        given = self._given_plan()
        ranked: Iterable[Plan] = self.search.best([*field, *given], self._mean_width)
        if given:
            limit = self._error(given[0])
            ranked = (plan for plan in ranked if self.search.meets(plan) and self._error(plan) <= limit)
        return self.search.cheapest(ranked)

    def _given_plan(self) -> list[Plan]:
        with contextlib.suppress(InputError):
            schedule = Schedule.of(self.scenario.plan, self.count, "stresses")
            if (self.unequal or len(set(schedule.units)) == 1) and not schedule.breaches(
                self.scenario.goal, self.costs
            ):
                plan = plan_of(schedule)
                if self.search.meets(plan) and self.search.confirm(plan).verdict == "meets":
                    return [plan]
        return []

    def _mean_width(self, cell: Cell) -> Metric:
        return cell.metric("width", interval=self.scenario.plan.confidence_interval)

    def _error(self, plan: Plan) -> float:
        (cell,) = self.search.estimate([plan], self.search.replicates)
        return cell.metric("rmse", quantity=f"log_{self.scenario.goal.quantity}").estimate

    def _allocation_advice(self, rung: _Rung) -> list[str]:
        ladder = [] if self.unequal else self._ladder(self._unequal_shares)
        ratio = self._width(ladder[0]) / self._width(rung) if ladder else 1.0
        if not ratio < _WORTH_MENTIONING:
            return []
        return [f'With plan.allocation = "unequal", the interval would be about {100 * (1 - ratio):.0f}% narrower.']

    def _impossible(self, tried: list[Cell]) -> InputError:
        """Find the cheapest plan whose interval covers, whatever the budget, and name it."""
        scenario, goal = self.scenario, self.scenario.goal
        sizes = [self._units(size, self._shares) for size in (2, 3, 5, 10, 20)]
        rungs = [
            _Rung(schedule, rho)
            for units in sizes
            for rho in self._largest_rho(sum(units)) / 3.0 ** np.arange(4)
            if (schedule := self.scheduler.cheapest(units, rho))
        ]
        if not rungs:
            return self.scheduler.too_slow(self._largest_rho(sum(sizes[0])))
        rungs.sort(key=lambda rung: rung.schedule.cost(self.costs))
        search = replace(
            self.search, scenario=scenario.model_copy(update={"goal": goal.model_copy(update={"budget": None})})
        )
        for rung in rungs:
            cost = rung.schedule.cost(self.costs)
            if cost > self.budget and search.meets(self._plan(rung)):
                return InputError(
                    f"goal.budget of {number(self.budget)} is too small for an interval that keeps its confidence. "
                    f"The cheapest such test found costs {number(cost)}, with {sum(rung.schedule.units)} units."
                )
        cells = tried or [search.judge(self._plan(rungs[-1]))]
        coverages = (cell.metric("coverage", interval=scenario.plan.confidence_interval) for cell in cells)
        coverage = max(coverages, key=lambda metric: metric.estimate)
        return InputError(
            f"No plan tried keeps the {scenario.plan.confidence_interval} interval's coverage above "
            f"{goal.confidence - goal.coverage_tolerance:.4g}: the best covers with probability "
            f"{with_error(coverage.estimate, coverage.se)}. Raise goal.coverage_tolerance, goal.duration or "
            "run.replicates, or choose another plan.confidence_interval."
        )
