"""Every distribution, censoring scheme and relation against its exact law."""

import math

import numpy as np
import pytest
from scipy import stats

import simrel
from simrel.engine.validation import validate
from simrel.life.life_study.estimations import Estimations
from simrel.life.life_study.scenario import LifeScenario
from simrel.models.life.drawing import Generator
from simrel_kernels.life.layout import FAILED, TIME
from tests.life.life_study.scenarios import WEIBULL, life_study
from tests.support import assert_within_error

RARE = 1e-4  # the level of each goodness-of-fit test
WEIBULL_LAW = stats.weibull_min(2, scale=1000)
LAWS = [
    (WEIBULL, WEIBULL_LAW),
    ({"shape": 2.0, "percentile": 10, "life": WEIBULL_LAW.ppf(0.1).item()}, WEIBULL_LAW),
    ({"distribution": "lognormal", "mu": 3.0, "sigma": 0.7}, stats.lognorm(0.7, scale=math.exp(3))),
    ({"distribution": "exponential", "mean": 40}, stats.expon(scale=40)),
    ({"distribution": "loglogistic", "shape": 3, "scale": 50}, stats.fisk(3, scale=50)),
    ({"distribution": "normal", "mean": 100, "standard_deviation": 2}, stats.norm(100, 2)),
    ({"distribution": "normal", "mean": 100, "standard_deviation": 10}, stats.norm(100, 10)),
    ({"distribution": "normal", "mean": 10, "standard_deviation": 10}, stats.truncnorm(-1, np.inf, 10, 10)),
    ({"distribution": "gamma", "shape": 0.3, "scale": 7}, stats.gamma(0.3, scale=7)),
    ({"distribution": "gamma", "shape": 40, "scale": 7}, stats.gamma(40, scale=7)),
]


