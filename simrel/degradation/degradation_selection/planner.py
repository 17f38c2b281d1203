"""Choosing the units, the schedules and rho.

The verified search has two families of plans: those that hold measurement error to one share, rho, of each design's
variance, and those that give all designs one schedule. Error biases a fitted location upward, so a search free to
measure the favourite worst would raise its PCS by favouring it.
"""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from simrel.degradation.degradation_selection.candidates import Candidates, most_units
from simrel.degradation.degradation_selection.large_sample import rough_critical_values, selection_probabilities
from simrel.degradation.degradation_selection.rule import critical_values
from simrel.degradation.degradation_selection.scenario import LARGEST_RHO, SelectionScenario
from simrel.degradation.random_rate.model import RATE_FAMILIES, log_information_needed, share_not_positive
from simrel.degradation.random_rate.scenario import MOST_UNITS
from simrel.degradation.random_rate.scheduler import RateKeys, Scheduler, plan_of, priced
from simrel.errors import InputError
from simrel.models.arrays import Floats
from simrel.planning.integers import smallest_integer
from simrel.planning.planner import Found, Planner
from simrel.planning.search import Search
from simrel.planning.selection import LEAST_FAVOURABLE, check_confirmable, plannable_pcs
from simrel.views import number, tidy

_RHOS = [tidy(rho, 2) for rho in np.geomspace(1e-6, LARGEST_RHO, 161)]
_CLEARLY_SHORT = 0.9  # of the formula's cost: a rough search is enough to say what such a budget lacks
_ROUGH_REPLICATES = 10_000


