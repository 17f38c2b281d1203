"""The registry of scenario kinds. Each part is named as "module:attribute", and imported when first needed."""

import pkgutil
from dataclasses import dataclass
from typing import Any, Literal

from simrel.errors import InputError, suggestion


@dataclass(frozen=True)
class Kind:
    study: str
    planner: str | None = None
    decider: str | None = None


KINDS = {
    "pivot-table": Kind("simrel.studies.pivot_table.study:PivotStudy"),
    "life-study": Kind("simrel.studies.life_study.study:LifeStudy", "simrel.planners.life_study:LifePlanner"),
    "demonstration": Kind(
        "simrel.studies.demonstration.study:DemonstrationStudy",
        "simrel.planners.demonstration:DemonstrationPlanner",
        "simrel.fitting.decisions.demonstration:decide",
    ),
    "degradation-selection": Kind(
        "simrel.studies.degradation_selection.study:DegradationSelectionStudy",
        "simrel.planners.degradation_selection:DegradationSelectionPlanner",
        "simrel.fitting.decisions.degradation_selection:decide",
    ),
    "alt-selection": Kind(
        "simrel.studies.alt_selection.study:AltSelectionStudy",
        "simrel.planners.alt_selection:AltSelectionPlanner",
        "simrel.fitting.decisions.alt_selection:decide",
    ),
    "adt-precision": Kind("simrel.studies.adt_precision.study:AdtStudy", "simrel.planners.adt_precision:AdtPlanner"),
    "system-test": Kind(
        "simrel.studies.system_test.study:SystemTestStudy",
        "simrel.planners.system_test:SystemTestPlanner",
        "simrel.fitting.decisions.system_test:decide",
    ),
    "lot-acceptance": Kind(
        "simrel.studies.lot_acceptance.study:LotAcceptanceStudy",
        "simrel.planners.lot_acceptance:LotAcceptancePlanner",
        "simrel.fitting.decisions.lot_acceptance:decide",
    ),
    "degradation-study": Kind(
        "simrel.studies.degradation_study.study:DegradationStudy",
        "simrel.planners.degradation_study:DegradationPlanner",
    ),
    "bayes-degradation": Kind("simrel.studies.bayes_degradation.study:BayesDegradationStudy"),
    "robust-design": Kind("simrel.studies.robust_design.study:RobustDesignStudy"),
}


def part_of(kind: object, part: Literal["study", "planner", "decider"]) -> Any:
    if not isinstance(kind, str) or kind not in KINDS:
        problem = "kind is missing" if kind is None else f"kind {kind!r} is unknown"
        raise InputError(f"{problem}. {suggestion(str(kind or ''), KINDS)}")
    name = getattr(KINDS[kind], part)
    if name is None:
        verb = {"planner": "plan", "decider": "decide"}[part]
        others = ", ".join(other for other, entry in KINDS.items() if getattr(entry, part))
        raise InputError(f"The kind {kind} has nothing to {verb}. `simrel {verb}` takes: {others}.")
    return pkgutil.resolve_name(name)
