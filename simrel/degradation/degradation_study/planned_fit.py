"""The options of `fit` that analyse a finished test as a degradation study does."""

from simrel.degradation.degradation_study.study import DegradationStudy
from simrel.degradation.paths.form import PLATEAU_POWER, Form
from simrel.degradation.paths.limits import PIVOT
from simrel.errors import InputError
from simrel.models.life.quantities import Quantity
from simrel.reports.fitted import PlannedFit


def planned_fit(study: DegradationStudy) -> PlannedFit:
    """That of the first estimator and the first interval, on which a goal is set."""
    goal, (name, estimator) = study.scenario.goal, next(iter(study.estimators.items()))
    form, general = estimator.form, name == "general-path"
    if form.threshold_sd:
        raise InputError(
            "model.threshold_sd is above 0, and `fit` takes one threshold for all units, so it cannot analyse the "
            "test as it was planned.",
            "model.threshold_sd",
        )
    asked = [each.what for each in study.quantities[name] if isinstance(each.what, Quantity)]
    stress = form.acceleration
    options = {
        "model": name,
        "path": form.path if general else None,
        "rate": ("normal" if estimator.random_drift else "fixed") if form.process == "wiener" else None,
        "time_exponent": _plateau_exponent(form) if general and form.path == "plateau" else form.time_exponent,
        "error_variance": estimator.error_variance if general or name == "wiener-error" else None,
        "threshold": form.threshold,
        **({"relation": stress.relation, "use": stress.use_stress, "stress_unit": stress.unit} if stress else {}),
        "interval": next(iter(goal.intervals), PIVOT),
        "confidence": goal.confidence,
        "quantities": [each.name for each in asked if each.kind == "life"] or None,
        "at": [each.at for each in asked if each.kind != "life"] or None,
    }
    return PlannedFit({key: value for key, value in options.items() if value is not None}, study.schedule.units)


def _plateau_exponent(form: Form) -> float:
    """`fit` has one power for a plateau, so the clock makes up the rest. That would rescale a stress slope."""
    if form.acceleration and form.plateau_power != PLATEAU_POWER:
        raise InputError(
            f"model.power is {form.plateau_power:g}, and under stress `fit` takes a plateau's power as "
            f"{PLATEAU_POWER:g}, so it cannot analyse the test as it was planned.",
            "model.power",
        )
    return form.plateau_power / PLATEAU_POWER
