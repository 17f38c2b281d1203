"""One sample's fit, and the figures that are reported from it."""

import math
from dataclasses import dataclass
from typing import cast

import numpy as np

from simrel.errors import InputError, option
from simrel.models.estimate import Estimate
from simrel.models.life import LifeData, LifeFit, Quantity, fit_life
from simrel.models.life.methods import Estimator, IntervalMethod
from simrel.models.life_law import EXPONENTIAL, FamilyName
from simrel.models.relations import Acceleration
from simrel.reading import LifeRecords
from simrel.reports.fitted import Fitted
from simrel.sections.fit_request import FitRequest

RESAMPLES, MOST_RESAMPLES = 10_000, 1_000_000
USUAL_QUANTITIES = ("B10", "B50", "mean")


@dataclass(frozen=True, eq=False)
class FittedSample:
    records: LifeRecords
    acceleration: Acceleration | None
    request: FitRequest
    fit: LifeFit

    @classmethod
    def of(cls, records: LifeRecords, acceleration: Acceleration | None, request: FitRequest) -> "FittedSample":
        term, offset = None, np.zeros(1)
        if acceleration is not None and records.stress is not None:
            term, offset = acceleration.line(records.stress)
        fit = fit_life(
            LifeData.of(records.lower, records.upper, count=records.count, term=term, offset=offset),
            cast(FamilyName, request.model),
            estimator=cast(Estimator, request.estimator or "mle"),
            shape=request.shape,
            resamples=request.replicates or RESAMPLES,
            seed=request.seed,
        )
        return cls(records, acceleration, request, fit)

    @property
    def method(self) -> IntervalMethod:
        """The interval asked for, or else the first that is valid for this estimator and test."""
        if self.request.interval is not None:
            return cast(IntervalMethod, self.request.interval)
        usual: tuple[IntervalMethod, ...] = ("wald", "pivotal")
        return next((method for method in usual if not self.fit.refusal(Quantity("mu"), method)), "bootstrap")

    @property
    def use(self) -> float | None:
        return None if self.acceleration is None else self.acceleration.use_stress

    def levels(self) -> dict[float, LifeRecords]:
        """The rows at each stress of an accelerated test, from the lowest."""
        return {} if self.acceleration is None else self.records.by_stress()

    def at(self, quantity: Quantity, stress: float | None) -> Quantity:
        if self.acceleration is None or stress is None:
            return quantity
        return Quantity(quantity.kind, quantity.at, *self.acceleration.at(stress))

    def value(self, quantity: Quantity, stress: float | None = None) -> float:
        return self.fit.value(self.at(quantity, stress))

    def estimate(self, quantity: Quantity, stress: float | None = None) -> Estimate:
        """Without limits where the interval is not valid for this quantity."""
        quantity = self.at(quantity, stress)
        if self.fit.refusal(quantity, self.method):
            fixed = quantity.is_shape and self.request.shape is not None
            return Estimate(self.fit.value(quantity), 0.0 if fixed else None)
        return self.fit.interval(quantity, self.method, self.request.confidence)

    def figures(self) -> Fitted:
        request, method = self.request, self.method
        if request.interval is not None and (reason := self.fit.refusal(Quantity("mu"), method)):
            raise InputError(reason)
        parameters = self._parameters()
        has_lives = self.acceleration is None or self.use is not None
        asked = request.asked(USUAL_QUANTITIES) if has_lives else {}
        notes = [
            reason for quantity in (Quantity("mu"), *asked.values()) if (reason := self.fit.refusal(quantity, method))
        ]
        if notes and request.quantities and request.interval is not None:
            raise InputError(notes[0])
        likelihood = self.fit.log_likelihood
        return Fitted(
            self.records.units,
            self.records.failures,
            likelihood if math.isfinite(likelihood) else None,
            parameters,
            quantities={
                name: self.estimate(quantity, self.use) for name, quantity in asked.items() if name not in parameters
            },
            figures={
                "interval": method,
                "counts": self.records.counts(),
                "notes": [*dict.fromkeys(notes), *self._cautions(parameters)],
            },
        )

    def parameters(self) -> list[Quantity]:
        """Those of the law, by their names in a scenario."""
        family = self.fit.family
        return [Quantity("mean")] if family == EXPONENTIAL else [Quantity(name) for name in family.parameters]

    @property
    def location(self) -> Quantity:
        return next(quantity for quantity in self.parameters() if not quantity.is_shape)

    def _parameters(self) -> dict[str, Estimate]:
        acceleration = self.acceleration
        parameters = {
            str(quantity.kind): self.estimate(quantity, self.use)
            for quantity in self.parameters()
            if quantity.is_shape or acceleration is None or self.use is not None
        }
        if acceleration is not None:
            parameters["intercept"] = self.estimate(Quantity("mu"))
            parameters[acceleration.slope_name] = self.estimate(Quantity("slope"))
        return parameters

    def _cautions(self, parameters: dict[str, Estimate]) -> list[str]:
        cautions = []
        if error := self.fit.correction_error:
            cautions.append(f"The bias correction is simulated, with a Monte Carlo error of {100 * error:.2g}%.")
        if self.method == "wald" and self.records.failures < 20:
            cautions.append(
                f"With under 20 failures, Wald intervals cover too seldom. Prefer {option('interval', 'likelihood')}."
            )
        if self.acceleration is not None and self.acceleration.relation != "linear":
            slope = parameters[self.acceleration.slope_name]
            if slope.estimate < 0:
                cautions.append("Life grows with stress in this fit. Check the stress column.")
        if self.method == "bootstrap" and not self.fit.refusal(Quantity("mu"), "bootstrap"):
            drawn = self.request.replicates or RESAMPLES
            if failed := drawn - len(self.fit.simulated_errors("bootstrap").scale):
                cautions.append(f"{failed:,} of {drawn:,} resamples gave no estimate; the limits rest on the others.")
        return cautions
