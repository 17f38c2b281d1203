"""A life study in sentences: the test as a lab would run it, the goal, and what to beware of."""

import math

from simrel.engine.records import Cell, at_most
from simrel.life.life_study.estimations import Bound, Estimations
from simrel.life.life_study.plan import Plan
from simrel.life.life_study.scenario import LifeScenario
from simrel.models.life.design import Cohort
from simrel.views import number, tidy

_NOTABLE_SHORTFALL = 0.02
_MOST_LISTED = 8
_SOME_FAILED = "Some tests give no estimate. Bias, RMSE, coverage and width are over those that do."
_ALL_FAILED = "No test gave an estimate. Lengthen the test, add units or inspections, or fix the shape."


def notes(scenario: LifeScenario, estimations: Estimations, cell: Cell) -> list[str]:
    # In a sweep the tables tell the cells apart, and sentences for each would bury the warnings.
    own = (
        []
        if cell.params
        else [*_test(scenario, estimations), *(_judgement(bound, cell) for bound in estimations.bounds)]
    )
    return [
        *own,
        *_model(scenario, estimations),
        *(f"Left out: {reason}" for reason in estimations.left_out),
        *_warnings(estimations, cell),
    ]


def _listed(values: list[str]) -> str:
    return ", ".join(values if len(values) <= _MOST_LISTED else [*values[: _MOST_LISTED - 1], "...", values[-1]])


def _ending(plan: Plan, cohort: Cohort) -> str:
    time, failures = f"time {number(tidy(math.exp(cohort.stop)))}", cohort.failures or cohort.awaited
    match plan.scheme:
        case "type-1":
            return f"until {time}"
        case "type-2":
            return f"until {failures} have failed"
        case "hybrid":
            return f"until {failures} have failed or until {time}, whichever is {plan.value('ends') or 'earlier'}"
        case "progressive":
            steps = [f"{count} at failure {rank}" for rank, count in enumerate(cohort.removals, 1) if count]
            return f"until {failures} have failed, withdrawing survivors at random ({_listed(steps) or 'none'})"
        case "random":
            limit = f"until {time}" if plan.value("duration") else "until all have failed or left"
            return (
                f"{limit}; each may leave unfailed at a random time of mean "
                f"{number(plan.value('mean_withdrawal_time'))}"
            )
        case "interval":
            return (
                f"and count the failures at times {_listed([number(time) for time in plan.value('inspection_times')])}"
            )
        case _:
            return "until all have failed"


def _test(scenario: LifeScenario, estimations: Estimations) -> list[str]:
    plan, stress, cohorts = scenario.plan, scenario.model.stress, estimations.design.cohorts
    if not (stress and plan.stresses):
        return [f"Test {number(cohorts[0].units)} units {_ending(plan, cohorts[0])}."]
    text, word = stress.acceleration.text, "" if stress.acceleration.unit else "stress "
    return [
        *(
            f"At {word}{text(level)}, test {number(cohort.units)} units {_ending(plan, cohort)}."
            for level, cohort in zip(plan.stresses, cohorts, strict=True)
        ),
        f"Lives and reliabilities are those in use, at {word}{text(stress.use_stress)}.",
    ]


def _judgement(bound: Bound, cell: Cell) -> str:
    metric, labels = cell.metric(bound.metric, **bound.labels), bound.labels
    name = {"rmse": "RMSE", "width": "mean interval width"}.get(bound.metric, bound.metric.replace("_", " "))
    subject = f"{name} of {labels['quantity']}" if "quantity" in labels else "share of tests with no estimate"
    method = ", ".join(labels[key] for key in ("estimator", "interval") if key in labels)
    if math.isnan(metric.estimate):
        return f"There is no {subject} ({method}): too few tests gave an estimate."
    figure = metric.text if math.isfinite(metric.estimate) else "not finite"
    doubt = "too erratic to judge against" if math.isinf(metric.high) else "too close to call against"
    relation = {"meets": "within", "fails": "above", "unresolved": doubt}
    return (
        f"The {subject} ({method}) is {figure}: {relation[at_most(metric, bound.most)]} the goal of {bound.most:.4g}."
    )


def _model(scenario: LifeScenario, estimations: Estimations) -> list[str]:
    sentences = []
    if not estimations.family_is_right:
        sentences.append(
            f"Lives are {estimations.at_use.name}, but the {estimations.family.name} model is fitted. "
            "The bias that this causes does not shrink with more units."
        )
    for method in estimations.methods:
        if method.name == "fixed-shape" and (scale := method.family.known_spread):
            value = method.family.spread_of(scale)
            sentences.append(f"The fixed-shape estimator takes the {method.family.shape_name} to be {value:.6g}.")
    return sentences


def _warnings(estimations: Estimations, cell: Cell) -> list[str]:
    sentences, confidence = [], estimations.goal.confidence
    if cell.failed:
        sentences.append(_ALL_FAILED if cell.failed == cell.replicates else _SOME_FAILED)
    if any(metric.name == "missing_intervals" for metric in cell.metrics):
        sentences.append("Some estimates have no interval. That counts against coverage, and is left out of the width.")
    short = [m for m in cell.metrics if m.name == "coverage" and m.high < confidence - _NOTABLE_SHORTFALL]
    if short:
        names = " and ".join(dict.fromkeys(metric.labels["interval"] for metric in short))
        sentences.append(f"Some {names} intervals cover clearly less often than their stated {100 * confidence:g}%.")
    if any(metric.labels == bound.labels for metric in short for bound in estimations.bounds):
        sentences.append(
            "The goal is judged on such an interval, so it flatters the test. Put one that covers first in "
            "goal.intervals, or set goal.relative_rmse."
        )
    safe = (1 + confidence) / 2
    if rash := [m for m in cell.metrics if m.name == "lower_coverage" and m.high < safe - _NOTABLE_SHORTFALL]:
        names = " and ".join(dict.fromkeys(metric.labels["interval"] for metric in rash))
        sentences.append(f"Some {names} lower limits are too high to serve as one-sided {100 * safe:g}% bounds.")
    wild = [metric for metric in cell.metrics if metric.name in ("rmse", "width") and math.isinf(metric.high)]
    if wild:
        names = _listed(list(dict.fromkeys(metric.labels["quantity"] for metric in wild)))
        sentences.append(
            f"A few wild estimates dominate the RMSE or mean width of {names}, which may have no finite value. "
            "Trust neither those figures nor their errors: use coverage and the precision factor."
        )
    return sentences
