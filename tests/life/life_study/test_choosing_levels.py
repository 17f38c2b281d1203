"""Planning the stresses, the times of change, and the use of a set number of units."""

import math

import pytest

import simrel
from tests.life.life_study.scenarios import ARRHENIUS, CORNERS, STEPS, TWO_STRESSES, WEIBULL, life_study, linear
from tests.support import assert_within_error

HEATED = {**WEIBULL, **ARRHENIUS}


def approximate(scenario, **overrides):
    overrides = {key.replace("__", "."): value for key, value in overrides.items()}
    return simrel.plan(scenario, method="approximate", replicates=100, overrides=overrides).cells[0]


def error_of(cell):
    return cell.metric("large_sample_se").estimate


@pytest.mark.parametrize(
    ("stresses", "units", "expected"),
    [
        ([95, 120], [212, 88], 0.3797),
        ([91.41, 105.17, 120], [159, 60, 81], 0.3957),
        ([78, 98, 120], [156, 60, 84], 0.4378),
    ],
)
def test_the_adhesive_bond_plans_have_their_known_errors(stresses, units, expected):
    result = simrel.run("adhesive-bond", overrides={"plan.stresses": stresses, "plan.units": units}, replicates=100)
    assert error_of(result) == pytest.approx(expected, abs=1.5e-4)


def test_the_adhesive_bond_gets_its_optimum_and_its_compromise():
    best = approximate("adhesive-bond")
    assert (best.plan["stresses"], sum(best.plan["units"])) == ([95, 120], 300)
    assert error_of(best) <= 0.3800
    compromise = approximate("adhesive-bond", goal__levels=3, goal__stress_step=0.01)
    assert compromise.plan["stresses"] == pytest.approx([91.41, 105.17, 120], abs=0.3)
    assert (compromise.plan["units"][1], error_of(compromise) <= 0.3957) == (60, True)
    assert approximate("adhesive-bond", goal__stress_step=4).plan["stresses"] == [96, 120]


def test_two_stresses_get_a_plan_that_keeps_both_slopes():
    assert error_of(simrel.run("temperature-humidity", replicates=100)) == pytest.approx(0.5967, abs=1e-4)
    best = approximate("temperature-humidity")
    assert error_of(best) <= 0.520
    slopes = {"goal.quantities": ["exponent"], **{f"plan.{key}": best.plan[key] for key in ("stresses", "units")}}
    assert error_of(simrel.run("temperature-humidity", overrides=slopes, replicates=100)) < 0.7


def altopt(**goal):
    """Seo and Pan, "ALTopt" (2015). Their product term is not measured from use, which shifts the slopes."""
    a, b = 1.758337, 3.159172
    model = {
        "distribution": "exponential",
        "mean": math.exp(4.086 * a + 1.476 * b - 0.01 * a * b),
        "stresses": {"a": linear(4.086 - 0.01 * b, a), "b": linear(1.476 - 0.01 * a, b)},
        "interactions": {"a": {"b": -0.01}},
    }
    return life_study(
        model, {"duration": 30}, quantities=["mean"], total_units=100, stress_range={"a": [0, 1], "b": [0, 1]}, **goal
    )


def test_the_altopt_example_gets_the_best_plan_for_its_use_point():
    theirs = [{"a": a, "b": b} for a, b in [(0, 0), (0.934, 0), (0, 1), (0.775, 1)]]
    published = simrel.run(
        altopt(), overrides={"plan.stresses": theirs, "plan.units": [17, 26, 16, 41]}, replicates=100
    )
    assert error_of(published) ** 2 == pytest.approx(7.4936, abs=1e-3)
    assert error_of(approximate(altopt())) ** 2 < 7.0
    assert error_of(approximate(altopt(least_share=0.05, stress_step=1e-4))) ** 2 <= 6.70385


@pytest.mark.parametrize(("end", "change", "variance"), [(1440, 1047.11, 16.73), (20_000, 1275.08, 16.0)])
def test_two_exponential_steps_change_at_the_known_best_time(end, change, variance):
    slope = math.log(150 / 1300)
    model = {"distribution": "exponential", "mean": 1300 * math.exp(-1.5 * slope), **linear(slope, -1.5)}
    plan = {"units": 20, "steps": [{"stress": 0, "until": 100}, {"stress": 1, "until": end}]}
    cell = approximate(life_study(model, plan, quantities=["mean"]))
    assert [step["until"] for step in cell.plan["steps"]] == pytest.approx([change, end], abs=6)
    assert 20 * error_of(cell) ** 2 == pytest.approx(variance, abs=0.01)


