"""Drawing charts with matplotlib. No window or global state is touched."""

import io
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from simrel.errors import InputError
from simrel.files import check_target, replacing
from simrel.reports.terminal import inert
from simrel.views import Chart, Mark, Series

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_DASHES, _MARKERS = ("-", "--", ":", "-."), "os^DvPX"
_MOST_IN_LEGEND = 14


class _NotebookFigure(Figure):
    """Shows in a notebook without pyplot."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


def _text(text: str, width: int = 60) -> str:
    """A dollar sign would start a formula."""
    return textwrap.fill(inert(text), width, max_lines=4).replace("$", r"\$")


def figure_of(charts: Sequence[Chart]) -> Figure:
    if not charts:
        raise InputError("This result has nothing to plot.")
    across = min(len(charts), 2)
    down = -(-len(charts) // across)
    figure = _NotebookFigure(figsize=(6.6 * across, 4.3 * down), layout="constrained")
    for position, chart in enumerate(charts, 1):
        _draw(figure.add_subplot(down, across, position), chart)
    return figure


def save_figure(charts: Sequence[Chart], path: Path, *, overwrite: bool) -> None:
    form = path.suffix.lower().lstrip(".")
    if form not in ("png", "svg", "pdf"):
        raise InputError(f"Cannot tell what kind of picture {path} should be. End its name in .png, .svg or .pdf.")
    check_target(path, overwrite=overwrite)
    with replacing(path) as aside:
        figure_of(charts).savefig(aside, format=form, dpi=130)


def _draw(axes: Any, chart: Chart) -> None:
    names = list(dict.fromkeys(x for series in chart.series for x in series.x if isinstance(x, str)))
    labels = list(dict.fromkeys(series.label for series in chart.series))
    legend: dict[str, Any] = {}
    for series in chart.series:  # series with one label share a colour, as points and their fitted line do
        style = labels.index(series.label)
        nudge = 0.5 * ((style + 0.5) / len(labels) - 0.5)
        x = [names.index(name) + nudge for name in series.x] if names else series.x
        handle = _draw_series(axes, np.asarray(x, float), series, style)
        legend.setdefault(series.label, handle)
    for order, mark in enumerate(chart.marks):
        if line := _draw_mark(axes, mark, order):
            legend.setdefault(mark.label, line)
    axes.set(xscale=chart.x_scale, yscale=chart.y_scale, xlabel=_text(chart.x_label), ylabel=_text(chart.y_label, 44))
    axes.set_title(_text(chart.title, 66), fontsize=10.5, loc="left")
    if names:
        crowded = len(names) > 5
        texts = [_text(name, 28 if crowded else 70 // len(names)) for name in names]
        axes.set_xticks(range(len(names)), texts, fontsize=8, **({"rotation": 35, "ha": "right"} if crowded else {}))
        axes.set_xlim(-0.6, len(names) - 0.4)
    if chart.y_ticks:
        limits = axes.get_ylim()
        axes.set_yticks([position for position, _ in chart.y_ticks], [_text(text) for _, text in chart.y_ticks])
        axes.set_ylim(limits)
    axes.grid(color="#e4e4e4", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    legend.pop("", None)
    if 0 < len(legend) <= _MOST_IN_LEGEND:
        # The leading space keeps matplotlib from hiding a name that starts with an underscore.
        axes.legend(
            legend.values(), [f" {_text(label, 44)}" for label in legend], fontsize=8, framealpha=0.85, edgecolor="none"
        )


def _finite(values: Sequence[float] | None, otherwise: Any = np.nan) -> Any:
    array = np.asarray(otherwise if values is None else values, float)
    return np.where(np.isfinite(array), array, otherwise)


def _draw_series(axes: Any, x: Any, series: Series, style: int) -> Any:
    colour, y = _COLOURS[style % len(_COLOURS)], _finite(series.y)
    low, high = _finite(series.low, y), _finite(series.high, y)
    if series.style == "faint":
        return axes.plot(x, y, color=colour, linewidth=0.7, alpha=0.45)[0]
    if series.style == "points" or len(x) == 1:
        bars = None if series.low is None and series.high is None else np.maximum([y - low, high - y], 0)
        return axes.errorbar(x, y, bars, fmt=_MARKERS[style % len(_MARKERS)], color=colour, markersize=4, capsize=2.5)
    if series.low is not None or series.high is not None:
        axes.fill_between(x, low, high, color=colour, alpha=0.18, linewidth=0)
    return axes.plot(x, y, color=colour, linestyle=_DASHES[style // len(_COLOURS) % len(_DASHES)])[0]


def _draw_mark(axes: Any, mark: Mark, order: int) -> Any:
    """Returns the line for the legend; a point is labelled where it stands."""
    if mark.x is not None and mark.y is not None:
        # Most curves here rise, which leaves room below a high point and above a low one.
        high = mark.y > np.mean(axes.get_ylim())
        side = {"xytext": (4, -9), "va": "top"} if high else {"xytext": (-4, 9), "ha": "center"}
        axes.annotate(_text(mark.label, 18), (mark.x, mark.y), textcoords="offset points", fontsize=8, **side)
        axes.plot(mark.x, mark.y, "k+", markersize=9, zorder=5)
        return None
    line = axes.axhline if mark.x is None else axes.axvline
    return line(mark.y if mark.x is None else mark.x, color="#555555", linewidth=0.9, linestyle=_DASHES[1 + order % 3])
