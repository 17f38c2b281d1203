"""What a life study asks: its quantities with their true values, and the valid ways to estimate each."""

import math
from dataclasses import replace
from typing import Any, cast

from simrel.errors import InputError
from simrel.life.life_study.bounds import NOTHING_JUDGED, Bound, Estimation, Method, bounds_of
from simrel.life.life_study.scenario import LifeScenario
from simrel.models.life import methods
from simrel.models.life.methods import Estimator, IntervalMethod
from simrel.models.life.quantities import Estimand, Quantity
from simrel.models.life.system import SYSTEM_INTERVALS, SystemEstimand
from simrel.models.life_law import FAMILIES, FITTED_FAMILIES, WEIBULL, Parameter
from simrel.sections.life_law import LONGEST_LOG_LIFE
from simrel.sections.quantities import LIVES_AND_RELIABILITY, asked
from simrel.views import tidy

IGNORING_CAUSES = "ignoring-causes"
_OLDEST = math.log(1e6)


class Estimations:
    """A scenario resolved and checked. `left_out` explains the combinations that were asked for and are not valid."""

    def __init__(self, scenario: LifeScenario) -> None:
        model, goal = self.model, self.goal = scenario.model, scenario.goal
        self.at_use, self.assumed_shape = model.at_use, scenario.plan.assumed_shape
        self.use = model.acting.at()
        self.slope_names = [] if model.causes else model.acting.slope_names
        self.design = scenario.plan.test(model.acting)
        self.lives = model.on(self.design.axis)
        self._check_lives(scenario)

        true = self.lives.causes[0].law if model.causes else self.at_use
        self.family = FITTED_FAMILIES[goal.fitted] if goal.fitted else FAMILIES.get(true.name, WEIBULL)
        self.methods = [self._method(name) for name in dict.fromkeys(goal.estimators)]
        if model.causes:
            self.methods = self._by_cause(self.methods)
        self.left_out: dict[str, None] = {}
        names = dict.fromkeys(goal.quantities or self._default_quantities())
        self.all = [estimation for name in names for estimation in self._estimations(name)]
        self._check_intervals()
        self.objective = self._objective() if scenario.ranks_plans else None
        self.bounds = bounds_of(goal, self.judged)
        limits = {"units": goal.total_units, "cost": goal.budget}
        self.limits = [Bound(metric, {}, most) for metric, most in limits.items() if most]

    def _check_lives(self, scenario: LifeScenario) -> None:
        acting = self.model.acting
        for lives in self.lives.causes or (self.lives,):
            levels = scenario.plan.stress_levels(acting)
            if not all(abs(lives.at(*acting.at(level)).location) <= LONGEST_LOG_LIFE for level in levels):
                raise InputError(
                    f"model.{' or '.join(acting.slope_names)} puts life at plan.stresses outside 1e-100 to 1e100. "
                    "Check its unit."
                )
        if max(self.design.hazard(self.lives, cohort, cohort.entry) for cohort in self.design.cohorts) > _OLDEST:
            raise InputError("plan.entry_ages has an age that under one unit in a million reaches. Check its unit.")

    def _by_cause(self, methods: list[Method]) -> list[Method]:
        if {*self.goal.estimators} - {"mle", "fixed-shape"} or {*(self.goal.intervals or ())} - {*SYSTEM_INTERVALS}:
            raise InputError(
                "model.causes takes the mle and fixed-shape estimators, and modified-likelihood and wald intervals."
            )
        return [*(replace(method, by_cause=True) for method in methods), replace(methods[0], name=IGNORING_CAUSES)]

    def _objective(self) -> Estimation:
        """What plans are compared on: the first quantity that is listed, or else B10."""
        if not self.judged:
            raise InputError(NOTHING_JUDGED)
        return self.judged[0 if self.goal.quantities else -1]

    @property
    def family_is_right(self) -> bool:
        """Whether the true distribution, or that of each cause, belongs to the fitted family."""
        fitted = self.family
        return all(
            fitted.name == true.name
            or (true.code == WEIBULL.code == fitted.code and (fitted == WEIBULL or true.spread == 1))
            for true in (lives.law for lives in self.lives.causes or (self.lives,))
        )

    @property
    def model_is_right(self) -> bool:
        """Whether the first estimator's shape is right too, if it takes one as known."""
        known, causes = self.methods[0].family.known_spread, self.lives.causes or (self.lives,)
        return self.family_is_right and all(known is None or math.isclose(known, own.law.spread) for own in causes)

    @property
    def _shares_parameters(self) -> bool:
        return self.at_use.code == self.family.code and self.family.logged

    def _default_quantities(self) -> list[str]:
        parameters = self.family.parameters if self._shares_parameters else ("B50",)
        return [*parameters, *self.slope_names, "B10"]

    def _method(self, name: str) -> Method:
        family = self.family
        if name == "fixed-shape":
            if family.name == "exponential":
                raise InputError(
                    'goal.estimators: the exponential has no shape to fix. Use "mle", or goal.fitted = "weibull".'
                )
            if self.assumed_shape is None and not self._shares_parameters:
                lives = "competing causes" if self.model.causes else f"{self.at_use.name} lives"
                raise InputError(f"plan.assumed_shape is missing: {lives} have no true one to use.")
            spread = family.spread_of(self.assumed_shape) if self.assumed_shape else self.at_use.spread
            return Method(name, "mle", replace(family, spread=spread, known=True))
        estimator = cast(Estimator, name)
        most_failures = self.design.most_failures
        if (
            self.design.has_pivots
            and family.known_spread is None
            and most_failures <= len(self.design.cohorts) < max(self.design.axis.size + 2, 3)
        ):
            raise InputError(
                f"The {family.shape_name} cannot be estimated from {most_failures} failure(s). "
                'Raise plan.units and plan.failures, or set goal.estimators = ["fixed-shape"].'
            )
        if reason := methods.estimator_refusal(estimator, family, self.design):
            raise InputError(f"goal.estimators: {reason}")
        return Method(name, estimator, family)

    def _quantity(self, name: str) -> tuple[Quantity, float]:
        own = self.family.parameters if self.family.logged else ()  # the normal's mean is a life like any other
        true, parameters = self.at_use, [*own, *self.slope_names]
        found = asked(name, LIVES_AND_RELIABILITY, parameters)
        if isinstance(found, str) and found in self.slope_names:
            place = self.slope_names.index(found)
            return Quantity("slope", place), self.model.slopes[place]
        if isinstance(found, str):
            if not self._shares_parameters:
                raise InputError(
                    f"goal.quantities has {found!r}: a fitted {self.family.name} {found} has no true value when lives "
                    f"are {true.name}. Compare B-lives, the mean or reliabilities."
                )
            values = {
                "shape": 1 / true.spread,
                "sigma": true.spread,
                "mu": true.location,
                "scale": math.exp(true.location),
            }
            return Quantity(cast(Parameter, found), 0.0, *self.use), values[found]
        quantity = Quantity(found.kind, found.at, *self.use)
        if quantity.kind == "reliability":
            if quantity.at == 0:
                raise InputError("goal.quantities has R(0), which is always 1. Give a time above 0.")
            return quantity, true.reliability(quantity.at)
        if abs(log_life := true.log_life(quantity.at or None)) > LONGEST_LOG_LIFE:
            raise InputError(
                f"goal.quantities has {name!r}: its true value is infinite, or outside 1e-100 to 1e100. Use a B-life "
                "nearer the median."
            )
        return quantity, math.exp(log_life)

    def _estimations(self, name: str) -> list[Estimation]:
        quantity, truth = self._quantity(name)
        truth = tidy(truth, 15)  # a value that was given as 1000 stays 1000
        return [
            Estimation(
                name,
                truth,
                method,
                (SystemEstimand if method.by_cause else Estimand)(quantity, method.family, self.design.axis),
                self._valid(method, quantity),
            )
            for method in self.methods
        ]

    def _valid(self, method: Method, quantity: Quantity) -> tuple[IntervalMethod, ...]:
        if quantity.is_shape and method.family.known_spread is not None:
            return ()
        covering = methods.default_interval(
            method.estimator, quantity, method.family, self.design, self.design.most_failures
        )
        usual: tuple[IntervalMethod, ...] = SYSTEM_INTERVALS if self.model.causes else (covering, "likelihood", "wald")
        asked = usual if self.goal.intervals is None else self.goal.intervals
        reasons = {
            interval: methods.interval_refusal(interval, method.estimator, quantity, method.family, self.design)
            for interval in asked
        }
        if self.goal.intervals:
            self.left_out.update(dict.fromkeys(filter(None, reasons.values())))
        return tuple(interval for interval, reason in reasons.items() if reason is None)

    def _check_intervals(self) -> None:
        for interval in self.goal.intervals or ():
            if not any(interval in estimation.intervals for estimation in self.all):
                first = self.all[0]
                reason = methods.interval_refusal(
                    interval, first.method.estimator, first.estimand.quantity, first.method.family, self.design
                )
                raise InputError(f"goal.intervals has {interval!r}. {reason or 'A fixed shape has no interval.'}")
        fewest = math.ceil(4 / (1 - self.goal.confidence) - 1e-9)
        if "bootstrap" in (self.goal.intervals or ()) and self.goal.resamples < fewest:
            raise InputError(f"goal.resamples must be at least {fewest} for this goal.confidence.")

    @property
    def judged(self) -> list[Estimation]:
        """A goal is about the first estimator, and the first interval that is valid for it."""
        return [
            estimation for estimation in self.all if estimation.method == self.methods[0] and not estimation.is_assumed
        ]

    @property
    def judged_intervals(self) -> list[dict[str, Any]]:
        """The labels of those that a goal rests on, and that must therefore cover."""
        return list({str(bound.labels): bound.labels for bound in self.bounds if "interval" in bound.labels}.values())
