"""The fit that a `robust-design` study simulates."""

from simrel.degradation.robust_design.study import RobustDesignStudy
from simrel.reports.fitted import PlannedFit


def planned_fit(study: RobustDesignStudy) -> PlannedFit:
    model, plan = study.scenario.model, study.scenario.plan
    options = {
        "model": "robust-design",
        "factors": [factor.name for factor in study.design.factors],
        "error_variance": model.error_variance if plan.gauge == "known" else None,
        "threshold": model.threshold,
        "mission_time": study.scenario.goal.mission_time,
        "significance": plan.significance,
        "procedure": plan.procedure,
    }
    units = study.design.runs * plan.units
    return PlannedFit({name: value for name, value in options.items() if value is not None}, units)
