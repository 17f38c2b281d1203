"""Accepting or rejecting a system from the results of its component tests."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from simrel.acceptance.departures import broken_promises
from simrel.acceptance.risks import Party
from simrel.acceptance.system_test import wording
from simrel.acceptance.system_test.model.worst_case import exact_law, worst_case
from simrel.acceptance.system_test.study import SystemTestStudy
from simrel.errors import InputError, suggestion
from simrel.models.arrays import Floats
from simrel.reading import DataTable, life_records, read_table
from simrel.reports.finding import Finding
from simrel.views import Page, Table, number

_TIME_TOLERANCE = 0.005
_TOTAL_TIME_NAMES = ("total time", "time on test", "total time on test", "exposure")


def decide(study: SystemTestStudy, data: Any, options: Mapping[str, Any]) -> Finding:
    """The data hold a row for each unit's life, or a row for each component's failures and total time on test."""
    table, names, rule = read_table(data, options), study.scenario.model.names, study.rule
    totals, remarks = _totals(table)
    order = _matched(list(totals), names, table, named=study.scenario.model.components is not None)
    failures, times = np.array([totals[label] for label in order]).T
    if times.min() <= 0:
        raise InputError(f"{table.source}: component {order[times.argmin()]} has no time on test. Correct its rows.")
    estimates = rule.estimates(failures, times)
    statistic = float(rule.statistic(estimates))
    accepted = statistic <= rule.limit(study.threshold)
    comparison = (
        f"the {wording.combination(rule)} of the estimated rates is {number(statistic)}, "
        f"{'within' if accepted else 'above'} the threshold of {study.threshold:.12g}"
    )
    short, departures = _departures(study, order, failures, times)
    if short:
        headline = f"No decision: the test is not finished. So far {comparison}."
    else:
        headline = f"{'Accept' if accepted else 'Reject'} the system: {comparison}."
    if rule.parallel and statistic == 0:
        departures.append("One component's estimate is 0, so the product is 0 whatever the others show.")
    departures += broken_promises(_worst_risks(study), study.scenario.goal)
    reliability = study.scenario.model.system.reliability(np.maximum(estimates, 0.0))
    components = [
        {"component": label, "failures": int(count), "time": float(time), "rate": float(rate)}
        for label, count, time, rate in zip(order, failures, times, estimates, strict=True)
    ]
    rows = [
        [*map(number, component.values()), number(bound)]
        for component, bound in zip(components, study.scenario.model.system.upper, strict=True)
    ]
    shown = Table(
        "",
        ["component", "failures", "time on test", "estimated rate", "rate bound"],
        rows,
        [f"Each rate is {wording.estimator(rule)}. The estimated system reliability is {reliability:.8g}."],
    )
    figures = {
        "statistic": statistic,
        "threshold": study.threshold,
        "reliability": reliability,
        "components": components,
        "notes": departures,
    }
    page = Page("System test", [headline, *departures], [shown], remarks)
    return Finding("no-decision" if short else "accept" if accepted else "reject", figures, page)


def _worst_risks(study: SystemTestStudy) -> dict[Party, float]:
    law = exact_law(study.rule)
    return {
        party: worst_case(law, edge, study.sizes, study.threshold, rejecting=party == "producer", effort="full").risk
        for party, edge in study.boundaries.items()
    }


def _totals(table: DataTable) -> tuple[dict[str, tuple[float, float]], list[str]]:
    """Each component's failures and time on test, and sentences on what was read."""
    labels = table.require("group").labels().tolist()
    one_row_each = len(set(labels)) == len(labels)
    if one_row_each and table.options.status is None and (tally := table.find("failures", "number of failures")):
        time = table.require("time", *_TOTAL_TIME_NAMES)
        pairs = zip(tally.whole_numbers().tolist(), time.numbers().tolist(), strict=True)
        return dict(zip(labels, pairs, strict=True)), table.summary()
    records = life_records(table, stresses=False)
    totals = {
        label: (float(group.failures), math.fsum(group.exact_times("a system test") * group.count))
        for label, group in records.by_group().items()
    }
    return totals, records.summary()


def _matched(labels: list[str], names: list[str], table: DataTable, *, named: bool) -> list[str]:
    """The data's labels in the scenario's order. The order decides which plan and bound each one is held to."""
    wanted = [" ".join(name.split()).casefold() for name in names]
    given = {label.casefold(): label for label in labels}
    for key, label in given.items():
        if key not in wanted:
            remedy = suggestion(label, names) if named else f"Number them 1 to {len(names)}, or set model.components."
            raise InputError(f"{table.source}: the scenario has no component {label[:40]!r}. {remedy}")
    for key, name in zip(wanted, names, strict=True):
        if key not in given:
            raise InputError(f"{table.source} has no rows for component {name}. Every component needs its test.")
    return [given[key] for key in wanted]


def _departures(study: SystemTestStudy, labels: list[str], failures: Floats, times: Floats) -> tuple[bool, list[str]]:
    """Whether any test stopped short of the plan, and a sentence for each that did not stop where planned."""
    timed = study.rule.timed
    excesses = (times if timed else failures) / study.sizes - 1
    tolerance, unit = (_TIME_TOLERANCE, "time on test") if timed else (0.0, "failures")
    sentences = [
        f"Component {label} has {number(float(done))} of the {number(float(size))} {unit} planned."
        for label, done, size, excess in zip(labels, times if timed else failures, study.sizes, excesses, strict=True)
        if abs(excess) > tolerance
    ]
    if sentences:
        sentences.append(f"The plan's risks do not cover these data. To see theirs, run the plan with these {unit}.")
    return bool(excesses.min() < -tolerance), sentences
