"""The options of a random-rate fit, checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self, get_args

from simrel.degradation.random_rate.intervals import INTERVALS, IntervalName
from simrel.degradation.random_rate.model import Rate, Transform, transformed
from simrel.errors import InputError, option
from simrel.sections.fit_request import FitRequest
from simrel.sections.quantities import LIVES

_USED = (
    *("time", "unit", "value", "group", "stress", "transform", "rate", "time_exponent", "error_variance", "start"),
    *("threshold", "quantities", "confidence", "interval", "relation", "use", "stress_unit", "mission_time"),
)


@dataclass(frozen=True)
class Options:
    """`threshold` is relative to the initial value."""

    transform: Transform
    rate: Rate
    interval: IntervalName
    quantities: Sequence[str]
    threshold: float | None

    @classmethod
    def of(cls, request: FitRequest) -> Self:
        request.allow_only(*_USED)
        threshold = None if request.threshold is None else request.threshold / (request.start or 1.0)
        if threshold is not None and not 0 < threshold < 1:
            raise InputError(
                f"{option('threshold')} must lie between 0 and the initial value, {request.start or 1:g}. Without "
                f"{option('start')} it is a share of that value, such as 0.5."
            )
        if request.time_exponent is not None and not 0.05 <= request.time_exponent <= 5:
            raise InputError(f"{option('time_exponent')} must be from 0.05 to 5, not {request.time_exponent:g}.")
        if not 0.5 <= request.limits.two_sided <= 0.9999:
            span = "0.75 to 0.99995" if request.limits.lower_only else "0.5 to 0.9999"
            raise InputError(f"{option('confidence')} must be from {span} for this model, not {request.confidence:g}.")
        if request.quantities and threshold is None:
            raise InputError(
                f"{option('quantities')} needs {option('threshold')}, the level at which a unit has failed."
            )
        quantities = ["mttf" if name == "mean" else name for name in request.asked(("mttf", "B10"), LIVES)]
        transform, rate = request.choice("transform", get_args(Transform)), request.choice("rate", get_args(Rate))
        return cls(transform, rate, request.choice("interval", INTERVALS), quantities, threshold)

    @property
    def drop(self) -> float | None:
        return None if self.threshold is None else -float(transformed(self.transform, self.threshold))
