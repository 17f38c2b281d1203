import itertools

import numpy as np
import pytest

from simrel.acceptance.system_test.model.rule import Rule
from simrel.acceptance.system_test.model.system import Boundary, System
from simrel.acceptance.system_test.model.worst_case import exact_law, worst_case
from simrel.acceptance.system_test.scenario import SystemScenario
from simrel.engine.validation import validate
from tests.acceptance.system_test.model import twins


def test_the_vertices_are_those_of_every_order_of_filling():
    lower, upper, total = np.array([0, 0.01, 0, 0, 0.005]), np.array([0.03, 0.05, 0.02, 0.09, 0.04]), 0.1
    expected = set()
    for order in itertools.permutations(range(5)):
        vertex = lower.copy()
        for index in order:
            vertex[index] = min(upper[index], vertex[index] + total - vertex.sum())
        expected.add(tuple(vertex.round(9)))
    boundary = Boundary(System("series", tuple(lower), tuple(upper)), np.exp(-total))
    assert {tuple(vertex.round(9)) for vertex in boundary.vertices(1000)} == expected
    assert boundary.vertices(len(expected) - 1) is None


def check_no_rates_are_worse(seed, structure, timed, components):
    scenario = validate(SystemScenario, twins.random_scenario(seed, structure, timed, components))
    law, plan, bounds = exact_law(scenario.rule), scenario.plan, scenario.model.rate_bounds
    sizes = np.array(plan.sizes, float)
    for party, rejecting in (("producer", True), ("consumer", False)):
        worst = worst_case(law, scenario.boundary(party), sizes, plan.threshold, rejecting=rejecting, effort="full")
        level = scenario.goal.level(party)
        assert scenario.model.system.reliability(worst.rates) == pytest.approx(level, abs=1e-12)
        assert (worst.rates >= 0).all()
        assert (worst.rates <= np.array(bounds) * (1 + 1e-12)).all()
        points = twins.boundary_points(bounds, level, parallel=structure == "parallel", count=150, seed=seed)
        inside = np.minimum(points[:30] * (0.97 if rejecting else 1.03), bounds)
        chances = law.rejection(np.vstack([points, inside]), sizes, plan.threshold)
        for rates in np.vstack([points, inside])[np.argsort(-chances if rejecting else chances)[:2]]:
            _, low, high = law.bracket(rates, sizes, plan.threshold)
            assert (low if rejecting else 1 - high) <= worst.high + 1e-9


@pytest.mark.parametrize("structure", ["series", "parallel"])
@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("components", [2, 3, 4])
def test_no_random_admissible_rates_are_worse_than_the_worst_case(structure, timed, components):
    check_no_rates_are_worse(components, structure, timed, components)


@pytest.mark.deep
@pytest.mark.parametrize("structure", ["series", "parallel"])
@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("seed", range(10, 22))
def test_no_rates_are_worse_in_many_larger_systems(structure, timed, seed):
    check_no_rates_are_worse(seed, structure, timed, (2, 3, 5, 8, 3, 14)[seed % 6])


def test_a_worst_case_between_the_vertices_is_found():
    """Bajeel's second example in section 4.2.8, against a scan of the whole boundary."""
    times, threshold = [159.3588, 16.8623], np.exp(-4.94004)
    scan = [
        twins.count_rejection([rate, 0.001 / rate], times, threshold, parallel=True, most=90)
        for rate in np.geomspace(0.001 / 0.15, 0.2, 200)
    ]
    boundary = Boundary(System("product", (0.0, 0.0), (0.2, 0.15)), 0.999)
    worst = worst_case(exact_law(Rule(True, True)), boundary, times, threshold, rejecting=True, effort="full")
    assert max(scan) <= worst.risk <= max(scan) + 1e-5
    assert worst.risk > max(scan[0], scan[-1]) + 0.005


def test_exact_parallel_reliability_is_worst_at_a_bound_for_the_producer_and_at_equal_rates_for_the_consumer():
    law, system = exact_law(Rule(True, False)), System("exact-parallel", (0.0, 0.0), (0.9, 0.5))
    good, bad = (
        worst_case(law, Boundary(system, level), [9, 9], 0.03, rejecting=level > 0.98, effort="full")
        for level in (0.99, 0.95)
    )
    assert good.rates == pytest.approx([0.9, -np.log1p(-0.01 / -np.expm1(-0.9))])
    assert bad.rates == pytest.approx([-np.log1p(-(0.05**0.5))] * 2, rel=1e-3)
