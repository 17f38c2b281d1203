"""The tables and charts of a system test."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simrel.acceptance import risks as acceptance
from simrel.acceptance.risks import PARTIES, Party
from simrel.acceptance.system_test import wording
from simrel.acceptance.system_test.scenario import SystemScenario
from simrel.acceptance.system_test.study import SystemTestStudy
from simrel.engine.records import Cell
from simrel.reports.figures import sweep_chart
from simrel.views import Chart, Series, Table, number

_MOST_BANDS = 4
_MOST_KEYS = 3
_ROUNDING = 1e-12  # of the largest rate
_BAND_STEPS = 8  # between the two levels; the chart goes half as far again on each side


def tables(studies: Sequence[SystemTestStudy], cells: Sequence[Cell]) -> list[Table]:
    scenarios = [study.scenario for study in studies]
    risks = acceptance.risk_table(cells, [scenario.goal for scenario in scenarios])
    if len(cells) == 1:
        return [risks, _components(scenarios[0], cells[0]), *_bands(cells)]
    return [_cells(scenarios, cells), risks, *_bands(cells)]


def _is_list_of_rows(cells: Sequence[Cell]) -> bool:
    """Whether the cells are separate examples, whose swept keys are too many to show or to plot against."""
    return len(cells[0].params) > _MOST_KEYS


def _cells(scenarios: Sequence[SystemScenario], cells: Sequence[Cell]) -> Table:
    columns: dict[str, list[str]] = {}
    if _is_list_of_rows(cells):
        cells = [replace(cell, params={}) for cell in cells]
        columns["good"] = [f"{scenario.goal.acceptable_reliability:.10g}" for scenario in scenarios]
        columns["bad"] = [f"{scenario.goal.unacceptable_reliability:.10g}" for scenario in scenarios]
    if cells[0].search is None:
        heading = " or ".join(sorted({scenario.plan.size_key for scenario in scenarios}))
        plans = {
            heading: [wording.sizes(scenario) for scenario in scenarios],
            "threshold": [number(scenario.plan.threshold) for scenario in scenarios],
        }
        columns |= {name: column for name, column in plans.items() if f"plan.{name}" not in cells[0].params}
    columns["cost"] = [number(cell.metric("cost").estimate) for cell in cells]
    if "model.rates" in cells[0].params:
        columns["accepted"] = [number(cell.metric("acceptance_probability").estimate) for cell in cells]
    stretched = [place for place, s in enumerate(scenarios, 1) if s.stretch(s.goal.level("consumer")) > 1]
    note = (
        f"In cell{'s' if len(stretched) > 1 else ''} {number(stretched)} no admissible system is bad, so the "
        "consumer's risk is taken beyond the bounds."
    )
    return replace(acceptance.cell_table(cells, columns), notes=[note] if stretched else [])


def _worst_rates(scenario: SystemScenario, cell: Cell, party: Party) -> list[float]:
    """The search leaves rounding error on a rate at its lower bound, which would show where that bound is 0."""
    rates, lower = cell.metric(f"{party}_risk").labels["rates"], scenario.model.system.lower
    noise = _ROUNDING * max(rates)
    return [bound if abs(rate - bound) <= noise else rate for rate, bound in zip(rates, lower, strict=True)]


def _components(scenario: SystemScenario, cell: Cell) -> Table:
    model, plan = scenario.model, scenario.plan
    columns = {"time" if plan.timed else "failures": plan.sizes, "rate bound": model.system.upper}
    columns |= {f"{party}'s worst": _worst_rates(scenario, cell, party) for party in PARTIES}
    rows = [[name, *map(number, row)] for name, *row in zip(model.names, *columns.values(), strict=True)]
    cost = cell.metric("cost")
    basis = f"{cost.labels.get('basis', '')} cost".strip().capitalize()
    notes = [f"{basis}: {number(cost.estimate)}."]
    if scenario.costs.per_failure is None and scenario.costs.per_time is None:
        notes = [f"{basis}: {number(cost.estimate)}, at 1 for each {'unit of time' if plan.timed else 'failure'}."]
    if model.rates:
        chance = cell.metric("acceptance_probability").estimate
        notes.append(f"At the planning rates the system is accepted with probability {number(chance)}.")
    return Table("Components, and the rates at which each risk is worst", ["component", *columns], rows, notes)


def _bands(cells: Sequence[Cell]) -> list[Table]:
    rows = []
    for place, cell in enumerate(cells, 1):
        edges = [metric for metric in cell.metrics if metric.name == "acceptance_band"]
        for pair in zip(edges[::2], edges[1::2], strict=True):
            chances = ["-" if math.isnan(edge.estimate) else number(edge.estimate) for edge in pair]
            rows.append([*([str(place)] if len(cells) > 1 else []), f"{pair[0].labels['reliability']:.10g}", *chances])
    header = [*(["cell"] if len(cells) > 1 else []), "reliability", "lowest", "highest"]
    notes = ["A dash: no admissible system has that reliability."] if any("-" in row for row in rows) else []
    return [Table("Probability of acceptance over the admissible rates", header, rows, notes)] if rows else []


def charts(studies: Sequence[SystemTestStudy], cells: Sequence[Cell]) -> list[Chart]:
    if len(cells) == 1:
        return [_operating_chart(studies[0], cells[0])]
    bands = map(_operating_chart, studies, cells) if len(cells) <= _MOST_BANDS else []
    numbered = [replace(chart, title=f"{chart.title}, cell {place}") for place, chart in enumerate(bands, 1)]
    if _is_list_of_rows(cells):
        cells = [replace(cell, params={"cell": str(place)}) for place, cell in enumerate(cells, 1)]

    def chart(name: str, title: str) -> Chart:
        return sweep_chart(title.capitalize(), title, cells, lambda cell: [(title, cell.metric(name))])

    return [chart("cost", "cost"), *(chart(f"{party}_risk", f"worst {party}'s risk") for party in PARTIES), *numbered]


def _operating_chart(study: SystemTestStudy, cell: Cell) -> Chart:
    scenario, system = study.scenario, study.scenario.model.system
    levels = {party: scenario.goal.level(party) for party in PARTIES}
    levels["producer"] = max(levels["producer"], system.reliability(system.upper))
    steps = np.arange(-_BAND_STEPS // 2, 3 * _BAND_STEPS // 2 + 1) / _BAND_STEPS
    good, bad = (math.log1p(-min(levels[party], 1 - 1e-15)) for party in PARTIES)
    reliabilities = [r for r in (-np.expm1(bad + steps * (good - bad))).tolist() if 0 < r < 1]
    points = [(r, *chances) for r in reliabilities if not math.isnan((chances := study.band(r))[0])]
    x, low, high = (list(column) for column in zip(*points, strict=True))
    if np.allclose(low, high, atol=1e-6):
        curves = [Series("exact", x, low)]
    else:
        curves = [Series("highest over the admissible rates", x, high, low, high), Series("lowest", x, low)]
    return acceptance.operating_chart("system reliability", curves, cell, scenario.goal, levels)
