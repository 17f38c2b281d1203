"""Lenth's test for unreplicated experiments (Lenth, "Quick and Easy Analysis of Unreplicated Factorials", 1989)."""

import numpy as np
from scipy.special import ndtri

from simrel.models.robust_design.design import Floats


def pseudo_standard_error(effects: Floats, *, lower_median: bool = False) -> Floats:
    """1.5 times the median size of the effects that are below 2.5 times a first such estimate.

    The effects lie along the last axis, which is kept with length 1. `lower_median` takes the lower of two middle
    values in place of their mean, as Joseph and Yu did.
    """
    sizes = np.sort(np.abs(effects), axis=-1)

    def scaled_median(count: Floats) -> Floats:
        lower = np.take_along_axis(sizes, np.maximum(count - 1, 0) // 2, -1)
        return 1.5 * lower if lower_median else 0.75 * (lower + np.take_along_axis(sizes, count // 2, -1))

    first = scaled_median(np.full((*sizes.shape[:-1], 1), sizes.shape[-1]))
    return scaled_median(np.count_nonzero(sizes < 2.5 * first, axis=-1, keepdims=True))


def t_ratios(effects: Floats, *, lower_median: bool = False) -> Floats:
    """Each effect's size in pseudo standard errors. With no noise at all, an effect is infinite or else 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(effects == 0, 0.0, np.abs(effects) / pseudo_standard_error(effects, lower_median=lower_median))


def half_normal_scores(count: int) -> Floats:
    """Where `count` sorted effect sizes are plotted."""
    return ndtri(0.5 + 0.5 * (np.arange(count) + 0.5) / count)
