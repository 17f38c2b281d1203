"""Several stresses, steps, late entry and causes in a study: exact laws, and every route to one answer."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import simrel
from simrel.api.sources import Source
from simrel.engine.study import Block
from simrel.models.life import intervals
from simrel.models.life.samples import maximum_likelihood
from tests.life.life_study.scenarios import (
    ARRHENIUS,
    CAUSES,
    CORNERS,
    LAB_TESTS,
    STEPS,
    TWO_STRESSES,
    WEIBULL,
    life_study,
    linear,
)
from tests.support import assert_within_error

RARE = 1e-4


def prepared(scenario):
    (study,) = Source.of(scenario).job().studies
    study.prepare()
    return study


def speed_up(celsius):
    return math.exp(0.5 / 8.617333262e-5 * (1 / 313.15 - 1 / (celsius + 273.15)))


def test_step_lives_follow_their_cumulative_exposure():
    sheet = simrel.sample(life_study({**WEIBULL, **ARRHENIUS}, {"units": 40_000, "steps": STEPS}))
    exposure = np.interp(
        sheet["time"], [0, 150, 200, 220], np.cumsum([0, 150 * speed_up(60), 50 * speed_up(80), 20 * speed_up(100)])
    )
    shares = stats.weibull_min.cdf(exposure, 2, scale=1000)
    assert stats.kstest(shares[sheet["failed"] == 1] / shares.max(), "uniform").pvalue > RARE
    assert stats.binomtest(sheet["failed"].sum(), 40_000, shares.max()).pvalue > RARE


def test_each_of_two_stresses_and_their_product_moves_life():
    model = {**TWO_STRESSES, "interactions": {"load": {"heat": 0.05}}}
    sheet = simrel.sample(life_study(model, {"stresses": CORNERS, "units": 5000}))
    factor = np.array([speed_up(heat) for heat in sheet["heat_celsius"]])
    scale = 1000 / factor * np.exp(-0.5 * sheet["load"] - 0.05 * sheet["load"] * np.log(factor) / 0.5)
    assert stats.kstest(sheet["time"] / scale, stats.weibull_min(2).cdf).pvalue > RARE


def test_units_that_enter_late_have_survived_to_their_age():
    sheet = simrel.sample(life_study(WEIBULL, {"units": 30_000, "entry_ages": [0, 1500]}))
    assert np.unique(sheet["entry"], return_counts=True)[1].tolist() == [15_000, 15_000]
    assert stats.kstest((sheet["time"] ** 2 - sheet["entry"] ** 2) / 1e6, "expon").pvalue > RARE


def test_causes_are_those_of_the_first_of_two_lives():
    sheet = simrel.sample(life_study(CAUSES, {"units": 30_000}))
    early, worn = stats.weibull_min(0.8, scale=3000), stats.weibull_min(4, scale=1000)
    lives = np.array([law.rvs(30_000, random_state=seed) for seed, law in enumerate((early, worn))])
    assert stats.kstest(sheet["time"], lambda time: 1 - early.sf(time) * worn.sf(time)).pvalue > RARE
    share = integrate.quad(lambda time: early.pdf(time) * worn.sf(time), 0, 4000)[0]
    assert stats.binomtest(np.sum(sheet["cause"] == "early"), 30_000, share).pvalue > RARE
    assert stats.ks_2samp(sheet["time"][sheet["cause"] == "early"], lives[0, lives[0] < lives[1]]).pvalue > RARE


@pytest.mark.parametrize("name", [name for name in LAB_TESTS if name != "causes"])
def test_the_quick_paths_give_the_general_fit(name):
    (analysis,) = prepared(life_study(*LAB_TESTS[name], quantities=["B10"])).analyses
    tests, estimand = analysis.tests, analysis.estimands["B10"]
    samples, totals = tests.draw(5, 3, 2000)
    general = maximum_likelihood(samples, tests.family)
    plain = tests.fits(5, 3, 2000)
    targets = [(estimand.target, False), (estimand.target, True)]
    full = tests.fits(5, 3, 2000, covariance=True, targets=targets, root=intervals.normal_point(0.9))
    np.testing.assert_allclose(plain.fits.line.rows, general.line.rows, rtol=1e-8, atol=1e-8)
    np.testing.assert_allclose(full.fits.rows[:, :2000], general.rows[:, :2000], rtol=1e-4, atol=1e-6)
    for limits, modified in zip(full.limits, (False, True), strict=True):
        stored = intervals.likelihood_limits(samples, general, estimand, 0.9, modified=modified)
        np.testing.assert_allclose(limits, stored, rtol=1e-3 * modified, atol=1e-5)
    np.testing.assert_array_equal(plain.totals.failures, totals.failures)
    np.testing.assert_allclose(plain.totals.durations, totals.durations, rtol=1e-12)


def test_the_quick_weibull_path_has_no_estimate_where_the_general_one_has_none():
    tests = prepared(life_study(WEIBULL, {"units": 4, "duration": 600, "failures": 1})).analyses[0].tests
    few = prepared(life_study(WEIBULL, {"units": 4, "duration": 600})).analyses[0].tests
    for each in (tests, few):
        general = maximum_likelihood(each.draw(1, 0, 4000)[0], each.family).line.rows
        for covariance in (False, True):
            quick = each.fits(1, 0, 4000, covariance=covariance).fits.line.rows
            np.testing.assert_allclose(quick, general, rtol=1e-6, atol=1e-6)
    assert 0 < np.isnan(general[0]).mean() < 1


@pytest.mark.parametrize("name", LAB_TESTS)
def test_a_replicate_does_not_depend_on_its_neighbours(name):
    study = prepared(life_study(*LAB_TESTS[name], quantities=["B10"]))
    whole, part = study.draw(Block(3, 0, 96)), study.draw(Block(3, 45, 9))
    for key, values in part.items():
        np.testing.assert_allclose(values * 1.0, whole[key][45:54] * 1.0, rtol=1e-10)


@pytest.mark.parametrize("name", LAB_TESTS)
def test_a_large_test_has_the_error_that_theory_gives_and_its_intervals_cover(name):
    model, plan = LAB_TESTS[name]
    large = plan | {key: 40 * plan[key] for key in ("units", "failures") if key in plan}
    scenario = life_study(model, large, 3000, quantities=["B10"], total_units=10_000)
    (cell,) = simrel.run(scenario).cells
    assert_within_error(cell.metric("log_rmse"), cell.metric("large_sample_se").estimate)
    assert_within_error(
        cell.metric("failures"), sum(m.estimate for m in cell.metrics if m.name == "level_failures"), truth_se=1e-9
    )
    for coverage in (m for m in cell.metrics if m.name == "coverage" and m.labels["estimator"] == "mle"):
        assert_within_error(coverage, 0.95)


@pytest.mark.parametrize(
    ("model", "fitted"),
    [
        ({"distribution": "loglogistic", "shape": 3.0, "scale": 50.0}, "loglogistic"),
        ({"distribution": "normal", "mean": 100.0, "standard_deviation": 10.0}, "normal"),
    ],
)
def test_the_new_families_have_exact_pivotal_intervals_and_their_large_sample_error(model, fitted):
    goal = {
        "fitted": fitted,
        "quantities": ["B10", "R(90)"],
        "estimators": ["mle", "bias-corrected", "rank-regression"],
    }
    (cell,) = simrel.run(life_study(model, {"units": 12, "failures": 8}, intervals=["pivotal"], **goal)).cells
    coverages = [metric for metric in cell.metrics if metric.name == "coverage"]
    assert len(coverages) == 6
    for coverage in coverages:
        assert_within_error(coverage, 0.95)
    large = life_study(
        model, {"units": 2000, "duration": 95}, 3000, fitted=fitted, quantities=["B10"], total_units=2000
    )
    (cell,) = simrel.run(large).cells
    assert_within_error(
        cell.metric("rmse" if fitted == "normal" else "log_rmse"), cell.metric("large_sample_se").estimate
    )


def test_pivots_are_exact_with_two_stresses():
    plan = {"stresses": CORNERS, "units": 5, "failures": 3}
    goal = {"quantities": ["B10", "slope"], "intervals": ["pivotal"], "estimators": ["mle", "rank-regression"]}
    (cell,) = simrel.run(life_study(TWO_STRESSES, plan, **goal)).cells
    for quantity in goal["quantities"]:
        for estimator in goal["estimators"]:
            assert_within_error(cell.metric("coverage", quantity=quantity, estimator=estimator), 0.95)


@pytest.mark.parametrize("name", ["steps", "late"])
def test_the_bootstrap_covers(name):
    model, plan = LAB_TESTS[name]
    scenario = life_study(model, plan | {"units": 300}, 400, quantities=["B10"], intervals=["bootstrap"], resamples=199)
    assert_within_error(simrel.run(scenario, jobs=1).metric("coverage"), 0.95)


def test_ignoring_the_causes_is_biased_and_fitting_them_is_not():
    (cell,) = simrel.run(
        life_study(CAUSES, {"units": 2000, "duration": 1000}, 1000, quantities=["mean", "R(500)"])
    ).cells
    assert cell.metric("true_value", quantity="R(500)").estimate == pytest.approx(math.exp(-((1 / 6) ** 0.8) - 0.5**4))
    for quantity in ("mean", "R(500)"):
        for labels in ({"quantity": quantity, "interval": name} for name in ("wald", "modified-likelihood")):
            assert_within_error(cell.metric("coverage", estimator="mle", **labels), 0.95)
            assert cell.metric("coverage", estimator="ignoring-causes", **labels).high < 0.5


def test_each_level_s_failures_and_chance_of_none_are_exact():
    plan = {"stresses": [40, 80], "units": [10, 4], "duration": 200}
    result = simrel.run(life_study({**WEIBULL, **ARRHENIUS}, plan, 100))
    assert result.metric("level_failures", level=1).estimate == pytest.approx(10 * -math.expm1(-0.04))
    assert result.metric("level_without_failures", level=1).estimate == pytest.approx(math.exp(-0.4))
    assert (result.metric("level_units", level=2).estimate, result.metric("units").estimate) == (4, 14)
    assert "chance of none" in str(result)


def test_a_clock_gives_an_exact_cost_and_failures_a_simulated_one():
    costs = {"per_unit": 10, "per_time": 1, "per_group_time": 2, "per_unit_time": 0.1}
    timed = life_study(
        {**WEIBULL, **ARRHENIUS}, {"stresses": [60, 80], "units": [10, 4], "duration": [300, 100]}, 100, budget=1500
    )
    result = simrel.run(timed | {"costs": costs})
    assert (result.metric("cost").estimate, result.verdict) == (140 + 300 + 800 + 340, "fails")
    counted = life_study({"distribution": "exponential", "mean": 100}, {"units": 2, "failures": 1})
    assert_within_error(simrel.run(counted | {"costs": costs}).metric("cost"), 20 + 50 * 3.2)


HEATED = {**WEIBULL, **ARRHENIUS}
ON_A_LINE = [{"heat": heat, "load": heat / 30} for heat in (60, 75, 90)]


@pytest.mark.parametrize(
    ("model", "plan", "goal", "message"),
    [
        (TWO_STRESSES, {"stresses": ON_A_LINE}, {}, "confounded"),
        (TWO_STRESSES, {"stresses": CORNERS[1:3]}, {}, "2 distinct combinations, and the model's 2 slopes need 3"),
        (TWO_STRESSES, {"stresses": CORNERS[:2]}, {}, "one value of heat"),
        (LAB_TESTS["interaction"][0], {"stresses": CORNERS[:3]}, {}, "3 slopes need 4"),
        (TWO_STRESSES, {"stresses": [60, 90]}, {}, "exactly the names of model.stresses: heat, load"),
        (HEATED, {"stresses": CORNERS}, {}, "takes a table only where"),
        (TWO_STRESSES | {"interactions": {"heat": {"lod": 1}}}, {"stresses": CORNERS}, {}, "'lod', which is not one"),
        (TWO_STRESSES | {"interactions": {"heat": {"heat": 1}}}, {"stresses": CORNERS}, {}, "each pair of different"),
        (TWO_STRESSES | ARRHENIUS, {"stresses": CORNERS}, {}, "not both"),
        (WEIBULL | {"stresses": {str(i): linear(1) for i in range(7)}}, {}, {}, "model.stresses.*at most 6"),
        (HEATED, {"steps": STEPS[::-1]}, {}, "out of order: step 2 ends at 200"),
        (HEATED, {"steps": STEPS[:1]}, {}, "two different stresses"),
        (HEATED, {"steps": STEPS, "duration": 5}, {}, "ends the test at the last step"),
        (HEATED, {"steps": [{"stress": 60, "untill": 5}]}, {}, r"plan.steps\[1\].untill is not a known key"),
        (WEIBULL, {"steps": STEPS}, {}, "plan.steps needs model.relation"),
        (TWO_STRESSES, {"steps": STEPS}, {}, "takes one stress"),
        (HEATED, {"steps": STEPS}, {"estimators": ["rank-regression"]}, "stay at one stress"),
        (HEATED, {"steps": STEPS}, {"intervals": ["pivotal"]}, "exact only"),
        (WEIBULL, {"entry_ages": 9000}, {}, "one unit in a million"),
        (WEIBULL, {"entry_ages": [1, 2], "failures": 5}, {}, "takes one age"),
        (CAUSES | WEIBULL, {}, {}, "each with its own distribution"),
        (
            {"causes": {"a": HEATED, "b": WEIBULL}},
            {"stresses": [60, 80]},
            {},
            "model.causes.b must have the same stresses",
        ),
        (CAUSES, {}, {"intervals": ["likelihood"]}, "wald intervals"),
        (HEATED, {"stresses": [60, 80]}, {"fitted": "normal"}, "cannot be normal"),
        (HEATED, {}, {"stress_range": [60, 80]}, "plan.stresses is missing. Give it, or let `simrel plan`"),
        (WEIBULL, {}, {"budget": 5}, r"needs a \[costs\] table"),
    ],
)
def test_a_test_that_cannot_be_run_is_refused(model, plan, goal, message):
    with pytest.raises(simrel.InputError, match=message):
        simrel.run(life_study(model, {"units": 20, **plan}, **goal))


def test_a_small_step_test_is_fitted_as_real_data_are_though_it_may_have_two_peaks():
    tests = prepared(life_study(HEATED, {"units": 12, "steps": STEPS})).analyses[0].tests
    general = maximum_likelihood(tests.draw(1, 0, 4000)[0], tests.family)
    np.testing.assert_allclose(tests.fits(1, 0, 4000).fits.log_likelihood, general.log_likelihood, atol=1e-8)
