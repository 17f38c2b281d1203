"""Pivot tables as they are printed in books: a row for each sample size, a column for each probability."""

import math
from collections.abc import Sequence

from simrel.engine.records import Cell, Metric
from simrel.errors import option
from simrel.life.pivot_table.scenario import PivotScenario
from simrel.life.pivot_table.study import PivotStudy
from simrel.reports.figures import metric_series
from simrel.views import Chart, Table, number, rounded


def _title(scenario: PivotScenario) -> str:
    model = scenario.model
    family = model.family.title
    if model.distribution == "exponential":
        return f"Percentage points of Z_{model.pivot[1]} = ln(estimated life / true life), exponential"
    if model.pivot == "zb":
        return f"Percentage points of Z_b = estimated b / b, {family}"
    if model.pivot == "zp":
        return (
            f"Percentage points of Z_p = (estimated x_p - x_p) / estimated b, p = {model.fraction_failed:g}, {family}"
        )
    title = f"Percentage points of Z_u = (estimated u - u) / estimated b, {family}"
    if model.distribution != "weibull":
        return title
    classical = f"{option('rho', 0)} gives the" if model.rho else "the"
    return f"{title}\nρ = {model.rho:g} ({classical} classical pivot)"


def _groups(studies: Sequence[PivotStudy], cells: Sequence[Cell]) -> list[list[tuple[PivotScenario, Cell]]]:
    groups: dict[object, list[tuple[PivotScenario, Cell]]] = {}
    for scenario, cell in zip((study.scenario for study in studies), cells, strict=True):
        groups.setdefault((_title(scenario), *scenario.goal.probabilities), []).append((scenario, cell))
    return list(groups.values())


def _column(metric: Metric) -> str:
    return f"{metric.labels['probability']:g}" if metric.name == "quantile" else "unbiasing factor"


def _table(group: list[tuple[PivotScenario, Cell]]) -> Table:
    plans = [scenario.plan for scenario, _ in group]
    stubs = {"n": [str(plan.units) for plan in plans]}
    if any(plan.failure_count < plan.units for plan in plans):
        stubs["r"] = [str(plan.failure_count) for plan in plans]
    if any(plan.removals for plan in plans):
        stubs["removals"] = [number(plan.removals) for plan in plans]
    figures = [{_column(metric): metric for metric in cell.metrics} for _, cell in group]
    names = dict.fromkeys(name for row in figures for name in row)
    worst = {
        name: max((row[name].se for row in figures if name in row and row[name].se < math.inf), default=math.nan)
        for name in names
    }
    rows = [
        [*stub, *(rounded(row[name].estimate, row[name].se) if name in row else "-" for name in names)]
        for *stub, row in zip(*stubs.values(), figures, strict=True)
    ]
    label = "SE" if len(rows) == 1 else "max SE"
    rows.append([label, *[""] * (len(stubs) - 1), *(rounded(se, se) for se in worst.values())])
    first = group[0][0]
    conditional = first.run.method != "counting" and {scenario.can_condition for scenario, _ in group}
    method = "Conditional Monte Carlo" if conditional == {True} else "Plain counting"
    if conditional == {True, False}:
        method = "Conditional Monte Carlo for complete samples, else counting"
    notes = [f"{method}. Each figure ends at the first digit of its standard error."]
    if "unbiasing factor" in names:
        notes.append(f"The ML {first.model.family.shape_name} times the unbiasing factor has no bias.")
    return Table(_title(first), [*stubs, *names], rows, notes, len(stubs))


def tables(studies: Sequence[PivotStudy], cells: Sequence[Cell]) -> list[Table]:
    return [_table(group) for group in _groups(studies, cells)]


def _chart(group: list[tuple[PivotScenario, Cell]]) -> Chart:
    first = group[0][0]
    title, probabilities = _title(first).partition("\n")[0], sorted(first.goal.probabilities)
    for axis, size in (("units", lambda plan: plan.units), ("failures", lambda plan: plan.failure_count)):
        rows = sorted(((size(scenario.plan), cell) for scenario, cell in group), key=lambda row: row[0])
        sizes = [x for x, _ in rows]
        if len(set(sizes)) == len(sizes) > 1:
            curves = [[cell.metric("quantile", probability=p) for _, cell in rows] for p in reversed(probabilities)]
            return Chart(title, axis, "percentage point", [metric_series(_column(c[0]), sizes, c) for c in curves])
    series = [
        metric_series(
            f"n = {scenario.plan.units}, r = {scenario.plan.failure_count}",
            probabilities,
            [cell.metric("quantile", probability=p) for p in probabilities],
        )
        for scenario, cell in group
    ]
    return Chart(title, "probability", "percentage point", series)


def charts(studies: Sequence[PivotStudy], cells: Sequence[Cell]) -> list[Chart]:
    return [_chart(group) for group in _groups(studies, cells)]
