"""The tables and charts of a `robust-design` result."""

from collections.abc import Sequence
from typing import Any

from simrel.degradation.robust_design.model.responses import SYMBOLS
from simrel.degradation.robust_design.study import ESTIMATED, RobustDesignStudy
from simrel.engine.records import Cell, Metric
from simrel.errors import option
from simrel.planning.selection import goal_marks
from simrel.reports.figures import curves, sweep_chart
from simrel.views import Chart, Mark, Table, number

_SCORES: dict[str, tuple[str, dict[str, Any]]] = {
    "least loss": ("pcs", {"criterion": "loss"}),
    "and least variance": ("pcs", {"criterion": "loss-and-variance"}),
    "no answer": ("no_decision", {}),
    "excess loss": ("excess_loss", {}),
    "excess variance": ("excess_variance", {}),
}


def _named(cell: Cell, name: str) -> list[Metric]:
    return [metric for metric in cell.metrics if metric.name == name]


def _procedures(cell: Cell) -> list[str]:
    return [metric.labels["procedure"] for metric in _named(cell, "excess_loss")]


def _score(cell: Cell, procedure: str, column: str) -> Metric:
    name, labels = _SCORES[column]
    return cell.metric(name, procedure=procedure, **labels)


def _table(title: str, header: Sequence[str], rows: Sequence[tuple[Cell, Sequence[str]]], note: str) -> Table:
    swept = list(rows[0][0].params)
    body = [[*map(number, cell.params.values()), *row] for cell, row in rows]
    return Table(title, [*swept, *header], body, [note], len(swept) + 1)


def _procedure_table(title: str, cells: Sequence[Cell], columns: Sequence[str], note: str) -> Table:
    rows = [
        (cell, [procedure, *(_score(cell, procedure, column).text for column in columns)])
        for cell in cells
        for procedure in _procedures(cell)
    ]
    return _table(title, ["procedure", *columns], rows, note)


def tables(studies: Sequence[RobustDesignStudy], cells: Sequence[Cell]) -> list[Table]:
    chances = list(_SCORES)[: 3 if any(cell.failed for cell in cells) else 2]
    least = {number(cell.metric("least_loss").estimate) for cell in cells}
    found = [
        _procedure_table(
            "How often the recommended setting is the best",
            cells,
            chances,
            "A factor that a procedure leaves free is set at random.",
        ),
        _procedure_table(
            "What the recommended setting costs, against the best",
            cells,
            list(_SCORES)[3:],
            "Loss is the mean reading summed over the mission time, with its sign changed for falling paths"
            + (f"; the least is {least.pop()}" if len(least) == 1 else "")
            + ". The variance is the reading's, at half that time.",
        ),
    ]
    if len(cells) > 1:
        verdicts = [(cell, [cell.verdict]) for cell in cells if cell.verdict]
        note = f"Each cell's power, bias and RMSE are in {option('json')}."
        return [*found, _table("Verdicts", ["verdict"], verdicts, note)] if verdicts else found
    (cell,) = cells
    if powers := [(cell, [_effect(metric), metric.text]) for metric in _named(cell, "power")]:
        note = f"Lenth's critical value is {cell.metric('critical_value').text}."
        found.append(_table("How often each real effect is kept, with its right sign", ["", "power"], powers, note))
    accuracy = [
        (cell, [ESTIMATED[bias.labels["quantity"]], bias.text, rmse.text])
        for bias, rmse in zip(_named(cell, "bias"), _named(cell, "rmse"), strict=True)
    ]
    note = "At time t the mean reading is E0 + E1 t, and its variance is V0 + V1 t + V2 t^2."
    return [*found, _table("Accuracy of the estimates", ["", "bias", "RMSE"], accuracy, note)]


def _effect(metric: Metric) -> str:
    return f"{metric.labels['term']} on {SYMBOLS[metric.labels['response']]}"


def _score_chart(title: str, y_label: str, column: str, cells: Sequence[Cell], marks: Sequence[Mark] = ()) -> Chart:
    def drawn(cell: Cell) -> list[tuple[str, Metric]]:
        return [(procedure, _score(cell, procedure, column)) for procedure in _procedures(cell)]

    if len(cells) > 1:
        return sweep_chart(title, y_label, cells, drawn, marks)
    return Chart(title, "", y_label, curves(("", *point) for point in drawn(cells[0])), marks)


def charts(studies: Sequence[RobustDesignStudy], cells: Sequence[Cell]) -> list[Chart]:
    least, marks = "Finding a setting of least loss", goal_marks(studies[0].scenario.goal.pcs)
    found = [
        _score_chart(least, "probability", "least loss", cells, marks),
        _score_chart(f"{least} and, among those, least variance", "probability", "and least variance", cells),
        _score_chart("Expected total loss above the least", "excess loss", "excess loss", cells),
    ]
    if len(cells) == 1 and (powers := _named(cells[0], "power")):
        found.append(Chart("Keeping each real effect", "", "power", curves(("", _effect(m), m) for m in powers)))
    return found
