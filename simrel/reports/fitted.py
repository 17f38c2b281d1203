"""What a fitter returns. A fitter is a function of (data, FitRequest)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from simrel.models.estimate import Estimate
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


def figure_text(value: float | None) -> str:
    """Five digits, which is more than any fit to real data can claim."""
    if value is None or value != value:
        return "-"
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.5g}"


def _limit_text(limit: float | None, se: float | None) -> str:
    """Rounded to an error that is above it, a limit would read as 0."""
    return f"{limit:.2g} ± {se:.1g}" if limit and se and se > abs(limit) else with_error(limit, se)


def estimate_table(
    title: str, estimates: Mapping[str, Estimate], confidence: float, notes: Sequence[str] = ()
) -> Table:
    rows = []
    for name, found in estimates.items():
        fixed = found.se == 0 and found.low in (None, found.estimate)
        limits = "-" if found.low is None else f"{figure_text(found.low)} to {figure_text(found.high)}"
        if found.low_se:
            limits = f"{_limit_text(found.low, found.low_se)} to {_limit_text(found.high, found.high_se)}"
        rows.append(
            [
                name,
                figure_text(found.estimate),
                figure_text(found.se),
                "fixed" if fixed and not name.startswith("R(") else limits,
            ]
        )
    return Table(title, ["", "estimate", "SE", f"{100 * confidence:g}% interval"], rows, notes)
