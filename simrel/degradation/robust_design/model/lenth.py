"""Lenth's test for unreplicated experiments (Lenth, "Quick and Easy Analysis of Unreplicated Factorials", 1989)."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from simrel.models.arrays import Floats

_CUT = 2.5


def pseudo_standard_error(effects: Floats, cut: float = _CUT) -> Floats:
    """1.5 times the median size of the effects that are below `cut` times a first such estimate.

    The effects lie along the last axis, which is kept with length 1.
    """
    sizes = np.sort(np.abs(effects), axis=-1)

    def scaled_median(count: NDArray[np.intp]) -> Floats:
        lower, upper = (np.take_along_axis(sizes, rank // 2, -1) for rank in (np.maximum(count - 1, 0), count))
        return 0.75 * (lower + upper)

    first = scaled_median(np.full((*sizes.shape[:-1], 1), sizes.shape[-1]))
    return scaled_median(np.count_nonzero(sizes < cut * first, axis=-1, keepdims=True))


def t_ratios(effects: Floats, cut: float = _CUT) -> Floats:
    """Each effect's size in pseudo standard errors. With no noise at all, an effect is infinite or else 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(effects == 0, 0.0, np.abs(effects) / pseudo_standard_error(effects, cut))


def half_normal_scores(count: int) -> Floats:
    """Where `count` sorted effect sizes are plotted."""
    return ndtri(0.5 + 0.5 * (np.arange(count) + 0.5) / count)
