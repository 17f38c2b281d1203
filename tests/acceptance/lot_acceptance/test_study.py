import math

import numpy as np
import pytest
from scipy import stats

import simrel
from simrel.acceptance.lot_acceptance.pivots import log_u2_point
from simrel.acceptance.lot_acceptance.rule import LotRule
from simrel.errors import InputError
from tests.support import assert_within_error, command

LOT, POOLED = "lot-acceptance", "lot-acceptance-pooled"


def cell_of(name, replicates=30_000, **overrides):
    return simrel.run(name, overrides=overrides, replicates=replicates).cells[0]


def test_the_published_plan_has_its_reference_risks():
    cell = cell_of(LOT)
    assert cell.metric("producer_risk").estimate == pytest.approx(0.0385, abs=5e-5)
    assert cell.metric("consumer_risk").estimate == pytest.approx(0.0872, abs=5e-5)
    assert cell.verdict == "meets"
    harmonic = sum(1 / n for n in range(10, 15)) + (1 / 26 + 1 / 25) / 4
    assert cell.metric("approximate_cost").estimate == pytest.approx(900 * harmonic + 7)


@pytest.mark.parametrize("seed", range(12))
def test_every_exact_figure_agrees_with_simulation(seed):
    rng = np.random.default_rng(seed)
    units = rng.integers(1, 30, 2)
    plan = {"units": units, "failures": rng.integers(1, units + 1), "threshold": rng.uniform(2500, 8500)}
    overrides = {f"plan.{key}": value for key, value in plan.items()}
    overrides |= {"plan.rule": ["pooled", "normal-stress"][seed % 2], "goal.total_units": None, "plan.confidence": 0.8}
    cell = cell_of(
        POOLED, **overrides, **{"model.shape": rng.uniform(0.6, 5), "model.activation_energy": 0.03 * seed + 0.01}
    )
    for name in ("producer_risk", "consumer_risk", "cost", "duration"):
        assert_within_error(cell.metric(f"simulated_{name}"), cell.metric(name).estimate)
    for quantity in ("quality", "acceleration", "activation_energy", "log_prefactor"):
        assert_within_error(cell.metric("coverage", quantity=quantity), 0.8)


def test_a_naive_twin_gives_the_same_pooled_risks_and_times():
    cell, rng = cell_of(POOLED, 100), np.random.default_rng(1)
    factor = math.exp(0.45 / 8.617333262e-5 * (1 / 328.15 - 1 / 378.15))
    lives = np.sort(rng.weibull(1.5, (2, 50_000, 20)), axis=2)
    normal, raised = np.minimum(lives[0], lives[0][:, [1]]), np.minimum(lives[1], lives[1][:, [8]]) / factor
    ratio = ((normal**1.5).sum(axis=1) + ((raised * factor) ** 1.5).sum(axis=1)) / 11
    twins = {
        "producer_risk": 8000 * ratio < 4400,
        "consumer_risk": 2800 * ratio >= 4400,
        "duration": 400 * np.maximum(normal[:, -1], raised[:, -1]),
        "time_on_test": 400 * (normal.sum(axis=1) + raised.sum(axis=1)),
    }
    twins["cost"] = 40 * 400 * (normal[:, -1] + raised[:, -1]) + 0.5 * twins["time_on_test"] + 120 * 11
    for name, values in twins.items():
        assert_within_error(cell.metric(name), values.mean(), truth_se=stats.sem(values))


def test_the_duration_of_two_first_failures_has_its_closed_form():
    cell = cell_of(LOT, 100, **{"plan.failures": [1, 1], "model.shape": 1})
    rates = 14 / 900, 26 / 450
    assert cell.metric("duration").estimate == pytest.approx(1 / rates[0] + 1 / rates[1] - 1 / sum(rates), rel=1e-9)


def test_a_risk_near_1e_4_takes_under_a_fiftieth_of_the_replicates_of_counting():
    cell = cell_of(LOT, 32_768, **{"plan.failures": [10, 1], "plan.threshold": 524.0})
    risk, simulated = cell.metric("consumer_risk").estimate, cell.metric("simulated_consumer_risk")
    assert risk == pytest.approx(1e-4, rel=0.01)
    assert simulated.se < 0.02 * risk
    assert cell.replicates < (1 - risk) / risk / 0.02**2 / 50
    assert_within_error(simulated, risk)


