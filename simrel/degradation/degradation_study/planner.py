"""The cheapest degradation test that reaches a precision, or the most precise one within a budget.

Short pilot runs rank the layouts, on the rule that error falls as the root of the number of units. The best few are
then sized and compared by full simulation, and the winner trades units against time in fine steps.
"""

import functools
import math
from typing import NamedTuple

from simrel.degradation.degradation_study.layouts import Layout, LayoutKeys, interval_step, layouts
from simrel.degradation.degradation_study.scenario import DegradationCosts, DegradationRun, DegradationScenario
from simrel.degradation.degradation_study.wording import coverage_remedy
from simrel.engine.records import Cell, Metric
from simrel.errors import InputError
from simrel.planning.integers import smallest_integer
from simrel.planning.planner import Found, Planner
from simrel.planning.search import Search
from simrel.sections.coverage import shortfall
from simrel.views import counted, number

# Each round of pilots: its replicates, the most units that it simulates, and how many layouts go on.
_ROUNDS = ((128, 24, 40), (512, 60, 12), (2048, 120, 5))
_FEWEST_TO_SCALE_LIMITS = 6  # with fewer units, limits widen much faster than the root rule says


class Forecast(NamedTuple):
    """The size that a layout needs, or that the budget buys, and the error expected at that size."""

    layout: Layout
    units: float
    error: float

    @property
    def whole_units(self) -> int:
        return max(math.ceil(min(self.units, self.layout.most_units)), self.layout.fewest_units)


