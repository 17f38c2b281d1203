"""The failure-count rule: test every unit for one duration, and accept if few enough fail."""

from dataclasses import dataclass
from typing import Self

from simrel.acceptance.demonstration.product import Product
from simrel.acceptance.demonstration.scenario import Plan
from simrel.acceptance.risks import Party
from simrel.engine.schema import required
from simrel.errors import InputError
from simrel.models.stopping_times import chance_running, chance_stopped, hazard_running, hazard_stopped


@dataclass(frozen=True)
class CountRule:
    units: int
    duration: float
    allowed_failures: int

    @classmethod
    def of(cls, plan: Plan) -> Self:
        rule = cls(
            required(plan.units, "plan.units"),
            required(plan.value("duration"), "plan.duration"),
            plan.value("allowed_failures") or 0,
        )
        if rule.allowed_failures >= rule.units:
            raise InputError(
                f"plan.allowed_failures ({rule.allowed_failures}) must be below plan.units ({rule.units}), "
                "or every product passes."
            )
        return rule

    @property
    def failures(self) -> int:
        """The failure that rejects the product."""
        return self.allowed_failures + 1

    def acceptance(self, product: Product) -> float:
        return float(chance_running(self.units, self.failures, product.hazard_at(self.duration)))

    def risk(self, party: Party, product: Product) -> float:
        chance = chance_stopped if party == "producer" else chance_running
        return float(chance(self.units, self.failures, product.hazard_at(self.duration)))

    def worst_shape(self, party: Party, product: Product, shapes: list[float]) -> float:
        """A risk is monotone in the shape, so the ends of a range are enough."""
        choose = max if party == "producer" else min
        return choose(shapes, key=lambda shape: product.with_shape(shape).hazard_at(self.duration))

    def shape_limit(self, party: Party, product: Product, risk: float) -> tuple[float, bool] | None:
        """The shape at which the risk is exactly `risk`, and whether larger shapes keep it. None if no shape does."""
        family, inverse = product.family, hazard_stopped if party == "producer" else hazard_running
        needed = float(family.score(inverse(self.units, self.failures, risk))) + product.margin
        reached = float(family.score(product.hazard_at(self.duration))) + product.margin
        if self.duration == product.mission_time or not needed * reached > 0:
            return None
        hazard_rises_with_shape = (self.duration > product.mission_time) == (family.shape_power < 0)
        return family.spread_of(family.spread * reached / needed), hazard_rises_with_shape == (party == "consumer")
