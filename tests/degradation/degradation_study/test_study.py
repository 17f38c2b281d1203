import h5py
import numpy as np
import pytest
from scipy import stats

import simrel
from simrel.degradation.fitting.planning_values import scenario_document
from simrel.degradation.paths.observed import Paths, fit_paths
from simrel.errors import InputError
from simrel.models.relations import Acceleration
from tests.support import assert_within_error, command

WIENER = {
    "kind": "degradation-study",
    "model": {"process": "wiener", "drift": 1.0, "diffusion": 0.5, "threshold": 20.0},
    "plan": {"units": 5, "interval": 2.0, "inspections": 8},
    "goal": {"quantities": ["drift"], "random_drift": False, "intervals": []},
}
PLATEAU = {"process": "general-path", "path": "plateau", "rate": 1.0, "limit": 3.0, "threshold": 1.0}


def cell_of(overrides, replicates=20_000):
    return simrel.run(WIENER, overrides=overrides, replicates=replicates, jobs=1).cells[0]


def paths_of(columns):
    units = np.unique(columns["unit"])
    times, readings = ([columns[name][columns["unit"] == unit] for unit in units] for name in ("time", "value"))
    stresses = [columns["celsius"][columns["unit"] == unit][0] for unit in units] if "celsius" in columns else None
    return Paths([str(unit) for unit in units], times, readings, stresses)


def test_the_figures_of_a_plain_wiener_test_match_their_exact_values():
    cell = cell_of({"goal.quantities": ["drift", "diffusion"], "goal.intervals": ["bootstrap"]})
    deviation, freedom = (0.5 / 80) ** 0.5, 39
    assert_within_error(cell.metric("bias", quantity="drift"), 0.0)
    assert_within_error(cell.metric("rmse", quantity="drift"), deviation)
    assert_within_error(cell.metric("relative_error", quantity="drift"), stats.norm.ppf(0.95) * deviation)
    assert_within_error(cell.metric("rmse", quantity="diffusion"), 0.5 * (2 / freedom) ** 0.5)
    # The limits are the 10th and 190th of 199 resamples, whose levels follow a beta law.
    levels = stats.beta(10, 190).ppf((np.arange(500) + 0.5) / 500)
    tail = stats.t(freedom).cdf(stats.norm.ppf(levels)).mean()
    assert_within_error(cell.metric("coverage", quantity="drift"), 1 - 2 * tail)
    mean_ratio = stats.chi(freedom).mean() / freedom**0.5
    assert_within_error(
        cell.metric("width", quantity="drift"), -2 * stats.norm.ppf(levels).mean() * deviation * mean_ratio
    )
    assert_within_error(cell.metric("failures"), 5 * stats.invgauss(20 / 800, scale=800).cdf(16))


def test_ignoring_measurement_error_inflates_the_diffusion_by_the_known_amount():
    overrides = {"goal.quantities": ["diffusion"], "goal.estimators": ["wiener"], "goal.random_drift": True}
    # The error adds 2 to each of 8 increments' variance, and the unit's own slope takes back 2/8 of that sum.
    assert_within_error(cell_of({"model.error_variance": 1.0, **overrides}).metric("bias"), (16 - 2 / 8) / 7 / 2)


def test_tests_with_no_estimate_are_counted_and_count_as_misses():
    cell = cell_of({"goal.estimators": ["gamma"], "goal.precision": 0.5, "goal.intervals": ["bootstrap"]}, 4000)
    assert_within_error(cell.metric("no_estimate"), 1 - stats.norm.cdf(2.0) ** 40)
    assert cell.failed == round(4000 * cell.metric("no_estimate").estimate)
    assert cell.metric("coverage").high < 0.5
    assert (cell.metric("relative_error").estimate, cell.verdict) == (np.inf, "fails")


@pytest.mark.parametrize(
    ("overrides", "verdict"),
    [
        ({"goal.precision": 0.15}, "meets"),
        ({"goal.precision": 0.11}, "fails"),
        ({"goal.budget": 5 * 10 + 45 * 2 + 9 * 3 + 16 * 4}, "meets"),
        ({"goal.budget": 230}, "fails"),
        ({"goal.duration": 15}, "fails"),
        ({}, None),
    ],
)
def test_the_verdict(overrides, verdict):
    costs = {"unit": 10, "measurement": 2, "inspection": 3, "time": 4}
    assert cell_of({"costs": costs, **overrides}, 4000).verdict == verdict


