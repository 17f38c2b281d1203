"""Streams that differ by the least step in any coordinate must look independent."""

import numpy as np
import pytest
from scipy import stats

from simrel.engine.study import stream_key
from tests.kernels.harness import draw

NEIGHBOURS = {
    "key": ({"key": 4}, {"key": 5}),
    "key's upper word": ({"key": 4}, {"key": 4 + 2**32}),
    "seed": ({"key": stream_key(1, {})}, {"key": stream_key(2, {})}),
    "cell": ({"key": stream_key(1, {"units": 20})}, {"key": stream_key(1, {"units": 21})}),
    "channel": ({"channel": 0}, {"channel": 1}),
    "replicate": ({"first": 0}, {"first": 1}),
    "block": ({"first": 0}, {"first": 2**14}),
    "replicate's upper word": ({"first": 0}, {"first": 2**32}),
}


@pytest.mark.parametrize("replicates", [2**15, pytest.param(2**21, marks=pytest.mark.deep)])
@pytest.mark.parametrize("pair", NEIGHBOURS.values(), ids=NEIGHBOURS)
def test_neighbouring_streams_fill_the_square_evenly(pair, replicates):
    first, second = (draw("uniform", replicates, each=4, **where).ravel() for where in pair)
    assert abs(np.corrcoef(first, second)[0, 1]) < 4 / np.sqrt(len(first))
    for skipped_bits in (0, 20, 46):
        a, b = ((values * 2.0 ** (skipped_bits + 5)).astype(np.int64) % 32 for values in (first, second))
        assert stats.chisquare(np.bincount(32 * a + b, minlength=1024)).pvalue > 2 * stats.norm.sf(4)
