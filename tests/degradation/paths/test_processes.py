from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from simrel.degradation.paths.estimators import Estimator
from simrel.degradation.paths.form import Schedule
from simrel.degradation.paths.observed import Paths, fit_paths
from simrel.degradation.paths.tables import population_of
from tests.degradation.paths import twins

PROCESSES = ["wiener", "gamma", "inverse-gaussian"]
HEAT = {"relation": "arrhenius", "use_stress": 40.0, "stress_unit": "celsius", "activation_energy": 0.4}
UNLIKELY = 1e-4


def process(name, **keys):
    return population_of({"process": name, "drift": 1.0, "diffusion": 0.5, "threshold": 6.0, **keys})


def real_paths(population, times, key=5):
    schedule = Schedule.of(times)
    readings = schedule.by_unit(population.simulate(schedule, 1, key).readings[:, 0])
    return Paths([str(unit) for unit in range(len(times))], times, readings)


def ragged(units):
    generator = np.random.default_rng(3)
    return [generator.uniform(0.2, 2, generator.integers(4, 12)).cumsum() for _ in range(units)]


@pytest.mark.parametrize("name", PROCESSES)
def test_increments_follow_their_exact_law_and_are_independent(name):
    times = np.array([0.2, 0.5, 3.0, 40.0])
    readings = process(name, start=2.0, threshold=9.0).simulate(Schedule.of([times] * 2), 20_000, 1).readings
    rises = np.diff(readings[:4], axis=0, prepend=2.0)
    for step, rise in zip(np.diff(times, prepend=0), rises, strict=True):
        assert stats.kstest(rise, twins.increment_law(name, step, 1.0, 0.5).cdf).pvalue > UNLIKELY
    assert np.abs(np.corrcoef([*rises, readings[4]]) - np.eye(5)).max() < 4.5 / 20_000**0.5


def test_a_wiener_path_has_the_covariance_of_its_four_sources():
    times, count = np.array([0.0, 1.0, 4.0]), 100_000
    population = process("wiener", start_sd=0.7, drift_sd=0.3, error_variance=0.2)
    found = np.cov(population.simulate(Schedule.of([times]), count, 1).readings)
    exact = 0.49 + 0.09 * np.outer(times, times) + 0.5 * np.minimum.outer(times, times) + 0.2 * np.eye(3)
    assert np.all(
        np.abs(found - exact) < 4 * np.sqrt((exact**2 + np.outer(exact.diagonal(), exact.diagonal())) / count)
    )


@pytest.mark.parametrize("times", [[0.0, 50.0], [0.0, 5.0], [2.0, 4.0, 8.0], [0.0, 0.01]])
def test_wiener_passages_are_inverse_gaussian_on_a_coarse_schedule(times):
    lives = process("wiener", diffusion=2.0).simulate(Schedule.of([times]), 200_000, 1, lives="exact").lives[0]
    assert stats.kstest(lives, stats.invgauss(6 / 18, scale=18).cdf).pvalue > UNLIKELY


@pytest.mark.parametrize("name", PROCESSES[1:])
@pytest.mark.parametrize("times", [[0.0, 50.0], [0.0, 1.0, 5.0]])
def test_monotone_passages_follow_their_exact_law_on_a_coarse_schedule(name, times):
    lives = process(name, diffusion=2.0).simulate(Schedule.of([times]), 20_000, 1, lives="exact").lives[0]
    assert stats.kstest(lives, lambda t: twins.passage_cdf(name, t, 6.0, 1.0, 2.0)).pvalue > UNLIKELY


@pytest.mark.parametrize("name", PROCESSES)
def test_a_hard_failure_ends_the_very_path_that_failed(name):
    schedule = Schedule.of([np.arange(0.0, 9, 2)])
    soft = process(name).simulate(schedule, 2000, 1, lives="exact")
    hard = process(name, failure="hard").simulate(schedule, 2000, 1)
    failed = soft.lives[0] <= schedule.times[:, None]
    np.testing.assert_array_equal(hard.readings, np.where(failed, np.nan, soft.readings))
    assert failed[soft.readings >= 6].all()
    assert (failed & (soft.readings < 6)).any() == (name == "wiener")  # only a Wiener path can come back


