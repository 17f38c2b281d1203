"""A goal is met only on an interval that covers, and the finished test gives what its plan promised."""

import contextlib
import shutil

import numpy as np
import pytest

import simrel
from tests.life.life_study.scenarios import life_study
from tests.release.matching import FIXTURES
from tests.support import command

STEEP = {
    "kind": "life-study",
    "model": {"shape": 6, "scale": 1000},
    "goal": {"quantities": ["B10"], "precision_factor": 1.5},
}
WEIBULL = {"shape": 2, "scale": 1000}
HEATED = {**WEIBULL, "relation": "arrhenius", "activation_energy": 0.5, "stress_unit": "celsius", "use_stress": 40}


def test_the_plan_is_sized_on_the_exact_interval():
    (cell,) = simrel.plan({**STEEP, "plan": {}}, replicates=20_000).cells
    assert (cell.plan["units"], cell.verdict) == (7, "meets")


def test_a_narrow_interval_that_misses_fails_and_says_why():
    named = {"goal.intervals": ["likelihood"], "plan.units": 4}
    (cell,) = simrel.run({**STEEP, "plan": {}}, overrides=named, replicates=50_000).cells
    assert cell.metric("precision_factor").high < 1.5
    assert cell.verdict == "fails"
    assert "likelihood interval on B10 has its lower limit above the truth in 9." in " ".join(cell.notes)


def test_a_plan_for_such_an_interval_grows_until_it_covers():
    (cell,) = simrel.plan({**STEEP, "plan": {}}, overrides={"goal.intervals": ["likelihood"]}, replicates=10_000).cells
    assert cell.plan["units"] > 30
    assert cell.metric("lower_coverage").low > 0.965
    assert "Fewer units would be precise enough" in " ".join(cell.search["notes"])


def test_no_plan_meets_a_goal_on_a_wrong_shape():
    scenario = life_study(
        WEIBULL, {"assumed_shape": 3}, quantities=["B10"], estimators=["fixed-shape"], precision_factor=1.3
    )
    with pytest.raises(simrel.InputError, match=r"precise enough has an interval that.*model is wrong"):
        simrel.plan(scenario, replicates=10_000)


def test_a_released_run_gains_the_default_interval_from_the_replicates_that_extend_it():
    path = shutil.copy(FIXTURES / "results" / "life-assumed-shape.h5", ".")
    stored = simrel.load(path).cells[0].replicates
    (cell,) = simrel.run(path, replicates=stored + 4000, output=path).cells
    found = cell.metric("upper_coverage", quantity="b10", estimator="bias-corrected", interval="pivotal")
    assert abs(found.estimate - 0.975) < 4 * found.se < 0.015


@pytest.mark.parametrize(
    ("model", "plan", "goal"),
    [
        (WEIBULL, {"duration": 600}, {}),
        (WEIBULL, {"duration": 700, "failure_fraction": 0.4}, {}),
        (WEIBULL, {"duration": 400}, {"estimators": ["fixed-shape"], "precision_factor": 1.25}),
        (WEIBULL, {"inspection_times": [200, 400, 600, 900]}, {"confidence": 0.8}),
        (HEATED, {"stresses": [70, 100], "duration": 150}, {"precision_factor": 2.5}),
        (WEIBULL, {"failure_fraction": 0.5}, {"quantities": ["mean"], "precision_factor": 1.3}),
    ],
)
def test_finished_tests_fitted_as_planned_keep_the_plans_promise(model, plan, goal):
    goal = {"quantities": ["B10"], "precision_factor": 1.8, "confidence": 0.9, **goal}
    planned = simrel.plan(life_study(model, plan, **goal), replicates=10_000, save="plan.toml")
    (quantity,), labels = goal["quantities"], {"interval": "modified-likelihood"}
    sheets = (simrel.sample("plan.toml", seed=77, replicate=number) for number in range(150))
    found = []
    for sheet in sheets:
        with contextlib.suppress(simrel.InputError):
            found.append(simrel.fit(sheet, scenario="plan.toml").quantities[quantity])
    expected_refusals = 150 * planned.metric("no_estimate").estimate
    assert abs(150 - len(found) - expected_refusals) <= 4 * np.sqrt(expected_refusals)
    low, high = np.array([[each.low, each.high] for each in found]).T
    logs, truth = np.log(high / low) / 2, planned.metric("true_value").estimate
    promised = np.log(planned.metric("precision_factor", **labels).estimate)
    assert abs(logs.mean() - promised) < 4 * logs.std() / np.sqrt(len(logs))
    level = goal["confidence"]
    assert abs(np.mean((low < truth) & (truth < high)) - level) < 4 * np.sqrt(level * (1 - level) / len(logs))


