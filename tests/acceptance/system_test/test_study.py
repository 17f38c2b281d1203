import numpy as np
import pytest
from scipy import optimize, stats

import simrel
from simrel.errors import InputError
from tests.acceptance.system_test.model import twins
from tests.support import assert_within_error, command

PARTIES = ("producer", "consumer")


def run(scenario, overrides=None, replicates=20_000):
    (cell,) = simrel.run(scenario, overrides=overrides, replicates=replicates, jobs=1).cells
    return cell


def assert_confirmed(cell):
    for party in PARTIES:
        risk = cell.metric(f"{party}_risk")
        assert_within_error(cell.metric(f"simulated_{party}_risk"), risk.estimate, truth_se=risk.se + 1e-9)


def test_the_published_series_plan_misses_its_producers_risk():
    cell = run("series-system", replicates=200_000)
    assert cell.verdict == "fails"
    assert cell.metric("producer_risk").estimate == pytest.approx(0.0843, abs=3e-4)
    assert cell.metric("producer_risk").labels["rates"] == pytest.approx([0.02989, 0.0481, 0.04878, 0.02405], abs=5e-6)
    assert cell.metric("consumer_risk").estimate == pytest.approx(0.0433, abs=3e-4)
    assert any("not a proof" in note for note in cell.notes)
    assert_confirmed(cell)


@pytest.mark.parametrize(("failures", "consumer_risk"), [([2, 2], 0.7346), ([12, 12], 0.04547)])
def test_parallel_plans_with_the_producers_risk_held(failures, consumer_risk):
    threshold = optimize.brentq(lambda d: twins.parallel_pair_rejection(0.01, failures, 0, d) - 0.05, 0.01, 1)
    cell = run("parallel-system", {"plan.failures": failures, "plan.threshold": threshold})
    assert cell.metric("producer_risk").estimate == pytest.approx(0.05, abs=1e-8)
    assert cell.metric("consumer_risk").estimate == pytest.approx(consumer_risk, rel=2e-4)


def test_the_parallel_plan_fails_as_given():
    assert run("parallel-system").verdict == "fails"


@pytest.mark.parametrize("structure", ["series", "parallel"])
@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("method", ["counting", "importance"])
@pytest.mark.parametrize("components", [1, 3, 5])
def test_exact_and_simulated_risks_agree_on_random_systems(structure, timed, method, components):
    scenario = twins.random_scenario(100 + components, structure, timed, components)
    assert_confirmed(run(scenario, {"run.method": method}, 100_000))


RARE = {
    "many failures in series": ([0.05] * 4, {"failures": [3000] * 4, "threshold": 0.1561}, (0.86, 0.85)),
    "heavy tails in series": ([0.2] + [0.01] * 8, {"failures": [25] + [3] * 8, "threshold": 0.19}, (0.99, 0.8)),
    "single failures in parallel": ([0.9] * 10, {"failures": [1] * 10, "threshold": 2e7}, (0.999, 0.8)),
    "counts in series": ([0.07, 0.05, 0.07], {"times": [150, 110, 130], "threshold": 0.062}, (0.99, 0.85)),
    "few counts in parallel": ([0.4, 0.4, 0.4], {"times": [58, 11, 25], "threshold": 0.022}, (0.9999, 0.95)),
}


@pytest.mark.parametrize("case", RARE)
def test_a_risk_near_1e_4_takes_a_fiftieth_of_the_replicates_of_counting(case):
    cell = run(twins.scenario(case.split()[-1], *RARE[case]), replicates=100_000)
    risk, check = cell.metric("producer_risk").estimate, cell.metric("simulated_producer_risk")
    assert 1e-5 < risk < 1e-3
    assert cell.replicates * (check.se / (0.02 * risk)) ** 2 < (1 - risk) / (risk * 0.02**2) / 50
    assert_confirmed(cell)


def test_the_band_passes_through_both_risks_and_is_blank_beyond_the_bounds():
    cell = run("series-system", {"goal.reliabilities": [0.86, 0.85, 0.5]})

    def band(reliability, side):
        return cell.metric("acceptance_band", reliability=reliability, side=side).estimate

    assert band(0.86, "lowest") == pytest.approx(1 - cell.metric("producer_risk").estimate)
    assert band(0.85, "highest") == pytest.approx(cell.metric("consumer_risk").estimate)
    assert band(0.86, "highest") > band(0.86, "lowest") + 0.01
    assert np.isnan(band(0.5, "lowest"))


