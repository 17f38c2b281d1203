"""Validating and planning the random-rate kinds, against NumPy on one core.

The baselines get the savings that simrel has: both configurations share their draws, and a design that is the same in
both is fitted once. They work in blocks that stay in cache, and fit by as few Newton steps as reach 1e-6.
"""

import time

import numpy as np
import pytest

import simrel

FITS = [(0, 5.1980), (1, 5.0438), (2, 4.8075), (3, 4.6923), (2, 5.0438), (3, 5.0438)]
CONFIGURATIONS = ([0, 1, 2, 3], [0, 1, 4, 5])
ROOTS = [np.sqrt(24.0 * f * np.arange(1, count + 1)) for f, count in zip((2, 2, 3, 3), (101, 87, 56, 49), strict=True)]
UNITS, SPREAD, DEVIATION, POINTS = 25, 0.12, np.sqrt(0.002), (-0.3675, 0.3729)


def extreme_value_fit(x):
    """`x` is shaped (units, replicates), and is overwritten."""
    mean = x.mean(axis=0)
    x -= mean
    squares = x * x
    k, weights = np.pi / np.sqrt(6 * squares.mean(axis=0)), np.empty_like(x)
    while True:
        np.exp(np.multiply(x, k, out=weights), out=weights)
        total = weights.sum(axis=0)
        first = np.einsum("ij,ij->j", weights, x) / total
        variance = np.einsum("ij,ij->j", weights, squares) / total - first * first
        step = (1 - k * first) / (first + k * variance)
        k += step
        if np.abs(step / k).max() < 1e-3:
            return mean + (np.log(total / UNITS) + step * (first + step * variance / 2)) / k, 1 / k


def numpy_pcs(replicates, block, slope_errors):
    rng, correct = np.random.Generator(np.random.SFC64(1)), np.zeros(2)
    for _ in range(replicates // block):
        rates = np.exp(-SPREAD * np.log(rng.standard_exponential((4, UNITS, block))))
        errors = [slope_errors(rng, roots, block) for roots in ROOTS]
        locations, spreads = np.swapaxes(
            [extreme_value_fit(-np.log(np.exp(-u) * rates[design] + errors[design])) for design, u in FITS], 0, 1
        )
        lower, upper = locations - POINTS[1] * spreads, locations - POINTS[0] * spreads
        correct += [np.count_nonzero(lower[0] > upper[rows[1:]].max(axis=0)) for rows in CONFIGURATIONS]
    return correct / replicates


def one_normal(rng, roots, block):
    return DEVIATION / np.sqrt(roots @ roots) * rng.standard_normal((UNITS, block))


def every_reading(rng, roots, block):
    """The slope is linear in the readings, so only their errors need be drawn and weighted."""
    errors = rng.standard_normal((UNITS * block, len(roots)))
    return (errors @ (DEVIATION * roots / (roots @ roots))).reshape(UNITS, block)


def test_validation(side_by_side, figure):
    count, fewer, results = 100_000, 5_000, {}

    def ours():
        cell = simrel.run("degradation-selection", replicates=count, jobs=1).cells[0]
        results["simrel"] = [cell.metric("pcs", configuration=c).estimate for c in ("planning", "least-favourable")]

    fast, sufficient, full = side_by_side(
        ours,
        lambda: results.update(sufficient=numpy_pcs(count, 500, one_normal)),
        lambda: results.update(full=numpy_pcs(fewer, 200, every_reading)),
        rounds=4,
    )
    np.testing.assert_allclose(results["sufficient"], results["simrel"], atol=4 * 0.3 * np.sqrt(2 / count))
    np.testing.assert_allclose(results["full"], results["simrel"], atol=4 * 0.3 / np.sqrt(fewer))
    figure("degradation-selection, one core", 1e6 * fast / count, "µs a replicate")
    figure("degradation-selection over NumPy with sufficient statistics", sufficient / fast, "times", at_least=3)
    figure("degradation-selection over NumPy with every reading", full * count / fewer / fast, "times", at_least=50)


@pytest.mark.parametrize("name", ["degradation-selection", "adt-led"])
def test_planning(name, figure):
    simrel.run(name, replicates=100)
    start = time.perf_counter()
    assert simrel.plan(name, jobs=2).cells[0].verdict == "meets"
    figure(f"verified plan for {name}, two cores", time.perf_counter() - start, "s", at_most=20)
