import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st

import simrel
from simrel.engine.records import at_least
from simrel.engine.scenario import Scenario
from simrel.engine.schema import Section
from simrel.engine.study import Study, stream_key
from simrel.engine.validation import validate
from simrel.engine.workers import open_workers
from simrel.life.life_study.study import LifeStudy
from simrel.planning.integers import by_rising_cost, descend, smallest_integer
from simrel.planning.search import Search


@given(st.integers(-5, 300), st.integers(0, 100), st.integers(0, 250), st.none() | st.integers(-10, 400))
def test_the_smallest_integer_matches_a_scan(answer, low, high, start):
    def holds(size):
        assert low <= size <= high
        return size >= answer

    assert smallest_integer(holds, low, high, start) == next(filter(holds, range(low, high + 1)), None)


@given(st.lists(st.integers(0, 9), min_size=1, max_size=3))
def test_every_vector_comes_once_in_order_of_cost(prices):
    found = list(by_rising_cost(lambda vector: np.dot(prices, vector), [1] * len(prices), [4] * len(prices)))
    assert sorted(found) == list(itertools.product(range(1, 5), repeat=len(prices)))
    assert np.all(np.diff(np.array(found) @ prices) >= 0)


def test_descent_ends_at_the_brute_force_optimum_of_a_convex_case():
    def cost(vector):
        return vector[0] + 3 * vector[1]

    def feasible(vector):
        return min(vector) > 0 and vector[0] * vector[1] >= 48

    def neighbours(vector):
        return [(vector[0] + a, vector[1] + b) for a in range(-4, 5) for b in (-1, 0, 1)]

    best = min(filter(feasible, itertools.product(range(50), repeat=2)), key=cost)
    assert descend((40, 40), cost, feasible, neighbours) == best


class CoinPlan(Section):
    percent: float = 50.0


class CoinScenario(Scenario):
    plan: CoinPlan


class Coin(Study):
    """Comes up heads `percent` times in 100, and must do so at least 89.5 times."""

    scenario_type = CoinScenario
    luck = 0.0

    def draw(self, block):
        luck = self.luck if block.key == stream_key(1, "search") else 0.0
        draws = np.random.default_rng([block.key, block.first]).random(block.count)
        return {"heads": draws < self.scenario.plan.percent / 100 + luck}

    def metrics(self, tally):
        return [tally["heads"].as_proportion("heads")]

    def verdict(self, metrics):
        return at_least(metrics[0], 0.895)


@pytest.fixture
def search():
    with open_workers(1) as workers:
        yield Search(Coin, validate(CoinScenario, {"kind": "coin"}), workers)


def test_effort_goes_to_close_calls(search):
    assert search.judge({"percent": 50}).replicates < search.judge({"percent": 89.5}).replicates
    assert search.smallest(lambda size: {"percent": size}, 1, 100) == 90
    assert search.smallest(lambda size: {"percent": size}, 1, 80) is None


def test_a_winner_that_was_only_lucky_is_dropped(search, monkeypatch):
    monkeypatch.setattr(Coin, "luck", 0.03)
    assert search.meets({"percent": 88})
    assert search.cheapest({"percent": size} for size in range(85, 95)) == {"percent": 90}
    assert search.tried.refuted == 3
    assert search.smallest(lambda size: {"percent": size}, 1, 100) == 90


def test_candidates_share_random_numbers_and_are_ranked(search):
    plans = [{"percent": size} for size in (97, 20, 91, 99, 92)]
    assert search.best(plans, lambda cell: cell.metric("heads"))[:2] == [{"percent": 91}, {"percent": 92}]
    heads = [cell.metric("heads").estimate for cell in search.estimate([{"percent": n} for n in range(40, 60)], 50)]
    assert heads == sorted(heads)


@pytest.mark.parametrize("output", [None, "planned.h5"])
def test_a_confirmed_plan_is_not_simulated_again_and_has_the_figures_of_its_run(output, monkeypatch):
    scenario = {
        "kind": "life-study",
        "model": {"shape": 2, "scale": 1000},
        "plan": {"duration": 900},
        "goal": {"quantities": ["B10"], "precision_factor": 2, "intervals": ["modified-likelihood"]},
        "run": {"replicates": 10_000},
    }
    drawn, draw = [], LifeStudy.draw
    monkeypatch.setattr(LifeStudy, "draw", lambda study, block: drawn.append(block) or draw(study, block))
    (planned,) = simrel.plan(scenario, save="plan.toml", output=output, jobs=1).cells
    while_planning = list(drawn)
    (run,) = simrel.run("plan.toml", jobs=1).cells

    assert sum(block.count for block in while_planning if block.key == drawn[-1].key) == 10_000
    assert planned.search["method"] == "verified"
    assert replace(planned, search=None).to_dict() == run.to_dict()
