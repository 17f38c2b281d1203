"""A lot acceptance plan in plain sentences."""

from simrel.acceptance.lot_acceptance.rule import LotRule, threshold_window
from simrel.acceptance.lot_acceptance.scenario import LotAcceptanceScenario
from simrel.acceptance.risks import risk_notes, risk_text
from simrel.engine.records import Cell
from simrel.views import counted, number

_OVERSTATED = 1.25


def instructions(scenario: LotAcceptanceScenario, rule: LotRule) -> list[str]:
    places = ["normal stress", "raised stress"]
    if scenario.plan.stresses:
        places = [f"{number(s)} {scenario.model.value('stress_unit') or ''}".strip() for s in scenario.plan.stresses]
    normal, raised = (
        f"{counted(n, 'unit')} at {place} until {number(r)} fail{'s' if r == 1 else ''}"
        for n, r, place in zip(rule.units, rule.failures, places, strict=True)
    )
    term = "time" if scenario.shape == 1 else f"time ** {scenario.shape:g}"
    total = f"Add up {term} over every unit of the first group, failed or not"
    if rule.pooled:
        factor = (scenario.group_qualities[0] / scenario.group_qualities[1]) ** (1 / scenario.shape)
        total = f"Multiply the second group's times by {factor:.6g}. Add up {term} over every unit, failed or not"
    return [
        f"Test {normal}, and {raised}.",
        f"{total}, and divide by {number(rule.counted)}. Accept the lot if this is at least {rule.threshold:.15g}.",
    ]


def notes(scenario: LotAcceptanceScenario, rule: LotRule, cell: Cell) -> list[str]:
    goal = scenario.goal
    sentences = [*instructions(scenario, rule), *risk_notes(cell, goal, "lot")]
    low, high = threshold_window(goal, rule.counted)
    sentences.append(
        f"With these failures, a threshold from {low:.5g} to {high:.5g} keeps both risks."
        if low <= high
        else "With so few failures, no threshold keeps both risks. `simrel plan` finds how many it takes."
    )
    if (quality := scenario.model.quality) is not None:
        sentences.append(f"A lot of quality {number(quality)} passes with probability {rule.acceptance(quality):.4g}.")
    if not rule.pooled:
        return [
            *sentences,
            "This rule ignores the accelerated group, so the cheapest plan stops that group at its first failure. "
            'Where the acceleration is known, plan.rule = "pooled" puts the group to use.',
        ]
    risk = rule.pooled_acceptance(goal.unacceptable_quality, _OVERSTATED**scenario.shape)
    return [
        *sentences,
        f"Pooling trusts the acceleration factor. If the stated one is {_OVERSTATED - 1:.0%} above the true one, the "
        f"consumer's risk is {risk_text(risk)}.",
    ]
