"""The fit that a `bayes-degradation` study simulates."""

from simrel.degradation.bayes_degradation.study import BayesDegradationStudy
from simrel.reports.fitted import PlannedFit


def planned_fit(study: BayesDegradationStudy) -> PlannedFit:
    """The default limits are the study's credible ones wherever the readings are exact, as it takes them to be."""
    model, plan, goal = study.scenario.model, study.scenario.plan, study.scenario.goal
    options = {
        "model": "bayes-exponential",
        **{name: getattr(model, name) for name in ("shape", "start", "threshold")},
        **{name: getattr(plan, name) for name in ("prior", "prior_power", "prior_shape", "prior_rate")},
        "at": study.times,
        "interval": "generalized-pivot",
        "confidence": goal.confidence,
        "draws": plan.draws and max(plan.draws, 2),  # a fit reports the error of their mean
        "replicates": goal.resamples,
    }
    return PlannedFit({name: value for name, value in options.items() if value is not None}, plan.units)
