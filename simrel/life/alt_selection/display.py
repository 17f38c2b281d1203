"""An `alt-selection` result in words and tables."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simrel.engine.records import Cell, Metric
from simrel.engine.tables import metric_series
from simrel.life.alt_selection.scenario import AltSelectionScenario
from simrel.life.alt_selection.schedule import Schedule
from simrel.planning import selection
from simrel.planning.selection import LEAST_FAVOURABLE, PLANNING
from simrel.views import Chart, Mark, Table, number, tidy, with_error

_MOST_CURVES = 10
_EXTRA_ROWS = {"exact_pcs": "PCS by its exact law", "nominal_pcs": "the nominally best is selected"}


def rule_in_words(scenario: AltSelectionScenario) -> str:
    model, plan = scenario.model, scenario.plan
    key = model.family.shape_name
    known = plan.assumed_shape or model.lives.stated_shape
    fitted = {
        "fixed-shape": f"with the {key} taken as {number(known)}",
        "common-shape": f"with one {key} estimated for all",
        "separate-shapes": f"with a {key} estimated for each",
    }[plan.estimator]
    return (
        f"Fit each design's life-stress line {fitted}, and select the highest estimated reliability at time "
        f"{number(scenario.goal.mission_time)} and stress {number(model.stress.use_stress)}."
    )


def _plan_in_words(scenario: AltSelectionScenario, schedule: Schedule, cost: float) -> list[str]:
    plan, designs = scenario.plan, schedule.designs.count
    if schedule.failures is not None:
        stops = [f"until {failures:,} fail{'s' * (failures == 1)}" for failures in schedule.failures]
    else:
        stops = [
            f"until time {number(float(times[0]))}" if np.ptp(times) == 0 else "until its own censoring time"
            for times in schedule.times.T
        ]
    tests = ", and ".join(
        f"{units:,} unit{'s' * (units != 1)} at stress {number(stress)} {stop}"
        for units, stress, stop in zip(schedule.units, plan.stresses, stops, strict=True)
    )
    price = f", at a cost of {number(cost)}" if scenario.costs.model_fields_set else ""
    return [
        f"Of each of the {designs} designs, test {tests}. That is {designs * sum(schedule.units):,} units; run side by "
        f"side, they take about {number(tidy(schedule.duration, 4))} time units{price}.",
        rule_in_words(scenario),
    ]


def _reasons(scenario: AltSelectionScenario, designs: int, cell: Cell) -> list[str]:
    goal = scenario.goal
    reasons = selection.selection_notes(cell, designs, goal.pcs)
    for metric in cell.metrics:
        if metric.name == "exact_pcs" and metric.labels["configuration"] == LEAST_FAVOURABLE and goal.pcs:
            digits = max(5, 1 - math.floor(math.log10(abs(metric.estimate - goal.pcs) + 1e-10)))
            reasons.insert(1, f"Its exact value, on which the verdict rests, is {metric.estimate:.{digits}f}.")
        elif metric.name == "time_share" and goal.time_share and metric.estimate > goal.time_share:
            reasons.append(
                f"At stress {number(metric.labels['stress'])} the test takes {metric.estimate:.4g} of the time of an "
                f"uncensored one, which is over goal.time_share ({goal.time_share:g})."
            )
        elif metric.name == "cost" and goal.budget and metric.estimate > goal.budget:
            reasons.append(f"The cost of {number(metric.estimate)} is over goal.budget ({number(goal.budget)}).")
    return reasons


def notes(scenario: AltSelectionScenario, schedule: Schedule, cell: Cell) -> list[str]:
    designs = schedule.designs
    sentences = _plan_in_words(scenario, schedule, cell.metric("cost").estimate)
    sentences.append(
        f"Least favourable means that every rival's cumulative hazard is {math.exp(designs.indifference):.4g} times "
        "the best design's."
    )
    sentences += _reasons(scenario, designs.count, cell)
    if drawn := [f"{key} from {prior.describe()}" for key, prior in scenario.model.priors.given.items()]:
        sentences.append(f"In each replicate every design draws its own {' and '.join(drawn)}.")
    if any(metric.name == "nominal_pcs" for metric in cell.metrics):
        sentences.append("PCS counts the design that is truly best; nominal PCS counts the one that is best on paper.")
    if scenario.plan.estimator == "common-shape" and np.ptp(designs.spreads) > 0:
        sentences.append(
            f"The designs differ in {scenario.model.family.shape_name}, which the common-shape estimator ignores."
        )
    if scenario.plan.estimator == "fixed-shape" and np.ptp(designs.assumed) > 0:
        sentences.append(
            f"The rule trusts the differences in {scenario.model.family.shape_name} between designs, and small errors "
            "in them can change which is best. If they come from a small pilot, estimate them afresh with "
            "plan.estimator."
        )
    if np.any(designs.high > designs.use[PLANNING]):
        sentences.append(f"By model.{scenario.model.acceleration_key}, stress lengthens a design's life. Check it.")
    if cell.failed:
        sentences.append("A replicate in which some design has no failure at some stress, or no fit, is no decision.")
    return sentences


def tables(scenario: AltSelectionScenario, schedule: Schedule, cell: Cell) -> list[Table]:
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


def sweep_table(cells: Sequence[Cell]) -> Table:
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


def sweep_chart(cells: Sequence[Cell], goal: float | None) -> Chart:
    """PCS against the swept key that has the most values. A list of sizes is drawn as its total."""
    axis = max(cells[0].params, key=lambda key: len({number(cell.params[key]) for cell in cells}))
    totalled = axis in ("plan.units", "plan.failures")
    places = [sum(cell.params[axis]) if totalled else cell.params[axis] for cell in cells]
    numeric = all(isinstance(place, int | float) for place in places)
    curves: dict[str, list[tuple[object, Metric]]] = {}
    for place, cell in sorted(zip(places, cells, strict=True), key=lambda pair: pair[0] if numeric else 0):
        others = [f"{key} = {number(value)}" for key, value in cell.params.items() if key != axis]
        for metric in cell.metrics:
            if metric.name in ("pcs", "nominal_pcs") and metric.labels["configuration"] == LEAST_FAVOURABLE:
                label = ", ".join(["truly best" if metric.name == "pcs" else "best on paper", *others])
                curves.setdefault(label, []).append((place if numeric else number(place), metric))
    series = [
        metric_series(label, [place for place, _ in points], [metric for _, metric in points], line=numeric)
        for label, points in curves.items()
    ]
    cut = f" (first {_MOST_CURVES} of {len(series)} curves)" if len(series) > _MOST_CURVES else ""
    marks = [] if goal is None else [Mark(f"goal {goal:g}", y=goal)]
    x_label = f"{axis}, in all" if totalled else axis
    return Chart(f"Least favourable PCS against {axis}{cut}", x_label, "PCS", series[:_MOST_CURVES], marks)
