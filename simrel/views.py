"""What a result shows, apart from how it is drawn: tables and charts as plain data, and figures as text."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

_ROUNDING = 1e-14  # a relative error this small is floating point's, not the simulation's


@dataclass(frozen=True)
class Table:
    """Rows of text. The first `stub` columns name the row, and are repeated when a wide table is folded."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    stub: int = 1


@dataclass(frozen=True)
class Series:
    """Points with optional limits, drawn as error bars on `points` and as a band around a `line`.

    `x` may hold names, for a chart of categories. A `faint` line is one of many, such as a degradation path.
    """

    label: str
    x: Sequence[Any]
    y: Sequence[float]
    low: Sequence[float] | None = None
    high: Sequence[float] | None = None
    style: Literal["line", "points", "faint"] = "line"


@dataclass(frozen=True)
class Mark:
    """A labelled point, or with one coordinate a reference line."""

    label: str
    x: float | None = None
    y: float | None = None


@dataclass(frozen=True)
class Chart:
    """`y_ticks` replaces the axis's numbers by (position, text) pairs, as on probability paper."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    marks: Sequence[Mark] = ()
    x_scale: Literal["linear", "log"] = "linear"
    y_scale: Literal["linear", "log"] = "linear"
    y_ticks: Sequence[tuple[float, str]] = ()


@dataclass(frozen=True)
class Page:
    """A whole result: plain sentences first, then tables."""

    title: str
    summary: Sequence[str]
    tables: Sequence[Table]
    footer: Sequence[str] = ()


def tidy(value: float, digits: int = 12) -> float:
    """Rounded to significant digits, by default just enough to drop floating point's error."""
    return float(f"{value:.{digits}g}")


def number(value: Any) -> str:
    """An exact value, or a list of them, to six digits."""
    if isinstance(value, dict):
        return "(" + ", ".join(f"{name} {number(item)}" for name, item in value.items()) + ")"
    if isinstance(value, list | tuple):
        return ", ".join(
            number(item).replace(",", "") if isinstance(item, int | float) else number(item) for item in value
        )
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "-" if value is None else str(value)
    if isinstance(value, int):
        return f"{value:,}" if abs(value) >= 10_000 else str(value)
    return f"{value:,.2f}".removesuffix(".00") if 1e4 <= abs(value) < 1e12 else f"{value:.6g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def rounded(value: float | None, se: float | None) -> str:
    """`value` down to the place of its standard error's first digit."""
    if value is None or not math.isfinite(value):
        return "-"
    if se is None or not _ROUNDING * abs(value) < se < math.inf:
        return number(float(value))
    place = math.floor(math.log10(float(f"{se:.0e}")))
    if place < -8 or abs(value) >= 1e12:
        digits = math.floor(math.log10(abs(value))) - place if value else 0
        return f"{value:.{min(max(digits, 0), 11)}e}"
    return f"{round(value, -place) + 0.0:,.{max(-place, 0)}f}"


def with_error(value: float | None, se: float | None) -> str:
    """A figure with its standard error, or alone where it is exact."""
    if value is None or not math.isfinite(value) or (se is not None and se <= _ROUNDING * abs(value)):
        return rounded(value, se)
    return f"{rounded(value, se)} ± {'?' if se is None or math.isnan(se) else rounded(se, se)}"