def test_relaxation_moves_both_levels_inward():
    relaxed = run("parallel-system", {"goal.relaxation": 0.005})
    moved = run("parallel-system", {"goal.acceptable_reliability": 0.985, "goal.unacceptable_reliability": 0.965})
    for party in PARTIES:
        assert relaxed.metric(f"{party}_risk").estimate == pytest.approx(moved.metric(f"{party}_risk").estimate)


TIMED = {"plan.censoring": "type-1", "plan.failures": None, "plan.times": [10, 20]}


@pytest.mark.parametrize(
    ("overrides", "cost", "basis"),
    [
        ({"costs.per_failure": [3, 4]}, 14, None),
        ({"costs.per_time": 2, "model.rates": [0.1, 0.2]}, 4 + 2 * (20 + 10), "expected"),
        ({"costs.per_time": [1, 3], "model.rate_lower_bounds": [0.01, 0.02]}, 4 + 200 + 300, "maximum expected"),
        ({**TIMED, "costs.per_failure": None, "costs.per_time": [1, 3]}, 70, None),
        ({**TIMED, "costs.per_time": 1}, 30 + 3.158 + 4.21, "maximum expected"),
    ],
)
def test_each_cost_model(overrides, cost, basis):
    metric = run("parallel-system", overrides, 100).metric("cost")
    assert (metric.estimate, metric.labels.get("basis")) == (pytest.approx(cost), basis)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"model.rate_bounds": [0.1, 0.1]}, "admit no bad system.*still 0.99"),
        ({"model.rate_lower_bounds": [0.2, 0.2]}, "admit no good system"),
        ({"goal.acceptable_reliability": 0.96, "goal.unacceptable_reliability": 0.99}, "swapped"),
        ({"plan.estimator": "unbiased", "plan.failures": [3, 1]}, r"failures\[2\] is 1, too few.*at least 2"),
        ({"model.covariates": {"x": 2}, "model.rate_bounds": [0.3, "1/(x-2)"]}, r"rate_bounds\[2\].*divides by zero"),
        ({"model.rate_bounds": [0.3, "1-2"]}, "must be positive"),
        ({"model.covariates": {"exp": 2}}, "cannot be used in arithmetic"),
        ({"goal.relaxation": 0.02}, "below 0.015"),
        ({"plan.failures": [2, 2, 2]}, "one value for each of the 2 components"),
        ({"plan.times": [2, 2]}, "plan.times applies only where plan.censoring is type-1"),
        ({"plan.threshold": None}, "plan.threshold is missing"),
        ({"costs.per_time": 1}, "has no maximum"),
        ({"model.rates": [0.5, 0.1]}, "outside its bounds"),
        ({**TIMED, "plan.times": [1e9, 1]}, "over the limit"),
        ({**TIMED, "plan.estimator": "bayes", "plan.improper_posterior": "formula"}, "negative estimates"),
    ],
)
def test_bad_input_gets_a_clear_message(overrides, message):
    with pytest.raises(InputError, match=message):
        run("parallel-system", overrides)


def test_stretched_bounds_say_that_no_admissible_system_is_bad():
    cell = run("parallel-system", {"model.rate_bounds": [0.1, 0.1], "model.stretch_bounds": True})
    assert cell.metric("consumer_risk").labels["rates"] == pytest.approx([0.2, 0.2])
    assert any(note.startswith("No admissible system is bad") for note in cell.notes)


def test_sampled_lives_are_exponential_at_the_planning_rates():
    data = simrel.sample("parallel-system", overrides={"model.rates": [0.1, 0.2], "plan.failures": [3000, 2000]})
    for name, rate, failures in (("1", 0.1, 3000), ("2", 0.2, 2000)):
        lives = data["time"][data["component"] == name]
        assert len(lives) == failures
        assert stats.kstest(lives * rate, "expon").pvalue > 1e-3


def test_the_chart_shows_a_band_with_both_promises():
    (chart,) = simrel.run("series-system", replicates=1000)._charts()
    band = chart.series[0]
    assert all(low <= high + 1e-9 for low, high in zip(band.low, band.high, strict=True))
    assert [(mark.x, mark.y) for mark in chart.marks] == [(0.86, 0.95), (0.85, 0.05)]


def test_a_failed_plan_sets_the_exit_status(tmp_path):
    finished = command("run", "series-system", "--replicates", 1000, "--check", "-o", tmp_path / "out.h5")
    assert finished.status == 3
    assert "0.0842: above the 0.05" in finished.out


def test_a_published_table_names_its_rows_that_admit_no_bad_system(tmp_path):
    finished = command("run", "bajeel-table-4-2", "--replicates", 1000, "-o", tmp_path / "out.h5")
    assert "In cells 1, 2, 3 no admissible system is bad" in finished.out
    assert "18.5457, 10.543, 10.8033" in finished.out