@pytest.mark.parametrize(
    ("failures", "powers"), [((1, 1), (-1.0, -2.0)), ((40, 1), (-6.5, -7.5)), ((2, 90), (-6.5, -7.5))]
)
@pytest.mark.parametrize("probability", [0.025, 0.975])
def test_points_of_u2_hold_their_share_of_chi_square_draws(failures, powers, probability):
    v1, v2 = np.random.default_rng(4).chisquare(2 * np.array(failures), (200_000, 2)).T
    below = np.mean(powers[0] * np.log(v1) - powers[1] * np.log(v2) <= log_u2_point(probability, failures, powers))
    assert abs(below - probability) < 4 * math.sqrt(0.025 * 0.975 / 200_000)


def test_the_pooled_risk_under_a_wrong_factor_matches_gamma_draws():
    first, second = np.random.default_rng(5).gamma([2, 9], size=(200_000, 2)).T
    accepted = 2800 * (first + 1.4 * second) / 11 >= 4400
    exact = LotRule(True, [20, 20], [2, 9], 4400.0).pooled_acceptance(2800.0, 1.4)
    assert abs(exact - accepted.mean()) < 4 * stats.sem(accepted)


def test_a_sweep_of_quality_gives_the_operating_characteristic():
    cells = simrel.run(LOT, overrides={"sweep": {"model.quality": [200, 500]}}, replicates=100).cells
    chances = [cell.metric("acceptance_probability").estimate for cell in cells]
    assert chances == pytest.approx(stats.chi2.sf(10 * 329.2345 / np.array([200, 500]), 10))


def test_samples_follow_each_group_s_law():
    overrides = {"plan.units": [5000, 5000], "plan.failures": [5000, 5000], "goal.total_units": None}
    data = simrel.sample(LOT, overrides=overrides)
    for group, scale in (("normal", 30), ("accelerated", 15)):
        assert stats.kstest(data["time"][data["group"] == group], stats.weibull_min(2, scale=scale).cdf).pvalue > 1e-3


@pytest.mark.parametrize("name", [LOT, POOLED, "lot-acceptance-sensitivity"])
def test_examples_print_within_80_columns_and_have_charts(name):
    finished = command("run", name, "--replicates", 2000)
    assert "consumer's" in finished.out
    assert max(map(len, finished.out.splitlines())) <= 80
    assert simrel.run(name, replicates=2000)._charts()


@pytest.mark.parametrize(
    ("name", "overrides", "message"),
    [
        (LOT, {"goal.acceptable_quality": 100}, "swapped"),
        (LOT, {"plan.failures": [15, 2]}, "15 in the normal group, of 14"),
        (LOT, {"plan.failures": [5, 0]}, r"plan.failures\[2\] must be greater"),
        (LOT, {"plan.units": [14.5, 25.5]}, r"plan.units\[1\] must be a valid integer"),
        (LOT, {"plan.units": [20, 26]}, "above goal.total_units"),
        (LOT, {"plan.threshold": None}, "plan.threshold is missing"),
        (LOT, {"model.shape": None}, "model.shape is missing"),
        (LOT, {"model.acceleration": None}, "model.acceleration is missing"),
        (LOT, {"model.acceleration": 1e200}, "model.acceleration is too large"),
        (LOT, {"model.activation_energy": 0.5}, "applies only where model.relation is arrhenius"),
        (POOLED, {"model.stress_unit": None}, "model.stress_unit is missing"),
        (POOLED, {"model.activation_energy": 43_000}, "in eV"),
        (POOLED, {"plan.stresses": None}, "plan.stresses is missing"),
        (POOLED, {"plan.stresses": [105, 55]}, "lower one first"),
        (POOLED, {"plan.stresses": [-300, 55]}, "absolute zero"),
    ],
)
def test_bad_input_names_its_key(name, overrides, message):
    with pytest.raises(InputError, match=message):
        simrel.run(name, overrides=overrides)
