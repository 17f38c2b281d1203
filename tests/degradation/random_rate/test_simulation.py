import numpy as np
import pytest
from scipy import stats

from simrel.degradation.random_rate.scenario import InspectionPlan, RateModel, RatePriors
from simrel.degradation.random_rate.simulation import RateSimulation
from simrel.engine.study import Block
from simrel.sections.priors import Prior
from tests.degradation.random_rate import naive

SCHEDULE = InspectionPlan([7, 12], [2, 3], [5, 4], 10.0)
LOCATIONS, EXPONENTS = [3.0, 2.5], [0.5, 0.8]
RATES = ["reciprocal-weibull", "lognormal"]


def simulation(rate="reciprocal-weibull", *, full_paths, error_variance=0.02, assumed=None, priors=None):
    model = RateModel(rate=rate, spread=0.25, error_variance=error_variance)
    laws = [RatePriors().law_of("location", location) for location in LOCATIONS]
    assumed = assumed or (rate, EXPONENTS)
    return RateSimulation(model, priors or RatePriors(), EXPONENTS, laws, SCHEDULE, assumed, full_paths=full_paths)


def fits(test, count, first=0):
    block = Block(11, first, count)
    true_values = test.true_values(block)
    return np.array(test.fits(block, true_values, true_values.own[None]))[:, 0, :, :count]


def assert_same_law(ours, theirs):
    for one, other in zip(ours, theirs, strict=True):
        assert stats.ks_2samp(one, other, nan_policy="omit").pvalue > 1e-4


@pytest.mark.parametrize("rate", RATES)
def test_the_full_path_fit_is_the_naive_fit_of_the_sampled_readings(rate):
    test, block = simulation(rate, full_paths=True), Block(11, 37, 1)
    true_values = test.true_values(block)
    for group, units in enumerate(SCHEDULE.units):
        readings = test.readings(block, true_values, true_values.own, group, units)
        expected = naive.two_stage(np.log(readings), SCHEDULE.times(group), EXPONENTS[group], rate == "lognormal")
        np.testing.assert_allclose(fits(test, 64)[:, group, 37], expected, rtol=1e-8)


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("full_paths", [False, True])
def test_both_routes_follow_the_naive_twin(rate, full_paths):
    ours, rng = fits(simulation(rate, full_paths=full_paths), 20_000), np.random.default_rng(1)
    for group, units in enumerate(SCHEDULE.units):
        times, lognormal = SCHEDULE.times(group), rate == "lognormal"
        paths = naive.paths(rng, 20_000, units, times, LOCATIONS[group], 0.25, EXPONENTS[group], 0.02, lognormal)
        assert_same_law(ours[:, group], naive.two_stage(paths, times, EXPONENTS[group], lognormal))


@pytest.mark.parametrize("full_paths", [False, True])
def test_priors_and_wrong_assumptions_follow_the_naive_twin(full_paths):
    priors = RatePriors(spread=Prior(within=0.5), time_exponent=Prior(within=0.1), error_variance=Prior(within=0.9))
    ours = fits(simulation(full_paths=full_paths, assumed=("lognormal", [0.6, 0.6]), priors=priors), 20_000)
    rng, times = np.random.default_rng(2), SCHEDULE.times(0)
    drawn = [value * rng.uniform(1 - r, 1 + r, 20_000) for value, r in ((0.25, 0.5), (0.5, 0.1), (0.02, 0.9))]
    assert_same_law(ours[:, 0], naive.two_stage(naive.paths(rng, 20_000, 7, times, 3.0, *drawn), times, 0.6, True))


def test_without_error_the_routes_agree_replicate_by_replicate():
    options = {"error_variance": 0.0, "assumed": ("reciprocal-weibull", [0.6, 0.7])}
    quick, full = (fits(simulation(full_paths=route, **options), 500) for route in (False, True))
    np.testing.assert_allclose(quick, full, rtol=1e-9)


def test_without_error_a_lognormal_fit_has_its_exact_law():
    locations, spreads = fits(simulation("lognormal", full_paths=False, error_variance=0.0), 20_000)[:, 0]
    assert stats.kstest(locations, stats.norm(3.0, 0.25 / np.sqrt(7)).cdf).pvalue > 1e-4
    assert stats.kstest(7 * (spreads / 0.25) ** 2, stats.chi2(6).cdf).pvalue > 1e-4


