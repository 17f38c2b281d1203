"""An `alt-selection` result in tables and charts."""

from collections.abc import Sequence
from dataclasses import replace

from simrel.engine.records import Cell, Metric, find_metric
from simrel.life.alt_selection.study import AltSelectionStudy
from simrel.planning import selection
from simrel.planning.selection import LEAST_FAVOURABLE, PLANNING
from simrel.reports.figures import sweep_axis, sweep_chart
from simrel.views import Chart, Table, number, with_error

_EXTRA_ROWS = {"exact_pcs": "PCS by its exact law", "nominal_pcs": "the nominally best is selected"}


def tables(studies: Sequence[AltSelectionStudy], cells: Sequence[Cell]) -> list[Table]:
    if len(cells) > 1:
        return [_sweep_table(cells)]
    scenario, schedule, cell = studies[0].scenario, studies[0].schedule, cells[0]
    chances = selection.selection_table(cell)
    extra = [
        [title, *(m.text for m in cell.metrics if m.name == name)]
        for name, title in _EXTRA_ROWS.items()
        if any(metric.name == name for metric in cell.metrics)
    ]
    designs, stresses = schedule.designs, scenario.plan.stresses
    failing = designs.law.fraction_failed(schedule.limits(PLANNING)) * schedule.units
    rows = [
        [name, number(stress), number(schedule.units[j]), f"{failing[i, j]:,.1f}", f"{schedule.times[i, j]:.5g}"]
        for i, name in enumerate(scenario.model.names)
        for j, stress in enumerate(stresses)
    ]
    ratios = ", ".join(
        f"{m.estimate:.3f} at {number(m.labels['stress'])}" for m in cell.metrics if "stress" in m.labels
    )
    header = ["design", "stress", "units", "mean failures", "mean test time" if schedule.failures else "censor time"]
    tests = Table("The tests, at the planning values", header, rows, [f"Time over an uncensored test's: {ratios}."], 2)
    return [replace(chances, rows=[*chances.rows, *extra]), tests]


def _sweep_table(cells: Sequence[Cell]) -> Table:
    columns = {"planning PCS": ("pcs", {"configuration": PLANNING})}
    columns["PCS"] = ("pcs", {"configuration": LEAST_FAVOURABLE})
    columns["nominal PCS"] = ("nominal_pcs", {"configuration": LEAST_FAVOURABLE})
    columns["no decision"] = ("no_decision", {"configuration": LEAST_FAVOURABLE})
    columns["cost"] = ("cost", {})
    figures = [
        {
            title: metric
            for title, (name, labels) in columns.items()
            for metric in cell.metrics
            if (metric.name, metric.labels) == (name, labels) and (name != "no_decision" or metric.estimate)
        }
        for cell in cells
    ]
    titles = [title for title in columns if any(title in shown for shown in figures)]
    if len({shown["cost"].estimate for shown in figures}) == 1:
        titles.remove("cost")
    if all(shown[titles[0]].estimate == shown[titles[1]].estimate for shown in figures):
        del titles[0]
    rows = [
        [
            *map(number, cell.params.values()),
            *(with_error(shown[title].estimate, shown[title].se) if title in shown else "-" for title in titles),
            cell.verdict or "-",
        ]
        for cell, shown in zip(cells, figures, strict=True)
    ]
    note = "Figures are for the least favourable configuration, unless they are headed planning."
    return Table("", [*cells[0].params, *titles, "verdict"], rows, [note], len(cells[0].params))


def _drawn(cell: Cell) -> list[tuple[str, Metric]]:
    names = {"truly best": "pcs", "best on paper": "nominal_pcs"}
    found = {label: find_metric(cell.metrics, name, configuration=LEAST_FAVOURABLE) for label, name in names.items()}
    return [(label, metric) for label, metric in found.items() if metric]


def charts(studies: Sequence[AltSelectionStudy], cells: Sequence[Cell]) -> list[Chart]:
    study, goal = studies[0], studies[0].scenario.goal.pcs
    if len(cells) == 1:
        total, fewest = int(study.sizes[0].sum()), 2 * len(study.scenario.plan.stresses)
        return [selection.resized_pcs_chart("units of each design", total, fewest, study.resized, cells[0], goal)]
    if (axis := sweep_axis(cells)) in ("plan.units", "plan.failures"):  # a list of sizes is drawn as its total
        cells = [replace(cell, params={**cell.params, axis: sum(cell.params[axis])}) for cell in cells]
    return [sweep_chart(f"Least favourable PCS against {axis}", "PCS", cells, _drawn, selection.goal_marks(goal), axis)]
