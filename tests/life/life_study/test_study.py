"""Life studies against exact laws, the reference figures, and fits to their own samples."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats

import simrel
from simrel.engine.job import Job
from simrel.engine.study import Block
from simrel.errors import InputError
from simrel.life.life_study.study import LifeStudy
from simrel.models.life import LifeData, Quantity, fit_life
from simrel.models.relations import Acceleration
from tests.life.life_study.scenarios import ARRHENIUS, TYPE_2, WEIBULL, life_study
from tests.support import ROOT, assert_within_error, command

LOGNORMAL = {"distribution": "lognormal", "mu": 7.0, "sigma": 0.5}
EXPONENTIAL = {"distribution": "exponential", "mean": 1000}
PLANS = [
    {"units": 15},
    TYPE_2,
    {"units": 20, "duration": 900},
    {"removals": [2, 0, 0, 3, 0, 1, 0, 2]},
    {"units": 20, "failures": 12, "duration": 1000},
    {"units": 20, "mean_withdrawal_time": 2000},
    {"units": 30, "inspection_times": [300, 600, 900, 1200]},
]


def run(scenario):
    return simrel.run(scenario, jobs=1).cells[0]


def named(cell, name):
    metrics = [metric for metric in cell.metrics if metric.name == name]
    assert metrics
    return metrics


def prepared(scenario):
    (study,) = Job.build(LifeStudy, scenario).studies
    study.prepare()
    return study


def test_the_shipped_type_2_study_matches_its_reference():
    cell = run(ROOT / "scenarios" / "weibull-type2-study.toml")
    assert_within_error(cell.metric("bias", quantity="shape", estimator="mle"), 0.4335, truth_se=0.0006)
    assert_within_error(cell.metric("rmse", quantity="shape", estimator="mle"), 0.954, truth_se=0.001)
    pivotal = [metric for metric in named(cell, "coverage") if metric.labels["interval"] == "pivotal"]
    assert len(pivotal) == 6
    for metric in pivotal:
        assert_within_error(metric, 0.90)
        assert metric.se > 1.05 * math.sqrt(0.09 / cell.replicates)  # the table's error is counted


@pytest.mark.parametrize(
    ("model", "plan", "quantities"),
    [
        (WEIBULL, {"removals": [4, 0, 0, 2, 0, 3]}, ["shape", "B1", "R(500)"]),
        (
            {**LOGNORMAL, **ARRHENIUS},
            {"stresses": [80, 120], "units": 8, "failures": [3, 6]},
            ["activation_energy", "B10"],
        ),
    ],
)
def test_pivotal_intervals_cover_at_their_level_under_every_estimator(model, plan, quantities):
    estimators = ["mle", "bias-corrected", "fixed-shape", "rank-regression"]
    cell = run(
        life_study(model, plan, quantities=quantities, estimators=estimators, intervals=["pivotal"], confidence=0.8)
    )
    for name, level in (("coverage", 0.8), ("lower_coverage", 0.9)):
        for metric in named(cell, name):
            assert_within_error(metric, level)


def test_exponential_figures_follow_the_gamma_law():
    cell = run(life_study(EXPONENTIAL, quantities=["mean"], intervals=["wald", "pivotal"], confidence=0.9))
    assert_within_error(cell.metric("bias"), 0.0)
    assert_within_error(cell.metric("rmse"), 1000 / math.sqrt(10))
    assert_within_error(cell.metric("duration"), 1000 * sum(1 / at_risk for at_risk in range(11, 21)))
    law, factor = stats.gamma(10, scale=0.1), math.exp(stats.norm.ppf(0.95) / math.sqrt(10))
    assert_within_error(cell.metric("coverage", interval="wald"), law.cdf(factor) - law.cdf(1 / factor))
    assert_within_error(cell.metric("width", interval="wald"), 1000 * (factor - 1 / factor))
    assert cell.metric("precision_factor", interval="wald").estimate == pytest.approx(factor, rel=1e-5)
    assert_within_error(cell.metric("width", interval="pivotal"), 1000 * (1 / law.ppf(0.05) - 1 / law.ppf(0.95)))
    assert_within_error(cell.metric("precision_factor", interval="pivotal"), math.sqrt(law.ppf(0.95) / law.ppf(0.05)))


def test_likelihood_coverage_of_a_lognormal_mu_follows_students_law():
    cell = run(life_study(LOGNORMAL, {"units": 5}, quantities=["mu"], intervals=["likelihood"]))
    reach = math.sqrt(4 * math.expm1(stats.chi2.ppf(0.95, 1) / 5))
    assert_within_error(cell.metric("coverage"), 1 - 2 * stats.t.sf(reach, 4))


def test_the_correction_removes_the_bias_of_the_shape_under_type_2():
    cell = run(life_study(quantities=["shape"], estimators=["bias-corrected"], replicates=100_000))
    assert_within_error(cell.metric("bias"), 0.0)


def test_the_correction_removes_most_of_the_bias_under_type_1():
    goal = {"quantities": ["shape"], "estimators": ["mle", "bias-corrected"], "resamples": 100, "intervals": []}
    plain, corrected = named(run(life_study(plan={"units": 20, "duration": 1000}, replicates=3000, **goal)), "bias")
    assert abs(corrected.estimate) < 4 * corrected.se < plain.estimate


BOOTSTRAP = {"intervals": ["bootstrap"], "resamples": 199, "confidence": 0.9}


@pytest.mark.parametrize("plan", [PLANS[1], PLANS[3]])
def test_the_bootstrap_is_exact_where_pivots_exist(plan):
    cell = run(life_study(plan=plan, replicates=2000, quantities=["shape", "B10", "R(300)"], **BOOTSTRAP))
    for metric in named(cell, "coverage"):
        assert_within_error(metric, 0.9)


@pytest.mark.parametrize("plan", [PLANS[2], *(pytest.param(plan, marks=pytest.mark.deep) for plan in PLANS[4:])])
def test_the_bootstrap_covers_in_large_tests_that_a_clock_censors(plan):
    larger = {key: 8 * value if key in ("units", "failures") else value for key, value in plan.items()}
    cell = run(life_study(plan=larger, replicates=1000, quantities=["shape", "B10", "mean"], **BOOTSTRAP))
    for metric in named(cell, "coverage"):
        assert_within_error(metric, 0.9)


def test_failed_fits_are_the_tests_with_too_few_failures():
    goal = {"estimators": ["mle", "rank-regression"], "quantities": ["B10"]}
    cell = run(life_study(plan={"units": 10, "duration": 400}, **goal))
    failures = stats.binom(10, -math.expm1(-0.16))
    assert_within_error(cell.metric("no_estimate", estimator="mle"), failures.cdf(0))
    assert_within_error(cell.metric("no_estimate", estimator="rank-regression"), failures.cdf(1))
    assert_within_error(cell.metric("failures"), failures.mean())
    assert cell.failed == round(cell.replicates * cell.metric("no_estimate", estimator="rank-regression").estimate)
    assert any("wild estimates" in note for note in cell.notes)
    assert not [metric for metric in cell.metrics if metric.name == "missing_intervals"]


def test_a_test_that_never_sees_a_failure_reports_no_figures():
    result = simrel.run(life_study(plan={"units": 5, "duration": 0.001}, replicates=64, relative_rmse=0.5), jobs=1)
    assert (result.cells[0].failed, result.cells[0].verdict) == (64, "fails")
    assert all(math.isnan(metric.estimate) for metric in named(result.cells[0], "bias"))
    assert "No test gave an estimate" in str(result)
    assert "too close" not in str(result)


def test_an_rmse_that_does_not_exist_cannot_meet_a_goal():
    cell = run(life_study(plan={"units": 3}, quantities=["shape"], intervals=[], relative_rmse=100))
    assert cell.metric("rmse").estimate < 200
    assert cell.verdict == "unresolved"


def test_a_wrong_model_has_the_bias_that_theory_gives():
    cell = run(life_study(plan={"units": 30}, fitted="exponential", quantities=["B10"]))
    law = stats.weibull_min(2, scale=1000)
    assert_within_error(cell.metric("bias"), -math.log(0.9) * law.mean() - law.ppf(0.1))
    assert any("exponential model is fitted" in note for note in cell.notes)


def test_a_fixed_shape_is_the_assumed_one():
    cell = run(
        life_study(plan={"units": 8}, estimators=["fixed-shape"], assumed_shape=1.0, quantities=["shape", "scale"])
    )
    assert (cell.metric("bias", quantity="shape").estimate, cell.metric("bias", quantity="shape").se) == (-1, 0)
    assert_within_error(cell.metric("bias", quantity="scale"), 1000 * (math.gamma(1.5) - 1))


@pytest.mark.parametrize("model", [WEIBULL, LOGNORMAL])
@pytest.mark.parametrize("plan", PLANS)
def test_a_replicate_is_the_fit_to_its_sample(model, plan):
    estimators = ["mle"] if "inspection_times" in plan else ["mle", "rank-regression"]
    model, plan = {**model, **ARRHENIUS, "relation": "eyring"}, {**plan, "stresses": [45, 55]}
    scenario = life_study(model, plan, quantities=["B10"], estimators=estimators)
    study = prepared(scenario)
    outcomes, sheet = study.draw(Block(study.key, 0, 64)), simrel.sample(scenario, replicate=37)
    if "time" in sheet:
        sheet.update(lower=sheet["time"], upper=np.where(sheet["failed"], sheet["time"], np.inf), count=1)
    term, offset = Acceleration("eyring", 40, "celsius").line([40, *sheet["stress_celsius"]])
    data = LifeData.of(sheet["lower"], sheet["upper"], count=sheet["count"], term=term[1:], offset=offset[1:])
    b10 = Quantity("life", 0.1, term[0], offset[0])
    for estimator in estimators:
        fit = fit_life(data, model["distribution"], estimator=estimator)
        assert outcomes[f"B10:{estimator}"][37] == pytest.approx(fit.value(b10), rel=1e-8)
    for method in ("wald", "likelihood"):
        limit = fit_life(data, model["distribution"]).interval(b10, method).low
        assert outcomes[f"B10:mle:{method}:low"][37] == pytest.approx(limit, rel=1e-5)


@pytest.mark.parametrize("plan", [PLANS[0], PLANS[1], PLANS[3]])
def test_the_weibull_shortcut_gives_the_replicates_of_the_full_path(plan):
    direct, full = (prepared(life_study(plan=plan, intervals=intervals)) for intervals in ([], ["wald"]))
    assert (direct.direct, full.direct) == (True, False)
    expected = full.draw(Block(3, 5, 500))
    for name, values in direct.draw(Block(3, 5, 500)).items():
        assert np.allclose(values, expected[name], rtol=1e-9), name


def test_a_replicate_does_not_depend_on_its_block_or_process():
    goal = {"estimators": ["mle", "bias-corrected"], "intervals": ["likelihood", "bootstrap"], "resamples": 100}
    study = prepared(life_study(plan={"units": 8, "duration": 600}, **goal))
    whole, part = study.draw(Block(3, 0, 64)), pickle.loads(pickle.dumps(study)).draw(Block(3, 21, 9))
    for name, values in part.items():
        np.testing.assert_array_equal(values, whole[name][21:30], name)


@pytest.mark.parametrize(("most", "verdict"), [(0.33, "meets"), (0.30, "fails")])
def test_the_verdict_follows_the_goal(most, verdict):
    assert run(life_study(EXPONENTIAL, quantities=["mean"], relative_rmse=most)).verdict == verdict


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (life_study({"shape": 2.0}), "model.scale is missing"),
        (life_study({**WEIBULL, "sigma": 1.0}), "model.sigma applies only where"),
        (life_study({**WEIBULL, "percentile": 10, "life": 5}), "either model.scale"),
        (life_study({**LOGNORMAL, "mu": 5000}), "not a time"),
        (life_study({**WEIBULL, **ARRHENIUS}), "plan.stresses is missing"),
        (life_study({**WEIBULL, "relation": "inverse-power", "use_stress": 1}), "model.exponent is missing"),
        (life_study(plan={"units": [5, 5]}), "plan.stresses too"),
        (life_study(plan={"units": 5, "failures": 6}), "cannot be above"),
        (life_study(plan={"units": 5, "failures": 1}), "cannot be estimated"),
        (life_study(plan={"units": 5, "censoring": "type-1"}), "plan.duration is missing"),
        (life_study(plan={**TYPE_2, "censoring": "type-2", "duration": 5}), "plan.duration applies only"),
        (life_study(plan={"units": 9, "removals": [1, 1]}), "use 4 units"),
        (life_study(plan={"units": 9, "inspection_times": [2, 1]}), "goes back from 2 to 1"),
        (life_study(plan=PLANS[2], intervals=["pivotal"]), "Type-I"),
        (life_study(plan=PLANS[6], estimators=["rank-regression"]), "exact failure times"),
        (life_study(plan={"units": 9, "failures": 2}, estimators=["bias-corrected"]), "no mean"),
        (life_study(estimators=["rank-regression"], intervals=["wald"]), "peak of the likelihood"),
        (life_study(quantities=["mean"], intervals=["pivotal"]), "no pivot"),
        (life_study(quantities=["shap"]), "Did you mean 'shape'"),
        (life_study(quantities=["B100"]), "below 100"),
        (life_study(LOGNORMAL, fitted="weibull", quantities=["shape"]), "no true value"),
        (life_study({"distribution": "loglogistic", "shape": 1, "scale": 1}, quantities=["mean"]), "infinite"),
        (life_study(quantities=["R(100)"], precision_factor=2), "goal.width"),
        (life_study(assumed_shape=2), "fixed-shape"),
    ],
)
def test_bad_input_names_its_cause(scenario, message):
    with pytest.raises(InputError, match=message):
        simrel.run(scenario)


@pytest.mark.parametrize("name", ["arrhenius-life-test", "wrong-life-model"])
def test_shipped_scenarios_print_and_plot(name):
    path = ROOT / "scenarios" / f"{name}.toml"
    finished = command("run", path, "--replicates", 500, "--jobs", 1)
    assert finished.status == 0
    assert "precision factor" in finished.out
    assert len(simrel.run(path, replicates=500, jobs=1).plot().axes) >= 4


@pytest.mark.parametrize(("unit", "stresses"), [("celsius", [45, 90]), ("kelvin", [45, 46]), ("fahrenheit", [45, 150])])
def test_fit_reads_a_sample_as_it_is_written(unit, stresses):
    model = {**WEIBULL, **ARRHENIUS, "stress_unit": unit, "use_stress": 45}
    columns = simrel.sample(life_study(model, {"stresses": stresses, "units": 400, "failure_fraction": 0.5}))
    energy = simrel.fit(columns, relation="arrhenius").to_dict()["parameters"]["activation_energy"]
    assert abs(energy["estimate"] - 0.5) < 4 * energy["se"] < 0.1


def test_a_target_error_stops_a_study_whose_table_is_less_precise_than_it():
    scenario = life_study(plan={"units": 2000}, replicates=10**6, quantities=["B10"], intervals=["pivotal"])
    (cell,) = simrel.run(scenario, target_se=0.003, jobs=1).cells
    assert 0.95 * 0.05 / 0.003**2 / 2 < cell.replicates < 20_000
    assert cell.metric("coverage").se > 0.003
