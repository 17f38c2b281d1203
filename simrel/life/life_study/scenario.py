"""The keys of a `life-study` scenario."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from simrel.engine.scenario import Scenario
from simrel.engine.schema import Positive, Probability
from simrel.life.life_study.model import Model
from simrel.life.life_study.plan import Plan
from simrel.models.life.methods import IntervalMethod
from simrel.models.life_law import FamilyName
from simrel.sections.aliases import ALIASES
from simrel.sections.goals import PrecisionGoal
from simrel.sections.stress import check_stresses

EstimatorName: TypeAlias = Literal["mle", "bias-corrected", "fixed-shape", "rank-regression"]


class Goal(PrecisionGoal):
    fitted: FamilyName | None = None
    """The distribution that is fitted. By default the true one, or else the Weibull."""
    estimators: list[EstimatorName] = Field(default=["mle"], min_length=1)
    """The estimators to compare, on the same samples. A goal is judged on the first."""
    intervals: list[IntervalMethod] | None = None
    """The intervals to study; by default likelihood and wald. A goal is judged on the first that is valid."""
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
    """The least share of the units that the planner puts at any stress. [share]"""

    @property
    def asks_precision(self) -> bool:
        return any((self.precision_factor, self.relative_rmse, self.width))


class LifeScenario(Scenario):
    aliases = ALIASES["life-study"]

    model: Model
    plan: Plan
    goal: Goal = Goal()

    def check(self) -> None:
        check_stresses(self.model.stress, self.plan.stresses)
        if self.plan.assumed_shape and "fixed-shape" not in self.goal.estimators:
            raise ValueError(
                'plan.assumed_shape is for the fixed-shape estimator. Add "fixed-shape" to goal.estimators.'
            )
