"""The generalized pivots against exact laws, and against plain SciPy versions of their steps."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from simrel.degradation.paths.form import Schedule
from simrel.degradation.paths.general import two_stages
from simrel.degradation.paths.limits import Draws, Pivots
from simrel.degradation.paths.observed import Paths, fit_paths
from simrel.degradation.paths.tables import population_of
from simrel.models.relations import Acceleration
from tests.degradation.generated import Design, even, ragged

DRAWS, LEVELS = 20_000, np.array([0.025, 0.25, 0.5, 0.75, 0.975])
WIENER = {"drift": 1.0, "drift_sd": 0.2, "diffusion": 0.02, "start_sd": 1.0}
LINE = {"rate": 1.0, "rate_spread": 0.25, "start_sd": 1.0}


def drawn(design, draws=DRAWS, **options):
    """One test's paths, its fit, and its pivots."""
    values = design.draw(np.random.default_rng(1))["value"]
    paths = Schedule.of(design.times).by_unit(values)
    given = Paths(list(map(str, range(len(paths)))), design.times, paths, design.stresses or None)
    stress = Acceleration("inverse-power", 1.0) if design.stresses else None
    fit = fit_paths(given, design.model, threshold=design.threshold, acceleration=stress, **options)
    return paths, fit, fit.estimator.pivots(fit.population.select(None), fit.schedule, values[:, None], Draws(draws, 1))


def assert_uniform(shares):
    errors = np.sqrt(LEVELS * (1 - LEVELS) / len(shares))
    assert np.abs(((shares[:, None] < LEVELS).mean(axis=0) - LEVELS) / errors).max() < 4


def assert_normal_sample(means, deviations, sample):
    count, deviation = len(sample), np.std(sample, ddof=1)
    assert_uniform(stats.t.cdf(means, count - 1, np.mean(sample), deviation / count**0.5))
    assert_uniform(stats.chi2.cdf((count - 1) * (deviation / deviations) ** 2, count - 1))


def test_a_balanced_wiener_test_gives_students_t_and_chi_square():
    paths, _, pivots = drawn(Design("wiener", WIENER, even(6, 5)))
    found, steps = pivots.parameters, np.diff(paths)
    assert_normal_sample(found["start"], found["start_sd"], np.array(paths)[:, 0])
    assert_normal_sample(found["drift"], np.sqrt(found["drift_sd"] ** 2 + found["diffusion"] / 10), steps.sum(1) / 10)
    assert_uniform(stats.chi2.cdf(5 * steps.var(axis=1).sum() / 2 / found["diffusion"], 24))


def test_the_spread_of_unbalanced_drifts_is_where_their_weighted_scatter_is_chi_square():
    design = Design("wiener", {**WIENER, "drift_sd": 0.3, "diffusion": 0.1}, ragged(8))
    paths, _, pivots = drawn(design)
    spans = np.array([[times[-1]] for times in design.times])
    rates = np.array([[path[-1] - path[0]] for path in paths]) / spans
    weights = 1 / (pivots.parameters["drift_sd"] ** 2 + pivots.parameters["diffusion"] / spans)
    means = (weights * rates).sum(axis=0) / weights.sum(axis=0)
    shares = stats.chi2.cdf((weights * (rates - means) ** 2).sum(axis=0), 7)
    at_0 = pivots.parameters["drift_sd"] == 0  # the draw was anywhere above the scatter
    assert_uniform(np.where(at_0, np.random.default_rng(1).uniform(shares, 1), shares))


