"""Applying a degradation test's selection rule to real paths."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from simrel.degradation.degradation_selection.rule import Rule
from simrel.degradation.degradation_selection.scenario import SelectionScenario
from simrel.degradation.degradation_selection.study import SelectionStudy
from simrel.degradation.random_rate.fitting.rates import Groups
from simrel.degradation.random_rate.fitting.slopes import Drops
from simrel.degradation.readings import Readings, read_paths
from simrel.errors import InputError, option
from simrel.reports.finding import Finding
from simrel.reports.fitted import figure_text
from simrel.views import Page, Table, number

_TITLE = "Selection from a degradation test"


def decide(study: SelectionStudy, data: Any, options: Mapping[str, Any]) -> Finding:
    scenario = study.scenario
    readings = read_paths(data, options, fewest=1)
    groups = _designs(scenario, readings)
    drops = Drops.of(readings, scenario.model.transform)
    exponents = np.empty(len(readings.paths))
    for members, exponent in zip(groups.members, scenario.assumed_exponents, strict=True):
        exponents[members] = exponent
    slopes = drops.slopes(exponents[drops.owner])
    context = [*readings.summary(), *_shortfalls(study, groups, drops.information(exponents[drops.owner]))]
    if rising := [path.name for path, slope in zip(readings.paths, slopes, strict=True) if not slope > 0]:
        reason = (
            f"No decision. {len(rising)} unit(s) show no fall from their initial value, starting with {rising[0]}, so "
            "the rates cannot be fitted. Test for longer. Without a reading at time 0, the initial value is taken as 1."
        )
        return Finding("no-decision", {"selected": None, "designs": []}, Page(_TITLE, [reason, *context], []))

    rule = Rule.of(scenario, groups.units)
    locations, spreads = (values[:, None] for values in groups.fit(slopes, scenario.assumed_rate))
    low, high = rule.limits(locations, spreads)
    columns = {"location": locations, "spread": spreads, "score": locations - rule.handicap, "low": low, "high": high}
    designs = [
        {"design": name, "units": units, **{key: float(values[index, 0]) for key, values in columns.items()}}
        for index, (name, units) in enumerate(zip(groups.names, groups.units, strict=True))
    ]
    chosen = [name for name, picked in zip(groups.names, rule.selected(locations, spreads), strict=True) if picked[0]]
    leader = int(low.argmax())
    if chosen:
        why = (
            "interval lies above every other's"
            if scenario.plan.rule == "separated-intervals"
            else "score is the largest"
        )
        verdict = f"Select design {chosen[0]}: its {why}."
    else:
        rivals = [name for index, name in enumerate(groups.names) if index != leader and high[index] >= low[leader]]
        verdict = f"No decision. Design {groups.names[leader]} leads, but is not clear of design {', '.join(rivals)}."
    figures = {"selected": chosen[0] if chosen else None, "designs": designs}
    return Finding(
        "select" if chosen else "no-decision", figures, Page(_TITLE, [verdict, *context], [_table(scenario, designs)])
    )


def _designs(scenario: SelectionScenario, readings: Readings) -> Groups:
    """In the scenario's order. The file's own names serve where the analysis treats all designs alike."""
    source, labels = readings.table.source, [path.group or "" for path in readings.paths]
    if readings.paths[0].group is None:
        raise InputError(f"{source} has no column that names each unit's design. Name it with {option('group')}.")
    if len({path.stress for path in readings.paths}) > 1:
        raise InputError(f"{source} has several stresses, but a degradation-selection test is run at one.")
    found, expected = list(dict.fromkeys(labels)), scenario.design_names
    if set(found) == set(expected):
        return Groups.of(readings, labels, expected)
    if scenario.model.designs is None and len(found) == len(expected) and len(set(scenario.assumed_exponents)) == 1:
        return Groups.of(readings, labels)
    raise InputError(
        f"{source} has the designs {', '.join(found[:10])}, but the scenario has {', '.join(expected[:10])}. "
        "List the file's names in model.designs, in the order of model.location."
    )


def _shortfalls(study: SelectionStudy, groups: Groups, information: np.ndarray) -> list[str]:
    planned = zip(study.schedule.units, np.exp(study.simulation.log_information), strict=True)
    short = [
        name
        for name, members, (units, needed) in zip(groups.names, groups.members, planned, strict=True)
        if len(members) < units or np.median(information[members]) < 0.9 * needed
    ]
    if not short:
        return []
    return [
        f"Design {', '.join(short)} had fewer units or less measurement than planned, so the plan's PCS may not hold."
    ]


def _table(scenario: SelectionScenario, designs: list[dict[str, Any]]) -> Table:
    header = ["design", "units", "location", "spread", "score"]
    rows = [[each["design"], str(each["units"]), *(figure_text(each[key]) for key in header[2:])] for each in designs]
    if scenario.plan.rule == "separated-intervals":
        header.append(f"{100 * scenario.plan.confidence:g}% interval")
        for row, each in zip(rows, designs, strict=True):
            row.append(f"{figure_text(each['low'])} to {figure_text(each['high'])}")
    mission = number(scenario.goal.mission_time or 1)
    return Table("", header, rows, [f"The score is location - exponent × ln({mission}). Reliability rises with it."])
