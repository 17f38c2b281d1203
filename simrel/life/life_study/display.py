"""The tables and charts of a life study."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from simrel.engine.records import Cell, Metric, find_metric, scaled
from simrel.life.life_study.study import LifeStudy
from simrel.reports.figures import curves, metric_text, sweep_chart
from simrel.views import Chart, Mark, Table, number, tidy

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


def tables(studies: Sequence[LifeStudy], cells: Sequence[Cell]) -> list[Table]:
    confidences = [study.scenario.goal.confidence for study in studies]
    swept = [key.partition(".")[2].replace("_", " ") for key in cells[0].params]
    estimates, tests = [], []
    intervals: dict[str, list[list[str]]] = {}
    estimators = list(dict.fromkeys(key[0] for cell in cells for key in _grouped(cell, "no_estimate")))
    level = f"{100 * confidences[0]:g}% intervals" if len(set(confidences)) == 1 else "Intervals"
    totals = ["failures", "duration", *(["cost"] if studies[0].scenario.costs else [])]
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
        shown = [find_metric(cell.metrics, name) for name in totals]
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
        rows.sort(key=lambda row: studies[0].is_covering_default(row[1]), reverse=True)
        rows.sort(key=lambda row: [each[0] for each in estimates].index(row[0]))
        found.append(Table(f"{level} from {estimator}", header, _by_stub(rows), stub=2 + len(swept)))
    if intervals:
        found[-1] = replace(found[-1], notes=["The precision factor is the geometric mean of sqrt(upper / lower)."])
    header = [*totals, *(f"no estimate ({name})" for name in estimators)]
    if not swept:
        rows = [list(row) for row in zip(header, tests[0], strict=True)]
        return [*found, Table("The test", ["", "mean"], rows), *_levels(studies[0], cells[0])]
    header += ["verdict"] if cells[0].verdict else []
    planned = [(study, cell) for study, cell in zip(studies, cells, strict=True) if cell.search]
    levels = [table for study, cell in planned for table in _levels(study, cell)]
    return [*found, Table("The test", [*swept, *header], tests, stub=len(swept)), *levels]


def _levels(study: LifeStudy, cell: Cell) -> list[Table]:
    """A result stored before these figures existed has none."""
    if (units := find_metric(cell.metrics, "units")) is None:
        return []
    plan, acting = study.scenario.plan, study.scenario.model.acting
    rows, figures = [], [m.estimate for m in cell.metrics if m.name == "level_failures"]
    for level, place in enumerate([acting.text(level) for level in plan.stress_levels(acting)] or ["all"], 1):
        own = (cell.metric(f"level_{name}", level=level).estimate for name in ("units", "failures", "without_failures"))
        rows.append([place, *(number(tidy(value, digits)) for value, digits in zip(own, (5, 4, 3), strict=True))])
    if acting:
        rows.append(["all", number(units.estimate), number(tidy(sum(figures), 4)), ""])
    where = "".join(f", {key} = {number(value)}" for key, value in cell.params.items())
    header = ["step" if plan.steps else "stress" if acting else "", "units", "expected failures", "chance of none"]
    notes = ["The units of a step are those expected to reach it."] if plan.steps else []
    return [Table(f"What to expect{where}", header, rows, notes)]


def _by_stub(rows: list[list[str]]) -> list[list[str]]:
    """The cells of a sweep side by side, under each quantity and method."""
    order = list(dict.fromkeys(tuple(row[:2]) for row in rows))
    return sorted(rows, key=lambda row: order.index(tuple(row[:2])))


def _points(name: str, cell: Cell) -> Iterator[tuple[str, str, Metric]]:
    """The method and quantity of each metric of this name, with a bias or RMSE in percent of the true value."""
    for (quantity, *method), row in _grouped(cell, name).items():
        truth = abs(_truth(cell, quantity))
        factor = (100 / truth if truth else math.nan) if name in ("bias", "rmse") else 1.0
        yield ", ".join(method), quantity, scaled(row[name], factor)


def _panels(name: str, title: str, y_label: str, marks: list[Mark], cells: Sequence[Cell]) -> Iterator[Chart]:
    """One cell has its quantities along the axis. A sweep has a chart for each quantity."""
    quantities = dict.fromkeys(quantity for cell in cells for _, quantity, _ in _points(name, cell))
    if quantities and not cells[0].params:
        yield Chart(title, "", y_label, curves(_points(name, cells[0])), marks)
    for asked in quantities if cells[0].params else ():

        def drawn(cell: Cell, asked: str = asked) -> list[tuple[str, Metric]]:
            return [(method, metric) for method, quantity, metric in _points(name, cell) if quantity == asked]

        yield sweep_chart(f"{title} for {asked}", y_label, cells, drawn, marks)


def charts(studies: Sequence[LifeStudy], cells: Sequence[Cell]) -> list[Chart]:
    levels = sorted({study.scenario.goal.confidence for study in studies})
    figures: tuple[tuple[str, str, str, list[Mark]], ...] = (
        ("bias", "Bias", "bias, % of the true value", [Mark("", y=0.0)]),
        ("coverage", "Coverage", "coverage", [Mark(f"stated {100 * level:g}%", y=level) for level in levels]),
        ("rmse", "RMSE", "RMSE, % of the true value", []),
        ("precision_factor", "Precision factor", "sqrt(upper / lower)", []),
    )
    return [chart for figure in figures for chart in _panels(*figure, cells)][:_MOST_CHARTS]
