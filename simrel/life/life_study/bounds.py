"""One estimate that a life study makes, and the bounds that its goal sets on such estimates."""

from dataclasses import dataclass
from typing import Any

from simrel.errors import InputError
from simrel.life.life_study.scenario import Goal
from simrel.models.life.methods import Estimator, IntervalMethod
from simrel.models.life.quantities import Estimand
from simrel.models.life.system import SystemEstimand
from simrel.models.life_law import Family

NOTHING_JUDGED = "A fixed shape has no precision to judge. Add a quantity that is estimated to goal.quantities."


@dataclass(frozen=True)
class Method:
    """An estimator as the goal names it, and as the estimation core knows it."""

    name: str
    estimator: Estimator
    family: Family
    by_cause: bool = False


@dataclass(frozen=True)
class Estimation:
    """One quantity under one estimator, with the intervals that are valid for the pair."""

    quantity: str
    truth: float
    method: Method
    estimand: Estimand | SystemEstimand
    intervals: tuple[IntervalMethod, ...]

    @property
    def is_assumed(self) -> bool:
        return self.estimand.quantity.is_shape and self.method.family.known_spread is not None

    def labels(self, interval: str | None = None) -> dict[str, Any]:
        return {
            "quantity": self.quantity,
            "estimator": self.method.name,
            **({"interval": interval} if interval else {}),
        }

    @property
    def path(self) -> tuple[str, str]:
        return self.quantity, self.method.name


@dataclass(frozen=True)
class Bound:
    """A goal: the metric with these labels is at most `most`."""

    metric: str
    labels: dict[str, Any]
    most: float


def bounds_of(goal: Goal, judged: list[Estimation]) -> list[Bound]:
    bounds = []
    if not (goal.asks_precision or goal.total_units or goal.budget):
        return []
    if not judged:
        raise InputError(NOTHING_JUDGED)
    for estimation in judged:
        if goal.relative_rmse:
            if estimation.truth == 0:
                raise InputError(f"goal.relative_rmse cannot apply to {estimation.quantity}, whose true value is 0.")
            bounds.append(Bound("rmse", estimation.labels(), goal.relative_rmse * abs(estimation.truth)))
        for metric, most in (("precision_factor", goal.precision_factor), ("width", goal.width)):
            if most and not estimation.intervals:
                raise InputError(
                    f"goal.{metric} needs an interval that is valid for the {estimation.method.name} estimate of "
                    f'{estimation.quantity}. Add one to goal.intervals: "modified-likelihood" always is.'
                )
            if most and (metric == "width" or estimation.estimand.is_logged):
                bounds.append(Bound(metric, estimation.labels(estimation.intervals[0]), most))
    if goal.precision_factor and not any(bound.metric == "precision_factor" for bound in bounds):
        raise InputError(
            "goal.precision_factor applies to lives, scales and shapes, but not to a normal fit. For these "
            "quantities give goal.width."
        )
    return [*bounds, Bound("no_estimate", {"estimator": judged[0].method.name}, goal.no_estimate)]
