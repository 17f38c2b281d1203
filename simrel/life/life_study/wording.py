"""A life study in sentences: the test as a lab would run it, the goal, and what to beware of."""

import math
from collections.abc import Iterable

from simrel.engine.records import Cell, at_most, find_metric
from simrel.life.life_study.bounds import Bound
from simrel.life.life_study.estimations import IGNORING_CAUSES, Estimations
from simrel.life.life_study.large_sample import LargeSample
from simrel.life.life_study.plan import Plan
from simrel.life.life_study.scenario import LifeScenario
from simrel.models.life.design import Cohort
from simrel.models.stresses import Level, Stresses
from simrel.sections.coverage import coverage_notes
from simrel.views import number, tidy

_NOTABLE_SHORTFALL, _NOTABLE_EXCESS = 0.02, 1.1
_RELATIONS = {"meets": "within", "fails": "above", "unresolved": "too close to call against"}
_MOST_LISTED = 8
_SOME_FAILED = "Some tests give no estimate. Bias, RMSE, coverage and width are over those that do."
_ALL_FAILED = "No test gave an estimate. Lengthen the test, raise any stress, add units, or fix the shape."


def notes(scenario: LifeScenario, estimations: Estimations, cell: Cell) -> list[str]:
    # In a sweep the tables tell the cells apart, and sentences for each would bury the warnings.
    own = (
        _shortfall(estimations, cell)
        if cell.params
        else [
            *_test(scenario, estimations),
            *_shortfall(estimations, cell),
            *_precision(estimations, cell),
            *(_judgement(bound, cell) for bound in estimations.bounds),
            *_limits(estimations, cell),
            *_vague_slopes(estimations),
        ]
    )
    return [
        *own,
        *_model(scenario, estimations),
        *(f"Left out: {reason}" for reason in estimations.left_out),
        *_warnings(estimations, cell),
    ]


def _listed(values: list[str]) -> str:
    return ", ".join(values if len(values) <= _MOST_LISTED else [*values[: _MOST_LISTED - 1], "...", values[-1]])


