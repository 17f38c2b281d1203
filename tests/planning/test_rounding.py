from hypothesis import given, strategies as st

from simrel.planning.rounding import short_between


@given(st.floats(1e-50, 1e50), st.floats(0, 1), st.floats(0, 1))
def test_the_short_number_stays_within_its_limits(value, below, above):
    low, high = value * (1 - below), value * (1 + above)
    assert low <= short_between(value, low, high) <= high


def test_it_rounds_up_from_a_lower_limit_and_adds_digits_in_a_narrow_window():
    assert short_between(1234.51, 1234.51, 2000) == 1234.6
    assert short_between(1234.511, 1234.511, 1234.53) == 1234.52
