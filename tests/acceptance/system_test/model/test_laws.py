import numpy as np
import pytest
from scipy import special, stats

from simrel.acceptance.system_test.model.failure_laws import inverse_gamma_transform
from simrel.acceptance.system_test.model.law import ACCURACY
from simrel.acceptance.system_test.model.rule import Rule
from simrel.acceptance.system_test.model.worst_case import exact_law
from tests.acceptance.system_test.model import twins


def rejection(rule, rates, sizes, threshold):
    return exact_law(rule).bracket(np.array(rates, float), np.array(sizes, float), threshold)[0]


@pytest.mark.parametrize("shape", [30, 41.5, 90])
def test_the_large_order_expansion_matches_the_bessel_function(shape):
    z = shape * (0.05 + 1j * np.linspace(0, 20, 40))
    bessel = 2 * z ** (shape / 2) * special.kv(shape, 2 * np.sqrt(z)) / special.gamma(shape)
    assert inverse_gamma_transform(shape, z) == pytest.approx(bessel, abs=1e-12)


@pytest.mark.parametrize("parallel", [False, True])
@pytest.mark.parametrize("failures", [1, 2, 7, 29, 30, 500, 100_000])
def test_one_component_follows_the_gamma_law_into_both_tails(parallel, failures):
    for chance in (1e-7, 1e-4, 0.3, 0.9, 1 - 1e-4, 1 - 1e-7):
        threshold = 0.1 * failures / stats.gamma.ppf(chance, failures)
        assert rejection(Rule(parallel, False), [0.1], [failures], threshold) == pytest.approx(chance, abs=ACCURACY)


@pytest.mark.parametrize(
    ("rates", "failures", "offset", "threshold"),
    [
        ((0.02, 0.05), (1, 1), 0, 0.3),
        ((0.02, 0.05), (3, 40), 1, 0.06),
        ((0.1, 1e-4), (5000, 2), 0, 0.104),
        ((0.1, 0.003), (90_000, 1), 0, 0.13),
        ((0.05, 0.05), (800, 300), 0, 0.09),
    ],
)
def test_two_in_series_match_a_quadrature(rates, failures, offset, threshold):
    truth = twins.series_pair_rejection(rates, failures, offset, threshold)
    assert rejection(Rule(False, False, offset), rates, failures, threshold) == pytest.approx(truth, abs=ACCURACY)


def test_a_rate_of_zero_drops_out_of_a_series():
    alone = stats.gamma.cdf(5 * 0.1 / 0.2, 5)
    assert rejection(Rule(False, False), [0.1, 0.0], [5, 1], 0.2) == pytest.approx(alone, abs=ACCURACY)


@pytest.mark.parametrize(("failures", "offset"), [((1, 1), 0), ((2, 2), 1), ((12, 90), 0)])
@pytest.mark.parametrize("threshold", [0.004, 0.02, 3.0])
def test_two_in_parallel_match_a_quadrature(failures, offset, threshold):
    truth = twins.parallel_pair_rejection(0.01, failures, offset, threshold)
    assert rejection(Rule(True, False, offset), [0.2, 0.05], failures, threshold) == pytest.approx(truth, abs=ACCURACY)


@pytest.mark.parametrize(
    ("parallel", "offset", "floored"),
    [(False, 0, True), (False, -0.5, True), (False, 1, True), (False, 1, False), (True, 0, True), (True, -1, True)],
)
@pytest.mark.parametrize("components", [1, 2, 3, 4])
def test_counts_match_a_full_listing(parallel, offset, floored, components):
    rates, times = np.array([0.2, 0.11, 0.3, 0.25])[:components], np.array([21.3, 37.7, 9.1, 15.9])[:components]
    threshold = 1.1 * (rates.prod() if parallel else rates.sum())
    truth = twins.count_rejection(rates, times, threshold, parallel=parallel, offset=offset, floored=floored, most=32)
    chance, low, high = exact_law(Rule(parallel, True, offset, floored)).bracket(rates, times, threshold)
    assert low - 1e-12 <= truth <= high + 1e-12
    assert (chance, high - low) == pytest.approx((truth, 0), abs=ACCURACY)


def test_equal_times_give_one_poisson_count_and_a_tie_is_accepted():
    rates = np.linspace(0.001, 0.02, 12)
    truth = stats.poisson.sf(15, 100 * rates.sum())
    assert exact_law(Rule(False, True)).bracket(rates, np.full(12, 100.0), 0.15) == pytest.approx(
        [truth] * 3, abs=1e-12
    )


def test_the_bracket_holds_the_truth_when_counts_are_merged():
    """Five times whose estimates lie on one fine lattice, so that a plain convolution is exact."""
    steps, rates = np.array([1009, 1201, 1499, 1801, 2003, 2503, 3001]), np.full(7, 0.05)
    times, lattice = 1e6 / steps, np.zeros(380_001)
    lattice[0] = 1
    for step, time in zip(steps, times, strict=True):
        moved = np.zeros_like(lattice)
        for count, mass in enumerate(stats.poisson.pmf(np.arange(120), 0.05 * time)):
            moved[count * step :] += mass * lattice[: max(len(lattice) - count * step, 0)]
        lattice = moved
    chance, low, high = exact_law(Rule(False, True)).bracket(rates, times, 0.3800005)
    assert low - 1e-12 <= 1 - lattice.sum() <= high + 1e-12
    assert high - low < 1e-4
    assert chance == pytest.approx(1 - lattice.sum(), abs=1e-6)


def test_the_slopes_of_a_count_law_are_its_derivatives():
    law, rates, times = exact_law(Rule(True, True)), np.array([0.2, 0.1]), np.array([30.0, 50.0])
    moved = [twins.count_rejection(rates + step, times, 0.03, parallel=True) for step in 1e-7 * np.eye(2)]
    here = twins.count_rejection(rates, times, 0.03, parallel=True)
    assert law.slopes(rates, times, 0.03) == pytest.approx((np.array(moved) - here) / 1e-7, rel=1e-4)
