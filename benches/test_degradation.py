"""Wiener paths against NumPy, the Wiener-with-error study against dense SciPy fits, and default fits. One core."""

import tracemalloc

import numpy as np
import pytest
from scipy import linalg, optimize, special

import simrel
from simrel.degradation.paths.form import Schedule
from simrel.degradation.paths.tables import population_of
from tests.degradation.generated import Design, even

STEPS, PATHS, BLOCK = 100, 102_400, 512
UNITS, TIMES = 15, np.arange(17.0)
MODEL = {
    "process": "wiener",
    "drift": 0.5,
    "drift_sd": 0.075,
    "diffusion": 0.025,
    "error_variance": 0.04,
    "threshold": 10,
}
STUDY = {
    "kind": "degradation-study",
    "model": MODEL,
    "plan": {"units": UNITS, "interval": 1.0, "inspections": len(TIMES) - 1},
    "goal": {"intervals": []},
}


def numpy_paths(axis):
    """In cache-sized blocks, in place, on NumPy's quickest generator."""
    generator = np.random.Generator(np.random.SFC64(1))
    block = np.empty((BLOCK, STEPS) if axis else (STEPS, BLOCK))
    for _ in range(PATHS // BLOCK):
        generator.standard_normal(out=block)
        block *= 0.3
        block += 0.5
        np.cumsum(block, axis=axis, out=block)


def test_wiener_paths(side_by_side, figure):
    population = population_of({"process": "wiener", "drift": 0.5, "diffusion": 0.09})
    schedule = Schedule.of([np.arange(1.0, STEPS + 1)])

    def ours():
        for first in range(0, PATHS, BLOCK):
            population.simulate(schedule, BLOCK, 1, first)

    seconds, *baselines = side_by_side(ours, lambda: numpy_paths(0), lambda: numpy_paths(1))
    figure("Wiener paths", 1e9 * seconds / (STEPS * PATHS), "ns a step")
    figure("Wiener paths against standard_normal with cumsum", min(baselines) / seconds, "×", at_least=2)


def dense_fit(groups):
    """The same estimator, and its B10. Each group is a schedule with its units' increments, and is factored once."""
    parts = [
        (np.diff(t), np.diag(np.diff(t)), 2 * np.eye(len(z)) - np.eye(len(z), k=1) - np.eye(len(z), k=-1), z)
        for t, z in groups
    ]

    def fit(log_ratio):
        determinant = residual = freedom = 0.0
        drifts, variances = [], []
        for steps, diffusing, erring, rises in parts:
            factor = linalg.cho_factor(diffusing + np.exp(log_ratio) * erring, check_finite=False)
            solved = linalg.cho_solve(factor, np.column_stack([steps, rises]), check_finite=False)
            information, *moments = steps @ solved
            own = np.array(moments) / information
            determinant += len(own) * (2 * np.log(factor[0].diagonal()).sum() + np.log(information))
            residual += np.vdot(rises, solved[:, 1:]) - information * own @ own
            freedom += rises.size - len(own)
            drifts.extend(own)
            variances.append(1 / information)
        return determinant + freedom * np.log(residual), residual / freedom, drifts, variances

    _, diffusion, drifts, variances = fit(optimize.minimize_scalar(lambda x: fit(x)[0], bounds=(-10, 10)).x)
    drift, spread = np.mean(drifts), max(np.var(drifts, ddof=1) - diffusion * np.mean(variances), 0.0)

    def failed(time, gap=MODEL["threshold"]):
        deviation = (time * (diffusion + spread * time)) ** 0.5
        mirror = (drift * time + gap * (1 + 2 * time * spread / diffusion)) / deviation
        score = (drift * time - gap) / deviation
        return special.ndtr(score) + 0.5 * np.exp(-0.5 * score**2) * special.erfcx(mirror / 2**0.5)

    return optimize.brentq(lambda time: failed(time) - 0.1, 1.0, 100.0)


def dense_study(replicates, shared):
    generator, estimates = np.random.default_rng(1), []
    for _ in range(replicates):
        rises = generator.normal(generator.normal(0.5, 0.075, UNITS), 0.025**0.5, (len(TIMES) - 1, UNITS))
        rises += np.diff(generator.normal(0, 0.2, (len(TIMES), UNITS)), axis=0)
        estimates.append(dense_fit([(TIMES, z) for z in ([rises] if shared else np.hsplit(rises, UNITS))]))
    return np.array(estimates)


def test_wiener_error_study(side_by_side, figure):
    def ours():
        return simrel.run(STUDY, replicates=60_000, jobs=1).cells[0]

    seconds, by_unit, shared = side_by_side(
        ours, lambda: dense_study(30, False), lambda: dense_study(300, True), rounds=3
    )
    each = seconds / 60_000
    figure("Wiener-with-error study, 15 units of 17 readings", 1e6 * each, "µs a replicate")
    figure("The study against a loop of dense SciPy fits", by_unit / 30 / each, "×", at_least=200)
    figure("The study against dense fits that factor one matrix for all units", shared / 300 / each, "×")
    cell, estimates = ours(), dense_study(300, True)
    mean = cell.metric("true_value").estimate + cell.metric("bias").estimate
    assert estimates.mean() == pytest.approx(mean, abs=4 * estimates.std() / 300**0.5)


def test_memory_is_flat(benchmark, figure):
    def peak(replicates):
        tracemalloc.start()
        simrel.run(STUDY, replicates=replicates, jobs=1)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used / 2**20

    peak(100)
    few, many = peak(20_000), benchmark.pedantic(peak, (200_000,))
    figure("Peak allocation with 3 million paths", many, "MiB")
    figure("Peak allocation with 3 million paths over that with 300,000", many / few, "×", at_most=1.1)


FITTED = {
    "wiener": {"drift": 1.0, "drift_sd": 0.2, "diffusion": 0.1, "start_sd": 1.0},
    "wiener-error": {"drift": 1.0, "drift_sd": 0.2, "diffusion": 0.1, "error_variance": 0.2},
    "gamma": {"drift": 1.0, "diffusion": 0.03},
    "inverse-gaussian": {"drift": 1.0, "diffusion": 0.03},
    "general-path": {"rate": 1.0, "rate_spread": 0.25, "error_variance": 0.09},
}


@pytest.mark.parametrize("model", FITTED)
@pytest.mark.parametrize("units", [10, 1000])
def test_a_default_fit(model, units, side_by_side, figure):
    design = Design(model, FITTED[model], even(units, 10))
    readings = design.draw(np.random.default_rng(1))
    (seconds,) = side_by_side(lambda: simrel.fit(readings, **design.fit_options))
    figure(f"A default {model} fit of {units:,} units with 11 readings", seconds, "s", at_most=0.3)


@pytest.mark.parametrize("model", FITTED)
def test_a_million_rows(model, side_by_side, figure):
    """A group has at most 200,000 readings, so they are five groups."""
    design = Design(model, FITTED[model], even(10_000, 99))
    readings = design.draw(np.random.default_rng(1))
    readings["group"] = readings["unit"] // 2000
    seconds, released = side_by_side(
        lambda: simrel.fit(readings, **design.fit_options),
        lambda: simrel.fit(readings, **design.fit_options, interval="bootstrap"),
        rounds=1,
    )
    figure(f"A default {model} fit of a million rows", seconds, "s")
    figure(f"That {model} fit over one with the bootstrap", seconds / released, "×", at_most=1.5)
