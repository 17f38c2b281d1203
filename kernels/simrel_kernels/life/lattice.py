"""How far an estimate moves in jumps, because it rests on a count of the failures by a fixed time.

Each unit has an influence on the estimate. If the influences form two tight clusters, the estimate lies on a lattice,
and no limit can keep its tail at every true value. The scatter within the clusters smooths the lattice as a normal
error would.
"""

from typing import TypeAlias

import numpy as np

from simrel_kernels.jit import inline, leaf
from simrel_kernels.lanes import Reals, Rows, any_lane, maximum, reals, sqrt, where
from simrel_kernels.life.algebra import dot
from simrel_kernels.life.layout import (
    DIRECTION,
    END,
    FAILED,
    FRAME,
    OUTWARD,
    TIME,
    WITHDRAWN,
    Sample,
    pooled_total,
)
from simrel_kernels.life.likelihood import cell_level
from simrel_kernels.life.row_laws import law_terms, span_terms
from simrel_kernels.vector_math import exp_bounded

# The units, those of them with a positive influence, the sum of those influences, and the sum of all their squares.
Clusters: TypeAlias = tuple[Reals, Reals, Reals, Reals]


@inline
def _added(sums: Clusters, units: Reals, influence: Reals) -> Clusters:
    influence = where(units > 0.0, influence, 0.0)
    above = where(influence > 0.0, units, 0.0)
    return sums[0] + units, sums[1] + above, sums[2] + above * influence, sums[3] + units * influence * influence


@leaf
def jump(sample: Sample, law: int, room: Rows) -> Reals:
    """In standard errors, as far as it shows. The room is at the estimate, and holds the direction solved outward."""
    points, spans, terms, bounds, steps, pooled = sample
    last, zero = room.shape[1] - 1, reals(0.0)
    unit, by_k, sums, by_the_clock = room[FRAME, last], room[OUTWARD, last], (zero, zero, zero, zero), zero
    for cell in range(0 if len(steps) else len(bounds)):
        origin, level = cell_level(room, FRAME, terms, cell), cell_level(room, OUTWARD, terms, cell)
        entry, last_failure = zero, reals(np.nan)
        for row in range(bounds[cell, 0], bounds[cell, 1]):
            is_entry = points[row, WITHDRAWN] < 0.0
            if any_lane(is_entry):
                v = (points[row, TIME] - origin) * unit
                entry = where(is_entry, law_terms(v, law)[3] * (by_k * v - level), entry)
        for row in range(bounds[cell, 0], bounds[cell, 1]):
            v, left = (points[row, TIME] - origin) * unit, maximum(points[row, WITHDRAWN], 0.0)
            _, score, _, hazard = law_terms(v, law)
            sums = _added(sums, points[row, FAILED], score * (by_k * v - level) + by_k + entry)
            sums = _added(sums, left, entry - hazard * (by_k * v - level))
            last_failure = where(points[row, FAILED] > 0.0, v, last_failure)
            by_the_clock += where(v == last_failure, 0.0, left)
        for row in range(bounds[cell, 2], bounds[cell, 3]):
            count, opened = spans[row, FAILED], spans[row, TIME] > -np.inf
            end = (spans[row, END] - origin) * unit
            start = where(opened, (spans[row, TIME] - origin) * unit, end)
            _, entering, leaving, _, _ = span_terms(start, end, opened, count > 0.0, law)
            sums = _added(sums, count, leaving * (by_k * end - level) - entering * (by_k * start - level) + entry)
            by_the_clock += count
    units, above = pooled_total(sums[0], pooled), pooled_total(sums[1], pooled)
    total = pooled_total(sums[2], pooled)
    gap = total / above + total / (units - above)  # the influences sum to 0
    scatter = maximum(pooled_total(sums[3], pooled) - total * gap, 0.0)
    shown = gap * exp_bounded(maximum(-2.0 * np.pi**2 * scatter / (gap * gap), -700.0))
    return where(
        (pooled_total(by_the_clock, pooled) > 0.0) & (gap > 0.0) & (gap < np.inf),
        shown / sqrt(dot(room, DIRECTION, OUTWARD)),
        0.0,
    )
