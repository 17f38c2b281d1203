"""The keys of a `system-test` scenario."""

import keyword
import re
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from simrel.acceptance.risks import Party
from simrel.acceptance.system_test.arithmetic import FUNCTIONS, evaluate
from simrel.acceptance.system_test.model.rule import Rule
from simrel.acceptance.system_test.model.system import Boundary, System
from simrel.engine.scenario import Run, Scenario
from simrel.engine.schema import Composite, NonNegative, OneOf, Positive, Probability, Section, Units, for_each
from simrel.errors import InputError
from simrel.models.arrays import Floats
from simrel.sections.costs import Costs
from simrel.sections.goals import ReliabilityGoal

MOST_COMPONENTS = 100
SMALLEST_RISK = 1e-6
_SMALLEST_RATE, _LARGEST_RATE = 1e-15, 1e6
_PRINTED_ROUNDING = 1e-5  # a planning rate copied from a bound may be rounded past it

Rates = Annotated[list[float | str], Field(min_length=1, max_length=MOST_COMPONENTS)]
Risk = Annotated[float, Field(ge=SMALLEST_RISK, le=0.5)]
Price = Annotated[float, Field(ge=0, le=1e15)]


class Model(Section):
    structure: Literal["series", "parallel"]
    """How the components make up the system."""
    rate_bounds: Rates
    """The most that each component's failure rate can be: a number, or arithmetic in the covariates. [1 / mission]"""
    rate_lower_bounds: Rates | None = None
    """The least that each rate can be; by default 0. [1 / mission]"""
    rates: Rates | None = None
    """Planning values of the rates, for the expected cost and the chance of passing. [1 / mission]"""
    covariates: dict[str, float] = Field(default_factory=dict)
    """Named values for the arithmetic in the rates. [number]"""
    components: list[str] | None = None
    """The components' names. By default they are numbered."""
    parallel_reliability: Literal["product", "exact"] = "product"
    """1 less the product of the rates, as published, or the exact reliability."""
    stretch_bounds: bool = False
    """Where the bounds admit no bad system, take the consumer's risk beyond them."""

    def check(self) -> None:
        for name in self.covariates:
            if not re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII) or keyword.iskeyword(name) or name in FUNCTIONS:
                raise ValueError(f"model.covariates: {name[:40]!r} cannot be used in arithmetic. Use a name like x1.")
        if self.structure == "series" and self.parallel_reliability != "product":
            raise ValueError("model.parallel_reliability applies only to a parallel system. Leave it out.")
        for key in ("rate_lower_bounds", "rates", "components"):
            for_each(getattr(self, key), f"model.{key}", len(self.rate_bounds), "components")
        if len({name.strip().casefold() for name in self.names} - {""}) < len(self.names):
            raise ValueError("model.components needs a different name for each component.")
        system = self.system
        planned = system.lower if self.planning_rates is None else self.planning_rates
        for place, (low, rate, high) in enumerate(zip(system.lower, planned, system.upper, strict=True), 1):
            if low > high:
                raise ValueError(f"model.rate_lower_bounds[{place}], {low:g}, is above the upper bound, {high:g}.")
            if not low * (1 - _PRINTED_ROUNDING) <= rate <= high * (1 + _PRINTED_ROUNDING):
                raise ValueError(f"model.rates[{place}], {rate:g}, is outside its bounds, {low:g} to {high:g}.")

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


class _Counted(Section):
    censoring: Literal["type-2"] | None = None
    """What ends each component's test: a set failure, or a set total time. By default, what the other keys imply."""
    failures: list[Units] | None = None
    """The failures to wait for, by component. [count]"""


class _Timed(Section):
    censoring: Literal["type-1"] | None = None
    times: list[Annotated[Positive, Field(ge=1e-12, le=1e20)]] | None = None
    """The total time on test, by component. Failed units are replaced. [time]"""


