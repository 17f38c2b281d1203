"""The keys of a `life-study` scenario."""

from typing import Annotated, Any, Literal, TypeAlias

from pydantic import Field

from simrel.engine.scenario import Scenario
from simrel.engine.schema import PAIR, RISING, Positive, Probability, Units
from simrel.life.life_study.model import Model
from simrel.life.life_study.plan import MOST_LEVELS, Plan
from simrel.models.life.methods import IntervalMethod
from simrel.models.life_law import FittedName
from simrel.sections.aliases import ALIASES
from simrel.sections.costs import Costs, check_budget
from simrel.sections.goals import Budget, PrecisionGoal

EstimatorName: TypeAlias = Literal["mle", "bias-corrected", "fixed-shape", "rank-regression"]


_Range: TypeAlias = Annotated[list[float], PAIR, RISING]


class Goal(Budget, PrecisionGoal):
    fitted: FittedName | None = None
    """The distribution that is fitted. By default the true one if it is weibull, lognormal or exponential, or else the
    Weibull."""
    estimators: list[EstimatorName] = Field(default=["mle"], min_length=1)
    """The estimators to compare, on the same samples. A goal is judged on the first."""
    intervals: list[IntervalMethod] | None = None
    """The intervals to study. A goal is judged on the first that is valid. By default: pivotal where it is exact or
    else modified-likelihood, then likelihood and wald."""
    confidence: Annotated[float, Field(ge=0.01, le=0.999)] = 0.95
    resamples: Annotated[int, Field(ge=100, le=100_000)] = 1000
    """Behind each bootstrap interval, and each bias correction that has no pivot. [count]"""
    relative_rmse: Positive | None = None
    """The most that each RMSE may be, over the true value. [share]"""
    width: Positive | None = None
    """The most that each interval's mean width may be. [that of the quantity]"""
    no_estimate: Probability = 0.01
    """Under a goal of precision, the most tests that may give no estimate. [share]"""
    least_share: Annotated[float, Field(gt=0, le=0.5)] = 0.1
    """The least share of the units that the planner puts at any stress, or of the failures in any step. [share]"""
    total_units: Units | None = None
    """The units at hand. With no goal of precision, the planner finds their most precise use. [count]"""
    stress_range: _Range | dict[str, _Range] | None = None
    """The least and most that a test can run at, for the planner to choose the stresses from: one pair, or a table
    with a pair for each of `model.stresses`. [stress]"""
    levels: Annotated[int, Field(ge=2, le=MOST_LEVELS)] | None = None
    """How many stresses, or combinations of them, the planner chooses. By default, the fewest that fix the model.
    [count]"""
    stress_step: Positive | dict[str, Positive] | None = None
    """Chosen stresses are multiples of this: one step, or a table by name. By default, the largest power of ten that
    cuts the range into 20 or more. [stress]"""

    @property
    def asks_precision(self) -> bool:
        return any((self.precision_factor, self.relative_rmse, self.width))


class LifeCosts(Costs):
    offered = ("per_unit", "per_time", "per_group_time", "per_unit_time")


class LifeScenario(Scenario):
    aliases = ALIASES["life-study"]

    model: Model
    plan: Plan
    goal: Goal = Goal()
    costs: LifeCosts | None = None

    def check(self) -> None:
        self._check_plan_stresses()
        self._check_range()
        check_budget(self.goal.budget, self.costs)
        if self.plan.assumed_shape and "fixed-shape" not in self.goal.estimators:
            raise ValueError(
                'plan.assumed_shape is for the fixed-shape estimator. Add "fixed-shape" to goal.estimators.'
            )
        if self.goal.fitted == "normal" and (self.model.acting or self.model.causes):
            raise ValueError("goal.fitted cannot be normal with stresses or causes. Fit the lognormal.")
        if self.model.causes and (self.plan.steps or self.plan.scheme == "interval"):
            raise ValueError("model.causes cannot be joined with plan.steps or plan.inspection_times.")

    @property
    def ranks_plans(self) -> bool:
        """Whether the planner may compare plans by their error alone."""
        return bool(self.goal.total_units or self.goal.budget or self.goal.stress_range or self.plan.steps)

    def _check_plan_stresses(self) -> None:
        acting, plan = self.model.acting, self.plan
        key = "plan.steps" if plan.steps else "plan.stresses"
        if not (plan.steps or plan.stresses):
            if acting and not self.goal.stress_range:
                raise ValueError("plan.stresses is missing: model.relation makes this an accelerated test.")
            return
        if not acting:
            raise ValueError(f"{key} needs model.relation, which says how stress shortens life.")
        if plan.steps and len(acting) > 1:
            raise ValueError(f"plan.steps takes one stress, and model.stresses has {len(acting)}.")
        for level in plan.stresses or ():
            self._check_names(level, "plan.stresses")
        levels = plan.stress_levels(acting)
        if plan.stresses and len(set(levels)) < len(levels):
            raise ValueError("plan.stresses repeats a stress. List each once, and give its units in plan.units.")
        for acceleration, stresses in zip(acting.accelerations, zip(*levels, strict=True), strict=True):
            acceleration.check(stresses, key)
        if len(acting) > 1 and (reason := acting.confusion(levels)):
            raise ValueError(f"plan.stresses {reason}")

    def _check_names(self, given: object, key: str) -> None:
        acting = self.model.acting
        if acting.are_named and not (isinstance(given, dict) and given.keys() == set(acting.names)):
            raise ValueError(
                f"{key} needs a table with exactly the names of model.stresses: {', '.join(acting.names)}."
            )
        if not acting.are_named and isinstance(given, dict):
            raise ValueError(f"{key} takes a table only where the stresses have names, in model.stresses.")

    def _check_range(self) -> None:
        acting, goal = self.model.acting, self.goal
        if not goal.stress_range:
            if goal.levels or goal.stress_step:
                raise ValueError(
                    "goal.stress_range is missing: goal.levels and goal.stress_step choose stresses in it."
                )
            return
        if not acting or self.plan.steps:
            raise ValueError("goal.stress_range needs model.relation or model.stresses, and no plan.steps.")
        self._check_names(goal.stress_range, "goal.stress_range")
        if isinstance(goal.stress_step, dict):
            self._check_names(goal.stress_step, "goal.stress_step")
        for acceleration, ends in zip(acting.accelerations, self.by_stress(goal.stress_range), strict=True):
            acceleration.check(ends, "goal.stress_range")
        if goal.levels and goal.levels <= (slopes := len(acting.slope_names)):
            raise ValueError(f"goal.levels must be at least {slopes + 1}, to estimate the model's {slopes} slopes.")

    def by_stress(self, value: Any) -> list[Any]:
        """A key that takes a table by name, or one value for all."""
        return [value[name] if isinstance(value, dict) else value for name in self.model.acting.names]
