"""Charts that suit any kind."""

from collections.abc import Sequence

from simrel.engine.records import Cell, Metric
from simrel.engine.tables import metric_series, metric_title
from simrel.views import Chart, number

_MOST_CHARTS, _MOST_SERIES = 8, 10


def _axis_name(name: str) -> str:
    return metric_title(Metric(name, 0, 0, 0, 0))


def sweep_charts(cells: Sequence[Cell]) -> list[Chart]:
    """Each metric against the swept key that has the most values."""
    axis = max(cells[0].params, key=lambda key: len({number(cell.params[key]) for cell in cells}))
    numeric = all(isinstance(cell.params[axis], int | float) for cell in cells)
    curves: dict[str, dict[str, list[tuple[object, Metric]]]] = {}
    for cell in sorted(cells, key=lambda cell: cell.params[axis]) if numeric else cells:
        others = [f"{key} = {number(value)}" for key, value in cell.params.items() if key != axis]
        x = cell.params[axis] if numeric else number(cell.params[axis])
        for metric in cell.metrics:
            curves.setdefault(metric.name, {}).setdefault(", ".join([metric_title(metric), *others]), []).append(
                (x, metric)
            )
    charts = []
    for name, named in curves.items():
        series = [
            metric_series(label, [x for x, _ in points], [m for _, m in points], line=numeric)
            for label, points in named.items()
        ]
        cut = f" (first {_MOST_SERIES} of {len(series)} curves)" if len(series) > _MOST_SERIES else ""
        charts.append(Chart(f"{_axis_name(name)} against {axis}{cut}", axis, _axis_name(name), series[:_MOST_SERIES]))
    return charts[:_MOST_CHARTS]


def interval_charts(cell: Cell) -> list[Chart]:
    """One cell's figures with their intervals."""
    charts = []
    for name in dict.fromkeys(metric.name for metric in cell.metrics):
        metrics = [metric for metric in cell.metrics if metric.name == name]
        series = metric_series("95% Monte Carlo interval", [metric_title(m) for m in metrics], metrics, line=False)
        charts.append(Chart(_axis_name(name), "", _axis_name(name), [series]))
    return charts[:_MOST_CHARTS]
