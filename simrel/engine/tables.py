"""Metrics as views: the tables that any kind makes by default, and the series of a chart."""

import math
from collections.abc import Sequence

from simrel.engine.records import Cell, Metric
from simrel.views import Series, Table, number, rounded


def metric_title(metric: Metric) -> str:
    """The name with its labels. A label that is a list, such as the rates of a worst case, is left to the notes."""
    labels = [
        value if isinstance(value, str) else f"{key.replace('_', ' ')} {number(value)}"
        for key, value in metric.labels.items()
        if not isinstance(value, list | dict)
    ]
    name = {"pcs": "PCS", "rmse": "RMSE"}.get(metric.name, metric.name.replace("_", " "))
    return f"{name} ({', '.join(labels)})" if labels else name


def metric_text(metric: Metric | None) -> str:
    if metric is None or math.isnan(metric.estimate):
        return "-"
    if math.isinf(metric.estimate):
        return "unbounded"
    if abs(metric.estimate) >= 1e9 and metric.se > 0.01 * abs(metric.estimate):
        return f"{metric.estimate:.1e} ± {metric.se:.0e}"
    return metric.text


def metric_series(label: str, x: Sequence[object], metrics: Sequence[Metric], *, line: bool = True) -> Series:
    """The estimates with their intervals: a line in a band, or points with error bars."""
    estimates, low, high = ([getattr(m, figure) for m in metrics] for figure in ("estimate", "low", "high"))
    return Series(label, x, estimates, low, high, "line" if line else "points")


def metric_tables(cells: Sequence[Cell]) -> list[Table]:
    """A row for each metric of a single cell, or a row for each cell of a sweep."""
    if len(cells) == 1:
        rows = [
            [
                metric_title(metric),
                metric.text,
                "exact" if metric.se == 0 else f"{rounded(metric.low, metric.se)} to {rounded(metric.high, metric.se)}",
            ]
            for metric in cells[0].metrics
        ]
        return [Table("", ["", "estimate ± SE", "95% interval"], rows)]
    figures = [{metric_title(m): m.text for m in cell.metrics} for cell in cells]
    for shown, cell in zip(figures, cells, strict=True):
        shown.update({"verdict": cell.verdict} if cell.verdict else {})
    columns = list(dict.fromkeys(title for shown in figures for title in shown))
    header, stubs = cell_stubs(cells)
    rows = [
        [*stub, *(shown.get(column, "-") for column in columns)] for stub, shown in zip(stubs, figures, strict=True)
    ]
    return [Table("", [*header, *columns], rows, stub=len(header))]


def cell_stubs(cells: Sequence[Cell]) -> tuple[list[str], list[list[str]]]:
    """The header and the texts that name each cell: its swept values, or its number where those are too many."""
    if len(cells[0].params) > 3:
        return ["cell"], [[str(position)] for position in range(1, len(cells) + 1)]
    return [*cells[0].params], [[*map(number, cell.params.values())] for cell in cells]
