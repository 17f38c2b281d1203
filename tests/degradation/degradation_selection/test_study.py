import numpy as np
import pytest
from scipy import integrate, stats

import simrel
from simrel.errors import InputError
from tests.degradation.random_rate import naive
from tests.support import assert_within_error

WORST = {"configuration": "least-favourable"}


def cell_of(overrides=None, replicates=40_000):
    return simrel.run("degradation-selection", overrides=overrides, replicates=replicates).cells[0]


def plan(interval, inspections, units, **more):
    keys = {"interval": interval, "inspections": inspections, "units": units, **more}
    return {f"plan.{key}": value for key, value in keys.items()}


def assert_share(metric, hits):
    assert_within_error(metric, hits.mean(), truth_se=hits.std() / np.sqrt(len(hits)))


def test_the_printed_plan_matches_the_reference():
    cell = cell_of(replicates=100_000)
    assert_within_error(cell.metric("pcs", configuration="planning"), 0.9615, truth_se=0.0003)
    assert_within_error(cell.metric("pcs", **WORST), 0.9103, truth_se=0.0005)
    assert (cell.metric("cost").estimate, cell.metric("duration").estimate, cell.verdict) == (26_340.10, 4848, "meets")


def test_a_larger_rho_is_as_good_for_less():
    cell = cell_of(plan([2, 3, 3, 3], [32, 23, 23, 23], 30, rho=0.1))
    assert_within_error(cell.metric("pcs", **WORST), 0.910, truth_se=0.001)
    assert cell.metric("cost").estimate == 15_187.10


def test_schedules_sized_for_the_planning_values_fail_where_it_matters():
    cell = cell_of(plan([2, 2, 4, 5], [32, 28, 15, 12], 29, rho=0.1))
    assert_within_error(cell.metric("pcs", **WORST), 0.84, truth_se=0.002)
    assert cell.verdict == "fails"


@pytest.mark.parametrize("method", ["sufficient-statistics", "full-paths"])
def test_unequal_exponents_follow_the_naive_twin(method):
    """Design 2 has the lowest location, but the slowest growth, and is the best at the mission time."""
    locations, exponents, log_time = np.array([4.0, 3.2, 3.9]), np.array([0.6, 0.5, 0.6]), np.log(20_000)
    model = {"model.location": locations.tolist(), "model.time_exponent": exponents.tolist(), "model.rate": "lognormal"}
    changes = {**model, **plan(4, 5, 8, confidence=0.5), "model.spread": 0.2, "goal.indifference": 0.1}
    cell = cell_of({**changes, "run.method": method})
    point, times = stats.t.ppf(0.75, 7) / np.sqrt(7), 96.0 * np.arange(1, 6)
    worst = np.where([False, True, False], locations, 3.2 - 0.1 + 0.1 * log_time)
    rng = np.random.default_rng(3)
    for configuration, truth in (("planning", locations), ("least-favourable", worst)):
        fitted, spreads = np.swapaxes(
            [
                naive.two_stage(naive.paths(rng, 40_000, 8, times, u, 0.2, a, 0.002, True), times, a, True)
                for u, a in zip(truth, exponents, strict=True)
            ],
            0,
            1,
        )
        chosen = naive.selections(fitted - exponents[:, None] * log_time, spreads, (-point, point))
        assert_share(cell.metric("pcs", configuration=configuration), chosen == 1)
        assert_share(cell.metric("no_decision", configuration=configuration), chosen == -1)
        assert_share(cell.metric("incorrect_selection", configuration=configuration), np.isin(chosen, [0, 2]))


@pytest.mark.parametrize("designs", [2, 7])
def test_the_largest_estimate_has_its_exact_pcs_without_error(designs):
    model = {"model.location": [5.0] + [4.0] * (designs - 1), "model.rate": "lognormal", "model.error_variance": 0}
    cell = cell_of({**model, **plan(1, 2, 4, rule="largest-estimate"), "goal.indifference": 0.09})
    expected = integrate.quad(lambda z: stats.norm.pdf(z) * stats.norm.cdf(z + 1.5) ** (designs - 1), -9, 9)[0]
    assert_within_error(cell.metric("pcs", **WORST), expected)
    assert cell.metric("no_decision", **WORST).estimate == 0


def test_under_a_prior_on_the_locations_the_truly_best_design_counts():
    model = {"model.location": [5.0, 5.0], "model.rate": "lognormal", "model.error_variance": 0}
    prior = {"model.priors.location": {"distribution": "normal", "deviation": 0.1}}
    cell = cell_of({**model, **prior, **plan(1, 2, 4, rule="largest-estimate"), "goal.indifference": 0.09})
    assert_within_error(cell.metric("pcs", configuration="planning"), 0.5 + np.arctan(0.1 / 0.06) / np.pi)
    assert_within_error(cell.metric("pcs", **WORST), stats.norm.cdf(1.5 / np.sqrt(2)))


def test_a_swept_exponent_is_unknown_to_an_analyst_who_assumes_one():
    """The schedules differ, so a wrong exponent favours the design that is tested for longest or shortest."""
    fixed = {**plan([8, 1, 1, 1], 100, 25), "model.time_exponent": 0.55}
    known, assumed = cell_of(fixed, 4000), cell_of({**fixed, "plan.assumed_time_exponent": 0.5}, 4000)
    assert known.metric("pcs", **WORST).low > 0.85
    assert assumed.metric("pcs", **WORST).high < 0.3


def test_a_failed_replicate_is_counted_as_no_decision():
    cell = cell_of(plan(1, 2, 25, rule="largest-estimate"), 4000)
    assert cell.failed > 1000
    assert round(cell.metric("no_decision", **WORST).estimate * 4000) == cell.failed


def test_a_trivial_goal_is_called_so_and_a_plan_over_its_limits_fails():
    cell = cell_of({"goal.pcs": 0.25, "goal.budget": 20_000, "goal.duration": 1000}, 500)
    assert cell.verdict == "fails"
    assert all(any(words in note for note in cell.notes) for words in ("trivial", "goal.budget", "goal.duration"))


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"goal.pcs": 1}, "goal.pcs of 1 is impossible"),
        ({"goal.indifference": 0}, "goal.indifference of 0 is impossible"),
        ({"goal.incorrect_selection": 0}, "is impossible"),
        ({"plan.interval": [1, 2]}, "plan.interval needs one value for each of the 4 designs, not 2"),
        ({"model.time_exponent": [1, 2]}, "model.time_exponent needs one value for each"),
        ({"plan.units": 1}, "plan.units"),
        ({"model.location": [5.0]}, "model.location"),
        ({"model.designs": ["a", "a", "b", "c"]}, "4 different names"),
        ({"model.priors.spread": {"range": [0, 1]}}, "must lie above 0"),
    ],
)
def test_bad_input_names_its_key(overrides, message):
    with pytest.raises(InputError, match=message):
        cell_of(overrides)


def test_the_chart_shows_pcs_rising_through_the_plan():
    curve, paths = simrel.run("degradation-selection", replicates=4000)._charts()
    worst = curve.series[1]
    assert np.all(np.diff(worst.y) > 0)
    assert worst.y[worst.x.index(25)] == pytest.approx(0.91, abs=0.02)
    assert len(paths.series) == 40
