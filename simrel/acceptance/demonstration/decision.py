"""Accepting or rejecting a product on the data of its demonstration test."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, TypeAlias

import numpy as np

from simrel.acceptance.demonstration.count_rule import CountRule
from simrel.acceptance.demonstration.margin_rule import MarginRule
from simrel.acceptance.demonstration.study import DemonstrationStudy
from simrel.acceptance.demonstration.wording import instructions, margin_formula, reliability_text
from simrel.acceptance.departures import broken_promises, overrun_note, stopping_time
from simrel.errors import InputError, option
from simrel.models.life import LifeData, NoEstimateError, Quantity, fit_life
from simrel.models.stopping_times import hazard_running
from simrel.reading import LifeRecords, life_records, read_table
from simrel.reports.finding import Finding
from simrel.views import Page, number

Outcome: TypeAlias = tuple[Literal["accept", "reject", "no-decision"], list[str], dict[str, Any]]

_SAME_TIME = 1e-9


def decide(study: DemonstrationStudy, data: Any, options: Mapping[str, Any]) -> Finding:
    rule = study.rule
    records = life_records(read_table(data, options), groups=False, stresses=False)
    if records.units > rule.units or (records.units < rule.units and isinstance(rule, MarginRule)):
        raise InputError(
            f"{records.table.source} holds {number(records.units)} units, but plan.units is {number(rule.units)}, and "
            f"the risks depend on it. List just the planned units, or set plan.units={records.units} with "
            f"{option('set')}, and check that plan with `simrel run`."
        )
    decision, sentences, figures = (
        _by_count(study, rule, records) if isinstance(rule, CountRule) else _by_margin(study, rule, records)
    )
    summary = [*sentences, f"The plan: {instructions(study.scenario, rule)}", *records.summary()]
    return Finding(decision, {"units": records.units, **figures}, Page(study.title, summary, []))


def _by_count(study: DemonstrationStudy, rule: CountRule, records: LifeRecords) -> Outcome:
    failed = records.upper <= rule.duration * (1 + _SAME_TIME)
    survived = ~failed & (records.lower >= rule.duration * (1 - _SAME_TIME))
    failures, survivors = int(records.count[failed].sum()), int(records.count[survived].sum())
    unfinished = rule.units - failures - survivors
    figures: dict[str, Any] = {
        "failures": failures,
        "allowed_failures": rule.allowed_failures,
        "unfinished": unfinished,
    }
    sentences = [f"By time {number(rule.duration)}, {number(failures)} failed and {number(survivors)} survived."]
    if unfinished:
        sentences.append(f"The other {number(unfinished)} are not listed, or were not followed to that time.")
    if survivors:
        goal = study.scenario.goal
        figures["confidence"] = 1 - goal.consumer_risk
        figures["reliability_low"] = bound = _least_reliability(study, rule, rule.units - survivors)
        sentences.append(
            f"With {100 * figures['confidence']:.9g}% confidence, the reliability at time {number(goal.mission_time)} "
            f"is at least {reliability_text(bound, lower_bound=True)}"
            f"{', counting those as failed' if unfinished else ''}."
        )
    risks = {party: rule.risk(party, product) for party, product in study.at_risk.items()}
    sentences += broken_promises(risks, study.scenario.goal)
    if failures > rule.allowed_failures:
        return "reject", ["Reject the product.", *sentences], figures
    if failures + unfinished <= rule.allowed_failures:
        return "accept", ["Accept the product.", *sentences], figures
    return "no-decision", ["No decision yet: it turns on units that have not finished the test.", *sentences], figures


def _least_reliability(study: DemonstrationStudy, rule: CountRule, failures: int) -> float:
    """The exact binomial bound at the end of the test, carried to the mission time by the worst shape."""
    product = study.at_risk["consumer"]
    hazard = float(hazard_running(rule.units, failures + 1, study.scenario.goal.consumer_risk))
    at_end = replace(product, mission_time=rule.duration, mission_hazard=hazard)
    return math.exp(-float(at_end.hazard_at(product.mission_time)))


def _by_margin(study: DemonstrationStudy, rule: MarginRule, records: LifeRecords) -> Outcome:
    figures: dict[str, Any] = {"failures": records.failures, "threshold": rule.threshold}
    stop = stopping_time(records, rule.failures)
    if math.isinf(stop):
        waiting = (
            f"No decision yet: {number(records.failures)} of the {number(rule.failures)} planned failures have come."
        )
        return "no-decision", [waiting], figures
    if early := int(records.count[~records.failed & (records.lower < stop * (1 - _SAME_TIME))].sum()):
        reason = (
            f"No decision: {number(early)} working unit(s) left the test before it stopped at time {number(stop)}, and "
            "the threshold holds only if all stay. `simrel fit` gives confidence limits for such data."
        )
        return "no-decision", [reason], figures
    model, product = study.scenario.model, study.at_risk["consumer"]
    upper = np.where(records.upper <= stop, records.upper, np.inf)
    try:
        fit = fit_life(
            LifeData.of(np.minimum(records.lower, stop), upper, count=records.count), model.lives.family.name
        )
    except NoEstimateError:
        reason = (
            f"No decision: the failures all have one time, so the {model.lives.family.shape_name} cannot be estimated."
        )
        return "no-decision", [reason], figures
    margin = (fit.value(Quantity("mu")) - math.log(product.mission_time)) / fit.value(Quantity("sigma"))
    kinds = product.family.parameters
    estimates = {str(kind): fit.value(Quantity(kind)) for kind in kinds}
    reliability = float(product.family.survival(-margin))
    figures |= {"failures": rule.failures, "statistic": margin, "reliability": reliability, **estimates}
    accepted = margin >= rule.threshold
    sentences = [
        f"{'Accept' if accepted else 'Reject'} the product: {margin_formula(product)} is {number(margin)}, which "
        f"{'reaches' if accepted else 'is below'} the threshold of {number(rule.threshold)}.",
        f"The fit has {' and '.join(f'{kind} {value:.5g}' for kind, value in estimates.items())}, and a reliability of "
        f"{reliability_text(reliability)} at time {number(product.mission_time)}.",
        *overrun_note(records, rule.failures, "The test"),
    ]
    return "accept" if accepted else "reject", sentences, figures
