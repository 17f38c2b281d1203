import numpy as np
import pytest
from scipy import stats

import simrel
from simrel.api.sources import Source
from simrel.engine.study import Block
from simrel.errors import InputError

NAME = "degradation-selection"
CLOSE = {
    "model.location": [4.0, 4.45, 3.9], "model.time_exponent": [0.5, 0.55, 0.5], "plan.units": [4, 6, 5],
    "plan.interval": 2, "plan.inspections": [3, 4, 3], "plan.confidence": 0.5, "run.method": "full-paths",
}  # fmt: skip


@pytest.mark.parametrize("rule", ["separated-intervals", "largest-estimate"])
def test_a_sampled_test_is_decided_as_the_study_scored_it(rule):
    changes = {**CLOSE, "plan.rule": rule}
    study = Source.of(NAME).changed(changes).only_study("run")
    study.prepare()
    scored = study.draw(Block(study.key, 0, 40))["planning"]
    selected = [
        simrel.decide(NAME, simrel.sample(NAME, overrides=changes, replicate=n), overrides=changes).figures["selected"]
        for n in range(40)
    ]
    assert [{"1": 1, None: 0}.get(design, -1) for design in selected] == scored.tolist()
    assert len(set(scored)) > 1


def test_designs_are_matched_by_name_whatever_the_order_of_rows():
    changes = {**CLOSE, "model.designs": ["x", "y", "z"]}
    data = simrel.sample(NAME, overrides=changes)
    backwards = {key: values[::-1] for key, values in data.items()}
    first, second = (simrel.decide(NAME, each, overrides=changes).figures["designs"] for each in (data, backwards))
    assert [each["low"] for each in second] == pytest.approx([each["low"] for each in first])
    with pytest.raises(InputError, match=r"model\.designs"):
        simrel.decide(NAME, data, overrides=CLOSE)


def test_a_short_test_is_flagged_and_a_rising_path_gives_no_decision():
    data = simrel.sample(NAME, overrides={"plan.units": 5})
    assert "fewer units" in str(simrel.decide(NAME, data))
    data["value"] = np.where(data["unit"] == 3, 1.1, data["value"])
    assert simrel.decide(NAME, data).decision == "no-decision"


def test_data_with_no_designs_are_refused():
    data = simrel.sample(NAME, overrides={"plan.units": 2})
    del data["design"]
    with pytest.raises(InputError, match="`group`"):
        simrel.decide(NAME, data)


def test_a_plan_keeps_its_promise_in_the_lab():
    changes = {"model.location": [3.0, 2.8], "goal.indifference": 0.2, "goal.pcs": 0.7, "plan.interval": 1}
    changes |= {"plan.inspections": 2}
    (promise,) = simrel.plan(NAME, overrides=changes, replicates=10_000, jobs=1, save="plan.toml").cells
    scenario = Source.of("plan.toml").document
    selected = [
        simrel.decide(scenario, simrel.sample(scenario, seed=2, replicate=n)).figures["selected"] for n in range(300)
    ]
    promised = promise.metric("pcs", configuration="planning").estimate
    assert stats.binomtest(selected.count("1"), len(selected), promised).pvalue > 1e-4
    assert "takes the time exponent as known, at 0.5." in " ".join(promise.notes)
