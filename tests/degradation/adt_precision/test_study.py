import itertools

import numpy as np
import pytest
from scipy import stats

import simrel
from simrel.errors import InputError
from tests.degradation.random_rate import naive
from tests.support import assert_within_error

LOG = {"quantity": "log_mttf"}
ESTIMATED = {"plan.assumed_time_exponent": "estimated"}


def cell_of(overrides=None, replicates=40_000):
    return simrel.run("adt-led", overrides=overrides, replicates=replicates).cells[0]


def assert_mean(metric, values):
    assert_within_error(metric, values.mean(), truth_se=values.std() / np.sqrt(len(values)))


def test_the_led_plan_matches_the_reference():
    cell = cell_of(replicates=200_000)
    assert round(cell.metric("planning_value").estimate) == 199_021
    assert cell.metric("cost").estimate == 9998.40
    assert_within_error(cell.metric("bias", **LOG), 0.0037, truth_se=0.0001)
    assert_within_error(cell.metric("standard_deviation", **LOG), 0.0468, truth_se=0.0001)


@pytest.mark.parametrize("method", ["sufficient-statistics", "full-paths"])
@pytest.mark.parametrize(
    ("rate", "quantity", "fraction"), [("reciprocal-weibull", "B10", 0.1), ("lognormal", "mttf", None)]
)
def test_unequal_allocation_follows_the_naive_twin(method, rate, quantity, fraction):
    units, steps, lognormal, count = np.array([12, 5, 8]), [960.0, 480.0, 240.0], rate == "lognormal", 15_000
    plan = {"plan.units": units.tolist(), "plan.interval": [40, 20, 10], "plan.inspections": 4}
    cell = cell_of({**plan, "model.rate": rate, "goal.quantity": quantity, "run.method": method})
    x, use, rng = 1 / (np.array([25, 65, 105]) + 273.15), 1 / 278.15, np.random.default_rng(4)
    fits = []
    for n, step, location in zip(units, steps, 2.957 + 1500 * x, strict=True):
        times = step * np.arange(1, 5)
        paths = naive.paths(rng, count, n, times, location, 0.12, 0.65, 0.0002, lognormal)
        fits.append(naive.two_stage(paths, times, 0.65, lognormal))
    location, spread = naive.at_use(x, use, *np.swapaxes(fits, 0, 1), units)
    estimate, truth = (
        naive.log_life(u, b, 0.65, np.log(2), fraction, lognormal)
        for u, b in ((location, spread), (2.957 + 1500 * use, 0.12))
    )
    assert_mean(cell.metric("bias", quantity=f"log_{quantity}"), estimate - truth)
    assert_mean(cell.metric("bias", quantity=quantity), np.exp(estimate) - np.exp(truth))

    leverage = np.array([1, use]) @ np.linalg.solve((np.vander(x, 2, True).T * units) @ np.vander(x, 2, True), [1, use])
    (var_u, cov, var_b), weight = ((1, 0, 0.5), spread / 0.65) if lognormal else ((1.1087, -0.257, 0.6079), -2.2504)
    reach = stats.norm.ppf(0.95) * spread / 0.65 * np.sqrt(var_u * leverage + weight * (2 * cov + weight * var_b) / 25)
    assert_mean(cell.metric("coverage", interval="delta"), np.abs(estimate - truth) <= reach)
    assert_mean(cell.metric("width", interval="delta"), 2 * np.exp(estimate) * np.sinh(reach))


@pytest.mark.parametrize("rate", ["reciprocal-weibull", "lognormal"])
@pytest.mark.parametrize("quantity", ["mttf", "B10"])
def test_with_few_units_the_small_sample_interval_keeps_its_level_and_the_delta_one_does_not(rate, quantity):
    cell = cell_of({"plan.units": 6, "model.error_variance": 0, "model.rate": rate, "goal.quantity": quantity})
    assert cell.metric("coverage", interval="small-sample").estimate == pytest.approx(0.9, abs=0.01)
    assert cell.metric("coverage", interval="delta").high < 0.86


def test_the_error_of_the_standard_deviation_is_its_scatter_between_seeds():
    figures = [
        simrel.run("adt-led", overrides={"plan.units": 4}, seed=seed, replicates=500)
        .cells[0]
        .metric("standard_deviation")
        for seed in range(60)
    ]
    assert np.std([m.estimate for m in figures], ddof=1) / np.mean([m.se for m in figures]) == pytest.approx(
        1, abs=0.35
    )


