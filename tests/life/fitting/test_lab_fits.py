"""Fits with several stresses, steps, late entry and causes: known answers, saved scenarios, and bad input."""

from pathlib import Path

import numpy as np
import pytest

import simrel
from simrel.api.sources import Source
from simrel.engine.study import Block
from tests.life.life_study.scenarios import ARRHENIUS, CAUSES, LAB_TESTS, STEPS, life_study
from tests.support import command, shared_data

# The step-stress example of ReliaSoft's Accelerated Life Testing Reference.
VOLTS = {"stress": [2, 3, 4, 5, 6, 7], "until": [250, 350, 370, 380, 390, 400]}
VOLT_FAILURES = [280, 310, 330, 352, 360, 366, 371, 374, 378, 381, 385]
POWER = {"relation": "inverse-power", "use": 2}
TWO = {"stress": ["heat_celsius", "load"], "relation": ["arrhenius", "linear"], "use": [40, 0]}
HEAT = {"use": 40, "stress_unit": "celsius"}
OPTIONS = {
    "two stresses": TWO,
    "interaction": {**TWO, "interactions": ["load:heat_celsius"]},
    "steps": {"steps": STEPS, "relation": "arrhenius", **HEAT},
    "eyring steps": {"steps": STEPS, "relation": "eyring", "model": "lognormal", **HEAT},
    "late": {"entry": "entry"},
    "late inspected": {"entry": "entry"},
    "causes": {"cause": "cause"},
    "heated causes": {"cause": "cause", "relation": "arrhenius", "use": 40},
    "loglogistic": {"model": "loglogistic"},
    "normal": {"model": "normal"},
}
HEATED_CAUSES = {"causes": {name: cause | ARRHENIUS for name, cause in CAUSES["causes"].items()}}
TESTS = {
    **LAB_TESTS,
    "heated causes": (HEATED_CAUSES, {"stresses": [60, 90], "units": 60, "duration": 300}),
    "loglogistic": LAB_TESTS["clock"],
    "normal": ({"distribution": "normal", "mean": 90.0, "standard_deviation": 9.0}, {"units": 40, "duration": 95}),
}


def test_tantalum_capacitors():
    stresses = "--stress volts --relation inverse-power --use 35 --stress celsius --relation arrhenius --use 85"
    found = command("fit", shared_data("tantalum.csv"), *stresses.split(), "--quantities", "B0.1,B1", "--json").json
    figures = {name: each["estimate"] for name, each in (found["parameters"] | found["quantities"]).items()}
    expected = {"exponent": 20.094, "activation_energy": 0.3261, "shape": 1 / 2.33263, "B0.1": 1741.4, "B1": 3.7854e5}
    assert {name: figures[name] for name in expected} == pytest.approx(expected, rel=5e-5)
    assert (found["quantities"]["B0.1"]["se"], found["log_likelihood"]) == pytest.approx((1750.4, -539.628), rel=5e-5)


def test_voltage_steps():
    Path("steps.csv").write_text("stress,until\n" + "".join(f"{v},{t}\n" for v, t in zip(*VOLTS.values(), strict=True)))
    fit = simrel.fit(VOLT_FAILURES, steps="steps.csv", confidence=0.8, interval="wald", **POWER)
    life, found = fit.quantities["B10"], [fit.parameters[name].estimate for name in ("shape", "exponent")]
    assert [*found, fit.log_likelihood, life.estimate] == pytest.approx(
        [2.67829, 3.99847, -48.88882, 507.944], rel=3e-6
    )
    assert life.low == pytest.approx(300.5, abs=0.05)


def test_device_g():
    found = command("fit", shared_data("deviceg.csv"), "--cause", "mode", "--json").json
    lives = [
        found["causes"][name]["quantities"]["B10"][part] for name in ("Surge", "Wearout") for part in ("estimate", "se")
    ]
    assert lives == pytest.approx([15.710, 11.243, 202.600, 28.891], abs=1e-3)
    whole = [found["quantities"]["B50"], found["quantities"]["mean"], found["ignoring_causes"]["mean"]]
    assert [each["estimate"] for each in whole] == pytest.approx([203.06, 196.01, 251.33], abs=0.006)


