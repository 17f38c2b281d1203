"""The keys of a `system-test` scenario."""

import keyword
import re
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from simrel.acceptance.risks import Party
from simrel.acceptance.system_test.arithmetic import FUNCTIONS, evaluate
from simrel.acceptance.system_test.model.rule import Rule
from simrel.acceptance.system_test.model.system import Boundary, System
from simrel.engine.schema import NonNegative, Positive, Probability, Run, Scenario, Section, Units
from simrel.errors import InputError
from simrel.models.arrays import Floats

MOST_COMPONENTS = 100
SMALLEST_RISK = 1e-6
_SMALLEST_RATE, _LARGEST_RATE = 1e-15, 1e6
_PRINTED_ROUNDING = 1e-5  # a planning rate copied from a bound may be rounded past it

Rates = Annotated[list[float | str], Field(min_length=1, max_length=MOST_COMPONENTS)]
Risk = Annotated[float, Field(gt=0, le=0.5)]
Price = Annotated[float, Field(ge=0, le=1e15)]


class Model(Section):
    structure: Literal["series", "parallel"]
    rate_bounds: Rates
    rate_lower_bounds: Rates | None = None
    rates: Rates | None = None
    covariates: dict[str, float] = Field(default_factory=dict)
    components: list[str] | None = None
    parallel_reliability: Literal["product", "exact"] = "product"
    stretch_bounds: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in self.covariates:
            if not re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII) or keyword.iskeyword(name) or name in FUNCTIONS:
                raise ValueError(f"model.covariates: {name[:40]!r} cannot be used in arithmetic. Use a name like x1.")
        if self.structure == "series" and self.parallel_reliability != "product":
            raise ValueError("model.parallel_reliability applies only to a parallel system. Leave it out.")
        for key in ("rate_lower_bounds", "rates", "components"):
            self.check_length(f"model.{key}", getattr(self, key))
        if len({name.strip().casefold() for name in self.names} - {""}) < len(self.names):
            raise ValueError("model.components needs a different name for each component.")
        system = self.system
        planned = system.lower if self.planning_rates is None else self.planning_rates
        for place, (low, rate, high) in enumerate(zip(system.lower, planned, system.upper, strict=True), 1):
            if low > high:
                raise ValueError(f"model.rate_lower_bounds[{place}], {low:g}, is above the upper bound, {high:g}.")
            if not low * (1 - _PRINTED_ROUNDING) <= rate <= high * (1 + _PRINTED_ROUNDING):
                raise ValueError(f"model.rates[{place}], {rate:g}, is outside its bounds, {low:g} to {high:g}.")
        return self

    def check_length(self, key: str, values: object) -> None:
        if isinstance(values, list) and len(values) != len(self.rate_bounds):
            raise ValueError(
                f"{key} has {len(values)} entries, but model.rate_bounds has {len(self.rate_bounds)}. "
                "Give one for each component."
            )

    def _numbers(self, key: str) -> tuple[float, ...]:
        numbers = []
        for place, given in enumerate(getattr(self, key), 1):
            try:
                number = evaluate(given, self.covariates) if isinstance(given, str) else float(given)
            except InputError as error:
                raise ValueError(f"model.{key}[{place}], {given[:60]!r}, {error}") from None
            if not _SMALLEST_RATE <= number <= _LARGEST_RATE and (number, key) != (0, "rate_lower_bounds"):
                raise ValueError(
                    f"model.{key}[{place}] is {number:g}, but a failure rate must be positive, "
                    f"from {_SMALLEST_RATE:g} to {_LARGEST_RATE:g}."
                )
            numbers.append(number)
        return tuple(numbers)

    @property
    def names(self) -> list[str]:
        return self.components or [str(place + 1) for place in range(len(self.rate_bounds))]

    @property
    def planning_rates(self) -> Floats | None:
        return None if self.rates is None else np.array(self._numbers("rates"))

    @property
    def system(self) -> System:
        upper = self._numbers("rate_bounds")
        lower = self._numbers("rate_lower_bounds") if self.rate_lower_bounds else (0.0,) * len(upper)
        if self.structure == "series":
            return System("series", lower, upper)
        return System("product" if self.parallel_reliability == "product" else "exact-parallel", lower, upper)


