"""The tables and charts of a degradation study."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from simrel.degradation.degradation_study.scenario import DegradationScenario
from simrel.degradation.degradation_study.study import DegradationStudy
from simrel.degradation.paths.form import Schedule
from simrel.engine.records import Cell, Metric
from simrel.reports.figures import curves, metric_text
from simrel.views import Chart, Mark, Series, Table, number

_COLUMNS = {
    "bias": "bias",
    "rmse": "RMSE",
    "relative_error": "relative error",
    "precision_factor": "precision factor",
    "coverage": "coverage",
    "width": "width",
}
_OF_THE_PLAN = ("failures", "duration", "cost")
_MOST_PATHS, _MOST_QUANTITIES = 30, 3


def _by_estimator(cell: Cell, quantity: str) -> dict[str, dict[str, Metric]]:
    found: dict[str, dict[str, Metric]] = {}
    for metric in cell.metrics:
        if metric.name in _COLUMNS and metric.labels["quantity"] == quantity:
            found.setdefault(metric.labels["estimator"], {})[metric.name] = metric
    return found


def _quantities(cells: Sequence[Cell]) -> list[str]:
    return list(dict.fromkeys(m.labels["quantity"] for cell in cells for m in cell.metrics if m.name == "true_value"))


def _accuracy_table(quantity: str, cells: Sequence[Cell]) -> Table:
    entries = [(cell, name, found) for cell in cells for name, found in _by_estimator(cell, quantity).items()]
    columns = [column for column in _COLUMNS if any(column in found for *_, found in entries)]
    truths = [number(cell.metric("true_value", quantity=quantity).estimate) for cell, *_ in entries]
    names = [name for _, name, _ in entries]
    stubs = {key: [number(cell.params[key]) for cell, *_ in entries] for key in cells[0].params}
    title = f"{quantity}, truly {truths[0]}" if len(set(truths)) == 1 else quantity
    if len(set(names)) > 1:
        stubs["estimator"] = names
    else:
        title += f", by {names[0]}"
    if len(set(truths)) > 1:
        stubs["true"] = truths
    figures = [[metric_text(found.get(column)) for column in columns] for *_, found in entries]
    headings = [_COLUMNS[column] for column in columns]
    if len(cells) == 1:  # estimators side by side
        return Table(title, ["", *names], list(zip(headings, *figures, strict=True)))
    rows = [[*stub, *row] for *stub, row in zip(*stubs.values(), figures, strict=True)]
    return Table(title, [*stubs, *headings], rows, stub=len(stubs))


def tables(studies: Sequence[DegradationStudy], cells: Sequence[Cell]) -> list[Table]:
    scenarios = [study.scenario for study in studies]
    *accuracy, last = [_accuracy_table(quantity, cells) for quantity in _quantities(cells)]
    goal, every = scenarios[0].goal, scenarios[0].run.bootstrap_every
    level = f"{100 * goal.confidence:g}%" if "goal.confidence" not in cells[0].params else "goal.confidence"
    notes = [f"The relative error is the one that {level} of tests stay within."]
    if goal.intervals:
        which = f", from one test in {every}" if every > 1 else ""
        notes.append(f"Coverage and width are of the {level} bootstrap percentile interval{which}.")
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
    """Each estimator's figure against the place of its cell, or for one cell side by side."""
    found = (
        (cell, estimator, own.get(name)) for cell in cells for estimator, own in _by_estimator(cell, quantity).items()
    )
    finite = [
        (cell, estimator, metric) for cell, estimator, metric in found if metric and math.isfinite(metric.estimate)
    ]
    if len(cells) == 1:
        return curves(("95% Monte Carlo interval", estimator, metric) for _, estimator, metric in finite)
    return curves(((estimator, place(cell), metric) for cell, estimator, metric in finite), line=False)


def _position(cell: Cell) -> object:
    values = list(cell.params.values())
    return values[0] if len(values) == 1 else values


def charts(studies: Sequence[DegradationStudy], cells: Sequence[Cell]) -> list[Chart]:
    scenario, axis, quantities = studies[0].scenario, ", ".join(cells[0].params), _quantities(cells)
    marks = {"bias": [Mark("no bias", y=0.0)], "rmse": [], "coverage": [Mark("nominal", y=scenario.goal.confidence)]}
    drawn = [
        Chart(f"{quantity}: {_COLUMNS[name]}", axis, _COLUMNS[name], _curves(cells, quantity, name, _position), lines)
        for quantity in quantities[:_MOST_QUANTITIES]
        for name, lines in marks.items()
    ]
    if len(cells) > 1 and scenario.costs:
        series = _curves(cells, quantities[0], "relative_error", lambda cell: cell.metric("cost").estimate)
        drawn.append(Chart(f"{quantities[0]}: precision against cost", "cost", "relative error", series))
    return [paths_chart(scenario, studies[0].key), *(chart for chart in drawn if chart.series)]
