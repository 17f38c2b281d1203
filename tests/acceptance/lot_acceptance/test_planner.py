import functools
import itertools
import math

import numpy as np
import pytest
from scipy import stats

import simrel
from simrel.acceptance.lot_acceptance import planner as lot_acceptance
from simrel.errors import InputError

LOT, POOLED = "lot-acceptance", "lot-acceptance-pooled"


def planned(name, method="verified", **overrides):
    return simrel.plan(name, method=method, overrides=overrides, replicates=100).cells[0]


@pytest.mark.parametrize("method", ["verified", "approximate"])
def test_four_failures_are_enough_for_the_published_example(method):
    cell = planned(LOT, method)
    assert (cell.plan["failures"], sum(cell.plan["units"]), cell.verdict) == ([4, 1], 40, "meets")
    assert 334.04 < cell.plan["threshold"] < 392.57
    assert any("334.04 to 392.57" in note for note in cell.notes)


@functools.cache
def order_mean(units, failures, power):
    terms = (
        (-1) ** i * math.comb(failures - 1, i) / (units - failures + 1 + i) ** (1 + power) for i in range(failures)
    )
    return failures * math.comb(units, failures) * math.gamma(1 + power) * math.fsum(terms)


@pytest.mark.parametrize("method", ["verified", "approximate"])
@pytest.mark.parametrize("seed", range(8))
def test_plans_match_brute_force(seed, method):
    rng, total, rule = np.random.default_rng(seed), 14, ["pooled", "normal-stress"][seed % 2]
    shape, factor, risk, prices = rng.uniform(0.7, 3), rng.uniform(1, 4), rng.uniform(0.03, 0.2), rng.uniform(0, 2, 3)
    power = 1 / shape if method == "verified" else 1.0

    def cost(quality, units, failures):
        means = [quality**power * order_mean(units, i, power) for i in range(1, failures + 1)]
        return prices @ [means[-1], sum(means) + (units - failures) * means[-1], failures]

    windows = {r for r in range(1, total + 1) if 200 * stats.chi2.isf(risk, 2 * r) <= 900 * stats.chi2.ppf(0.1, 2 * r)}
    options = [
        (cost(900, n, r1) + cost(900 / factor**shape, total - n, r2), [n, total - n], [r1, r2])
        for n in range(1, total)
        for r1, r2 in itertools.product(range(1, n + 1), range(1, total - n + 1))
        if r1 + r2 * (rule == "pooled") in windows
    ]
    overrides = {
        "model.shape": shape,
        "model.acceleration": factor,
        "goal.consumer_risk": risk,
        "goal.total_units": total,
    }
    costs = dict(zip(["per_time", "per_unit_time", "per_failure"], prices, strict=True))
    cell = planned(LOT, method, **overrides, plan={"rule": rule}, costs=costs)
    least, units, failures = min(options)
    assert (cell.plan["units"], cell.plan["failures"], cell.verdict) == (units, failures, "meets")
    assert cell.metric("cost" if method == "verified" else "approximate_cost").estimate == pytest.approx(least)


def test_a_narrowed_search_claims_no_proof_and_finds_the_same_plan(monkeypatch):
    overrides = {"goal.total_units": 600}
    whole = planned(POOLED, **overrides)
    monkeypatch.setattr(lot_acceptance, "_MOST_COMPARED", 2000)
    narrowed = planned(POOLED, **overrides)
    assert (whole.search["optimality"], narrowed.search["optimality"]) == ("proved", "best-found")
    assert narrowed.plan == whole.plan


def test_cost_rises_with_a_smaller_risk_a_nearer_level_and_a_higher_price():
    cells = simrel.plan("lot-acceptance-sensitivity", replicates=100).cells
    costs = np.reshape([cell.metric("cost").estimate for cell in cells], (3, 2, 2))
    assert all((np.diff(costs, axis=axis) > 0).all() for axis in range(3))


def test_without_prices_the_plan_is_the_quickest():
    assert planned(LOT, costs=None).plan == planned(LOT, costs={"per_time": 1}).plan


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"goal.total_units": 4}, 'Raise goal.total_units to 5, or use plan.rule = "pooled"'),
        ({"goal.total_units": None, "plan": {}}, "goal.total_units is missing"),
        ({"goal.acceptable_quality": 200.1}, "need a goal.acceptable_quality of 201.6"),
    ],
)
def test_an_impossible_goal_names_the_nearest(overrides, message):
    with pytest.raises(InputError, match=message):
        planned(LOT, **overrides)
