"""Each unit's own Wiener fit and least-squares line."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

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


def _side_by_side(
    times: Sequence[Floats], values: Floats, lanes: int
) -> tuple[Floats, NDArray[np.int64], Floats, NDArray[np.int64]]:
    """One experiment would fill only one lane, so units that were read at the same times share rows instead."""
    alike: dict[bytes, list[Floats]] = {}
    for when, path in zip(times, np.split(values, np.cumsum([*map(len, times)])[:-1]), strict=True):
        alike.setdefault(when.tobytes(), []).append(path)
    packs = [(key, paths[at : at + lanes]) for key, paths in alike.items() for at in range(0, len(paths), lanes)]
    return (
        np.concatenate([np.frombuffer(key) for key, _ in packs]),
        np.cumsum([0, *(len(paths[0]) for _, paths in packs)], dtype=np.int64),
        np.ascontiguousarray(np.hstack([np.resize(paths, (lanes, len(paths[0]))) for _, paths in packs]).T),
        np.array([len(paths) for _, paths in packs], np.int64),
    )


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
    if error_variance is None and count == 1:
        estimate_error_variances(*_side_by_side(times, values[:, 0], LANES), errors)
    elif error_variance is None:
        estimate_error_variances(*layout, np.zeros(0, np.int64), errors)
    fit_experiments(*layout, errors, error_variance is None, fits)
    return UnitFits(errors[:count], *np.ascontiguousarray(fits[..., :count].transpose(0, 2, 1)))