def _joined(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def _ending(plan: Plan, cohort: Cohort) -> str:
    time, failures = (
        f"time {number(tidy(math.exp(cohort.stop) - math.exp(cohort.entry)))}",
        cohort.failures or cohort.awaited,
    )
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
    plan, acting = scenario.plan, scenario.model.acting
    places = [place_of(acting, level) for level in plan.stress_levels(acting)]
    tests = [
        f"{number(sum(cohort.units for cohort in cohorts))} units {_ending(plan, cohorts[0])}"
        for cohorts in estimations.design.levels
    ]
    if plan.steps:
        steps = (f"at {place} until time {number(step.until)}" for place, step in zip(places, plan.steps, strict=True))
        sentences = [f"Test {number(estimations.design.cohorts[0].units)} units {', then '.join(steps)}."]
    elif acting:
        sentences = [f"At {place}, test {test}." for place, test in zip(places, tests, strict=True)]
    else:
        sentences = [f"Test {tests[0]}."]
    if any(plan.ages):
        spread = ", in equal numbers" if len(plan.ages) > 1 else ""
        sentences.append(f"The units start at age {_listed([*map(number, plan.ages)])}{spread}. Times count from then.")
    if acting.use:
        sentences.append(f"Lives and reliabilities are those in use, at {place_of(acting, acting.use)}.")
    return sentences


def place_of(acting: Stresses, level: Level) -> str:
    return ("" if acting.are_named or acting.accelerations[0].unit else "stress ") + acting.text(level)


def _limits(estimations: Estimations, cell: Cell) -> list[str]:
    words = {"units": "takes {} units", "cost": "costs {}"}
    keys, sentences = {"units": "total_units", "cost": "budget"}, []
    for limit in estimations.limits:
        metric = cell.metric(limit.metric)
        figure = words[limit.metric].format(metric.text if metric.se else number(metric.estimate))
        relation = _RELATIONS[at_most(metric, limit.most)]
        sentences.append(f"The plan {figure}: {relation} goal.{keys[limit.metric]} of {number(limit.most)}.")
    return sentences


def _vague_slopes(estimations: Estimations) -> list[str]:
    """Stresses that were chosen for one life may say little of a slope."""
    if not (estimations.goal.stress_range and estimations.objective):
        return []
    slopes = zip(
        estimations.slope_names, estimations.model.slopes, LargeSample(estimations).slope_errors(), strict=False
    )
    return [
        f"This test hardly estimates {name}: its standard error is about {error:.2g}, on {true:.3g}. To plan for it "
        "too, list it in goal.quantities and give goal.relative_rmse."
        for name, true, error in slopes
        if error > abs(true) > 0
    ]


def _precision(estimations: Estimations, cell: Cell) -> list[str]:
    if (objective := estimations.objective) is None:
        return []
    name, of = ("log_rmse", "ln ") if objective.estimand.is_logged else ("rmse", "")
    error, theory = cell.metric(name, **objective.labels()), find_metric(cell.metrics, "large_sample_se")
    if not math.isfinite(error.estimate):
        return []
    sentence = f"The RMSE of {of}{objective.quantity} is {error.text}."
    if theory and math.isfinite(theory.estimate):
        doubt = ", which flatters a test of this size" if error.low > _NOTABLE_EXCESS * theory.estimate else ""
        sentence += f" Large-sample theory gives {theory.estimate:.4g}{doubt}."
    return [sentence]


def remedy_for_coverage(estimations: Estimations) -> str:
    if not estimations.model_is_right:
        return "The fitted model is wrong: see goal.fitted and plan.assumed_shape."
    if {*(estimations.goal.intervals or ())} - {"pivotal", "modified-likelihood"}:
        return "Leave out goal.intervals, for one that covers."
    return "So few failures make the limits move in jumps: more units or time would cure it."


def _shortfall(estimations: Estimations, cell: Cell) -> list[str]:
    confidence, remedy = estimations.goal.confidence, remedy_for_coverage(estimations)
    notes = (coverage_notes(cell.metrics, confidence, remedy, **labels) for labels in estimations.judged_intervals)
    return next(filter(None, notes), [])


def _judgement(bound: Bound, cell: Cell) -> str:
    metric, labels = cell.metric(bound.metric, **bound.labels), bound.labels
    name = {"rmse": "RMSE", "width": "mean interval width"}.get(bound.metric, bound.metric.replace("_", " "))
    subject = f"{name} of {labels['quantity']}" if "quantity" in labels else "share of tests with no estimate"
    method = ", ".join(labels[key] for key in ("estimator", "interval") if key in labels)
    if math.isnan(metric.estimate):
        return f"There is no {subject} ({method}): too few tests gave an estimate."
    figure = metric.text if math.isfinite(metric.estimate) else "not finite"
    relation = _RELATIONS | ({"unresolved": "too erratic to judge against"} if math.isinf(metric.high) else {})
    return (
        f"The {subject} ({method}) is {figure}: {relation[at_most(metric, bound.most)]} the goal of {bound.most:.4g}."
    )


def _model(scenario: LifeScenario, estimations: Estimations) -> list[str]:
    sentences, causes = [], estimations.lives.causes
    if causes:
        sentences.append(
            f"Each of the {len(causes)} causes is fitted apart, and the figures are those of the whole unit. "
            f"{IGNORING_CAUSES} fits one distribution to all the failures, and shows what that costs."
        )
    if not estimations.family_is_right:
        true = " and ".join(dict.fromkeys(lives.law.name for lives in causes or (estimations.lives,)))
        sentences.append(
            f"Lives are {true}, but the {estimations.family.name} model is fitted. "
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
    # That ignoring the causes spoils every interval is the point of its table, and no fault of the intervals.
    own = [m for m in cell.metrics if m.labels.get("estimator") != IGNORING_CAUSES]
    if short := [m for m in own if m.name == "coverage" and m.high < confidence - _NOTABLE_SHORTFALL]:
        names = _joined(dict.fromkeys(metric.labels["interval"] for metric in short))
        sentences.append(f"Some {names} intervals cover clearly less often than their stated {100 * confidence:g}%.")
    safe = (1 + confidence) / 2
    if rash := [m for m in own if m.name == "lower_coverage" and m.high < safe - _NOTABLE_SHORTFALL]:
        names = _joined(dict.fromkeys(metric.labels["interval"] for metric in rash))
        sentences.append(f"Some {names} lower limits are too high to serve as one-sided {100 * safe:g}% bounds.")
    wild = [metric for metric in cell.metrics if metric.name in ("rmse", "width") and math.isinf(metric.high)]
    if wild:
        names = _listed(list(dict.fromkeys(metric.labels["quantity"] for metric in wild)))
        sentences.append(
            f"A few wild estimates dominate the RMSE or mean width of {names}, which may have no finite value. "
            "Trust neither those figures nor their errors: use coverage and the precision factor."
        )
    return sentences
