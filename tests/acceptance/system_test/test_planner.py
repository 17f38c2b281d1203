import itertools

import numpy as np
import pytest
from scipy import optimize, stats

import simrel
from simrel.acceptance.system_test.demands import shortest_decimal
from simrel.errors import InputError
from tests.acceptance.system_test.model import twins


def plan(scenario, overrides=None, method="verified"):
    (cell,) = simrel.plan(scenario, overrides=overrides, method=method, replicates=10_000, jobs=1).cells
    return cell


def test_the_parallel_plan_has_24_failures_and_is_proved():
    cell = plan("parallel-system")
    assert (cell.plan["failures"], cell.verdict, cell.search["optimality"]) == ([12, 12], "meets", "proved")
    assert cell.search["approximate"]["verdict"] == "fails"


def test_the_series_plan_keeps_both_risks_and_claims_no_proof():
    cell = plan("series-system")
    assert (cell.verdict, cell.search["optimality"]) == ("meets", "best-found")
    assert all(0.0499 < cell.metric(f"{party}_risk").estimate <= 0.05 for party in ("producer", "consumer"))


def test_the_approximate_parallel_plan_is_the_closed_form():
    allowed = (np.log(0.04 / 0.01) / (2 * stats.norm.ppf(0.95))) ** 2
    pairs = (pair for pair in itertools.product(range(1, 60), repeat=2) if 1 / pair[0] + 1 / pair[1] <= allowed)
    cell = plan("parallel-system", {"costs.per_failure": [1, 5]}, "approximate")
    assert cell.metric("cost").estimate == min(first + 5 * second for first, second in pairs)


def cheapest(prices, least, passes):
    pairs = itertools.product(range(least, 60), repeat=2)
    return next(np.dot(prices, pair) for pair in sorted(pairs, key=lambda pair: np.dot(prices, pair)) if passes(pair))


@pytest.mark.parametrize(("prices", "estimator"), [((1, 3.7), "mle"), ((2.5, 1), "unbiased")])
def test_parallel_failures_match_brute_force(prices, estimator):
    offset = int(estimator == "unbiased")

    def passes(pair):
        threshold = optimize.brentq(lambda d: twins.parallel_pair_rejection(0.002, pair, offset, d) - 0.1, 1e-3, 1)
        return 1 - twins.parallel_pair_rejection(0.02, pair, offset, threshold) <= 0.1

    costs = {"per_failure": list(prices)}
    cell = plan(twins.scenario("parallel", [0.3, 0.2], {"estimator": estimator}, (0.998, 0.98), (0.1, 0.1), costs))
    assert cell.metric("cost").estimate == pytest.approx(cheapest(prices, 1 + offset, passes))


@pytest.mark.parametrize(("prices", "estimator"), [((1, 2.3), "mle"), ((4, 1), "unbiased")])
def test_series_failures_match_brute_force(prices, estimator):
    bounds, offset, quantiles = (0.12, 0.07), int(estimator == "unbiased"), (np.arange(1500) + 0.5) / 1500

    def passes(pair):
        first = (pair[0] - offset) / stats.gamma.ppf(quantiles, pair[0])

        def accepted(total, threshold):
            rates = np.linspace(max(total - bounds[1], 0), min(total - 1e-9, bounds[0]), 7)[:, None]
            room = np.maximum(threshold - rates * first, 1e-300)
            return stats.gamma.sf((pair[1] - offset) * (total - rates) / room, pair[1]).mean(axis=1)

        threshold = optimize.brentq(lambda d: accepted(-np.log(0.95), d).min() - 0.9, 0.03, 2, xtol=1e-6)
        return accepted(-np.log(0.86), threshold).max() <= 0.1

    costs = {"per_failure": list(prices)}
    cell = plan(twins.scenario("series", list(bounds), {"estimator": estimator}, (0.95, 0.86), (0.1, 0.1), costs))
    assert cell.metric("cost").estimate == pytest.approx(cheapest(prices, 1 + offset, passes))


def test_one_timed_component_gets_the_classical_plan():
    good, bad = -np.log([0.99, 0.96])
    times = stats.gamma.ppf(0.95, np.arange(1, 30)) / bad
    shortest = times[np.argmax(stats.poisson.sf(np.arange(29), good * times) <= 0.05)]
    cell = plan(twins.scenario("series", [0.1], {"censoring": "type-1"}, (0.99, 0.96)))
    assert cell.verdict == "meets"
    assert cell.plan["times"] == pytest.approx([shortest], rel=5e-4)


@pytest.mark.deep
@pytest.mark.parametrize(
    ("structure", "bounds", "levels"), [("series", [0.15, 0.08], (0.98, 0.85)), ("parallel", [0.3, 0.2], (0.999, 0.97))]
)
def test_no_times_on_a_grid_are_cheaper(structure, bounds, levels):
    parallel, counts, prices = structure == "parallel", np.arange(45), np.array([1.0, 3.0])
    cell = plan(twins.scenario(structure, bounds, {"censoring": "type-1"}, levels, (0.1, 0.1), {"per_time": [1, 3]}))
    good, bad = (twins.boundary_points(bounds, level, parallel=parallel, count=40, seed=1) for level in levels)

    def passes(times):
        statistic = (np.multiply if parallel else np.add).outer(counts / times[0], counts / times[1]).ravel()
        order = np.argsort(statistic)
        ends = np.diff(statistic[order], append=np.inf) > 1e-12
        masses = stats.poisson.pmf(counts, (np.vstack([good, bad]) * times)[..., None])
        accepted = (masses[:, 0, :, None] * masses[:, 1, None, :]).reshape(80, -1)[:, order].cumsum(axis=1)[:, ends]
        return ((accepted[:40].min(axis=0) >= 0.9) & (accepted[40:].max(axis=0) <= 0.1)).any()

    assert cell.verdict == "meets"
    assert passes(np.array(cell.plan["times"]))
    budgets = cell.metric("cost").estimate * np.linspace(0.7, 0.99, 10)
    splits = np.linspace(0.1, 0.9, 33)
    grid = [budget * np.array([split, 1 - split]) / prices for budget in budgets for split in splits]
    assert not [times.tolist() for times in grid if passes(times)], cell.plan


def test_cost_falls_as_the_risks_are_loosened():
    cells = simrel.plan("system-cost-sensitivity", replicates=10_000, jobs=1).cells
    costs = np.array([cell.metric("cost").estimate for cell in cells]).reshape(2, 3)
    assert {cell.verdict for cell in cells} == {"meets"}
    assert (np.diff(costs, axis=0) < 0).all()
    assert (np.diff(costs, axis=1) < 0).all()


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"goal.unacceptable_reliability": 0.98999}, "consumer's risk of about 0.9"),
        ({"costs.per_failure": [1, 0]}, "free"),
    ],
)
def test_an_impossible_request_says_why(overrides, message):
    with pytest.raises(InputError, match=message):
        plan("parallel-system", overrides)


def test_a_threshold_has_no_more_digits_than_it_needs():
    assert [shortest_decimal(0.0219, 0.0227), shortest_decimal(0.0, 0.7)] == [0.0223, 0.3]
