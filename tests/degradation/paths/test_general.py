from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from simrel.degradation.paths.estimators import Estimator
from simrel.degradation.paths.form import PATHS, Schedule
from simrel.degradation.paths.general import COEFFICIENTS
from simrel.degradation.paths.normals import cholesky, excess_covariance, normal_nodes
from simrel.degradation.paths.observed import Paths, fit_paths
from simrel.degradation.paths.tables import population_of
from tests.degradation.paths.twins import CURVES

TIMES = np.append(0.0, np.geomspace(0.1, 12, 15))
SHAPES = {
    "linear": {"rate": 0.3},
    "exponential": {"rate": 0.1},
    "power": {"rate": 0.3, "power": 0.6},
    "paris": {"rate": 0.02, "power": 2.5},
    "first-order": {"rate": 0.3, "limit": 2.0},
    "plateau": {"rate": 0.3, "limit": 2.0},
    "parallel": {"rate": 2.0, "limit": 0.5, "second_rate": 0.2, "second_limit": 1.5},
}


def fixed(path, **keys):
    return population_of(
        {"process": "general-path", "path": path, "start": 1.1, "threshold": 1.8, **SHAPES[path], **keys}
    )


def varied(path, **keys):
    spreads = {f"{name}_spread": 0.1 for name in SHAPES[path]}
    correlations = {COEFFICIENTS[path][-2]: {"rate": -0.6}}
    return fixed(path, **{"start_sd": 0.03, "error_variance": 1e-6, "correlations": correlations, **spreads, **keys})


@pytest.mark.parametrize("path", PATHS)
def test_a_path_and_its_life_match_the_formula(path):
    def curve(time):
        return CURVES[path](time, start=1.1, **SHAPES[path])

    test = fixed(path).simulate(Schedule.of([TIMES]), 1, 1, lives="exact")
    np.testing.assert_allclose(test.readings[:, 0], curve(TIMES), rtol=1e-12)
    np.testing.assert_allclose(varied(path).typical_path(TIMES), curve(TIMES), rtol=1e-12)
    assert curve(test.lives[0, 0]) == pytest.approx(1.8, rel=1e-9)
    assert fixed(path).quantile(0.1) == pytest.approx(test.lives[0, 0], rel=1e-7)


def test_a_falling_exponential_path_decays():
    population = fixed("exponential", direction="falling", threshold=0.55)
    np.testing.assert_allclose(population.typical_path(TIMES), 1.1 * np.exp(-0.1 * TIMES))
    assert population.quantile(0.5) == pytest.approx(10 * np.log(2))


def test_a_lognormal_rate_gives_a_lognormal_life():
    shares = [0.001, 0.1, 0.9]
    exact = stats.lognorm(0.4, scale=0.7 / 0.3).ppf(shares)
    np.testing.assert_allclose(fixed("linear", rate_spread=0.4).quantile(shares), exact, rtol=1e-8)


def test_a_rate_with_no_spread_gives_the_life_at_a_node_whatever_its_neighbours():
    stepped, smooth = fixed("linear", start_sd=0.1), fixed("linear", start_sd=0.1, rate_spread=0.2)

    def b10_of(*sets):
        return replace(stepped, values=np.column_stack([one.values for one in sets])).quantile(0.1)

    lives = np.sort((0.7 - 0.1 * normal_nodes(128, 2)[:, 0]) / 0.3)
    assert b10_of(stepped)[0] == pytest.approx(lives[12], rel=1e-9)
    np.testing.assert_array_equal(b10_of(stepped, smooth), [*b10_of(stepped), *b10_of(smooth)])


def test_a_path_that_levels_off_may_never_fail():
    population = fixed("first-order", limit=0.7, limit_spread=0.2, rate_spread=0.1)
    assert population.cdf(1e9) == pytest.approx(0.5, abs=1e-3)
    assert population.quantile(0.4) < population.quantile(0.6) == np.inf


@pytest.mark.parametrize("path", PATHS)
def test_simulated_lives_follow_the_life_distribution(path):
    population, shares, count = varied(path, threshold_sd=0.05), np.array([0.01, 0.1, 0.5, 0.9]), 200_000
    lives = population.simulate(Schedule.of([[0.0, 1.0]]), count, 1, lives="exact").lives[0]
    found = (lives[:, None] <= population.quantile(shares)).mean(axis=0)
    assert np.all(np.abs(found - shares) < 4 * np.sqrt(shares * (1 - shares) / count))


