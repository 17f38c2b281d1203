"""The keys of a `degradation-study` scenario."""

from dataclasses import replace
from types import MappingProxyType
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from simrel.degradation.degradation_study.model import Exponent, Model
from simrel.degradation.degradation_study.quantities import Asked
from simrel.degradation.paths.estimators import Estimator, ModelName
from simrel.degradation.paths.form import MOST_READINGS, PathName, Schedule
from simrel.degradation.paths.general import COEFFICIENTS, slope_names, spread_name
from simrel.engine.scenario import Run, Scenario
from simrel.engine.schema import RISING, NonNegative, Positive, Probability, Section, Units, required
from simrel.errors import InputError
from simrel.models.arrays import Floats
from simrel.models.life.quantities import Quantity
from simrel.sections.aliases import ALIASES
from simrel.sections.costs import Costs, check_budget
from simrel.sections.goals import Limits, PrecisionGoal
from simrel.sections.quantities import asked
from simrel.sections.stress import check_stresses

MOST_INSPECTIONS = 10_000


class Plan(Section):
    units: Units | Annotated[list[Units], Field(min_length=1)] | None = None
    """The units on test: one count, or one for each stress. [count]"""
    stresses: Annotated[list[float], Field(min_length=2, max_length=100)] | None = None
    """The stresses of an accelerated test. [stress]"""
    interval: Positive | None = None
    """Between readings, the first of which is at time 0. [time]"""
    inspections: Annotated[int, Field(ge=1, le=MOST_INSPECTIONS)] | None = None
    """The readings of each unit after that at time 0. [count]"""
    inspection_times: Annotated[list[NonNegative], Field(min_length=2, max_length=MOST_INSPECTIONS), RISING] | None = (
        None
    )
    """In place of `interval` and `inspections`: when every unit is read. [time]"""
    assumed_time_exponent: Exponent | None = None
    """The time exponent that the analysis assumes. By default, the true one. [number]"""

    def check(self) -> None:
        if self.inspection_times and (self.interval or self.inspections):
            raise ValueError("Give plan.inspection_times, or else plan.interval and plan.inspections, but not both.")
        if isinstance(self.units, list) and len(self.units) != self.levels:
            raise ValueError("plan.units must be one count, or one for each of plan.stresses.")

    @property
    def levels(self) -> int:
        return len(self.stresses or [None])

    def counts(self) -> list[int]:
        """The units at each stress."""
        units = required(self.units, "plan.units")
        return units if isinstance(units, list) else [units] * self.levels

    def reading_times(self) -> Floats:
        if self.inspection_times:
            return np.array(self.inspection_times, np.float64)
        interval = required(self.interval, "plan.interval (or plan.inspection_times)")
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


class Goal(Limits, PrecisionGoal):
    quantities: list[str] = Field(default=["B10"], min_length=1, max_length=20)
    """What to estimate, in any letter case: B10, median, R(500), F(500) for the share failed, or a parameter. A goal
    is set on the first."""
    estimators: Annotated[list[ModelName], Field(min_length=1, max_length=5)] | None = None
    """The models to fit. By default, the true one. A goal is set on the first."""
    fitted_path: PathName | None = None
    """The curve that the general-path estimator fits. By default, the true one."""
    random_drift: bool = True
    """Whether a fitted Wiener drift varies between units."""
    known_error: bool = False
    """Whether the fits take `model.error_variance` as known."""
    intervals: list[Literal["generalized-pivot", "bootstrap"]] = Field(default=["generalized-pivot", "bootstrap"])
    """The intervals to study. `precision_factor` is set on the first. An empty list is much quicker."""
    resamples: Annotated[int, Field(ge=19, le=10_000)] = 199
    """The draws, or the bootstrap samples, behind each interval. [count]"""
    confidence: Annotated[Probability, Field(ge=0.5, le=0.999)] = 0.90
    """The level of the intervals, and the share of tests that must reach the precision. [probability]"""
    precision_factor: Annotated[float, Field(gt=1)] | None = None
    """How far the first interval's limits may lie from the estimate, as a factor: the geometric mean of
    sqrt(upper / lower). 1.2 is about ±20%. [ratio]"""
    precision: Positive | None = None
    """In place of `precision_factor`: the relative error that `confidence` of tests stay within. 0.1 is 10%. [share]"""
    min_interval: Positive | None = None
    """The shortest time allowed between readings. The planner takes multiples of it. [time]"""

    @property
    def precision_key(self) -> str:
        return "precision_factor" if self.precision_factor else "precision"

    @property
    def precision_metric(self) -> str:
        return "precision_factor" if self.precision_factor else "relative_error"

    @property
    def most_error(self) -> float | None:
        """The limit on `precision_metric`."""
        return self.precision_factor or self.precision

    def check(self) -> None:
        for key in ("quantities", "estimators", "intervals"):
            names = getattr(self, key) or []
            if len(set(names)) < len(names):
                raise ValueError(f"goal.{key} repeats a name. List each once.")
        if self.precision and self.precision_factor:
            raise ValueError("Give goal.precision_factor or goal.precision, not both.")
        if self.precision_factor and not self.intervals:
            raise ValueError("goal.precision_factor is that of an interval, and goal.intervals is empty. Leave it out.")
        if self.precision and self.precision > 1:
            raise ValueError(
                f"goal.precision is a relative error, and {self.precision:g} would allow {100 * self.precision:g}%. "
                f"For a factor, give goal.precision_factor = {self.precision:g}; for 10%, goal.precision = 0.1."
            )
        if self.intervals and self.resamples < (fewest := round(2 / (1 - self.confidence)) - 1):
            raise ValueError(f"goal.resamples must be at least {fewest} for a confidence of {self.confidence:g}.")


