"""The tables and charts of a selection from a degradation test."""

from collections.abc import Sequence

from simrel.degradation.degradation_selection.study import SelectionStudy
from simrel.degradation.random_rate.tables import sweep_table
from simrel.engine.records import Cell
from simrel.engine.study import Block
from simrel.planning import selection
from simrel.views import Chart, Table

_SIZE_AXIS = "units of each design"


def tables(studies: Sequence[SelectionStudy], cells: Sequence[Cell]) -> list[Table]:
    if len(cells) == 1:
        return [] if "approximate" in (cells[0].search or {}) else [selection.selection_table(cells[0])]
    columns = {
        "planning PCS": ("pcs", selection.PLANNING),
        "PCS": ("pcs", selection.LEAST_FAVOURABLE),
        "incorrect": ("incorrect_selection", selection.LEAST_FAVOURABLE),
    }
    figures = {
        title: [cell.metric(name, configuration=configuration) for cell in cells]
        for title, (name, configuration) in columns.items()
    }
    note = "PCS and incorrect selection are least favourable. The rest of the probability is no decision."
    return [sweep_table(cells, figures, note)]


def charts(studies: Sequence[SelectionStudy], cells: Sequence[Cell]) -> list[Chart]:
    study, goal = studies[0], studies[0].scenario.goal
    if len(cells) > 1:
        if list(cells[0].params) != ["plan.units"]:
            return []
        points = [(max(each.schedule.units), cell.metrics) for each, cell in zip(studies, cells, strict=True)]
        return [selection.pcs_chart(_SIZE_AXIS, points, selection.goal_marks(goal.pcs))]
    size = max(study.schedule.units)

    def resized(other: int) -> SelectionStudy:
        units = [max(round(count * other / size), 2) for count in study.schedule.units]
        return SelectionStudy(study.scenario.with_plan({"units": units}), study.key)

    axis = _SIZE_AXIS if min(study.schedule.units) == size else "units of the most tested design"
    test = study.one_test(Block(study.key, 0, 1))
    return [
        selection.resized_pcs_chart(axis, size, 2, resized, cells[0], goal.pcs),
        study.simulation.path_chart(*test, study.names(), study.scenario.model.threshold),
    ]
