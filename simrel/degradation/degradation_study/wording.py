"""A degradation study's plan and findings, in words."""

import math

from simrel.degradation.degradation_study.scenario import DegradationScenario
from simrel.engine.records import Cell
from simrel.views import counted, number, with_error

_NOTABLE_SHARE_FAILED, _NOTABLE_SHORTFALL = 0.001, 0.03


def plan_in_words(scenario: DegradationScenario) -> str:
    plan, times = scenario.plan, scenario.plan.reading_times()
    units = f"{counted(plan.counts()[0], 'unit')}"
    if plan.stresses:
        groups = ", ".join(f"{count} at {stress:g}" for count, stress in zip(plan.counts(), plan.stresses, strict=True))
        units = f"{sum(plan.counts())} units ({groups} {scenario.model.value('stress_unit') or 'stress'})"
    if plan.inspection_times is None:
        when = f"at the start and then every {number(plan.interval)} until time {number(float(times[-1]))}"
    elif len(times) <= 12:
        when = f"at times {number(plan.inspection_times)}"
    else:
        when = f"at the {len(times)} times in plan.inspection_times, the last at {number(plan.inspection_times[-1])}"
    cost = f" That costs {number(scenario.costs.of(sum(plan.counts()), times))}." if scenario.costs else ""
    return f"Test {units}, and read each {when}.{cost}"


def findings(scenario: DegradationScenario, cell: Cell) -> list[str]:
    goal, model, found = scenario.goal, scenario.model, []
    if goal.most_error or goal.budget:
        found.append(_precision(scenario, cell))
    for name, estimator in scenario.estimators().items():
        share = cell.metric("no_estimate", estimator=name).estimate
        if share > _NOTABLE_SHARE_FAILED:
            monotone = estimator.form.process in ("gamma", "inverse-gaussian")
            cause = "a reading that does not advance" if monotone else "paths too noisy to show their shape"
            found.append(
                f"The {name} model gave no estimate in {100 * share:.3g}% of tests, as happens with {cause}. Those "
                "tests count as misses, but bias and RMSE leave them out."
            )
    short = [m.labels for m in cell.metrics if m.name == "coverage" and m.high < goal.confidence - _NOTABLE_SHORTFALL]
    if short:
        which = ", ".join(f"{labels['quantity']} by {labels['estimator']}" for labels in short)
        found.append(f"These bootstrap intervals cover clearly less than their {100 * goal.confidence:g}%: {which}.")
    if model.failure == "hard":
        found.append(
            "A unit gives no readings after it fails, and the estimators use readings alone. The step that ended a "
            "unit goes unseen, which can make life look longer."
        )
    return found


def _precision(scenario: DegradationScenario, cell: Cell) -> str:
    goal, labels = scenario.goal, scenario.goal_labels()
    error, estimate = (
        cell.metric(goal.precision_metric, **labels),
        "the {estimator} estimate of {quantity}".format(**labels),
    )
    if not math.isfinite(error.estimate):
        return f"In more than {100 * (1 - goal.confidence):.3g}% of tests, {estimate} does not exist."
    asked = f"; the goal is {100 * goal.precision:g}%" if goal.precision else ""
    reached = f"{with_error(100 * error.estimate, 100 * error.se)}%"
    if goal.precision_factor:
        asked, reached = f"; the goal is {goal.precision_factor:g}", f"a factor of {error.text}"
    return f"In {100 * goal.confidence:g}% of tests, {estimate} is within {reached} of the truth{asked}."