class _Classical(Section):
    estimator: Literal["mle", "unbiased"] = "mle"
    """How each component's failure rate is estimated."""
    improper_posterior: Literal["zero"] = "zero"
    """With too few failures for a proper Bayes posterior, the estimate is 0, or the formula's even if negative."""


class _Bayes(Section):
    estimator: Literal["bayes"]
    prior_power: Annotated[float, Field(ge=0, le=100)] | None = None
    """The k of the quasi prior, 1 / rate ** k; by default 1. [number]"""
    improper_posterior: Literal["zero", "formula"] = "zero"


class Plan(Composite):
    stop: Annotated[_Counted | _Timed, OneOf("censoring", lambda keys: "type-1" if "times" in keys else "type-2")] = (
        _Counted()
    )
    rates: Annotated[_Classical | _Bayes, OneOf("estimator", "mle")] = _Classical()
    threshold: NonNegative | None = None
    """Accept if the sum of the estimated rates, or in parallel their product, is at most this. [1 / time, or its
    power]"""

    def check(self) -> None:
        if not self.timed and self.threshold is not None and self.threshold < 1e-300:
            raise ValueError("plan.threshold must be positive: at 0 a type-2 test accepts nothing.")

    @property
    def timed(self) -> bool:
        return isinstance(self.stop, _Timed)

    @property
    def offset(self) -> float:
        """What the estimator takes from the count of failures."""
        if isinstance(self.rates, _Bayes):
            return 0.0 if self.rates.prior_power is None else self.rates.prior_power - 1.0
        return 1.0 if self.rates.estimator == "unbiased" and not self.timed else 0.0

    @property
    def fewest_failures(self) -> int:
        """In a Type-II test."""
        return max(int(self.offset) + 1, 1)

    @property
    def size_key(self) -> str:
        return "times" if self.timed else "failures"

    @property
    def sizes(self) -> Any:
        return self.value(self.size_key)


class Goal(ReliabilityGoal):
    acceptable_reliability: Probability
    producer_risk: Risk
    consumer_risk: Risk
    relaxation: NonNegative = 0.0
    """Moves both reliability levels toward each other by this much. [probability]"""
    reliabilities: Annotated[list[Probability], Field(max_length=100)] = Field(default_factory=list)
    """System reliabilities at which to report the range of the chance of passing. [probability]"""

    def check(self) -> None:
        if self.level("producer") - self.level("consumer") < 1e-15:
            most = (self.acceptable_reliability - self.unacceptable_reliability) / 2
            raise ValueError(f"goal.relaxation closes the gap between the levels. Keep it below {most:g}.")

    def level(self, party: Party) -> float:
        """The reliability at which a party's risk is taken. Relaxation widens both the good and the bad set."""
        if party == "producer":
            return self.acceptable_reliability - self.relaxation
        return self.unacceptable_reliability + self.relaxation


class SystemCosts(Costs):
    offered = ("per_failure", "per_time")
    per_failure: list[Price] | Price | None = None  # type: ignore[assignment]
    """For each failure: one price, or one for each component. With no prices, each failure or unit of time costs 1.
    [money]"""
    per_time: list[Price] | Price | None = None  # type: ignore[assignment]
    """For each component's total time on test: one price, or one for each. [money / time]"""


class SystemRun(Run):
    method: Literal["auto", "importance", "counting"] = "auto"
    """How the exact risks are checked. auto takes importance sampling for a risk below 0.01."""


class SystemScenario(Scenario):
    model: Model
    plan: Plan = Plan()
    goal: Goal
    costs: SystemCosts = SystemCosts()
    run: SystemRun = SystemRun()

    def check(self) -> None:
        for section, key in (("plan", "failures"), ("plan", "times"), ("costs", "per_failure"), ("costs", "per_time")):
            for_each(getattr(self, section).value(key), f"{section}.{key}", len(self.model.rate_bounds), "components")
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

    @property
    def rule(self) -> Rule:
        plan = self.plan
        return Rule(
            self.model.structure == "parallel", plan.timed, plan.offset, plan.value("improper_posterior") != "formula"
        )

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
