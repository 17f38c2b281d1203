"""A whole Type-II life study, engine included, against tuned NumPy."""

import math

import numpy as np

import simrel

WEIBULL = {"distribution": "weibull", "shape": 2.0, "scale": 1000.0}
UNITS, FAILURES = 20, 10


def study(model, plan, replicates, quantities):
    goal = {"quantities": quantities, "intervals": []}
    return {"kind": "life-study", "model": model, "plan": plan, "goal": goal, "run": {"replicates": replicates}}


def tuned_numpy(replicates, rng):
    """Bias and RMSE of shape, scale and B10: spacings, no sort, cache-sized blocks, in-place Newton steps."""
    weights = np.ones(FAILURES)
    weights[-1] += UNITS - FAILURES
    spacings = np.tril(np.ones((FAILURES, FAILURES))) / (UNITS - np.arange(FAILURES))
    score = math.log(-math.log(0.9))
    truth = np.array([[2.0], [1000.0], [1000 * math.exp(score / 2)]])
    sums = np.zeros((3, 3))
    for _ in range(replicates // 4096):
        y = np.log(spacings @ rng.standard_exponential((FAILURES, 4096)))
        mean = y.mean(0)
        y -= mean
        k = 1.15 / y[-1]
        for _ in range(50):
            terms = np.exp(k * y)
            total = weights @ terms
            terms *= y
            first = weights @ terms / total
            terms *= y
            variance = weights @ terms / total - first * first
            step = (1 / k - first) / (variance + 1 / k**2)
            k += step
            if np.abs(step / k).max() < 1e-5:
                break
        location = mean + (np.log(total / FAILURES) + step * first) / k
        errors = np.array([2 * k, 1000 * np.exp(location / 2), 1000 * np.exp((location + score / k) / 2)]) - truth
        squares = errors * errors
        sums += errors.sum(1), squares.sum(1), (squares * squares).sum(1)
    return sums[0] / replicates, np.sqrt(sums[1] / replicates)


def test_type_2_study_against_tuned_numpy(side_by_side, figure):
    replicates, rng = 2**20, np.random.default_rng(1)
    scenario = study(WEIBULL, {"units": UNITS, "failures": FAILURES}, replicates, ["shape", "scale", "B10"])
    ours, baseline = side_by_side(lambda: simrel.run(scenario, jobs=1), lambda: tuned_numpy(replicates, rng), rounds=7)
    (cell,) = simrel.run(scenario, jobs=1).cells
    for quantity, bias in zip(scenario["goal"]["quantities"], tuned_numpy(replicates, rng)[0], strict=True):
        metric = cell.metric("bias", quantity=quantity)
        assert abs(metric.estimate - bias) < 4 * math.sqrt(2) * metric.se
    figure("Type-II Weibull study, 10 failures of 20", 1e9 * ours / replicates, "ns a replicate")
    figure("Type-II Weibull study over tuned NumPy", baseline / ours, "times", at_least=3)
