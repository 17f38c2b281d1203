"""The keys of a `degradation-study` scenario."""

import itertools
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from simrel.degradation.degradation_study.model import Exponent, Model
from simrel.degradation.degradation_study.quantities import AT_MISSION_TIME, is_of_life
from simrel.degradation.paths.estimators import Estimator, ModelName
from simrel.degradation.paths.form import MOST_READINGS, PathName, Schedule
from simrel.degradation.paths.general import COEFFICIENTS, slope_names, spread_name
from simrel.engine.schema import NonNegative, Positive, Probability, Run, Scenario, Section, Units, required
from simrel.errors import InputError, suggestion
from simrel.models.arrays import Floats

MOST_INSPECTIONS = 10_000


class Plan(Section):
    units: Units | Annotated[list[Units], Field(min_length=1)] | None = None
    stresses: Annotated[list[float], Field(min_length=2, max_length=100)] | None = None
    interval: Positive | None = None
    inspections: Annotated[int, Field(ge=1, le=MOST_INSPECTIONS)] | None = None
    times: Annotated[list[NonNegative], Field(min_length=2, max_length=MOST_INSPECTIONS)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.times and (self.interval or self.inspections):
            raise ValueError("Give plan.times, or else plan.interval and plan.inspections, but not both.")
        for before, after in itertools.pairwise(self.times or []):
            if after <= before:
                fault = f"repeats {after:g}" if after == before else f"goes back from {before:g} to {after:g}"
                raise ValueError(f"plan.times {fault}. List each time once, in rising order.")
        if self.stresses and len(set(self.stresses)) < len(self.stresses):
            raise ValueError("plan.stresses repeats a level. List each once, and give its units in plan.units.")
        if isinstance(self.units, list) and len(self.units) != self.levels:
            raise ValueError(f"plan.units must be one count, or one for each of the {self.levels} plan.stresses.")
        return self

    @property
    def levels(self) -> int:
        return len(self.stresses or [None])

    def counts(self) -> list[int]:
        """The units at each stress."""
        units = required(self.units, "plan.units")
        return units if isinstance(units, list) else [units] * self.levels

    def reading_times(self) -> Floats:
        if self.times:
            return np.array(self.times, np.float64)
        interval = required(self.interval, "plan.interval (or plan.times)")
        return interval * np.arange(required(self.inspections, "plan.inspections") + 1.0)

    def schedule(self) -> Schedule:
        counts, times = self.counts(), self.reading_times()
        if (readings := sum(counts) * len(times)) > MOST_READINGS:
            raise InputError(
                f"The plan takes {readings:,} readings, and the most is {MOST_READINGS:,}. Lower plan.units or "
                "plan.inspections."
            )
        # The stresses take turns, so that a unit keeps its random numbers when the plan grows.
        order = [level for turn in range(max(counts)) for level, count in enumerate(counts) if turn < count]
        return Schedule.of([times] * len(order), np.array(self.stresses)[order] if self.stresses else None)


class Goal(Section):
    quantities: list[str] = Field(default=["B10"], min_length=1, max_length=20)
    mission_time: Positive | None = None
    estimators: Annotated[list[ModelName], Field(min_length=1, max_length=5)] | None = None
    fitted_path: PathName | None = None
    fitted_time_exponent: Exponent | None = None
    random_drift: bool = True
    known_error: bool = False
    intervals: list[Literal["bootstrap"]] = Field(default=["bootstrap"], max_length=1)
    resamples: Annotated[int, Field(ge=19, le=10_000)] = 199
    confidence: Annotated[Probability, Field(ge=0.5, le=0.999)] = 0.90
    precision: Positive | None = None
    budget: Positive | None = None
    duration: Positive | None = None
    min_interval: Positive | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, names in (("quantities", self.quantities), ("estimators", self.estimators or [])):
            if len(set(names)) < len(names):
                raise ValueError(f"goal.{key} repeats a name. List each once.")
        if self.mission_time is None and set(self.quantities) & set(AT_MISSION_TIME):
            raise ValueError("goal.mission_time is missing: give the time at which the reliability is wanted.")
        if self.intervals and self.resamples < (fewest := round(2 / (1 - self.confidence)) - 1):
            raise ValueError(f"goal.resamples must be at least {fewest} for a confidence of {self.confidence:g}.")
        return self


class Costs(Section):
    unit: NonNegative = 0.0
    measurement: NonNegative = 0.0
    inspection: NonNegative = 0.0
    time: NonNegative = 0.0

    def of(self, units: int, times: Floats) -> float:
        """Every scheduled reading is paid for, though a hard failure may save some."""
        fixed = self.inspection * len(times) + self.time * float(times[-1])
        return fixed + units * (self.unit + self.measurement * len(times))


class DegradationRun(Run):
    bootstrap_every: Annotated[int, Field(ge=1, le=1_000_000)] = 20


class DegradationScenario(Scenario):
    model: Model
    plan: Plan = Plan()
    goal: Goal = Goal()
    costs: Costs | None = None
    run: DegradationRun = DegradationRun()

    def estimators(self) -> dict[ModelName, Estimator]:
        """By default, the one that matches the model."""
        model, goal, form = self.model, self.goal, self.model.population().form
        own: ModelName = "wiener-error" if model.process == "wiener" and model.error_variance else model.process
        path = goal.fitted_path or form.path
        own_clock = path in ("power", "plateau")
        exponent = goal.fitted_time_exponent or form.time_exponent
        gauge = model.error_variance if goal.known_error else None
        return {
            name: Estimator.named(
                name,
                replace(form, path=path, time_exponent=1.0 if own_clock and name == "general-path" else exponent),
                error_variance=gauge,
                random_drift=goal.random_drift,
            )
            for name in goal.estimators or [own]
        }

    def goal_labels(self) -> dict[str, str]:
        """What the goal's precision is set on."""
        return {"quantity": self.goal.quantities[0], "estimator": next(iter(self.estimators()))}

    def quantities_of(self, estimator: Estimator) -> list[str]:
        """Those asked for that it estimates, with the meaning that they have in the true model."""
        truth, form = self.model.population(), estimator.form
        shared = {"start", "start_sd", *["error_variance"] * (estimator.error_variance is None)}
        general = form.process == "general-path"
        # On a plateau path the slope is that of the limit, and elsewhere that of the clock.
        if form.acceleration and (self.model.path == "plateau") == (general and form.path == "plateau"):
            shared |= set(slope_names(form).values()) if general else {form.acceleration.slope_name}
        if form.time_exponent == truth.form.time_exponent:
            if not general:
                shared |= {"drift", "diffusion", *["drift_sd"] * (form.process == "wiener" and estimator.random_drift)}
            elif form.path == truth.form.path:
                shared |= {name for own in COEFFICIENTS[form.path] for name in (own, spread_name(own))}
        return [name for name in self.goal.quantities if is_of_life(name) or name in shared & truth.parameters.keys()]

    @model_validator(mode="after")
    def _check(self) -> Self:
        model, goal = self.model, self.goal
        if bool(self.plan.stresses) != bool(model.relation):
            raise ValueError(
                "plan.stresses and model.relation go together: give the test's two or more stresses and how stress "
                "speeds degradation, or leave out both."
            )
        if goal.budget and not self.costs:
            raise ValueError("goal.budget needs [costs]: give the cost of a unit, measurement, inspection or time.")
        estimators = self.estimators()
        if goal.fitted_path and "general-path" not in estimators:
            raise ValueError('goal.fitted_path applies only where goal.estimators has "general-path".')
        if goal.fitted_path and (fault := model.fault_under(goal.fitted_path)):
            raise ValueError(f"goal.fitted_path cannot be fitted to this model. {fault}")
        for quantity in goal.quantities:
            self._check_quantity(quantity, estimators)
        name, first = next(iter(estimators.items()))
        if (goal.precision or goal.budget) and goal.quantities[0] not in self.quantities_of(first):
            raise ValueError(
                f"The goal is set on the first of goal.quantities, which the {name} model does not estimate."
            )
        return self

    def _check_quantity(self, quantity: str, estimators: dict[ModelName, Estimator]) -> None:
        parameters = self.model.population().parameters
        if quantity.lower() in ("mttf", "mean"):
            raise ValueError(
                'goal.quantities: a fitted path may never fail, which leaves no mean life. Ask for "median" or "B10".'
            )
        if not is_of_life(quantity) and quantity not in parameters:
            known = [*parameters, "B10", "median", *AT_MISSION_TIME]
            raise ValueError(f"goal.quantities has {quantity[:40]!r}, which is unknown. {suggestion(quantity, known)}")
        if not any(quantity in self.quantities_of(estimator) for estimator in estimators.values()):
            raise ValueError(f"goal.quantities has {quantity!r}, which none of goal.estimators estimates.")
