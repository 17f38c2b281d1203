"""What a fitter returns. A fitter is a function of (data, FitRequest)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from simrel.models.estimate import Confidence, Estimate
from simrel.views import Chart, Page, Table, with_error


@dataclass(frozen=True)
class Fitted:
    """A fit, as plain data.

    `quantities` holds what follows from the parameters, such as "B10". `figures` goes into the JSON beside the rest;
    it may hold Estimates at any depth. `groups` and `causes` hold a fit for each, of which only the figures are used.
    `charts` may be a function, which is called only when they are drawn.
    `scenario` is what `--save` writes; where there is none, `unsaved` says why and what to do.
    """

    units: int
    failures: int | None
    log_likelihood: float | None
    parameters: Mapping[str, Estimate]
    page: Page = field(default=Page("", (), ()))
    quantities: Mapping[str, Estimate] = field(default_factory=dict)
    groups: Mapping[str, "Fitted"] = field(default_factory=dict)
    figures: Mapping[str, Any] = field(default_factory=dict)
    charts: Sequence[Chart] | Callable[[], Sequence[Chart]] = ()
    scenario: Mapping[str, Any] | None = None
    unsaved: str = "This model has no scenario to save."
    causes: Mapping[str, "Fitted"] = field(default_factory=dict)


class PlannedFit(NamedTuple):
    """The options of the fit that a scenario's figures take for granted, and the units that it puts on test."""

    options: dict[str, Any]
    units: int


def without_upper_limits(value: Any) -> Any:
    """A fit, or any part of one."""
    if isinstance(value, Estimate):
        return replace(value, high=None, high_se=None)
    if isinstance(value, Fitted):
        parts = ("parameters", "quantities", "groups", "figures", "causes")
        return replace(value, **{name: without_upper_limits(getattr(value, name)) for name in parts})
    if isinstance(value, Mapping):
        return {key: without_upper_limits(item) for key, item in value.items()}
    return [without_upper_limits(item) for item in value] if isinstance(value, list) else value


def figure_text(value: float | None) -> str:
    """Five digits, which is more than any fit to real data can claim."""
    if value is None or value != value:
        return "-"
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.5g}"


def _limit_text(limit: float | None, se: float | None) -> str:
    """Rounded to an error that is above it, a limit would read as 0."""
    return f"{limit:.2g} ± {se:.1g}" if limit and se and se > abs(limit) else with_error(limit, se)


def limits_text(found: Estimate, confidence: Confidence) -> str:
    if found.low is None:
        return "-"
    ends = [(found.low, found.low_se), (found.high, found.high_se)][: 1 if confidence.lower_only else 2]
    return " to ".join(_limit_text(*end) if end[1] else figure_text(end[0]) for end in ends)


def estimate_table(
    title: str, estimates: Mapping[str, Estimate], confidence: Confidence, notes: Sequence[str] = ()
) -> Table:
    rows = []
    for name, found in estimates.items():
        fixed = found.se == 0 and found.low in (None, found.estimate) and not name.startswith("R(")
        limits = "fixed" if fixed else limits_text(found, confidence)
        rows.append([name, figure_text(found.estimate), figure_text(found.se), limits])
    return Table(title, ["", "estimate", "SE", confidence.heading], rows, notes)
