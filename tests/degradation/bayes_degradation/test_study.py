import math

import numpy as np
import pytest
from scipy import stats

import simrel
from simrel.api.sources import Source
from simrel.engine.study import Block
from simrel.errors import InputError
from tests.support import assert_within_error, command

NAME = "bayes-degradation"
PLAIN = {"sweep": None, "plan.draws": None, "plan.resamples": None}
GAMMA = {"plan.prior": "gamma", "plan.prior_power": None, "plan.prior_shape": 3, "plan.prior_rate": 4}


def cell_of(changes, replicates=200_000):
    return simrel.run(NAME, overrides={**PLAIN, **changes}, replicates=replicates, jobs=1).cells[0]


def test_the_quasi_prior_gives_the_exact_moments_and_coverage():
    cell = cell_of({})
    assert_within_error(cell.metric("mean"), 18 / 19)
    assert_within_error(cell.metric("standard_deviation"), 18 / 19 / math.sqrt(18))
    assert_within_error(cell.metric("rmse", quantity="intensity"), math.hypot(18 / 19 - 0.9, 18 / 19 / math.sqrt(18)))
    assert_within_error(cell.metric("coverage", interval="credible"), 0.95)
    kurtosis = stats.invgamma(20).stats("k")
    assert cell.metric("standard_deviation").se == pytest.approx(0.2233 * math.sqrt((kurtosis + 2) / 8e5), rel=0.1)


def test_every_figure_agrees_with_a_twin_that_draws_the_rates():
    cell = cell_of({**GAMMA, "plan.units": 8, "plan.draws": 3, "plan.resamples": 10}, 50_000)
    rng, count = np.random.default_rng(1), 50_000

    def totals(intensity, *size):
        return ((rng.weibull(0.7, (*size, 8)) * intensity ** (-1 / 0.7)) ** 0.7).sum(-1)

    def check(name, values, power=1, **labels):
        mean, se = values.mean(), values.std() / math.sqrt(count)
        truth = mean ** (1 / power)
        assert_within_error(
            cell.metric(name, **labels), truth, truth_se=se * truth / (power * mean) if power > 1 else se
        )

    rate = 4 + totals(0.9, count)
    estimate, exposure = 11 / rate, (math.log(2 / 0.9) / 0.25) ** 0.7
    reliabilities = {
        "first-kind": 1 - np.exp(-estimate * exposure),
        "second-kind": 1 - (rate / (rate + exposure)) ** 11,
        "sampled": (1 - np.exp(-rng.gamma(11, 1 / rate, (3, count)) * exposure)).mean(0),
    }
    for estimator, values in reliabilities.items():
        errors = values - (1 - math.exp(-0.9 * exposure))
        check("bias", errors, time=0.25, estimator=estimator)
        check("rmse", errors**2, 2, time=0.25, estimator=estimator)
    check("bootstrap_se", (11 / (4 + totals(estimate[:, None], 10, count))).std(0, ddof=1))
    intervals = {
        "credible": np.array(stats.gamma(11).interval(0.95))[:, None] / rate,
        "bootstrap": 11 / (4 + np.array(stats.gamma(8).interval(0.95))[::-1, None] / estimate),
    }
    for interval, (low, high) in intervals.items():
        check("coverage", (low < 0.9) & (high > 0.9), interval=interval)
        check("width", high - low, interval=interval, quantity="intensity")
        check("width", np.exp(-low * exposure) - np.exp(-high * exposure), interval=interval, time=0.25)


def test_a_sample_is_the_replicate_that_the_study_scores():
    study = Source.of(NAME).changed(PLAIN).only_study("test")
    fit = simrel.fit(
        simrel.sample(NAME, overrides=PLAIN, replicate=3), model="bayes-exponential", shape=0.7, threshold=2
    )
    drawn = 0.9 * study.draw(Block(study.key, 0, 8))["intensity"][3]
    assert fit.parameters["intensity"].estimate == pytest.approx(drawn, rel=1e-6)


def test_sampled_rates_are_weibull():
    changes = {**PLAIN, "plan.units": 3000, "model.intensity": None, "model.scale": 0.002, "model.shape": 3}
    data = simrel.sample(NAME, overrides=changes)
    rates = np.log(data["value"][5::6] / 0.9) / data["time"][5::6]
    assert stats.kstest(rates, stats.weibull_min(3, scale=0.002).cdf).pvalue > 1e-4


def test_the_unit_of_time_does_not_matter():
    changes = {"model.intensity": None, "model.shape": 30, "goal": None, "run.common_random_numbers": True}
    hours, years = (cell_of({**changes, "model.scale": scale}, 1000) for scale in (1e-7, 1.0))
    ratio = hours.metric("rmse", quantity="intensity").estimate / years.metric("rmse", quantity="intensity").estimate
    assert ratio == pytest.approx(1e210)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"plan.prior_power": 21}, "improper: with plan.prior_power of 21 and 20 unit"),
        ({"model.start": 1, "model.threshold": 0.9}, r"model.threshold \(0.9\) is not above the start"),
        ({"plan.prior": "gamma"}, "takes both plan.prior_shape and plan.prior_rate"),
        ({"plan.prior_shape": 2}, "set plan.prior to gamma"),
        ({"model.scale": 1}, "Give one of model.scale"),
    ],
)
def test_bad_scenarios_name_the_key(changes, message):
    with pytest.raises(InputError, match=message):
        cell_of(changes)


def test_the_example_shows_accuracy_against_sample_size():
    assert max(map(len, command("run", NAME, "--replicates", "500").out.splitlines())) <= 80
    for series in simrel.run(NAME, replicates=2000)._charts()[0].series:
        assert series.x == [20, 50, 100, 200]
        assert series.y == sorted(series.y, reverse=True)


@pytest.mark.parametrize("interval", ["credible", "bootstrap"])
@pytest.mark.parametrize("prior", [{}, GAMMA], ids=["quasi", "gamma"])
def test_each_tail_follows_the_naive_twin(prior, interval):
    shape, rate = (11, 4) if prior else (8, 0)
    totals = rate + np.random.default_rng(3).exponential(1 / 0.9, (100_000, 8)).sum(axis=1)
    low, high = np.array(stats.gamma(shape).interval(0.95))[:, None] / totals
    if interval == "bootstrap":
        high, low = shape / (rate + np.array(stats.gamma(8).interval(0.95))[:, None] * totals / shape)
    cell = cell_of({"plan.units": 8, **prior}, 100)
    for name, hits in (("lower_coverage", low <= 0.9), ("upper_coverage", high >= 0.9)):
        assert stats.binomtest(int(hits.sum()), len(hits), cell.metric(name, interval=interval).estimate).pvalue > 1e-4


def test_a_prior_that_keeps_the_level_but_not_a_tail_does_not_meet_a_goal():
    cell = cell_of({**GAMMA, "plan.prior_shape": 3, "plan.prior_rate": 2, "goal.precision_factor": 3}, 20_000)
    assert cell.metric("coverage", interval="credible").low > 0.94
    assert cell.verdict == "fails"
    assert "lower limit above the truth" in " ".join(cell.notes)
