import itertools
import math

import numpy as np
import pytest
from scipy import stats

import simrel
from simrel.api.sources import Source
from simrel.errors import InputError
from simrel.life.alt_selection.formulas import exact_pcs, large_sample_pcs
from simrel.life.alt_selection.schedule import time_ratio
from simrel.models.life_law import WEIBULL
from tests.life.alt_selection import naive

TYPE_ONE = {"plan.censoring": "type-1", "plan.failures": None}


def planned(changes=None, method="verified", name="alt-selection", replicates=20_000):
    return simrel.plan(name, method=method, overrides=changes, replicates=replicates, jobs=1).cells[0]


def test_the_approximate_plan_is_tsengs_with_accurate_quadrature():
    cell = planned(method="approximate")
    assert (cell.plan["failures"], cell.plan["units"]) == ([43, 22], [51, 27])
    assert "64.32" in cell.search["notes"][0]
    law = stats.weibull_min(1.25)
    for failures, units in ((43, 51), (22, 27)):
        ratios = [
            naive.expected_order_statistic(law, failures, n) / naive.expected_order_statistic(law, n, n)
            for n in (units, units - 1)
        ]
        assert ratios[0] <= 0.5 < ratios[1]


def test_the_approximate_type_one_plan_matches_a_cell_of_table_2():
    changes = {**TYPE_ONE, "model.shape": 1.0, "model.reliability": [0.999, 0.9965], "model.scale_at_high_stress": 2.0}
    plan = planned(changes, "approximate").plan
    assert plan["units"] == [16, 8]
    assert plan["duration"][0][1] / 2.0 == pytest.approx(1.749, abs=0.001)


@pytest.mark.parametrize(
    ("low", "gap", "goal", "saving"),
    [(27.568, 2.0, 0.9, 0.5), (23.0, 1.3, 0.85, 0.3), (32.0, 3.5, 0.8, 0.7), (20.0, 1.0, 0.9, 1.0)],
)
def test_the_proved_plan_equals_brute_force(low, gap, goal, saving):
    cell = planned({"plan.stresses": [low, 38], "goal.indifference": gap, "goal.pcs": goal, "goal.time_saving": saving})
    v = math.log(38 / low) / math.log(38 / 20)
    units = {r: next(n for n in itertools.count(r) if time_ratio(WEIBULL, [0.8], r, n) <= saving) for r in range(1, 26)}
    cheapest = min(
        units[a] + units[b]
        for a, b in itertools.product(units, repeat=2)
        if exact_pcs((a, b), np.array([1 / v, 1 - 1 / v]), np.array([0, gap, gap, gap])) >= goal
    )
    assert (sum(cell.plan["units"]), cell.search["optimality"], cell.verdict) == (cheapest, "proved", "meets")


@pytest.mark.deep
def test_a_cost_of_time_buys_more_units_and_a_shorter_test():
    costs = {"costs": {"unit": 1, "operator": 10}}
    cell = planned(costs)
    assert (cell.verdict, cell.search["optimality"]) == ("meets", "best-found")
    assert cell.metric("cost").estimate < 0.75 * (312 + 10 * 132.5)
    for step in itertools.product((-1, 0, 1), repeat=2):
        other = {**costs, "plan.failures": cell.plan["failures"], "plan.units": np.add(cell.plan["units"], step)}
        (neighbour,) = simrel.run("alt-selection", overrides=other, replicates=32).cells
        assert neighbour.verdict == "fails" or neighbour.metric("cost").estimate >= cell.metric("cost").estimate


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("alt-selection-type1", {}),
        ("alt-selection-type1", {"goal.time_saving": None}),
        ("alt-selection-arrhenius", {}),
        ("alt-selection", {"plan.estimator": "separate-shapes", "goal.indifference": 3.0}),
    ],
)
def test_a_simulated_plan_is_confirmed_and_not_oversized(name, changes):
    cell = planned(changes, name=name)
    assert cell.verdict == "meets"
    assert 0.9 <= cell.metric("pcs", configuration="least-favourable").low < 0.915


def test_a_short_type_one_test_is_sized_to_see_a_failure_everywhere():
    cell = planned({**TYPE_ONE, "goal.indifference": 20.0, "goal.time_saving": 0.002, "goal.pcs": 0.8}, replicates=4096)
    assert cell.verdict == "meets"
    assert cell.metric("no_decision", configuration="least-favourable").estimate > 0.15


@pytest.mark.parametrize("estimator", ["known-shape", "common-shape", "separate-shapes"])
@pytest.mark.parametrize("spread", [{}, {"model.distribution": "weibull", "model.sigma": None, "model.shape": 2}])
def test_the_large_sample_pcs_is_near_the_simulated_one(estimator, spread):
    changes = {**spread, "plan.estimator": estimator, "plan.units": [200, 100], "goal.indifference": 0.5}
    study = Source.of("alt-selection-arrhenius").changed(changes).only_study("test")
    found = simrel.run("alt-selection-arrhenius", overrides=changes, replicates=8000, jobs=1)
    metric = found.metric("pcs", configuration="least-favourable")
    assert abs(large_sample_pcs(study.schedule, estimator) - metric.estimate) < 0.005 + 4 * metric.se


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"goal.budget": 200}, r"costs 312\. The budget buys a PCS of about 0\.8"),
        ({"goal.budget": 1}, "does not cover even the smallest test"),
        ({**TYPE_ONE, "goal.budget": 100}, "goal.budget of 100 is too small"),
        ({**TYPE_ONE, "goal.budget": 270}, "goal.budget of 270 is too small"),
        ({"goal.pcs": 0.25}, "trivial"),
        ({"goal.pcs": None}, "goal.pcs is missing"),
        ({"goal.indifference": 1e-4}, r"out of reach.*largest plan gives about 0\.25"),
        ({"goal.time_saving": 1e-9}, "goal.time_share of 1e-09 is impossible"),
        ({**TYPE_ONE, "goal.time_saving": None}, "Nothing limits how long"),
        ({**TYPE_ONE, "goal.pcs": 0.999999}, "too strict to confirm"),
        ({"model.priors.shape.within": 0.25}, "More units do not mend"),
        ({"plan": {"stresses": [25, 30, 38]}}, "two stresses"),
    ],
)
def test_an_impossible_goal_says_why_and_what_is_possible(changes, message):
    with pytest.raises(InputError, match=message):
        planned(changes)
