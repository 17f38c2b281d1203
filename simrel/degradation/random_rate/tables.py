"""The table of a sweep, as both random-rate kinds print it."""

from collections.abc import Mapping, Sequence

from simrel.engine.records import Cell, Metric, find_metric
from simrel.views import Table, number, rounded


def sweep_table(cells: Sequence[Cell], columns: Mapping[str, Sequence[Metric]], note: str) -> Table:
    """`columns` has a metric for each cell. Errors share one row, and a constant cost is left to the notes."""
    keys = [key.partition(".")[2].replace("_", " ").replace(".", " ") for key in cells[0].params]
    costs = [(cost := find_metric(cell.metrics, "cost")) and cost.estimate for cell in cells]
    text = {name: [rounded(m.estimate, m.se) for m in metrics] for name, metrics in columns.items()}
    text |= {"cost": [number(cost) for cost in costs]} if len(set(costs)) > 1 else {}
    text |= {"verdict": [cell.verdict or "-" for cell in cells]}
    rows = [[*map(number, cell.params.values()), *row] for cell, *row in zip(cells, *text.values(), strict=True)]
    errors = (max((m.se for m in metrics if m.se == m.se), default=None) for metrics in columns.values())
    last = ["max SE", *[""] * (len(keys) - 1), *(rounded(se, se) for se in errors)]
    return Table("", [*keys, *text], [*rows, last + [""] * (len(text) - len(columns))], [note], len(keys))
