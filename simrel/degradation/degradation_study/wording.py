"""A degradation study's plan and findings, in words."""

import math

from simrel.degradation.degradation_study.scenario import DegradationScenario
from simrel.degradation.paths.limits import PIVOT
from simrel.engine.records import Cell
from simrel.sections.coverage import coverage_notes, shortfall
from simrel.views import counted, number, with_error

_NOTABLE_SHARE_FAILED = 0.001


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
    if goal.precision_factor:
        found += coverage_notes(cell.metrics, goal.confidence, coverage_remedy(scenario), **scenario.goal_labels())
    for interval in goal.intervals:
        short = [
            "{quantity} by {estimator}".format(**m.labels)
            for m in cell.metrics
            if m.name == "lower_coverage" and m.labels["interval"] == interval
            if shortfall(cell.metrics, goal.confidence, **m.labels)
        ]
        if short:
            found.append(
                f"These {interval} intervals miss clearly more often than {100 * goal.confidence:g}% limits should, "
                f"on one side or both: {', '.join(short)}."
            )
    if model.failure == "hard":
        found.append(
            "A unit gives no readings after it fails, and the estimators use readings alone. The step that ended a "
            "unit goes unseen, which can make life look longer."
        )
    return found


def coverage_remedy(scenario: DegradationScenario) -> str:
    if scenario.goal.intervals[0] != PIVOT:
        return f'Put "{PIVOT}" first in goal.intervals.'
    return "Fit a model that suits the paths and seldom fails, since a test with no estimate counts as a miss."


def taken_as_known(scenario: DegradationScenario) -> str:
    """By the first estimator. The figures hold only for an analysis that may take as much for granted."""
    name, estimator = next(iter(scenario.estimators().items()))
    form, general = estimator.form, name == "general-path"
    spread = f", with an sd of {form.threshold_sd:g}" if form.threshold_sd else ""
    known = [f"the threshold ({form.threshold:g}{spread})"]
    if general:
        known.append(f"the path's shape ({form.path})")
    if general and form.path == "plateau":
        known.append(f"its power ({form.plateau_power:g})")
    elif not (general and form.path == "power"):
        known.append(f"the time exponent ({form.time_exponent:g})")
    if estimator.error_variance is not None:
        known.append(f"the gauge's variance ({estimator.error_variance:g})")
    if not general and not (form.process == "wiener" and estimator.random_drift):
        known.append("the spread of drifts between units (0)")
    if form.acceleration:
        known.append(f"the form of the relation ({form.acceleration.relation})")
    return f"The {name} fit takes as known: {', '.join(known)}. It estimates the rest, the start included."


def _precision(scenario: DegradationScenario, cell: Cell) -> str:
    goal, labels = scenario.goal, scenario.goal_labels()
    error = cell.metric(goal.precision_metric, **labels)
    if goal.precision_factor:
        limits = "the {interval} limits on {quantity}".format(**labels)
        if not math.isfinite(error.estimate):
            return f"In some tests {limits} reach 0 or infinity, or do not exist, so they have no precision factor."
        return f"The precision factor of {limits} is {error.text}; the goal is {goal.precision_factor:g}."
    estimate = "the {estimator} estimate of {quantity}".format(**labels)
    if not math.isfinite(error.estimate):
        return f"In more than {100 * (1 - goal.confidence):.3g}% of tests, {estimate} does not exist."
    asked = f"; the goal is {100 * goal.precision:g}%" if goal.precision else ""
    reached = f"{with_error(100 * error.estimate, 100 * error.se)}%"
    return f"In {100 * goal.confidence:g}% of tests, {estimate} is within {reached} of the truth{asked}."
