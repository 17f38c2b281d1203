"""What the two planners of a life study share: one arrangement of the test, at any size and split."""

import math
from dataclasses import replace
from typing import Any

from simrel.errors import InputError, option
from simrel.life.life_study.estimations import Estimations
from simrel.life.life_study.expectations import booked_cost
from simrel.life.life_study.large_sample import LargeSample, moved
from simrel.life.life_study.scenario import LifeScenario
from simrel.life.life_study.sizing import MOST_PLANNED_UNITS, Arrangement, Shares, Sizing
from simrel.life.life_study.study import LifeStudy
from simrel.planning.planner import Planner
from simrel.planning.search import Search

_MOST_RIVALS = 12
_FIRST_LOOK_AT_CAUSES = 512  # their limits cost many times those of one law


class Allocator(Planner[LifeScenario]):
    """With no `arrangement`, the stresses are the scenario's own."""

    def __init__(self, scenario: LifeScenario, search: Search, arrangement: Arrangement | None) -> None:
        self.chosen = arrangement.keys if arrangement else {}
        plan = scenario.with_plan({**self.chosen, "units": None}).plan if arrangement else scenario.plan
        self.sizing = Sizing(plan, 1 if plan.levels == 1 else 2)
        largest = {**self.chosen, **self.sizing.keys([MOST_PLANNED_UNITS // plan.levels] * plan.levels)}
        study = LifeStudy(scenario.with_plan(largest), 0)
        super().__init__(
            scenario, search.with_section("run", replicates=scenario.run.replicates or study.default_replicates)
        )
        if scenario.costs and study.cost is None:
            raise InputError(
                "costs.per_time and the other prices of time need a test that a clock ends, for its cost to be "
                "planned. Give plan.duration, or only costs.per_unit."
            )
        self.estimations = study.estimations
        self.large_sample = LargeSample(self.estimations)
        self.least_share = min(scenario.goal.least_share, 1 / plan.levels)
        self.is_compromise = "stresses" in self.chosen and len(scenario.model.acting) == 1 and plan.levels > 2
        self.shares = arrangement.shares if arrangement else self.large_sample.best_shares(self.least_share)
        if math.isinf(self.large_sample.units(self.shares)):
            raise InputError(
                "No number of units can estimate this model: the test sees too few failures, or too few inspections. "
                "Lengthen it, raise the stresses, or use the fixed-shape estimator."
            )

    def plan_of(self, total: int, shares: Shares) -> dict[str, Any]:
        return {**self.chosen, **self.sizing.keys(self.sizing.allocate(total, shares))}

    def can_run(self, total: int, shares: Shares) -> bool:
        """Whether there are enough failures for the estimators."""
        if total < self.sizing.fewest_units:
            return False
        try:
            Estimations(self.scenario.with_plan(self.plan_of(total, shares)))
        except InputError:
            return False
        return True

    def cost(self, total: int, shares: Shares) -> float | None:
        if self.scenario.costs is None:
            return None
        design = self.scenario.with_plan(self.plan_of(total, shares)).plan.test(self.scenario.model.acting)
        return booked_cost(design, self.scenario.costs)

    def is_affordable(self, total: int, shares: Shares) -> bool:
        goal = self.scenario.goal
        return total <= (goal.total_units or total) and (
            not goal.budget or (self.cost(total, shares) or 0) <= goal.budget
        )

    def nearby(self, shares: Shares, step: float) -> list[Shares]:
        """The most promising first. A compromise plan keeps the shares of its middle levels."""
        rivals = (r for r in moved(shares, step, self.least_share) if not self.is_compromise or r[1:-1] == shares[1:-1])
        return sorted(rivals, key=self.large_sample.units)[:_MOST_RIVALS]

    def require_right_model(self) -> None:
        if not self.estimations.model_is_right:
            raise InputError(
                "the large-sample formulas hold only where the fitted model is right. Use "
                f"{option('method', 'verified')}."
            )

    def notes(self) -> list[str]:
        notes = list(self.sizing.notes)
        if self.is_compromise:
            notes.append("The middle stresses cost some precision, and let the data show a wrong relation.")
        if len(self.shares) < (asked := self.scenario.goal.levels or 0):
            notes.append(f"The best {asked} levels fall on {len(self.shares)} combinations, so those were joined.")
        if min(self.shares) < self.least_share + 1e-6 < 0.5:
            share = f"{100 * self.least_share:.3g}%"
            notes.append(f"Each stress was kept at about {share} of the units or more (goal.least_share).")
        return notes

    def lean_search(self) -> Search:
        """Without the estimators and intervals that the goal does not judge. A precision is sought without limits."""
        scenario, used = self.search.scenario, {bound.labels.get("interval") for bound in self.estimations.bounds}
        intervals = [name for name in scenario.goal.intervals or () if name in used]
        if scenario.goal.intervals is None and any(used):  # it is as wide as a pivotal interval, and needs no table
            intervals = ["modified-likelihood"]
        if scenario.goal.estimators[0] != "fixed-shape":
            scenario = scenario.with_section("plan", assumed_shape=None)
        if scenario.goal.asks_precision:
            scenario = scenario.with_section("goal", total_units=None, budget=None)
        lean = scenario.with_section("goal", estimators=scenario.goal.estimators[:1], intervals=intervals)
        first_look = _FIRST_LOOK_AT_CAUSES if scenario.model.causes else self.search.first_look
        return replace(self.search, scenario=lean, fuller=self.search.scenario, first_look=first_look)
