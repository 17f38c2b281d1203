"""The keys of a `degradation-selection` scenario."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from simrel.degradation.random_rate.model import Rate
from simrel.degradation.random_rate.scenario import (
    Costs,
    Exponent,
    Location,
    RateGoal,
    RateModel,
    RatePlan,
    RatePriors,
    RateRun,
    check_budget,
    for_each,
)
from simrel.engine.schema import Positive, Probability, Scenario
from simrel.models.arrays import Floats
from simrel.planning.selection import MOST_DESIGNS, IncorrectSelection, Indifference, Pcs
from simrel.sections.priors import Prior

LARGEST_RHO = 100.0


class Priors(RatePriors):
    location: Prior | None = None


class Model(RateModel):
    location: Annotated[list[Location], Field(min_length=2, max_length=MOST_DESIGNS)]
    time_exponent: Exponent | list[Exponent]
    threshold: Probability | None = None
    designs: list[Annotated[str, Field(min_length=1)]] | None = None
    priors: Priors = Priors()


class Plan(RatePlan):
    rule: Literal["separated-intervals", "largest-estimate"] = "separated-intervals"
    confidence: Annotated[float, Field(ge=0.01, le=0.9999)] = 0.90
    rho: Annotated[float, Field(ge=0, le=LARGEST_RHO)] = 0.01
    assumed_time_exponent: Exponent | list[Exponent] | None = None


class Goal(RateGoal):
    mission_time: Positive | None = None
    indifference: Annotated[Indifference, Field(le=100)] | None = None
    pcs: Pcs | None = None
    incorrect_selection: IncorrectSelection | None = None


class SelectionScenario(Scenario):
    model: Model
    plan: Plan = Plan()
    goal: Goal = Goal()
    costs: Costs | None = None
    run: RateRun = RateRun()

    @model_validator(mode="after")
    def _check(self) -> Self:
        names = self.model.designs
        if names is not None and not len(set(names)) == len(names) == self.design_count:
            raise ValueError(f"model.designs needs {self.design_count} different names, one for each model.location.")
        drawn = isinstance(self.model.time_exponent, list) and self.model.priors.time_exponent is not None
        unequal = len(set(self.exponents)) > 1 or len(set(self.assumed_exponents)) > 1
        if self.goal.mission_time is None and (drawn or unequal):
            raise ValueError(
                "goal.mission_time is missing: with unequal time exponents, the best design depends on it."
            )
        if self.goal.indifference is None and self.lead == 0:
            raise ValueError(
                "goal.indifference is missing, and the best designs tie. Give the smallest lead that matters."
            )
        check_budget(self.goal, self.costs)
        return self

    @property
    def design_count(self) -> int:
        return len(self.model.location)

    @property
    def design_names(self) -> list[str]:
        return self.model.designs or [str(number) for number in range(1, self.design_count + 1)]

    @property
    def exponents(self) -> list[float]:
        return for_each(self.model.time_exponent, "model.time_exponent", self.design_count, "designs")

    @property
    def assumed_exponents(self) -> list[float]:
        if self.plan.assumed_time_exponent is None:
            return self.exponents
        return for_each(self.plan.assumed_time_exponent, "plan.assumed_time_exponent", self.design_count, "designs")

    @property
    def assumed_rate(self) -> Rate:
        return self.plan.assumed_rate or self.model.rate

    @property
    def log_mission_time(self) -> float:
        return math.log(self.goal.mission_time or 1.0)

    @property
    def scores(self) -> Floats:
        """location - exponent * ln(mission time). Reliability at that time rises with it."""
        return np.array(self.model.location) - np.array(self.exponents) * self.log_mission_time

    @property
    def lead(self) -> float:
        """Of the best design over the next, at the planning values."""
        second, best = np.sort(self.scores)[-2:]
        return round(float(best - second), 12)

    @property
    def indifference(self) -> float:
        return self.goal.indifference or self.lead

    def configurations(self, locations: Floats, exponents: Floats) -> tuple[Floats, Floats]:
        """The locations, planning and then least favourable, and which designs are best in each.

        The arguments have a row for each design, and a column for each replicate.
        """
        scores = locations - exponents * self.log_mission_time
        behind = scores.max(axis=0) - scores
        leader = np.arange(self.design_count)[:, None] == scores.argmax(axis=0)
        shift = np.where(leader, 0.0, behind - self.indifference)
        shift[np.abs(shift) < 1e-12] = 0.0  # a design already there is fitted once for both configurations
        return np.stack([locations, locations + shift]), np.stack([behind < 1e-12, leader])