def test_under_a_prior_each_replicate_is_judged_against_its_own_truth():
    exact = {"model.error_variance": 0, "run.common_random_numbers": True}
    fixed, drawn = (cell_of({**exact, **more}, 4000) for more in ({}, {"model.priors.slope": {"within": 0.2}}))
    assert drawn.metric("rmse", **LOG).estimate == pytest.approx(fixed.metric("rmse", **LOG).estimate, rel=1e-9)
    assert drawn.metric("width", interval="delta").low > 1.2 * fixed.metric("width", interval="delta").high


def test_a_wrong_relation_biases_the_estimate_by_the_gap_between_the_lines():
    exact = {"model.error_variance": 0, "run.common_random_numbers": True}
    right, wrong = (cell_of({**exact, **more}, 4000) for more in ({}, {"plan.assumed_relation": "linear"}))
    stresses = np.array([25, 65, 105])
    gap = np.polyval(np.polyfit(stresses, 1500 / (stresses + 273.15), 1), 5) - 1500 / 278.15
    assert wrong.metric("bias", **LOG).estimate - right.metric("bias", **LOG).estimate == pytest.approx(
        gap / 0.65, abs=1e-3
    )
    assert wrong.verdict == "fails"


def test_a_failed_replicate_does_not_cover():
    cell = cell_of({"plan.inspections": [7, 29, 14]}, 4000)
    assert cell.failed > 2000
    assert cell.metric("coverage", interval="split").estimate <= 1 - cell.failed / 4000


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"plan.stresses": [25]}, "plan.stresses"),
        ({"plan.stresses": [25, 25, 65]}, "repeats a stress"),
        ({"plan.stresses": [-300, 25, 65]}, "absolute zero"),
        ({"model.slope": 1e6}, "model.activation_energy"),
        ({"goal.quantities": ["R(500)"]}, "goal.quantities"),
        ({"goal.quantity": "B0"}, "goal.quantity"),
        ({"plan.location_confidence": 0.9}, "must be above goal.confidence"),
        ({"plan.units": [3, 4]}, "3 stresses"),
        ({**ESTIMATED, "plan.inspections": 1}, "plan.inspections of at least 2"),
        ({**ESTIMATED, "plan.units": 5000}, "at most 250,000 readings"),
        ({"plan.assumed_time_exponent": "fitted"}, "estimated"),
    ],
)
def test_bad_input_names_its_key(overrides, message):
    with pytest.raises(InputError, match=message):
        cell_of(overrides)


def test_the_chart_shows_the_width_falling_with_cost():
    precision, coverage, _ = simrel.run("adt-led", replicates=2000)._charts()
    assert np.all(np.diff(precision.series[0].x) > 0)
    assert np.all(np.diff(precision.series[0].y) < 0)
    assert list(coverage.series[0].x) == ["generalized-pivot", "small-sample", "delta", "split"]


@pytest.mark.parametrize("rate", ["reciprocal-weibull", "lognormal"])
@pytest.mark.parametrize(
    "plan", [{"plan.units": 3}, {}, {"plan.units": 3, **ESTIMATED}], ids=["few", "many", "estimated"]
)
def test_the_default_interval_keeps_each_tail(rate, plan):
    cell = cell_of({**plan, "model.rate": rate, "goal.quantities": ["B10", "mttf"], "goal.confidence": 0.95}, 10_000)
    for name, quantity in itertools.product(("lower_coverage", "upper_coverage"), ("B10", "mttf")):
        found = cell.metric(name, quantity=quantity, interval="generalized-pivot")
        assert 0.965 - 3 * found.se < found.estimate < 0.985 + 3 * found.se, found


def test_an_interval_that_keeps_its_level_but_not_a_tail_does_not_meet_the_goal():
    few = {"plan.units": 4, "model.error_variance": 0, "goal.quantities": ["B1"], "goal.coverage_tolerance": 0.03}
    default, named = cell_of(few), cell_of({**few, "goal.intervals": ["small-sample"]})
    assert named.metric("coverage", interval="small-sample").low > 0.87
    assert (default.verdict, named.verdict) == ("meets", "fails")
    assert "small-sample interval on B1 has its lower limit above the truth" in " ".join(named.notes)


@pytest.mark.parametrize(
    ("plan", "said"),
    [
        ({}, "takes the time exponent as known, at 0.65, and estimates the error variance"),
        ({"plan.assumed_time_exponent": 0.6}, "at 0.6, though it is 0.65"),
        ({"plan.inspections": 1, "plan.interval": 100}, "the error variance too, at 0.0002"),
        (ESTIMATED, "estimates the time exponent and the error variance"),
    ],
)
def test_the_output_says_what_is_taken_as_known(plan, said):
    assert said in " ".join(cell_of(plan, 100).notes)
