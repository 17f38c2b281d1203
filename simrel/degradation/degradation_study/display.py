"""The tables and charts of a degradation study."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from simrel.degradation.degradation_study.scenario import DegradationScenario
from simrel.degradation.degradation_study.study import DegradationStudy
from simrel.degradation.paths.form import Schedule
from simrel.engine.records import Cell, Metric
from simrel.reports.figures import curves, metric_text
from simrel.views import Chart, Mark, Series, Table, number

_ACCURACY = {"bias": "bias", "rmse": "RMSE", "relative_error": "relative error"}
_INTERVALS = {
    "coverage": "coverage",
    "lower_coverage": "lower coverage",
    "upper_coverage": "upper coverage",
    "width": "width",
    "precision_factor": "precision factor",
}
_OF_THE_PLAN = ("failures", "duration", "cost")
_MOST_PATHS, _MOST_QUANTITIES = 30, 3


def _by_method(cell: Cell, quantity: str, names: Collection[str]) -> dict[tuple[str, ...], dict[str, Metric]]:
    """By estimator, and by interval for the figures that have one."""
    found: dict[tuple[str, ...], dict[str, Metric]] = {}
    for metric in cell.metrics:
        if metric.name in names and metric.labels["quantity"] == quantity:
            method = tuple(metric.labels[label] for label in ("estimator", "interval") if label in metric.labels)
            found.setdefault(method, {})[metric.name] = metric
    return dict(sorted(found.items(), key=lambda item: item[0][-1] == "bootstrap"))


def _quantities(cells: Sequence[Cell]) -> list[str]:
    return list(dict.fromkeys(m.labels["quantity"] for cell in cells for m in cell.metrics if m.name == "true_value"))


def _table(title: str, quantity: str, cells: Sequence[Cell], headings: Mapping[str, str]) -> Table:
    entries = [(cell, *entry) for cell in cells for entry in _by_method(cell, quantity, headings).items()]
    columns = [column for column in headings if any(column in found for *_, found in entries)]
    figures = [[metric_text(found.get(column)) for column in columns] for *_, found in entries]
    stubs = {key: [number(cell.params[key]) for cell, *_ in entries] for key in cells[0].params}
    methods = zip(*(method for _, method, _ in entries), strict=True)
    for label, names in zip(("estimator", "interval"), methods, strict=False):
        if len(set(names)) > 1:
            stubs[label] = list(names)
        else:
            title += f", by {names[0]}"
    if len(cells) == 1:  # methods side by side
        header = [method[-1] for _, method, _ in entries]
        if len(stubs) > 1:
            header = [", ".join(method) for _, method, _ in entries]
        return Table(title, ["", *header], list(zip(map(headings.get, columns), *figures, strict=True)))
    truths = [number(cell.metric("true_value", quantity=quantity).estimate) for cell, *_ in entries]
    if headings is _ACCURACY and len(set(truths)) > 1:
        stubs["true"] = truths
    rows = [[*stub, *row] for *stub, row in zip(*stubs.values(), figures, strict=True)]
    return Table(title, [*stubs, *(headings[column] for column in columns)], rows, stub=len(stubs))


def _quantity_tables(quantity: str, cells: Sequence[Cell]) -> Iterator[Table]:
    truths = {number(cell.metric("true_value", quantity=quantity).estimate) for cell in cells}
    yield _table(f"{quantity}, truly {truths.pop()}" if len(truths) == 1 else quantity, quantity, cells, _ACCURACY)
    if any(_by_method(cell, quantity, _INTERVALS) for cell in cells):
        yield _table(f"Limits on {quantity}", quantity, cells, _INTERVALS)


def tables(studies: Sequence[DegradationStudy], cells: Sequence[Cell]) -> list[Table]:
    *accuracy, last = [table for quantity in _quantities(cells) for table in _quantity_tables(quantity, cells)]
    goal, every = studies[0].scenario.goal, studies[0].scenario.run.bootstrap_every
    level = f"{100 * goal.confidence:g}%" if "goal.confidence" not in cells[0].params else "goal.confidence"
    notes = [f"The relative error is the one that {level} of tests stay within."]
    if goal.intervals:
        which = f", from one test in {every}" if every > 1 else ""
        notes.append(f"The limits are those of {level} intervals{which}.")
    plans = [{m.name: metric_text(m) for m in cell.metrics if m.name in _OF_THE_PLAN} for cell in cells]
    for plan, cell in zip(plans, cells, strict=True):
        plan.update({"verdict": cell.verdict} if cell.verdict and len(cells) > 1 else {})
    columns = list(dict.fromkeys(name for plan in plans for name in plan))
    rows = [
        [*map(number, cell.params.values()), *(plan.get(name, "-") for name in columns)]
        for cell, plan in zip(cells, plans, strict=True)
    ]
    test = Table("The test", [*cells[0].params, *columns], rows, stub=len(cells[0].params))
    return [*accuracy, replace(last, notes=notes), test]


def paths_chart(scenario: DegradationScenario, key: int) -> Chart:
    """The first units of the first replicate."""
    population, whole, times = scenario.model.population(), scenario.plan.schedule(), scenario.plan.reading_times()
    units = min(whole.units, _MOST_PATHS)
    schedule = Schedule.of([times] * units, None if whole.stresses is None else whole.stresses[:units])
    readings = population.simulate(schedule, 1, key).readings[:, 0]
    series = [Series("", times.tolist(), path.tolist(), style="faint") for path in schedule.by_unit(readings)]
    fine = np.linspace(0, times[-1], 100)
    stresses: Sequence[float | None] = scenario.plan.stresses or (None,)
    for stress in stresses:
        label = "typical path" if stress is None else f"typical at {stress:g}"
        series.append(Series(label, fine.tolist(), population.typical_path(fine, stress).tolist()))
    return Chart("One simulated test", "time", "reading", series, [Mark("threshold", y=scenario.model.threshold)])


def _curves(cells: Sequence[Cell], quantity: str, name: str, place: Callable[[Cell], object]) -> list[Series]:
    """Each method's figure against the place of its cell, or for one cell side by side."""
    found = (
        (cell, ", ".join(method), own[name])
        for cell in cells
        for method, own in _by_method(cell, quantity, [name]).items()
    )
    finite = [(cell, estimator, metric) for cell, estimator, metric in found if math.isfinite(metric.estimate)]
    if len(cells) == 1:
        return curves(("95% Monte Carlo interval", estimator, metric) for _, estimator, metric in finite)
    return curves(((estimator, place(cell), metric) for cell, estimator, metric in finite), line=False)


def _position(cell: Cell) -> object:
    values = list(cell.params.values())
    return values[0] if len(values) == 1 else values


def charts(studies: Sequence[DegradationStudy], cells: Sequence[Cell]) -> list[Chart]:
    scenario, axis, quantities = studies[0].scenario, ", ".join(cells[0].params), _quantities(cells)
    marks = {"bias": [Mark("no bias", y=0.0)], "rmse": [], "coverage": [Mark("nominal", y=scenario.goal.confidence)]}
    titles = _ACCURACY | _INTERVALS
    drawn = [
        Chart(f"{quantity}: {titles[name]}", axis, titles[name], _curves(cells, quantity, name, _position), lines)
        for quantity in quantities[:_MOST_QUANTITIES]
        for name, lines in marks.items()
    ]
    if len(cells) > 1 and scenario.costs:
        series = _curves(cells, quantities[0], "relative_error", lambda cell: cell.metric("cost").estimate)
        drawn.append(Chart(f"{quantities[0]}: precision against cost", "cost", "relative error", series))
    return [paths_chart(scenario, studies[0].key), *(chart for chart in drawn if chart.series)]
