"""The cheapest test for a precision: start from the large-sample plan, then size it and reallocate it by simulation."""

import bisect
import contextlib
import math
from collections.abc import Sequence
from typing import Any

from simrel.engine.records import Cell, Metric, find_metric
from simrel.errors import InputError
from simrel.life.life_study.allocator import Allocator
from simrel.life.life_study.bounds import Bound
from simrel.life.life_study.scenario import LifeScenario
from simrel.life.life_study.sizing import MOST_PLANNED_UNITS, Arrangement, Shares
from simrel.life.life_study.wording import remedy_for_coverage
from simrel.planning.integers import smallest_integer
from simrel.planning.planner import Found
from simrel.planning.search import Search
from simrel.sections.coverage import doubt
from simrel.views import number

# Every total up to 200, and then steps of 1%, which is about what simulation can tell apart.
_TOTALS = [*range(1, 200), *(round(200 * 100 ** (step / 460)) for step in range(461))]
_PROBE_REPLICATES = 128
_ALLOCATION_STEPS = (0.12, 0.12, 0.05)


class FewestUnits(Allocator):
    def __init__(self, scenario: LifeScenario, search: Search, arrangement: Arrangement | None) -> None:
        super().__init__(scenario, search, arrangement)
        self.guess = self.large_sample.units(self.shares)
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

    def _totals(self, shares: Shares) -> list[int]:
        return _TOTALS[smallest_integer(lambda i: self.can_run(_TOTALS[i], shares), 0, len(_TOTALS) - 1) :]

    def approximate(self) -> Found:
        self.require_right_model()
        total = max(math.ceil(self.guess - 1e-6), self._totals(self.shares)[0])
        note = "The size comes from the expected information of maximum likelihood, and ignores tests with no estimate."
        return Found(self.plan_of(total, self.shares), "approximate", [note, *self.notes()])

    def best_of(self, rivals: Sequence[Arrangement]) -> "FewestUnits":
        """The planner of the arrangement that needs the fewest units, which at a tie is this one."""
        if not rivals:
            return self
        lean, planners = self.lean_search(), [self]
        for rival in rivals:
            with contextlib.suppress(InputError):  # it is out of reach
                planners.append(FewestUnits(self.scenario, self.search, rival))
        total = self._fewest(lean, self.shares, self.guess)
        plans = [planner.plan_of(total, planner.shares) for planner in planners]
        leader = planners[plans.index(lean.best(plans, self.shortfall)[0])]
        return leader if leader is not self and leader._fewest(lean, leader.shares, total) < total else self

    def verified(self) -> Found:
        lean = self.lean_search()
        if not self.estimations.model_is_right:
            self._probe(lean)
        shares = self.shares
        total = self._fewest(lean, shares, self.guess)
        for step in _ALLOCATION_STEPS if len(shares) > 1 else ():
            rival = self._best_allocation(lean, total, shares, step)
            if rival != shares and (fewer := self._fewest(lean, rival, total)) <= total:
                total, shares = fewer, rival
        # A search on the modified root may be a unit off the pivotal interval's answer.
        may_be_pivotal = self.scenario.goal.intervals is None and self.estimations.design.has_pivots
        least, search = (total - 1, self.search) if may_be_pivotal and not self.scenario.model.causes else (total, lean)
        totals = [size for size in self._totals(shares) if size >= least and self.is_affordable(size, shares)]
        if not totals:
            raise self._over_the_limits(total, shares)
        place = search.smallest(lambda i: self.plan_of(totals[i], shares), 0, len(totals) - 1, 0)
        if place is None and totals[-1] < MOST_PLANNED_UNITS:
            raise self._over_the_limits(totals[-1] + 1, shares)
        if place is None:
            raise self._out_of_reach(self.search.estimate([self.plan_of(totals[-1], shares)], _PROBE_REPLICATES)[0])
        notes = [*self.notes(), *self._why_so_large(lean, total, shares)]
        return Found(self.plan_of(totals[place], shares), "best-found", notes)

    def _why_so_large(self, search: Search, total: int, shares: Shares) -> list[str]:
        smaller = [size for size in self._totals(shares) if size < total]
        if not smaller or self.shortfall(cell := search.judge(self.plan_of(smaller[-1], shares))).high > 1:
            return []
        remedy = remedy_for_coverage(self.estimations)
        return [f"Fewer units would be precise enough, but their interval {self._short_interval(cell)}. {remedy}"]

    def _over_the_limits(self, total: int, shares: Shares) -> InputError:
        cost = self.cost(total, shares)
        keys = " or ".join(f"goal.{key}" for key in ("total_units", "budget") if getattr(self.scenario.goal, key))
        return InputError(
            f"{keys} is too small for this precision, which needs about {total:,} units"
            f"{'' if cost is None else f' at a cost of {number(cost)}'}. Raise it, or leave out the goal of precision "
            "to see what it buys."
        )

    def _probe(self, search: Search) -> None:
        """A wrong model's bias may rule the goal out at any size, which one small run shows."""
        (cell,) = search.estimate([self.plan_of(MOST_PLANNED_UNITS, self.shares)], _PROBE_REPLICATES)
        if self.shortfall(cell).low > 1:
            raise self._out_of_reach(cell)

    def _out_of_reach(self, cell: Cell) -> InputError:
        if self.shortfall(cell).estimate <= 1 and (reason := self._short_interval(cell)):
            return InputError(
                f"No plan meets the goal: one that is precise enough has an interval that {reason}. "
                + remedy_for_coverage(self.estimations)
            )
        bound = max(
            self.estimations.bounds,
            key=lambda bound: _growth(bound, _metric(cell, bound.metric, bound.labels).estimate),
        )
        reached, key = _metric(cell, bound.metric, bound.labels).estimate, bound.metric
        if key == "rmse":
            reached, key = reached / bound.most * (self.scenario.goal.relative_rmse or 1.0), "relative_rmse"
        cause = "" if self.estimations.model_is_right else " The fitted model is wrong, and its bias stays at any size."
        return InputError(
            f"No plan of up to {MOST_PLANNED_UNITS:,} units meets the goal: the largest reaches about "
            f"goal.{key} = {reached:.3g}.{cause}"
        )

    def _short_interval(self, cell: Cell) -> str | None:
        confidence, judged = self.scenario.goal.confidence, self.estimations.judged_intervals
        reasons = (doubt(cell.metrics, confidence, **_metric(cell, "coverage", own).labels) for own in judged)
        return next(filter(None, reasons), None)

    def _fewest(self, search: Search, shares: Shares, guess: float) -> int:
        totals = self._totals(shares)

        def meets(place: int) -> bool:
            cell = search.judge(self.plan_of(totals[place], shares))
            if not self.estimations.model_is_right and self.shortfall(cell).high <= 1 and self._short_interval(cell):
                raise self._out_of_reach(cell)  # more units only shrink the interval about its bias
            return cell.verdict == "meets"

        place = smallest_integer(meets, 0, len(totals) - 1, bisect.bisect_left(totals, guess))
        if place is None:
            raise self._out_of_reach(search.estimate([self.plan_of(totals[-1], shares)], _PROBE_REPLICATES)[0])
        # Failures are rounded up, so a slightly smaller test with as many of them may do as well.
        reach = min(math.ceil(1 / self.sizing.least_fraction), 10)
        nearby = (i for i in range(max(place - reach, 0), place - 1) if totals[place] - totals[i] <= reach)
        return totals[next(filter(meets, nearby), place)]

    def _best_allocation(self, search: Search, total: int, shares: Shares, step: float) -> Shares:
        rivals = self.nearby(shares, max(step, 1 / total))
        runnable = [rival for rival in [shares, *rivals] if self.can_run(total, rival)]
        by_units = {tuple(self.sizing.allocate(total, rival)): rival for rival in reversed(runnable)}
        plans = [self.plan_of(total, rival) for rival in by_units.values()]
        return list(by_units.values())[plans.index(search.best(plans, self.shortfall)[0])]

    def shortfall(self, cell: Cell) -> Metric:
        """Roughly how many times larger the test must be to meet its hardest goal."""
        figures = [(bound, _metric(cell, bound.metric, bound.labels)) for bound in self.estimations.bounds]
        estimate, low, high = (
            max(_growth(bound, getattr(metric, part)) for bound, metric in figures)
            for part in ("estimate", "low", "high")
        )
        return Metric("shortfall", estimate, math.nan, low, high)


def _metric(cell: Cell, name: str, labels: dict[str, Any]) -> Metric:
    """The default interval depends on the size of the test, and on the search."""
    others = [{**labels, "interval": interval} for interval in ("modified-likelihood", "pivotal")]
    return next(filter(None, (find_metric(cell.metrics, name, **own) for own in (labels, *others))))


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
