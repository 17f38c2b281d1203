"""Samples that break other solvers. The expected values come from an independent SciPy fit."""

import math

import numpy as np
import pytest

from simrel.errors import InputError
from simrel.models.life import ESTIMATORS, INTERVALS, LifeData, NoEstimateError, Quantity, fit_life
from simrel.models.relations import stress_term

INF = math.inf
SHAPE, SCALE = Quantity("shape"), Quantity("scale")
FIVE = [90, 140, 210, 330, 480]


def shape_and_scale(fit):
    return fit.value(SHAPE), fit.value(SCALE)


def test_heavy_censoring_fits_the_same_from_counted_or_expanded_rows():
    lower, upper, count = [3, 7, 12, 15], [3, 7, 12, INF], [1, 1, 1, 200]
    fit = fit_life(LifeData.of(lower, upper, count=count))
    assert shape_and_scale(fit) == pytest.approx((1.161095, 561.615), rel=2e-6)
    assert fit.log_likelihood == pytest.approx(-23.7132, abs=1e-4)
    expanded = fit_life(LifeData.of(np.repeat(lower, count), np.repeat(upper, count)))
    assert shape_and_scale(expanded) == shape_and_scale(fit)


def test_a_last_failure_alone_gives_no_shape():
    with pytest.raises(NoEstimateError, match=r"shape cannot be estimated.*Fix it"):
        fit_life(LifeData.of([100, 250, 300, 400], [INF, INF, INF, 400]))
    fit = fit_life(LifeData.of([100, 250, 300, 400, 600], [INF, INF, INF, 400, INF]))
    assert shape_and_scale(fit) == pytest.approx((3.695774, 649.617), rel=2e-6)


def test_intervals_over_decades():
    fit = fit_life(LifeData.of([0, 5, 50, 500, 5000], [5, 50, 500, 5000, INF], count=[2, 3, 4, 3, 2]))
    assert shape_and_scale(fit) == pytest.approx((0.346543, 616.424), rel=2e-6)
    assert fit.log_likelihood == pytest.approx(-22.2543, abs=1e-4)


def test_a_stress_with_a_large_mean_and_small_spread():
    times = [900, 1400, 2100, 400, 650, 800, 150, 260, 330]
    fit = fit_life(LifeData.of(times, times, term=stress_term("arrhenius", np.repeat([80, 85, 90], 3), "celsius")))
    assert fit.value(Quantity("slope")) == pytest.approx(2.0025, abs=1e-4)
    assert fit.value(SHAPE) == pytest.approx(3.84548, abs=1e-5)
    assert fit.log_likelihood == pytest.approx(-59.4731, abs=1e-4)


def test_a_fixed_shape_stays_fixed():
    data = LifeData.of(FIVE, FIVE)
    assert [fit_life(data, shape=4, estimator=name).value(SHAPE) for name in ESTIMATORS] == [4, 4, 4]
    assert fit_life(data, shape=4).value(SCALE) == pytest.approx(340.661, rel=2e-6)
    assert shape_and_scale(fit_life(data)) == pytest.approx((1.902191, 283.405), rel=2e-6)


@pytest.mark.parametrize("shape", [None, 4])
@pytest.mark.parametrize("family", ["weibull", "lognormal"])
@pytest.mark.parametrize("method", INTERVALS)
def test_reliability_limits_at_the_extremes(method, family, shape):
    fit = fit_life(LifeData.of(FIVE, FIVE), family, shape=shape)
    start, *later = (fit.interval(Quantity("reliability", time), method) for time in (0, 1e-9, 100, 1e12))
    assert (start.low, start.estimate, start.high) == (1, 1, 1)
    assert all(0 <= r.low <= r.estimate <= r.high <= 1 and r.se >= 0 for r in later)


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
@pytest.mark.parametrize(
    ("lower", "upper", "term", "reason"),
    [
        ([5, 9], [INF, INF], None, "No unit failed"),
        ([0, 0], [5, 9], None, "upper bound"),
        ([7, 7, 7], [7, 7, INF], None, "one failure time"),
        ([0, 5], [5, 10], None, "inspections"),
        ([0, 5], [5, INF], None, "inspections"),
        ([0, 9, 9], [5, INF, INF], None, "inspections"),
        ([3, 5, 9], [3, 5, INF], [1, 1, 2], "one stress level"),
        ([3, 5], [3, 5], [1, 1], "one stress level"),
        ([3, 5], [3, 5], [1, 2], "exactly on one"),
    ],
)
def test_data_with_no_estimate_say_why(lower, upper, term, reason, family):
    with pytest.raises(NoEstimateError, match=reason):
        fit_life(LifeData.of(lower, upper, term=term), family)


@pytest.mark.parametrize(
    ("lower", "upper", "count"), [([1, -2], [1, 3], 1), ([1, 0], [1, 0], 1), ([1, 2], [1, 2], [1, 0.5])]
)
def test_a_bad_row_is_named(lower, upper, count):
    with pytest.raises(InputError, match="Row 2"):
        LifeData.of(lower, upper, count=count)


def test_an_interval_far_below_a_mass_of_ties_is_fitted_as_its_midpoint():
    lower, upper, count = [2.24, 1.0786], [2.24, 1.0786001], [1000, 1]
    exact = fit_life(LifeData.of(lower, lower, count=count))
    assert shape_and_scale(fit_life(LifeData.of(lower, upper, count=count))) == pytest.approx(
        shape_and_scale(exact), 1e-5
    )


def test_one_look_at_each_unit_may_leave_the_shape_unbounded_below():
    fit = fit_life(LifeData.of([0, 0.8, 0], [4.5, INF, 0.5]))
    found = fit.interval(SHAPE, "likelihood")
    assert found.low == 0 < found.estimate < found.high < INF
