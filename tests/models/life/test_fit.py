"""Fits to one sample, against naive twins and exact laws."""

import math

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import stats

from simrel.errors import InputError
from simrel.models.life import ESTIMATORS, INTERVALS, LifeData, NoEstimateError, Quantity, fit_life, intervals
from simrel.models.life.design import Cohort
from simrel.models.life.quantities import Estimand, Line
from tests.models.life import twin

INF = math.inf
FAMILIES = ["weibull", "lognormal"]
PARAMETERS = Quantity("mu"), Quantity("slope"), Quantity("sigma")
TIMES = np.array([31.0, 58, 58, 77, 102, 140, 166, 215, 290, 410])


def mixed_rows():
    """Exact, right-, left- and interval-censored rows with counts, at three stresses."""
    rng = np.random.default_rng(5)
    x = np.tile([-1.0, 0.2, 1.0], 14)
    life = np.exp(3 - 0.8 * x) * rng.weibull(1.6, len(x))
    kind = np.arange(len(x)) % 4
    lower = np.choose(kind, [life, 0.7 * life, 0 * life, 0.6 * life])
    upper = np.choose(kind, [life, INF + life, 1.5 * life, 1.3 * life])
    return lower, upper, rng.integers(1, 4, len(x)).astype(float), x


def fit_rows(family, lower, upper, count, x, **options):
    return fit_life(LifeData.of(lower, upper, count=count, term=x), family, **options)


@pytest.mark.parametrize("family", FAMILIES)
def test_maximum_likelihood_and_its_covariance_match_the_twin(family):
    rows = mixed_rows()
    fit, (theta, peak) = fit_rows(family, *rows), twin.fit(family, *rows)
    assert [fit.value(q) for q in PARAMETERS] == pytest.approx([*theta[:2], math.exp(theta[2])], rel=1e-6)
    assert fit.log_likelihood == pytest.approx(peak, abs=1e-8)
    assert fit.covariance == pytest.approx(twin.covariance(theta, family, *rows), rel=1e-3, abs=1e-8)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("kind", "at"), [("sigma", 0), ("slope", 0), ("life", 0.1), ("mean", 0), ("reliability", 30)])
def test_likelihood_limits_are_where_the_twins_profile_has_dropped(family, kind, at):
    rows = [part[:13] for part in mixed_rows()]
    fit = fit_rows(family, *rows)
    theta = np.array([fit.value(PARAMETERS[0]), fit.value(PARAMETERS[1]), math.log(fit.value(PARAMETERS[2]))])
    found = fit.interval(Quantity(kind, at, -1.5), "likelihood", 0.95)
    assert found.low < found.estimate < found.high
    for limit in (found.low, found.high):
        drop = fit.log_likelihood - twin.profile(kind, at, -1.5, limit, theta, family, *rows)
        assert 2 * drop == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-5)


@pytest.mark.parametrize("family", FAMILIES)
def test_wald_errors_follow_the_delta_method(family):
    rows = mixed_rows()
    fit, (theta, _) = fit_rows(family, *rows), twin.fit(family, *rows)

    def figures(theta):
        scale, sigma = math.exp(theta[0] - 2 * theta[1]), math.exp(theta[2])
        law = stats.weibull_min(1 / sigma, scale=scale) if family == "weibull" else stats.lognorm(sigma, scale=scale)
        return np.array([law.ppf(0.1), law.mean(), law.sf(50)])

    slopes = np.array([figures(theta + move) - figures(theta - move) for move in 1e-5 * np.eye(3)]) / 2e-5
    expected = np.sqrt(np.diag(slopes.T @ twin.covariance(theta, family, *rows) @ slopes))
    found = [fit.interval(Quantity(kind, at, -2.0)) for kind, at in (("life", 0.1), ("mean", 0), ("reliability", 50))]
    assert [one.estimate for one in found] == pytest.approx(figures(theta), rel=1e-5)
    assert [one.se for one in found] == pytest.approx(expected, rel=1e-3)
    assert found[0].high == pytest.approx(
        found[0].estimate * math.exp(1.959964 * expected[0] / found[0].estimate), 1e-3
    )


