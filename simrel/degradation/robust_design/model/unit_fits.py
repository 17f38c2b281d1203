"""Each unit's own Wiener fit and least-squares line."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simrel.models.arrays import Floats

FEWEST_READINGS = 3


class UnitFits(NamedTuple):
    """`error_variance` is shaped (replicates), and the rest (replicates, units)."""

    error_variance: Floats
    start: Floats
    drift: Floats
    diffusion: Floats
    intercept: Floats
    slope: Floats


def fit_units(times: Sequence[Floats], values: Floats, error_variance: float | None) -> UnitFits:
    """Maximise Joseph and Yu's profile likelihood (6) for each unit.

    `values` is shaped (readings, replicates), with the units one after another. That likelihood has no maximum in
    the error variance, so where that is not given, it and the diffusions are estimated by REML.
    """
    from simrel_kernels.degradation.robust_design import estimate_error_variances, fit_experiments
    from simrel_kernels.lane_types import LANES

    count = values.shape[1]
    padded = np.pad(values, ((0, 0), (0, -count % LANES)), "edge") if count % LANES else np.ascontiguousarray(values)
    layout = np.concatenate(times), np.cumsum([0, *map(len, times)], dtype=np.int64), padded
    errors, fits = np.full(padded.shape[1], error_variance, np.float64), np.empty((5, len(times), padded.shape[1]))
    if error_variance is None:
        estimate_error_variances(*layout, errors)
    fit_experiments(*layout, errors, error_variance is None, fits)
    return UnitFits(errors[:count], *np.ascontiguousarray(fits[..., :count].transpose(0, 2, 1)))
