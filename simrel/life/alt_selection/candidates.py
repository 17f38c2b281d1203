"""Families of two-stress plans that grow with one whole number, and the formulas that rank them."""

import math
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context

from simrel.engine.schema import MOST_UNITS
from simrel.errors import InputError
from simrel.life.alt_selection.designs import Designs
from simrel.life.alt_selection.formulas import large_sample_pcs
from simrel.life.alt_selection.published import TooLargeError, units_for
from simrel.life.alt_selection.scenario import AltSelectionScenario
from simrel.life.alt_selection.schedule import AcceleratedTest, expected_times
from simrel.life.alt_selection.study import MOST_UNITS_IN_ALL
from simrel.planning.integers import smallest_integer

_PACES = tuple(0.75**step for step in range(17))


@dataclass(frozen=True)
class PlanFamily:
    """`share` of the size goes to the low stress. `paces` are the time shares by stress, as shares of the goal's."""

    share: float
    paces: tuple[float, float] = (1.0, 1.0)


class Candidates:
    """A plan's size is its failures for Type-II and its units for Type-I, summed over the stresses, for one design."""

    def __init__(self, scenario: AltSelectionScenario, designs: Designs) -> None:
        self.scenario, self.designs = scenario, designs
        self.spreads = tuple(sorted(set(designs.spreads.tolist())))
        self.time_is_paid = scenario.costs.per_time > 0 or scenario.costs.per_group_time > 0
        self.time_share = scenario.goal.time_share or 1.0
        self.type_two = scenario.plan.type_two
        self.keeps_times = not (self.type_two or self.time_is_paid or scenario.goal.time_share)
        if self.keeps_times and scenario.plan.value("duration") is None:
            raise InputError(
                "Nothing limits how long this Type-I test runs. Give goal.time_share (such as 0.5), "
                "plan.duration, or a cost of time in costs.per_time or costs.per_group_time."
            )
        self.fewest = scenario.plan.fewest_failures
        self.largest = min(MOST_UNITS, MOST_UNITS_IN_ALL // designs.count)

    def of_counts(self, counts: list[int], paces: tuple[float, float] = (1.0, 1.0)) -> AcceleratedTest:
        """The fewest units for these failures, or the longest times for these units, that keep to the paces."""
        savings = [self.time_share * pace for pace in paces]
        if self.type_two:
            units = [units_for(self.designs.law, self.spreads, *pair) for pair in zip(counts, savings, strict=True)]
            if self.designs.count * sum(units) > MOST_UNITS_IN_ALL:
                raise TooLargeError(f"The plan needs over {MOST_UNITS_IN_ALL:,} units in all, which is the limit.")
            return AcceleratedTest(self.designs, units, counts)
        if self.keeps_times:
            return AcceleratedTest(self.designs, counts, None, self.scenario.plan.value("duration"))
        times = expected_times(self.designs, counts, counts).max(axis=0) * savings * (1 - 1e-12)
        return AcceleratedTest(
            self.designs, counts, None, [float(Context(4, ROUND_FLOOR).create_decimal(t)) for t in times]
        )

    def at(self, family: PlanFamily, size: int) -> AcceleratedTest:
        low = min(max(round(size * family.share), self.fewest), size - self.fewest)
        return self.of_counts([low, size - low], family.paces)

    def cost(self, schedule: AcceleratedTest) -> float:
        return schedule.cost(self.scenario.costs)

    def formula_pcs(self, schedule: AcceleratedTest) -> float:
        return large_sample_pcs(schedule, self.scenario.plan.estimator)

    def largest_within(self, family: PlanFamily, cost: float) -> int:
        """The largest size that keeps within the cost and the size limits; below the smallest size if none does."""

        def exceeds(size: int) -> bool:
            try:
                return self.cost(self.at(family, size)) > cost
            except TooLargeError:
                return True

        return (smallest_integer(exceeds, 2 * self.fewest, self.largest) or self.largest + 1) - 1

    def formula_size(self, family: PlanFamily, pcs: float, start: int | None = None) -> int | None:
        """The size at which the large-sample PCS reaches the goal, or None if that is beyond the limits."""

        def enough(size: int) -> bool:
            try:
                return self.formula_pcs(self.at(family, size)) >= pcs
            except TooLargeError:
                return True

        size = smallest_integer(enough, 2 * self.fewest, self.largest, start)
        try:
            return size if size and self.at(family, size) else None
        except TooLargeError:
            return None

    def best_family(self, pcs: float) -> tuple[PlanFamily, int] | None:
        """The family that the formulas find cheapest, one coordinate at a time, with its size."""
        first_share = min(1 / (2 - self.designs.standardised[0]), 0.98)
        shares = [first_share] + [step / 50 for step in range(15, 50, 2)]
        sizes: dict[PlanFamily, int | None] = {}

        def cost(family: PlanFamily) -> float:
            if family not in sizes:
                sizes[family] = self.formula_size(family, pcs, sizes.get(best))
            size = sizes[family]
            if size is None:
                return math.inf
            # Among plans of one cost, the surest comes first.
            schedule = self.at(family, size)
            return self.cost(schedule) * (1 - 1e-9 * self.formula_pcs(schedule))

        best = PlanFamily(first_share)
        if cost(best) == math.inf:
            return None
        for _ in range(2 if self.time_is_paid else 1):
            if self.time_is_paid:
                best = min((PlanFamily(best.share, (pace, best.paces[1])) for pace in _PACES), key=cost)
                best = min((PlanFamily(best.share, (best.paces[0], pace)) for pace in _PACES), key=cost)
            best = min((PlanFamily(share, best.paces) for share in shares), key=cost)
        size = sizes[best]
        return None if size is None else (best, size)
