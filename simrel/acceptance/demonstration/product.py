"""A product's lives, fixed by its shape and its reliability at the mission time."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from simrel.acceptance.demonstration.scenario import DemonstrationScenario
from simrel.acceptance.risks import Party
from simrel.errors import InputError
from simrel.models.stopping_times import Values, expected_at_stop

_LARGEST_LOG = 600.0


@dataclass(frozen=True)
class Product:
    """Log life is location + spread * z, with z standard normal or smallest-extreme-value.

    `shape` is the Weibull shape or the lognormal sigma. `mission_hazard` is -ln(reliability).
    """

    lognormal: bool
    shape: float
    mission_time: float
    mission_hazard: float

    @classmethod
    def of(cls, scenario: DemonstrationScenario, reliability: float) -> Self:
        model = scenario.model
        lognormal = model.distribution == "lognormal"
        return cls(lognormal, model.planning_shape, scenario.goal.mission_time, -math.log(reliability))

    def with_shape(self, shape: float) -> Self:
        return replace(self, shape=shape)

    @property
    def reliability(self) -> float:
        return math.exp(-self.mission_hazard)

    @property
    def spread(self) -> float:
        return self.shape if self.lognormal else 1 / self.shape

    @property
    def margin(self) -> float:
        """(location - ln mission time) / spread."""
        return -float(self.point(self.mission_hazard))

    def point(self, hazard: Values) -> Values:
        """The z with this cumulative hazard."""
        return -ndtri_exp(-hazard) if self.lognormal else np.log(hazard)

    def hazard(self, point: Values) -> Values:
        return -log_ndtr(-point) if self.lognormal else _bounded_exp(point)

    def hazard_at(self, time: Values) -> Values:
        return self.hazard((np.log(time) - math.log(self.mission_time)) / self.spread - self.margin)

    def time_at(self, hazard: Values) -> Values:
        return _bounded_exp(math.log(self.mission_time) + self.spread * (self.point(hazard) + self.margin))

    def reliability_at_margin(self, margin: Values) -> Values:
        return np.exp(-self.hazard(-margin))

    def expected_duration(self, units: Values, failures: Values) -> Values:
        return expected_at_stop(self.time_at, units, failures)


def _bounded_exp(x: Values) -> Values:
    return np.exp(np.clip(x, -_LARGEST_LOG, _LARGEST_LOG))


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
    location = model.mu if model.scale is None else math.log(model.scale)
    if location is None:
        return None
    product = Product.of(scenario, 0.5)
    hazard = float(product.hazard((math.log(product.mission_time) - location) / product.spread))
    if not 1e-200 < hazard < 700:
        key = "mu" if product.lognormal else "scale"
        raise InputError(
            f"model.{key} makes the reliability at goal.mission_time {int(hazard < 1)}. Check their units."
        )
    return replace(product, mission_hazard=hazard)


def planning_product(scenario: DemonstrationScenario) -> Product:
    """What is sampled and timed: the stated product, or else the best that the goal names."""
    return stated_product(scenario) or Product.of(scenario, max(levels(scenario).values()))
