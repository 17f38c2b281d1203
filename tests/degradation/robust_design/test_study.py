import itertools
import math
import tomllib

import numpy as np
import pytest

import simrel
from simrel.errors import InputError
from tests.degradation.robust_design.model import naive
from tests.degradation.robust_design.model.arrays import WIPER
from tests.support import assert_within_error, command

# Written out, so that the twin below shares nothing with the code under test.
A_CODING = np.array([[-1, 1, -1], [-1, -1, 1], [1, -1, -1], [1, 1, 1]])
SETTINGS = np.array(list(itertools.product(range(4), *[(-1, 1)] * 4)))
RUNS = np.array(list(WIPER.values())).T


def coded(settings):
    return np.column_stack([A_CODING[settings[:, 0]], settings[:, 1:]])


def true_values(settings, model):
    index = np.column_stack([settings[:, 0], (settings[:, 1:] + 1) // 2])
    model = {**model, "start_variance": model["start_sd"] ** 2, "drift_variance": model["drift_sd"] ** 2}
    return {
        name: model[name]
        + sum(np.array(model["effects"].get(f, {}).get(name, [0] * 4))[index[:, n]] for n, f in enumerate("ABCDE"))
        for name in ("start", "drift", "start_variance", "drift_variance", "diffusion")
    }


def naive_scores(model, trials, rng):
    """The two-step and lifetime methods with no measurement error, where a unit's ML fit has a closed form."""
    runs, everywhere, times = true_values(RUNS, model), true_values(SETTINGS, model), np.arange(10.0)
    loss = 15 * (everywhere["start"] + 7.5 * everywhere["drift"])
    variance = everywhere["start_variance"] + 7.5 * everywhere["diffusion"]
    least = np.isclose(loss, loss.min())
    best = least & np.isclose(variance, variance[least].min())

    def predicted(response):
        effects = coded(RUNS).T @ response / 8
        return coded(SETTINGS) @ np.where(naive.lenth_t(effects) > 1.2018, effects, 0)

    def score(first, second):
        left = first <= first.min() + 1e-9
        left &= second <= second[left].min() + 1e-9
        return least[left].mean(), best[left].mean(), loss[left].mean() - loss.min()

    scores = {"two-step": [], "lifetime": []}
    for _ in range(trials):
        start, drift = (rng.normal(runs[name], runs[f"{name}_variance"] ** 0.5, (4, 8)) for name in ("start", "drift"))
        steps = rng.normal(drift, runs["diffusion"] ** 0.5, (9, 4, 8))
        paths, drift = np.cumsum([start, *steps], axis=0), steps.mean(axis=0)
        linear = steps.var(axis=0).mean(axis=0) + 2 * ((start - start.mean(axis=0)) * drift).mean(axis=0)
        mean = predicted(start.mean(axis=0)) + 7.5 * predicted(drift.mean(axis=0))
        spread = predicted(start.var(axis=0)) + 7.5 * predicted(linear) + 7.5**2 * predicted(drift.var(axis=0))
        scores["two-step"].append(score(mean, spread))
        slope, intercept = np.polyfit(times, paths.reshape(10, -1), 1).reshape(2, 4, 8)
        if ((lives := (120 - intercept) / slope) > 0).all():
            logs = np.log(lives)
            scores["lifetime"].append(score(-predicted(logs.mean(axis=0)), predicted(np.log(logs.var(axis=0)))))
        else:
            scores["lifetime"].append(score(np.zeros(64), np.zeros(64)))
    return {name: np.array(values) for name, values in scores.items()}


@pytest.fixture
def scenario():
    return tomllib.loads(simrel.examples()["robust-design"])


def run(scenario, replicates, **overrides):
    changes = {key.replace("__", "."): value for key, value in overrides.items()}
    return simrel.run(scenario, overrides=changes, replicates=replicates, jobs=1).cells[0]


def test_scores_equal_those_of_a_plain_simulation(scenario):
    cell, trials = run(scenario, 20_000, model__error_variance=0.0), 1500
    for procedure, scores in naive_scores(scenario["model"], trials, np.random.default_rng(1)).items():
        metrics = [cell.metric("pcs", procedure=procedure, criterion=name) for name in ("loss", "loss-and-variance")]
        for metric, column in zip([*metrics, cell.metric("excess_loss", procedure=procedure)], scores.T, strict=True):
            assert_within_error(metric, column.mean(), truth_se=column.std() / math.sqrt(trials))
    assert cell.failed == round(cell.metric("no_decision", procedure="lifetime").estimate * 20_000) > 0


def test_the_estimators_follow_their_exact_laws_without_measurement_error(scenario):
    cell = run(scenario, 8000, model__error_variance=0.0)
    assert_within_error(cell.metric("rmse", quantity="drift"), math.sqrt(27.74 / 9))
    assert_within_error(cell.metric("bias", quantity="diffusion"), -27.74 / 9)
    assert_within_error(cell.metric("bias", quantity="variance_constant"), -20.08 / 4)
    assert_within_error(cell.metric("bias", quantity="variance_quadratic"), 0.75 * (2 + 27.74 / 9) - 2)
    assert cell.metric("least_loss").estimate == pytest.approx(
        15 * (40.38 - 6.07 + 10.63 + 7.5 * (10.81 - 3.33 - 2.31))
    )


def test_measurement_error_alone_gives_the_least_squares_error_or_a_little_more(scenario):
    scenario["model"] = {"drift": 5.0, "error_variance": 4.0}
    rmse = run(scenario, 2000).metric("rmse", quantity="drift")
    assert math.sqrt(4 / 82.5) - 4 * rmse.se < rmse.estimate < math.sqrt(2 * 4) / 9  # the chord's


def test_an_effect_too_small_to_see_is_found_by_chance_alone(scenario):
    scenario["model"]["effects"] = {"C": {"drift": [1e-6, -1e-6]}}
    cell = run(scenario, 8000)
    assert_within_error(cell.metric("pcs", procedure="two-step", criterion="loss"), 0.5)
    assert_within_error(cell.metric("power"), 0.2 / 2, truth_se=0.002)  # a mean of four units is all but normal
    assert cell.verdict == "fails"


def test_falling_paths_score_as_their_mirror_image(scenario):
    rising = run(scenario, 4000)
    for table in (scenario["model"], *scenario["model"]["effects"].values()):
        table |= {name: np.negative(table[name]).tolist() for name in ("start", "drift", "threshold") if name in table}
    falling = run(scenario, 4000)
    for procedure in ("two-step", "five-step-short", "five-step-long", "lifetime"):
        mirror = rising.metric("excess_loss", procedure=procedure)
        assert_within_error(falling.metric("excess_loss", procedure=procedure), mirror.estimate, truth_se=mirror.se)


def test_a_procedure_that_is_always_right_still_has_an_error_bar(scenario):
    scenario["model"] = {"drift": 5.0, "effects": {"B": {"drift": [1.0, -1.0]}}, "error_variance": 1e-4}
    cell = run(scenario, 500)
    pcs, excess = (
        cell.metric("pcs", procedure="two-step", criterion="loss"),
        cell.metric("excess_loss", procedure="two-step"),
    )
    assert (pcs.estimate, excess.estimate, cell.verdict) == (1, 0, "meets")
    assert pcs.low < 1 < 1 + excess.high


@pytest.mark.parametrize("gauge", ["known", "estimated"])
def test_a_sample_fitted_as_a_file_has_the_errors_that_the_study_recorded(scenario, gauge):
    overrides = {"plan.gauge": gauge}
    known = {"error_variance": 2.0} if gauge == "known" else {}
    fits = [
        simrel.fit(simrel.sample(scenario, overrides=overrides, replicate=n), model="robust-design", **known)
        for n in (0, 1)
    ]
    mean = np.mean([found.parameters["variance_linear"].estimate for found in fits])
    assert run(scenario, 2, plan__gauge=gauge).metric("bias", quantity="variance_linear").estimate == pytest.approx(
        mean - 27.74
    )


def test_a_sweep_prints_within_80_columns_and_is_plotted():
    done = command("run", "robust-design", "--replicates", 200, "--set", "sweep.plan.units=[2, 6]", "-o", "out.h5")
    assert done.status == 0, done.err
    assert max(map(len, done.out.splitlines())) <= 80
    assert simrel.load("out.h5").plot().axes[0].get_xlabel() == "plan.units"


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"plan.design.B": [1, 1, 1, 1, -1, -1, -1, -1]}, "plan.design: Factors A and B are not orthogonal"),
        ({"plan.design.B": [1, -1]}, "B has 2"),
        ({"plan.times": [0, 1, 1]}, "plan.inspection_times repeats 1"),
        ({"plan.units": 10_000}, "over 100,000 readings"),
        ({"model.effects.F.drift": [1, 2]}, "model.effects.F is not a factor"),
        ({"model.effects.A.drift": [1, 2]}, "model.effects.A.drift needs one number for each of 4"),
        ({"model.diffusion": 10}, "take the diffusion down to"),
        ({"model.threshold": 30}, "model.threshold must lie above model.start"),
        ({"model.threshold": None, "plan.procedure": "lifetime"}, "needs model.threshold"),
    ],
)
def test_a_faulty_scenario_is_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        simrel.run("robust-design", overrides=overrides)
