"""The exact law of Type-I tests, in which each component's failures are Poisson."""

import math

import numpy as np

from simrel.acceptance.system_test.model.law import Law
from simrel_kernels.count_sums import rejection_chances
from simrel_kernels.lanes import Floats

MOST_EXPECTED_FAILURES = 100_000

_SEARCH_BINS = 1024
_FINAL_WORK, _FEWEST_FINAL_BINS, _MOST_FINAL_BINS = 1e8, 2**13, 2**20


class CountLaw(Law):
    """Sums over every likely vector of counts.

    With more than three components, partial sums that nearly coincide are merged. `bracket` bounds the effect.
    """

    def rejection(self, rates: Floats, sizes: Floats, threshold: float) -> Floats:
        return self._chances(rates, np.zeros(rates.shape), sizes, threshold, _SEARCH_BINS)[:, 0]

    def slopes(self, rates: Floats, sizes: Floats, threshold: float) -> Floats:
        """A Poisson expectation's derivative in the mean is the effect of one more failure."""
        count = len(rates)
        extra = np.vstack([np.zeros(count), np.eye(count)])
        chances = self._chances(np.tile(rates, (count + 1, 1)), extra, sizes, threshold, _SEARCH_BINS)[:, 0]
        return (chances[1:] - chances[0]) * sizes

    def bracket(self, rates: Floats, sizes: Floats, threshold: float) -> tuple[float, float, float]:
        bins = int(np.clip(_FINAL_WORK / _outcomes(rates * sizes).sum(), _FEWEST_FINAL_BINS, _MOST_FINAL_BINS))
        chance, low, high = self._chances(rates[None], np.zeros((1, len(rates))), sizes, threshold, bins, 3)[0]
        return float(chance), float(low), float(high)

    def work(self, rates: Floats, sizes: Floats) -> float:
        outcomes = _outcomes(rates * sizes)
        pairs = float(min(outcomes.mean() ** (len(sizes) // 2), _SEARCH_BINS) * outcomes.sum())
        return 2000 + pairs * (1 if len(sizes) < 6 else 3)  # merging, which then dominates, is slower than summing

    def _chances(
        self, rates: Floats, extra: Floats, sizes: Floats, threshold: float, bins: int, columns: int = 1
    ) -> Floats:
        rule, limit = self.rule, self.rule.limit(threshold)
        if rule.parallel:
            limit = math.log(limit) if limit > 0 else -math.inf
        out = np.empty((len(rates), columns))
        means, times = np.ascontiguousarray(rates * sizes), np.array(sizes, np.float64)
        floor = 0.0 if rule.floored else -math.inf
        rejection_chances(means, extra - rule.offset, times, floor, rule.parallel, float(limit), bins, out)
        return np.clip(out, 0.0, 1.0)


def _outcomes(means: Floats) -> Floats:
    """About how many values each count can take."""
    return 15 * np.sqrt(means) + 3
