"""One sample's fit, and the figures that are reported from it."""

import math
from dataclasses import dataclass
from typing import cast

import numpy as np

from simrel.errors import InputError, option
from simrel.life.fitting.stress import Loading
from simrel.models.estimate import Estimate
from simrel.models.life import LifeData, LifeFit, NoEstimateError, Quantity, fit_life
from simrel.models.life.methods import Estimator, IntervalMethod
from simrel.models.life_law import EXPONENTIAL, Family, FittedName
from simrel.models.stresses import Level, Stresses
from simrel.reading import LifeRecords
from simrel.reports.fitted import Fitted
from simrel.sections.fit_request import FitRequest

RESAMPLES, MOST_RESAMPLES = 10_000, 1_000_000
_ENOUGH_FAILURES, _FEW_TO_COUNT = {"wald": 300, "likelihood": 50, "bootstrap": 50}, 15
USUAL_QUANTITIES = ("B10", "B50", "mean")


def parameters_of(family: Family) -> list[Quantity]:
    """By their names in a scenario."""
    return [Quantity("mean")] if family == EXPONENTIAL else [Quantity(name) for name in family.parameters]


@dataclass(frozen=True, eq=False)
class FittedSample:
    records: LifeRecords
    loading: Loading
    request: FitRequest
    fit: LifeFit

    @classmethod
    def of(
        cls, records: LifeRecords, loading: Loading, request: FitRequest, failures_in_all: int = 0
    ) -> "FittedSample":
        term, offset = None, np.zeros(1)
        if records.stresses is not None:
            if len(loading.acting) > 1 and (reason := loading.acting.confusion(list(records.by_level()))):
                raise NoEstimateError(f"The test {reason}")
            term, offset = loading.acting.line(records.stresses)
        entry = 0.0 if records.entry is None else records.entry
        fit = fit_life(
            LifeData.of(
                records.lower,
                records.upper,
                count=records.count,
                term=term,
                offset=offset,
                entry=entry,
                steps=loading.profile,
            ),
            cast(FittedName, request.model),
            estimator=cast(Estimator, request.estimator or "mle"),
            shape=request.shape,
            resamples=request.replicates or RESAMPLES,
            seed=request.seed,
            failures_in_all=0 if request.interval else failures_in_all or records.failures,
        )
        return cls(records, loading, request, fit)

    @property
    def acting(self) -> Stresses:
        return self.loading.acting

    def method_for(self, quantity: Quantity) -> IntervalMethod:
        return cast(IntervalMethod, self.request.interval) or self.fit.default_interval(
            quantity, self.request.limits.two_sided
        )

    @property
    def method(self) -> IntervalMethod:
        """That of every quantity but the mean, which has no pivot."""
        return self.method_for(Quantity("mu"))

    @property
    def use(self) -> Level | None:
        """Empty where there is no stress, and None where there is one whose value in use was not given."""
        return self.acting.use

    def at(self, quantity: Quantity, stress: Level | None) -> Quantity:
        return Quantity(quantity.kind, quantity.at, *self.acting.at(stress)) if stress else quantity

    def value(self, quantity: Quantity, stress: Level | None = None) -> float:
        return self.fit.value(self.at(quantity, stress))

    def estimate(self, quantity: Quantity, stress: Level | None = None) -> Estimate:
        """Without limits where the interval is not valid for this quantity."""
        quantity = self.at(quantity, stress)
        if self.fit.refusal(quantity, method := self.method_for(quantity)):
            fixed = quantity.is_shape and self.request.shape is not None
            return Estimate(self.fit.value(quantity), 0.0 if fixed else None)
        with np.errstate(invalid="ignore"):  # the loglogistic may have no mean
            return self.fit.interval(quantity, method, self.request.limits.two_sided)

    def figures(self) -> Fitted:
        request, method = self.request, self.method
        if request.interval is not None and (reason := self.fit.refusal(Quantity("mu"), method)):
            raise InputError(reason)
        parameters = self._parameters()
        has_lives = self.use is not None
        asked = request.asked(USUAL_QUANTITIES) if has_lives else {}
        notes = [reason for each in asked.values() if (reason := self.fit.refusal(each, self.method_for(each)))]
        if notes and request.quantities and request.interval is not None:
            raise InputError(notes[0])
        if any(self.method_for(each) != method for each in asked.values()):
            notes.append("The mean has no pivot, so its limits are from the modified likelihood.")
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
        return parameters_of(self.fit.family)

    @property
    def location(self) -> Quantity:
        return next(quantity for quantity in self.parameters() if not quantity.is_shape)

    def _parameters(self) -> dict[str, Estimate]:
        parameters = {
            str(quantity.kind): self.estimate(quantity, self.use)
            for quantity in self.parameters()
            if quantity.is_shape or self.use is not None
        }
        if self.acting:
            parameters["intercept"] = self.estimate(Quantity("mu"))
        return parameters | {
            name: self.estimate(Quantity("slope", i)) for i, name in enumerate(self.acting.slope_names)
        }

    def _share_below_zero(self) -> float:
        return max(1 - self.value(Quantity("reliability", 1e-300), level) for level in self.records.by_level() or [()])

    def _cautions(self, parameters: dict[str, Estimate]) -> list[str]:
        cautions = []
        if error := self.fit.correction_error:
            cautions.append(f"The bias correction is simulated, with a Monte Carlo error of {100 * error:.2g}%.")
        is_timed = self.records.failures < _ENOUGH_FAILURES["bootstrap"] and bool(
            self.fit.refusal(Quantity("mu"), "pivotal")
        )
        if self.records.failures < _ENOUGH_FAILURES.get(self.method, 0) and (self.method != "bootstrap" or is_timed):
            cautions.append(
                f"With under {_ENOUGH_FAILURES[self.method]} failures, {self.method} limits are too often on the wrong "
                f"side of the truth. Leave out {option('interval')} for limits that keep their confidence."
            )
        if self.method == "modified-likelihood" and is_timed and self.records.failures < _FEW_TO_COUNT:
            cautions.append(
                "So few failures make some limits move in jumps with their count. These err wide, and so do those of "
                "a test that might have given no estimate."
            )
        if self.method == "modified-likelihood" and not self.fit.at_peak:
            cautions.append(
                f"The limits come from the likelihood, so a {self.fit.estimator} estimate may lie outside them."
            )
        for name, each, slope in zip(
            self.acting.names, self.acting.accelerations, self.acting.slope_names, strict=False
        ):
            if each.relation != "linear" and parameters[slope].estimate < 0:
                cautions.append(f"Life grows with {name or 'stress'} in this fit. Check the stress column.")
        if not self.fit.family.logged and (share := self._share_below_zero()) > 0.001:
            cautions.append(
                f"This normal gives {100 * share:.2g}% of units a life below 0. Another model may suit better."
            )
        if self.method == "bootstrap" and not self.fit.refusal(Quantity("mu"), "bootstrap"):
            drawn = self.request.replicates or RESAMPLES
            if failed := drawn - len(self.fit.simulated_errors("bootstrap").scale):
                cautions.append(f"{failed:,} of {drawn:,} resamples gave no estimate; the limits rest on the others.")
        return cautions
