"""The smallest, shortest or cheapest demonstration test that keeps its risks."""

from simrel.acceptance.demonstration.counting import CountSearch
from simrel.acceptance.demonstration.estimating import MarginSearch
from simrel.acceptance.demonstration.scenario import DemonstrationScenario
from simrel.errors import InputError
from simrel.planning.planner import Found, Planner


class DemonstrationPlanner(Planner[DemonstrationScenario]):
    def approximate(self) -> Found:
        return self._find(verified=False)

    def verified(self) -> Found:
        return self._find(verified=True)

    def _find(self, *, verified: bool) -> Found:
        if self.scenario.plan.keys.rule == "failure-count":
            return CountSearch(self.scenario, verified).find(self._objective())
        return MarginSearch(self.scenario, self.search, verified).find(self._objective())

    def _objective(self) -> str:
        """`goal.minimise`, or else what `[plan]` leaves open."""
        plan, costs, objective = self.scenario.plan, self.scenario.costs, self.scenario.goal.minimise
        priced = costs.per_unit > 0 and costs.per_time + costs.per_unit_time > 0
        if objective is None and (plan.value("duration") or plan.value("failures")):
            objective = "units"
        objective = objective or ("duration" if plan.units else "cost" if priced else "units")
        if objective == "duration" and plan.units is None:
            raise InputError('goal.minimise = "duration" needs plan.units, the number of units at hand.')
        if objective == "cost" and not priced:
            raise InputError(
                'goal.minimise = "cost" trades units against time, so it needs costs.per_unit, and costs.per_time '
                "or costs.per_unit_time."
            )
        return objective
