"""The search: start from the large-sample plan, then size it and reallocate it by simulation."""

import bisect
import math
from dataclasses import replace

from simrel.engine.records import Cell, Metric
from simrel.errors import InputError, option
from simrel.life.life_study.estimations import Bound, Estimations
from simrel.life.life_study.large_sample import LargeSample, moved
from simrel.life.life_study.scenario import LifeScenario
from simrel.life.life_study.sizing import Shares, SizeKeys, Sizing
from simrel.life.life_study.study import LifeStudy
from simrel.planning.integers import smallest_integer
from simrel.planning.planner import Found, Planner
from simrel.planning.search import Search

MOST_PLANNED_UNITS = 20_000
# Every total up to 200, and then steps of 1%, which is about what simulation can tell apart.
_TOTALS = [*range(1, 200), *(round(200 * 100 ** (step / 460)) for step in range(461))]
_PROBE_REPLICATES = 128
_ALLOCATION_STEPS = (0.12, 0.12, 0.05)
_MOST_RIVALS = 12


class LifePlanner(Planner[LifeScenario]):
    def __init__(self, scenario: LifeScenario, search: Search) -> None:
        goal, levels = scenario.goal, scenario.plan.levels
        if not goal.asks_precision:
            raise InputError(
                "There is no precision to plan for. Give goal.precision_factor (1.5 asks for limits within a factor "
                "of 1.5 of the estimate), goal.relative_rmse or goal.width."
            )
        self.sizing = Sizing(scenario.plan, 1 if levels == 1 else 2)
        study = LifeStudy(scenario.with_plan(self.sizing.keys([MOST_PLANNED_UNITS // levels] * levels)), 0)
        super().__init__(
            scenario, search.with_section("run", replicates=scenario.run.replicates or study.default_replicates)
        )
        self.estimations = study.estimations
        self.large_sample = LargeSample(self.estimations)
        self.least_share = min(goal.least_share, 1 / levels)
        self.shares = self.large_sample.best_shares(self.least_share)
        self.guess = self.large_sample.units(self.shares)
        if math.isinf(self.guess):
            raise InputError(
                "No number of units can estimate this model: the test sees too few failures, or too few inspections. "
                "Lengthen it, raise the stresses, or use the fixed-shape estimator."
            )
        if self.guess > MOST_PLANNED_UNITS:
            raise InputError(
                f"The goal needs about {self.guess:,.0f} units, and plans go up to {MOST_PLANNED_UNITS:,}. "
                f"That many reach about {self._reachable()}. Loosen the goal, or lengthen the test."
            )

    def _reachable(self) -> str:
        goal, looser = self.scenario.goal, math.sqrt(self.guess / MOST_PLANNED_UNITS)
        reached = {
            "precision_factor": goal.precision_factor and math.exp(min(math.log(goal.precision_factor) * looser, 700)),
            "relative_rmse": goal.relative_rmse and goal.relative_rmse * looser,
            "width": goal.width and goal.width * looser,
        }
        return " and ".join(f"goal.{key} = {value:.4g}" for key, value in reached.items() if value)

    def _plan(self, total: int, shares: Shares) -> SizeKeys:
        return self.sizing.keys(self.sizing.allocate(total, shares))

    def _can_run(self, total: int, shares: Shares) -> bool:
        """Whether there are enough failures for the estimators."""
        if total < self.sizing.fewest_units:
            return False
        try:
            Estimations(self.scenario.with_plan(self._plan(total, shares)))
        except InputError:
            return False
        return True

    def _totals(self, shares: Shares) -> list[int]:
        return _TOTALS[smallest_integer(lambda i: self._can_run(_TOTALS[i], shares), 0, len(_TOTALS) - 1) :]

    @property
    def _model_is_right(self) -> bool:
        known = self.estimations.methods[0].family.known_spread
        return self.estimations.family_is_right and math.isclose(
            known or self.estimations.at_use.spread, self.estimations.at_use.spread
        )

    def approximate(self) -> Found:
        if not self._model_is_right:
            raise InputError(
                "the large-sample formulas hold only where the fitted model is right. Use "
                f"{option('method', 'verified')}."
            )
        total = max(math.ceil(self.guess - 1e-6), self._totals(self.shares)[0])
        note = "The size comes from the expected information of maximum likelihood, and ignores tests with no estimate."
        return Found(self._plan(total, self.shares), "approximate", [note, *self._notes()])

    def verified(self) -> Found:
        lean = replace(self.search, scenario=self._judged_only())
        if not self._model_is_right:
            self._probe(lean)
        shares = self.shares
        total = self._fewest(lean, shares, self.guess)
        for step in _ALLOCATION_STEPS if len(shares) > 1 else ():
            rival = self._best_allocation(lean, total, shares, step)
            if rival != shares and (fewer := self._fewest(lean, rival, total)) <= total:
                total, shares = fewer, rival
        totals = [size for size in self._totals(shares) if size >= total]
        place = self.search.smallest(lambda i: self._plan(totals[i], shares), 0, len(totals) - 1, 0)
        if place is None:
            raise self._out_of_reach(self.search.estimate([self._plan(totals[-1], shares)], _PROBE_REPLICATES)[0])
        return Found(self._plan(totals[place], shares), "best-found", self._notes())

    def _notes(self) -> list[str]:
        floor = f"Each stress was kept at about {100 * self.least_share:.3g}% of the units or more (goal.least_share)."
        return [*self.sizing.notes, *([floor] if min(self.shares) < self.least_share + 1e-6 < 0.5 else [])]

    def _judged_only(self) -> LifeScenario:
        """The scenario without the estimators and intervals that the goal does not judge."""
        scenario, bounds = self.search.scenario, self.estimations.bounds
        used = {bound.labels.get("interval") for bound in bounds}
        intervals = [name for name in scenario.goal.intervals or ["likelihood"] if name in used]
        if scenario.goal.estimators[0] != "fixed-shape":
            scenario = scenario.with_plan({"assumed_shape": None})
        return scenario.with_section("goal", estimators=scenario.goal.estimators[:1], intervals=intervals)

    def _probe(self, search: Search) -> None:
        """A wrong model's bias may rule the goal out at any size, which one small run shows."""
        (cell,) = search.estimate([self._plan(MOST_PLANNED_UNITS, self.shares)], _PROBE_REPLICATES)
        if cell.verdict == "fails":
            raise self._out_of_reach(cell)

    def _out_of_reach(self, cell: Cell) -> InputError:
        bound = max(self.estimations.bounds, key=lambda bound: _growth(bound, _metric(cell, bound).estimate))
        reached, key = _metric(cell, bound).estimate, bound.metric
        if key == "rmse":
            reached, key = reached / bound.most * (self.scenario.goal.relative_rmse or 1.0), "relative_rmse"
        cause = "" if self._model_is_right else " The fitted model is wrong, and its bias stays at any size."
        return InputError(
            f"No plan of up to {MOST_PLANNED_UNITS:,} units meets the goal: the largest reaches about "
            f"goal.{key} = {reached:.3g}.{cause}"
        )

    def _fewest(self, search: Search, shares: Shares, guess: float) -> int:
        totals = self._totals(shares)

        def meets(place: int) -> bool:
            return search.meets(self._plan(totals[place], shares))

        place = smallest_integer(meets, 0, len(totals) - 1, bisect.bisect_left(totals, guess))
        if place is None:
            raise self._out_of_reach(search.estimate([self._plan(totals[-1], shares)], _PROBE_REPLICATES)[0])
        # Failures are rounded up, so a slightly smaller test with as many of them may do as well.
        reach = min(math.ceil(1 / self.sizing.least_fraction), 10)
        nearby = (i for i in range(max(place - reach, 0), place - 1) if totals[place] - totals[i] <= reach)
        return totals[next(filter(meets, nearby), place)]

    def _best_allocation(self, search: Search, total: int, shares: Shares, step: float) -> Shares:
        rivals = sorted(moved(shares, max(step, 1 / total), self.least_share), key=self.large_sample.units)
        runnable = [rival for rival in [shares, *rivals[:_MOST_RIVALS]] if self._can_run(total, rival)]
        by_units = {tuple(self.sizing.allocate(total, rival)): rival for rival in reversed(runnable)}
        plans = [self.sizing.keys(units) for units in by_units]
        return list(by_units.values())[plans.index(search.best(plans, self._shortfall)[0])]

    def _shortfall(self, cell: Cell) -> Metric:
        """Roughly how many times larger the test must be to meet its hardest goal."""
        figures = [(bound, _metric(cell, bound)) for bound in self.estimations.bounds]
        estimate, low, high = (
            max(_growth(bound, getattr(metric, part)) for bound, metric in figures)
            for part in ("estimate", "low", "high")
        )
        return Metric("shortfall", estimate, math.nan, low, high)


def _metric(cell: Cell, bound: Bound) -> Metric:
    return cell.metric(bound.metric, **bound.labels)


def _growth(bound: Bound, value: float) -> float:
    """Errors fall with the root of the units, and the share of failed fits exponentially."""
    if math.isnan(value):
        return math.inf
    if bound.metric == "no_estimate":
        return 0.0 if value <= 0 else math.inf if value >= 1 else math.log(bound.most) / math.log(value)
    ratio = (
        math.log(max(value, 1.0)) / math.log(bound.most) if bound.metric == "precision_factor" else value / bound.most
    )
    return ratio * abs(ratio)
