import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import stats

from simrel.models import stopping_times as law


def weibull_order_mean(units, failures, power):
    """The alternating closed form, with enough digits for its cancellation."""
    with mpmath.workdps(120):
        terms = (
            (-1) ** i * math.comb(failures - 1, i) / mpmath.mpf(units - failures + 1 + i) ** (1 + mpmath.mpf(power))
            for i in range(failures)
        )
        return float(failures * math.comb(units, failures) * mpmath.gamma(1 + power) * mpmath.fsum(terms))


@pytest.mark.parametrize("power", [0.02, 0.5, 1.0, 3.0, 10.0])
@pytest.mark.parametrize(("units", "failures"), [(1, 1), (2, 2), (14, 5), (100, 100), (100_000, 1), (100_000, 12)])
def test_means_match_the_closed_form(units, failures, power):
    mean = law.expected_at_stop(lambda hazard: hazard**power, units, failures)
    assert mean == pytest.approx(weibull_order_mean(units, failures, power), rel=1e-8)


def test_means_are_taken_pair_by_pair_across_chunks():
    units = np.arange(1, 5001)
    failures = (units + 1) // 2
    means = law.expected_at_stop(lambda hazard: hazard, units, failures)
    harmonic = np.concatenate([[0], np.cumsum(1 / units)])
    np.testing.assert_allclose(means, harmonic[units] - harmonic[units - failures], rtol=1e-9)


@given(st.integers(1, 5000), st.floats(0, 1), st.floats(1e-9, 0.5))
def test_inverses_return_binomial_tails(units, share, chance):
    failures = max(1, round(share * units))
    early, late = law.hazard_stopped(units, failures, chance), law.hazard_running(units, failures, chance)
    assert stats.binom.sf(failures - 1, units, -math.expm1(-early)) == pytest.approx(chance, rel=1e-6)
    assert stats.binom.sf(units - failures, units, math.exp(-late)) == pytest.approx(chance, rel=1e-6)
    assert law.chance_stopped(units, failures, early) == pytest.approx(chance, rel=1e-9)
    assert law.chance_running(units, failures, late) == pytest.approx(chance, rel=1e-9)