@pytest.mark.parametrize("name", OPTIONS)
def test_a_sample_fits_as_the_study_did_and_its_saved_scenario_plans(name):
    options = OPTIONS[name]
    scenario = life_study(*TESTS[name], quantities=["B10"], fitted=options.get("model", "weibull"))
    (study,) = Source.of(scenario).job().studies
    study.prepare()
    outcomes = study.draw(Block(study.key, 7, 1))
    fit = simrel.fit(simrel.sample(scenario, replicate=7), save="pilot.toml", **options)
    life = fit.quantities["B10"]
    assert life.estimate == pytest.approx(outcomes["B10:mle"][0], rel=1e-5)
    assert life.low == pytest.approx(
        outcomes[f"B10:mle:{fit.figures['interval']}:low"][0], rel=1e-3, abs=6 * (life.low_se or 0)
    )
    as_planned = simrel.fit(simrel.sample(scenario, replicate=7), scenario=scenario).quantities["B10"]
    assert as_planned.to_dict() == pytest.approx(life.to_dict(), rel=1e-6)
    assert "B10" in str(fit)
    assert fit.plot().axes
    planned = simrel.plan("pilot.toml", replicates=10_000, overrides={"goal.quantities": ["B10"]})
    assert planned.verdict == "meets"
    assert planned.metric("true_value").estimate == pytest.approx(life.estimate, rel=1e-5)


@pytest.mark.parametrize("name", ["two stresses", "steps", "late", "normal"])
def test_the_bootstrap_is_near_the_likelihood_interval_in_a_large_sample(name):
    model, plan = TESTS[name]
    sheet = simrel.sample(life_study(model, plan | {"units": 10 * plan["units"]}))
    simulated, profiled = (
        simrel.fit(sheet, interval=interval, replicates=2000, **OPTIONS[name]).quantities["B10"]
        for interval in ("bootstrap", "likelihood")
    )
    assert abs(simulated.low - profiled.low) < 4 * simulated.low_se + 0.1 * profiled.se
    assert abs(simulated.high - profiled.high) < 4 * simulated.high_se + 0.1 * profiled.se


def test_causes_are_in_python_and_in_exports():
    data = {"time": [1, 2, 3, 4, 5, 6, 7], "mode": ["a", "B", "", "A", "b", "suspended", "a"]}
    fit = simrel.fit(data, cause="mode")
    assert {name: own.failures for name, own in fit.causes.items()} == {"B": 2, "a": 3}
    assert fit.export("csv").startswith("cause,name,")
    coded = {**data, "mode": ["c", "s", "0", "c", "s", "0", "c"]}
    for name, found in simrel.fit(coded, cause="mode", failed="c,s").quantities.items():
        assert found.to_dict() == pytest.approx(fit.quantities[name].to_dict(), rel=1e-6)


@pytest.mark.parametrize("word", ["end of test", "Taken out (still good)", "run-out", "not failed"])
def test_a_word_for_survivors_is_not_fitted_as_a_cause(word):
    data = {"time": [1, 2, 3, 4, 5, 6, 7, 8], "mode": ["a", "b", "a", "b", "a", "b", word, word]}
    try:
        assert simrel.fit(data, cause="mode").failures == 6
    except simrel.InputError as error:
        assert "mark a survivor" in str(error)  # noqa: PT017 (either outcome is right)
    assert simrel.fit(data, cause="mode", failed="a,b").failures == 6


def test_a_column_of_steps_is_not_fitted_as_steady_stresses():
    data = {"time": [5, 9, 14, 16, 21, 22], "step": [1, 1, 2, 2, 3, 3], "volts": [2, 2, 3, 3, 4, 4]}
    with pytest.raises(simrel.InputError, match=r"step-stress test.*`steps`"):
        simrel.fit(data, stress="volts", **POWER)