class DegradationPlanner(Planner[DegradationScenario]):
    def __init__(self, scenario: DegradationScenario, search: Search) -> None:
        super().__init__(scenario, search)
        goal = scenario.goal
        if not (goal.most_error or goal.budget):
            raise InputError("There is nothing to plan for. Give goal.precision_factor, such as 1.2, or goal.budget.")
        self.key = f"goal.{goal.precision_key}"
        self.costs = scenario.costs or DegradationCosts(per_unit=1.0)
        if not (self.costs.per_unit or self.costs.per_reading):
            raise InputError("Units are free, so no number of them is best. Give costs.per_unit or costs.per_reading.")
        self.labels = scenario.goal_labels()
        name = self.labels["estimator"]
        path = goal.fitted_path if name == "general-path" else None
        only = {"quantities": goal.quantities[:1], "estimators": [name], "fitted_path": path}
        only["intervals"] = list(goal.intervals[:1]) if goal.precision_factor else []
        # The search needs only the figure that the goal is set on. The budget is kept by arithmetic.
        self.light = search.with_section("goal", **only, budget=None if goal.most_error else goal.budget)
        self.light = self.light.with_section("run", bootstrap_every=DegradationRun().bootstrap_every)

    def _error(self, cell: Cell) -> Metric:
        return cell.metric(self.scenario.goal.precision_metric, **self.labels)

    def _is_precise(self, plan: LayoutKeys) -> bool:
        """Coverage may fall as a test grows, so it is judged only on the winner."""
        return self._error(self.light.judge(plan)).high <= (self.scenario.goal.most_error or math.inf)

    def _check_coverage(self, cell: Cell, units: int) -> None:
        goal = self.scenario.goal
        if goal.precision_factor and (reason := shortfall(cell.metrics, goal.confidence, **self.labels)):
            raise InputError(
                f"{self.key} cannot be planned on the {goal.intervals[0]} interval. With {counted(units, 'unit')} "
                f"it is narrow enough, but {reason}. {coverage_remedy(self.scenario)}"
            )

    def _cost(self, layout: Layout, units: float) -> float:
        fixed = self.costs.of(0, layout.times)
        return fixed + units * (self.costs.of(1, layout.times) - fixed)

    def _bought(self, layout: Layout, money: float) -> int:
        fixed = self._cost(layout, 0)
        return math.floor(min((money - fixed) / (self._cost(layout, 1) - fixed) + 1e-10, layout.most_units))

    def _candidates(self) -> list[Forecast]:
        goal, every = self.scenario.goal, layouts(self.scenario)
        least = min(self._cost(layout, layout.fewest_units) for layout in every)
        if goal.budget and goal.budget < least:
            raise InputError(f"goal.budget buys no test that can be fitted. The smallest costs {number(least)}.")
        if goal.most_error or not goal.budget:
            return [Forecast(layout, math.inf, math.inf) for layout in every]
        bought = [Forecast(layout, self._bought(layout, goal.budget), math.inf) for layout in every]
        return [forecast for forecast in bought if forecast.units >= forecast.layout.fewest_units]

    @functools.cached_property
    def _finalists(self) -> list[Forecast]:
        forecasts = self._candidates()
        fewest = _FEWEST_TO_SCALE_LIMITS if self.scenario.goal.precision_factor else 1
        for replicates, most_units, kept in _ROUNDS:
            sizes = [max(min(one.whole_units, most_units), one.layout.fewest_units, fewest) for one in forecasts]
            plans = [one.layout.plan(size) for one, size in zip(forecasts, sizes, strict=True)]
            errors = [self._error(cell).estimate for cell in self.light.estimate(plans, replicates)]
            forecasts = sorted(map(self._scaled, forecasts, sizes, errors), key=self._rank)[:kept]
        if not math.isfinite(forecasts[0].error):
            raise InputError(
                "No plan works: the {estimator} estimate of {quantity}, or a limit on it, too often does not exist. "
                "Choose other goal.estimators, or a longer test.".format(**self.labels)
            )
        return [forecast for forecast in forecasts if math.isfinite(forecast.error)]

    def _scaled(self, forecast: Forecast, pilot_units: int, error: float) -> Forecast:
        if not math.isfinite(error):
            return forecast._replace(error=math.inf)
        precision = self.scenario.goal.most_error
        if precision and self.scenario.goal.precision_factor:  # it is the factor's log that falls as an error does
            error, precision = math.log(error), math.log(precision)
        if precision:
            return Forecast(
                forecast.layout, max(pilot_units * (error / precision) ** 2, forecast.layout.fewest_units), precision
            )
        return forecast._replace(error=error * math.sqrt(pilot_units / forecast.units))

    def _rank(self, forecast: Forecast) -> tuple[float, bool, float]:
        return forecast.error, forecast.units > forecast.layout.most_units, self._cost(forecast.layout, forecast.units)

    def _check_reach(self, layout: Layout) -> None:
        """Bias puts a floor under the error, which no number of units gets below."""
        error = self._error(self.light.estimate([layout.plan(layout.most_units)], 256)[0])
        if error.estimate > (self.scenario.goal.most_error or math.inf):
            raise InputError(
                f"{self.key} is out of reach: {layout.most_units:,} units, the most that are tried, give about "
                f"{error.estimate:.3g}. Ask for less, allow a longer test, or choose an estimator with less bias."
            )

    def _within_budget(self, layout: Layout, units: int) -> None:
        budget, cost = self.scenario.goal.budget, self._cost(layout, units)
        if budget and cost > budget * (1 + 1e-9):
            raise InputError(
                f"{self.key} needs about {number(cost)}, which is over goal.budget. Raise the budget, or leave "
                f"out {self.key} to get the most precise plan within it."
            )

    def _notes(self) -> list[str]:
        if self.scenario.goal.duration is None:
            return ["The schedule was kept. Give goal.duration to have it chosen too."]
        return ["Evenly spaced schedules were searched, with up to 100 inspections."]

    def approximate(self) -> Found:
        best = self._finalists[0]
        if self.scenario.goal.most_error:
            self._check_reach(best.layout)
        note = "Its size scales a pilot simulation by the root of the number of units."
        return Found(best.layout.plan(best.whole_units), "approximate", [*self._notes(), note])

    def verified(self) -> Found:
        if not self.scenario.goal.most_error:
            plans = [plan for one in self._finalists for plan in self._spending_all(one.layout, one.whole_units)]
            return Found(self.light.best(plans, self._error)[0], "best-found", self._notes())
        self._check_reach(self._finalists[0].layout)
        layout, units = self._polished(*self._cheapest())
        stride = 1
        while units <= layout.most_units:
            self._within_budget(layout, units)
            if (cell := self.search.confirm(layout.plan(units))).verdict == "meets":
                return Found(layout.plan(units), "best-found", self._notes())
            self._check_coverage(cell, units)
            self.search.tried.refuted += 1
            units, stride = units + max(stride, units // 100), 2 * stride
        raise InputError(f"{self.key} was not confirmed with {layout.most_units:,} units. Ask for a little less.")

    def _cheapest(self) -> tuple[Layout, int]:
        best, least = (self._finalists[0].layout, self._finalists[0].layout.most_units), math.inf
        for one in self._finalists:
            layout = one.layout

            def meets(units: int, layout: Layout = layout) -> bool:
                return self._is_precise(layout.plan(units))

            most = self._bought(layout, least * (1 - 1e-9))
            units = smallest_integer(meets, layout.fewest_units, most, one.whole_units if least == math.inf else most)
            if units is not None:
                best, least = (layout, units), self._cost(layout, units)
        return best

    def _stretches(self, layout: Layout, units: int, money: float) -> tuple[float, int]:
        """The step in which the layout's interval may change, and the most steps that time and money allow."""
        goal = self.scenario.goal
        step = interval_step(float(layout.times[1]), goal.min_interval)
        longest = goal.duration or 0.0
        if self.costs.per_time:
            longest = min(longest, layout.times[-1] + (money - self._cost(layout, units)) / self.costs.per_time)
        return step, math.floor(longest / (len(layout.times) - 1) / step + 1e-11)

    def _spending_all(self, layout: Layout, units: int) -> list[LayoutKeys]:
        """The plan, and where whole units leave money over, the same with that money spent on a longer test."""
        plans: list[LayoutKeys] = [layout.plan(units)]
        if layout.schedule:
            step, most = self._stretches(layout, units, self.scenario.goal.budget or 0.0)
            if most * step > layout.times[1] * (1 + 1e-9):
                plans.append(layout.with_interval(most * step).plan(units))
        return plans

    def _polished(self, layout: Layout, units: int) -> tuple[Layout, int]:
        """Try sizes near the winner's, each with the shortest test that meets the goal."""
        best = layout, units
        nearby = (units + change * max(1, units // 16) for change in (0, -1, -2, 1))
        for size in nearby if layout.schedule and self.costs.per_time else ():
            if layout.fewest_units <= size <= layout.most_units:
                step, most = self._stretches(layout, size, self._cost(*best) * (1 - 1e-9))

                def meets(steps: int, size: int = size, step: float = step) -> bool:
                    return self._is_precise(layout.with_interval(steps * step).plan(size))

                if steps := smallest_integer(meets, 1, most, most):
                    best = layout.with_interval(steps * step), size
        return best
