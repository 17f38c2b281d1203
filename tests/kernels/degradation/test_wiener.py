import numpy as np
import pytest

from simrel_kernels.degradation import wiener
from simrel_kernels.degradation.line_search import SEARCH_ROWS
from simrel_kernels.jit import kernel
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import as_lanes, reals, rows
from tests.kernels.degradation import dense

UNEVEN = np.array([0.0, 0.5, 1.0, 3.0, 3.1, 4.0, 6.0, 7.0, 7.5, 9.0, 12.0])


@kernel
def _fit(times, readings, error_variance, restricted, out):
    y, results = as_lanes(readings), as_lanes(out)
    fit = wiener.fit_wiener_unit(times, y, reals(error_variance), restricted, rows(SEARCH_ROWS))
    results[0], results[1], results[2], results[3] = fit


@kernel
def _error_variance(times, bounds, readings, out):
    as_lanes(out)[0] = wiener.estimate_error_variance(times, bounds, as_lanes(readings), bounds[:0])


def fit(times, readings, error_variance, restricted=False):
    out = np.empty(4 * LANES)
    _fit(times, readings.ravel(), error_variance, restricted, out)
    return out.reshape(4, LANES)


def paths(times, diffusion, error_variance, seed=1):
    generator = np.random.default_rng(seed)
    steps = np.sqrt(diffusion * np.diff(times, prepend=0.0))[:, None] * generator.normal(size=(len(times), LANES))
    return 20 + 5 * times[:, None] + steps.cumsum(0) + np.sqrt(error_variance) * generator.normal(size=steps.shape)


@pytest.mark.parametrize("restricted", [False, True])
@pytest.mark.parametrize("first_time", [0.0, 2.0])
def test_the_linear_time_fit_equals_the_dense_one(first_time, restricted):
    times = UNEVEN + first_time
    readings = paths(times, 1.5, 2.0)
    expected = np.array([dense.fit_unit(times, path, 2.0, restricted) for path in readings.T]).T
    found = fit(times, readings, 2.0, restricted)
    np.testing.assert_allclose(found[3], expected[3], atol=1e-7)
    np.testing.assert_allclose(found[:3], expected[:3], rtol=1e-4, atol=1e-4)
    assert 0 < np.count_nonzero(found[2] == 0) == np.count_nonzero(expected[2] < 1e-6) < LANES


def test_a_path_that_ended_early_is_fitted_as_the_shorter_path():
    readings = paths(UNEVEN, 4.0, 1.0)
    cut = readings.copy()
    cut[7:] = np.nan
    np.testing.assert_allclose(fit(UNEVEN, cut, 1.0), fit(UNEVEN[:7], readings[:7], 1.0), rtol=1e-6)


def test_without_error_the_fit_has_its_closed_form():
    readings = paths(UNEVEN, 4.0, 0.0)
    start, drift, diffusion, _ = fit(UNEVEN, readings, 0.0)
    steps = np.diff(UNEVEN)[:, None]
    np.testing.assert_allclose(start, readings[0])
    np.testing.assert_allclose(drift, (readings[-1] - readings[0]) / UNEVEN[-1])
    np.testing.assert_allclose(diffusion, ((np.diff(readings, axis=0) - drift * steps) ** 2 / steps).mean(0))


def test_the_shared_error_variance_maximises_the_dense_restricted_likelihood():
    units = [paths(UNEVEN, 2.0, 0.3, seed) for seed in range(3)]
    found = np.empty(LANES)
    _error_variance(np.tile(UNEVEN, 3), np.arange(4) * len(UNEVEN), np.concatenate(units).ravel(), found)
    for lane in (np.argmax(found), np.argmin(found)):

        def profile(variance, lane=lane):
            return sum(dense.fit_unit(UNEVEN, unit[:, lane], variance, True, 12)[3] for unit in units)

        assert found[lane] == pytest.approx(dense.least(profile, np.geomspace(1e-6, 10, 12))[0], abs=1e-3)
    assert found.min() == 0 < found.max()
