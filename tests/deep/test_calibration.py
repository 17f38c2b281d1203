"""Over many seeds, a figure must scatter by as much as its standard error says."""

import numpy as np
import pytest
from scipy import stats

import simrel
from simrel.kinds import KINDS
from tests.every_kind import example_of

CHANCE = 2 * stats.norm.sf(4)  # of a false alarm in a whole test, shared among its figures


def assert_calibrated(results):
    metrics = [result.cells[0].metrics for result in results]
    estimates, errors, highs = (
        np.array([[getattr(m, figure) for m in run] for run in metrics]) for figure in ("estimate", "se", "high")
    )
    # Left out: exact figures, and shares that are so near 0 or 1 that they are often seen as just that.
    simulated = (errors > 0).all(axis=0) & ~np.isin(estimates, (0, 1)).any(axis=0)
    simulated &= np.array(
        [metric.name != "critical_value" for metric in metrics[0]]
    )  # from a stream that no seed moves
    simulated &= ~np.isinf(highs).all(axis=0)  # every run warned that wild estimates spoil its error
    assert simulated.any()
    seeds = len(results)
    low, high = np.sqrt(stats.chi2.ppf([(tail := CHANCE / 2 / simulated.sum()), 1 - tail], seeds - 1) / (seeds - 1))
    ratios = estimates[:, simulated].std(axis=0, ddof=1) / np.sqrt(np.mean(errors[:, simulated] ** 2, axis=0))
    named = zip(np.array(metrics[0], object)[simulated], ratios, strict=True)
    assert [(metric.name, metric.labels, ratio) for metric, ratio in named if not low < ratio < high] == []


@pytest.mark.parametrize(
    "kind", [pytest.param(kind, marks=() if kind == "pivot-table" else pytest.mark.deep) for kind in KINDS]
)
def test_each_kinds_errors(kind):
    scenario = example_of(kind)
    assert_calibrated([simrel.run(scenario, replicates=4000, seed=seed, jobs=1) for seed in range(150)])


@pytest.mark.deep
@pytest.mark.parametrize("method", ["conditional", "counting"])
@pytest.mark.parametrize("options", [{"units": 25}, {"units": 3}, {"pivot": "zp", "units": 20, "failures": 5}], ids=str)
def test_weibull_pivot_errors_are_standard_normal(method, options):
    truth = simrel.pivot_table(**options, replicates=50_000_000, seed=10_000).cells[0].metrics
    runs = [simrel.pivot_table(**options, method=method, replicates=50_000, seed=seed, jobs=1) for seed in range(300)]
    for index, true in enumerate(truth):
        scores = [(m.estimate - true.estimate) / m.se for m in (run.cells[0].metrics[index] for run in runs)]
        assert stats.kstest(scores, "norm").pvalue > CHANCE


@pytest.mark.deep
def test_a_custom_studys_errors():
    def estimate(times):
        return {"mean": times.mean(axis=1), "span": (times.min(axis=1), times.max(axis=1))}

    generate = simrel.batched(lambda rng, size: rng.exponential(size=(size, 4)))
    study = simrel.CustomStudy(generate, simrel.batched(estimate), truth={"mean": 1, "span": 1})
    assert_calibrated([study.run(replicates=4000, seed=seed, jobs=1) for seed in range(300)])
