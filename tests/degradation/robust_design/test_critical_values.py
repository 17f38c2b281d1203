import numpy as np
import pytest

from simrel.degradation.robust_design.critical_values import critical_value
from tests.degradation.robust_design.model import naive


@pytest.mark.parametrize(("significance", "published"), [(0.2, 1.20), (0.1, 1.71), (0.05, 2.30)])
def test_seven_effects_give_the_published_values(significance, published):
    found = critical_value(7, significance)
    assert abs(found.estimate - published) <= 0.005 + 4 * found.se


def test_an_inert_effect_is_flagged_at_the_stated_rate():
    trials = 6000
    ratios = np.array([naive.lenth_t(row) for row in np.random.default_rng(1).normal(size=(trials, 12))])
    shares = (ratios > critical_value(12, 0.1).estimate).mean(axis=1)
    assert abs(shares.mean() - 0.1) <= 4 * shares.std() / trials**0.5