TIMES = {"time": [5.0, 8, 9, 14, 20, 21]}
TWO_COLUMNS = {"stress": ["a", "b"], "relation": ["linear", "inverse-power"], "use": [0, 1]}
SQUARE = {**TIMES, "a": [1, 1, 1, 2, 2, 2], "b": [1, 2, 1, 2, 1, 2]}


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ({**TIMES, "a": [1, 1, 2, 2, 3, 3], "b": [2, 2, 4, 4, 6, 6]}, TWO_COLUMNS, "confounded"),
        ({**TIMES, "a": [1, 1, 1, 2, 2, 2], "b": [2, 2, 2, 4, 4, 4]}, TWO_COLUMNS, "2 distinct combinations"),
        ({**SQUARE, "failed": [1, 1, 1, 0, 0, 0]}, TWO_COLUMNS, "cannot be told apart"),
        (SQUARE, TWO_COLUMNS | {"relation": "linear"}, "2 of `stress`, 1 of `relation`"),
        (SQUARE, TWO_COLUMNS | {"stress": ["a", "a"]}, "one column twice"),
        (SQUARE, TWO_COLUMNS | {"interactions": ["a:time"]}, "two different stress columns"),
        (SQUARE, TWO_COLUMNS | {"model": "wiener"}, "takes one"),
        (SQUARE, TWO_COLUMNS | {"model": "normal"}, "normal model cannot follow"),
        ([*VOLT_FAILURES, 401], {"steps": VOLTS, **POWER}, "row 12 fails at 401, after the last step ends at 400"),
        (VOLT_FAILURES, {"steps": VOLTS | {"until": VOLTS["until"][::-1]}, **POWER}, "out of order"),
        (VOLT_FAILURES, {"steps": VOLTS}, "needs a life-stress relation"),
        ([10, 20, 30, 50], {"steps": VOLTS, **POWER}, "at least two of them"),
        (VOLT_FAILURES, {"steps": VOLTS, "estimator": "rank-regression", **POWER}, "stay at one stress"),
        ({**TIMES, "age": [0, 0, 9, 0, 0, 0]}, {"time": "time", "entry": "age"}, "row 3.*must enter before it fails"),
        ({**TIMES, "entry": [0, 1, 4, 0, 0, 7]}, {}, "seems to hold the ages"),
        ({**TIMES, "mode": list("aaaaab")}, {"cause": "mode"}, "cause b: The shape cannot be estimated"),
        ({**TIMES, "mode": list("ababac")}, {"cause": "mode"}, "may be a cause or mark a survivor"),
        (
            {**TIMES, "mode": ["a", "b", "", "a", "b", "a"], "failed": np.ones(6)},
            {"cause": "mode"},
            "Give every failure a cause",
        ),
        ({**TIMES, "mode": list("ababab")}, {"cause": "mode", "interval": "likelihood"}, "wald intervals"),
    ],
)
def test_data_that_cannot_be_fitted_are_refused(data, options, message):
    with pytest.raises(simrel.InputError, match=message):
        simrel.fit(data, **options)


def test_late_entry_leaves_the_lower_limit_at_zero_just_where_a_falling_hazard_fits():
    scenario, seen = life_study(plan={"units": 40, "duration": 200, "entry_ages": [500, 900]}), set()
    for replicate in range(12):
        sheet = simrel.sample(scenario, replicate=replicate)
        try:
            fit = simrel.fit(sheet, entry="entry", interval="likelihood")
        except simrel.InputError:  # the likelihood of about one such test in 25 has no peak
            continue
        failed = sheet["time"][sheet["failed"] == 1]
        rate = len(failed) / np.log(sheet["time"] / sheet["entry"]).sum()  # of a hazard that is rate / t
        is_inside = 2 * (fit.log_likelihood - np.sum(np.log(rate / failed) - 1)) < 3.8415
        assert (fit.quantities["B10"].low == 0) == is_inside
        seen.add(is_inside)
    assert seen == {True, False}
    goal = {"quantities": ["B10"], "intervals": ["likelihood"], "precision_factor": 50}
    assert simrel.run(scenario | {"goal": goal}, replicates=500).metric("precision_factor").estimate == np.inf


def test_a_normal_mean_follows_a_linear_relation():
    data = {"time": [20, 22, 19, 12, 15, 11], "load": [1, 1, 1, 2, 2, 2]}
    fit = simrel.fit(data, model="normal", relation="linear", use=0)
    slope, intercept = np.polyfit(data["load"], data["time"], 1)
    assert [fit.parameters[name].estimate for name in ("slope", "mean")] == pytest.approx([slope, intercept])
    assert "\nmean = intercept + slope" in str(fit)
    assert (fit.scenario, len(fit.plot().axes)) == (None, 2)
