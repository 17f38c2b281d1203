import math

import numpy as np
import pytest
from scipy import stats

import simrel
from simrel.api.sources import Source
from simrel.engine.study import Block
from simrel.errors import InputError
from simrel.life.alt_selection.formulas import exact_pcs
from simrel.life.alt_selection.stopping import expected_failure_time
from simrel.models.life_law import LOGNORMAL, WEIBULL
from tests.life.alt_selection import naive
from tests.support import assert_within_error, command

TSENG_SCALES = np.array([[82.51, 1.5886], *[[57.68, 1.6136]] * 3])
TYPE_ONE = {"plan.censoring": "type-1", "plan.failures": None}


def cell_of(name="alt-selection", replicates=40_000, **changes):
    overrides = {key.replace("__", "."): value for key, value in changes.items()}
    (cell,) = simrel.run(name, overrides={"sweep": None, **overrides}, replicates=replicates, jobs=1).cells
    return cell


def pcs(cell, name="pcs", configuration="least-favourable"):
    return cell.metric(name, configuration=configuration)


def assert_share(metric, hits):
    assert_within_error(metric, hits.mean(), truth_se=hits.std() / math.sqrt(len(hits)))


@pytest.mark.parametrize(
    ("name", "reference", "se"), [("alt-selection", 0.8999, 0.0002), ("alt-selection-type1", 0.8998, 0.0003)]
)
def test_tsengs_plans_give_the_reference_pcs(name, reference, se):
    assert_within_error(pcs(cell_of(name, 300_000)), reference, truth_se=se)


def test_a_wide_shape_prior_gives_the_reference_for_both_notions_of_best():
    cell = cell_of("alt-shape-robustness")
    assert_within_error(pcs(cell, "nominal_pcs"), 0.884, truth_se=0.0005)
    assert_within_error(pcs(cell), 0.49, truth_se=0.002)
    assert cell.verdict == "fails"


@pytest.mark.parametrize(
    ("failures", "low_stress", "gaps"),
    [((43, 22), 0.5, [0.917] * 3), ((1, 1), 0.7, [2.0]), ((5, 2), 0.2, [1.0, 4.0, 500.0]), ((900, 7), 1.0, [0.05])],
)
def test_the_exact_pcs_equals_direct_integration(failures, low_stress, gaps):
    found = exact_pcs(failures, np.array([1 / low_stress, 1 - 1 / low_stress]), np.array([0.0, *gaps]))
    assert found == pytest.approx(naive.exact_pcs(failures, low_stress, gaps), abs=1e-6)


@pytest.mark.parametrize("method", ["auto", "lifetimes"])
def test_both_routes_follow_the_exact_law_with_unequal_shapes_and_a_tie(method):
    cell = cell_of(
        model__shape=[0.8, 1.25, 2.0, 3.0],
        model__reliability=[0.99, 0.999, 0.999, 0.997],
        goal__indifference=1.5,
        plan__failures=[6, 3],
        run__method=method,
    )
    for configuration in ("planning", "least-favourable"):
        assert_within_error(pcs(cell, "pcs", configuration), pcs(cell, "exact_pcs", configuration).estimate)


def test_the_two_routes_make_the_same_type_one_decisions():
    studies = [
        Source.of("alt-selection-type1").changed({"run.method": method, "plan.units": [3, 2]}).only_study("test")
        for method in ("auto", "lifetimes")
    ]
    quick, full = (study.draw(Block(5, 0, 3000)) for study in studies)
    assert quick["failed"].any()
    np.testing.assert_array_equal(quick["planning"], full["planning"])


def test_type_one_with_cells_that_never_fail_agrees_with_the_twin():
    cell = cell_of(**TYPE_ONE, plan__units=[8, 5], plan__duration=[40, 1.0])
    shapes = np.full((40_000, 4), 1.25)
    chosen = naive.selected_designs(
        np.random.default_rng(1), TSENG_SCALES, shapes, 1.25, [8, 5], 17.0669, stops=[40, 1]
    )
    for name, hits in (("pcs", chosen == 0), ("incorrect_selection", chosen > 0), ("no_decision", chosen < 0)):
        assert_share(pcs(cell, name), hits)
    assert cell.failed == round(pcs(cell, "no_decision").estimate * cell.replicates) > 0


