import itertools

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from simrel.degradation.random_rate.scheduler import Scheduler
from simrel.sections.costs import Costs

PRICES = st.floats(0, 20).map(lambda price: round(price, 2))


@settings(max_examples=40, deadline=None)
@given(
    st.lists(st.tuples(st.floats(0, 5), st.sampled_from([0.5, 0.65, 1.0]), st.integers(2, 9)), min_size=2, max_size=3),
    st.tuples(PRICES, PRICES, PRICES),
    st.integers(4, 12),
)
def test_the_schedule_is_the_cheapest_by_brute_force(groups, prices, longest):
    log_needs, exponents, units = zip(*groups, strict=True)
    operator, equipment, measurement = prices
    feasible = [
        [
            (f, count)
            for count in range(2, longest + 1)
            for f in range(1, longest // count + 1)
            if sum((2.0 * f * k) ** (2 * exponent) for k in range(1, count + 1)) * 0.5 >= np.exp(need)
        ]
        for need, exponent, _ in groups
    ]
    every_cost = [
        operator * max(f * count for f, count in choice)
        + sum(equipment * f * count + measurement * n * count for n, (f, count) in zip(units, choice, strict=True))
        for choice in itertools.product(*feasible)
    ]
    costs = Costs(per_time=operator / 2, per_group_time=equipment / 2, per_reading=measurement)
    found = Scheduler(np.array(log_needs), exponents, 2.0, costs, 2.0 * longest).cheapest(units, 0.5)
    assert (found and found.cost(costs)) == (pytest.approx(min(every_cost)) if every_cost else None)
