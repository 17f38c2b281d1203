"""The fit that a life study simulates for its goal: its first estimator, with its first interval."""

from typing import Any

from simrel.life.life_study.lab_sheet import stress_headings
from simrel.life.life_study.study import LifeStudy
from simrel.reports.fitted import PlannedFit


def planned_fit(study: LifeStudy) -> PlannedFit:
    """Columns have the names that `simrel sample` gives them."""
    estimations, scenario = study.estimations, study.scenario
    method, goal, design = estimations.methods[0], scenario.goal, estimations.design
    known = method.family.known_spread if method.name == "fixed-shape" else None
    judged = [each for each in estimations.judged if each.intervals]
    # The default is left to the fit, which reads from the data how the test ended. A clock must be named.
    is_named = judged and (goal.intervals or not design.has_pivots)
    own = {*method.family.parameters, *estimations.slope_names} - {"mean"}
    options = {
        "model": method.family.name,
        "shape": known and method.family.spread_of(known),
        "estimator": method.estimator,
        "interval": judged[0].intervals[0] if is_named else None,
        "confidence": goal.confidence,
        "quantities": [each.quantity for each in estimations.judged if each.quantity not in own] or None,
        "replicates": goal.resamples if study.nested else None,
        "entry": "entry" if design.has_late_entry else None,
        "cause": "cause" if scenario.model.causes else None,
    }
    return PlannedFit(options | _stresses(study), sum(cohort.units for cohort in design.cohorts))


def _stresses(study: LifeStudy) -> dict[str, Any]:
    acting, steps = study.scenario.model.acting, study.scenario.plan.steps
    if not acting:
        return {}
    units = {each.unit for each in acting.accelerations if each.unit}
    options: dict[str, Any] = {
        "relation": [each.relation for each in acting.accelerations],
        "use": [each.use_stress for each in acting.accelerations],
        "stress_unit": units.pop() if len(units) == 1 else None,
    }
    if steps:
        return options | {"steps": [step.model_dump() for step in steps]}
    if len(acting) == 1:
        return options
    columns = stress_headings(acting)
    pairs = [f"{columns[first]}:{columns[second]}" for first, second in acting.pairs]
    return options | {"stress": columns, "interactions": pairs or None}