@pytest.mark.parametrize("name", PROCESSES)
@pytest.mark.parametrize(
    ("diffusion", "gap_sd"), [(0.5, 0.0), (1e-4, 0.0), (8.0, 0.0), (0.5, 0.2), (0.5, 0.6), (3.0, 0.8), (0.01, 2.5)]
)
def test_the_life_distribution_equals_scipys(name, diffusion, gap_sd):
    population = process(name, diffusion=diffusion, start_sd=0.6 * gap_sd, threshold_sd=0.8 * gap_sd)
    shares = np.array([0.02, 0.1, 0.5, 0.99])
    for time, share in zip(population.quantile(shares), shares, strict=True):

        def failed(gap, time=time):
            return twins.passage_cdf(name, time, gap, 1.0, diffusion)

        exact = twins.averaged(failed, 6.0, gap_sd, 1e-9) + stats.norm.cdf(-6 / gap_sd) if gap_sd else failed(6.0)
        assert exact == pytest.approx(share, abs=2e-6)
        assert population.cdf(time) == pytest.approx(share, abs=1e-8)


def test_a_random_drift_leaves_some_units_that_never_fail():
    population, count = process("wiener", drift_sd=0.8), 100_000
    lives = population.simulate(Schedule.of([[0.0, 3.0]]), count, 1, lives="exact").lives[0]
    for time in (2.0, 10.0, 1e4):
        exact = twins.averaged(lambda drift, time=time: twins.passage_cdf("wiener", time, 6.0, drift, 0.5), 1.0, 0.8)
        assert population.cdf(time) == pytest.approx(exact, abs=1e-4)
        assert abs(np.mean(lives <= time) - exact) < 4 * (exact * (1 - exact) / count) ** 0.5
    assert population.quantile(0.99) == np.inf
    assert population.cdf([0.0, 1e12]) == pytest.approx([0.0, np.isfinite(lives).mean()], abs=0.004)


@pytest.mark.parametrize(
    ("keys", "stress", "speed"),
    [
        (HEAT, 80.0, np.exp(0.4 * 11604.518 * (1 / 313.15 - 1 / 353.15))),
        ({**HEAT, "relation": "eyring"}, 80.0, 353.15 / 313.15 * np.exp(0.4 * 11604.518 * (1 / 313.15 - 1 / 353.15))),
        ({"relation": "inverse-power", "use_stress": 2.0, "exponent": 3.0}, 4.0, 8.0),
    ],
)
def test_stress_speeds_up_the_clock(keys, stress, speed):
    population, times = process("wiener", time_exponent=0.6, **keys), np.array([0.0, 1.0, 2.0])
    hot = population.simulate(Schedule.of([times], [stress]), 50, 1, lives="exact")
    slow = population.simulate(Schedule.of([times * speed]), 50, 1, lives="exact")
    np.testing.assert_allclose(hot.readings, slow.readings, atol=1e-5)
    np.testing.assert_allclose(hot.lives * speed, slow.lives, rtol=1e-5)


def test_a_falling_process_is_the_mirror_of_a_rising_one():
    schedule = Schedule.of([np.arange(5.0)] * 3)
    up, down = process("gamma", start=1.0), process("gamma", start=9.0, threshold=4.0, direction="falling")
    np.testing.assert_allclose(down.simulate(schedule, 9, 1).readings, 10 - up.simulate(schedule, 9, 1).readings)
    assert down.quantile(0.1) == pytest.approx(up.quantile(0.1))


def test_the_linear_time_likelihood_equals_the_dense_one_on_ragged_paths():
    paths = real_paths(process("wiener", drift_sd=0.4, error_variance=0.6, threshold=99.0), ragged(12))
    fit = fit_paths(paths, "wiener-error")
    found = fit.population.parameters
    variances = found["drift_sd"] ** 2, found["diffusion"], found["error_variance"]
    assert min(variances) > 0
    dense = twins.wiener_log_likelihood(paths.times, paths.readings, found["drift"], *variances)
    assert fit.log_likelihood == pytest.approx(dense, abs=1e-9)


def test_the_wiener_fit_equals_the_dense_one():
    times = [np.array([0.0, 1, 2, 4, 5, 8, 9, 12])] * 10
    paths = real_paths(process("wiener", drift_sd=0.5, error_variance=0.6), times)
    found = fit_paths(paths, "wiener-error").population.parameters
    ours = found["drift"], found["drift_sd"] ** 2, found["diffusion"], found["error_variance"]
    np.testing.assert_allclose(ours, twins.wiener_two_steps(times[0], paths.readings), rtol=1e-4)


@pytest.mark.parametrize("name", PROCESSES[1:])
@pytest.mark.parametrize("diffusion", [0.02, 2.0])
def test_monotone_fits_equal_scipys_maximum_likelihood(name, diffusion):
    paths = real_paths(process(name, diffusion=diffusion), ragged(6))
    fit = fit_paths(paths, name)
    ours = fit.population.parameters["drift"], fit.population.parameters["diffusion"], fit.log_likelihood
    np.testing.assert_allclose(ours, twins.monotone_mle(name, paths.times, paths.readings), rtol=1e-5)


