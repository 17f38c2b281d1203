"""The keys of a `life-study` scenario."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from simrel.engine.schema import Positive, Probability, Scenario, Section
from simrel.life.life_study.model import Model
from simrel.life.life_study.plan import Plan
from simrel.models.life.methods import IntervalMethod
from simrel.models.life_law import FamilyName

EstimatorName: TypeAlias = Literal["mle", "bias-corrected", "fixed-shape", "rank-regression"]


class Goal(Section):
    quantities: Annotated[list[str], Field(min_length=1, max_length=30)] | None = None
    fitted: FamilyName | None = None
    estimators: list[EstimatorName] = Field(default=["mle"], min_length=1)
    assumed_shape: Annotated[float, Field(ge=0.01, le=100)] | None = None
    intervals: list[IntervalMethod] | None = None
    confidence: Annotated[float, Field(ge=0.01, le=0.999)] = 0.95
    resamples: Annotated[int, Field(ge=100, le=100_000)] = 1000
    precision_factor: Annotated[float, Field(gt=1)] | None = None
    relative_rmse: Positive | None = None
    width: Positive | None = None
    failed_fits: Probability = 0.01
    least_share: Annotated[float, Field(gt=0, le=0.5)] = 0.1

    @property
    def asks_precision(self) -> bool:
        return any((self.precision_factor, self.relative_rmse, self.width))


class LifeScenario(Scenario):
    model: Model
    plan: Plan
    goal: Goal = Goal()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.model.relation and not self.plan.stresses:
            raise ValueError("plan.stresses is missing: model.relation makes this an accelerated test.")
        if self.plan.stresses and not self.model.relation:
            raise ValueError("plan.stresses needs model.relation, which says how stress shortens life.")
        if self.goal.assumed_shape and "fixed-shape" not in self.goal.estimators:
            raise ValueError(
                'goal.assumed_shape is for the fixed-shape estimator. Add "fixed-shape" to goal.estimators.'
            )
        return self
