import numpy as np
import pytest
from scipy import stats

from simrel.acceptance.stopped_tests import stopped_tests, unit_hazards
from simrel.engine.study import Block


def test_totals_and_stops_follow_their_exact_laws_and_a_sorted_twin():
    tests = stopped_tests(Block(1, 0, 20_000), 9, 4, power=0.5)
    assert stats.kstest(tests.total, stats.gamma(4).cdf).pvalue > 1e-3
    assert stats.kstest(-np.expm1(-tests.last), stats.beta(4, 6).cdf).pvalue > 1e-3
    lives = np.sort(np.random.default_rng(1).weibull(2, (20_000, 9)), axis=1)
    assert stats.ks_2samp(tests.powered_total, np.minimum(lives, lives[:, [3]]).sum(axis=1)).pvalue > 1e-3


def test_a_sampled_test_is_the_replicate_that_a_block_holds():
    tests = stopped_tests(Block(5, 0, 100), 9, 4, group=1, power=0.5)
    hazards = unit_hazards(Block(5, 77, 1), 9, 4, group=1)
    assert [part[77] for part in tests] == pytest.approx([hazards.max(), hazards.sum(), np.sqrt(hazards).sum()])


def test_groups_are_independent():
    first, second = (stopped_tests(Block(1, 0, 10_000), 5, 3, group=group).total for group in (0, 1))
    assert abs(np.corrcoef(first, second)[0, 1]) < 4 / 100
