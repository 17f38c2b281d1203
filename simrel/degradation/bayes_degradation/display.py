"""A `bayes-degradation` result in tables and charts."""

from collections.abc import Callable, Iterator, Sequence

from simrel.degradation.bayes_degradation.study import BayesDegradationStudy
from simrel.engine.records import Cell, Metric
from simrel.reports.figures import sweep_chart
from simrel.views import Chart, Mark, Table, number

_TITLES = {"rmse": "RMSE", "standard_deviation": "SD", "bootstrap_se": "mean bootstrap SE"}


def _table(title: str, cells: Sequence[Cell], stub: Sequence[str], chosen: Callable[[Metric], bool]) -> Table:
    """A row for each cell and each value of the `stub` labels, with a column for each metric."""
    rows: dict[tuple[str, ...], dict[str, str]] = {}
    for cell in cells:
        for metric in filter(chosen, cell.metrics):
            name = (*map(number, cell.params.values()), *(number(metric.labels[label]) for label in stub))
            column = _TITLES.get(metric.name, metric.name)
            if metric.name == "width" and "time" in metric.labels:
                column = f"{metric.labels['interval']} width"
            rows.setdefault(name, {})[column] = metric.text
    columns = list(dict.fromkeys(column for row in rows.values() for column in row))
    header = [*cells[0].params, *stub]
    lines = [[*name, *(row.get(column, "-") for column in columns)] for name, row in rows.items()]
    return Table(title, [*header, *columns], lines, stub=len(header))


def tables(studies: Sequence[BayesDegradationStudy], cells: Sequence[Cell]) -> list[Table]:
    def having(quantity: str, label: str) -> Callable[[Metric], bool]:
        return lambda metric: metric.labels["quantity"] == quantity and label in metric.labels and metric.name != "mean"

    return [
        _table("The reliability", cells, ["time", "estimator"], having("reliability", "estimator")),
        _table("The intensity, by its posterior mean", cells, [], having("intensity", "estimator")),
        _table("Intervals for the intensity", cells, ["interval"], having("intensity", "interval")),
        _table("Intervals for the reliability", cells, ["time"], having("reliability", "interval")),
    ]


def charts(studies: Sequence[BayesDegradationStudy], cells: Sequence[Cell]) -> list[Chart]:
    """Accuracy against sample size, where that is swept."""
    if "plan.units" not in cells[0].params:
        return []

    def chart(title: str, name: str, quantity: str, *marks: Mark) -> Chart:
        def drawn(cell: Cell) -> Iterator[tuple[str, Metric]]:
            for metric in cell.metrics:
                if (metric.name, metric.labels["quantity"]) == (name, quantity):
                    own = [v if isinstance(v, str) else f"time {number(v)}" for v in metric.labels.values()]
                    yield ", ".join(own[1:]), metric

        return sweep_chart(title, _TITLES.get(name, name), cells, drawn, marks, "plan.units")

    confidence = studies[0].scenario.goal.confidence

    return [
        chart("RMSE of the estimated reliability", "rmse", "reliability"),
        chart("Bias of the estimated reliability", "bias", "reliability", Mark("no bias", y=0.0)),
        chart("Coverage", "coverage", "intensity", Mark(f"level {confidence:g}", y=confidence)),
        chart("RMSE of the estimated intensity", "rmse", "intensity"),
    ]
