"""The fit that an `adt-precision` study simulates."""

from simrel.degradation.adt_precision.study import AdtStudy
from simrel.errors import InputError
from simrel.models.relations import THERMAL
from simrel.reports.fitted import PlannedFit


def planned_fit(study: AdtStudy) -> PlannedFit:
    scenario, model, goal = study.scenario, study.scenario.model, study.scenario.goal
    if goal.intervals[0] == "split" and scenario.plan.location_confidence is not None:
        raise InputError(
            "A fit shares the split interval's confidence equally between location and spread, so it cannot follow "
            "plan.location_confidence. Remove that key, or choose another interval in goal.intervals.",
            "plan.location_confidence",
        )
    options = {
        "model": "random-rate",
        "transform": model.transform,
        "rate": scenario.assumed_rate,
        "time_exponent": None if scenario.estimates_exponent else scenario.assumed_exponent,
        "error_variance": None if study.schedule.freedom else model.error_variance,
        "threshold": model.threshold,
        "relation": scenario.assumed_relation,
        "use": model.stress.use_stress,
        "stress_unit": model.stress.stress_unit if scenario.assumed_relation in THERMAL else None,
        "quantities": list(goal.quantities),
        "interval": goal.intervals[0],
        "confidence": goal.confidence,
    }
    return PlannedFit({name: value for name, value in options.items() if value is not None}, sum(study.schedule.units))
