"""The approximate and verified planners of `alt-selection`."""

import functools
import math
from dataclasses import replace

import numpy as np

from simrel.errors import InputError
from simrel.life.alt_selection import published
from simrel.life.alt_selection.candidates import Candidates, PlanFamily
from simrel.life.alt_selection.designs import Designs
from simrel.life.alt_selection.exact_search import Counts, cheapest_failures
from simrel.life.alt_selection.formulas import exact_pcs
from simrel.life.alt_selection.published import TooLargeError
from simrel.life.alt_selection.scenario import AltSelectionScenario
from simrel.life.alt_selection.schedule import AcceleratedTest
from simrel.life.alt_selection.study import MOST_UNITS_IN_ALL, has_exact_law, is_misled
from simrel.models.life_law import WEIBULL
from simrel.planning.integers import descend, smallest_integer
from simrel.planning.planner import Found, Planner
from simrel.planning.search import Search
from simrel.planning.selection import LEAST_FAVOURABLE, check_confirmable, plannable_pcs
from simrel.views import number, tidy, with_error

_SCOUTING_REPLICATES, _MOST_DOUBLINGS = 2048, 5
_SHARE_STEP = 0.04
_MOST_BLOCKS, _FEWEST_MISSES = 128, 2000
_CLEARLY_OVER = 1.3  # a formula's cost this far over the budget needs no simulation to refuse


