import math

import numpy as np
import pytest
from scipy import stats

import simrel
from simrel.acceptance.demonstration import counting
from simrel.acceptance.demonstration.estimating import margin_variance
from simrel.acceptance.demonstration.product import Product
from simrel.errors import InputError
from simrel.models.life_law import LOGNORMAL, WEIBULL

ZERO, FEW, ESTIMATED = "demonstration-zero-failure", "demonstration-uncertain-shape", "demonstration-estimated-shape"


def planned(name, method="verified", **overrides):
    return simrel.plan(name, method=method, overrides=overrides, replicates=20_000).cells[0]


@pytest.mark.parametrize(
    ("reliability", "risk", "allowed", "units"),
    [(0.9, 0.1, 0, 22), (0.95, 0.05, 0, 59), (0.99, 0.05, 0, 299), (0.95, 0.05, 1, 93), (0.5, 0.25, 0, 2)],
)
def test_textbook_sample_sizes(reliability, risk, allowed, units):
    goal = {"mission_time": 10, "unacceptable_reliability": reliability, "consumer_risk": risk}
    cell = planned(ZERO, goal=goal, plan={"allowed_failures": allowed})
    assert (cell.plan["units"], cell.plan["duration"], cell.verdict) == (units, 10, "meets")


@pytest.mark.parametrize("method", ["verified", "approximate"])
def test_a_zero_failure_duration_is_the_closed_form_rounded_up(method):
    cell = planned(ZERO, method, plan={"units": 6})
    shortest = 1000 * math.sqrt(math.log(0.05) / (6 * math.log(0.9)))
    assert shortest <= cell.plan["duration"] < shortest * 1.0001
    assert cell.verdict == "meets"


@pytest.mark.parametrize("seed", range(6))
def test_plans_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    key, family = ("sigma", "lognormal") if seed % 2 else ("shape", "weibull")
    risks, prices = rng.uniform(0.05, 0.2, 2), rng.uniform(0.5, 2, 3) * [100, 1, 0.02]
    base = {
        "model": {"distribution": family, key: 1.5, f"{key}_range": [1.4, 1.6]},
        "costs": dict(zip(["per_unit", "per_time", "per_unit_time"], prices, strict=True)),
        "goal.producer_risk": risks[0],
        "goal.consumer_risk": risks[1],
    }
    units, allowed = np.arange(1, 301)[:, None], np.arange(30)
    failed = stats.beta(allowed + 1, np.maximum(units - allowed, 1))
    laws = [stats.lognorm(shape) if seed % 2 else stats.weibull_min(shape) for shape in (1.4, 1.6)]
    longest = 1000 * np.min([law.ppf(failed.ppf(risks[0])) / law.isf(0.98) for law in laws], axis=0)
    shortest = 1000 * np.max([law.ppf(failed.isf(risks[1])) / law.isf(0.9) for law in laws], axis=0)
    shortest[(allowed >= units) | (shortest > longest)] = np.inf
    for duration in (700, 2000, 6000):
        fewest = planned(FEW, **base, **{"goal.minimise": "units", "plan.duration": duration})
        assert fewest.plan["units"] == 1 + ((shortest <= duration) & (duration <= longest)).any(axis=1).argmax()
    soonest = planned(FEW, **base, **{"goal.minimise": "duration", "plan.units": 70})
    assert soonest.plan["duration"] == pytest.approx(shortest[69].min(), rel=1e-4)
    cheapest = planned(FEW, **base)
    least = np.min(prices[0] * units + (prices[1] + prices[2] * units) * shortest)
    assert cheapest.metric("cost").estimate == pytest.approx(least, rel=1e-4)
    assert {(cell.verdict, cell.search["optimality"]) for cell in (fewest, soonest, cheapest)} == {("meets", "proved")}


