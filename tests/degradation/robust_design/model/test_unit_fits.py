import numpy as np
import pytest

from simrel.degradation.robust_design.model.unit_fits import fit_units


def test_one_experiment_has_the_error_variance_that_it_has_among_replicates():
    rng, schedules = np.random.default_rng(1), [np.arange(5.0), np.array([1.0, 2, 4, 8, 9]), np.arange(4.0)]
    times = [schedules[index] for index in rng.permutation([0] * 40 + [1] * 3 + [2])]
    values = np.concatenate([rng.normal(size=(len(when), 2)).cumsum(axis=0) for when in times])
    values += rng.normal(size=values.shape)
    alone, together = fit_units(times, values[:, :1], None), fit_units(times, values, None)
    assert alone.error_variance[0] == pytest.approx(together.error_variance[0], rel=1e-7)
    assert alone.error_variance[0] > 0
