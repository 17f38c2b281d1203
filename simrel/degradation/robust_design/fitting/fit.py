"""An analysed experiment as figures, and as a scenario's planning values."""

import math
from typing import Any, get_args

import numpy as np

from simrel.degradation.robust_design.critical_values import USUAL_SIGNIFICANCE
from simrel.degradation.robust_design.fitting import display
from simrel.degradation.robust_design.fitting.analysis import Analysis
from simrel.degradation.robust_design.fitting.experiment import read_experiment
from simrel.degradation.robust_design.model.lenth import pseudo_standard_error
from simrel.degradation.robust_design.model.procedures import Procedure
from simrel.errors import InputError, option
from simrel.models.estimate import Estimate
from simrel.reports.fitted import Fitted
from simrel.sections.fit_request import FitRequest
from simrel.views import tidy

_MODEL_KEYS = {
    "mean_start": "start",
    "mean_drift": "drift",
    "variance_constant": "start_variance",
    "variance_linear": "diffusion",
    "variance_quadratic": "drift_variance",
}


def fit(data: Any, request: FitRequest) -> Fitted:
    request.allow_only(
        *("factors", "error_variance", "threshold", "mission_time", "significance", "procedure"),
        *("group", "unit", "time", "value"),
    )
    if request.limits.lower_only:
        raise InputError(f"The robust-design model tests effects and gives no limits, so leave out {option('bound')}.")
    analysis = Analysis(
        read_experiment(data, request.reading, request.factors),
        significance=request.significance or USUAL_SIGNIFICANCE,
        error_variance=request.error_variance,
        threshold=request.threshold,
        mission_time=request.mission_time,
        procedure=request.choice("procedure", get_args(Procedure)),
    )
    return Fitted(
        units=len(analysis.experiment.readings.paths),
        failures=None,
        log_likelihood=None,
        parameters=_parameters(analysis),
        page=display.page(analysis),
        figures=_figures(analysis),
        charts=display.charts(analysis),
        scenario=_scenario(analysis),
    )


def _parameters(analysis: Analysis) -> dict[str, Estimate]:
    """Each equation's mean and significant terms, with Lenth's pseudo standard error."""
    found = {"error_variance": Estimate(analysis.error_variance, 0.0 if analysis.gauge_known else None)}
    for name, equation in analysis.equations.items():
        se = float(pseudo_standard_error(equation.coefficients)[0]) or None
        found[name] = Estimate(float(equation.mean), se)
        for term, coefficient in zip(analysis.design.terms, equation.kept.tolist(), strict=True):
            if coefficient:
                found[f"{name} {term.name}"] = Estimate(coefficient, se)
    return found


def _figures(analysis: Analysis) -> dict[str, Any]:
    experiment, recommended = analysis.experiment, analysis.recommended
    runs = [
        {
            "run": name,
            "levels": experiment.levels(run),
            **{response: values[run] for response, values in analysis.responses.items()},
            "units": [
                {"unit": experiment.readings.paths[index].name, **{key: v[index] for key, v in analysis.units.items()}}
                for index in experiment.members[run]
            ],
        }
        for run, name in enumerate(experiment.run_names)
    ]
    effects = {
        name: {
            term.name: {"coefficient": each.coefficients[index], "t": each.t[index], "kept": bool(each.kept[index])}
            for index, term in enumerate(analysis.design.terms)
        }
        for name, each in analysis.equations.items()
    }
    settings = [
        {"procedure": each.procedure, "mission_times": each.mission_times, "levels": each.levels, **each.predicted}
        for each in analysis.recommendations
    ]
    return {
        "setting": recommended and recommended.levels,
        "settings": settings,
        "critical_value": analysis.critical.to_dict(),
        "effects": effects,
        "runs": runs,
    }


def _scenario(analysis: Analysis) -> dict[str, Any]:
    """A model whose readings have the fitted mean and variance, from the significant main effects."""
    design, experiment = analysis.design, analysis.experiment
    model: dict[str, Any] = {"error_variance": analysis.error_variance, "threshold": analysis.threshold}
    effects: dict[str, dict[str, list[float]]] = {}
    for response, key in _MODEL_KEYS.items():
        equation = analysis.equations[response]
        mean = float(equation.mean) - (analysis.error_variance if key == "start_variance" else 0.0)
        main = np.split(equation.kept, np.cumsum([factor.coding.shape[1] for factor in design.factors]))
        shifts = {factor.name: factor.coding @ kept for factor, kept in zip(design.factors, main, strict=False)}
        if response.startswith("variance"):  # an additive equation can dip below 0 at a setting that was not run
            mean, dip = max(mean, 0.0), -sum(shift.min() for shift in shifts.values())
            shifts = {name: shift * 0.999 * mean / dip for name, shift in shifts.items()} if dip > mean else shifts
        model[key.replace("variance", "sd")] = tidy(math.sqrt(mean) if key.endswith("variance") else mean, 6)
        for name, shift in shifts.items():
            if shift.any():
                effects.setdefault(name, {})[key] = [tidy(value, 6) for value in shift]
    times = max((path.times for path in experiment.readings.paths), key=len).tolist()
    plan = {
        "units": min(map(len, experiment.members)),
        "inspection_times": times,
        "gauge": "known" if analysis.gauge_known else "estimated",
        "significance": analysis.critical.labels["significance"],
        "design": {factor.name: [factor.levels[index] for index in factor.used] for factor in design.factors},
    }
    goal = {"mission_time": analysis.mission_time or times[-1]}
    return {"kind": "robust-design", "model": {**model, "effects": effects}, "plan": plan, "goal": goal}
