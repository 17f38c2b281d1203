"""The life-study planner against exact sample sizes and large simulated tests."""

import math

import pytest
from scipy import stats

import simrel
from simrel.engine.validation import validate
from simrel.errors import InputError
from simrel.life.life_study.estimations import Estimations
from simrel.life.life_study.large_sample import LargeSample
from simrel.life.life_study.scenario import LifeScenario
from tests.life.life_study.scenarios import ARRHENIUS, WEIBULL, life_study

EXPONENTIAL = {"distribution": "exponential", "mean": 1000}


def planned(scenario, method="verified"):
    return simrel.plan(scenario, method=method, jobs=1).cells[0]


def test_the_fewest_units_give_the_failures_that_the_gamma_law_needs():
    # The relative RMSE is 1 / sqrt(failures): 0.316 at 10 and 0.302 at 11, which a third of 31 rounds up to.
    cell = planned(life_study(EXPONENTIAL, {"units": 9, "failures": 3}, quantities=["mean"], relative_rmse=0.31))
    assert (cell.plan["units"], cell.plan["failures"], cell.verdict) == (31, 11, "meets")


def test_a_pivotal_goal_needs_the_chi_square_size_and_the_formula_falls_short():
    goal = {"quantities": ["sigma"], "intervals": ["pivotal"], "confidence": 0.9, "precision_factor": 1.5}
    cell = planned(life_study({"distribution": "lognormal", "mu": 0, "sigma": 1}, {}, **goal))
    fewest = next(n for n in range(2, 50) if stats.chi2.ppf(0.95, n - 1) / stats.chi2.ppf(0.05, n - 1) <= 1.5**4)
    assert cell.plan["units"] == fewest
    assert cell.search["approximate"]["plan"]["units"] == math.ceil((stats.norm.ppf(0.95) / math.log(1.5)) ** 2 / 2)
    assert cell.search["approximate"]["verdict"] == "fails"


def test_failed_fits_can_set_the_size():
    cell = planned(
        life_study(EXPONENTIAL, {"duration": 400}, quantities=["mean"], precision_factor=100, no_estimate=0.011)
    )
    assert cell.plan["units"] == math.ceil(-math.log(0.011) / 0.4)


@pytest.mark.parametrize("method", ["approximate", "verified"])
def test_allocation_follows_the_rule_for_extrapolating_a_line(method):
    # Without censoring, the best shares are in inverse ratio to the distances from the use stress: 3 to 1.
    model = {"distribution": "lognormal", "mu": 5, "sigma": 1, "relation": "linear", "slope": -1, "use_stress": 0}
    cell = planned(life_study(model, {"stresses": [1, 3]}, quantities=["mu"], relative_rmse=0.051), method)
    low, high = cell.plan["units"]
    assert low / (low + high) == pytest.approx(0.75, abs=0.07)
    assert 2.25 / low + 0.25 / high <= 0.255**2
    assert 62 <= low + high <= 65


def test_a_progressive_plan_keeps_its_pattern():
    cell = planned(life_study(plan={"removals": [3, 0, 0, 1]}, quantities=["B10"], precision_factor=1.6), "approximate")
    removals = cell.plan["removals"]
    assert len(removals) + sum(removals) == cell.plan["units"] > 20
    assert removals[math.ceil(len(removals) / 4) - 1] == round(0.75 * sum(removals)) == sum(removals) - removals[-1]


@pytest.mark.parametrize("model", [WEIBULL, {"distribution": "lognormal", "mu": 6.8, "sigma": 0.6}])
@pytest.mark.parametrize(
    "plan",
    [
        {},
        {"duration": 600},
        {"failures": 500},
        {"failures": 500, "duration": 800, "ends": "later"},
        {"removals": [0] * 199 + [1000] + [0] * 299 + [500]},
        {"mean_withdrawal_time": 700, "duration": 1200},
        {"inspection_times": [300, 600, 900]},
    ],
)
def test_expected_information_is_what_large_tests_observe(model, plan):
    plan = {"units": 2000, "stresses": [45, 60], **plan}
    scenario = life_study(
        {**model, **ARRHENIUS}, plan, 64, quantities=["B10"], intervals=["wald"], precision_factor=1.1
    )
    needed = LargeSample(Estimations(validate(LifeScenario, scenario))).units((0.5, 0.5))
    factor = simrel.run(scenario, jobs=1).cells[0].metric("precision_factor")
    assert abs(factor.estimate - 1.1 ** math.sqrt(needed / 4000)) < 4 * factor.se


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (life_study(), "no precision to plan for"),
        (life_study(precision_factor=1.001), r"reach about goal.precision_factor = 1\.01"),
        (life_study(plan={"failures": 5}, precision_factor=2), "plan.failure_fraction"),
        (life_study(plan={"inspection_times": [500]}, precision_factor=2), "No number of units"),
        (life_study(fitted="exponential", quantities=["B10"], relative_rmse=0.2), "model is wrong"),
    ],
)
def test_an_impossible_goal_is_refused_with_what_is_possible(scenario, message):
    with pytest.raises(InputError, match=message):
        planned(scenario)
