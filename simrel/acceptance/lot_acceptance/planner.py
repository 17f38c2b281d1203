"""The cheapest lot acceptance plan that keeps both risks.

The risks depend only on the failures that the rule counts, and cost rises with them. So the least count that leaves a
window for the threshold is optimal, and what remains is to share units and failures between the two groups.
"""

import math
from collections.abc import Callable
from typing import TypeAlias, TypedDict

import numpy as np

from simrel.acceptance.lot_acceptance.expense import approximate_group_cost, group_cost
from simrel.acceptance.lot_acceptance.rule import threshold_window
from simrel.acceptance.lot_acceptance.scenario import LotAcceptanceScenario
from simrel.engine.schema import MOST_UNITS
from simrel.errors import InputError
from simrel.models.arrays import Values
from simrel.planning.integers import smallest_integer
from simrel.planning.planner import Found, Planner
from simrel.planning.rounding import short_between
from simrel.sections.costs import Costs
from simrel.views import number

GroupCost: TypeAlias = Callable[[LotAcceptanceScenario, int, Values, Values], Values]

_MOST_COMPARED = 50_000
_GRID = 41


class LotPlan(TypedDict):
    units: list[int]
    failures: list[int]
    threshold: float


class LotAcceptancePlanner(Planner[LotAcceptanceScenario]):
    def approximate(self) -> Found:
        plan, _ = self._cheapest(approximate_group_cost)
        return Found(plan, "approximate", ["It minimises Bajeel's (5.2.20), which prices time ** shape as time."])

    def verified(self) -> Found:
        plan, complete = self._cheapest(group_cost)
        aim = "expected cost" if self.scenario.costs.given else "sum of the two groups' expected durations"
        shares = "every share" if complete else "a narrowing grid of shares"
        note = f"No fewer failures keep both risks, and it has the least {aim} over {shares} between the groups."
        return Found(plan, "proved" if complete else "best-found", [note])

    def _cheapest(self, cost: GroupCost) -> tuple[LotPlan, bool]:
        scenario, pooled = self.scenario, self.scenario.plan.rule == "pooled"
        total = scenario.goal.total_units or sum(scenario.plan.units or ())
        if not total:
            raise InputError("goal.total_units is missing: give the number of units that the two groups share.")
        counted = self._fewest_failures(2 if pooled else 1)
        in_all = counted if pooled else counted + 1
        if in_all > total:
            saving = "" if pooled or counted > total else ', or use plan.rule = "pooled"'
            raise InputError(
                f"These risks take {number(in_all)} failures, but there are {number(total)} units. Raise "
                f"goal.total_units to {number(in_all)}{saving}, or allow larger risks."
            )
        if not scenario.costs.given:
            scenario = scenario.model_copy(update={"costs": Costs(per_time=1.0)})

        def total_cost(failures: Values, survivors: Values) -> Values:
            """For these failures and survivors in the normal group."""
            units = failures + survivors
            return cost(scenario, 0, units, failures) + cost(scenario, 1, total - units, in_all - failures)

        spans = [(1 if pooled else counted, in_all - 1), (0, total - in_all)]
        failures, survivors = _least(total_cost, spans)
        low, high = threshold_window(scenario.goal, counted)
        plan: LotPlan = {
            "units": [failures + survivors, total - failures - survivors],
            "failures": [failures, in_all - failures],
            "threshold": short_between(math.sqrt(low * high), low, high),
        }
        return plan, _size(spans) <= _MOST_COMPARED

    def _fewest_failures(self, least: int) -> int:
        def has_window(counted: int) -> bool:
            low, high = threshold_window(self.scenario.goal, counted)
            return low <= high

        if (counted := smallest_integer(has_window, least, MOST_UNITS)) is None:
            low, high = threshold_window(self.scenario.goal, MOST_UNITS)
            nearest = self.scenario.goal.acceptable_quality * low / high
            raise InputError(
                f"These risks take over {MOST_UNITS:,} failures. Even that many need a goal.acceptable_quality of "
                f"{nearest:.6g} or more. Widen the gap between the two qualities, or allow larger risks."
            )
        return counted


def _size(spans: list[tuple[int, int]]) -> int:
    return math.prod(high - low + 1 for low, high in spans)


def _least(cost: Callable[[Values, Values], Values], spans: list[tuple[int, int]]) -> tuple[int, int]:
    """The cheapest pair of whole numbers. A box too large to list is first narrowed around the best point of a grid."""
    most = _MOST_COMPARED
    while True:
        last = _size(spans) <= most
        axes = [np.unique(np.linspace(a, b, b - a + 1 if last else _GRID).round().astype(np.int64)) for a, b in spans]
        costs = cost(*np.meshgrid(*axes, indexing="ij"))
        best = divmod(int(np.argmin(costs)), len(axes[1]))
        if last:
            return int(axes[0][best[0]]), int(axes[1][best[1]])
        most = _GRID**2
        spans = [
            (int(axis[max(i - 4, 0)]), int(axis[min(i + 4, len(axis) - 1)])) for axis, i in zip(axes, best, strict=True)
        ]
