import numpy as np
import pytest
from numba import njit

from simrel_kernels.gamma_posterior import average_reliabilities, squeezed_gamma
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import as_lanes, reals
from simrel_kernels.samplers import gamma
from simrel_kernels.streams import open_stream


@njit
def draw_both_ways(shape, out):
    draws = as_lanes(out)
    for group in range(draws.shape[1]):
        stream = open_stream(1, group * LANES)
        draws[0, group], draws[1, group] = squeezed_gamma(stream, 3, shape), gamma(stream, 3, reals(shape))


@pytest.mark.parametrize("shape", [0.3, 5.0, 20.0, 1e6])
def test_the_squeeze_changes_no_draw(shape):
    draws = np.empty((2, 2**18))
    draw_both_ways(shape, draws)
    np.testing.assert_allclose(*draws, rtol=1e-12)


def test_sampled_reliabilities_average_to_the_posterior_mean_at_any_exposure():
    exposures, count = np.array([1e-30, 0.009, 0.011, 2.0]), 2048
    means = np.empty((len(exposures) + 1, count))
    average_reliabilities(1, 0, 12.0, np.full(count, 10.0), np.append(exposures, 1e130), 50, means)
    exact = -np.expm1(-12 * np.log1p(exposures / 10))
    assert (np.abs(means[:-1].mean(axis=1) - exact) < 4 * means[:-1].std(axis=1) / count**0.5).all()
    assert (means[-1] == 1).all()
