"""Sharing a budget between more units and longer tests.

Each number of units leaves some money for inspections, which buys a least rho: the share that measurement error adds
to the variance at every stress. Those plans are the candidates, among which both methods choose. The verified one
also tries tilts, which measure the faster stresses more or less cleanly than the slowest.
"""

import contextlib
import functools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simrel.degradation.adt_precision.large_sample import best_shares, best_split, expected_width
from simrel.degradation.adt_precision.limits import least_limit
from simrel.degradation.adt_precision.scenario import AdtScenario
from simrel.degradation.random_rate.extrapolation import IntervalName
from simrel.degradation.random_rate.model import RATE_FAMILIES, log_information_needed, share_not_positive
from simrel.degradation.random_rate.scenario import MOST_UNITS, InspectionPlan
from simrel.degradation.random_rate.scheduler import RateKeys, Scheduler, plan_of, priced
from simrel.engine.records import Cell, Metric
from simrel.errors import InputError
from simrel.models.arrays import Floats
from simrel.planning.planner import Found, Planner
from simrel.planning.search import Search
from simrel.views import number

_LEAST_RHO, _LARGEST_RHO = 1e-12, 1.0
_COARSE_STEP, _FINE_SIZES = 1.15, 9
_TILTS = (1.0, 0.6, 0.35, 1.6)  # rho at the fastest stress, over rho at the slowest
_SMALL_SIZES = (2, 3, 5)  # bias matters least beside a wide interval, so these are the last to lose their coverage
_BUDGET_MARGINS = (1.0, 1.1, 1.25, 1.5, 2.0)  # the very least budget may leave no choice of duration
_WORTH_MENTIONING = 0.97
_MOST_GROWTH = 256  # of the budget for a precision, over the cost of the smallest test


@dataclass(frozen=True)
class _Candidate:
    schedule: InspectionPlan
    rho: float


