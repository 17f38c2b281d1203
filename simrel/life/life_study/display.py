"""The tables and charts of a life study."""

import math
from collections.abc import Sequence
from dataclasses import replace

from simrel.engine.records import Cell, Metric
from simrel.engine.tables import metric_text
from simrel.views import Chart, Mark, Series, Table, number

_LABELS = ("quantity", "estimator", "interval")
_MOST_CHARTS = 12


def _grouped(cell: Cell, *names: str) -> dict[tuple[str, ...], dict[str, Metric]]:
    """The named metrics, by their labels."""
    groups: dict[tuple[str, ...], dict[str, Metric]] = {}
    for metric in cell.metrics:
        if metric.name in names:
            key = tuple(metric.labels[label] for label in _LABELS if label in metric.labels)
            groups.setdefault(key, {})[metric.name] = metric
    return groups


def _truth(cell: Cell, quantity: str) -> float:
    return cell.metric("true_value", quantity=quantity).estimate


def tables(confidences: Sequence[float], cells: Sequence[Cell]) -> list[Table]:
    swept = [key.partition(".")[2].replace("_", " ") for key in cells[0].params]
    estimates, tests = [], []
    intervals: dict[str, list[list[str]]] = {}
    estimators = list(dict.fromkeys(key[0] for cell in cells for key in _grouped(cell, "no_estimate")))
    level = f"{100 * confidences[0]:g}% intervals" if len(set(confidences)) == 1 else "Intervals"
    for cell in cells:
        stub = [number(value) for value in cell.params.values()]
        for (quantity, estimator), row in _grouped(cell, "bias", "rmse").items():
            estimates.append(
                [quantity, estimator, *stub, number(_truth(cell, quantity)), *map(metric_text, row.values())]
            )
        for (quantity, estimator, interval), row in _grouped(cell, "coverage", "width", "precision_factor").items():
            figures = [metric_text(row.get(name)) for name in ("coverage", "width", "precision_factor")]
            intervals.setdefault(estimator, []).append([quantity, interval, *stub, *figures])
        failed = _grouped(cell, "no_estimate")
        shown = [cell.metric("failures"), cell.metric("duration")]
        figures = [
            *map(metric_text, shown),
            *(metric_text(failed.get((name,), {}).get("no_estimate")) for name in estimators),
        ]
        tests.append([*stub, *figures, *([cell.verdict or "-"] if swept and cells[0].verdict else [])])

    found = [
        Table("Estimates", ["", "estimator", *swept, "true", "bias", "RMSE"], _by_stub(estimates), stub=2 + len(swept))
    ]
    for estimator, rows in intervals.items():
        header = ["", "interval", *swept, "coverage", "mean width", "precision factor"]
        found.append(Table(f"{level} from {estimator}", header, _by_stub(rows), stub=2 + len(swept)))
    if intervals:
        found[-1] = replace(found[-1], notes=["The precision factor is the geometric mean of sqrt(upper / lower)."])
    header = ["failures", "duration", *(f"no estimate ({name})" for name in estimators)]
    if not swept:
        return [*found, Table("The test", ["", "mean"], [list(row) for row in zip(header, tests[0], strict=True)])]
    header += ["verdict"] if cells[0].verdict else []
    return [*found, Table("The test", [*swept, *header], tests, stub=len(swept))]


def _by_stub(rows: list[list[str]]) -> list[list[str]]:
    """The cells of a sweep side by side, under each quantity and method."""
    order = list(dict.fromkeys(tuple(row[:2]) for row in rows))
    return sorted(rows, key=lambda row: order.index(tuple(row[:2])))


def charts(confidences: Sequence[float], cells: Sequence[Cell]) -> list[Chart]:
    """One cell has its quantities along the axis. A sweep has a chart for each quantity, along its longest key."""
    params = cells[0].params
    axis = max(params, key=lambda key: len({number(cell.params[key]) for cell in cells}), default="")
    numeric = bool(axis) and all(isinstance(cell.params[axis], int | float) for cell in cells)
    ordered = sorted(cells, key=lambda cell: cell.params[axis]) if numeric else cells
    found = []
    for name, title, y_label, marks in (
        ("bias", "Bias", "bias, % of the true value", [Mark("", y=0.0)]),
        ("coverage", "Coverage", "coverage", [Mark(f"stated {100 * c:g}%", y=c) for c in sorted(set(confidences))]),
        ("rmse", "RMSE", "RMSE, % of the true value", []),
        ("precision_factor", "Precision factor", "sqrt(upper / lower)", []),
    ):
        panels: dict[str, dict[str, list[tuple[object, float, float, float]]]] = {}
        for cell in ordered:
            others = [f"{key} = {number(value)}" for key, value in cell.params.items() if key != axis]
            for (quantity, *method), row in _grouped(cell, name).items():
                metric, truth = row[name], abs(_truth(cell, quantity))
                factor = (100 / truth if truth else math.nan) if name in ("bias", "rmse") else 1.0
                x = quantity if not axis else cell.params[axis] if numeric else number(cell.params[axis])
                curves = panels.setdefault(f"{title} for {quantity}" if axis else title, {})
                point = x, metric.estimate * factor, metric.low * factor, metric.high * factor
                curves.setdefault(", ".join([*method, *others]), []).append(point)
        for panel, curves in panels.items():
            series = [_series(label, points, line=numeric) for label, points in curves.items()]
            found.append(Chart(panel, axis, y_label, series, marks))
    return found[:_MOST_CHARTS]


def _series(label: str, points: list[tuple[object, float, float, float]], *, line: bool) -> Series:
    x, y, low, high = zip(*points, strict=True)
    return Series(label, x, y, low, high, "line" if line else "points")
