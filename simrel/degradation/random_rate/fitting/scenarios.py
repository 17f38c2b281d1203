"""The scenario that `--save` writes: the fit as planning values, and the pilot test's own schedule as the plan."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from simrel.degradation.adt_precision.scenario import AdtScenario
from simrel.degradation.degradation_selection.scenario import SelectionScenario
from simrel.degradation.random_rate.fitting.rates import Groups
from simrel.degradation.random_rate.scenario import InspectionPlan, RateCosts
from simrel.degradation.random_rate.scheduler import plan_of
from simrel.degradation.readings import Readings
from simrel.sections.costs import Costs
from simrel.views import tidy

_PLACEHOLDER_COSTS = dict.fromkeys(RateCosts.offered or (), 1.0)
PLACEHOLDER_NOTE = (
    "A saved scenario has the pilot's schedule as its plan, and every price in [costs] set to 1: enter your own."
)


def pilot_schedule(readings: Readings, groups: Groups) -> InspectionPlan:
    """The evenly spaced schedule that is nearest to each group's own."""
    counts, steps = [], []
    for members in groups.members:
        paths = [readings.paths[index] for index in members]
        counts.append(round(float(np.median([np.count_nonzero(path.times) for path in paths]))))
        steps.append(tidy(np.median([path.times[-1] for path in paths]) / counts[-1], 6))
    time_step = float(math.gcd(*map(int, steps))) if all(step.is_integer() for step in steps) else min(steps)
    return InspectionPlan(groups.units, [round(step / time_step) for step in steps], counts, time_step)


def _short(value: Any) -> Any:
    if isinstance(value, list):
        return [_short(item) for item in value]
    return tidy(value, 8) if isinstance(value, float) else value


def _document(kind: str, model: Mapping[str, Any], plan: Mapping[str, Any], goal: Mapping[str, Any]) -> dict[str, Any]:
    sections = {"model": model, "plan": plan, "goal": goal, "costs": _PLACEHOLDER_COSTS}
    stated = {name: {k: _short(v) for k, v in keys.items() if v is not None} for name, keys in sections.items()}
    return {"kind": kind, **stated}


def selection_scenario(
    model: Mapping[str, Any], schedule: InspectionPlan, mission_time: float | None
) -> dict[str, Any]:
    second, best = sorted(model["location"])[-2:]
    plan = {"time_step": schedule.time_step, **plan_of(schedule), "rule": "separated-intervals", "confidence": 0.9}
    goal = {"mission_time": mission_time, "indifference": tidy(best - second, 4), "pcs": 0.9}
    document = _document("degradation-selection", model, plan, goal)
    SelectionScenario.read(document)
    return document


def adt_scenario(
    model: Mapping[str, Any],
    schedule: InspectionPlan,
    stresses: list[float],
    quantities: Sequence[str],
    *,
    estimates_exponent: bool,
) -> dict[str, Any]:
    plan = {"stresses": stresses, "time_step": schedule.time_step, **plan_of(schedule)}
    plan["assumed_time_exponent"] = "estimated" if estimates_exponent else None
    goal = {
        "quantities": list(quantities),
        "confidence": 0.9,
        "budget": float(math.ceil(schedule.cost(Costs(**_PLACEHOLDER_COSTS)))),
    }
    document = _document("adt-precision", model, plan, goal)
    AdtScenario.read(document)
    return document
