"""The options of a random-rate fit, checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self, get_args

from simrel.degradation.random_rate.extrapolation import INTERVALS, Interval, fraction_failed
from simrel.degradation.random_rate.model import Rate, Transform, transformed
from simrel.errors import InputError, suggestion
from simrel.sections.fit_request import FitRequest, flag

_USED = (
    *("time", "unit", "value", "group", "stress", "transform", "rate", "time_exponent", "error_variance", "start"),
    *("threshold", "quantities", "confidence", "interval", "relation", "use", "stress_unit", "mission_time"),
)


def _chosen(request: FitRequest, option: str, choices: Sequence[str]) -> Any:
    given = getattr(request, option) or choices[0]
    if given not in choices:
        raise InputError(f"{flag(option)} {given!r} is unknown. {suggestion(given, choices)}")
    return given


@dataclass(frozen=True)
class Options:
    """`threshold` is relative to the initial value."""

    transform: Transform
    rate: Rate
    interval: Interval
    quantities: Sequence[str]
    threshold: float | None

    @classmethod
    def of(cls, request: FitRequest) -> Self:
        request.allow_only(*_USED)
        threshold = None if request.threshold is None else request.threshold / (request.start or 1.0)
        if threshold is not None and not 0 < threshold < 1:
            raise InputError(
                f"--threshold must lie between 0 and the initial value, {request.start or 1:g}. Without --start it is "
                "a share of that value, such as 0.5."
            )
        if request.time_exponent is not None and not 0.05 <= request.time_exponent <= 5:
            raise InputError(f"--time-exponent must be from 0.05 to 5, not {request.time_exponent:g}.")
        if not 0.5 <= request.confidence <= 0.9999:
            raise InputError(f"--confidence must be from 0.5 to 0.9999 for this model, not {request.confidence:g}.")
        if request.quantities and threshold is None:
            raise InputError("--quantities needs --threshold, the level at which a unit has failed.")
        quantities = ["mttf" if name.lower() in ("mttf", "mean") else name for name in request.quantities]
        try:
            for name in quantities:
                fraction_failed(name)
        except ValueError as error:
            raise InputError(f"--quantities: {error}") from None
        transform, rate = _chosen(request, "transform", get_args(Transform)), _chosen(request, "rate", get_args(Rate))
        return cls(transform, rate, _chosen(request, "interval", INTERVALS), quantities or ["mttf", "B10"], threshold)

    @property
    def drop(self) -> float | None:
        return None if self.threshold is None else -float(transformed(self.transform, self.threshold))
