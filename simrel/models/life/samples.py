"""A batch of censored samples in the kernels' layout, and the point estimators on it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simrel.models.arrays import Floats
from simrel.models.life.quantities import Axis, Line
from simrel.models.life_law import Family
from simrel_kernels.lane_types import LANES
from simrel_kernels.laws import NORMAL
from simrel_kernels.life.likelihood import TIME, Form
from simrel_kernels.life.maximum_likelihood import FIT_ROWS, fit_samples
from simrel_kernels.life.rank_regression import regress_on_ranks


@dataclass(frozen=True)
class Samples:
    """`count` samples, laid out as `simrel_kernels.life` describes. Each stress level starts at one of `level_starts`.

    `ordered` says whether the points of every level are in time order.
    """

    points: Floats
    spans: Floats
    count: int
    axis: Axis
    level_starts: NDArray[np.int64]
    pooled: bool = False
    ordered: bool = True

    def lane_array(self, rows: int) -> Floats:
        return np.empty((rows, len(self.points) * LANES))

    def form(self, family: Family) -> Form:
        return family.code == NORMAL, self.axis.sloped, family.known_spread is None

    def points_in_time_order(self) -> Floats:
        if self.ordered:
            return self.points
        points = self.points.reshape(*self.points.shape[:2], 4, LANES).copy()
        for start, stop in zip(self.level_starts, self.level_starts[1:], strict=False):
            level = points[:, start:stop]
            level[:] = np.take_along_axis(level, np.argsort(level[:, :, TIME, None], axis=1, kind="stable"), axis=1)
        return points.reshape(self.points.shape)


def column(rows: Floats, index: int) -> Floats:
    """One column of points or spans, shaped (groups, rows, lanes)."""
    return rows[:, :, index * LANES : (index + 1) * LANES]


@dataclass(frozen=True)
class FittedLines:
    """A kernel's output for `count` samples. Only maximum likelihood has rows beyond the line."""

    rows: Floats
    count: int

    @property
    def line(self) -> Line:
        return Line(*self.rows[:3, : self.count])

    @property
    def log_likelihood(self) -> Floats:
        """Of the log times."""
        return self.rows[3, : self.count]

    def variance(self, gradient: tuple[Any, Any, Any]) -> Floats:
        """By the observed information, for a gradient in the location, the slope and the log scale."""
        p, q, r = gradient
        pp, pq, pr, qq, qr, rr = self.rows[4:, : self.count]
        return np.maximum(p * (p * pp + 2 * (q * pq + r * pr)) + q * (q * qq + 2 * r * qr) + r * r * rr, 0.0)


def maximum_likelihood(samples: Samples, family: Family, scales: Any = None) -> FittedLines:
    """`scales`, one for each sample, holds the scale at those values."""
    out, known = samples.lane_array(FIT_ROWS), samples.lane_array(1)[0]
    known[:] = family.known_spread or np.nan
    form = samples.form(family)
    if scales is not None:
        known[: samples.count] = scales
        form = form[0], form[1], False
    if samples.pooled:
        known[:] = known[0]
    fit_samples(samples.points, samples.spans, samples.pooled, form, known, out)
    return FittedLines(out, samples.count)


def rank_regression(samples: Samples, family: Family) -> FittedLines:
    out, points = samples.lane_array(3), samples.points_in_time_order()
    regress_on_ranks(
        points, samples.pooled, samples.level_starts, samples.form(family), family.known_spread or 0.0, out
    )
    return FittedLines(out, samples.count)
