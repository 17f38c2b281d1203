"""A plan that is saved, sampled many times and decided on runs the risk that it promised.

The kinds that end in a fit, and `degradation-selection`, have such a test beside their own.
"""

import pytest
from scipy import stats

import simrel

TESTS = 250
RISKS = {"goal.producer_risk": 0.2, "goal.consumer_risk": 0.2}
CASES = {
    "demonstration-zero-failure": ({"goal.consumer_risk": 0.2}, {"model.reliability": 0.9}, "consumer_risk", "accept"),
    "lot-acceptance": (RISKS, {"model.quality": 200}, "consumer_risk", "accept"),
    "series-system": ({**RISKS, "goal.acceptable_reliability": 0.9}, {}, "acceptance_probability", "accept"),
    "alt-selection": ({"goal.pcs": 0.7}, {}, "pcs", "select"),
}


@pytest.mark.parametrize("name", CASES)
def test_decisions_on_sampled_tests_come_out_as_planned(name):
    goal, truth, metric, wanted = CASES[name]
    planned = simrel.plan(name, overrides=goal, replicates=20_000, save="plan.toml")
    assert planned.verdict == "meets"
    if name == "series-system":  # its risks are worst cases, so it is tried at one system that is just acceptable
        truth = {"model.rates": [0.035, 0.042, 0.03, 0.02]}
        planned = simrel.run("plan.toml", overrides=truth, replicates=20_000)
    promised = next(each for each in planned.cells[0].metrics if each.name == metric)
    sheets = (simrel.sample("plan.toml", overrides=truth, seed=5, replicate=number) for number in range(TESTS))
    found = [simrel.decide("plan.toml", sheet) for sheet in sheets]
    best = simrel.decide(name, simrel.sample(name)).figures["designs"][0]["design"] if wanted == "select" else None
    hits = sum(each.decision == wanted and each.figures.get("selected") == best for each in found)
    assert 0.05 < promised.estimate < 0.95
    assert stats.binomtest(hits, TESTS, promised.estimate).pvalue > 1e-3