def test_a_sample_fitted_as_real_data_gives_the_studys_own_estimate(tmp_path):
    overrides = {"goal.fitted_path": "first-order", "goal.intervals": ["bootstrap"], "goal.resamples": 19}
    simrel.run("reaction-study", overrides={**overrides, "run.keep_replicates": True}, replicates=40, output="a.h5")
    columns = simrel.sample("reaction-study", overrides=overrides, replicate=35)
    heat = Acceleration("arrhenius", 50.0, "celsius")
    fit = fit_paths(paths_of(columns), "general-path", path="first-order", threshold=10.0, acceleration=heat)
    with h5py.File(tmp_path / "a.h5") as file:
        assert fit.population.quantile(0.1) == pytest.approx(file["replicates/0/general-path:B10"][35], rel=1e-3)

    saved = simrel.run(scenario_document(fit), overrides={"goal.intervals": []}, replicates=32).cells[0]
    assert saved.plan == {"units": [12, 6, 6], "stresses": [100, 115, 130], "interval": 400, "inspections": 10}
    assert saved.metric("true_value").estimate == pytest.approx(fit.population.quantile(0.1))


@pytest.mark.parametrize("model", ["wiener", "wiener-error", "gamma", "inverse-gaussian", "general-path"])
def test_every_fit_can_be_saved_and_run(model):
    fit = fit_paths(paths_of(simrel.sample("wear-plan")), model, threshold=2.0)
    cell = simrel.run(scenario_document(fit), replicates=20).cells[0]
    assert cell.metric("true_value").estimate == pytest.approx(fit.population.quantile(0.1))
    assert cell.metric("bias").labels["estimator"] == model


def test_a_hard_failure_shortens_the_sample():
    columns = simrel.sample(WIENER, overrides={"model.failure": "hard", "model.threshold": 9.0})
    assert columns["value"].max() < 9
    assert 5 < len(columns["value"]) < 35


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"model.threshold": -1}, r"model.threshold \(-1\) is on the wrong side of model.start"),
        ({"model.direction": "falling"}, "wrong side of model.start .* falling"),
        ({"plan": {"units": 3, "times": [0, 1, 1, 2]}}, "plan.inspection_times repeats 1"),
        ({"plan": {"units": 3, "times": [4]}}, "plan.times"),
        ({"plan.times": [0, 1]}, "not both"),
        ({"plan.inspections": 1, "goal.random_drift": True}, "plan.inspections gives each unit 2 readings"),
        ({"plan.units": 100_000}, "900,000 readings"),
        ({"plan.units": [3, 4]}, "plan.units must be one count"),
        ({"plan.stresses": [1, 2]}, "plan.stresses needs model.relation"),
        ({"model.rate": 2}, "model.rate applies only where model.process is general-path"),
        ({"model.process": "general-path"}, "model.drift applies only where model.process is wiener or gamma"),
        ({"model.activation_energy": 1}, "model.activation_energy needs model.relation"),
        ({"model.relation": "arrhenius"}, "model.use_stress is missing"),
        ({"goal.quantities": ["drfit"]}, "Did you mean 'drift'"),
        ({"goal.quantities": ["mttf"]}, "no mean life"),
        ({"goal.quantities": ["reliability"]}, "Did you mean .R.500"),
        ({"goal.estimators": ["general-path"]}, "none of goal.estimators estimates"),
        ({"goal.quantities": ["B99"], "model.drift_sd": 1}, "B99, which does not exist"),
        ({"goal.estimators": ["general-path"], "goal.fitted_path": "paris"}, "goal.fitted_path cannot be fitted"),
        ({"model": {**PLATEAU, "correlations": {"rate": {"power": 0.5}}}}, "model.correlations.rate.power must name"),
        ({"model": {**PLATEAU, "correlations": {"rate": {"start": 1, "limit": 1}}}}, "cannot all hold at once"),
        (
            {"model": {**PLATEAU, "power_spread": 0.1}},
            "model.power_spread applies only where model.path is power or paris",
        ),
        ({"goal.budget": 10}, r"needs a \[costs\]"),
    ],
)
def test_bad_scenarios_name_their_key(overrides, message):
    with pytest.raises(InputError, match=message):
        cell_of(overrides)


def test_a_run_prints_and_stores():
    shown = command("run", "wiener-study", "--replicates", 100, "-o", "a.h5", "--jobs", 1)
    assert "B10, truly" in shown.out
    assert max(map(len, shown.out.splitlines())) <= 80
    metrics = command("show", "a.h5", "--json").json["cells"][0]["metrics"]
    assert {"bias", "rmse", "coverage", "width"} <= {metric["name"] for metric in metrics}


@pytest.mark.deep
@pytest.mark.parametrize("scenario", ["wiener-study", "reaction-study"])
def test_a_report_has_the_paths_and_the_errors(scenario, tmp_path):
    command("run", scenario, "--replicates", 100, "-o", "a.h5", "--jobs", 1)
    assert command("report", "a.h5", "-o", "a.html").status == 0
    page = (tmp_path / "a.html").read_text()
    assert "One simulated test" in page
    assert "B10: bias" in page