def test_a_skewed_shape_prior_agrees_with_the_twin():
    prior = {"distribution": "beta", "within": 0.25, "shapes": [3, 7]}
    cell = cell_of(model__priors__shape=prior, plan__units=[12, 8], plan__failures=[9, 5])
    rng = np.random.default_rng(2)
    shapes = 1.25 * (0.75 + 0.5 * rng.beta(3, 7, (30_000, 4)))
    chosen = naive.selected_designs(rng, TSENG_SCALES, shapes, 1.25, [12, 8], 17.0669, failures=[9, 5])
    truly_best = (shapes * np.log(17.0669 * TSENG_SCALES[:, 1] / TSENG_SCALES[:, 0] ** 2)).argmin(1)
    assert_share(pcs(cell, "nominal_pcs"), chosen == 0)
    assert_share(pcs(cell), chosen == truly_best)


def test_a_swept_shape_leaves_the_assumed_one_fixed():
    uses = TSENG_SCALES[:, 0] ** 2 / TSENG_SCALES[:, 1]
    cell = cell_of(model__shape=0.7, plan__assumed_shape=1.25, model__reliability=None, model__scale_at_use_stress=uses)
    shapes = np.full((10_000, 4), 0.7)
    rng = np.random.default_rng(3)
    chosen = naive.selected_designs(rng, TSENG_SCALES, shapes, 1.25, [52, 28], 17.0669, failures=[43, 22])
    assert_share(pcs(cell), chosen == 0)


@pytest.mark.parametrize("estimator", ["known-shape", "common-shape", "separate-shapes"])
@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
@pytest.mark.parametrize(
    "plan",
    [
        {"stresses": [85, 130], "censoring": "type-2", "units": [12, 6], "failures": [4, 6]},
        {"stresses": [85, 100, 130], "censoring": "type-1", "units": [12, 9, 7], "duration": [9000, 3000, 900]},
    ],
)
def test_the_kernel_equals_a_scipy_fit_of_the_sampled_data(estimator, distribution, plan):
    normal, sigmas = distribution == "lognormal", np.array([0.6, 0.5, 0.8])
    changes = {
        "plan": {**plan, "estimator": estimator},
        "model.distribution": distribution,
        "model.relation": "eyring",
        "model.sigma": sigmas if normal else None,
        "model.shape": None if normal else 1 / sigmas,
        "run.method": "lifetimes",
    }
    study = Source.of("alt-selection-arrhenius").changed(changes).only_study("test")
    block = Block(study.key, 0, 32)
    errors, spreads = study._fit(block, study._truths(block)["planning"])
    data = study.sample(Block(study.key, 7, 1))
    kelvin = data["stress"] + 273.15
    x, logs = 1 / kelvin - 1 / 323.15, np.log(data["time"] * kelvin / 323.15)
    samples = [
        (x[own], logs[own], data["failed"][own] == 1)
        for own in (data["design"] == name for name in ("epoxy", "acrylic", "silicone"))
    ]
    if estimator == "separate-shapes":
        uses, fitted = np.concatenate([naive.fit([sample], normal) for sample in samples], axis=1)
    else:
        uses, fitted = naive.fit(samples, normal, sigmas if estimator == "known-shape" else None)
    np.testing.assert_allclose(np.log([90_000, 55_000, 40_000]) + errors[:, 7], uses, atol=1e-4)
    np.testing.assert_allclose(spreads[:, 7], fitted, rtol=1e-4)


@pytest.mark.parametrize("normal", [False, True])
def test_sampled_lives_follow_the_arrhenius_law(normal):
    spread = {} if normal else {"model.distribution": "weibull", "model.sigma": None, "model.shape": 2.0}
    changes = {**spread, "plan.units": [3000, 10], "plan.duration": [1e12, 1e12]}
    data = simrel.sample("alt-selection-arrhenius", overrides=changes)
    lives = data["time"][(data["design"] == "acrylic") & (data["stress"] == 85)]
    scale = 55_000 * math.exp(0.70 / 8.617333262e-5 * (1 / 358.15 - 1 / 323.15))
    law = stats.lognorm(0.6, scale=scale) if normal else stats.weibull_min(2.0, scale=scale)
    assert stats.kstest(lives, law.cdf).pvalue > 1e-4


@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
def test_tiny_heavily_censored_tests_always_have_a_fit(distribution):
    key = "sigma" if distribution == "lognormal" else "shape"
    changes = {"model.shape": None, f"model.{key}": 0.3, "model.distribution": distribution}
    plan = {"stresses": [25, 30, 38], "units": [5000, 40, 2], "failures": [2, 2, 2], "estimator": "separate-shapes"}
    assert cell_of(replicates=10_000, plan=plan, **changes).failed == 0


def test_a_replicate_does_not_depend_on_its_block():
    study = Source.of("alt-selection-arrhenius").changed({"model.priors.sigma.within": 0.2}).only_study("test")
    whole, part = Block(3, 0, 96), Block(3, 37, 5)
    fits = [np.array(study._fit(block, study._truths(block)["planning"])) for block in (whole, part)]
    np.testing.assert_array_equal(fits[0][..., 37:42], fits[1][..., :5])


