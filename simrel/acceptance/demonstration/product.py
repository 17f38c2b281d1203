"""A product's lives, fixed by its shape and its reliability at the mission time."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from simrel.acceptance.demonstration.scenario import DemonstrationScenario
from simrel.acceptance.risks import Party
from simrel.errors import InputError
from simrel.models.arrays import Values
from simrel.models.life_law import Family
from simrel.models.stopping_times import expected_at_stop


@dataclass(frozen=True)
class Product:
    """A family with its shape, placed so that -ln(reliability) at the mission time is `mission_hazard`."""

    family: Family
    mission_time: float
    mission_hazard: float

    @classmethod
    def of(cls, scenario: DemonstrationScenario, reliability: float) -> Self:
        family = scenario.model.lives.family.with_shape(scenario.model.lives.stated_shape)
        return cls(family, scenario.goal.mission_time, -math.log(reliability))

    def with_shape(self, shape: float) -> Self:
        return replace(self, family=self.family.with_shape(shape))

    @property
    def reliability(self) -> float:
        return math.exp(-self.mission_hazard)

    @property
    def margin(self) -> float:
        """(location - ln mission time) / spread."""
        return -float(self.family.score(self.mission_hazard))

    def hazard_at(self, time: Values) -> Values:
        return self.family.hazard((np.log(time) - math.log(self.mission_time)) / self.family.spread - self.margin)

    def time_at(self, hazard: Values) -> Values:
        log_missions = self.family.spread * (self.family.score(hazard) + self.margin)
        return np.exp(np.clip(math.log(self.mission_time) + log_missions, -600.0, 600.0))

    def expected_duration(self, units: Values, failures: Values) -> Values:
        return expected_at_stop(self.time_at, units, failures)


def levels(scenario: DemonstrationScenario) -> dict[Party, float]:
    """The reliability at which each party's risk is greatest."""
    goal = scenario.goal
    good: dict[Party, float] = {} if goal.acceptable_reliability is None else {"producer": goal.acceptable_reliability}
    return {**good, "consumer": goal.unacceptable_reliability}


def products_at_risk(scenario: DemonstrationScenario) -> dict[Party, Product]:
    return {party: Product.of(scenario, level) for party, level in levels(scenario).items()}


def stated_product(scenario: DemonstrationScenario) -> Product | None:
    """The product that `[model]` describes in full, if it does."""
    model = scenario.model
    if model.reliability is not None:
        return Product.of(scenario, model.reliability)
    if (law := model.lives.law) is None:
        return None
    product = Product.of(scenario, 0.5)
    hazard = float(product.family.hazard((math.log(product.mission_time) - law.location) / product.family.spread))
    if not 1e-200 < hazard < 700:
        raise InputError(
            f"{model.lives.size_key} makes the reliability at goal.mission_time {int(hazard < 1)}. Check their units."
        )
    return replace(product, mission_hazard=hazard)


def planning_product(scenario: DemonstrationScenario) -> Product:
    """What is sampled and timed: the stated product, or else the best that the goal names."""
    return stated_product(scenario) or Product.of(scenario, max(levels(scenario).values()))