def test_every_step_keeps_a_share_of_the_failures():
    before, after = simrel.run("step-stress", replicates=100).cells[0], approximate("step-stress")
    failures = [after.metric("level_failures", level=level).estimate for level in (1, 2, 3)]
    assert min(failures) / sum(failures) == pytest.approx(0.1, abs=0.003)
    assert error_of(after) < error_of(before)


def test_simulation_overrules_theory_in_a_small_test_and_says_so():
    result = simrel.plan("adhesive-bond", overrides={"goal.total_units": 24}, replicates=20_000, save="plan.toml")
    (cell,) = result.cells
    assert (cell.verdict, cell.search["approximate"]["verdict"]) == ("meets", "fails")
    assert cell.plan["stresses"][0] > 95
    assert "disagree" in " ".join(cell.search["notes"])
    assert_within_error(
        simrel.run("plan.toml", seed=2).metric("log_rmse"),
        cell.metric("log_rmse").estimate,
        truth_se=cell.metric("log_rmse").se,
    )


def test_a_budget_is_spent_but_not_passed():
    costs = {"per_unit": 40, "per_group_time": 5}
    cell = approximate("adhesive-bond", goal__total_units=None, goal__budget=9000, costs=costs)
    assert sum(cell.plan["units"]) == (9000 - 2 * 5 * 183) // 40
    assert 9000 - 40 < cell.metric("cost").estimate <= 9000


def test_choosing_the_levels_meets_a_precision_with_fewer_units():
    scenario = life_study(
        TWO_STRESSES,
        {"stresses": CORNERS, "duration": 100},
        quantities=["B10"],
        precision_factor=1.6,
        intervals=["wald"],
    )
    fixed = simrel.plan(scenario).cells[0]
    chosen = simrel.plan(scenario, overrides={"goal.stress_range": {"heat": [60, 90], "load": [1, 2]}}).cells[0]
    assert (fixed.verdict, chosen.verdict) == ("meets", "meets")
    assert sum(chosen.plan["units"]) < sum(fixed.plan["units"])


def test_a_plan_with_no_verdict_and_an_unbounded_figure_prints():
    assert "until time" in str(simrel.plan("step-stress", replicates=10_000))


RANGE = {"stress_range": [50, 90], "total_units": 50}


@pytest.mark.parametrize(
    ("plan", "goal", "message"),
    [
        ({"duration": 1}, RANGE, "cannot give enough failures: 50 units at its harshest, 90 °C"),
        ({"duration": 100}, RANGE | {"stress_range": [90, 50]}, "goes back from 90 to 50"),
        ({"duration": 100}, RANGE | {"stress_range": [-300, 50]}, "absolute zero"),
        ({"duration": 100}, RANGE | {"stress_step": 100, "levels": 3}, "too coarse"),
        ({"duration": 1000}, RANGE | {"total_units": 3}, "too few units"),
        ({"duration": 100}, RANGE | {"precision_factor": 1.3}, "total_units is too small for this precision"),
        ({"duration": 20}, RANGE | {"total_units": 60}, "no_estimate of 0.01 is out of reach"),
        ({"failure_fraction": 0.5}, RANGE, "plan.duration is missing"),
        ({"stresses": [60, 80], "duration": [5, 6]}, RANGE, "belongs to set stresses"),
        ({"stresses": [60, 80]}, {"levels": 2, "total_units": 50}, "goal.stress_range is missing"),
        (
            {"steps": [{**step, "until": step["until"] / 1000} for step in STEPS]},
            {"total_units": 50},
            "cannot give enough",
        ),
    ],
)
def test_a_goal_that_cannot_be_planned_is_refused(plan, goal, message):
    with pytest.raises(simrel.InputError, match=message):
        simrel.plan(life_study(HEATED, plan, 10_000, quantities=["B10"], **goal))
