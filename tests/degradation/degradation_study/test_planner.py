import pytest
from scipy import stats

import simrel
from simrel.errors import InputError

# The drift's estimate is normal, with variance 0.5 / (units * duration), so the best plans are known.
SCENARIO = {
    "kind": "degradation-study",
    "model": {"process": "wiener", "drift": 1.0, "diffusion": 0.5, "threshold": 20.0},
    "goal": {"quantities": ["drift"], "random_drift": False, "intervals": []},
    "costs": {"unit": 10, "measurement": 1, "time": 3},
}
Z = stats.norm.ppf(0.95)


def planned(overrides, method="verified"):
    return simrel.plan(SCENARIO, overrides=overrides, method=method, jobs=1).cells[0]


def exact_error(cell):
    return Z * (0.5 / cell.plan["units"] / cell.metric("duration").estimate) ** 0.5


def test_with_a_fixed_schedule_only_the_units_are_chosen():
    cell = planned({"plan.times": [0, 1, 10], "goal.precision": 0.12})  # 9.4 units are needed
    assert cell.plan == {"units": 10, "times": [0, 1, 10]}
    assert cell.verdict == "meets"


def test_the_plan_for_a_precision_is_near_the_cheapest():
    cell = planned({"goal.precision": 0.05, "goal.duration": 200})
    cheapest = min(12 * units + 3 * 0.5 * (Z / 0.05) ** 2 / units for units in range(1, 100))
    assert exact_error(cell) <= 0.05
    assert cell.metric("cost").estimate <= 1.04 * cheapest


@pytest.mark.deep
def test_the_plan_for_a_budget_is_near_the_most_precise():
    cell = planned({"goal.budget": 600, "goal.duration": 300, "goal.min_interval": 5, "plan.times": [0, 1]})
    assert cell.metric("cost").estimate <= 600
    assert cell.plan["interval"] % 5 == 0
    assert exact_error(cell) <= 1.02 * Z * (0.5 / 25 / 100) ** 0.5


def test_more_units_go_to_the_stress_nearest_use():
    stress = {"model.relation": "inverse-power", "model.use_stress": 1, "model.exponent": 2, "plan.stresses": [6, 2]}
    cell = planned({**stress, "plan.times": [0, 1, 2], "goal.budget": 500}, "approximate")
    assert cell.plan["units"][1] > 2 * cell.plan["units"][0]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"goal.duration": 9}, "nothing to plan for"),
        ({"goal.precision": 0.1}, "There is no schedule"),
        ({"goal.budget": 5, "plan.times": [0, 1]}, "The smallest costs 15"),
        ({"goal.precision": 0.001, "plan.times": [0, 1]}, "out of reach: 2,000 units.* about 0.02"),
        ({"goal.precision": 0.1, "goal.budget": 50, "plan.times": [0, 10]}, "over goal.budget"),
        ({"goal.precision": 0.1, "goal.duration": 1, "goal.min_interval": 2}, "goal.duration to at least 2"),
        ({"goal.precision": 0.1, "goal.estimators": ["gamma"], "plan.times": [0, 0.1, 0.2]}, "No plan works"),
    ],
)
def test_an_impossible_goal_is_explained(overrides, message):
    with pytest.raises(InputError, match=message):
        planned(overrides)
