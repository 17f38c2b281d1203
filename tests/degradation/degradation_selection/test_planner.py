import re

import pytest

import simrel
from simrel.errors import InputError

WORST = {"configuration": "least-favourable"}
SMALL = {
    "model.location": [3.0, 2.8],
    "goal.indifference": 0.2,
    "goal.pcs": 0.8,
    "plan.interval": 1,
    "plan.inspections": 2,
}


def planned(overrides=None, method="verified", replicates=10_000):
    return simrel.plan("degradation-selection", method=method, overrides=overrides, replicates=replicates).cells[0]


def test_the_approximate_plan_is_yus_rounded_up():
    cell = planned(method="approximate")
    assert [cell.plan[key] for key in ("units", "interval", "inspections")] == [25, [2, 2, 3, 3], [102, 88, 57, 50]]
    assert cell.metric("cost").estimate == 26_610.10


def test_the_verified_plan_costs_far_less_and_keeps_its_promise():
    cell = planned(replicates=25_000)
    assert cell.metric("cost").estimate <= 16_000
    assert cell.metric("pcs", **WORST).low >= 0.9
    assert cell.search["approximate"]["plan"]["units"] == 25


def test_no_plan_on_a_small_grid_is_cheaper_and_clearly_meets_the_goal():
    """A plan within four standard errors of the goal may go either way. The grid's rule uses the planner's rho."""
    best = planned(SMALL, replicates=100_000)
    model = {key: value for key, value in SMALL.items() if not key.startswith("plan.")}
    sweep = {"plan.units": list(range(9, 14)), "plan.interval": [1, 2], "plan.inspections": list(range(2, 9))}
    overrides = {**model, "plan.rho": best.plan["rho"], "sweep": sweep}
    cells = simrel.run("degradation-selection", overrides=overrides, replicates=40_000).cells
    figures = [(cell.metric("cost").estimate, cell.metric("pcs", **WORST)) for cell in cells]
    least = min(cost for cost, pcs in figures if pcs.estimate - 4 * pcs.se >= 0.8)
    assert 0.9 * least < best.metric("cost").estimate <= least


@pytest.mark.parametrize(
    "overrides",
    [
        {"plan.rule": "largest-estimate"},
        {"model.rate": "lognormal", "goal.duration": 100},
        {"model.error_variance": 0},
        {"model.spread": 0.8, "goal.indifference": 0.9},
        {"model.time_exponent": [0.5, 0.6], "model.priors.spread": {"within": 0.5}},
    ],
)
def test_other_forms_are_planned(overrides):
    assert planned({**SMALL, **overrides}).verdict == "meets"


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"goal.pcs": 0.25}, "trivial"),
        ({"goal.pcs": 0.99999}, "too strict to confirm"),
        ({"goal.budget": 9000}, r"costs about 1\d,\d+. This budget buys a PCS of about 0\.\d"),
        ({"goal.budget": 10}, "no more than a guess"),
        ({"goal.indifference": 1e-4}, r"an indifference of about 0\.00\d"),
        ({"goal.duration": 48}, "shortest test that can serve"),
        ({"model.location": [40.0, 39.0, 39.0, 39.0]}, "too slow to measure"),
        ({"costs": {}}, r"needs a \[costs\] table"),
    ],
)
def test_an_impossible_goal_says_what_is_possible(overrides, message):
    with pytest.raises(InputError, match=message):
        planned(overrides)


def test_a_budget_just_too_small_names_one_that_serves():
    cost = planned(SMALL).metric("cost").estimate
    with pytest.raises(InputError, match="too small") as refusal:
        planned({**SMALL, "goal.budget": 0.9 * cost})
    assert float(re.search(r"costs about ([\d.]+\d)", str(refusal.value))[1]) == pytest.approx(cost, rel=0.05)