class SelectionPlanner(Planner[SelectionScenario]):
    def __init__(self, scenario: SelectionScenario, search: Search) -> None:
        super().__init__(scenario, search)
        self.pcs = plannable_pcs(scenario.goal.pcs, scenario.design_count)
        self.costs = priced(scenario.costs)
        self.family = RATE_FAMILIES[scenario.model.rate]
        self.locations = np.array(scenario.model.location)

    def _scheduler(self, locations: Floats) -> Scheduler:
        scenario, model = self.scenario, self.scenario.model
        needs = log_information_needed(self.family, locations, model.spread, model.error_variance)
        return Scheduler(needs, scenario.exponents, scenario.plan.time_step, self.costs, scenario.goal.duration)

    def _formula_meets(self, units: int, rho: float, points: tuple[float, float], fitted: float = 1.0) -> bool:
        pcs, incorrect = selection_probabilities(self.scenario, units, rho, points)
        return pcs * fitted >= self.pcs and incorrect <= (self.scenario.goal.incorrect_selection or 1.0)

    def _rough_units(self, rho: float, fitted: float = 1.0) -> int | None:
        return smallest_integer(
            lambda n: self._formula_meets(n, rho, rough_critical_values(self.scenario, n), fitted), 2, MOST_UNITS
        )

    def _too_close(self, rho: float) -> InputError:
        scenario = self.scenario
        points = rough_critical_values(scenario, MOST_UNITS)

        gaps = (scenario.model.spread * np.geomspace(1e-4, 1e3, 400)).tolist()

        def enough(steps: int) -> bool:
            planner = type(self)(scenario.with_section("goal", indifference=gaps[steps]), self.search)
            return planner._formula_meets(MOST_UNITS, rho, points)

        nearest = 1.05 * gaps[smallest_integer(enough, 0, len(gaps) - 1) or 0]
        pcs, _ = selection_probabilities(scenario, MOST_UNITS, rho, points)
        return InputError(
            f"goal.indifference of {scenario.indifference:g} is too small beside model.spread: even {MOST_UNITS:,} "
            f"units of each design, the most allowed, give a PCS of about {pcs:.3f}. They could meet the goal at an "
            f"indifference of about {nearest:.2g}."
        )

    def approximate(self) -> Found:
        """Yu's method: n from Proposition 2, and schedules from equation (11) at the planning values."""
        scenario, rho = self.scenario, self.scenario.plan.rho
        if rho == 0:
            raise InputError("plan.rho must be above 0: no finite test removes all measurement error. Try 0.01.")
        start = self._rough_units(rho)
        units = start and smallest_integer(
            lambda n: self._formula_meets(n, rho, critical_values(scenario, n, rho)), 2, MOST_UNITS, start
        )
        if not units:
            raise self._too_close(rho)
        scheduler = self._scheduler(self.locations)
        schedule = scheduler.cheapest([units] * scenario.design_count, rho)
        if schedule is None:
            raise InputError(f"At plan.rho = {rho:g}: {scheduler.too_slow(rho)}")
        if schedule.breaches(scenario.goal, self.costs):
            raise InputError(
                f"goal.budget is too small for Yu's plan, which costs {number(schedule.cost(self.costs))} at "
                f"plan.rho = {rho:g}. The verified method chooses rho too, and often costs less."
            )
        pcs, _ = selection_probabilities(scenario, units, rho, critical_values(scenario, units, rho))
        note = f"The large-sample formula promises a least favourable PCS of {pcs:.3f}."
        return Found({**plan_of(schedule), "rho": rho}, "approximate", [note])

    def _guesses(self) -> dict[float, int]:
        """The formula's units at each rho, allowing for the tests that a non-positive slope leaves undecided."""
        guesses: dict[float, int] = {}
        for rho in _RHOS:
            usable = 1 - share_not_positive(self.family, self.scenario.model.spread, rho)
            earlier = 0
            units = self._rough_units(rho)
            while units is not None and units > earlier:
                earlier = units
                units = self._rough_units(rho, usable ** (units * self.scenario.design_count))
            if units is None:
                break
            guesses[rho] = units
        if not guesses:
            raise self._too_close(_RHOS[0])
        return guesses

    def _families(self) -> list[Candidates]:
        """Schedules are sized for the slower of a design's two configurations, or for the slowest design of all."""
        scenario, guesses = self.scenario, self._guesses()
        both, _ = scenario.configurations(self.locations[:, None], np.array(scenario.exponents)[:, None])
        slower = both.max(axis=0)[:, 0]
        schedulers = [self._scheduler(slower)]
        if len(set(scenario.exponents)) == 1:
            schedulers.append(self._scheduler(np.full_like(slower, slower.max())))
        families = [
            Candidates(each, {rho: n for rho, n in guesses.items() if each.cheapest([n] * len(slower), rho)})
            for each in schedulers
        ]
        if not families[0].guesses:
            raise schedulers[0].too_slow(max(guesses))
        return families

    def verified(self) -> Found:
        goal = self.scenario.goal
        check_confirmable(self.pcs, goal.incorrect_selection, self.search.replicates)
        families = self._families()
        first = families[0]
        formula_cost, _, formula_rho = first.by_formula()
        search = self.search.with_section("goal", budget=None)
        if goal.budget is not None and goal.budget < _CLEARLY_SHORT * formula_cost:
            search = search.with_section("run", replicates=_ROUGH_REPLICATES)

        least_cost = math.inf
        for cleaner in (3, 1, 30):  # the formula flatters noisy measurement, so start on the clean side of its optimum
            least_cost = first.explore(search, formula_rho / cleaner, least_cost)
        if first.leader is None:
            raise self._out_of_reach(first)
        for family in families:
            least_cost = family.climb(search, first.leader, least_cost)
        by_cost = heapq.merge(
            *(plans for each in families for plans in each.growing_plans()), key=lambda priced_plan: priced_plan[0]
        )
        plan = self.search.cheapest(self._within_budget(by_cost, first))
        if plan is None:
            raise self._out_of_reach(first)
        note = (
            f"Measurement error adds at most {100 * plan['rho']:.3g}% to the variance of any design's log rates "
            "(plan.rho), in both configurations."
        )
        return Found(plan, "best-found", [note])

    def _within_budget(self, by_cost: Iterator[tuple[float, RateKeys]], family: Candidates) -> Iterator[RateKeys]:
        budget = self.scenario.goal.budget or math.inf
        for cost, plan in by_cost:
            if cost > budget:
                raise InputError(
                    f"goal.budget of {number(budget)} is too small: the cheapest plan found that meets the goal costs "
                    f"about {number(float(math.ceil(cost)))}. This budget buys {self._bought(family, budget)}."
                )
            yield plan

    def _bought(self, family: Candidates, budget: float) -> str:
        promises = []
        for rho in list(family.guesses)[::5]:
            if (units := family.affordable(rho, budget)) >= 2:
                points = rough_critical_values(self.scenario, units)
                promises.append((selection_probabilities(self.scenario, units, rho, points)[0], units, rho))
        plans = [family.plan(units, rho) for _, units, rho in sorted(promises)[-6:]]
        cells = self.search.estimate(plans, _ROUGH_REPLICATES) if plans else []
        pcs = max((cell.metric("pcs", configuration=LEAST_FAVOURABLE).low for cell in cells), default=0.0)
        if pcs * self.scenario.design_count <= 1:
            return "no more than a guess"
        return f"a PCS of about {math.floor(100 * pcs) / 100:.2f}"

    def _out_of_reach(self, family: Candidates) -> InputError:
        target = family.by_formula()[2] / 30
        rho = min(family.guesses, key=lambda rho: abs(math.log(rho / target)))
        units = most_units(family.guesses[rho])
        cell = self.search.judge(family.plan(units, rho))
        figures = (cell.metric(name, configuration=LEAST_FAVOURABLE) for name in ("pcs", "incorrect_selection"))
        pcs, incorrect = (figure.text for figure in figures)
        return InputError(
            f"No plan tried meets the goal. With {units:,} units of each design, the least favourable PCS is {pcs}, "
            f"and incorrect selection {incorrect}. More units cannot mend a wrong assumption, a wide prior or a test "
            "that is too short: ease the goal, or change those."
        )
