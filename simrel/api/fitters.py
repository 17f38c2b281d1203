"""The registry of models that `fit` knows. Each is named as "module:function", and imported when first needed."""

import pkgutil
from collections.abc import Callable
from typing import Any

from simrel.errors import InputError, suggestion
from simrel.reports.fitted import Fitted
from simrel.sections.fit_request import FitRequest

FITTERS = {
    **dict.fromkeys(("weibull", "lognormal", "exponential"), "simrel.life.fitting.fit:fit"),
    "random-rate": "simrel.degradation.random_rate.fitting.fit:fit",
    "bayes-exponential": "simrel.degradation.bayes_degradation.fitting.fit:fit",
    **dict.fromkeys(
        ("wiener", "wiener-error", "gamma", "inverse-gaussian", "general-path"), "simrel.degradation.fitting.fit:fit"
    ),
    "robust-design": "simrel.degradation.robust_design.fitting.fit:fit",
}


def fitter_of(model: str) -> Callable[[Any, FitRequest], Fitted]:
    if model not in FITTERS:
        raise InputError(f"The model {model!r} is unknown. {suggestion(model, FITTERS)}")
    return pkgutil.resolve_name(FITTERS[model])
