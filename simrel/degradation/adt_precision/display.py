"""The tables and charts of an accelerated degradation test."""

from collections.abc import Sequence

from simrel.degradation.adt_precision.scenario import AdtScenario
from simrel.degradation.random_rate.extrapolation import INTERVALS
from simrel.degradation.random_rate.scenario import MOST_UNITS
from simrel.degradation.random_rate.tables import cost_of, sweep_table
from simrel.engine.records import Cell, Metric, find_metric
from simrel.engine.study import Study
from simrel.engine.tables import metric_series, metric_text
from simrel.sections.quantities import fraction_failed
from simrel.views import Chart, Mark, Table

_SIZE_FACTORS = (0.25, 0.4, 0.6, 0.8, 1.0, 1.4, 2.0, 3.0)
_CURVE_REPLICATES = 4096


def quantity_name(quantity: str) -> str:
    return "MTTF" if fraction_failed(quantity) is None else f"{quantity} life"


def _width(scenario: AdtScenario, cell: Cell) -> Metric:
    return cell.metric("width", **scenario.goal.labels)


def tables(scenarios: Sequence[AdtScenario], cells: Sequence[Cell]) -> list[Table]:
    if len(cells) > 1:
        return [_sweep_table(scenarios, cells)]
    (scenario,), (cell,) = scenarios, cells
    if "approximate" in (cell.search or {}):
        return []
    accuracy, intervals = [], []
    columns = ["coverage", "width", *(["precision_factor"] if scenario.goal.precision_factor else [])]
    for quantity in dict.fromkeys(scenario.goal.quantities):
        name, figures = quantity_name(quantity), ("bias", "standard_deviation", "rmse")
        for title, label in ((name, quantity), (f"ln {name}", f"log_{quantity}")):
            accuracy.append([title, *(metric_text(find_metric(cell.metrics, m, quantity=label)) for m in figures)])
        rows = [[each, *(cell.metric(m, quantity=quantity, interval=each).text for m in columns)] for each in INTERVALS]
        title = f"{100 * scenario.goal.confidence:g}% intervals for the {name}"
        intervals.append(Table(title, ["± SE", *(column.replace("_", " ") for column in columns)], rows))
    return [Table("The estimate", ["± SE", "bias", "standard deviation", "RMSE"], accuracy), *intervals]


def _sweep_table(scenarios: Sequence[AdtScenario], cells: Sequence[Cell]) -> Table:
    pairs = list(zip(scenarios, cells, strict=True))
    columns = {
        title: [cell.metric(title.lower(), quantity=f"log_{scenario.goal.quantities[0]}") for scenario, cell in pairs]
        for title in ("bias", "RMSE")
    }
    for name in ("coverage", "width"):
        columns[name] = [cell.metric(name, **scenario.goal.labels) for scenario, cell in pairs]
    note = "Bias and RMSE are those of the log of the estimate. Coverage and width are those of the plan's interval."
    return sweep_table(cells, columns, note)


def _precision_chart(scenario: AdtScenario, points: Sequence[tuple[float, Metric]], marks: Sequence[Mark]) -> Chart:
    spent, widths = zip(*sorted(points, key=lambda point: point[0]), strict=True)
    axis = "cost" if scenario.costs else "units in all"
    series = metric_series(f"{scenario.goal.intervals[0]} interval", spent, widths, line=True)
    return Chart(
        f"Precision against {axis}",
        axis,
        f"mean width for the {quantity_name(scenario.goal.quantities[0])}",
        [series],
        marks,
    )


def resized_precision_chart(study: Study[AdtScenario], units: Sequence[int], cell: Cell) -> Chart:
    """The curve through one plan, from short runs of its schedule with more and fewer units."""
    scenario, points = study.scenario, []
    for sizes in {tuple(min(max(round(n * factor), 2), MOST_UNITS) for n in units) for factor in _SIZE_FACTORS}:
        other = type(study)(scenario.with_plan({"units": list(sizes)}), study.key)
        outcomes = other.draw(other.side_block("curve", min(_CURVE_REPLICATES, 16 * other.block_size)))
        figures = Cell({}, {}, metrics=tuple(other.metrics(other.summarise(outcomes))))
        points.append((cost_of(figures) or sum(sizes), _width(scenario, figures)))
    marks = [Mark("this plan", cost_of(cell) or sum(units), _width(scenario, cell).estimate)]
    return _precision_chart(
        scenario, points, marks + ([Mark("budget", scenario.goal.budget)] if scenario.goal.budget else [])
    )


def coverage_chart(scenario: AdtScenario, cell: Cell) -> Chart:
    coverages = [
        cell.metric("coverage", quantity=scenario.goal.quantities[0], interval=interval) for interval in INTERVALS
    ]
    series = metric_series("95% Monte Carlo interval", INTERVALS, coverages, line=False)
    return Chart("Coverage of each interval", "", "coverage", [series], [Mark("level", y=scenario.goal.confidence)])


def sweep_charts(scenarios: Sequence[AdtScenario], cells: Sequence[Cell]) -> list[Chart]:
    """Precision against cost, where the sweep is over what is spent. Other sweeps get the general charts."""
    spending = {"goal.budget", "plan.units", "plan.inspections", "plan.interval"}
    if len(cells[0].params) > 1 or not spending.issuperset(cells[0].params) or scenarios[0].costs is None:
        return []
    points = [(cost_of(cell) or 0.0, _width(scenario, cell)) for scenario, cell in zip(scenarios, cells, strict=True)]
    return [_precision_chart(scenarios[0], points, [])]
