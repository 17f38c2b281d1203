"""Accepting or rejecting a lot on the data of its test."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from simrel.acceptance.departures import broken_promises, overrun_note, stopping_time
from simrel.acceptance.lot_acceptance.pivots import ExactLimits, Pivots
from simrel.acceptance.lot_acceptance.rule import levels
from simrel.acceptance.lot_acceptance.scenario import GROUPS, LotAcceptanceScenario
from simrel.acceptance.lot_acceptance.study import LotAcceptanceStudy
from simrel.errors import InputError, option
from simrel.models.relations import kelvin
from simrel.reading import Column, LifeRecords, life_records, read_table
from simrel.reports.finding import Finding
from simrel.reports.fitted import figure_text
from simrel.views import Page, Table, number

_NORMAL_NAMES = ("normal", "use", "nominal", "low")
_RAISED_NAMES = ("accelerated", "raised", "stressed", "high")


def decide(study: LotAcceptanceStudy, data: Any, options: Mapping[str, Any]) -> Finding:
    scenario, rule = study.scenario, study.rule
    table = read_table(data, options)
    role = "stress" if not table.options.group and table.find("stress") else "group"
    if (column := table.find(role)) is None:
        raise InputError(
            f"{table.source} does not say which units had the raised stress. Add a column 'group' of normal and "
            f"accelerated, or name one with {option('group')} or {option('stress')}. {table.listing()}"
        )
    raised = _is_raised(column, scenario, role)
    records = life_records(table, groups=False, stresses=False)
    groups = [records.where(~raised), records.where(raised)]
    totals = [_total(group, failures, scenario.shape) for group, failures in zip(groups, rule.failures, strict=True)]
    finished = [group.failures >= failures for group, failures in zip(groups, rule.failures, strict=True)]
    complete = finished[0] and (finished[1] or not rule.pooled)

    pivots = Pivots.of(scenario, rule)
    quality = pivots.quality(*totals)
    intervals = {}
    if complete:
        intervals = {"quality": quality, "scale": ExactLimits(*(value ** (1 / scenario.shape) for value in quality))}
        intervals |= pivots.relation(*totals) if all(finished) else {}
    decision, reason = _judge(quality.estimate, rule.threshold, complete)
    figures = {
        "statistic": quality.estimate,
        "threshold": rule.threshold,
        "complete": complete,
        "units": [group.units for group in groups],
        "failures": [group.failures for group in groups],
        "confidence": scenario.goal.confidence,
        "parameters": {name: interval._asdict() for name, interval in intervals.items()},
    }
    summary = [reason, *records.summary(), *_departures(study, groups), *_caveats(study, intervals)]
    return Finding(decision, figures, Page(study.title, summary, _tables(study, groups, totals, intervals)))


def _is_raised(column: Column, scenario: LotAcceptanceScenario, role: str) -> NDArray[np.bool_]:
    if not column.is_numeric():
        names = np.array([name.lower() for name in column.labels()])
        raised = np.isin(names, _RAISED_NAMES)
        column.check(raised | np.isin(names, _NORMAL_NAMES), "but each unit's group must be normal or accelerated.")
        return raised
    given, planned = column.numbers(), scenario.plan.stresses
    if planned is None or role == "group":
        if len(found := np.unique(given)) != 2:
            raise InputError(
                f"{column.table.source}: {column.name} needs two values, the lower for normal stress, but has "
                f"{len(found)}. Correct it, or write the groups as normal and accelerated."
            )
        return given == found[1]
    targets, unit = np.array(planned), scenario.model.value("stress_unit")
    if unit and column.temperature_unit:
        given, targets = kelvin(given, column.temperature_unit), kelvin(planned, unit)
    near = np.abs(given[:, None] - targets) <= 0.005 * (targets[1] - targets[0])
    column.check(
        near.any(axis=1), f"but plan.stresses are {planned[0]:g} and {planned[1]:g}{f' {unit}' if unit else ''}."
    )
    return near[:, 1]


def _total(group: LifeRecords, failures: int, shape: float) -> float:
    """Of time ** shape, up to the planned stop."""
    times = np.minimum(group.lower, stopping_time(group, failures))
    with np.errstate(over="ignore", invalid="ignore"):
        total = float(np.sum(group.count * times**shape))
    if not total < 1e150 or (group.failures and total < 1e-150):
        raise InputError(f"{group.table.source}: time ** {shape:g} is out of range. Use the scenario's unit of time.")
    return total


def _judge(
    statistic: float, threshold: float, complete: bool
) -> tuple[Literal["accept", "reject", "no-decision"], str]:
    value, limit = f"{statistic:.7g}", f"the threshold of {threshold:.15g}"
    if complete and statistic >= threshold:
        return "accept", f"Accept the lot. Its estimated quality, {value}, reaches {limit}."
    if complete:
        return "reject", f"Reject the lot. Its estimated quality, {value}, is below {limit}."
    so_far = f"The test is short of its planned failures, and the estimate of quality will be at least {value}"
    if statistic >= threshold:
        return "accept", f"Accept the lot. {so_far}, which already reaches {limit}."
    return "no-decision", f"No decision yet. {so_far}. Test on until those failures come, or until it reaches {limit}."


def _departures(study: LotAcceptanceStudy, groups: list[LifeRecords]) -> list[str]:
    sentences = []
    for name, group, units, failures in zip(GROUPS, groups, study.rule.units, study.rule.failures, strict=True):
        sentences += overrun_note(group, failures, f"The {name} group")
        if group.units != units:
            sentences.append(
                f"The {name} group has {number(group.units)} units, and the plan {number(units)}. The risks depend "
                "only on the failures, provided that every unit tested is listed."
            )
    return sentences


def _caveats(study: LotAcceptanceStudy, intervals: Mapping[str, ExactLimits]) -> list[str]:
    scenario = study.scenario
    risks = {party: study.rule.risk(party, quality) for party, quality in levels(scenario.goal).items()}
    sentences = broken_promises(risks, scenario.goal)
    factor, stated = intervals.get("acceleration"), np.exp(scenario.log_acceleration)
    if study.rule.pooled and factor and not factor.low <= stated <= factor.high:
        sentences.append(f"Warning: the rule trusts an acceleration of {stated:.5g}, which is outside its interval.")
    return sentences


def _tables(
    study: LotAcceptanceStudy, groups: list[LifeRecords], totals: list[float], intervals: Mapping[str, ExactLimits]
) -> list[Table]:
    rows = [
        [name, number(group.units), number(group.failures), number(planned), number(total)]
        for name, group, planned, total in zip(GROUPS, groups, study.rule.failures, totals, strict=True)
    ]
    counts = Table("", ["group", "units", "failures", "planned", f"total of time ** {study.scenario.shape:g}"], rows)
    rows = [
        [name.replace("_", " "), figure_text(found.estimate), f"{figure_text(found.low)} to {figure_text(found.high)}"]
        for name, found in intervals.items()
    ]
    header = ["", "estimate", f"exact {100 * study.scenario.goal.confidence:g}% interval"]
    return [counts, *([Table("", header, rows)] if rows else [])]