def test_stress_acts_on_the_plateau_and_on_each_reaction():
    power = {"relation": "inverse-power", "use_stress": 1.0, "exponent": 1.0}
    np.testing.assert_allclose(
        fixed("plateau", **power).typical_path(TIMES, 3.0), CURVES["plateau"](TIMES, 1.1, 6, 0.3)
    )
    np.testing.assert_allclose(
        fixed("parallel", second_exponent=2.0, **power).typical_path(TIMES, 3.0),
        CURVES["parallel"](TIMES, 1.1, 0.5, 1.5, 0.2 * 9, 2.0 * 3),
    )


@pytest.mark.parametrize("path", PATHS)
def test_both_stages_equal_scipys(path):
    schedule = Schedule.of([TIMES[unit % 2 : 16 - unit % 3] for unit in range(12)])
    readings = schedule.by_unit(varied(path, error_variance=1e-8).simulate(schedule, 1, 1).readings[:, 0])
    times = schedule.by_unit(schedule.times)
    fit = fit_paths(Paths(list("ABCDEFGHIJKL"), times, readings), "general-path", path=path)

    def curve(t, start, *logs):
        return CURVES[path](t, start, *np.exp(logs))

    guess = [1.1, *(np.log(SHAPES[path][name]) for name in COEFFICIENTS[path][1:])]
    fits = [optimize.curve_fit(curve, t, y, guess) for t, y in zip(times, readings, strict=True)]
    own = np.array([coefficients for coefficients, _ in fits])
    residual = sum(np.sum((y - curve(t, *c)) ** 2) for t, y, c in zip(times, readings, own, strict=True))
    error_variance = residual / (len(schedule.times) - own.size)
    spreads = np.sqrt(own.var(axis=0, ddof=1) - np.mean([np.diag(c) for _, c in fits], axis=0))
    found = fit.population.parameters
    assert found["error_variance"] == pytest.approx(error_variance, rel=1e-5)
    for column, name in enumerate(COEFFICIENTS[path]):
        natural = np.exp if column else np.asarray
        np.testing.assert_allclose(fit.unit_coefficients[name], natural(own[:, column]), rtol=1e-5)
        assert found[name] == pytest.approx(natural(own[:, column].mean()), rel=1e-5)
        assert found[f"{name}_spread" if column else "start_sd"] == pytest.approx(spreads[column], rel=1e-4)


@pytest.mark.parametrize("path", PATHS)
def test_the_two_stages_recover_the_population(path):
    heat = {"relation": "eyring", "use_stress": 300.0, "stress_unit": "kelvin", "activation_energy": 0.1}
    truth = varied(path, **heat, second_activation_energy=0.05)
    schedule = Schedule.of([TIMES * (0.5 if path == "paris" else 1)] * 200, [305.0, 325.0] * 100)
    fitted = Estimator.named("general-path", truth.form).fit(schedule, truth.simulate(schedule, 32, 1)).population
    for name, value in truth.parameters.items():
        estimates = fitted.parameters[name]
        assert abs(estimates.mean() - value) < 4 * estimates.std() / 32**0.5 < 0.15 * value, name


def test_the_spread_is_net_of_measurement_error():
    truth, schedule = fixed("linear", rate_spread=0.05, error_variance=0.01), Schedule.of([np.arange(8.0)] * 400)
    fitted, units, _ = Estimator.named("general-path", truth.form).fit(schedule, truth.simulate(schedule, 64, 1))
    assert np.log(units["rate"]).std() > 0.07
    assert fitted.parameters["rate_spread"].mean() == pytest.approx(0.05, abs=0.003)


def test_a_covariance_stays_valid_when_noise_explains_a_direction():
    turn = np.array([[1.0, 2.0], [0.5, -30.0]])
    total, noise = (turn @ np.diag(part) @ turn.T for part in ([5.0, 1.0], [1.0, 2.0]))
    excess = excess_covariance(total[..., None], noise[..., None])[..., 0]
    np.testing.assert_allclose(excess, turn @ np.diag([4.0, 0.0]) @ turn.T, atol=1e-9)
    np.testing.assert_allclose(cholesky(excess) @ cholesky(excess).T, excess, atol=1e-9)


@pytest.mark.parametrize("direction", ["rising", "falling"])
def test_a_population_survives_being_written_as_keys(direction):
    population = varied("first-order", direction=direction, correlations={"rate": {"start": 0.3, "limit": -0.5}})
    assert population.keys()["correlations"]["start"]["rate"] == pytest.approx(0.3)
    np.testing.assert_allclose(population_of(population.keys()).values, population.values)
    first = population.simulate(Schedule.of([[0.0, 1.0]]), 20_000, 1).readings
    toward_threshold = np.abs(first[1] - first[0])
    assert np.corrcoef(first[0], toward_threshold)[0, 1] > 0.15
