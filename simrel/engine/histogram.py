"""A mergeable summary that yields quantiles with standard errors."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import ndtr, ndtri

from simrel.engine.records import Z95, Metric
from simrel.models.arrays import Floats

_BINS_PER_UNIT, _BINS = 128.0, 8192  # asinh from -32 to 32: 4e13 widths either way


@dataclass(frozen=True)
class Histogram:
    """Counts in narrow bins of asinh((x - centre) / width), from bin `first` on.

    The bins are linear near the centre and logarithmic in the tails, so they fit any tail. Interpolating between
    their edges in normal scores leaves an error far below the Monte Carlo error of a billion replicates.
    """

    centre: float
    width: float
    first: int
    counts: Floats

    @classmethod
    def of(cls, values: Floats, centre: float, width: float) -> Self:
        """`centre` and `width` need only be rough, but must be the same in every block. NaN is skipped."""
        from simrel_kernels.reductions import count_asinh_bins

        counts = np.zeros(_BINS)
        count_asinh_bins(
            np.require(values, np.float64, ["C", "W"]), float(centre), float(width), _BINS_PER_UNIT, counts
        )
        used = np.flatnonzero(counts > 0)
        first, last = (int(used[0]), int(used[-1])) if len(used) else (_BINS // 2, _BINS // 2)
        return cls(centre, width, first, counts[first : last + 1].copy())

    def merge(self, later: Self) -> Self:
        first = min(self.first, later.first)
        counts = np.zeros(max(part.first + len(part.counts) for part in (self, later)) - first)
        for part in (self, later):
            counts[part.first - first : part.first - first + len(part.counts)] += part.counts
        return type(self)(self.centre, self.width, first, counts)

    def as_quantile(self, name: str, probability: float, /, **labels: Any) -> Metric:
        """The quantile, with the distribution-free interval. Beyond the data it is NaN, and a limit infinite."""
        total = self.counts.sum()
        if total < 2:
            return Metric(name, math.nan, math.nan, math.nan, math.nan, labels)
        below = np.concatenate([[0.0], np.cumsum(self.counts)])
        scores = ndtri(np.clip(below / total, 0.25 / total, 1 - 0.25 / total))
        edges = (np.arange(len(below)) + self.first - _BINS // 2) / _BINS_PER_UNIT

        def at(score: float) -> float:
            before, edge, after = np.interp([score - 0.2, score, score + 0.2], scores, edges)
            # A chord across the bin misses the curve by this much; noise may not move it by over a tenth of a bin.
            above = min(max(int(np.searchsorted(scores, score)), 1), len(scores) - 1)
            sag = (before - 2 * edge + after) / 0.2**2 * (score - scores[above - 1]) * (scores[above] - score) / 2
            return self.centre + self.width * math.sinh(
                edge - np.clip(sag * _BINS_PER_UNIT, -0.1, 0.1) / _BINS_PER_UNIT
            )

        score = float(ndtri(probability))
        error = math.sqrt(probability * (1 - probability) / total)
        score_error = error * math.sqrt(2 * math.pi) * math.exp(score**2 / 2)
        # The slope is read over a wide span, where it is nearly constant, or its own noise would swamp the error.
        reach, inside = max(0.15, min(3 * score_error, 1.0)), np.clip(score, scores[0], scores[-1])
        start, stop = max(inside - reach, scores[0]), min(inside + reach, scores[-1])
        se = (at(stop) - at(start)) / (stop - start) * score_error
        lower, upper = probability - Z95 * error, probability + Z95 * error
        # However small the tail, 3.7 replicates could fall in it by chance: the Poisson limit for a count of 0.
        low = at(ndtri(min(lower, 1 - 3.7 / total))) if total > 4 and lower > ndtr(scores[0]) else -math.inf
        high = at(ndtri(max(upper, 3.7 / total))) if total > 4 and upper < ndtr(scores[-1]) else math.inf
        if 0 < high - low < 2 * se:  # the span ran into a gap, such as the one before infinite values
            se = (high - low) / (2 * Z95)
        if total * min(probability, 1 - probability) < 1:
            return Metric(name, math.nan, math.inf, low, high, labels)
        return Metric(name, at(score), se, low, high, labels)

    def to_array(self) -> Floats:
        return np.concatenate([[self.centre, self.width, self.first], self.counts])

    @classmethod
    def from_array(cls, values: Floats) -> Self:
        return cls(float(values[0]), float(values[1]), int(values[2]), values[3:])
