"""The tables and charts of a `robust-design` result."""

from collections.abc import Sequence
from typing import Any

from simrel.degradation.robust_design.model.responses import SYMBOLS
from simrel.engine.records import Cell, Metric
from simrel.engine.tables import metric_series
from simrel.errors import option
from simrel.views import Chart, Mark, Series, Table, number

QUANTITIES = {
    **{name: f"a unit's {name}" for name in ("start", "drift", "diffusion")},
    "error_variance": "error variance",
    **{name: f"a run's {symbol}" for name, symbol in list(SYMBOLS.items())[:5]},
}
_SCORES: dict[str, tuple[str, dict[str, Any]]] = {
    "least loss": ("pcs", {"criterion": "loss"}),
    "and least variance": ("pcs", {"criterion": "loss-and-variance"}),
    "no answer": ("no_decision", {}),
    "excess loss": ("excess_loss", {}),
    "excess variance": ("excess_variance", {}),
}


def _text(metric: Metric) -> str:
    return metric.text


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
        (cell, [procedure, *(_text(_score(cell, procedure, column)) for column in columns)])
        for cell in cells
        for procedure in _procedures(cell)
    ]
    return _table(title, ["procedure", *columns], rows, note)


def tables(cells: Sequence[Cell]) -> list[Table]:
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
    if powers := [(cell, [_effect(metric), _text(metric)]) for metric in _named(cell, "power")]:
        note = f"Lenth's critical value is {_text(cell.metric('critical_value'))}."
        found.append(_table("How often each real effect is kept, with its right sign", ["", "power"], powers, note))
    accuracy = [
        (cell, [QUANTITIES[bias.labels["quantity"]], _text(bias), _text(rmse)])
        for bias, rmse in zip(_named(cell, "bias"), _named(cell, "rmse"), strict=True)
    ]
    note = "At time t the mean reading is E0 + E1 t, and its variance is V0 + V1 t + V2 t^2."
    return [*found, _table("Accuracy of the estimates", ["", "bias", "RMSE"], accuracy, note)]


def _effect(metric: Metric) -> str:
    return f"{metric.labels['term']} on {SYMBOLS[metric.labels['response']]}"


def _series(label: str, x: Sequence[Any], metrics: Sequence[Metric]) -> Series:
    return metric_series(label, x, metrics, line=not isinstance(x[0], str))


def _score_series(cells: Sequence[Cell], column: str) -> tuple[str, list[Series]]:
    """Against the swept key that has the most values, or else by procedure."""
    first = cells[0]
    if len(cells) == 1:
        return "", [_series("", _procedures(first), [_score(first, name, column) for name in _procedures(first)])]
    axis = max(first.params, key=lambda key: len({number(cell.params[key]) for cell in cells}))
    numeric = all(isinstance(cell.params[axis], int | float) for cell in cells)
    curves: dict[str, list[tuple[Any, Metric]]] = {}
    for cell in sorted(cells, key=lambda cell: cell.params[axis]) if numeric else cells:
        others = [f"{key} = {number(value)}" for key, value in cell.params.items() if key != axis]
        for procedure in _procedures(cell):
            point = cell.params[axis] if numeric else number(cell.params[axis]), _score(cell, procedure, column)
            curves.setdefault(", ".join([procedure, *others]), []).append(point)
    return axis, [_series(label, [x for x, _ in curve], [m for _, m in curve]) for label, curve in curves.items()]


def charts(cells: Sequence[Cell], goal: float | None) -> list[Chart]:
    found = []
    for column, title, y_label in (
        ("least loss", "Finding a setting of least loss", "probability"),
        ("and least variance", "Finding a setting of least loss and, among those, least variance", "probability"),
        ("excess loss", "Expected total loss above the least", "excess loss"),
    ):
        axis, series = _score_series(cells, column)
        marks = [Mark("goal", y=goal)] if goal and column == "least loss" else []
        found.append(Chart(title, axis, y_label, series, marks))
    if len(cells) == 1 and (powers := _named(cells[0], "power")):
        found.append(Chart("Keeping each real effect", "", "power", [_series("", [*map(_effect, powers)], powers)]))
    return found
