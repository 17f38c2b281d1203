import numpy as np
import pytest
from scipy import stats

import simrel
from simrel.api.sources import Source
from simrel.engine.study import Block
from simrel.errors import InputError
from tests.support import assert_within_error

PIVOT = "generalized-pivot"
SCENARIO = {
    "kind": "degradation-study",
    "model": {"process": "wiener", "drift": 1.0, "drift_sd": 0.2, "diffusion": 0.1, "threshold": 30.0},
    "plan": {"units": 6, "interval": 2.5, "inspections": 4},
    "goal": {"confidence": 0.9},
    "run": {"bootstrap_every": 1},
}
STRESSED = {
    "model.relation": "arrhenius",
    "model.activation_energy": 0.3,
    "model.use_stress": 40,
    "model.stress_unit": "celsius",
    "plan.stresses": [60, 90],
    "plan.units": 4,
}
PLATEAU = {"process": "general-path", "path": "plateau", "rate": 0.1, "rate_spread": 0.2, "limit": 3.0, "threshold": 1}
PLATEAU |= {"error_variance": 1e-4, "power": 0.7}


def cell_of(overrides, replicates=2000):
    return simrel.run(SCENARIO, overrides=overrides, replicates=replicates, jobs=1).cells[0]


def test_the_pivots_on_a_variance_have_its_exact_coverage_and_precision_factor():
    cell = cell_of({"goal.quantities": ["diffusion"], "goal.intervals": [PIVOT]})
    assert_within_error(cell.metric("coverage"), 0.9)
    assert_within_error(cell.metric("lower_coverage"), 0.95)
    assert_within_error(cell.metric("upper_coverage"), 0.95)
    levels = stats.beta(10, 190).ppf((np.arange(500) + 0.5) / 500)  # of the 10th of 199 draws
    logs = np.log(stats.chi2.isf(levels, 18) / stats.chi2.ppf(levels, 18))
    assert_within_error(cell.metric("precision_factor"), np.exp(logs.mean() / 2))


def test_the_bootstrap_keeps_its_names_and_numbers_beside_the_pivots():
    both, alone = (
        cell_of({"run.common_random_numbers": True, **goal}, 200) for goal in ({}, {"goal.intervals": ["bootstrap"]})
    )
    for name in ("coverage", "width"):
        assert both.metric(name, quantity="B10").labels["interval"] == "bootstrap"
        assert both.metric(name).estimate == pytest.approx(alone.metric(name).estimate)


def test_an_interval_that_falls_short_earns_no_verdict_however_narrow():
    goal = {"goal.precision_factor": 1.5}
    short, kept = cell_of({**goal, "goal.intervals": ["bootstrap"]}), cell_of(goal)
    assert short.metric("precision_factor").high < kept.metric("precision_factor", interval=PIVOT).low < 1.5
    assert (short.verdict, kept.verdict) == ("fails", "meets")
    assert "the bootstrap interval on B10 has its lower limit above the truth" in " ".join(short.notes)


def test_neither_tail_misses_too_often_where_the_drifts_are_truly_equal():
    cell = cell_of({"model.drift_sd": 0, "goal.intervals": [PIVOT]})
    assert min(cell.metric(name).high for name in ("lower_coverage", "upper_coverage")) > 0.95


@pytest.mark.parametrize(
    ("overrides", "remedy"),
    [({"goal.intervals": ["bootstrap"]}, f'Put "{PIVOT}" first'), ({"goal.random_drift": False}, "Fit a model that")],
)
def test_the_planner_refuses_an_interval_that_falls_short(overrides, remedy):
    with pytest.raises(InputError, match=f"narrow enough, but has its lower limit above the truth.*{remedy}"):
        simrel.plan(SCENARIO, overrides={"goal.precision_factor": 1.2, "run": {}, **overrides}, jobs=1)


def test_a_precision_factor_needs_an_interval():
    with pytest.raises(InputError, match=r"goal\.intervals is empty"):
        cell_of({"goal.precision_factor": 1.2, "goal.intervals": []})


