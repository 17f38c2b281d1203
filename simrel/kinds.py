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
    "pivot-table": Kind("simrel.life.pivot_table.study:PivotStudy"),
    "life-study": Kind("simrel.life.life_study.study:LifeStudy", "simrel.life.life_study.planner:LifePlanner"),
    "demonstration": Kind(
        "simrel.acceptance.demonstration.study:DemonstrationStudy",
        "simrel.acceptance.demonstration.planner:DemonstrationPlanner",
        "simrel.acceptance.demonstration.decision:decide",
    ),
    "degradation-selection": Kind(
        "simrel.degradation.degradation_selection.study:DegradationSelectionStudy",
        "simrel.degradation.degradation_selection.planner:DegradationSelectionPlanner",
        "simrel.degradation.degradation_selection.decision:decide",
    ),
    "alt-selection": Kind(
        "simrel.life.alt_selection.study:AltSelectionStudy",
        "simrel.life.alt_selection.planner:AltSelectionPlanner",
        "simrel.life.alt_selection.decision:decide",
    ),
    "adt-precision": Kind(
        "simrel.degradation.adt_precision.study:AdtStudy", "simrel.degradation.adt_precision.planner:AdtPlanner"
    ),
    "system-test": Kind(
        "simrel.acceptance.system_test.study:SystemTestStudy",
        "simrel.acceptance.system_test.planner:SystemTestPlanner",
        "simrel.acceptance.system_test.decision:decide",
    ),
    "lot-acceptance": Kind(
        "simrel.acceptance.lot_acceptance.study:LotAcceptanceStudy",
        "simrel.acceptance.lot_acceptance.planner:LotAcceptancePlanner",
        "simrel.acceptance.lot_acceptance.decision:decide",
    ),
    "degradation-study": Kind(
        "simrel.degradation.degradation_study.study:DegradationStudy",
        "simrel.degradation.degradation_study.planner:DegradationPlanner",
    ),
    "bayes-degradation": Kind("simrel.degradation.bayes_degradation.study:BayesDegradationStudy"),
    "robust-design": Kind("simrel.degradation.robust_design.study:RobustDesignStudy"),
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