@pytest.mark.parametrize("full_paths", [False, True])
def test_a_slope_that_is_not_positive_fails_the_fit_as_often_as_it_should(full_paths):
    failed = np.isnan(fits(simulation(full_paths=full_paths, error_variance=0.2), 20_000)[0, 0]).mean()
    deviation = np.sqrt(0.2 / SCHEDULE.times(0).sum())
    each = stats.gumbel_l(3.0, 0.25).expect(lambda x: stats.norm.cdf(-np.exp(-x) / deviation), lb=-5, ub=5)
    expected = 1 - (1 - each) ** 7
    assert expected > 0.1
    assert abs(failed - expected) < 4 * np.sqrt(expected * (1 - expected) / 20_000)


@pytest.mark.parametrize("full_paths", [False, True])
def test_a_replicate_does_not_depend_on_its_block(full_paths):
    test = simulation(full_paths=full_paths, priors=RatePriors(time_exponent=Prior(within=0.1)))
    np.testing.assert_array_equal(fits(test, 100)[..., 13:40], fits(test, 27, first=13))


def evidence(count, *, estimated=False, first=0, exponent=0.5, assumed=0.5, full_paths=False, variance=0.02):
    model = RateModel(spread=0.25, error_variance=variance)
    analysis = ("reciprocal-weibull", [assumed] * 2)
    test = RateSimulation(model, RatePriors(), [exponent], [], SCHEDULE, analysis, full_paths=full_paths)
    block, analyse = Block(11, first, count), test.evidence_with_exponent if estimated else test.evidence
    return analyse(block, test.true_values(block), np.array(LOCATIONS)[:, None] - 1)


def naive_paths(count, exponent=0.5):
    rng, groups = np.random.default_rng(5), zip(SCHEDULE.units, LOCATIONS, strict=True)
    return [
        naive.paths(rng, count, units, SCHEDULE.times(group), location - 1, 0.25, exponent, 0.02)
        for group, (units, location) in enumerate(groups)
    ]


def naive_squared_error(paths, exponent):
    powers = [SCHEDULE.times(group) ** np.reshape(exponent, (-1, 1, 1)) for group in range(2)]
    fitted = [
        (y * t).sum(-1, keepdims=True) / (t * t).sum(-1, keepdims=True) * t for y, t in zip(paths, powers, strict=True)
    ]
    return sum(((y - line) ** 2).sum(axis=(1, 2)) for y, line in zip(paths, fitted, strict=True))


@pytest.mark.parametrize("full_paths", [False, True])
def test_the_error_variance_is_chi_square_and_a_wrong_exponent_inflates_it(full_paths):
    right, wrong = (
        evidence(4096, exponent=exponent, full_paths=full_paths).slope_variance[0] * SCHEDULE.times(0).sum() * 64
        for exponent in (0.5, 0.65)
    )
    assert stats.kstest(right / 0.02, stats.chi2(64).cdf).pvalue > 1e-4
    assert stats.ks_2samp(wrong, naive_squared_error(naive_paths(4096, 0.65), 0.5)).pvalue > 1e-4
    assert wrong.mean() > 1.5 * right.mean()


def test_an_estimated_exponent_follows_the_naive_twin():
    paths, low, high = naive_paths(2048), np.full(2048, 0.05), np.full(2048, 2.0)
    for _ in range(16):
        middle = (low + high) / 2
        falling = naive_squared_error(paths, middle + 1e-7) < naive_squared_error(paths, middle)
        low, high = np.where(falling, middle, low), np.where(falling, high, middle)
    theirs = np.array([naive.two_stage(y, SCHEDULE.times(1), a) for y, a in zip(paths[1][:300], low, strict=False)]).T
    found = evidence(4096, estimated=True)
    for ours, twin in zip(
        (found.fits.exponent, found.fits.locations[1], found.fits.spreads[1]), (low, *theirs), strict=True
    ):
        assert stats.ks_2samp(ours, twin, nan_policy="omit").pvalue > 1e-4
    scores = (found.fits.exponent - 0.5) / (found.shifted.exponent - found.fits.exponent)
    assert stats.kstest(scores, stats.t(63).cdf).pvalue > 1e-4


def test_an_estimated_exponent_does_not_depend_on_its_block_and_is_exact_without_error():
    whole, part = evidence(64, estimated=True), evidence(32, estimated=True, first=7)
    np.testing.assert_array_equal(whole.fits.locations[:, 7:39], part.fits.locations)
    np.testing.assert_allclose(evidence(32, estimated=True, variance=0).fits.exponent, 0.5)