@pytest.mark.parametrize("known", [True, False])
def test_what_the_plan_takes_as_known_is_stated(known):
    notes = " ".join(cell_of({"model.error_variance": 0.2, "goal.known_error": known, "goal.intervals": []}).notes)
    assert "the time exponent (1)" in notes
    assert ("the gauge's variance (0.2)" in notes) == known


@pytest.mark.parametrize(
    "overrides",
    [
        {"model.time_exponent": 0.8, "plan.assumed_time_exponent": 0.9, "goal.random_drift": False, **STRESSED},
        {"model.error_variance": 0.2, "goal.known_error": True},
        {"model.error_variance": 0.2, "model.direction": "falling", "model.start": 60},
        {"model": {"process": "gamma", "drift": 1, "diffusion": 0.5, "threshold": 9, "failure": "hard"}},
        {"model": PLATEAU},
        {"model": PLATEAU, "goal.fitted_path": "power", **STRESSED},
    ],
)
def test_a_fit_as_planned_repeats_the_studys_own_analysis(overrides):
    overrides = {**overrides, "goal.quantities": ["B10", "F(3)"], "goal.resamples": 3999, "goal.intervals": [PIVOT]}
    document = Source.of(SCENARIO).changed(overrides).document
    (study,) = Source.of(document).job().studies
    outcomes, name = study.draw(Block(study.key, 0, 1)), next(iter(study.estimators))
    fit = simrel.fit(simrel.sample(document, replicate=0), scenario=document, replicates=3999)
    life = fit.quantities["B10"]
    assert life.estimate == pytest.approx(outcomes[f"{name}:B10"][0], rel=2e-3)
    failed = outcomes[f"{name}:{study.quantities[name][1].slot}"][0]
    assert 1 - fit.quantities["R(3)"].estimate == pytest.approx(failed, abs=5e-3)
    assert life.low == pytest.approx(outcomes[f"{name}:B10:{PIVOT}:low"][0], abs=4 * 2**0.5 * life.low_se)
    assert life.high == pytest.approx(outcomes[f"{name}:B10:{PIVOT}:high"][0], abs=4 * 2**0.5 * life.high_se)


@pytest.mark.parametrize(
    ("overrides", "key"), [({"model.threshold_sd": 1}, "threshold_sd"), ({"model": PLATEAU, **STRESSED}, "power")]
)
def test_a_plan_that_fit_cannot_repeat_is_refused(overrides, key):
    document = Source.of(SCENARIO).changed(overrides).document
    with pytest.raises(InputError, match=f"model.{key} is .* cannot analyse the test as it was planned"):
        simrel.fit(simrel.sample(document), scenario=document)


def test_a_planned_test_keeps_its_promise():
    goal = {"goal.precision_factor": 1.2, "goal.intervals": [PIVOT], "run": {"replicates": 10_000}}
    cell = simrel.plan(SCENARIO, overrides=goal, jobs=1).cells[0]
    document, tests = Source.of(SCENARIO).changed({**goal, "plan": dict(cell.plan)}).document, 200
    samples = (simrel.sample(document, replicate=10_000 + test) for test in range(tests))
    lives = [
        simrel.fit(data, scenario=document, replicates=199, seed=seed).quantities["B10"]
        for seed, data in enumerate(samples)
    ]
    low, high = np.array([(life.low, life.high) for life in lives]).T
    truth, logs = cell.metric("true_value").estimate, np.log(high / low) / 2
    assert cell.verdict == "meets"
    for name, seen, se in (
        ("width", np.mean(high - low), stats.sem(high - low)),
        ("precision_factor", np.exp(logs.mean()), np.exp(logs.mean()) * stats.sem(logs)),
        ("coverage", np.mean((low <= truth) & (truth <= high)), (0.9 * 0.1 / tests) ** 0.5),
    ):
        assert abs(seen - cell.metric(name).estimate) < 4 * np.hypot(se, cell.metric(name).se), name
