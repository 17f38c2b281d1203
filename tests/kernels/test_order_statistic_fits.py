import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import optimize, stats

from tests.kernels.harness import fit

FAMILIES = {"extreme-value": stats.gumbel_l, "normal": stats.norm}
WEIGHTS = {
    "two": [1, 1],
    "three": [1, 1, 1],
    "complete": [1] * 25,
    "type-2": [1] * 9 + [11],
    "two-of-many": [1, 99_999],
    "progressive": [4, 1, 1, 7, 1, 3],
    "early-removal": [500, 1, 1],
}


def scipy_fit(family, x, weights):
    """The root of the two likelihood equations, by nested bracketing."""
    censored = np.asarray(weights) - 1.0

    def scores(location, scale):
        z = (x - location) / scale
        if family == "normal":
            pull = z + censored * np.exp(stats.norm._logpdf(z) - stats.norm._logsf(z))
        else:
            pull = (1 + censored) * np.exp(z) - 1
        return pull.sum(), (pull * z).sum() - len(x)

    def location_at(scale):
        low = x.min() - 40 * scale if family == "normal" else x.max() - 40 * scale
        return optimize.brentq(lambda location: scores(location, scale)[0], low, x.max() + 40 * scale, xtol=1e-15)

    span = np.ptp(x)
    scale = optimize.brentq(lambda scale: scores(location_at(scale), scale)[1], span / 1e3, span * 50, xtol=1e-15)
    return location_at(scale), scale


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("weights", WEIGHTS.values(), ids=WEIGHTS)
def test_fits_solve_the_likelihood_equations(family, weights):
    samples = np.sort(FAMILIES[family].rvs(size=(len(weights), 8), random_state=1), axis=0)
    for sample, (location, scale) in zip(samples.T, fit(family, samples, weights).T, strict=True):
        expected = scipy_fit(family, sample, weights)
        np.testing.assert_allclose([location, scale], expected, rtol=0, atol=1e-9 * expected[1])


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("units", [2, 5, 25, 400])
def test_complete_fits_agree_with_scipy(family, units):
    samples = FAMILIES[family].rvs(3, 0.5, size=(units, 20), random_state=2)
    expected = [FAMILIES[family].fit(sample) for sample in samples.T]
    np.testing.assert_allclose(fit(family, samples, np.ones(units)).T, expected, rtol=1e-8)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("weights", [*WEIGHTS.values(), [1] * 300], ids=[*WEIGHTS, "many"])
def test_wild_samples_all_converge(family, weights):
    samples = np.sort(np.random.default_rng(3).standard_cauchy((len(weights), 4000)) ** 3, axis=0)
    location, scale = fit(family, samples, weights)
    assert (scale > 0).all()
    if family == "extreme-value":
        z = (samples - location) / scale
        pull = np.array(weights)[:, None] * np.exp(z) - 1
        np.testing.assert_allclose((pull * z).sum(axis=0), len(weights), rtol=1e-6)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_lane_ignores_its_neighbours(family):
    weights, rng = WEIGHTS["progressive"], np.random.default_rng(4)
    calm = np.sort(rng.normal(size=(6, 32)), axis=0)
    rough = calm.copy()
    rough[:, 1::2] = np.sort(rng.standard_cauchy((6, 16)) ** 5, axis=0)
    rough[:, 1], rough[2, 3], rough[5, 5] = 7.0, np.nan, np.inf
    among_rough = fit(family, rough, weights)
    np.testing.assert_array_equal(among_rough[:, ::2], fit(family, calm, weights)[:, ::2])
    assert np.isnan(among_rough[:, [1, 3, 5]]).all()


@given(st.sampled_from(list(FAMILIES)), st.floats(-1e3, 1e3), st.floats(-100, 100))
def test_fits_move_with_the_data(family, shift, power):
    sample, weights, factor = np.array([[-1.3], [-0.2], [0.1], [0.9]]), [2, 1, 1, 5], 10.0**power
    location, scale = fit(family, sample, weights)[:, 0]
    moved = fit(family, (sample + shift) * factor, weights)[:, 0] / factor
    np.testing.assert_allclose(moved, [location + shift, scale], rtol=1e-8, atol=1e-8)
