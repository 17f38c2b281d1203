"""The most precise test for the units or the money at hand."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from simrel.engine.records import Cell, Metric, scaled
from simrel.errors import InputError
from simrel.life.life_study.allocator import Allocator
from simrel.life.life_study.sizing import MOST_PLANNED_UNITS, Shares
from simrel.planning.integers import smallest_integer
from simrel.planning.planner import Found
from simrel.views import number

_SHARE_STEP = 0.08
_UNUSABLE = 1e200  # above the error of any plan that gives its estimates
_MOST_CONFIRMED = 3


class MostPrecise(Allocator):
    def total(self, shares: Shares) -> int:
        goal, fewest = self.scenario.goal, self.sizing.fewest_units
        if not (goal.total_units or goal.budget):
            return self.scenario.plan.each("units")[0]
        too_many = smallest_integer(lambda total: not self.is_affordable(total, shares), fewest, MOST_PLANNED_UNITS + 1)
        if too_many is None:
            raise InputError(
                f"goal.total_units must be at most {MOST_PLANNED_UNITS:,}, or goal.budget pay for no more units than "
                "that."
            )
        if not self.can_run(too_many - 1, shares):
            cost = self.cost(fewest, shares)
            raise InputError(
                f"goal.{'budget' if goal.budget else 'total_units'} allows too few units for any estimate. The test "
                f"needs at least {fewest}{f', which cost {number(cost)}' if cost else ''}."
            )
        return too_many - 1

    def filled(self, shares: Shares) -> dict[str, Any]:
        return self.plan_of(self.total(shares), shares)

    def _by_theory(self) -> dict[str, Any]:
        """The best whole units are not always the best shares rounded, so single units are moved while that helps."""
        total = self.total(self.shares)
        shares = tuple(units / total for units in self.sizing.allocate(total, self.shares))
        while True:
            whole = (
                r for r in self.nearby(shares, 1 / total) if all(abs(total * s - round(total * s)) < 1e-6 for s in r)
            )
            best = min([shares, *(r for r in whole if self.is_affordable(total, r))], key=self.large_sample.units)
            if best == shares:
                return self.plan_of(total, shares)
            shares = best

    def approximate(self) -> Found:
        self.require_right_model()
        note = f"By large-sample theory, this plan gives the most precise {self._subject}."
        return Found(self._by_theory(), "approximate", [note, *self.notes()])

    def verified(self, rivals: Sequence["MostPrecise"] = ()) -> Found:
        """The `rivals` are other arrangements. The best of all then tries other splits."""
        lean, planners, theory = self.lean_search(), [self, *rivals], self._by_theory()
        plans = [theory, *(rival.filled(rival.shares) for rival in rivals)]
        leader = planners[plans.index(lean.best(plans, self._loss)[0])]
        splits = [leader.shares, *leader.nearby(leader.shares, _SHARE_STEP), *leader.nearby(leader.shares, 0.2)[:4]]
        ranked = lean.best(list({str(plan): plan for plan in map(leader.filled, splits)}.values()), self._loss)
        by_theory = lean.confirm(theory)
        for plan in ranked[:_MOST_CONFIRMED]:
            cell = lean.confirm(plan)
            # Only a clear gain on the fresh stream displaces the plan that theory gives.
            if self._loss(by_theory).high < _UNUSABLE and not self._loss(cell).high < self._loss(by_theory).low:
                break
            if self._loss(cell).high < _UNUSABLE:
                return Found(plan, "best-found", [self._disagreement(by_theory, cell), *leader.notes()])
        if self._loss(by_theory).high >= _UNUSABLE:
            raise InputError(
                f"goal.no_estimate of {self.scenario.goal.no_estimate:g} is out of reach: the best plan found gives no "
                f"estimate in a share {self._unusable(lean.confirm(ranked[0])).text} of tests. Add units, "
                "lengthen the test, raise the stresses, or accept that share."
            )
        note = (
            f"Simulation agrees with large-sample theory: no plan tried gives a clearly more precise {self._subject}."
        )
        return Found(theory, "best-found", [note, *self.notes()])

    @property
    def _subject(self) -> str:
        assert self.estimations.objective
        return self.estimations.objective.quantity

    def _unusable(self, cell: Cell) -> Metric:
        return cell.metric("no_estimate", estimator=self.estimations.methods[0].name)

    def _error(self, cell: Cell) -> Metric:
        objective = self.estimations.objective
        assert objective
        return cell.metric("log_rmse" if objective.estimand.is_logged else "rmse", **objective.labels())

    def _loss(self, cell: Cell) -> Metric:
        """A plan that too often gives no estimate is worse than any other, and is ranked by how often."""
        lost, error = self._unusable(cell), self._error(cell)
        if lost.high <= self.scenario.goal.no_estimate and math.isfinite(error.high):
            return error
        return scaled(replace(lost, estimate=1 + lost.estimate, low=1 + lost.low, high=1 + lost.high), _UNUSABLE)

    def _disagreement(self, theory: Cell, found: Cell) -> str:
        error = "RMSE of ln" if self._error(found).name == "log_rmse" else "RMSE of"
        return (
            f"Simulation and large-sample theory disagree. The plan that theory prefers has an {error} {self._subject} "
            f"of {self._error(theory).text}, and no estimate in a share {self._unusable(theory).text} of tests. "
            f"This one has {self._error(found).text} and {self._unusable(found).text}."
        )
