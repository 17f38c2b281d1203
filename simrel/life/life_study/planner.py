"""Planning a life study: theory arranges the stresses or steps, and simulation picks and sizes an arrangement."""

from dataclasses import replace

from simrel.errors import InputError
from simrel.life.life_study.fewest_units import FewestUnits
from simrel.life.life_study.levels import LevelSearch
from simrel.life.life_study.most_precise import MostPrecise
from simrel.life.life_study.scenario import LifeScenario
from simrel.life.life_study.sizing import Arrangement
from simrel.life.life_study.step_times import step_arrangements
from simrel.planning.planner import Found, Planner
from simrel.planning.search import Search


class LifePlanner(Planner[LifeScenario]):
    def __init__(self, scenario: LifeScenario, search: Search) -> None:
        super().__init__(scenario, search)
        goal, plan = scenario.goal, scenario.plan
        if not (goal.asks_precision or goal.total_units or goal.budget or (plan.steps and plan.units)):
            raise InputError(
                "There is no precision to plan for. Give goal.precision_factor (1.5 asks for limits within a factor "
                "of 1.5 of the estimate), goal.relative_rmse or goal.width. Or give goal.total_units or goal.budget, "
                "for the most precise test that they allow."
            )
        arrangements: list[Arrangement] = []
        if goal.stress_range:
            arrangements = LevelSearch(scenario).arrangements()
        elif plan.steps:
            arrangements = step_arrangements(scenario)
        self.rivals = arrangements[1:]
        planner = FewestUnits if goal.asks_precision else MostPrecise
        self.first = planner(scenario, search, arrangements[0] if arrangements else None)
        self.search = self.first.search  # it knows how many replicates this study can afford

    def approximate(self) -> Found:
        return self.first.approximate()

    def verified(self) -> Found:
        first = self.first
        if isinstance(first, MostPrecise):
            return first.verified([MostPrecise(self.scenario, self.search, rival) for rival in self.rivals])
        leader = first.best_of(self.rivals)
        found = leader.verified()
        if leader is first:
            return found
        note = "Simulation and large-sample theory disagree: the stresses or steps that theory prefers need more units."
        return replace(found, notes=[note, *found.notes])