def drawn(plan, model=WEIBULL, count=20_000):
    """Times and failure counts shaped (replicates, rows), and durations."""
    estimations = Estimations(validate(LifeScenario, life_study(model, plan)))
    samples, totals = Generator(estimations.design, estimations.lives, estimations.family).draw(7, 0, count)
    rows = samples.points.reshape(count // 32, -1, 3, 32).transpose(2, 0, 3, 1).reshape(3, count, -1)[..., :-2]
    return np.exp(rows[TIME]), rows[FAILED], totals.durations.max(axis=0)


@pytest.mark.parametrize(("model", "law"), LAWS)
def test_lives_follow_their_law(model, law):
    sheet = simrel.sample(life_study(model, {"units": 30_000}))
    assert sheet["failed"].sum() == 30_000
    assert stats.kstest(sheet["time"], law.cdf).pvalue > RARE


@pytest.mark.parametrize(("model", "law"), LAWS)
def test_lives_are_the_exact_quantiles_of_the_exponential_draws(model, law):
    hazards = drawn({"units": 50}, {"distribution": "exponential", "mean": 1}, 320)[0]
    assert drawn({"units": 50}, model, 320)[0] == pytest.approx(law.ppf(-np.expm1(-hazards)), rel=1e-7, abs=0)


@pytest.mark.parametrize(("model", "law"), LAWS)
def test_true_values_are_those_of_the_law(model, law):
    time = float(f"{law.ppf(0.3):.4g}")
    estimations = Estimations(
        validate(LifeScenario, life_study(model, quantities=["B0.1", "B90", "mean", f"R({time})"]))
    )
    expected = [law.ppf(0.001), law.ppf(0.9), law.mean(), law.sf(time)]
    assert [estimation.truth for estimation in estimations.all] == pytest.approx(expected, rel=1e-9)


def assert_counts_follow(counts, law):
    edges = np.unique(law.ppf(np.linspace(0.02, 0.9, 12)))
    observed = np.bincount(np.searchsorted(edges, counts), minlength=len(edges) + 1)
    assert stats.chisquare(observed, len(counts) * np.diff(law.cdf(edges), prepend=0, append=1)).pvalue > RARE


@pytest.mark.parametrize(("units", "duration"), [(20, 800.0), (5000, 60.0)])
def test_type_1_failures_are_binomial_and_truncated(units, duration):
    times, failed, _ = drawn({"units": units, "duration": duration})
    assert_counts_follow(failed.sum(1), stats.binom(units, WEIBULL_LAW.cdf(duration)))
    assert stats.kstest(WEIBULL_LAW.cdf(times[failed > 0]) / WEIBULL_LAW.cdf(duration), "uniform").pvalue > RARE
    assert np.allclose(times[failed == 0], duration)


def test_a_type_2_test_ends_at_a_beta_order_statistic():
    _, failed, durations = drawn({"units": 20, "failures": 7})
    assert (failed.sum(1) == 7).all()
    assert stats.kstest(WEIBULL_LAW.cdf(durations), stats.beta(7, 14).cdf).pvalue > RARE


def test_progressive_censoring_matches_withdrawing_survivors_at_random():
    removals, rng = [3, 0, 4, 1], np.random.default_rng(1)
    expected = np.empty((4000, 4))
    for test in expected:
        alive = WEIBULL_LAW.ppf(rng.random(12)).tolist()
        for rank, removed in enumerate(removals):
            test[rank] = min(alive)
            alive.remove(test[rank])
            alive = alive[removed:]  # they are in random order
    times, _, _ = drawn({"removals": removals})
    assert min(stats.ks_2samp(times, expected).pvalue) > RARE


@pytest.mark.parametrize(("ends", "choose"), [("earlier", np.minimum), ("later", np.maximum)])
def test_a_hybrid_test_ends_at_the_earlier_or_later_of_its_rules(ends, choose):
    lives = drawn({"units": 20})[0]
    _, failed, durations = drawn({"units": 20, "failures": 8, "duration": 700.0, "ends": ends})
    assert np.allclose(durations, choose(lives[:, 7], 700))
    assert np.array_equal(failed.sum(1), choose((lives <= 700).sum(1), 8))


def test_random_censoring_of_exponential_lives_is_a_race():
    plan = {"units": 40_000, "mean_withdrawal_time": 60.0}
    sheet = simrel.sample(life_study({"distribution": "exponential", "mean": 30}, plan))
    assert stats.binomtest(sheet["failed"].sum(), 40_000, 2 / 3).pvalue > RARE
    for status in (0, 1):
        assert stats.kstest(sheet["time"][sheet["failed"] == status], stats.expon(scale=20).cdf).pvalue > RARE


def test_inspection_counts_are_multinomial():
    sheet = simrel.sample(life_study(plan={"units": 50_000, "inspection_times": [100, 400, 900, 1500]}))
    assert sheet["upper"].tolist() == [100, 400, 900, 1500, math.inf]
    chances = WEIBULL_LAW.cdf(sheet["upper"]) - WEIBULL_LAW.cdf(sheet["lower"])
    assert stats.chisquare(sheet["count"], 50_000 * chances).pvalue > RARE


def test_an_inspected_test_ends_at_the_first_inspection_with_no_survivor():
    times = np.array([900.0, 1200, 1500, 1800])
    (cell,) = simrel.run(life_study(plan={"units": 4, "inspection_times": times.tolist()}, intervals=[]), jobs=1).cells
    assert_within_error(cell.metric("duration"), times @ np.diff(WEIBULL_LAW.cdf(times[:-1]) ** 4, prepend=0, append=1))


def _boltzmann(celsius):
    return math.exp(0.6 / 8.617333262e-5 * (1 / (celsius + 273.15) - 1 / 313.15))


@pytest.mark.parametrize(
    ("keys", "life_factor"),
    [
        ({"relation": "arrhenius", "activation_energy": 0.6, "stress_unit": "celsius"}, _boltzmann),
        (
            {"relation": "eyring", "activation_energy": 0.6, "stress_unit": "celsius"},
            lambda stress: _boltzmann(stress) * 313.15 / (stress + 273.15),
        ),
        ({"relation": "inverse-power", "exponent": 3}, lambda stress: (40 / stress) ** 3),
        ({"relation": "linear", "slope": -0.02}, lambda stress: math.exp(-0.02 * (stress - 40))),
    ],
)
def test_stress_scales_life_by_its_relation(keys, life_factor):
    sheet = simrel.sample(life_study({**WEIBULL, "use_stress": 40, **keys}, {"units": 20_000, "stresses": [80, 140]}))
    stresses = sheet["stress_celsius" if "stress_unit" in keys else "stress"]
    lives = [sheet["time"][stresses == stress] / life_factor(stress) for stress in (80, 140)]
    assert min(stats.kstest(life, WEIBULL_LAW.cdf).pvalue for life in lives) > RARE
    assert not np.allclose(*lives, rtol=0.01)