@pytest.mark.parametrize("family", FAMILIES)
def test_rank_regression_matches_the_twin_with_ties_suspensions_and_stresses(family):
    rng = np.random.default_rng(2)
    x = np.repeat([0.0, 1.0, 3.0], 30)
    times, failed = np.ceil(40 * np.exp(-0.4 * x) * rng.weibull(2, 90)), rng.random(90) < 0.7
    fit = fit_rows(family, times, np.where(failed, times, INF), 1, x, estimator="rank-regression")
    assert [fit.value(q) for q in PARAMETERS] == pytest.approx(
        twin.rank_regression(family, times, failed, x), rel=1e-10
    )


def assert_limits(found, low, high):
    assert abs(found.low - low) < 4 * found.low_se < 0.05 * abs(low)
    assert abs(found.high - high) < 4 * found.high_se < 0.05 * abs(high)


@pytest.mark.parametrize("method", ["pivotal", "bootstrap"])
def test_simulated_lognormal_limits_are_students(method):
    fit, logs = fit_life(LifeData.of(TIMES, TIMES), "lognormal", resamples=40_000), np.log(TIMES)
    assert_limits(fit.interval(Quantity("mu"), method, 0.9), *stats.t.interval(0.9, 9, logs.mean(), stats.sem(logs)))
    sigmas = np.sqrt(10 * logs.var() / stats.chi2.ppf([0.95, 0.05], 9))
    assert_limits(fit.interval(Quantity("sigma"), method, 0.9), *sigmas)
    factors = stats.nct.ppf([0.95, 0.05], 9, stats.norm.ppf(0.9) * math.sqrt(10))
    assert_limits(fit.interval(Quantity("life", 0.1), method, 0.9), *np.exp(logs.mean() - factors * stats.sem(logs)))


def test_pivotal_exponential_limits_are_chi_square():
    fit = fit_life(LifeData.of([*TIMES, 410], [*TIMES, INF], count=[1] * 10 + [6]), "exponential")
    total = TIMES.sum() + 6 * 410
    assert fit.value(Quantity("mean")) == pytest.approx(total / 10)
    assert_limits(fit.interval(Quantity("mean"), "pivotal", 0.9), *(2 * total / stats.chi2.ppf([0.95, 0.05], 20)))


def test_the_corrected_lognormal_sigma_is_s_over_c4():
    c4 = math.sqrt(2 / 9) * math.gamma(5) / math.gamma(4.5)
    fit = fit_life(LifeData.of(TIMES, TIMES), "lognormal", estimator="bias-corrected")
    error = math.sqrt((1 / c4**2 - 1) / 2**19)
    assert fit.value(Quantity("sigma")) == pytest.approx(np.log(TIMES).std(ddof=1) / c4, rel=4 * error)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_results_ignore_row_order_and_scale_with_the_time_unit(estimator, unit):
    upper = np.where(np.arange(10) % 3 == 1, INF, TIMES)
    order = np.random.default_rng(1).permutation(10)
    plain = fit_life(LifeData.of(TIMES, upper), estimator=estimator, resamples=500)
    scaled = fit_life(LifeData.of(unit * TIMES[order], unit * upper[order]), estimator=estimator, resamples=500)
    b10 = Quantity("life", 0.1)
    for method in (method for method in INTERVALS if not plain.refusal(b10, method)):
        one, other = plain.interval(b10, method), scaled.interval(b10, method)
        expected = [unit * figure for figure in (one.estimate, one.low, one.high)]
        assert [other.estimate, other.low, other.high] == pytest.approx(expected, rel=1e-7, abs=0)