def test_the_plan_decides_the_model_and_an_option_that_would_change_it_is_refused():
    scenario = life_study({"distribution": "lognormal", "mu": 5, "sigma": 0.4}, {"units": 9}, confidence=0.8)
    sheet = simrel.sample(scenario)
    fit = simrel.fit(sheet, scenario=scenario, at=[100])
    assert (fit.model, fit.figures["confidence"], fit.figures["interval"]) == ("lognormal", 0.8, "pivotal")
    for option in ({"model": "weibull"}, {"shape": 0.4}, {"confidence": 0.9}, {"interval": "wald"}):
        with pytest.raises(simrel.InputError, match="but the plan"):
            simrel.fit(sheet, scenario=scenario, **option)
    assert "The plan has 9 units and these data have 8" in str(simrel.fit(sheet["time"][1:], scenario=scenario))
    with pytest.raises(simrel.InputError, match=r"plans no fit.*decide"):
        simrel.fit(sheet, scenario="lot-acceptance")


def test_the_command_takes_a_plan():
    command("sample", "arrhenius-life-test", "-o", "test.csv")
    assert (
        command("fit", "test.csv", "--scenario", "arrhenius-life-test", "--compare", "--json").json["relation"]
        == "arrhenius"
    )
    assert "but the plan" in command("fit", "test.csv", "--scenario", "arrhenius-life-test", "--model", "normal").err


def test_few_replicates_cannot_earn_a_doubtful_interval_its_goal():
    named = {"goal.intervals": ["likelihood"], "plan.units": 27}
    (cell,) = simrel.run({**STEEP, "plan": {}}, overrides=named, replicates=1000).cells
    assert cell.verdict == "unresolved"
    assert "too few replicates to show that the likelihood interval on B10 covers" in " ".join(cell.notes)


@pytest.mark.parametrize("name", ["arrhenius-life-test", "adt-led"])
def test_temperatures_in_another_unit_than_the_plans_are_refused(name):
    sheet = simrel.sample(name)
    sheet["kelvin"] = sheet.pop(next(key for key in sheet if "celsius" in key or "stress" in key)) + 273.15
    with pytest.raises(simrel.InputError, match="in kelvin, but the plan's temperatures are in celsius"):
        simrel.fit(sheet, scenario=name)
    with pytest.raises(simrel.InputError, match="but the plan has celsius"):
        simrel.fit(sheet, scenario=name, stress_unit="kelvin")


def test_columns_may_be_renamed_but_not_swapped_or_dropped():
    sheet = simrel.sample("temperature-humidity")
    with pytest.raises(simrel.InputError, match="but the plan has"):
        simrel.fit(sheet, scenario="temperature-humidity", stress=["humidity", "temperature_celsius"])
    expected = simrel.fit(sheet, scenario="temperature-humidity").quantities
    sheet["rh"] = sheet.pop("humidity")
    assert (
        simrel.fit(sheet, scenario="temperature-humidity", stress=["temperature_celsius", "rh"]).quantities == expected
    )
    late = life_study(WEIBULL, {"units": 30, "entry_ages": 200})
    with pytest.raises(simrel.InputError, match="but the plan has entry"):
        simrel.fit(simrel.sample(late), scenario=late, entry="none")