def test_the_least_favourable_rivals_trail_by_the_indifference():
    study = Source.of("alt-selection-arrhenius").changed({"goal.indifference": 0.5}).only_study("test")
    hazards = -stats.norm.logsf((math.log(20_000) - study.designs.use["least-favourable"]) / 0.6)
    np.testing.assert_allclose(np.log(hazards / -stats.norm.logsf(math.log(20 / 90) / 0.6)), [0, 0.5, 0.5], atol=1e-9)


@pytest.mark.parametrize(("rank", "count"), [(1, 1), (1, 30), (43, 52), (28, 28), (300, 2000)])
def test_expected_failure_times_equal_quadrature(rank, count):
    for normal, law in ((False, stats.weibull_min(0.75)), (True, stats.lognorm(1 / 0.75))):
        expected = naive.expected_order_statistic(law, rank, count)
        assert expected_failure_time(LOGNORMAL if normal else WEIBULL, 1 / 0.75, rank, count) == pytest.approx(
            expected, rel=1e-6
        )


def test_duration_and_cost_agree_with_simulated_tests():
    cell = cell_of(
        replicates=100, plan__units=[6, 3], plan__failures=[4, 3], costs={"unit": 2, "operator": 3, "equipment": 5}
    )
    rng = np.random.default_rng(4)
    stops = np.stack([np.sort(rng.weibull(1.25, (100_000, 4, n)))[..., r - 1] for r, n in ((4, 6), (3, 3))], -1)
    stops *= TSENG_SCALES
    longest = stops.max((1, 2))
    assert_share(cell.metric("duration"), longest)
    assert_share(cell.metric("cost"), 2 * 36 + 3 * longest + 5 * stops.sum((1, 2)))


def test_the_verdict_weighs_pcs_time_and_budget():
    assert cell_of(replicates=100).verdict == "meets"
    for change in ({"plan.failures": [42, 22]}, {"plan.units": [50, 28]}, {"goal.budget": 319}):
        assert cell_of(replicates=100, **change).verdict == "fails"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"goal.pcs": 1.0}, "goal.pcs of 1 is impossible"),
        ({"goal.indifference": 0}, "goal.indifference of 0 is impossible"),
        ({"model.reliability": [0.99, 0.99, 0.9, 0.9]}, "Give goal.indifference"),
        ({"model.reliability": [0.99]}, "2 to 100 designs"),
        ({"model.shape": [1, 2]}, "model.shape needs one value for each of the 4 designs"),
        ({"model.exponent": 3}, "exactly one of model.exponent"),
        ({"model.relation": "arrhenius"}, "model.stress_unit is missing"),
        ({"model.distribution": "lognormal"}, "model.shape applies only where"),
        ({"model.priors.sigma.within": 0.1}, "model.priors.sigma does not apply"),
        ({"model.use_stress": 30}, "below model.use_stress"),
        ({"plan.stresses": [38, 27]}, "plan.stresses goes back from 38 to 27"),
        ({"plan.failures": [53, 22]}, "cannot be above plan.units"),
        ({"plan.censoring": "type-1"}, "plan.failures applies only where"),
        ({**TYPE_ONE, "plan.duration": [[1, 2], [1, 2]]}, "each of the 4 designs"),
        ({"plan.estimator": "common-shape", "plan.failures": [1, 1]}, "at least 2 failures"),
        ({"plan.units": None}, "plan.units is missing"),
        ({"plan.units": [100_000, 28]}, "above the limit"),
    ],
)
def test_bad_scenarios_name_the_key(changes, message):
    with pytest.raises(InputError, match=message):
        simrel.run("alt-selection", overrides=changes)


def test_the_page_states_the_plan_and_fits_80_columns():
    shown = command("run", "alt-selection", "--replicates", "1000", "--set", "goal.pcs=0.25").out
    assert "52 units at stress 27.568 until 43 fail" in " ".join(shown.split())
    assert "trivial" in shown
    assert max(map(len, shown.splitlines())) <= 80


def test_the_chart_rises_with_the_sample_size():
    (chart,) = simrel.run("alt-selection", replicates=1000)._charts()
    assert chart.series[0].y[0] < 0.75 < 0.95 < chart.series[0].y[-1]


def test_a_sweep_is_drawn_with_both_notions_of_best():
    (chart,) = simrel.run("alt-shape-robustness", replicates=1000)._charts()
    truly, on_paper = chart.series
    assert truly.x == [0.01, 0.05, 0.10, 0.25]
    assert truly.y[-1] < 0.6 < 0.8 < on_paper.y[-1]
