"""Sharing a budget between more units and longer tests. Both methods choose among the `Candidates`."""

import contextlib
import functools
import math
from collections.abc import Iterable, Iterator

import numpy as np

from simrel.degradation.adt_precision.candidates import TILTS, Candidate, Candidates
from simrel.degradation.adt_precision.large_sample import best_split
from simrel.degradation.adt_precision.limits import least_limit
from simrel.degradation.adt_precision.scenario import AdtScenario
from simrel.degradation.random_rate.scenario import InspectionPlan
from simrel.degradation.random_rate.scheduler import RateKeys, plan_of, priced
from simrel.engine.records import Cell, Metric
from simrel.errors import InputError
from simrel.models.arrays import Floats
from simrel.planning.planner import Found, Planner
from simrel.planning.search import Search
from simrel.sections.coverage import shortfall
from simrel.views import number

_FINE_SIZES = 9
_SMALL_SIZES = (2, 3, 5)  # bias matters least beside a wide interval, so these are the last to lose their coverage
_BUDGET_MARGINS = (1.0, 1.1, 1.25, 1.5, 2.0)  # the very least budget may leave no choice of duration
_WORTH_MENTIONING = 0.97
_MOST_GROWTH = 256  # of the budget for a precision, over the cost of the smallest test


class AdtPlanner(Planner[AdtScenario]):
    def __init__(self, scenario: AdtScenario, search: Search) -> None:
        super().__init__(scenario, search)
        plan = scenario.plan
        if scenario.goal.budget is None and scenario.goal.precision_factor is None:
            raise InputError(
                "goal.budget is missing: the planner finds the most precise test that it pays for. Or give "
                "goal.precision_factor, for the cheapest test that reaches it."
            )
        self.budget, self.costs = scenario.goal.budget or math.inf, priced(scenario.costs)
        self.count, self.candidates = len(plan.stresses), Candidates(scenario, self.costs, self.budget)
        self.unequal = plan.allocation == "unequal" or (plan.allocation is None and isinstance(plan.units, list))

    @property
    def _shares(self) -> Floats:
        return self.candidates.unequal_shares if self.unequal else self.candidates.equal_shares

    def _plan(self, candidate: Candidate, *, with_split: bool = False) -> RateKeys:
        plan = plan_of(candidate.schedule)
        if with_split or self.scenario.goal.intervals[0] == "split":
            plan["location_confidence"] = best_split(self.scenario, candidate.schedule, candidate.rho)
        return plan

    def approximate(self) -> Found:
        """Polavarapu's method: the least large-sample width of the split interval, over the plans and the split."""
        if self.scenario.goal.precision_factor:
            raise InputError("Polavarapu's method spends goal.budget, and takes no goal.precision_factor.")
        shares = self._shares if self.candidates.ranked(self._shares) else self.candidates.equal_shares
        ranked = self.candidates.ranked(shares)
        if not ranked:
            raise self._impossible()
        width = functools.partial(self.candidates.width, interval="split")
        best = min(self.candidates.around(min(ranked, key=width), shares, 6 * _FINE_SIZES), key=width)
        note = f"The large-sample formula gives the split interval a mean width of {width(best):,.5g}."
        return Found(self._plan(best, with_split=True), "approximate", [note])

    def _for_precision(self) -> RateKeys:
        """The plan of the least budget, to within 3%, whose best test covers and reaches the precision factor."""
        goal = self.scenario.goal

        @functools.cache
        def bought(budget: float) -> RateKeys | None:
            planner = self._with_goal(budget=min(budget, self.budget), precision_factor=None)
            candidates = (planner._first_to_cover(planner.candidates.ranked(planner._shares, tilt)) for tilt in TILTS)
            return self.search.cheapest(planner._plan(candidate) for candidate in candidates if candidate)

        smallest = self.candidates.smallest
        least = smallest.cost(self.costs) if smallest else math.inf
        budget = smallest and least_limit(
            lambda limit: bool(bought(limit)), least, min(self.budget, _MOST_GROWTH * least)
        )
        if not budget or not (plan := bought(budget)):
            raise InputError(
                f"goal.precision_factor of {goal.precision_factor:g} is out of reach of every plan tried whose "
                "interval keeps its confidence. Ask for less, or ease goal.budget, goal.duration or "
                "goal.coverage_tolerance." + ("" if goal.is_pivotal else f" {goal.remedy}")
            )
        return plan

    def verified(self) -> Found:
        if self.scenario.goal.precision_factor:
            return Found(self._for_precision(), "best-found", self._allocation_advice())
        field = [
            self._plan(each)
            for shares in ([self._shares] if self.unequal else []) + [self.candidates.equal_shares]
            for tilt in TILTS
            if (candidate := self._first_to_cover(self.candidates.ranked(shares, tilt)))
            for each in self.candidates.around(candidate, shares, _FINE_SIZES, tilt)
        ]
        if plan := self._winner(list({str(plan): plan for plan in field}.values())) or self._last_resort():
            return Found(plan, "best-found", self._allocation_advice())
        raise self._impossible()

    def _first_to_cover(self, ranked: list[Candidate]) -> Candidate | None:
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
                self._plan(candidate) for tilt in TILTS if (candidate := self.candidates.of((size,) * self.count, tilt))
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
            is_allowed = self.unequal or len(set(schedule.units)) == 1
            if is_allowed and not schedule.breaches(self.scenario.goal, self.costs):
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
        candidates = self.candidates
        equal, unequal = candidates.ranked(candidates.equal_shares), candidates.ranked(candidates.unequal_shares)
        if equal and unequal and candidates.width(unequal[0]) < _WORTH_MENTIONING * candidates.width(equal[0]):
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
        if not (cheapest := self.candidates.smallest):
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
        plans, rho = list(self._small_plans()), self.candidates.largest_rho(2 * self.count)
        if not plans:
            if not (cheapest := self.candidates.smallest):
                unhurried = self._with_goal(duration=None)
                return unhurried._never_covers() if goal.duration else self.candidates.scheduler.too_slow(rho)
            return self._with_goal(budget=4 * cheapest.cost(self.costs))._never_covers()
        cell = max(map(self.search.judge, plans), key=lambda cell: cell.metric("coverage", **goal.labels).estimate)
        best, least = cell.metric("coverage", **goal.labels), goal.confidence - goal.coverage_tolerance
        if reason := shortfall(cell.metrics, goal.confidence, **goal.labels):
            return InputError(
                f"No plan tried keeps the {interval} interval's confidence: at best it {reason}. {goal.remedy}"
            )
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
