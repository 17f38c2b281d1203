"""Confidence limits from many sets of parameters: a bootstrap's refits, or generalized pivots."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simrel.degradation.paths.population import Population
from simrel.models.arrays import Floats

PIVOT = "generalized-pivot"
# A parameter's name, or a figure of the life distribution.
Figure: TypeAlias = str | Callable[[Population], Floats]

_LEAST_TIGHTENING, _SLIGHT_TIGHTENING = 1e-4, 0.99
_COMMON_EDGE = 0.05


class Draws(NamedTuple):
    """So many for `each` test, on the stream `key`. `first` numbers the first test, so batches change nothing."""

    each: int
    key: int
    first: int = 0


def percentile_limits(resampled: Floats, confidence: float) -> tuple[Floats, Floats]:
    """The bootstrap percentile interval along the last axis. NaN is left out, and an infinite value counts."""
    ordered, count = np.sort(resampled, axis=-1), np.count_nonzero(~np.isnan(resampled), axis=-1)[..., None]
    outside = np.maximum(np.floor((count + 1) * (1 - confidence) / 2 + 1e-9).astype(np.int64) - 1, 0)
    low, high = (np.take_along_axis(ordered, rank, -1)[..., 0] for rank in (outside, count - 1 - outside))
    return low, high


@np.errstate(invalid="ignore", divide="ignore")
def tightening(allowed: Floats, held: Floats) -> Floats:
    """What a set's variances must be multiplied by, for those that life `held` to be no more than a draw `allowed`."""
    share = np.maximum(allowed / held, _LEAST_TIGHTENING)
    return np.where(share < _SLIGHT_TIGHTENING, share, 1.0)


@dataclass(frozen=True)
class Pivots:
    """`count` plausible sets of parameters for each test in turn.

    A draw may ask for a negative variance. Raising it to 0 pushes every such draw one way, which would spoil one
    tail. So limits also span those of the `tightened` sets, whose other variances make up for it, and those of the
    draws at each of the `edges`, where a variance is 0 and nothing can make up for it.
    """

    count: int
    parameters: Mapping[str, Floats]
    plausible: Population
    tightened: Population
    edges: Sequence[NDArray[np.bool_]] = ()

    def values(self, figure: Figure) -> Floats:
        """Shaped (versions, ..., tests, draws). The first version is that of the plausible sets."""
        versions = [self.parameters[figure] if isinstance(figure, str) else figure(self.plausible)]
        differs = self.plausible.exists & (self.plausible.values != self.tightened.values).any(axis=0)
        if not isinstance(figure, str) and differs.any():
            versions.append(versions[0].copy())
            versions[1][..., differs] = figure(self.tightened.select(differs))
        return np.reshape(versions, (len(versions), *versions[0].shape[:-1], -1, self.count))

    def limits(self, values: Floats, estimate: ArrayLike, confidence: float) -> tuple[Floats, Floats]:
        """They hold the estimate. A NaN draw counts against both tails, and too many of them leave NaN limits."""
        outside = max(math.floor((self.count + 1) * (1 - confidence) / 2 + 1e-9) - 1, 0)
        ordered, lost = np.sort(values, axis=-1), np.isnan(values).sum(axis=-1, keepdims=True)
        high = np.maximum(ordered[..., self.count - 1 - outside].max(axis=0), estimate)
        low = np.minimum(np.take_along_axis(ordered, np.maximum(outside - lost, 0), -1)[..., 0].min(axis=0), estimate)
        for edge in self.edges:
            there = edge.reshape(-1, self.count)
            there = there & (there.mean(axis=-1, keepdims=True) >= _COMMON_EDGE)
            own_low, own_high = percentile_limits(np.where(there, values[-1], np.nan), confidence)
            low, high = np.fmin(low, own_low), np.fmax(high, own_high)
        usable = (lost[..., 0] <= outside).all(axis=0) & ~np.isnan(estimate)
        return np.where(usable, low, np.nan), np.where(usable, high, np.nan)