def test_a_long_sample_recovers_its_parameters():
    life = 500 * np.random.default_rng(3).weibull(1.7, 200_000)
    fit = fit_life(LifeData.of(np.minimum(life, 600), np.where(life > 600, INF, life)))
    for quantity, truth in ((Quantity("shape"), 1.7), (Quantity("scale"), 500)):
        found = fit.interval(quantity, "likelihood")
        assert abs(found.estimate - truth) < 4 * found.se
        assert found.high - found.low == pytest.approx(2 * 1.959964 * found.se, rel=1e-3)


@pytest.mark.parametrize(
    ("lower", "upper", "count", "cohorts"),
    [
        ([1, 2, 2], [1, 2, INF], [1, 1, 3], [Cohort(5, failures=2)]),
        ([1, 1, 2, 2], [1, INF, 2, INF], [1, 2, 1, 1], [Cohort(5, failures=2, removals=(2, 1))]),
        ([1, 2, 3], [1, 2, INF], [1, 1, 3], [Cohort(5, stop=math.log(3))]),
        ([1, 2, 3], [1, INF, 3], [1, 1, 1], [Cohort(2, stop=math.log(2)), Cohort(1)]),
        ([0, 1, 2], [1, 2, INF], [1, 2, 3], [Cohort(6, inspections=(0.0, math.log(2)))]),
    ],
)
def test_the_design_is_read_from_the_data(lower, upper, count, cohorts):
    assert list(LifeData.of(lower, upper, count=count).design().cohorts) == cohorts


@pytest.mark.parametrize(
    ("upper", "estimator", "kind", "method", "reason"),
    [
        ([1, 2, 4, INF], "mle", "shape", "pivotal", "Type-I"),
        ([1, 2, 4, 8], "mle", "mean", "pivotal", "no pivot"),
        ([1, 2, 4, 8], "rank-regression", "shape", "wald", "peak of the likelihood"),
        ([1, 3, 4, 8], "rank-regression", "shape", "bootstrap", "exact failure times"),
        ([1, 5, 4, 8], "mle", "shape", "bootstrap", "do not show how it was run"),
        ([1, 2, 4, 8], "mle", "shape", "fisher", "unknown"),
    ],
)
def test_an_invalid_combination_is_refused_with_its_reason(upper, estimator, kind, method, reason):
    with pytest.raises(InputError, match=reason):
        fit_life(LifeData.of([1, 2, 4, 8], upper), estimator=estimator).interval(Quantity(kind), method)


ROWS = st.lists(st.tuples(st.integers(-8, 8), st.booleans(), st.sampled_from([1, 2, 1000])), min_size=1, max_size=6)


@given(ROWS, st.sampled_from(FAMILIES))
def test_an_estimate_exists_exactly_when_some_unit_outlasts_a_failure(rows, family):
    power, failed, count = map(np.array, zip(*rows, strict=True))
    data = LifeData.of(3.0**power, np.where(failed, 3.0**power, INF), count=count)
    if not failed.any() or power[failed].min() == power.max():
        with pytest.raises(NoEstimateError):
            fit_life(data, family)
        return
    found = fit_life(data, family).interval(Quantity("life", 0.1), "likelihood")
    assert found.low <= found.estimate <= found.high


@pytest.mark.parametrize("time", [1e-3, 20, 150, 700, 1e9])
def test_tabulated_reliability_limits_are_those_of_one_sample(time):
    fit = fit_life(LifeData.of(TIMES, TIMES))
    errors, estimand = (
        fit.simulated_errors("pivotal"),
        Estimand(Quantity("reliability", time), fit.family, fit.data.axis),
    )
    line = Line(fit.value(Quantity("mu")), np.zeros(0), fit.value(Quantity("sigma")))
    low, high = intervals.simulated_limits(line, errors, estimand, 0.9)
    assert intervals.PivotalLimits(errors, estimand, 0.9)(line) == pytest.approx([low, high], abs=2e-3 * (high - low))
