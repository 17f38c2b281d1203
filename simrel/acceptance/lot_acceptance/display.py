"""The tables and charts of a lot acceptance plan."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simrel.acceptance.lot_acceptance.pivots import Pivots
from simrel.acceptance.lot_acceptance.rule import LotRule, levels
from simrel.acceptance.lot_acceptance.scenario import LotAcceptanceScenario
from simrel.acceptance.lot_acceptance.study import LotAcceptanceStudy
from simrel.acceptance.risks import cell_table, operating_chart, risk_table
from simrel.engine.records import Cell, find_metric
from simrel.reports.figures import metric_text
from simrel.views import Chart, Series, Table, number

_MOST_CURVES = 10
_MOST_AXES = 3  # more swept keys than this are the rows of a table
_SHORT_NAMES = {"goal.acceptable_quality": "good", "goal.unacceptable_quality": "bad", "model.acceleration": "factor"}
_SHOWN_ELSEWHERE = (
    *("plan.units", "plan.failures", "plan.threshold"),
    *("goal.total_units", "goal.producer_risk", "goal.consumer_risk"),
)


def _figure(cell: Cell, name: str, **labels: str) -> str:
    return metric_text(find_metric(cell.metrics, name, **labels))


def _expense_table(scenario: LotAcceptanceScenario, cell: Cell) -> Table:
    names = ["duration", "time_on_test", *(["cost"] if scenario.costs.given else [])]
    rows = [[name.replace("_", " "), _figure(cell, name), _figure(cell, f"simulated_{name}")] for name in names]
    notes = ["The duration runs until both groups have stopped. The time on test adds up all units."]
    if scenario.costs.given and scenario.shape != 1:
        notes.append(f"Bajeel's formula prices time ** shape as time, and gives {_figure(cell, 'approximate_cost')}.")
    title = f"Expected for a lot of quality {number(scenario.planning_quality)}"
    return Table(title, ["", "exact", "simulated"], rows, notes)


def _pivot_table(scenario: LotAcceptanceScenario, cell: Cell) -> Table:
    pivots = Pivots.of(scenario, LotRule.of(scenario))
    points = {"quality": ("estimate / truth", pivots.quality_ratio), "acceleration": ("U1", pivots.u1)}
    if pivots.log_u2 is not None:
        points |= {"activation_energy": ("U1", pivots.u1), "log_prefactor": ("ln U2", pivots.log_u2)}
    rows = [
        [name.replace("_", " "), pivot, *(f"{x:.5g}" for x in limits), _figure(cell, "coverage", quantity=name)]
        for name, (pivot, limits) in points.items()
    ]
    title = f"Pivots of the {100 * scenario.goal.confidence:g}% intervals that `simrel decide` gives"
    return Table(title, ["interval for", "pivot", "lower point", "upper point", "coverage"], rows)


def tables(studies: Sequence[LotAcceptanceStudy], cells: Sequence[Cell]) -> list[Table]:
    scenarios = [study.scenario for study in studies]
    risks = risk_table(cells, [scenario.goal for scenario in scenarios])
    if len(cells) == 1:
        return [risks, _expense_table(scenarios[0], cells[0]), _pivot_table(scenarios[0], cells[0])]
    columns = {}
    if len(cells[0].params) > _MOST_AXES:  # short names keep a printed table in one piece
        for key in cells[0].params:
            if key in _SHORT_NAMES:
                columns[_SHORT_NAMES[key]] = [number(cell.params[key]) for cell in cells]
        shown = [key for key in cells[0].params if key not in (*_SHORT_NAMES, *_SHOWN_ELSEWHERE)]
        cells = [replace(cell, params={key: cell.params[key] for key in shown}) for cell in cells]
    if cells[0].search is None:
        for key in ("units", "failures", "threshold"):
            if f"plan.{key}" not in cells[0].params:
                columns[key] = [number(cell.plan[key]) for cell in cells]
    for name in ("acceptance_probability", "duration", "cost"):
        if set(figures := [_figure(cell, name) for cell in cells]) != {"-"}:
            columns[name.replace("_", " ")] = figures
    return [cell_table(cells, {**columns, "verdict": [cell.verdict or "-" for cell in cells]}), risks]


def _operating_chart(scenario: LotAcceptanceScenario, cell: Cell) -> Chart:
    goal = scenario.goal
    qualities = np.geomspace(goal.unacceptable_quality / 2, goal.acceptable_quality * 2, 121)
    if goal.acceptable_quality < 2 * goal.unacceptable_quality:
        gap = (goal.acceptable_quality - goal.unacceptable_quality) / 2
        qualities = np.linspace(goal.unacceptable_quality - gap, goal.acceptable_quality + gap, 121)
    curve = Series("exact", qualities.tolist(), LotRule.of(scenario).acceptance(qualities).tolist())
    wide = goal.acceptable_quality > 10 * goal.unacceptable_quality
    return operating_chart(
        "true quality (scale ** shape)", [curve], cell, goal, levels(goal), "log" if wide else "linear"
    )


def charts(studies: Sequence[LotAcceptanceStudy], cells: Sequence[Cell]) -> list[Chart]:
    scenarios = [study.scenario for study in studies]
    if len(cells) == 1:
        return [_operating_chart(scenarios[0], cells[0])]
    if len(cells[0].params) <= _MOST_AXES:
        return []  # each metric is drawn against the swept key
    curves = map(_operating_chart, scenarios[:_MOST_CURVES], cells)
    return [replace(chart, title=f"{chart.title}, cell {place}") for place, chart in enumerate(curves, 1)]
