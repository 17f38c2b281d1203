"""Critical values of Lenth's test, simulated on the engine's streams."""

import functools

import numpy as np

from simrel.degradation.robust_design.model.lenth import t_ratios
from simrel.engine.records import Metric
from simrel.engine.study import Block, stream_key
from simrel.engine.summaries import Moments

LEAST_SIGNIFICANCE, USUAL_SIGNIFICANCE, MOST_SIGNIFICANCE = 0.001, 0.2, 0.4
_BLOCKS, _EFFECTS_IN_BLOCK = 32, 2**17


@functools.lru_cache(maxsize=64)
def critical_value(effects: int, significance: float) -> Metric:
    """The t ratio that one inert effect among `effects` exceeds with probability `significance`.

    The stream is fixed, so that the same data always give the same equations. The ratios of one experiment share
    their denominator, so the standard error comes from the spread between blocks.
    """
    from simrel_kernels.null_effects import draw_null_effects

    key, count = stream_key("lenth", effects), _EFFECTS_IN_BLOCK // effects
    quantiles = []
    for first in range(0, _BLOCKS * count, count):
        drawn = Block(key, first, count).lane_array(effects)
        draw_null_effects(key, first, drawn)
        quantiles.append(np.quantile(t_ratios(np.ascontiguousarray(drawn[:, :count].T)), 1 - significance))
    return Moments.of(quantiles).as_mean("critical_value", effects=effects, significance=significance)
