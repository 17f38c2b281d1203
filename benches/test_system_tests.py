"""Planning and validating system tests, timed from the scenario to the validated result."""

import functools
import math
import time

import numpy as np
import pytest

import simrel
from simrel.acceptance.system_test.model import failure_laws, worst_case
from simrel.api.sources import Source
from simrel.engine.documents import with_values
from simrel.engine.sweep import cell_values


def row(name, number):
    document = dict(Source.of(name).document)
    return with_values(document, cell_values(document.pop("sweep"))[number - 1])


def thirty_components(structure, timed):
    random, series = np.random.default_rng(30), structure == "series"
    bounds = random.uniform(0.004, 0.012, 30) if series else random.uniform(0.85, 0.99, 30)
    plan = (
        {"times": random.uniform(1000, 3000, 30).tolist()}
        if timed
        else {"failures": random.integers(20, 300, 30).tolist()}
    )
    return {
        "kind": "system-test",
        "model": {"structure": structure, "rate_bounds": bounds.tolist()},
        "plan": {**plan, "threshold": 0.133 if series else 0.01},
        "goal": {
            "acceptable_reliability": 0.89 if series else 0.997,
            "unacceptable_reliability": 0.86 if series else 0.97,
            "producer_risk": 0.05,
            "consumer_risk": 0.05,
        },
        "run": {"replicates": 1_000_000},
    }


@pytest.fixture(scope="module", autouse=True)
def _warm():
    simrel.run("bajeel-example-4-2-8", replicates=100)


def timed_afresh(benchmark, work):
    for cache in (worst_case._worst_case, failure_laws._transform, failure_laws._log_gamma_sum):
        cache.cache_clear()
    start = time.perf_counter()
    (cell,) = benchmark.pedantic(work, rounds=1).cells
    return cell, time.perf_counter() - start


PLANS = {
    "4 components in series": ("series-system", 10),
    "9 components in series, Example 3.2.3.1": (row("bajeel-example-3-2-3", 1), 60),
    "9 components in series, Example 3.2.3.2": (row("bajeel-example-3-2-3", 2), 60),
    "10 components in parallel, Example 2.3.7.1": (row("bajeel-example-2-3-7", 1), 60),
    "the same with bounds of 1": (with_values(row("bajeel-example-2-3-7", 1), {"model.rate_bounds": [1] * 10}), 60),
}


@pytest.mark.parametrize("name", PLANS)
def test_verified_plan(benchmark, figure, name):
    scenario, limit = PLANS[name]
    cell, seconds = timed_afresh(benchmark, functools.partial(simrel.plan, scenario, jobs=2))
    assert cell.verdict == "meets"
    figure(f"Verified system plan, {name}", seconds, "s", at_most=limit)


@pytest.mark.parametrize(("structure", "timed"), [("series", False), ("series", True), ("parallel", False)])
def test_validating_thirty_components(benchmark, figure, structure, timed):
    cell, seconds = timed_afresh(benchmark, functools.partial(simrel.run, thirty_components(structure, timed), jobs=2))
    assert not any(note.startswith("Warning") for note in cell.notes)
    figure(f"Validating 30 components in {structure}, type-{2 - timed}", seconds, "s", at_most=60)


def test_importance_sampling(benchmark, figure):
    overrides = {"plan.failures": [4800, 2900, 3600, 1700], "plan.threshold": 0.15625}
    cell, _ = timed_afresh(benchmark, functools.partial(simrel.run, "series-system", overrides=overrides))
    risk, check = cell.metric("producer_risk").estimate, cell.metric("simulated_producer_risk")
    assert math.isclose(math.log10(risk), -4, abs_tol=0.5)
    saving = risk * (1 - risk) / (cell.replicates * check.se**2)
    figure(
        f"Replicates that counting needs, over importance sampling's, at a risk of {risk:.1e}", saving, "x", at_least=50
    )
