"""The tables and charts of an accelerated degradation test."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from simrel.degradation.adt_precision.scenario import AdtScenario, quantity_name
from simrel.degradation.adt_precision.study import AdtStudy
from simrel.degradation.random_rate.intervals import INTERVALS, IntervalName
from simrel.degradation.random_rate.scenario import MOST_UNITS
from simrel.degradation.random_rate.tables import sweep_table
from simrel.engine.records import Cell, Metric, find_metric, metric_of
from simrel.engine.study import Block
from simrel.reports.figures import curves, metric_text
from simrel.views import Chart, Mark, Table

_TAILS = ("lower_coverage", "upper_coverage")
_SIZE_FACTORS = (0.25, 0.4, 0.6, 0.8, 1.0, 1.4, 2.0, 3.0)


def _measured(cell: Cell) -> list[IntervalName]:
    """A stored result may have fewer intervals than a new one."""
    return [each for each in INTERVALS if find_metric(cell.metrics, "coverage", interval=each)]


def _judged(scenario: AdtScenario, cell: Cell) -> dict[str, str]:
    """The labels of the goal's interval. Where a stored result lacks it, its default was the next in the list."""
    measured, labels = _measured(cell), scenario.goal.labels
    return labels if labels["interval"] in measured else {**labels, "interval": measured[0]}


def _table(title: str, cell: Cell, quantity: str, columns: Sequence[str]) -> Table:
    rows = [
        [each, *(cell.metric(m, quantity=quantity, interval=each).text for m in columns)] for each in _measured(cell)
    ]
    return Table(title, ["± SE", *(column.replace("_", " ") for column in columns)], rows)


def tables(studies: Sequence[AdtStudy], cells: Sequence[Cell]) -> list[Table]:
    scenarios = [study.scenario for study in studies]
    if len(cells) > 1:
        return [_sweep_table(scenarios, cells)]
    (scenario,), (cell,) = scenarios, cells
    if "approximate" in (cell.search or {}):
        return []
    accuracy, intervals = [], []
    level, one_sided = (f"{100 * share:g}%" for share in (scenario.goal.confidence, (1 + scenario.goal.confidence) / 2))
    columns = ["coverage", "width", *(["precision_factor"] if scenario.goal.precision_factor else [])]
    for quantity in dict.fromkeys(scenario.goal.quantities):
        name, figures = quantity_name(quantity), ("bias", "standard_deviation", "rmse")
        for title, label in ((name, quantity), (f"ln {name}", f"log_{quantity}")):
            accuracy.append([title, *(metric_text(find_metric(cell.metrics, m, quantity=label)) for m in figures)])
        intervals.append(_table(f"{level} intervals for the {name}", cell, quantity, columns))
        if find_metric(cell.metrics, _TAILS[0]):
            intervals.append(_table(f"Each limit alone, where {one_sided} is stated", cell, quantity, _TAILS))
    return [Table("The estimate", ["± SE", "bias", "standard deviation", "RMSE"], accuracy), *intervals]


def _sweep_table(scenarios: Sequence[AdtScenario], cells: Sequence[Cell]) -> Table:
    pairs = list(zip(scenarios, cells, strict=True))
    columns = {
        title: [cell.metric(title.lower(), quantity=f"log_{scenario.goal.quantities[0]}") for scenario, cell in pairs]
        for title in ("bias", "RMSE")
    }
    for name in ("coverage", "width"):
        columns[name] = [cell.metric(name, **_judged(scenario, cell)) for scenario, cell in pairs]
    note = "Bias and RMSE are those of the log of the estimate. Coverage and width are those of the plan's interval."
    return sweep_table(cells, columns, note)


def _precision_chart(
    scenario: AdtScenario, cell: Cell, points: Iterable[tuple[float, Sequence[Metric]]], marks: Sequence[Mark]
) -> Chart:
    goal, axis = scenario.goal, "cost" if scenario.costs else "units in all"
    labels = _judged(scenario, cell)
    series = curves((f"{labels['interval']} interval", spent, metric_of(m, "width", **labels)) for spent, m in points)
    return Chart(
        f"Precision against {axis}", axis, f"mean width for the {quantity_name(goal.quantities[0])}", series, marks
    )


def _spent(study: AdtStudy) -> float:
    costs = study.scenario.costs
    return (costs and study.schedule.cost(costs)) or sum(study.schedule.units)


def charts(studies: Sequence[AdtStudy], cells: Sequence[Cell]) -> list[Chart]:
    study, scenario, goal = studies[0], studies[0].scenario, studies[0].scenario.goal
    if len(cells) > 1:  # a sweep over anything but what is spent gets the general charts
        spending = [["goal.budget"], ["plan.units"], ["plan.inspections"], ["plan.interval"]]
        points = [(_spent(each), cell.metrics) for each, cell in zip(studies, cells, strict=True)]
        is_charted = list(cells[0].params) in spending and scenario.costs
        return [_precision_chart(scenario, cells[0], points, [])] if is_charted else []
    sizes = {
        tuple(min(max(round(n * factor), 2), MOST_UNITS) for n in study.schedule.units) for factor in _SIZE_FACTORS
    }
    sizes = {units for units in sizes if scenario.can_simulate(replace(study.schedule, units=units))}
    resized = (AdtStudy(scenario.with_plan({"units": units}), study.key) for units in sizes)
    marks = [Mark("this plan", _spent(study), cells[0].metric("width", **_judged(scenario, cells[0])).estimate)]
    marks += [Mark("budget", goal.budget)] if goal.budget else []
    coverages = (
        (each, cells[0].metric("coverage", quantity=goal.quantities[0], interval=each)) for each in _measured(cells[0])
    )
    series = curves(("95% Monte Carlo interval", *point) for point in coverages)
    return [
        _precision_chart(scenario, cells[0], ((_spent(other), other.rough_metrics()) for other in resized), marks),
        Chart("Coverage of each interval", "", "coverage", series, [Mark("level", y=goal.confidence)]),
        study.simulation.path_chart(*study.one_test(Block(study.key, 0, 1)), study.names(), scenario.model.threshold),
    ]
