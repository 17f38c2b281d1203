"""Percentage points of location pivots, by conditional Monte Carlo.

Given the rest of a fit, the pivot's CDF at a point is known in closed form, and averaging it has far less variance
than counting. A pilot run places an anchor near each quantile. Blocks then add up the CDF and four of its
derivatives at the anchors, which merge by addition, and the quantile is the root of that Taylor series.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from simrel.engine.records import Metric, estimated, exact
from simrel.engine.study import Block, stream_key
from simrel.models.arrays import Floats
from simrel.models.life_law import LOGNORMAL, Family
from simrel_kernels import pivots

_FIT_KERNELS = {
    "weibull": pivots.draw_extreme_value_fits,
    "lognormal": pivots.draw_normal_fits,
    "exponential": pivots.draw_exponential_fits,
}
FIT_ROWS = ("location", "scale", "free_part")

_FIRST_PILOT, _LARGEST_PILOT = 2**10, 2**20
_PILOT_ERROR = 0.04  # of the tail probability; the series then leaves a relative error near 1e-8
_TRUSTED_ERROR = 0.15  # above this, a few replicates carry the average, and its error is underestimated


def has_free_part(family: Family, units: int, failures: int) -> bool:
    """Whether part of the location estimate has a known law, independent of the rest of the fit."""
    return {"weibull": True, "lognormal": failures == units}.get(family.name, False)


def standard_fits(family: Family, weights: Floats, block: Block) -> Floats:
    """ML fits to standard samples, as FIT_ROWS. `weights[i]` units leave the test at failure i."""
    fits = block.lane_array(len(FIT_ROWS))
    _FIT_KERNELS[family.name](block.key, block.first, weights, fits)
    return fits


def measurement_shift(rho: float) -> float:
    """What measurement error, adding a share `rho` to the variance, adds to the extreme-value location."""
    return np.euler_gamma * (1 - 1 / math.sqrt(1 + rho))


@dataclass(frozen=True)
class ConditionalCdf:
    """The CDF of (location + shift) / scale. `fits` arrays are as the `draw_` kernels fill them."""

    failures: int
    family: Family
    shift: float
    probabilities: Floats

    def sums(self, fits: Floats, count: int, points: Floats) -> Floats:
        out = np.empty((len(points), pivots.CONDITIONAL_SUMS))
        pivots.sum_conditional_probabilities(
            fits, count, self.failures, self.family.code, self.shift, points, self.probabilities, out
        )
        return out

    def anchors(self, draw_pilot: Callable[[int], Floats]) -> tuple[Floats, Floats]:
        """Points near the quantiles, and the fewest replicates for which the average at each is trustworthy.

        The pilot grows until it resolves each tail. Where it never does, no number of replicates is enough.
        """
        tails = np.minimum(self.probabilities, 1 - self.probabilities)
        count = _FIRST_PILOT
        while True:
            points, sums = self._solve(draw_pilot(count), count, tails)
            errors = np.maximum(np.sqrt(sums[:, 5]), np.abs(sums[:, 0])) / count / tails
            if count >= _LARGEST_PILOT or np.all(errors <= _PILOT_ERROR):
                return points, np.where(errors <= _TRUSTED_ERROR, count * (errors / _TRUSTED_ERROR) ** 2, np.inf)
            count *= 4

    def _solve(self, fits: Floats, count: int, tails: Floats) -> tuple[Floats, Floats]:
        """Newton's method on the log of each tail, kept inside a bracket."""
        values = (fits[0] + self.shift) / fits[1]
        *starts, lower, upper = np.quantile(values[np.isfinite(values)], [*self.probabilities, 0.25, 0.75])
        points, reach = np.array(starts), upper - lower
        side = np.where(self.probabilities < 0.5, 1.0, -1.0)
        low, high = np.full_like(points, -np.inf), np.full_like(points, np.inf)
        for _ in range(200):
            sums = self.sums(fits, count, points)
            excess, density = sums[:, 0] / count, sums[:, 1] / count
            settled = np.abs(excess) <= 0.01 * tails
            if settled.all():
                break
            low, high = np.where(excess < 0, points, low), np.where(excess < 0, high, points)
            with np.errstate(all="ignore"):
                tail = tails + side * excess
                newton = points - side * np.log(tail / tails) * tail / density
                stride = reach + np.abs(points - lower)
                usable = (newton > low) & (newton < high) & (np.abs(newton - points) < 4 * stride)
                fallback = np.where(np.isfinite(low + high), (low + high) / 2, points - np.sign(excess) * stride)
            points = np.where(settled, points, np.where(usable, newton, fallback))
        return points, sums


def quantile_from(sums: Floats, count: float, anchor: float, probability: float) -> Metric:
    """The quantile from one anchor's row of sums; NaN where it is beyond the series' reach.

    Its error includes the series' last term.
    """
    excess, d1, d2, d3, d4, excess_square, cross, slope_square = (sums / max(count, 1)).tolist()
    step, density = 0.0, d1
    for _ in range(30):
        if count < 2 or not density > 0 or abs(excess) > 0.6 * min(probability, 1 - probability):
            return estimated("quantile", math.nan, math.inf, probability=probability)
        step -= (excess + step * (d1 + step * (d2 / 2 + step * (d3 / 6 + step * d4 / 24)))) / density
        density = d1 + step * (d2 + step * (d3 / 2 + step * d4 / 6))
    variance = excess_square + step * (2 * cross + step * slope_square) - (excess + step * d1) ** 2
    se = math.hypot(math.sqrt(max(variance, 0.0) / (count - 1)), d4 * step**4 / 24) / density
    return estimated("quantile", anchor + step, se, probability=probability)


@functools.lru_cache(maxsize=4096)
def location_pivot_points(
    family: Family, units: int, rho: float, probabilities: tuple[float, ...], replicates: int = 2**17
) -> tuple[Metric, ...]:
    """The quantiles of Z_u for complete Weibull or lognormal samples, as critical values for other studies.

    They come from a fixed stream, so a rule's critical values do not change with a scenario's seed.
    """
    if family == LOGNORMAL:
        points = stdtrit(units - 1, probabilities) / math.sqrt(units - 1)
        return tuple(exact("quantile", point, probability=p) for point, p in zip(points, probabilities, strict=True))
    weights, key = np.ones(units), stream_key("location pivot points")
    cdf = ConditionalCdf(units, family, measurement_shift(rho), np.array(probabilities, np.float64))
    anchors, _ = cdf.anchors(lambda count: standard_fits(family, weights, Block(key, replicates, count)))
    sums = cdf.sums(standard_fits(family, weights, Block(key, 0, replicates)), replicates, anchors)
    rows = zip(sums, anchors.tolist(), probabilities, strict=True)
    return tuple(quantile_from(row, replicates, anchor, probability) for row, anchor, probability in rows)