class DegradationCosts(Costs):
    offered = ("per_unit", "per_reading", "per_inspection", "per_time")

    def of(self, units: int, times: Floats) -> float:
        """Every scheduled reading is paid for, though a hard failure may save some."""
        return self.total(inspection=len(times), time=float(times[-1]), unit=units, reading=units * len(times))


class DegradationRun(Run):
    bootstrap_every: Annotated[int, Field(ge=1, le=1_000_000)] = 20
    """One test in this many gets intervals. [count]"""


class DegradationScenario(Scenario):
    aliases = ALIASES["degradation-study"]
    older_defaults = MappingProxyType({"goal.intervals": ["bootstrap"]})

    model: Model
    plan: Plan = Plan()
    goal: Goal = Goal()
    costs: DegradationCosts | None = None
    run: DegradationRun = DegradationRun()

    def estimators(self) -> dict[ModelName, Estimator]:
        """By default, the one that matches the model."""
        model, goal, form = self.model, self.goal, self.model.population().form
        own: ModelName = "wiener-error" if form.process == "wiener" and model.error_variance else form.process
        path = goal.fitted_path or form.path
        own_clock = path in ("power", "plateau")
        exponent = self.plan.assumed_time_exponent or form.time_exponent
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

    def quantities(self) -> list[Asked]:
        """`goal.quantities`, each with the names that results and files give it."""
        keys, parameters = {"goal": {"quantities": self.goal.quantities}}, list(self.model.population().parameters)
        labels, slots = (self.respelled(keys, only_as_written=only)["goal"]["quantities"] for only in (True, False))
        if means := [name for name in self.goal.quantities if name.strip().lower() in ("mean", "mttf")]:
            raise InputError(
                f"goal.quantities has {means[0]!r}: a fitted path may never fail, which leaves no mean life. Ask for "
                '"median" or "B10".'
            )
        found = (
            asked(name, ("life", "reliability", "failure_probability"), parameters) for name in self.goal.quantities
        )
        return list(map(Asked, labels, slots, found))

    def goal_labels(self) -> dict[str, str]:
        """What the goal's precision is set on."""
        labels = {"quantity": self.quantities()[0].label, "estimator": next(iter(self.estimators()))}
        return labels | ({"interval": self.goal.intervals[0]} if self.goal.precision_factor else {})

    def quantities_of(self, estimator: Estimator) -> list[Asked]:
        """Those asked for that it estimates, with the meaning that they have in the true model."""
        truth, form = self.model.population(), estimator.form
        shared = {"start", "start_sd"} | ({"error_variance"} if estimator.error_variance is None else set())
        general = form.process == "general-path"
        # On a plateau path the slope is that of the limit, and elsewhere that of the clock.
        if form.acceleration and (truth.form.path == "plateau") == (general and form.path == "plateau"):
            shared |= set(slope_names(form).values()) if general else {form.acceleration.slope_name}
        if form.time_exponent == truth.form.time_exponent:
            if not general:
                shared |= {"drift", "diffusion"} | (
                    {"drift_sd"} if form.process == "wiener" and estimator.random_drift else set()
                )
            elif form.path == truth.form.path:
                shared |= {name for own in COEFFICIENTS[form.path] for name in (own, spread_name(own))}
        return [each for each in self.quantities() if isinstance(each.what, Quantity) or each.what in shared]

    def check(self) -> None:
        model, goal = self.model, self.goal
        check_stresses(model.stress, self.plan.stresses)
        check_budget(goal.budget, self.costs)
        estimators = self.estimators()
        if goal.fitted_path and "general-path" not in estimators:
            raise ValueError('goal.fitted_path applies only where goal.estimators has "general-path".')
        if goal.fitted_path and (fault := model.fault_under(goal.fitted_path)):
            raise ValueError(f"goal.fitted_path cannot be fitted to this model. {fault}")
        estimated, quantities = [self.quantities_of(estimator) for estimator in estimators.values()], self.quantities()
        if lost := [each.label for each in quantities if not any(each in own for own in estimated)]:
            raise ValueError(f"goal.quantities has {lost[0]!r}, which none of goal.estimators estimates.")
        name = next(iter(estimators))
        if (goal.most_error or goal.budget) and quantities[0] not in estimated[0]:
            raise ValueError(
                f"The goal is set on the first of goal.quantities, which the {name} model does not estimate."
            )
