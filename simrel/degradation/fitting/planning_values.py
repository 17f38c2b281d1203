"""A fit to real paths, as the planning values of a scenario."""

import numpy as np

from simrel.degradation.paths.form import Schedule
from simrel.degradation.paths.observed import PathFit
from simrel.engine.documents import Document
from simrel.errors import InputError, option


def scenario_document(fit: PathFit) -> Document:
    """A `degradation-study` that repeats the test on the fitted model, and fits it in the same way."""
    estimator = fit.estimator
    if estimator.form.threshold is None:
        raise InputError(f"A scenario needs the level at which a unit fails. Give it with {option('threshold')}.")
    noisy = estimator.form.process == "wiener" and estimator.error_variance != 0
    goal: Document = {"quantities": ["B10"], "estimators": ["wiener-error" if noisy else estimator.form.process]}
    if estimator.form.process == "wiener" and not estimator.random_drift:
        goal["random_drift"] = False
    if estimator.error_variance is not None and (noisy or estimator.form.process == "general-path"):
        goal["known_error"] = True
    return {"kind": "degradation-study", "model": fit.population.keys(), "plan": _plan(fit.schedule), "goal": goal}


def _plan(schedule: Schedule) -> Document:
    """Every unit gets the schedule of the one that was read most often."""
    plan: Document = {"units": schedule.units}
    if schedule.stresses is not None:
        stresses, counts = np.unique(schedule.stresses, return_counts=True)
        plan = {"units": counts.tolist(), "stresses": stresses.tolist()}
    times = max(schedule.by_unit(schedule.times), key=len)
    if np.allclose(times, times[1] * np.arange(len(times)), rtol=1e-9, atol=0):
        return {**plan, "interval": float(times[1]), "inspections": len(times) - 1}
    return {**plan, "inspection_times": times.tolist()}
