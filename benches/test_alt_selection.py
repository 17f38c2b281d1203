"""Selection from accelerated life tests: validating a plan, and finding one."""

import time

import numpy as np
import pytest

import simrel

REPLICATES, CHUNK = 100_000, 200
SCALES = np.array([[82.51, 1.5886], *[[57.68, 1.6136]] * 3])
HAZARDS = (np.array([[135.50, 2.6087], *[[94.630, 2.6497]] * 3]) / SCALES) ** 1.25


def numpy_type_one():
    """The same test on unit exponentials, in cache-sized chunks, with no power or log of any life."""
    rng, hits = np.random.Generator(np.random.SFC64(1)), 0
    for _ in range(REPLICATES // CHUNK):
        logs = []
        for stress, units in enumerate((52, 26)):
            lives, limit = rng.standard_exponential((units, 4, CHUNK)), HAZARDS[:, stress, None]
            failures = np.count_nonzero(lives <= limit, axis=0)
            totals = np.minimum(lives, limit, out=lives).sum(0)
            logs.append(np.log(totals / failures) + 1.25 * np.log(SCALES[:, stress, None]))
        hits += np.count_nonzero((2 * logs[0] - logs[1]).argmax(0) == 0)
    assert abs(hits / REPLICATES - 0.9) < 0.005


def test_validating_a_type_one_plan(side_by_side, figure):
    ours, baseline = side_by_side(
        lambda: simrel.run("alt-selection-type1", replicates=REPLICATES, jobs=1), numpy_type_one, rounds=3
    )
    figure("alt-selection, Type-I, one core", 1e9 * ours / REPLICATES, "ns a replicate")
    figure("alt-selection, Type-I, over tuned NumPy", baseline / ours, "times")


@pytest.mark.parametrize("name", ["alt-selection", "alt-selection-type1", "alt-selection-arrhenius"])
def test_the_planner_answers_in_time(name, figure):
    simrel.run(name, replicates=64)
    start = time.perf_counter()
    assert simrel.plan(name, jobs=2).cells[0].verdict == "meets"
    figure(f"plan {name}, two cores", time.perf_counter() - start, "s", at_most=20)
