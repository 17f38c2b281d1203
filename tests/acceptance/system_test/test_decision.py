import numpy as np
import pytest

import simrel
from simrel.errors import InputError
from tests.support import command

TIMED = {"plan.censoring": "type-1", "plan.failures": None, "plan.times": [40, 60], "model.rates": [0.15, 0.12]}
LIVES = {"component": [2, 1, 1, 2, 2], "time": [10, 4, 6, 15, 25], "failed": [1, 1, 1, 1, 0]}


def test_lives_and_totals_give_the_same_decision():
    totals = {"component": [1, 2], "failures": [2, 2], "total time": [10, 50]}
    for data in (LIVES, totals):
        decision = simrel.decide("parallel-system", data)
        assert (decision.decision, decision.figures["statistic"]) == ("accept", pytest.approx(0.2 * 0.04))
    assert simrel.decide("parallel-system", LIVES, overrides={"plan.threshold": 0.0079}).decision == "reject"


def test_an_unfinished_test_gets_no_decision():
    decision = simrel.decide("parallel-system", LIVES, overrides={"plan.failures": [2, 3]})
    assert decision.decision == "no-decision"
    assert decision.figures["notes"][0] == "Component 2 has 2 of the 3 failures planned."


def test_a_component_with_no_failures_is_pointed_out():
    decision = simrel.decide(
        "parallel-system", {"component": [1, 2], "failures": [0, 50], "time": [40, 60]}, overrides=TIMED
    )
    assert decision.decision == "accept"
    assert "product is 0" in decision.figures["notes"][0]


def test_named_components_are_matched_by_name():
    data = {"component": ["Valve", "pump"], "failures": [2, 2], "time": [10, 50]}
    decision = simrel.decide("parallel-system", data, overrides={"model.components": ["pump", "valve"]})
    assert [component["time"] for component in decision.figures["components"]] == [50, 10]
    with pytest.raises(InputError, match=r"set model\.components"):
        simrel.decide("parallel-system", data)


def test_a_missing_component_is_refused():
    with pytest.raises(InputError, match="no rows for component 2"):
        simrel.decide("parallel-system", {"component": [1, 1], "time": [3, 4]})


@pytest.mark.deep
@pytest.mark.parametrize("overrides", [TIMED, {"model.rates": [0.15, 0.12], "plan.estimator": "unbiased"}])
def test_deciding_on_whole_samples_accepts_as_often_as_the_exact_law_says(overrides):
    (cell,) = simrel.run("parallel-system", overrides=overrides, replicates=100).cells
    chance, tests = cell.metric("acceptance_probability").estimate, 300
    samples = (simrel.sample("parallel-system", overrides=overrides, replicate=n) for n in range(tests))
    decisions = [simrel.decide("parallel-system", data, overrides=overrides).decision for data in samples]
    assert set(decisions) == {"accept", "reject"}
    assert abs(decisions.count("accept") / tests - chance) < 4 * np.sqrt(chance * (1 - chance) / tests)


def test_a_sampled_file_can_be_decided(tmp_path):
    assert command("sample", "series-system", "-o", tmp_path / "test.csv").status == 0
    found = command("decide", "series-system", tmp_path / "test.csv", "--json").json
    assert [component["failures"] for component in found["components"]] == [836, 341, 630, 262]


def test_a_plan_that_breaks_its_promise_is_warned_of():
    data = {"component": [1, 2], "failures": [2, 2], "total time": [30, 30]}
    decision = simrel.decide("parallel-system", data)
    assert decision.decision == "accept"
    assert any(note.startswith("Warning: this plan's") for note in decision.figures["notes"])
    plan = simrel.plan("parallel-system", replicates=100).cells[0].plan
    sound = {f"plan.{key}": plan[key] for key in ("failures", "threshold")}
    assert not simrel.decide("parallel-system", data | {"failures": plan["failures"]}, overrides=sound).figures["notes"]
