import numpy as np
import pytest
from scipy import special, stats

import simrel
from simrel.engine.study import Block
from simrel.models.life_law import WEIBULL
from simrel.planning.pivot_points import ConditionalCdf, location_pivot_points, standard_fits
from tests.support import assert_within_error

PROBABILITIES = [0.005, 0.025, 0.05, 0.95, 0.975, 0.995]
# From an independent NumPy and SciPy computation, for rho = 0.01.
REFERENCE = {
    15: [-0.8479, -0.6086, -0.5011, 0.5007, 0.6144, 0.8608],
    25: [-0.5971, -0.4417, -0.3675, 0.3729, 0.4526, 0.6188],
    45: [-0.4208, -0.3164, -0.2647, 0.2705, 0.3258, 0.4384],
}
REFERENCE_SE = [0.0003, 0.0001, 0.0001, 0.0003, 0.0004, 0.0007]


def quantiles(result):
    return [metric for metric in result.cells[0].metrics if metric.name == "quantile"]


def test_the_shipped_table_agrees_with_the_reference():
    cells = {cell.plan["units"]: cell for cell in simrel.run("zu-table").cells}
    assert list(cells) == list(range(15, 46))
    for units, row in REFERENCE.items():
        assert (cells[units].replicates, cells[units].failed) == (200_000, 0)
        for metric, value, se in zip(cells[units].metrics, row, REFERENCE_SE, strict=True):
            assert_within_error(metric, value, truth_se=se)


def exact_points(distribution, pivot, units, failures=None):
    p = np.array(PROBABILITIES)
    if distribution == "exponential":
        return np.log(stats.chi2.ppf(p, 2 * failures) / (2 * failures))
    if pivot == "zb":
        return np.sqrt(stats.chi2.ppf(p, units - 1) / units)
    if pivot == "zu":
        return stats.t.ppf(p, units - 1) / np.sqrt(units - 1)
    z = stats.norm.ppf(0.1)
    return stats.nct.ppf(p, units - 1, -z * np.sqrt(units)) / np.sqrt(units - 1) + z


@pytest.mark.parametrize("method", ["auto", "counting"])
@pytest.mark.parametrize("pivot", ["zu", "zb", "zp"])
@pytest.mark.parametrize("units", [2, 3, 12, 5000])
def test_lognormal_pivots_follow_their_exact_laws(pivot, units, method):
    result = simrel.pivot_table(pivot, units=units, distribution="lognormal", method=method)
    for metric, value in zip(quantiles(result), exact_points("lognormal", pivot, units), strict=True):
        assert_within_error(metric, value)


@pytest.mark.parametrize(("units", "failures"), [(1, 1), (20, 4), (300, 300)])
def test_the_exponential_pivot_is_chi_square(units, failures):
    result = simrel.pivot_table(units=units, failures=failures, distribution="exponential")
    for metric, value in zip(quantiles(result), exact_points("exponential", "zu", units, failures), strict=True):
        assert_within_error(metric, value)


def test_the_weibull_scale_pivot_of_two_units_is_a_folded_logistic():
    # b̂ is the gap between the two values over the root of c tanh(c / 2) = 2.
    expected = stats.logistic.ppf((1 + np.array(PROBABILITIES)) / 2) / 2.399357280515468
    result = simrel.pivot_table("zb", units=2)
    for metric, value in zip(result.cells[0].metrics, expected, strict=True):
        assert_within_error(metric, value)
    assert "no unbiasing factor" in result.cells[0].notes[0]


def test_unbiasing_factors():
    lognormal = simrel.pivot_table("zb", units=6, distribution="lognormal").metric("unbiasing_factor")
    assert_within_error(lognormal, np.sqrt(6) / stats.chi(5).mean())
    weibull = simrel.pivot_table("zb", units=20, failures=10).metric("unbiasing_factor")
    assert_within_error(weibull, 2 / 2.4335, truth_se=0.0002)


@pytest.mark.parametrize(
    "options",
    [
        {"units": 2},
        {"units": 20, "failures": 10},
        {"units": 1000, "failures": 3},
        {"removals": [5, 0, 0, 2, 1]},
        {"units": 150, "replicates": 50_000},
        {"pivot": "zp", "units": 8, "quantile": 0.01},
    ],
    ids=str,
)
def test_conditioning_agrees_with_counting_and_is_more_precise(options):
    conditional, counted = simrel.pivot_table(**options), simrel.pivot_table(**options, method="counting", seed=2)
    for ours, check in zip(quantiles(conditional), quantiles(counted), strict=True):
        assert_within_error(ours, check.estimate, truth_se=check.se)
    assert quantiles(conditional)[0].se < quantiles(counted)[0].se


