"""The keys of a `degradation-selection` scenario."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from simrel.degradation.random_rate.model import Rate
from simrel.degradation.random_rate.scenario import (
    Exponent,
    Location,
    RateCosts,
    RateModel,
    RatePlan,
    RatePriors,
    RateRun,
)
from simrel.engine.scenario import Scenario
from simrel.engine.schema import Positive, Probability, for_each
from simrel.models.arrays import Floats
from simrel.planning.selection import MOST_DESIGNS
from simrel.sections.aliases import ALIASES
from simrel.sections.costs import check_budget
from simrel.sections.goals import IncorrectSelection, Indifference, Limits, SelectionGoal
from simrel.sections.priors import Prior

LARGEST_RHO = 100.0


class LocationPriors(RatePriors):
    location: Prior | None = None


class Model(RateModel):
    location: Annotated[list[Location], Field(min_length=2, max_length=MOST_DESIGNS)]
    """Each design's location of -ln(rate). The larger, the more slowly it degrades. [ln rate]"""
    time_exponent: Exponent | list[Exponent]
    """A transformed reading falls as rate × time ** time_exponent: one, or one for each design. [number]"""
    threshold: Probability | None = None
    """The reading at failure, over that at time 0. It is only drawn on charts. [share]"""
    designs: list[Annotated[str, Field(min_length=1)]] | None = None
    """The designs' names. By default they are numbered."""
    priors: LocationPriors = LocationPriors()


class Plan(RatePlan):
    rule: Literal["separated-intervals", "largest-estimate"] = "separated-intervals"
    """Select a design only if its interval lies above every other's, or always select the largest estimate."""
    confidence: Annotated[float, Field(ge=0.01, le=0.9999)] = 0.90
    """The level of the intervals in the separated-intervals rule. [probability]"""
    rho: Annotated[float, Field(ge=0, le=LARGEST_RHO)] = 0.01
    """The share that measurement error is allowed to add to the variance of the log rates. [share]"""
    assumed_time_exponent: Exponent | list[Exponent] | None = None
    """The time exponent that the analysis assumes. By default, the true one. [number]"""


class Goal(Limits, SelectionGoal):
    mission_time: Positive | None = None  # type: ignore[assignment]
    indifference: Annotated[Indifference, Field(le=100)] | None = None
    """The least lead that matters, in location - time_exponent × ln(mission time). A ratio of lives r is a lead
    of time_exponent × ln r. By default, the model's. [ln rate]"""
    incorrect_selection: IncorrectSelection | None = None
    """The most that the chance of selecting a worse design may be. [probability]"""


class SelectionScenario(Scenario):
    aliases = ALIASES["degradation-selection"]

    model: Model
    plan: Plan = Plan()
    goal: Goal = Goal()
    costs: RateCosts | None = None
    run: RateRun = RateRun()

    def check(self) -> None:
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
        check_budget(self.goal.budget, self.costs)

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
