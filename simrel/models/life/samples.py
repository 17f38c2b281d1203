"""A batch of censored samples in the kernels' layout, and the point estimators on it."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simrel.models.arrays import Floats
from simrel.models.life.quantities import Line
from simrel.models.life_law import Family
from simrel_kernels.lane_types import LANES
from simrel_kernels.life.layout import TIME, Batch, Form
from simrel_kernels.life.maximum_likelihood import fit_samples
from simrel_kernels.life.rank_regression import regress_on_ranks


class Levels(NamedTuple):
    """The point at which each stress level starts, with the end of the last, and each level's x."""

    starts: NDArray[np.int64]
    x: Floats


@dataclass(frozen=True)
class Samples:
    """`count` samples, laid out as `simrel_kernels.life` describes. `ordered` is whether each level is in time
    order."""

    points: Floats
    spans: Floats
    terms: Floats
    bounds: NDArray[np.int64]
    steps: Floats
    count: int
    levels: Levels
    pooled: bool = False
    ordered: bool = True

    @property
    def batch(self) -> Batch:
        return self.points, self.spans, self.terms, self.bounds, self.steps, self.pooled

    @property
    def parameters(self) -> int:
        return self.terms.shape[1] // LANES + 2

    def lane_array(self, rows: int) -> Floats:
        return np.empty((rows, len(self.points) * LANES))

    def points_in_time_order(self) -> Floats:
        if self.ordered:
            return self.points
        points = self.points.reshape(*self.points.shape[:2], 3, LANES).copy()
        for start, stop in itertools.pairwise(self.levels.starts):
            level = points[:, start:stop]
            level[:] = np.take_along_axis(level, np.argsort(level[:, :, TIME, None], axis=1, kind="stable"), axis=1)
        return points.reshape(self.points.shape)


def column(rows: Floats, index: int) -> Floats:
    """One column of points or spans, shaped (groups, rows, lanes)."""
    return rows[:, :, index * LANES : (index + 1) * LANES]


def in_every_lane(x: Floats) -> Floats:
    return np.repeat(x, LANES, axis=1)


def form_of(family: Family) -> Form:
    return family.code, family.known_spread is None


def fit_rows(parameters: int) -> int:
    """Those of a line, its log-likelihood and its covariance."""
    return parameters + 1 + parameters * (parameters + 1) // 2


@dataclass(frozen=True)
class FittedLines:
    """A kernel's output for `count` samples. Only maximum likelihood has rows beyond the line's `parameters`."""

    rows: Floats
    count: int
    parameters: int

    @property
    def line(self) -> Line:
        return Line.of(self.rows[: self.parameters, : self.count])

    @property
    def log_likelihood(self) -> Floats:
        """Of the values that the points hold."""
        return self.rows[self.parameters, : self.count]

    def variance(self, gradient: Sequence[Any]) -> Floats:
        """By the observed information, for a gradient in the location, the slopes and the log scale."""
        pairs = itertools.combinations_with_replacement(range(self.parameters), 2)
        entries = zip(pairs, self.rows[self.parameters + 1 :, : self.count], strict=True)
        return np.maximum(sum((1 if i == j else 2) * gradient[i] * gradient[j] * row for (i, j), row in entries), 0.0)


def maximum_likelihood(samples: Samples, family: Family, scales: Any = None) -> FittedLines:
    """`scales`, one for each sample, holds the scale at those values."""
    out, known = samples.lane_array(fit_rows(samples.parameters)), samples.lane_array(1)[0]
    known[:] = family.known_spread or np.nan
    if scales is not None:
        known[: samples.count] = scales
    if samples.pooled:
        known[:] = known[0]
    fit_samples(samples.batch, form_of(family) if scales is None else (family.code, False), known, out)
    return FittedLines(out, samples.count, samples.parameters)


def rank_regression(samples: Samples, family: Family) -> FittedLines:
    out, points = samples.lane_array(samples.parameters), samples.points_in_time_order()
    levels = samples.levels.starts, in_every_lane(samples.levels.x)
    regress_on_ranks(points, samples.pooled, levels, form_of(family), family.known_spread or 0.0, out)
    return FittedLines(out, samples.count, samples.parameters)
