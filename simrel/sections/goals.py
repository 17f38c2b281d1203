"""The parts of `[goal]` that kinds share: risks, selection, precision, and limits on the plan."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import AfterValidator, Field

from simrel.engine.records import Cell, Metric, Verdict, at_most, metric_of
from simrel.engine.schema import Positive, Probability, Section


def _check_risk(risk: float) -> float:
    if not 1e-9 <= risk <= 0.5:
        raise ValueError(f"a risk must be from 1e-9 to 0.5, not {risk:g}. For 90% confidence, give 0.1.")
    return risk


def _check_magnitude(value: float) -> float:
    if not 1e-100 <= value <= 1e100:
        raise ValueError(f"the value must be positive, from 1e-100 to 1e100, not {value:g}.")
    return value


def _possible_pcs(pcs: float) -> float:
    if pcs == 1:
        raise ValueError(
            "goal.pcs of 1 is impossible: no finite test is certain to pick the best design. Ask for less, say 0.99."
        )
    if not 0 < pcs < 1:
        raise ValueError(f"goal.pcs is a probability above 0 and below 1, such as 0.9, not {pcs:g}.")
    return pcs


def _possible_error(share: float) -> float:
    if share == 0:
        raise ValueError(
            "goal.incorrect_selection of 0 is impossible: any finite test can mislead. Allow a little, such as 0.001."
        )
    if not 0 < share < 1:
        raise ValueError(f"goal.incorrect_selection is a probability above 0 and below 1, such as 0.05, not {share:g}.")
    return share


def _possible_indifference(gap: float) -> float:
    if gap <= 0:
        raise ValueError(
            f"goal.indifference of {gap:g} is impossible: between k equal designs no test beats a guess, with PCS 1/k. "
            "Give the smallest lead that matters, which must be above 0."
        )
    return gap


Pcs = Annotated[float, AfterValidator(_possible_pcs)]
IncorrectSelection = Annotated[float, AfterValidator(_possible_error)]
Indifference = Annotated[float, AfterValidator(_possible_indifference)]
Risk = Annotated[float, AfterValidator(_check_risk)]
Magnitude = Annotated[float, AfterValidator(_check_magnitude)]
Shape = Annotated[float, Field(ge=0.1, le=50)]


class RiskGoal(Section):
    """A risk of None is reported but not judged."""

    producer_risk: Risk | None = None
    """The most that the chance of rejecting a good product may be. [probability]"""
    consumer_risk: Risk
    """The most that the chance of accepting a bad product may be. For 90% confidence, give 0.1. [probability]"""

    def _check_levels(self, measure: str) -> None:
        good, bad = (getattr(self, f"{level}_{measure}") for level in ("acceptable", "unacceptable"))
        if good is None and self.producer_risk is not None:
            raise ValueError(f"goal.producer_risk needs goal.acceptable_{measure}, that of a product that should pass.")
        if good is not None and good <= bad:
            raise ValueError(
                f"goal.acceptable_{measure} ({good:.12g}) must be above goal.unacceptable_{measure} ({bad:.12g}). "
                + ("Are they swapped?" if good < bad else "No test can tell equal levels apart.")
            )


class ReliabilityGoal(RiskGoal):
    unacceptable_reliability: Probability
    """The reliability to be shown: a product at or below it is bad, and should be rejected. [probability]"""
    acceptable_reliability: Probability | None = None
    """A higher reliability, at which a product is good and should pass. [probability]"""

    def check(self) -> None:
        self._check_levels("reliability")


class SelectionGoal(Section):
    mission_time: Positive
    """The time in use at which designs are compared. [time]"""
    pcs: Pcs | None = None
    """The least probability of correct selection. [probability]"""


class PrecisionGoal(Section):
    quantities: Annotated[list[str], Field(min_length=1, max_length=100)] | None = None
    """What to estimate, in any letter case: B10, median, mean (or mttf), R(500), or a parameter."""
    confidence: Annotated[float, Field(ge=0.01, le=0.9999)] = 0.95
    """The level of the two-sided intervals. [probability]"""
    precision_factor: Annotated[float, Field(gt=1)] | None = None
    """How far limits may lie from the estimate, as a factor: sqrt(upper / lower). 1.2 is about ±20%. [ratio]"""

    def precision_verdict(self, metrics: Sequence[Metric], **labels: str) -> Verdict | None:
        most = self.precision_factor
        return at_most(metric_of(metrics, "precision_factor", **labels), most) if most else None

    def precision_notes(self, cell: Cell, **labels: str) -> list[str]:
        if self.precision_factor is None:
            return []
        factor = cell.metric("precision_factor", **labels).text
        return [f"The precision factor of {labels['quantity']} is {factor} (goal: at most {self.precision_factor:g})."]


class Budget(Section):
    budget: Positive | None = None
    """The most that the test may cost. [money]"""


class Limits(Budget):
    duration: Positive | None = None
    """The longest that the test may run. [time]"""
