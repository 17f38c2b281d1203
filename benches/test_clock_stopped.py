"""Life tests that a clock ends, on one core through the public API, against tuned NumPy. Lives are standard at use."""

import math

import numpy as np
import pytest

import simrel
from benches import life_baselines as tuned
from benches.measuring import run_process
from simrel.api.sources import Source
from simrel.engine.study import Block

STANDARD = {"shape": 1.0, "scale": 1.0}
LINEAR = {"relation": "linear", "slope": -1.0, "use_stress": 0.0}
CORNERS = [[1.0, 1.0], [2.0, 1.0], [1.0, 2.0], [2.0, 2.0]]
# The example step-stress, in the units of its own law.
STEP_TERMS, STEP_ENDS = np.array([-6.09, -7.89, -9.53]), np.array([3.79e-4, 4.74e-4, 5.37e-4])
STEPS = [{"stress": -float(term), "until": float(end)} for term, end in zip(STEP_TERMS, STEP_ENDS, strict=True)]

CASES = {
    "30 units, half fail": (
        STANDARD,
        {"units": 30, "duration": math.log(2)},
        lambda count, rng: tuned.type_one(count, 30, math.log(math.log(2)), rng),
    ),
    "100 units, a fifth fail": (
        STANDARD,
        {"units": 100, "duration": -math.log(0.8)},
        lambda count, rng: tuned.type_one(count, 100, math.log(-math.log(0.8)), rng),
    ),
    "100 units, one stress": (
        STANDARD | LINEAR,
        {"stresses": [2.0, 3.0, 4.0], "units": [50, 20, 30], "duration": math.exp(-3)},
        lambda count, rng: tuned.regression(
            count, -np.repeat([[2.0], [3.0], [4.0]], [50, 20, 30], 0), np.ones(1), -3.0, rng
        ),
    ),
    "100 units, two stresses": (
        STANDARD | {"stresses": {"a": LINEAR, "b": LINEAR}},
        {"stresses": [{"a": a, "b": b} for a, b in CORNERS], "units": 25, "duration": math.exp(-3)},
        lambda count, rng: tuned.regression(count, -np.repeat(CORNERS, 25, 0), np.ones(2), -3.0, rng),
    ),
    "60 units, three steps": (
        STANDARD | LINEAR,
        {"units": 60, "steps": STEPS},
        lambda count, rng: tuned.step_stress(count, 60, STEP_TERMS, STEP_ENDS, rng),
    ),
}


def study(name, replicates, intervals=()):
    model, plan, _ = CASES[name]
    goal = {"quantities": ["B10"], "intervals": list(intervals)}
    return {"kind": "life-study", "model": model, "plan": plan, "goal": goal, "run": {"replicates": replicates}}


@pytest.mark.parametrize("name", CASES)
def test_against_tuned_numpy(name, side_by_side, figure):
    replicates, few, rng, baseline = 2**19, 2**15, np.random.default_rng(1), CASES[name][2]
    ours, profiled, theirs = side_by_side(
        lambda: simrel.run(study(name, replicates), jobs=1),
        lambda: simrel.run(study(name, replicates, ["likelihood"]), jobs=1),
        lambda: baseline(few, rng),
    )
    # Both estimate the same thing. The median is compared, since B10 itself has a very long tail.
    logs = baseline(few, rng)
    ours_logs = np.log(estimates_of(study(name, few)))
    share_below = np.mean(ours_logs < np.nanmedian(logs))
    assert abs(share_below - 0.5) < 4 * math.sqrt(0.5 / few)
    figure(name, 1e9 * ours / replicates, "ns a replicate")
    figure(
        f"{name}, over tuned NumPy", theirs / few / (ours / replicates), "times", at_least=3 if "steps" in name else 4
    )
    figure(f"{name}, with a likelihood interval", profiled / ours, "times the cost", at_most=4)


def estimates_of(scenario):
    (own,) = Source.of(scenario).job().studies
    own.prepare()
    return own.draw(Block(own.key, 0, scenario["run"]["replicates"]))["B10:mle"]


@pytest.mark.parametrize("example", ["adhesive-bond", "temperature-humidity", "step-stress", "competing-causes"])
def test_planning(example, figure, tmp_path):
    simrel.plan(example, method="approximate", replicates=100)  # compiles
    seconds = run_process("-m", "simrel", "plan", example, "--jobs", 2, "-o", tmp_path / "plan.h5")[0]
    figure(f"simrel plan {example}", seconds, "s", at_most=10)


def test_memory(figure, tmp_path):
    def peak(replicates):
        quick = ("--set", "goal.intervals=[]", "-o", tmp_path / f"{replicates}.h5")
        return run_process("-m", "simrel", "run", "temperature-humidity", "--replicates", replicates, *quick)[1]

    simrel.run("temperature-humidity", replicates=100)
    small = peak(1_000_000)
    figure("two stresses, peak memory", small, "MB")
    figure("two stresses, peak memory at ten times the replicates", peak(10_000_000) / small, "x", at_most=1.1)
