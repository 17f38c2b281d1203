"""Pilot data become a scenario that runs, and whose own simulated data fit back to it."""

import tomllib
from pathlib import Path

import numpy as np
import pytest

import simrel
from tests.support import command

TYPE_2 = [90, 140, 210, 330, 480, "480+", "480+"]
INSPECTED = {"lower": [0, 10, 20, 30], "upper": [10, 20, 30, None], "count": [4, 7, 5, 6]}
DESIGNS = {
    "design": ["old"] * 8 + ["new"] * 8,
    "volts": [30, 30, 30, 30, 40, 40, 40, 40] * 2,
    "time": [500, 800, 1000, "1000+", 90, 130, 210, "210+", 900, 1400, 2100, "2100+", 150, 260, 330, "330+"],
}
POWER = {"relation": "inverse-power", "use": 20}


def saved(data, **options):
    result = simrel.fit(data, save="pilot.toml", **options)
    return result, tomllib.loads(Path("pilot.toml").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("data", "options", "plan"),
    [
        (TYPE_2[:5], {"model": "lognormal"}, {"units": 5, "censoring": "complete"}),
        (TYPE_2, {"shape": 2}, {"units": 7, "censoring": "type-2", "failures": 5}),
        ([*TYPE_2, "600+"], {"model": "exponential"}, {"units": 8, "censoring": "type-1", "duration": 600}),
        (
            [*TYPE_2, "600+"],
            {"estimator": "rank-regression", "replicates": 200, "quantities": ["B1", "mean"]},
            {"units": 8, "censoring": "type-1", "duration": 600},
        ),
        (INSPECTED, {}, {"units": 22, "censoring": "interval", "inspection_times": [10, 20, 30]}),
        (
            DESIGNS,
            {**POWER, "where": "design=old"},
            {"stresses": [30, 40], "units": [4, 4], "censoring": "type-2", "failures": [3, 3]},
        ),
    ],
)
def test_one_sample_becomes_a_life_study_that_runs(data, options, plan):
    result, scenario = saved(data, **options)
    assert (scenario["kind"], scenario["plan"]) == ("life-study", plan)
    for name in result.parameters.keys() - {"intercept"}:
        assert scenario["model"][name] == pytest.approx(result.parameters[name].estimate, 1e-6)
    assert command("run", "pilot.toml", "--replicates", 200, "--json").json["cells"][0]["replicates"] == 200


def test_simulated_data_fit_back_to_the_saved_values():
    _, scenario = saved(DESIGNS, **POWER, where="design=old")
    larger = ["--set", "plan.units=2000", "--set", "plan.failures=1500"]
    assert command("sample", "pilot.toml", *larger, "-o", "large.csv").status == 0
    refit = simrel.fit("large.csv", **POWER).parameters
    for name in ("shape", "scale", "exponent"):
        assert abs(refit[name].estimate - scenario["model"][name]) < 4 * refit[name].se


@pytest.mark.parametrize("model", ["weibull", "exponential", pytest.param("lognormal", marks=pytest.mark.deep)])
def test_groups_at_several_stresses_become_a_selection_that_can_be_planned(model):
    result, scenario = saved(DESIGNS, **POWER, model=model, mission_time=1000)
    assert (scenario["kind"], scenario["model"]["designs"]) == ("alt-selection", ["new", "old"])
    assert scenario["plan"].get("estimator") == (
        None if "mean" in result.groups["new"].parameters else "separate-shapes"
    )
    location = next(name for name in ("scale", "mu", "mean") if name in result.groups["new"].parameters)
    scales = [result.groups[name].parameters[location].estimate for name in ("new", "old")]
    assert scenario["model"]["scale_at_use_stress"] == pytest.approx(np.exp(scales) if location == "mu" else scales)
    assert simrel.run("pilot.toml", replicates=200).cells[0].plan["failures"] == [3, 3]
    assert sum(simrel.plan("pilot.toml", method="approximate", replicates=200).cells[0].plan["units"]) > 8


def test_a_fit_that_makes_no_valid_scenario_is_not_saved():
    many_levels = {"stress": np.arange(1, 91), "time": 1000 / np.arange(1, 91) * np.tile([0.5, 1, 2], 30)}
    with pytest.raises(simrel.InputError, match=r"no valid scenario.*plan.stresses"):
        saved(many_levels, relation="inverse-power", use=1)
    assert not Path("pilot.toml").exists()