def test_censored_lognormal_pivots_match_sorted_samples_fitted_by_em():
    x = np.sort(np.random.default_rng(1).normal(size=(20_000, 12)), axis=1)[:, :7]
    mean, deviation = x.mean(axis=1), x.std(axis=1)
    for _ in range(150):
        z = (x[:, -1] - mean) / deviation
        hazard = np.sqrt(2 / np.pi) / special.erfcx(z / np.sqrt(2))
        second = mean**2 + deviation**2 + deviation * (x[:, -1] + mean) * hazard
        mean = (x.sum(axis=1) + 5 * (mean + deviation * hazard)) / 12
        deviation = np.sqrt(((x**2).sum(axis=1) + 5 * second) / 12 - mean**2)
    table = simrel.pivot_table(units=12, failures=7, distribution="lognormal")
    for metric, p in zip(quantiles(table), PROBABILITIES, strict=True):
        assert abs(np.mean(mean / deviation <= metric.estimate) - p) < 4 * np.sqrt(
            p * (1 - p) * (1 / 20_000 + 1 / 200_000)
        )


@pytest.mark.parametrize("failures", [2, 25, 64, 65, 3000])
def test_conditional_sums_match_scipy(failures):
    fits = standard_fits(WEIBULL, np.ones(failures), Block(1, 0, 50))
    points = np.array([-30, -3, -0.5, 0, 0.5, 3, 30]) / np.sqrt(failures)
    sums = ConditionalCdf(failures, WEIBULL, 0.1, np.zeros(len(points))).sums(fits, 50, points)
    location, scale, log_time = fits[:, :50]
    t = np.minimum(points[:, None] * scale - location + log_time - 0.1, 30)
    np.testing.assert_allclose(sums[:, 0], stats.loggamma.cdf(t, failures).sum(axis=1), rtol=1e-9, atol=1e-11)
    np.testing.assert_allclose(
        sums[:, 1], (stats.loggamma.pdf(t, failures) * scale).sum(axis=1), rtol=1e-9, atol=1e-200
    )


@pytest.mark.parametrize("method", ["conditional", "counting"])
def test_errors_are_calibrated_against_the_t_law(method):
    truth, seeds = exact_points("lognormal", "zu", 10), 200
    runs = [
        quantiles(
            simrel.pivot_table(units=10, distribution="lognormal", method=method, replicates=30_000, seed=seed, jobs=1)
        )
        for seed in range(seeds)
    ]
    scores = np.array([[(m.estimate - true) / m.se for m, true in zip(run, truth, strict=True)] for run in runs])
    assert np.abs(scores.mean(axis=0)).max() < 4 / np.sqrt(seeds)
    assert np.abs(scores.std(axis=0) - 1).max() < 4 / np.sqrt(2 * seeds)


@pytest.mark.parametrize("units", [2, 5])
def test_a_tail_beyond_the_data_gets_no_figure_and_a_true_limit(units):
    table = simrel.pivot_table(units=units, distribution="lognormal", probabilities=[1e-6], replicates=20_000)
    metric = table.metric("quantile")
    assert np.isnan(metric.estimate)
    assert metric.low < stats.t.ppf(1e-6, units - 1) / np.sqrt(units - 1) < metric.high < 0


def test_critical_values_for_other_studies_agree_with_the_reference():
    points = location_pivot_points(WEIBULL, 25, 0.01, tuple(PROBABILITIES))
    for metric, value, se in zip(points, REFERENCE[25], REFERENCE_SE, strict=True):
        assert_within_error(metric, value, truth_se=se)


@pytest.mark.parametrize("method", ["conditional", "counting"])
@pytest.mark.parametrize("replicates", [2, 64])
def test_a_tiny_run_says_that_its_tails_are_rough(method, replicates):
    (cell,) = simrel.pivot_table(units=5, method=method, replicates=replicates).cells
    assert "at least 2,000 replicates" in cell.notes[0]
    assert not any(metric.se == 0 for metric in cell.metrics)
