"""The registry of scenario kinds and of the models that `fit` knows. Each part is imported when first needed."""

import pkgutil
from typing import Any, Literal, NamedTuple

from simrel.errors import InputError, suggestion


class Kind(NamedTuple):
    """`study`, `planner` and `decision` name what the modules of those names hold."""

    family: str
    question: str
    study: str
    planner: str | None = None
    decision: str | None = None
    is_fitted: bool = False


_RELIABLE, _PRECISE = "Is it reliable enough?", "How precisely will a test estimate life?"
_BEST, _TABLE = "Which design is best?", "What are a pivot's percentage points?"
KINDS = {
    "demonstration": Kind("acceptance", _RELIABLE, "DemonstrationStudy", "DemonstrationPlanner", "decide"),
    "lot-acceptance": Kind("acceptance", _RELIABLE, "LotAcceptanceStudy", "LotAcceptancePlanner", "decide"),
    "system-test": Kind("acceptance", _RELIABLE, "SystemTestStudy", "SystemTestPlanner", "decide"),
    "life-study": Kind("life", _PRECISE, "LifeStudy", "LifePlanner", is_fitted=True),
    "degradation-study": Kind("degradation", _PRECISE, "DegradationStudy", "DegradationPlanner", is_fitted=True),
    "adt-precision": Kind("degradation", _PRECISE, "AdtStudy", "AdtPlanner", is_fitted=True),
    "bayes-degradation": Kind("degradation", _PRECISE, "BayesDegradationStudy", is_fitted=True),
    "alt-selection": Kind("life", _BEST, "AltSelectionStudy", "AltSelectionPlanner", "decide"),
    "degradation-selection": Kind("degradation", _BEST, "SelectionStudy", "SelectionPlanner", "decide"),
    "robust-design": Kind("degradation", _BEST, "RobustDesignStudy", is_fitted=True),
    "pivot-table": Kind("life", _TABLE, "PivotStudy"),
}


def _folder_of(kind: str) -> str:
    return f"simrel.{KINDS[kind].family}.{kind.replace('-', '_')}"


def part_of(kind: object, part: Literal["study", "planner", "decision", "display"]) -> Any:
    """The display is the module itself, with its `tables` and `charts`."""
    if not isinstance(kind, str) or kind not in KINDS:
        problem = "kind is missing" if kind is None else f"kind {kind!r} is unknown"
        raise InputError(f"{problem}. {suggestion(str(kind or ''), KINDS)}", "kind")
    if (name := getattr(KINDS[kind], part, "")) is None:
        verb = "plan" if part == "planner" else "decide"
        others = ", ".join(other for other, entry in KINDS.items() if getattr(entry, part))
        raise InputError(f"The kind {kind} has nothing to {verb}. `simrel {verb}` takes: {others}.", "kind")
    return pkgutil.resolve_name(f"{_folder_of(kind)}.{part}:{name}")


FITTERS = {
    **dict.fromkeys(("weibull", "lognormal", "exponential", "loglogistic", "normal"), "life"),
    **dict.fromkeys(("wiener", "wiener-error", "gamma", "inverse-gaussian", "general-path"), "degradation"),
    "random-rate": "degradation.random_rate",
    "bayes-exponential": "degradation.bayes_degradation",
    "robust-design": "degradation.robust_design",
}


def planned_fit_of(kind: str) -> Any:
    """The function of a study that gives its `PlannedFit`."""
    if not KINDS[kind].is_fitted:
        instead = " Its test is judged by `simrel decide`." if KINDS[kind].decision else ""
        raise InputError(f"The kind {kind} plans no fit.{instead}", "kind")
    return pkgutil.resolve_name(f"{_folder_of(kind)}.planned_fit:planned_fit")


def fitter_of(model: str) -> Any:
    """The function of (data, FitRequest) that fits this model."""
    if model not in FITTERS:
        raise InputError(f"The model {model!r} is unknown. {suggestion(model, FITTERS)}")
    return pkgutil.resolve_name(f"simrel.{FITTERS[model]}.fitting.fit:fit")
