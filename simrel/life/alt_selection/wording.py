"""An `alt-selection` plan and its findings, in words."""

import math

import numpy as np

from simrel.engine.records import Cell
from simrel.life.alt_selection.scenario import AltSelectionScenario
from simrel.life.alt_selection.schedule import AcceleratedTest
from simrel.planning import selection
from simrel.planning.selection import LEAST_FAVOURABLE, PLANNING
from simrel.views import counted, number, tidy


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


def _plan_in_words(scenario: AltSelectionScenario, schedule: AcceleratedTest, cost: float) -> list[str]:
    plan, designs = scenario.plan, schedule.designs.count
    if schedule.failures is not None:
        stops = [f"until {failures:,} fail{'s' if failures == 1 else ''}" for failures in schedule.failures]
    else:
        stops = [
            f"until time {number(float(times[0]))}" if np.ptp(times) == 0 else "until its own censoring time"
            for times in schedule.times.T
        ]
    tests = ", and ".join(
        f"{counted(units, 'unit')} at stress {number(stress)} {stop}"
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


def notes(scenario: AltSelectionScenario, schedule: AcceleratedTest, cell: Cell) -> list[str]:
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