@pytest.mark.parametrize("gauge", [None, 0.2])
def test_the_variances_have_a_normal_signed_root_of_a_dense_restricted_likelihood(gauge):
    design = Design("wiener-error", {**WIENER, "diffusion": 0.2, "error_variance": 0.2}, ragged(40))
    paths, fit, pivots = drawn(design, 4000, error_variance=gauge)

    def deviance(ratio):
        determinant = residual = freedom = 0
        for times, path in zip(design.times, paths, strict=True):
            free = np.linalg.qr(np.vander(times, 2), mode="complete").Q[:, 2:]
            covariance = free.T @ (ratio * np.minimum.outer(times, times) + np.eye(len(times))) @ free
            determinant += np.linalg.slogdet(covariance)[1]
            residual += path @ free @ np.linalg.solve(covariance, path @ free)
            freedom += len(covariance)
        return determinant + (residual / gauge if gauge else freedom * np.log(residual))

    best, ratios = (own["diffusion"] / own["error_variance"] for own in (fit.population.parameters, pivots.parameters))
    roots = [np.sign(at - best) * np.sqrt(abs(deviance(at) - deviance(best))) for at in np.quantile(ratios, LEVELS)]
    levels = np.maximum(LEVELS, stats.norm.cdf(-np.sqrt(deviance(0) - deviance(best))))  # the rest are at 0
    assert (np.abs(stats.norm.cdf(roots) - levels) < 4 * np.sqrt(LEVELS * (1 - LEVELS) / 4000)).all()


def test_the_stress_slope_of_a_wiener_test_is_close_to_students_t():
    stresses = (2, 2, 2, 3, 3, 4, 4)
    truth = {"drift": 1.0, "drift_sd": 0.01, "diffusion": 1e-7, "exponent": 1.5}
    paths, _, pivots = drawn(Design("wiener", truth, even(7, 4), stresses=stresses))
    line = stats.linregress(np.log(stresses), np.log(np.array(paths)[:, -1] / 10))
    assert_uniform(stats.t.cdf(pivots.parameters["exponent"], 5, line.slope, line.stderr))
    assert_uniform(stats.t.cdf(np.log(pivots.parameters["drift"]), 5, line.intercept, line.intercept_stderr))


def test_an_inverse_gaussian_test_gives_its_exact_pivots():
    paths, _, pivots = drawn(Design("inverse-gaussian", {"drift": 1.0, "diffusion": 1.0}, even(5, 2)))
    steps, drifts = np.diff(paths).ravel(), pivots.parameters["drift"]
    shapes = 25 * drifts**3 / pivots.parameters["diffusion"]
    assert_uniform(stats.chi2.cdf(shapes * (1 / steps - 1 / steps.mean()).sum(), 9))
    # Chhikara and Folks's statistic, whose square is chi-square.
    assert_uniform(stats.chi2.cdf(10 * shapes * (steps.mean() / (5 * drifts) - 1) ** 2 / steps.mean(), 1))


@pytest.mark.parametrize("diffusion", [0.5, 10.0])
def test_a_gamma_test_gives_pivots_of_its_scatter_and_its_total(diffusion):
    paths, _, pivots = drawn(Design("gamma", {"drift": 1.0, "diffusion": diffusion}, even(5, 4)))
    steps, drifts = np.diff(paths).ravel(), pivots.parameters["drift"]
    shapes = 2.5 * drifts**2 / pivots.parameters["diffusion"]
    assert_uniform(stats.gamma.cdf(steps.mean(), 20 * shapes, scale=2.5 * drifts / (20 * shapes)))
    seen = np.log(steps.mean()) - np.log(steps).mean()
    for level in LEVELS:  # at this quantile of the shape, the scatter that was seen is at the same quantile
        others = np.random.default_rng(2).gamma(np.quantile(shapes, level), size=(20, DRAWS))
        simulated = np.log(others.mean(axis=0)) - np.log(others).mean(axis=0)
        assert abs((simulated < seen).mean() - level) < 4 * np.sqrt(2 * level * (1 - level) / DRAWS)


def test_paths_read_without_error_give_the_pivots_of_a_normal_sample_in_any_direction():
    _, fit, pivots = drawn(Design("general-path", LINE, even(5, 3)))
    own = np.array([fit.unit_coefficients["start"], np.log(fit.unit_coefficients["rate"])])
    means, covariances = pivots.plausible.values[:2], pivots.plausible.values[4:8].reshape(2, 2, -1)
    for mix in np.array([[1, 0], [0, 1], [1, -4]]):
        assert_normal_sample(mix @ means, np.sqrt(np.einsum("i,ijd,j->d", mix, covariances, mix)), mix @ own)


