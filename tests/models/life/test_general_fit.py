"""The one likelihood, with several terms, late entry and steps, against an independent SciPy one."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import integrate, optimize, stats

from simrel.models.life import LifeData, Quantity, fit_life
from simrel.models.life.design import Steps
from simrel.models.life.series import Series
from simrel.models.life_law import Loglogistic, Lognormal, Weibull
from tests.models.life.general_twin import LAWS, Twin

UNITS = 150
STEPS = ((0.0, 0.0), (0.4, -1.0), (0.7, -2.0))


def random_test(family, count, seed, *, late=False, inspected=False):
    """Some units are seen exactly, and with `inspected` the others only between whole quarters."""
    random = np.random.default_rng([seed, count])
    terms = random.uniform(-1, 1, (UNITS, count)) if seed % 2 else random.integers(-1, 2, (UNITS, count)) * 1.0
    truth = np.array([4.0 * (family == "normal"), *random.uniform(-1, 1, count), np.log(random.uniform(0.4, 0.9))])
    y = truth[0] + terms @ truth[1:-1] + np.exp(truth[-1]) * LAWS[family].rvs(size=UNITS, random_state=random)
    lives = y if family == "normal" else np.exp(y)
    entry = random.uniform(0, np.median(lives), UNITS) * (random.random(UNITS) < 0.6) * late
    stops = entry + random.uniform(0.5, 2, UNITS) * np.median(lives)
    lower, upper = np.minimum(lives, stops), np.where(lives <= stops, lives, np.inf)
    vague = inspected & (upper < np.inf) & (random.random(UNITS) < 0.6)
    lower, upper = (
        np.where(vague, np.maximum(np.floor(4 * lives) / 4, entry), lower),
        np.where(vague, np.ceil(4 * lives) / 4, upper),
    )
    seen = lives > entry
    return Twin(family, lower[seen], upper[seen], terms[seen], entry[seen]), truth


def stepped_test(family, seed):
    needed = np.exp(0.5 + 0.5 * LAWS[family].rvs(size=UNITS, random_state=seed))
    lives = np.interp(needed, np.cumsum([0, 0.4, 0.3 * np.e, 100 * np.e**2]), [0, 0.4, 0.7, 100.7])
    lower, upper = np.minimum(lives, 0.8), np.where(lives < 0.8, lives, np.inf)
    return Twin(family, lower, upper, np.zeros((UNITS, 0)), np.zeros(UNITS), STEPS), np.array([0.5, 1, np.log(0.5)])


def assert_same_fit(twin, truth):
    steps = Steps(*zip(*twin.steps, strict=True), (0.0,) * 3) if twin.steps else None
    term = twin.terms if twin.terms.size else None
    fit = fit_life(LifeData.of(twin.lower, twin.upper, term=term, entry=twin.entry, steps=steps), twin.family)
    theta, covariance = twin.fit(truth)
    slopes = [fit.value(Quantity("slope", place)) for place in range(len(truth) - 2)]
    found = [fit.value(Quantity("mu")), *slopes, np.log(fit.value(Quantity("sigma")))]
    assert found == pytest.approx(theta, abs=1e-6)
    assert fit.log_likelihood == pytest.approx(twin.log_likelihood(theta), abs=1e-8)
    assert fit.covariance == pytest.approx(covariance, rel=1e-3, abs=1e-6)
    x = np.full(len(slopes), 0.5)
    limits = fit.interval(Quantity("life", 0.1, tuple(x)), "likelihood", 0.9)
    drops = [2 * (fit.log_likelihood - twin.profile(theta, x, 0.1, life)) for life in (limits.low, limits.high)]
    assert drops == pytest.approx([stats.chi2.ppf(0.9, 1)] * 2, abs=1e-4)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic"])
@pytest.mark.parametrize(
    ("count", "seed", "late", "inspected"),
    [
        (0, 1, True, False),
        (1, 2, True, True),
        (2, 3, False, False),
        (3, 4, False, True),
        (6, 5, True, False),
        (6, 6, False, False),
    ],
)
def test_a_random_design_matches_the_twin(family, count, seed, late, inspected):
    assert_same_fit(*random_test(family, count, seed, late=late, inspected=inspected))


@pytest.mark.parametrize(("count", "late", "inspected"), [(0, False, False), (0, True, True), (2, False, True)])
def test_normal_lives_match_the_twin(count, late, inspected):
    assert_same_fit(*random_test("normal", count, 1, late=late, inspected=inspected))


@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic"])
@pytest.mark.parametrize("seed", [1, 2])
def test_steps_match_the_twin(family, seed):
    assert_same_fit(*stepped_test(family, seed))


def test_the_loglogistic_mean_has_likelihood_limits_until_it_may_be_infinite():
    times = stats.fisk.ppf((np.arange(40) + 0.5) / 40, 3)
    fit = fit_life(LifeData.of(times, times), "loglogistic")
    mean = fit.interval(Quantity("mean"), "likelihood")

    def drop(value):
        def loss(shape):
            return -stats.fisk.logpdf(times, shape, scale=value / stats.fisk.mean(shape)).sum()

        return 2 * (fit.log_likelihood + optimize.minimize_scalar(loss, bounds=(1.1, 9)).fun)

    assert [drop(mean.low), drop(mean.high)] == pytest.approx([stats.chi2.ppf(0.95, 1)] * 2, abs=1e-4)
    wide = fit_life(LifeData.of(times**2.7, times**2.7), "loglogistic").interval(Quantity("mean"), "likelihood")
    assert wide.low < wide.estimate < wide.high == np.inf


def test_rank_regression_takes_several_terms():
    twin, _ = random_test("loglogistic", 2, 2)
    rows, logs = [], []
    for level in np.unique(twin.terms, axis=0):
        times = np.sort(twin.lower[(twin.terms == level).all(1)])
        rows += [[1, *level, stats.logistic.ppf((rank + 0.7) / (len(times) + 0.4))] for rank in range(len(times))]
        logs += list(np.log(times))
    fit = fit_life(LifeData.of(twin.lower, twin.lower, term=twin.terms), "loglogistic", estimator="rank-regression")
    found = [
        fit.value(each) for each in (Quantity("mu"), Quantity("slope", 0), Quantity("slope", 1), Quantity("sigma"))
    ]
    assert found == pytest.approx(np.linalg.lstsq(np.array(rows), np.array(logs))[0], abs=1e-9)


def test_late_entry_gives_the_exponential_its_exact_estimate():
    data = LifeData.of([5, 9, 12], [5, np.inf, 12], entry=[2, 4, 0])
    assert fit_life(data, "exponential").value(Quantity("mean")) == pytest.approx((3 + 5 + 12) / 2, rel=1e-10)


@given(st.floats(-3, 3), st.floats(0.05, 3), st.floats(0.05, 1.5), st.floats(1e-9, 30))
def test_a_series_inverts_its_hazard(location, spread, other, hazard):
    law = Series(causes=(Weibull(location, spread), Lognormal(0.0, other), Loglogistic(1.0, other)))
    assert law.hazard(law.score(hazard)) == pytest.approx(hazard, rel=1e-8)


@pytest.mark.parametrize("causes", [(Weibull(6, 1.5), Weibull(5.8, 0.03)), (Lognormal(0, 2), Lognormal(1, 1.5))])
def test_the_mean_of_a_series_is_the_integral_of_its_reliability(causes):
    law = Series(causes=causes)
    mean = integrate.quad(lambda y: np.exp(y) * law.survival(y), -40, 30, points=[0, 5, 5.8, 6], limit=500)[0]
    assert np.exp(law.log_life(None)) == pytest.approx(mean, rel=1e-7)