class Plan(Section):
    censoring: Literal["type-1", "type-2"] | None = None
    estimator: Literal["mle", "unbiased", "bayes"] = "mle"
    prior_power: Annotated[float, Field(ge=0, le=100)] | None = None
    improper_posterior: Literal["zero", "formula"] = "zero"
    failures: list[Units] | None = None
    times: list[Annotated[Positive, Field(ge=1e-12, le=1e20)]] | None = None
    threshold: NonNegative | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.timed and self.failures is not None:
            raise ValueError("plan.failures is for a type-2 test. A type-1 test stops at plan.times: give only one.")
        if not self.timed and self.times is not None:
            raise ValueError("plan.times is for a type-1 test. A type-2 test stops at plan.failures: give only one.")
        if self.estimator != "bayes" and (self.prior_power is not None or self.improper_posterior != "zero"):
            key = "improper_posterior" if self.prior_power is None else "prior_power"
            raise ValueError(f'plan.{key} applies only to plan.estimator = "bayes".')
        if not self.timed and self.threshold is not None and self.threshold < 1e-300:
            raise ValueError("plan.threshold must be positive: at 0 a type-2 test accepts nothing.")
        return self

    @property
    def timed(self) -> bool:
        return self.times is not None if self.censoring is None else self.censoring == "type-1"

    @property
    def offset(self) -> float:
        """What the estimator takes from the count of failures."""
        if self.estimator == "bayes":
            return 0.0 if self.prior_power is None else self.prior_power - 1.0
        return 1.0 if self.estimator == "unbiased" and not self.timed else 0.0

    @property
    def fewest_failures(self) -> int:
        """In a Type-II test."""
        return max(int(self.offset) + 1, 1)

    @property
    def size_key(self) -> str:
        return "times" if self.timed else "failures"


class Goal(Section):
    acceptable_reliability: Probability
    unacceptable_reliability: Probability
    producer_risk: Risk
    consumer_risk: Risk
    relaxation: NonNegative = 0.0
    reliabilities: Annotated[list[Probability], Field(max_length=100)] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check(self) -> Self:
        good, bad = self.acceptable_reliability, self.unacceptable_reliability
        if good <= bad:
            raise ValueError(
                f"goal.acceptable_reliability ({good}) must be above goal.unacceptable_reliability ({bad}). "
                + ("Are they swapped?" if good < bad else "No test can tell equal levels apart.")
            )
        if self.level("producer") - self.level("consumer") < 1e-15:
            raise ValueError(f"goal.relaxation closes the gap between the levels. Keep it below {(good - bad) / 2:g}.")
        for key in ("producer_risk", "consumer_risk"):
            if getattr(self, key) < SMALLEST_RISK:
                raise ValueError(f"goal.{key} must be at least {SMALLEST_RISK:g}, the least that can be verified.")
        return self

    def level(self, party: Party) -> float:
        """The reliability at which a party's risk is taken. Relaxation widens both the good and the bad set."""
        if party == "producer":
            return self.acceptable_reliability - self.relaxation
        return self.unacceptable_reliability + self.relaxation


class Costs(Section):
    per_failure: list[Price] | Price | None = None
    per_time: list[Price] | Price | None = None


class SystemRun(Run):
    method: Literal["auto", "importance", "counting"] = "auto"


class SystemScenario(Scenario):
    model: Model
    plan: Plan = Plan()
    goal: Goal
    costs: Costs = Costs()
    run: SystemRun = SystemRun()

    @model_validator(mode="after")
    def _check(self) -> Self:
        for section, key in (("plan", "failures"), ("plan", "times"), ("costs", "per_failure"), ("costs", "per_time")):
            self.model.check_length(f"{section}.{key}", getattr(getattr(self, section), key))
        if self.rule.parallel and not self.rule.floored:
            raise ValueError(
                'plan.improper_posterior = "formula" gives negative estimates, whose product means nothing. '
                "Leave it out for a parallel system."
            )
        system, bad, good = self.model.system, self.goal.level("consumer"), self.goal.level("producer")
        if not system.has_as_bad_as(bad) and not self.model.stretch_bounds:
            raise ValueError(
                f"model.rate_bounds admit no bad system: with every rate at its bound the reliability is still "
                f"{system.reliability(system.upper):.8g}, above the unacceptable {bad:.8g}. If the bounds are right, "
                "no test is needed. Otherwise raise them or goal.unacceptable_reliability, or set "
                "model.stretch_bounds = true to take the consumer's risk beyond them."
            )
        if not system.has_as_good_as(good):
            raise ValueError(
                f"model.rate_lower_bounds admit no good system: with every rate at its lower bound the reliability is "
                f"only {system.reliability(system.lower):.8g}, below the acceptable {good:.8g}. Lower them, or "
                "goal.acceptable_reliability."
            )
        return self

    @property
    def rule(self) -> Rule:
        plan = self.plan
        return Rule(self.model.structure == "parallel", plan.timed, plan.offset, plan.improper_posterior == "zero")

    def stretch(self, reliability: float) -> float:
        """The factor by which the upper bounds must rise to admit a system this unreliable, where they may."""
        system = self.model.system
        return (
            system.stretch_to(reliability)
            if self.model.stretch_bounds and not system.has_as_bad_as(reliability)
            else 1.0
        )

    def boundary(self, party: Party) -> Boundary:
        level, system = self.goal.level(party), self.model.system
        return Boundary(system.stretched(self.stretch(level)) if party == "consumer" else system, level)
