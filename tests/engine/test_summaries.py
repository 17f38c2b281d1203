import functools

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import stats

from simrel.engine.histogram import Histogram
from simrel.engine.records import all_of, at_least, at_most, estimated, exact, proportion
from simrel.engine.summaries import Moments


@given(st.lists(st.lists(st.floats(-1e3, 1e3) | st.just(np.nan), max_size=70), min_size=1, max_size=5))
def test_merged_moments_equal_those_of_the_whole(blocks):
    merged = functools.reduce(Moments.merge, [Moments.of(np.array(block) + 1e6) for block in blocks])
    values = np.array([value for block in blocks for value in block if value == value]) + 1e6
    assert merged.count == len(values)
    if len(values) > 1:
        assert (merged.mean, merged.variance) == pytest.approx((values.mean(), values.var(ddof=1)), rel=1e-9, abs=1e-6)
    assert Moments.from_array(merged.to_array()) == merged


@pytest.mark.parametrize("law", [stats.norm(0.1, 0.3), stats.cauchy(), stats.gumbel_l()])
def test_binning_error_is_far_below_the_error_of_a_billion_replicates(law):
    edges = np.sinh(np.arange(-2000, 2001) / 128) * 0.5
    histogram = Histogram(0.0, 0.5, 4096 - 2000, np.diff([0, *law.cdf(np.minimum(edges[1:-1], 700)), 1]) * 1e9)
    for probability in (0.005, 0.3, 0.95):
        metric = histogram.as_quantile("quantile", probability)
        assert abs(metric.estimate - law.ppf(probability)) < 0.2 * metric.se
        assert metric.se == pytest.approx(
            np.sqrt(probability * (1 - probability) / 1e9) / law.pdf(law.ppf(probability)), rel=0.05
        )


def test_infinite_values_beyond_a_quantile_do_not_spoil_its_error():
    values = np.random.default_rng(1).random(2000)
    metric = Histogram.of(np.where(values < 0.92, values, np.inf), 0.5, 0.3).as_quantile("quantile", 0.9)
    assert metric.se < 2 * np.sqrt(0.9 * 0.1 / 2000)


def test_merged_histograms_count_like_numpy():
    values = np.append(np.random.default_rng(1).standard_cauchy(1001), np.nan)
    merged = Histogram.of(values[:77], 1.0, 2.0).merge(Histogram.of(values[77:], 1.0, 2.0))
    bins = np.floor(np.arcsinh((values[:-1] - 1) / 2) * 128).astype(int) + 4096
    restored = Histogram.from_array(merged.to_array())
    assert restored.first == bins.min()
    assert restored.counts.tolist() == np.bincount(bins - bins.min()).tolist()


@pytest.mark.parametrize("hits", [0, 1, 37, 100])
def test_a_proportion_gets_wilsons_interval_and_never_looks_exact(hits):
    metric = proportion("pcs", hits, 100)
    assert (metric.low, metric.high) == pytest.approx(stats.binomtest(hits, 100).proportion_ci(method="wilson"))
    assert metric.se > 0


def test_a_verdict_needs_the_whole_interval():
    metric = estimated("pcs", 0.9, 0.01)
    assert [at_least(metric, bound) for bound in (0.88, 0.89, 0.92)] == ["meets", "unresolved", "fails"]
    assert [at_most(metric, bound) for bound in (0.88, 0.91, 0.92)] == ["fails", "unresolved", "meets"]
    assert at_most(exact("risk", 0.05), 0.05) == "meets"
    assert [all_of(v) for v in ([], ["meets", "unresolved"], ["unresolved", "fails"])] == [None, "unresolved", "fails"]
