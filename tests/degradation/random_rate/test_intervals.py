import numpy as np
import pytest
from scipy import stats

from simrel.degradation.random_rate.extrapolation import Extrapolation, LifeFormula
from simrel.degradation.random_rate.intervals import Evidence, GroupFits
from simrel.degradation.random_rate.pivot_law import error_effects, pooled_spread_points, spread_moments
from simrel.models.life_law import LOGNORMAL, WEIBULL
from tests.degradation.random_rate import naive

DRAWS = 40_000


def evidence(family, units, locations, spreads, slope_variance=0.0, **more):
    fits = GroupFits(0.5, np.array(locations)[:, None], np.array(spreads)[:, None])
    return Evidence(family, np.array(units, float), fits, np.full((len(units), 1), slope_variance), **more)


def life_limits(found, fraction, x=(0.0, 0.0), confidence=0.95):
    line = Extrapolation(LifeFormula(found.family, 1.0, 0.5, fraction), np.array(x), np.zeros(len(x)), found.units)
    return np.ravel(found.life_limits(line, "generalized-pivot", confidence, 1.0))


def assert_percentiles(draws, limits):
    """Each limit leaves out 2.5% of the draws, within 4 standard errors."""
    shares = np.mean(draws < limits[0]), np.mean(draws > limits[1])
    np.testing.assert_allclose(shares, 0.025, atol=4 * np.sqrt(0.025 * 0.975 / len(draws)))


@pytest.mark.parametrize("confidence", [0.5, 0.95, 0.9999])
@pytest.mark.parametrize("units", [3, 5, 40, 5000])
def test_lognormal_limits_are_those_of_t_noncentral_t_and_chi_square(units, confidence):
    found, deviation = evidence(LOGNORMAL, [units], [3.0], [0.2]), 0.2 * np.sqrt(units / (units - 1))
    error = deviation / np.sqrt(units)
    laws = {
        stats.t(units - 1, 3.0, error): found.location_limits(np.ones(1), confidence).ravel(),
        stats.nct(units - 1, stats.norm.ppf(0.1) * np.sqrt(units), 3.0, error): life_limits(
            found, 0.1, confidence=confidence
        )
        / 2,
        stats.chi(units - 1): 0.2 * np.sqrt(units) / found.spread_limits(confidence).ravel()[::-1],
    }
    for law, (low, high) in laws.items():
        assert [law.cdf(low), law.sf(high)] == pytest.approx([(1 - confidence) / 2] * 2, rel=0.01)


@pytest.mark.parametrize(("units", "x"), [([8], [0.0, 0.0]), ([6, 2, 4], [2.0, 1.0, 0.0, 3.0])])
def test_extreme_value_limits_are_the_percentiles_of_drawn_pivots(units, x):
    rng, locations, spreads = np.random.default_rng(1), [3.0, 2.6, 2.1][: len(units)], [0.2, 0.1, 0.3][: len(units)]
    pivots = np.array([naive.extreme_value_fit(-rng.gumbel(size=(DRAWS, count))) for count in units])
    spread = np.average(spreads, weights=units) / np.average(pivots[:, 1], axis=0, weights=units)
    plausible = np.array(locations)[:, None] - spread * pivots[:, 0]
    location = naive.at_use(x[:-1], x[-1], plausible, spreads, units)[0] if len(units) > 1 else plausible[0]
    found = evidence(WEIBULL, units, locations, spreads)
    assert_percentiles(spread, found.spread_limits(0.95))
    assert_percentiles(plausible[0], found.location_limits(np.eye(len(units))[0], 0.95))
    for fraction in (0.01, 0.5):
        assert_percentiles(naive.log_life(location, spread, 0.5, 1.0, fraction), life_limits(found, fraction, x))


def with_exponent_error(error, freedom=10**6):
    """The slopes were measured about ln(time) = 4."""
    shifted = GroupFits(0.5 + error, np.array([[3.0 + 4 * error]]), np.array([[0.2]]))
    return evidence(LOGNORMAL, [6], [3.0], [0.2], shifted=shifted, freedom=freedom)


def test_an_estimated_exponent_is_one_more_pivot():
    rng = np.random.default_rng(2)
    spread, exponent = 0.2 * np.sqrt(6 / rng.chisquare(5, DRAWS)), rng.normal(0.5, 0.08, DRAWS)
    location = 3.0 + 4 * (exponent - 0.5) + spread * rng.normal(size=DRAWS) / np.sqrt(6)
    lives = naive.log_life(location, spread, exponent, 1.0, 0.1, lognormal=True)
    assert_percentiles(lives, life_limits(with_exponent_error(0.08), 0.1))
    assert_percentiles(location, with_exponent_error(0.08).location_limits(np.ones(1), 0.95))


def test_the_life_is_unbounded_where_the_exponent_may_be_zero():
    assert life_limits(with_exponent_error(0.2, freedom=3), 0.1).tolist() == [-np.inf, np.inf]


def test_the_spread_is_what_measurement_error_leaves_and_may_be_zero():
    """With small spreads and noise, lognormal variances simply add."""
    seen = 0.02 * np.sqrt(6 / stats.chi2.ppf([0.975, 0.025], 5))
    limits = evidence(LOGNORMAL, [6], [0.0], [0.02], 0.0003).spread_limits(0.95).ravel()
    assert limits.tolist() == [0.0, pytest.approx(np.sqrt(seen[1] ** 2 - 0.0003), rel=1e-3)]


@pytest.mark.parametrize("units", [2, 3, 6, 25])
def test_the_law_of_the_extreme_value_spread(units):
    _, drawn = naive.extreme_value_fit(-np.random.default_rng(3).gumbel(size=(DRAWS, units)))
    sizes = np.array([units], float)
    mean, variance = spread_moments(WEIBULL, sizes)
    for values, expected in ((drawn, mean), ((drawn - mean) ** 2, variance)):
        assert abs(values.mean() - expected) < 4 * stats.sem(values)
    assert_percentiles(drawn, pooled_spread_points(WEIBULL, sizes, stats.norm.ppf([0.025, 0.975])))


@pytest.mark.parametrize("units", [3, 30])
@pytest.mark.parametrize(("spread", "noise"), [(0.05, 0.05), (0.3, 0.08)])
@pytest.mark.parametrize("family", [WEIBULL, LOGNORMAL], ids=["weibull", "lognormal"])
def test_what_measurement_error_adds_to_a_spread(family, spread, noise, units):
    """The formula is an approximation, held to a tenth of what it adds."""
    rng, is_normal, size = np.random.default_rng(4), family == LOGNORMAL, (120_000 // units, units)
    rates = np.exp(-spread * (rng.normal(size=size) if is_normal else -rng.gumbel(size=size)))
    clean, noisy = (
        naive.two_stage(-slopes[..., None], np.ones(1), 1.0, is_normal)[1]
        for slopes in (rates, rates + noise * rng.normal(size=size))
    )
    gains = (noisy - clean)[np.isfinite(noisy)] * spread / clean.mean()
    added = error_effects(family, np.array([units], float), np.nanmean(noisy)[None], np.array([[noise**2]])).added
    assert abs(np.sqrt(spread**2 + added.item()) - spread - gains.mean()) < 0.1 * gains.mean() + 4 * stats.sem(gains)