class AltSelectionPlanner(Planner[AltSelectionScenario]):
    def __init__(self, scenario: AltSelectionScenario, search: Search) -> None:
        super().__init__(scenario, search)
        if len(scenario.plan.stresses) != 2:
            raise InputError(
                "plan.stresses must hold two stresses to plan: units at a stress between them would be better "
                "placed at the ends. Keep the lowest and the highest; `simrel run` takes more."
            )
        self.designs = Designs(scenario)
        self.pcs = plannable_pcs(scenario.goal.pcs, self.designs.count)
        self.candidates = Candidates(scenario, self.designs)
        self.budget = scenario.goal.budget or math.inf
        self.exact = has_exact_law(scenario, self.designs)

    def approximate(self) -> Found:
        scenario, designs, candidates = self.scenario, self.designs, self.candidates
        if not candidates.type_two and scenario.goal.time_share is None:
            raise InputError("The approximate Type-I plan needs goal.time_share, such as 0.5.")
        low_stress = float(designs.standardised[0])

        def sized(total: float) -> AcceleratedTest:
            if candidates.type_two:
                return candidates.of_counts(published.split(total, low_stress, candidates.fewest))
            units, z = published.type_one_sizes(
                designs.law, candidates.spreads, total, low_stress, candidates.time_share
            )
            times = np.exp(designs.test_locations() + z * designs.spreads[:, None])
            units = [max(count, candidates.fewest) for count in units]
            return AcceleratedTest(designs, units, None, [[tidy(time, 5) for time in row] for row in times])

        try:
            if designs.law == WEIBULL and scenario.plan.estimator != "separate-shapes":
                total = published.total_failures(designs.count, self.pcs, designs.indifference, low_stress)
                note = f"Tseng's equation (15) asks for {total:.2f} failures of each design."
                if total > candidates.largest:
                    raise self._beyond_limits()
            else:
                found = smallest_integer(lambda r: candidates.formula_pcs(sized(r)) >= self.pcs, 1, candidates.largest)
                if found is None:
                    raise self._beyond_limits()
                total = found
                note = f"Tseng's method, with this model's large-sample variance, asks for {found:,} failures a design."
            schedule = sized(total)
        except TooLargeError:
            raise self._beyond_limits() from None
        if candidates.cost(schedule) > self.budget:
            raise self._over_budget(candidates.cost(schedule), PlanFamily(1 / (2 - low_stress)), "approximate")
        return Found(schedule.plan(), "approximate", [note])

    def verified(self) -> Found:
        self.search.announce("ranking plans by formula")
        ranked = self.candidates.best_family(self.pcs)
        if ranked is None:
            raise self._beyond_limits()
        found = self._by_exact_law(*ranked) if self.exact else self._by_simulation(*ranked)
        if self.candidates.type_two and not self.candidates.time_is_paid and self.scenario.goal.time_share is None:
            hint = "Time is free here, so every unit runs to failure. To stop sooner, set goal.time_share."
            return replace(found, notes=[*found.notes, hint])
        return found

    def _exact_pcs(self, failures: Counts) -> float:
        self.search.announce("searching by the exact law")
        return exact_pcs(failures, self.designs.weights, self.designs.gaps(LEAST_FAVOURABLE))

    def _by_exact_law(self, family: PlanFamily, size: int) -> Found:
        candidates, pcs = self.candidates, functools.cache(self._exact_pcs)

        @functools.cache
        def cost(counts: Counts) -> float:
            try:
                return candidates.cost(candidates.of_counts(list(counts), family.paces))
            except TooLargeError:
                return math.inf

        low, high = candidates.at(family, size).failures or ()
        while pcs((low, high)) < self.pcs:
            low, high = low + 1 + low // 50, high + 1 + high // 50
        if cost((low, high)) == math.inf:
            raise self._beyond_limits()
        schedule = candidates.of_counts(list(cheapest_failures(pcs, cost, self.pcs, (low, high))), family.paces)
        if candidates.time_is_paid:
            schedule = self._with_best_units(schedule)
        if candidates.cost(schedule) > self.budget:
            raise self._over_budget(candidates.cost(schedule), family, "cheapest")
        if candidates.time_is_paid:
            return Found(
                schedule.plan(), "best-found", ["Its PCS is exact; units were traded against time by descent."]
            )
        return Found(schedule.plan(), "proved", ["Every cheaper pair of failure counts falls short by the exact law."])

    def _with_best_units(self, schedule: AcceleratedTest) -> AcceleratedTest:
        """More units end a Type-II test sooner, and leave its exact PCS as it is."""
        fewest = self.candidates.of_counts(list(schedule.failures or ())).units
        steps = [sign * 2**power for sign in (-1, 1) for power in range(0, 10, 2)]

        def neighbours(units: tuple[int, ...]) -> list[tuple[int, ...]]:
            moves = [moved for step in steps for moved in ((units[0] + step, units[1]), (units[0], units[1] + step))]
            return [m for m in moves if m[0] >= fewest[0] and m[1] >= fewest[1] and sum(m) <= self.candidates.largest]

        cost = functools.cache(lambda units: self.candidates.cost(replace(schedule, units=units)))
        return replace(schedule, units=descend(tuple(schedule.units), cost, lambda _: True, neighbours))

    def _by_simulation(self, family: PlanFamily, size: int) -> Found:
        candidates = self.candidates
        check_confirmable(self.pcs, None, self.search.replicates)
        by_formula = candidates.cost(candidates.at(family, size))
        if by_formula > _CLEARLY_OVER * self.budget:
            raise self._over_budget(by_formula, family, "large-sample")
        fewest, affordable = 2 * candidates.fewest, candidates.largest_within(family, self.budget)
        start = self._scout(family, min(size, max(affordable, fewest)), affordable)
        most, search = min(affordable, 4 * start), self._lighter(candidates.at(family, start))
        found = search.smallest(lambda n: candidates.at(family, n).plan(), fewest, most, start)
        if found is None:
            raise self._unreached(family, most, affordable)
        # Small samples can favour another split than the formulas do.
        for other in [replace(family, share=family.share + step) for step in (-_SHARE_STEP, _SHARE_STEP)]:
            while True:
                smaller = candidates.largest_within(other, candidates.cost(candidates.at(family, found)) * (1 - 1e-9))
                if smaller < fewest or search.cheapest([candidates.at(other, smaller).plan()]) is None:
                    break
                family, found, affordable = other, smaller, candidates.largest_within(other, self.budget)
        sizes = range(found, min(affordable, 2 * found) + 1, 1 + found // 100)
        for plan in (candidates.at(family, size).plan() for size in sizes):
            if self.search.confirm(plan).verdict == "meets":
                return Found(plan, "best-found", ["Formulas ranked the splits and times; simulation chose the size."])
            self.search.tried.refuted += 1
        raise self._unreached(family, sizes[-1], affordable)

    def _lighter(self, typical: AcceleratedTest) -> Search:
        """Costly tests are compared on fewer replicates than confirm the winner, which oversizes it slightly."""
        block = self.search.study_type(self.scenario.with_plan(typical.plan()), 0).block_size
        replicates = max(_MOST_BLOCKS * block, round(_FEWEST_MISSES / (1 - self.pcs)))
        return self.search.with_section("run", replicates=min(replicates, self.search.replicates))

    def _simulated_pcs(self, family: PlanFamily, size: int) -> tuple[float, float]:
        (cell,) = self.search.estimate([self.candidates.at(family, size).plan()], _SCOUTING_REPLICATES)
        metric = cell.metric("pcs", configuration=LEAST_FAVOURABLE)
        return metric.estimate, metric.se

    def _scout(self, family: PlanFamily, size: int, affordable: int) -> int:
        """A size near the answer, found by short runs, since the formulas know nothing of priors or wrong shapes."""
        if affordable < size:
            raise self._over_budget(self.candidates.cost(self.candidates.at(family, size)), family, "smallest")
        for doubling in range(_MOST_DOUBLINGS + 1):
            pcs, se = self._simulated_pcs(family, size)
            if pcs + 3 * se >= self.pcs:
                return size
            if size == affordable or doubling == _MOST_DOUBLINGS:
                break
            size = min(2 * size, affordable)
        raise self._unreached(family, size, affordable)

    def _unreached(self, family: PlanFamily, size: int, affordable: int) -> InputError:
        schedule = self.candidates.at(family, size)
        reached = (
            f"{sum(schedule.units):,} units of each design, at a cost of {number(self.candidates.cost(schedule))}, "
            f"give PCS {with_error(*self._simulated_pcs(family, size))}"
        )
        if size == affordable and self.budget < math.inf:
            return InputError(
                f"goal.budget of {number(self.budget)} is too small to confirm goal.pcs of {self.pcs:g}: {reached}. "
                "Ask for less, or raise the budget."
            )
        remedy = "Ask for less, or raise goal.indifference."
        if is_misled(self.scenario, self.designs):
            remedy = f"More units do not mend a wrong shape or a wide prior. {remedy}"
            if self.scenario.plan.estimator == "fixed-shape":
                remedy += ' Or estimate the shapes, with plan.estimator = "separate-shapes".'
        return InputError(f"goal.pcs of {self.pcs:g} is out of reach: {reached}. {remedy}")

    def _over_budget(self, cost: float, family: PlanFamily, which: str) -> InputError:
        candidates = self.candidates
        size = candidates.largest_within(family, self.budget)
        buys = "The budget does not cover even the smallest test."
        if size >= 2 * candidates.fewest:
            buys = f"The budget buys a PCS of about {candidates.formula_pcs(candidates.at(family, size)):.3f}."
        return InputError(
            f"goal.budget of {number(self.budget)} is too small: the {which} plan for goal.pcs of {self.pcs:g} costs "
            f"{number(cost)}. {buys}"
        )

    def _beyond_limits(self) -> InputError:
        candidates = self.candidates
        family = PlanFamily(min(1 / (2 - self.designs.standardised[0]), 0.98))
        size = candidates.largest_within(family, math.inf)
        if size < 2 * candidates.fewest:
            candidates.at(family, 2 * candidates.fewest)  # raises, naming the time share that is possible
        largest = candidates.at(family, size)
        return InputError(
            f"goal.pcs of {self.pcs:g} is out of reach within the size limits ({candidates.largest:,} units of a "
            f"design, {MOST_UNITS_IN_ALL:,} in all). The largest plan gives about "
            f"{candidates.formula_pcs(largest):.3f}. Ask for that, raise goal.indifference, allow a longer test, or "
            "move the low stress nearer to use."
        )
