import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import stats

from simrel.degradation.random_rate.extrapolation import LifeFormula
from simrel.degradation.random_rate.model import RATE_FAMILIES, share_not_positive, transformed, untransformed


@given(
    st.sampled_from(sorted(RATE_FAMILIES)),
    st.sampled_from([None, 0.01, 0.5, 0.9]),
    st.floats(0.01, 1),
    st.floats(1.01, 4),
)
def test_the_split_interval_is_the_range_over_its_rectangle(rate, fraction, spread, ratio):
    life = LifeFormula(RATE_FAMILIES[rate], 0.7, 0.65, fraction)
    grid = life.at(np.array([[3.0], [3.2]]), np.linspace(spread, spread * ratio, 2001))
    limits = life.over(np.array([[3.0], [3.2]]), np.array([[spread], [spread * ratio]]))
    np.testing.assert_allclose(np.ravel(limits), [grid.min(), grid.max()], atol=1e-5)


def test_the_life_is_that_of_the_crossing_time():
    scale = (0.7 * np.exp(3.0)) ** 2
    laws = {"reciprocal-weibull": stats.weibull_min(2.5, scale=scale), "lognormal": stats.lognorm(0.4, scale=scale)}
    for rate, law in laws.items():
        lives = [np.exp(LifeFormula(RATE_FAMILIES[rate], 0.7, 0.5, fraction).at(3.0, 0.2)) for fraction in (None, 0.1)]
        np.testing.assert_allclose(lives, [law.mean(), law.ppf(0.1)])


@pytest.mark.parametrize(("rate", "law"), [("reciprocal-weibull", stats.gumbel_l), ("lognormal", stats.norm)])
def test_the_share_of_slopes_that_are_not_positive(rate, law):
    moment = law.expect(lambda x: np.exp(x), lb=-40, ub=9)
    noise = np.sqrt(0.3 * law.var() * 0.25 / moment)
    expected = law.expect(lambda x: stats.norm.cdf(-np.exp(-0.5 * x) / noise), lb=-40, ub=9)
    assert share_not_positive(RATE_FAMILIES[rate], 0.5, 0.3) == pytest.approx(expected, rel=1e-5)


@given(st.sampled_from(["log", "reciprocal", "linear"]), st.floats(0.01, 2))
def test_a_transform_is_undone(transform, reading):
    assert untransformed(transform, transformed(transform, reading)) == pytest.approx(reading)
    assert np.sign(transformed(transform, reading)) == np.sign(reading - 1) or reading == pytest.approx(1)
