import itertools
import re

import pytest

import simrel
from simrel.errors import InputError

OWN = {"interval": "generalized-pivot"}


def planned(overrides=None, method="verified", replicates=20_000):
    return simrel.plan("adt-led", method=method, overrides=overrides, replicates=replicates).cells[0]


@pytest.fixture(scope="module")
def verified():
    return planned()


def test_the_verified_plan_is_affordable_honest_and_more_precise(verified):
    given = simrel.run("adt-led", replicates=20_000).cells[0]
    assert verified.metric("cost").estimate <= 10_000
    assert 0.89 <= verified.metric("coverage", **OWN).low < verified.metric("coverage", **OWN).high <= 0.92
    assert verified.metric("rmse", quantity="log_mttf").high < given.metric("rmse", quantity="log_mttf").low
    assert verified.metric("width", **OWN).high < given.metric("width", **OWN).low


def test_unequal_allocation_is_narrower_and_keeps_every_stress(verified):
    cell = planned({"plan.allocation": "unequal"})
    low, middle, high = cell.plan["units"]
    assert low > high >= middle >= 0.09 * (low + middle + high)
    assert cell.metric("width", **OWN).estimate < 0.85 * verified.metric("width", **OWN).estimate
    assert cell.verdict == "meets"


def test_the_approximate_plan_spends_the_budget_and_chooses_the_split():
    cell = planned(method="approximate", replicates=1000)
    assert 9900 <= cell.metric("cost").estimate <= 10_000
    assert 0.9 < cell.plan["location_confidence"] < 0.92


def test_no_plan_on_a_small_grid_is_clearly_narrower():
    """Units take up whatever money a schedule leaves."""
    small = {"plan.stresses": [65, 105], "plan.time_unit": 480, "goal.budget": 700, "goal.coverage_tolerance": 0.03}
    small |= {"plan.interval": 1, "plan.inspections": 2, "costs.unit": 20, "costs.measurement": 2}
    best, widths = planned(small, replicates=10_000).metric("width", **OWN).estimate, []
    for (f1, l1), (f2, l2) in itertools.product(itertools.product((1, 2, 3), (2, 3, 4)), [(1, 2), (1, 3), (2, 2)]):
        units = int((700 - 16.5 * max(f1 * l1, f2 * l2) - 4.05 * (f1 * l1 + f2 * l2)) // (40 + 2 * (l1 + l2)))
        plan = {"plan.units": units, "plan.interval": [f1, f2], "plan.inspections": [l1, l2]}
        (cell,) = simrel.run("adt-led", overrides={**small, **plan}, replicates=10_000).cells
        widths += [cell.metric("width", **OWN).estimate] if cell.verdict == "meets" else []
    assert best <= 1.02 * min(widths)


@pytest.mark.parametrize(
    "overrides",
    [
        {"goal.budget": 500},
        {"goal.budget": 500, "plan.allocation": "unequal"},
        {"goal.duration": 100},
        {"goal.budget": 500, "goal.duration": 100},
    ],
)
def test_a_refusal_names_limits_that_serve_and_are_near_the_least(overrides):
    with pytest.raises(InputError, match=r"too (small|short)") as refusal:
        planned(overrides)
    named = {key: float(value) for key, value in re.findall(r"(goal\.\w+) = (\d+)", str(refusal.value))}
    assert planned(overrides | named).verdict == "meets"
    with pytest.raises(InputError, match=r"too (small|short)"):
        planned(overrides | {key: 0.8 * value for key, value in named.items()})


def test_a_goal_that_the_given_plan_meets_is_not_refused():
    overrides = {"goal.duration": 1200, "plan.units": 20, "plan.interval": 1, "plan.inspections": [50, 27, 16]}
    (given,), cell = simrel.run("adt-led", overrides=overrides, replicates=20_000).cells, planned(overrides)
    assert given.verdict == cell.verdict == "meets"
    assert cell.metric("rmse", quantity="log_mttf").low <= given.metric("rmse", quantity="log_mttf").high


@pytest.mark.parametrize("overrides", [{"goal.duration": 1400}, {"goal.budget": 1600, "plan.allocation": "unequal"}])
def test_a_tight_limit_falls_back_on_other_plans(overrides):
    assert planned(overrides).verdict == "meets"


def test_the_advice_on_allocation_quotes_no_unsimulated_gain(verified):
    (advice,) = (note for note in verified.search["notes"] if "unequal" in note)
    assert not re.search(r"\d", advice)


def test_an_interval_that_never_covers_says_so():
    with pytest.raises(InputError, match="No plan tried keeps"):
        planned({"plan.assumed_relation": "linear"})


def test_an_interval_that_misses_on_one_side_is_refused_with_the_remedy():
    with pytest.raises(InputError, match=r"limit (above|below) the truth.*generalized-pivot"):
        planned({"goal.intervals": ["delta"], "goal.quantities": ["B1"], "goal.budget": 1500}, replicates=10_000)
