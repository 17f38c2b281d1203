import numpy as np
import pytest
from scipy import stats

import simrel
from simrel.life.fitting.positions import plotting_positions
from simrel.models.life import LifeData


def test_positions_are_johnsons_ranks_unit_by_unit():
    times, failed, counts = [1, 2, 3, 3, 5, 8], np.array([0, 1, 1, 0, 1, 0], bool), [2, 3, 1, 2, 2, 4]
    units, rank, expected = sum(counts), 0.0, []
    for place, (time, fails) in enumerate(zip(np.repeat(times, counts), np.repeat(failed, counts), strict=True)):
        if fails:
            rank += (units + 1 - rank) / (units - place + 1)
            expected.append((time, (rank - 0.3) / (units + 0.4)))
    found = plotting_positions(LifeData.of(times, np.where(failed, times, np.inf), count=counts))
    np.testing.assert_allclose(np.transpose(found), expected)


def test_positions_of_inspection_data_are_the_life_table():
    times, fractions = plotting_positions(LifeData.of([0, 1, 1, 2], [1, np.inf, 2, np.inf], count=[2, 3, 1, 4]))
    assert times.tolist() == [1, 2]
    assert fractions == pytest.approx([0.2, 1 - 0.8 * 0.8])


def test_positions_of_overlapping_intervals_are_the_isotonic_fit():
    # One inspection a unit: 1 of 4 had failed at time 1, 3 of 4 at time 2 and 2 of 4 at time 3.
    data = LifeData.of([0, 1, 0, 2, 0, 3], [1, np.inf, 2, np.inf, 3, np.inf], count=[1, 3, 3, 1, 2, 2])
    times, fractions = plotting_positions(data)
    assert times.tolist() == [1, 2]
    assert fractions == pytest.approx([1 / 4, 5 / 8], abs=1e-6)


def test_a_huge_count_is_thinned_and_keeps_both_ends():
    times, fractions = plotting_positions(LifeData.of([1, 2], [1, 2], count=[10**9, 1]))
    assert len(times) <= 400
    assert (times[-1], fractions[0]) == pytest.approx((2, 0.7e-9), 1e-5)


def test_the_line_is_the_fitted_law_inside_its_band():
    result = simrel.fit([90, 140, 210, 330, 480], model="lognormal")
    line, points = result._charts()[0].series
    law = stats.lognorm(result.parameters["sigma"].estimate, scale=np.exp(result.parameters["mu"].estimate))
    assert stats.norm.cdf(line.y) == pytest.approx(law.cdf(line.x))
    assert np.all(np.less(line.low, line.y) & np.less(line.y, line.high))
    assert points.x == [90, 140, 210, 330, 480]