def test_the_stress_slope_of_a_general_path_is_students_t():
    stresses = (2, 2, 2, 3, 3, 4, 4)
    _, fit, pivots = drawn(Design("general-path", {**LINE, "exponent": 1.5}, even(7, 3), stresses=stresses))
    line = stats.linregress(np.log(stresses), np.log(fit.unit_coefficients["rate"]))
    assert_uniform(stats.t.cdf(pivots.parameters["exponent"], 5, line.slope, line.stderr))
    assert_uniform(stats.t.cdf(np.log(pivots.parameters["rate"]), 5, line.intercept, line.intercept_stderr))


def test_the_bias_of_least_squares_is_taken_out():
    keys = {"process": "general-path", "path": "first-order", "rate": 0.1, "limit": 25.0, "error_variance": 0.25}
    truth, schedule = population_of(keys), Schedule.of(even(20_000, 8))
    tests, design = truth.simulate(schedule, 1, 1), truth.form.design(schedule)
    plain, corrected = (two_stages(truth.form, design, tests, None, corrected=flag) for flag in (False, True))
    errors = [(one.centres[1, 0] - np.log(25)) / np.sqrt(one.total[1, 1, 0] / 20_000) for one in (plain, corrected)]
    assert errors[0] > 8
    assert abs(errors[1]) < 4
    times, path = even(1, 8)[0], tests.readings[:9, 0]

    def curve(time, start, log_limit, log_rate):
        return start - np.exp(log_limit) * np.expm1(-np.exp(log_rate) * time)

    unscaled = optimize.curve_fit(curve, times, path, [0, 3, -2], absolute_sigma=True)[1]
    assert corrected.unit_noises[..., 0, 0] / corrected.error_variance == pytest.approx(unscaled, rel=1e-3)


def test_a_plausible_life_distribution_is_good_far_out_where_the_covariance_is_singular():
    *_, pivots = drawn(Design("general-path", LINE, even(5, 3)), 32)
    singular = np.array([[0, 0, 0, 0, 1e-12, 3e-7, 3e-7, 0.09, 0]]).T
    shares = [0.001, 0.01, 0.1]
    scores = np.log(replace(pivots.plausible, values=singular).quantile(shares)[:, 0] / 30) / 0.3
    assert scores == pytest.approx(stats.norm.ppf(shares), abs=0.01)


@pytest.mark.parametrize(("model", "truth"), [("wiener-error", WIENER), ("gamma", WIENER), ("general-path", LINE)])
def test_a_tests_draws_do_not_depend_on_its_batch(model, truth):
    design = Design(model, {**truth, "error_variance": 0.01 * (model != "gamma")}, even(5, 6))
    _, fit, _ = drawn(design, 32)
    tests = fit.population.simulate(fit.schedule, 3, 1)
    fits = fit.estimator.fit(fit.schedule, tests).population
    whole = fit.estimator.pivots(fits, fit.schedule, tests.readings, Draws(50, 1))
    last = fit.estimator.pivots(fits.select([2]), fit.schedule, tests.readings[:, 2:], Draws(50, 1, 2))
    assert whole.plausible.values[:, 100:] == pytest.approx(last.plausible.values)
    assert whole.plausible.values[0, :50] != pytest.approx(last.plausible.values[0])


@pytest.mark.parametrize(("lost", "limits"), [(0, (5, 95)), (2, (3, 95)), (5, (np.nan, np.nan))])
def test_a_lost_draw_counts_against_both_tails(lost, limits):
    values = np.arange(1.0, 100)
    values[len(values) - lost :] = np.nan
    found = Pivots(99, {}, None, None).limits(values[None, None], 50.0, 0.9)
    assert np.ravel(found) == pytest.approx(limits, nan_ok=True)
