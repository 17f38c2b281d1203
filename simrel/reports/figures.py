"""Metrics as views: the tables and charts that suit any kind, and the parts of those that do not."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from simrel.engine.records import Cell, Metric
from simrel.views import Chart, Mark, Series, Table, number, rounded

_MOST_CHARTS, _MOST_CURVES = 8, 10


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


def sweep_axis(cells: Sequence[Cell]) -> str:
    """The swept key that has the most values."""
    return max(cells[0].params, key=lambda key: len({number(cell.params[key]) for cell in cells}))


def curves(points: Iterable[tuple[str, Any, Metric]], *, line: bool = True) -> list[Series]:
    """A series for each label, from (label, x, metric). Numbers on the axis are put in order, and names get no line."""
    grouped: dict[str, list[tuple[Any, Metric]]] = {}
    given = list(points)
    numeric = all(isinstance(x, int | float) for _, x, _ in given)
    for label, x, metric in sorted(given, key=lambda point: point[1]) if numeric else given:
        grouped.setdefault(label, []).append((x if numeric else number(x), metric))
    return [
        metric_series(label, [x for x, _ in own], [m for _, m in own], line=line and numeric)
        for label, own in grouped.items()
    ]


def sweep_chart(
    title: str,
    y_label: str,
    cells: Sequence[Cell],
    drawn: Callable[[Cell], Iterable[tuple[str, Metric]]],
    marks: Sequence[Mark] = (),
    axis: str = "",
) -> Chart:
    """The metrics that are `drawn` from each cell, against a swept key, with a curve for each setting of the others."""
    axis = axis or sweep_axis(cells)
    series = curves(
        (
            ", ".join([label, *(f"{k} = {number(v)}" for k, v in cell.params.items() if k != axis)]),
            cell.params[axis],
            metric,
        )
        for cell in cells
        for label, metric in drawn(cell)
    )
    cut = f" (first {_MOST_CURVES} of {len(series)} curves)" if len(series) > _MOST_CURVES else ""
    return Chart(title + cut, axis, y_label, series[:_MOST_CURVES], marks)


def general_charts(cells: Sequence[Cell]) -> list[Chart]:
    """Each metric: against the swept key, or for one cell with its interval."""

    def chart(name: str) -> Chart:
        def drawn(cell: Cell) -> list[tuple[str, Metric]]:
            return [(metric_title(metric), metric) for metric in cell.metrics if metric.name == name]

        title = metric_title(Metric(name, 0, 0, 0, 0))
        if len(cells) > 1:
            return sweep_chart(f"{title} against {sweep_axis(cells)}", title, cells, drawn)
        return Chart(title, "", title, curves(("95% Monte Carlo interval", *point) for point in drawn(cells[0])))

    return [*map(chart, list(dict.fromkeys(metric.name for cell in cells for metric in cell.metrics))[:_MOST_CHARTS])]