def test_a_cost_search_that_is_cut_short_claims_no_proof_and_stays_close(monkeypatch):
    overrides = {"goal.acceptable_reliability": 0.93, "model.shape_range": None}
    whole = planned(FEW, **overrides)
    monkeypatch.setattr(counting, "_MOST_COMPARED", 10)
    cut = planned(FEW, **overrides)
    assert (whole.search["optimality"], cut.search["optimality"], cut.verdict) == ("proved", "best-found", "meets")
    assert 1 <= cut.metric("cost").estimate / whole.metric("cost").estimate < 1.1


def test_the_approximate_plan_trusts_the_shape_and_fails():
    cell = planned(FEW)
    assert (cell.verdict, cell.search["approximate"]["verdict"]) == ("meets", "fails")


def test_large_sample_variances_of_complete_samples_have_their_closed_forms():
    weibull, lognormal = (Product(family, 1.0, 0.1) for family in (WEIBULL, LOGNORMAL))
    assert margin_variance(lognormal, 1.0) == pytest.approx(1 + lognormal.margin**2 / 2, rel=1e-6)
    expected = 1 + 6 / math.pi**2 * (-weibull.margin - 1 + np.euler_gamma) ** 2
    assert margin_variance(weibull, 1.0) == pytest.approx(expected, rel=1e-6)


def test_an_estimated_sigma_needs_the_units_that_the_noncentral_t_asks_for():
    def risks(units, threshold):
        good, bad = (stats.nct(units - 1, math.sqrt(units) * stats.norm.ppf(level)) for level in (0.98, 0.9))
        return good.cdf(threshold * math.sqrt(units - 1)), bad.sf(threshold * math.sqrt(units - 1))

    fewest = next(n for n in range(5, 99) if np.max(risks(n, np.linspace(1.3, 2.1, 400)), axis=0).min() <= 0.1)
    cell = planned(ESTIMATED, model={"distribution": "lognormal", "sigma": 1}, plan={"rule": "estimated-shape"})
    assert fewest <= cell.plan["units"] <= fewest + 2
    assert max(risks(cell.plan["units"], cell.plan["threshold"])) <= 0.1


@pytest.mark.parametrize(
    "overrides",
    [
        {},
        {"goal.minimise": "duration"},
        {"goal.producer_risk": None},
        {"goal.minimise": "cost", "costs": {"per_unit": 100, "per_time": 1}},
        {"model": {"distribution": "lognormal", "sigma": 0.5}},
    ],
)
def test_estimated_shape_plans_hold_on_another_seed(overrides):
    cell = planned(ESTIMATED, **overrides)
    assert cell.verdict == "meets"
    again = simrel.run(ESTIMATED, overrides={**overrides, "plan": cell.plan}, seed=2, replicates=40_000).cells[0]
    assert again.verdict != "fails"
    assert again.metric("consumer_risk").estimate > 0.07  # and it is not wasteful


@pytest.mark.parametrize(
    ("name", "overrides", "message"),
    [
        (FEW, {"goal.minimise": "duration", "plan.units": 3}, r"\d+ units do in one mission"),
        (FEW, {"goal.minimise": "units", "plan.duration": 50_000}, "No test of up to 100,000 units"),
        (FEW, {"goal.minimise": "units", "goal.acceptable_reliability": 0.9001}, "Widen the gap"),
        (FEW, {"costs.per_unit": 0}, "needs costs.per_unit"),
        (ZERO, {"plan.duration": 1}, "29 units do in one mission"),
        (ZERO, {"goal.minimise": "duration", "plan.units": None}, "needs plan.units"),
        (ESTIMATED, {"goal.acceptable_reliability": 0.9001}, "Widen the gap"),
        (ESTIMATED, {"goal.minimise": "duration", "plan.units": 8, "plan.failures": None}, "It takes about"),
        (ESTIMATED, {"goal.producer_risk": None, "plan": {"rule": "estimated-shape"}}, "any size of test"),
    ],
)
def test_an_impossible_goal_names_the_way_out(name, overrides, message):
    with pytest.raises(InputError, match=message):
        planned(name, **overrides)
