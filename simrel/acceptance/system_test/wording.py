"""A system test in words: what the lab does, and what the figures rest on."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import pdtr

from simrel.acceptance.risks import Party
from simrel.acceptance.system_test.model.law import ACCURACY
from simrel.acceptance.system_test.model.rule import Rule
from simrel.acceptance.system_test.model.worst_case import WorstCase
from simrel.acceptance.system_test.scenario import SystemScenario

_SEARCHES = {
    "proved": "No admissible rates are worse than those reported: this is proved, not searched.",
    "all-vertices": "The worst rates were searched for at every vertex of the admissible set, then by climbing over "
    "its faces and interior. That is a search, not a proof.",
    "some-vertices": "The admissible set has too many vertices to try them all. The worst rates were searched for by "
    "exchanges among the likeliest, then by climbing over the faces and interior. That is a partial search, not a "
    "proof: the true risks may be higher.",
}


def estimator(rule: Rule) -> str:
    sign = "-" if rule.offset > 0 else "+"
    return f"{f'(failures {sign} {abs(rule.offset):g})' if rule.offset else 'failures'} / total time on test"


def combination(rule: Rule) -> str:
    return "product" if rule.parallel else "sum"


def sizes(scenario: SystemScenario) -> str:
    """In full, and with no commas inside a number."""
    return ", ".join(f"{size:.10g}" for size in scenario.plan.sizes)


def instructions(scenario: SystemScenario) -> list[str]:
    plan, rule = scenario.plan, scenario.rule
    if rule.timed:
        test = f"Test the components for total times on test of {sizes(scenario)}, replacing units that fail."
    else:
        test = f"Test the components to {sizes(scenario)} failures ({sum(plan.sizes):,} in all)."
    return [
        f"{test} Estimate each rate by {estimator(rule)}. Accept the system if the {combination(rule)} of the "
        f"estimates is at most {plan.threshold:.12g}."
    ]


def caveats(scenario: SystemScenario, worst: Mapping[Party, WorstCase], tilted: Sequence[Party]) -> list[str]:
    searches = {case.search for case in worst.values()}
    notes = [_SEARCHES[next(search for search in reversed(_SEARCHES) if search in searches)]]
    notes += _level_notes(scenario) + _few_failure_notes(scenario, worst["consumer"])
    if any(case.high < ACCURACY for case in worst.values()):
        notes.append(f"An exact risk below {ACCURACY:g} is given as 0.")
    if any(case.high - case.low >= ACCURACY for case in worst.values()):
        notes.append(
            "The counts have too many combinations to list, so close ones were merged. A risk's interval allows for "
            "this, and is certain to hold it."
        )
    if tilted:
        which = "both risks" if len(tilted) > 1 else f"the {tilted[0]}'s risk"
        notes.append(f"Importance sampling was used to simulate {which}.")
    return notes


def _level_notes(scenario: SystemScenario) -> list[str]:
    goal, system, notes = scenario.goal, scenario.model.system, []
    if goal.relaxation:
        notes.append(
            f"With the relaxation, a system is good from a reliability of {goal.level('producer'):.10g}, and bad up to "
            f"{goal.level('consumer'):.10g}."
        )
    if (factor := scenario.stretch(goal.level("consumer"))) > 1:
        notes.append(
            f"No admissible system is bad: the least reliable has {system.reliability(system.upper):.8g}. The "
            f"consumer's risk is taken beyond the bounds, at {factor:.4g} times each."
        )
    return notes


def _few_failure_notes(scenario: SystemScenario, consumer: WorstCase) -> list[str]:
    rule = scenario.rule
    if not rule.timed or rule.offset < 0:
        return []
    notes = []
    few = f"{int(rule.offset)} or fewer failures" if rule.offset >= 1 else "no failures"
    if scenario.plan.rates.estimator == "bayes":
        handling = "its estimate is 0" if rule.floored or not rule.offset else "the formula is kept, even if negative"
        notes.append(f"With {few} a component's posterior is improper, and {handling}.")
    if rule.parallel:
        chance = 1 - np.prod(1 - pdtr(int(rule.offset), consumer.rates * np.array(scenario.plan.sizes)))
        notes.append(
            f"A component with {few} makes the product 0, so the system is accepted whatever the others show. That "
            f"alone gives {chance:.3g} of the consumer's risk."
        )
    return notes
