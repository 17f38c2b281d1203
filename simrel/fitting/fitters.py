"""The registry of models that `fit` knows. Each is named as "module:function", and imported when first needed."""

import pkgutil
from collections.abc import Callable
from typing import Any

from simrel.errors import InputError, suggestion
from simrel.fitting.fitted import Fitted
from simrel.fitting.request import FitRequest

FITTERS = {
    **dict.fromkeys(("weibull", "lognormal", "exponential"), "simrel.fitting.life.fit:fit"),
    "random-rate": "simrel.fitting.random_rate:fit",
    "bayes-exponential": "simrel.fitting.bayes_degradation:fit",
    **dict.fromkeys(
        ("wiener", "wiener-error", "gamma", "inverse-gaussian", "general-path"), "simrel.fitting.degradation.fit:fit"
    ),
    "robust-design": "simrel.fitting.robust_design:fit",
}


def fitter_of(model: str) -> Callable[[Any, FitRequest], Fitted]:
    if model not in FITTERS:
        raise InputError(f"The model {model!r} is unknown. {suggestion(model, FITTERS)}")
    return pkgutil.resolve_name(FITTERS[model])