class AdtPlanner(Planner[AdtScenario]):
    def __init__(self, scenario: AdtScenario, search: Search) -> None:
        super().__init__(scenario, search)
        model, plan = scenario.model, scenario.plan
        if scenario.goal.budget is None and scenario.goal.precision_factor is None:
            raise InputError(
                "goal.budget is missing: the planner finds the most precise test that it pays for. Or give "
                "goal.precision_factor, for the cheapest test that reaches it."
            )
        self.budget, self.costs = scenario.goal.budget or math.inf, priced(scenario.costs)
        self.count = len(plan.stresses)
        self.family = RATE_FAMILIES[model.rate]
        needs = log_information_needed(self.family, scenario.locations[:-1], model.spread, model.error_variance)
        exponents = [model.time_exponent] * self.count
        speed = np.argsort(np.argsort(-scenario.locations[:-1])) / (self.count - 1)
        self.tilted = {
            tilt: Scheduler(
                needs - speed * math.log(tilt), exponents, plan.time_step, self.costs, scenario.goal.duration
            )
            for tilt in _TILTS
        }
        self.scheduler = self.tilted[1.0]
        self.unequal = plan.allocation == "unequal" or (plan.allocation is None and isinstance(plan.units, list))
        self._candidates: dict[tuple[tuple[int, ...], float], _Candidate | None] = {}

    def _candidate(self, units: tuple[int, ...], tilt: float = 1.0) -> _Candidate | None:
        """The cleanest measurement that these units leave money for."""

        def affordable(rho: float) -> InspectionPlan | None:
            schedule = self.tilted[tilt].cheapest(units, rho)
            return schedule if schedule and schedule.cost(self.costs) <= self.budget else None

        if (units, tilt) not in self._candidates:
            low, high = _LEAST_RHO, self._largest_rho(sum(units))
            best = affordable(high)
            while best is not None and high > low * 1.001:
                middle = math.sqrt(low * high)
                if schedule := affordable(middle):
                    best, high = schedule, middle
                else:
                    low = middle
            self._candidates[units, tilt] = _Candidate(best, float(self.scheduler.rhos(best).max())) if best else None
        return self._candidates[units, tilt]

    def _largest_rho(self, units: int) -> float:
        """Beyond it, non-positive slopes alone would use up half the coverage tolerance."""
        rho, allowed = _LARGEST_RHO, self.scenario.goal.coverage_tolerance / 2 / units
        while rho > _LEAST_RHO and share_not_positive(self.family, self.scenario.model.spread, rho) > allowed:
            rho /= 1.25
        return rho

    def _units(self, size: float, shares: Floats) -> tuple[int, ...]:
        """`size` is the mean over the stresses."""
        return tuple(np.clip(np.round(size * self.count * shares), 2, MOST_UNITS).astype(int).tolist())

    def _width(self, candidate: _Candidate, interval: IntervalName = "small-sample") -> float:
        units, scenario = candidate.schedule.units, self.scenario
        split = best_split(scenario, units, candidate.rho) if interval == "split" else scenario.location_confidence
        return expected_width(scenario, units, candidate.rho, interval, split)

    def _ranked(self, shares: Floats, tilt: float = 1.0) -> list[_Candidate]:
        """Candidates about 15% apart, narrowest interval first."""
        candidates, size = [], 2
        while size <= MOST_UNITS and (candidate := self._candidate(self._units(size, shares), tilt)):
            candidates.append(candidate)
            size = max(round(size * _COARSE_STEP), size + 1)
        return sorted(candidates, key=self._width)

    def _around(self, candidate: _Candidate, shares: Floats, most: int, tilt: float = 1.0) -> list[_Candidate]:
        size = sum(candidate.schedule.units) / self.count
        sizes = np.linspace(size / _COARSE_STEP - 1, size * _COARSE_STEP + 1, most)
        nearby = dict.fromkeys([tuple(candidate.schedule.units), *(self._units(each, shares) for each in sizes)])
        return [found for units in nearby if (found := self._candidate(units, tilt))]

    @cached_property
    def _equal_shares(self) -> Floats:
        return np.full(self.count, 1 / self.count)

    @cached_property
    def _unequal_shares(self) -> Floats:
        ranked = self._ranked(self._equal_shares)
        inspections = np.array(ranked[0].schedule.inspections if ranked else [0] * self.count)
        return best_shares(self.scenario, self.costs.per_unit + self.costs.per_reading * inspections)

    @property
    def _shares(self) -> Floats:
        return self._unequal_shares if self.unequal else self._equal_shares

    def _plan(self, candidate: _Candidate, *, with_split: bool = False) -> RateKeys:
        plan = plan_of(candidate.schedule)
        if with_split or self.scenario.goal.intervals[0] == "split":
            plan["location_confidence"] = best_split(self.scenario, candidate.schedule.units, candidate.rho)
        return plan

    def approximate(self) -> Found:
        """Polavarapu's method: the least large-sample width of the split interval, over the plans and the split."""
        if self.scenario.goal.precision_factor:
            raise InputError("Polavarapu's method spends goal.budget, and takes no goal.precision_factor.")
        shares = self._shares if self._ranked(self._shares) else self._equal_shares
        ranked = self._ranked(shares)
        if not ranked:
            raise self._impossible()
        start = min(ranked, key=lambda candidate: self._width(candidate, "split"))
        best = min(self._around(start, shares, 6 * _FINE_SIZES), key=lambda candidate: self._width(candidate, "split"))
        note = f"The large-sample formula gives the split interval a mean width of {self._width(best, 'split'):,.5g}."
        return Found(self._plan(best, with_split=True), "approximate", [note])

    def _for_precision(self) -> RateKeys:
        """The plan of the least budget, to within 3%, whose best test covers and reaches the precision factor."""
        goal = self.scenario.goal

        @functools.cache
        def bought(budget: float) -> RateKeys | None:
            planner = self._with_goal(budget=min(budget, self.budget), precision_factor=None)
            candidates = (planner._first_to_cover(planner._ranked(planner._shares, tilt)) for tilt in _TILTS)
            return self.search.cheapest(planner._plan(candidate) for candidate in candidates if candidate)

        smallest = self.scheduler.cheapest([2] * self.count, self._largest_rho(2 * self.count))
        least = smallest.cost(self.costs) if smallest else math.inf
        budget = smallest and least_limit(
            lambda limit: bool(bought(limit)), least, min(self.budget, _MOST_GROWTH * least)
        )
        if not budget or not (plan := bought(budget)):
            raise InputError(
                f"goal.precision_factor of {goal.precision_factor:g} is out of reach of every plan tried whose "
                "interval keeps its confidence. Ask for less, or ease goal.budget, goal.duration or "
                "goal.coverage_tolerance."
            )
        return plan

    def verified(self) -> Found:
        if self.scenario.goal.precision_factor:
            return Found(self._for_precision(), "best-found", self._allocation_advice())
        field = [
            self._plan(each)
            for shares in ([self._shares] if self.unequal else []) + [self._equal_shares]
            for tilt in _TILTS
            if (candidate := self._first_to_cover(self._ranked(shares, tilt)))
            for each in self._around(candidate, shares, _FINE_SIZES, tilt)
        ]
        if plan := self._winner(list({str(plan): plan for plan in field}.values())) or self._last_resort():
            return Found(plan, "best-found", self._allocation_advice())
        raise self._impossible()

    def _first_to_cover(self, ranked: list[_Candidate]) -> _Candidate | None:
        """Error biases the estimate, so after a candidate that misses only cleaner or smaller ones are worth trying."""
        missed: list[tuple[float, int]] = []
        for candidate in ranked:
            size = sum(candidate.schedule.units)
            if not any(candidate.rho >= rho and size >= units for rho, units in missed):
                if self.search.meets(self._plan(candidate)):
                    return candidate
                missed.append((candidate.rho, size))
        return None

    def _small_plans(self) -> Iterator[RateKeys]:
        for size in _SMALL_SIZES:
            yield from (
                self._plan(candidate) for tilt in _TILTS if (candidate := self._candidate((size,) * self.count, tilt))
            )

    def _last_resort(self) -> RateKeys | None:
        """Where this finds a plan `verified` succeeds, so a refusal can check the limit that it names."""
        return self.search.cheapest(self._given_plan()) or self.search.cheapest(self._small_plans())

    def _winner(self, field: list[RateKeys]) -> RateKeys | None:
        """The narrowest interval that covers. A plan of the user's own is displaced only by one no less precise."""
        given = self._given_plan()
        if not field and not given:
            return None
        ranked: Iterable[RateKeys] = self.search.best([*field, *given], self._mean_width)
        if given:
            limit = self._error(given[0])
            ranked = (plan for plan in ranked if self.search.meets(plan) and self._error(plan) <= limit)
        return self.search.cheapest(ranked)

    def _given_plan(self) -> list[RateKeys]:
        with contextlib.suppress(InputError):
            schedule = InspectionPlan.of(self.scenario.plan, self.count, "stresses")
            if (self.unequal or len(set(schedule.units)) == 1) and not schedule.breaches(
                self.scenario.goal, self.costs
            ):
                plan = plan_of(schedule)
                if self.search.meets(plan) and self.search.confirm(plan).verdict == "meets":
                    return [plan]
        return []

    def _mean_width(self, cell: Cell) -> Metric:
        return cell.metric("width", **self.scenario.goal.labels)

    def _error(self, plan: RateKeys) -> float:
        (cell,) = self.search.estimate([plan], self.search.replicates)
        return cell.metric("rmse", quantity=f"log_{self.scenario.goal.quantities[0]}").estimate

    def _allocation_advice(self) -> list[str]:
        """No figure: the large-sample widths ignore coverage, which takes back much of the gain."""
        if self.unequal:
            return []
        equal, unequal = self._ranked(self._equal_shares), self._ranked(self._unequal_shares)
        if equal and unequal and self._width(unequal[0]) < _WORTH_MENTIONING * self._width(equal[0]):
            return ['Try plan.allocation = "unequal": the same money may buy a narrower interval.']
        return []

    def _with_goal(self, **limits: float | None) -> "AdtPlanner":
        search = self.search.with_section("goal", **limits)
        return AdtPlanner(search.scenario, search)

    def _least_duration(self, refused: float) -> float | None:
        if not (plan := self._with_goal(duration=None)._last_resort()):
            return None
        enough = self.scenario.plan.time_step * float(np.max(np.multiply(plan["interval"], plan["inspections"])))
        return least_limit(lambda limit: bool(self._with_goal(duration=limit)._last_resort()), refused, 4 * enough)

    def _least_budget(self) -> float | None:
        if not (cheapest := self.scheduler.cheapest([2] * self.count, self._largest_rho(2 * self.count))):
            return None
        refused = max(self.budget, cheapest.cost(self.costs))
        return least_limit(lambda limit: bool(self._with_goal(budget=limit)._last_resort()), refused, 64 * refused)

    def _impossible(self) -> InputError:
        """Name the least duration, or else budget, or else both, with which the planner succeeds."""
        duration, purpose = self.scenario.goal.duration, "for an interval that keeps its confidence"
        if duration and (longer := self._least_duration(duration)):
            return InputError(
                f"goal.duration of {number(duration)} is too short {purpose}. The shortest test that can serve "
                f"within the budget needs about goal.duration = {longer:.12g}. Allow that, or use a better gauge."
            )
        too_small = f"goal.budget of {number(self.budget)} is too small {purpose}"
        if larger := self._least_budget():
            return InputError(f"{too_small}. The least found to serve is goal.budget = {larger:.12g}.")
        if duration and (least := self._with_goal(duration=None)._least_budget()):
            for larger in (float(math.ceil(margin * least)) for margin in _BUDGET_MARGINS):
                if longer := self._with_goal(budget=larger)._least_duration(duration):
                    return InputError(
                        f"{too_small}, and goal.duration too short. Together, goal.budget = {larger:.12g} and "
                        f"goal.duration = {longer:.12g} serve."
                    )
        return self._never_covers()

    def _never_covers(self) -> InputError:
        goal, interval = self.scenario.goal, self.scenario.goal.intervals[0]
        plans, rho = list(self._small_plans()), self._largest_rho(2 * self.count)
        if not plans:
            if not (cheapest := self.scheduler.cheapest([2] * self.count, rho)):
                unhurried = self._with_goal(duration=None)
                return unhurried._never_covers() if goal.duration else self.scheduler.too_slow(rho)
            return self._with_goal(budget=4 * cheapest.cost(self.costs))._never_covers()
        coverages = (self.search.judge(plan).metric("coverage", **goal.labels) for plan in plans)
        best, least = max(coverages, key=lambda metric: metric.estimate), goal.confidence - goal.coverage_tolerance
        if best.high >= least:
            return InputError(
                f"No plan tried could be confirmed to keep the {interval} interval's coverage above {least:.4g}: the "
                f"best, at {best.text}, is too close to call. Raise run.replicates or "
                "goal.coverage_tolerance."
            )
        return InputError(
            f"No plan tried keeps the {interval} interval's coverage above {least:.4g}: the best covers with "
            f"probability {best.text}. Raise goal.coverage_tolerance, or choose another "
            "interval in goal.intervals."
        )