@pytest.mark.parametrize("stressed", [False, True])
@pytest.mark.parametrize(
    ("model", "keys", "options"),
    [
        ("wiener", {"drift_sd": 0.3}, {}),
        ("wiener-error", {"drift_sd": 0.3, "error_variance": 0.3}, {}),
        ("wiener-error", {"error_variance": 0.3}, {"random_drift": False, "error_variance": 0.3}),
        ("gamma", {}, {}),
        ("inverse-gaussian", {}, {}),
    ],
)
def test_each_estimator_recovers_its_parameters(model, keys, options, stressed):
    truth = process(model.removesuffix("-error"), start=4.0, start_sd=3.0, **keys, **(HEAT if stressed else {}))
    schedule = Schedule.of(ragged(600), np.resize([50.0, 60.0, 80.0], 600))
    fitted = Estimator.named(model, truth.form, **options).fit(schedule, truth.simulate(schedule, 64, 1)).population
    for name, value in truth.parameters.items():
        estimates = fitted.parameters[name]
        assert abs(estimates.mean() - value) <= 4 * estimates.std() / 8 + 1e-12, name
        assert estimates.std() <= 0.15 * value + 1e-12, name


@pytest.mark.parametrize("gauge", [None, 0.3])
def test_the_short_cut_for_one_schedule_changes_no_estimate(gauge):
    truth = process("wiener", drift_sd=0.2, error_variance=0.3, **HEAT)
    schedule = Schedule.of([np.geomspace(1, 20, 12)] * 8, np.resize([45.0, 70.0, 55.0], 8))
    tests, estimator = (
        truth.simulate(schedule, 64, 1),
        Estimator.named("wiener-error", truth.form, error_variance=gauge),
    )
    quick, filtered = (
        estimator.fit(schedule, replace(tests, complete=flag)).population.values for flag in (True, False)
    )
    np.testing.assert_allclose(quick, filtered, rtol=1e-6, atol=1e-9)
    assert not np.array_equal(quick, filtered)


@pytest.mark.parametrize("model", ["wiener", "wiener-error"])
@pytest.mark.parametrize("random_drift", [True, False])
def test_sharing_the_filter_between_units_changes_no_estimate(model, random_drift):
    truth = process("wiener", start_sd=0.3, drift_sd=0.2, error_variance=0.3, **HEAT)
    schedule = Schedule.of([np.geomspace(1, 20, 12)] * 8, [45.0] * 3 + [70.0] + [55.0] * 2 + [45.0] * 2)
    tests, estimator = truth.simulate(schedule, 64, 1), Estimator.named(model, truth.form, random_drift=random_drift)
    shared, separate = (estimator.fit(schedule, replace(tests, complete=flag)) for flag in (True, False))
    np.testing.assert_allclose(shared.population.values, separate.population.values, rtol=1e-6, atol=1e-9)
    np.testing.assert_allclose(shared.log_likelihood, separate.log_likelihood, rtol=1e-6)


def test_a_replicate_does_not_depend_on_its_neighbours():
    truth = process("wiener", start_sd=0.2, drift_sd=0.1, error_variance=0.3, failure="hard", **HEAT)
    schedule, estimator = (
        Schedule.of([np.arange(8.0)] * 6, [45.0, 55.0] * 3),
        Estimator.named("wiener-error", truth.form),
    )

    def estimates(first, count):
        fitted = estimator.fit(schedule, truth.simulate(schedule, count, 1, first)).population
        return np.vstack([fitted.values, fitted.quantile([0.1])])

    np.testing.assert_array_equal(estimates(0, 70)[:, 37:], estimates(37, 33))


@pytest.mark.deep
@pytest.mark.parametrize(
    ("name", "count"), [("wiener", 4_000_000), ("gamma", 300_000), ("inverse-gaussian", 1_000_000)]
)
def test_passages_with_every_source_of_scatter_follow_the_life_distribution(name, count):
    population = process(name, start_sd=0.3, threshold_sd=0.5, drift_sd=0.2 * (name == "wiener"), time_exponent=0.8)
    lives = population.simulate(Schedule.of([[0.0, 4.0, 9.0]]), count, 2, lives="exact").lives[0]
    shares = np.array([0.001, 0.01, 0.1, 0.5, 0.9, 0.99])
    found = np.array([np.mean(lives <= time) for time in population.quantile(shares)])
    assert np.all(np.abs(found - shares) < 4 * np.sqrt(shares * (1 - shares) / count))
