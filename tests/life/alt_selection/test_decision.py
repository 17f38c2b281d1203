import numpy as np
import pytest

import simrel
from simrel.api.sources import Source
from simrel.engine.study import Block
from simrel.errors import InputError
from tests.support import command

NAME = "alt-selection-arrhenius"


@pytest.mark.parametrize("estimator", ["known-shape", "common-shape", "separate-shapes"])
@pytest.mark.parametrize(
    "spread", [{}, {"model.distribution": "weibull", "model.sigma": None, "model.shape": [2, 3, 1.5]}]
)
def test_decide_applies_the_rule_that_is_simulated(estimator, spread):
    changes = {**spread, "plan.estimator": estimator, "plan.units": [7, 4], "run.method": "lifetimes"}
    study = Source.of(NAME).changed(changes).only_study("test")
    simulated = study.draw(Block(study.key, 0, 16))["planning"]
    decided = [
        simrel.decide(NAME, simrel.sample(NAME, overrides=changes, replicate=number), overrides=changes).figures
        for number in range(16)
    ]
    scales, spreads = np.log([90_000, 55_000, 40_000]), 1 / np.array(spread.get("model.shape", 1 / 0.6))
    best = ("epoxy", "acrylic", "silicone")[np.argmin((np.log(20_000) - scales) / spreads)]
    assert [{best: 1, None: 0}.get(found["selected"], -1) for found in decided] == simulated.tolist()
    assert len(set(simulated)) > 1


def test_a_known_shape_gives_the_estimates_of_equation_28():
    data = simrel.sample("alt-selection")
    own = data["design"] == "2"
    low, high = (
        ((data["time"][own & (data["stress"] == stress)] ** 1.25).sum() / failures) ** 0.8
        for stress, failures in ((27.568, 43), (38, 22))
    )
    expected = high * (low / high) ** (np.log(38 / 20) / np.log(38 / 27.568))
    assert simrel.decide("alt-selection", data).figures["designs"][1]["scale_at_use_stress"] == pytest.approx(expected)


def test_from_pilot_data_to_a_plan_to_a_decision():
    assert command("sample", NAME, "-o", "pilot.csv").status == 0
    fit = ["fit", "pilot.csv", "--model", "lognormal", "--relation", "arrhenius", "--use", "50"]
    assert command(*fit, "--stress-unit", "celsius", "--save", "fitted.toml").status == 0
    easy = ["--set", "goal.indifference=6", "--replicates", "10000"]
    assert command("plan", "fitted.toml", *easy, "--save", "plan.toml", "--json").json["cells"][0]["verdict"] == "meets"
    assert command("sample", "plan.toml", "-o", "test.csv").status == 0
    assert command("decide", "plan.toml", "test.csv", "--json").json["selected"] in ("epoxy", "acrylic", "silicone")


def test_a_stress_without_failures_is_no_decision():
    data = simrel.sample("alt-selection")
    data["failed"][(data["design"] == "3") & (data["stress"] == 38)] = 0
    found = simrel.decide("alt-selection", data)
    assert found.decision == "no-decision"
    assert "Design 3 has no failure at stress 38" in found.figures["reason"]
    assert "0 failures, not 22" in " ".join(str(found).split())


def test_identical_designs_are_no_decision():
    data = {"design": [*"aabbccdd"], "stress": [27.568, 38] * 4, "time": [90, 2] * 4}
    assert simrel.decide("alt-selection", data).decision == "no-decision"


def test_data_that_do_not_match_the_scenario_are_refused():
    data = simrel.sample(NAME)
    with pytest.raises(InputError, match=r"holds 2 design.*scenario has 3"):
        simrel.decide(NAME, {name: column[data["design"] != "epoxy"] for name, column in data.items()})
    data["kelvin"] = data.pop("stress") + 273.15
    with pytest.raises(InputError, match=r"in kelvin, but model\.stress_unit is celsius"):
        simrel.decide(NAME, data)
