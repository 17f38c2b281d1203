"""The names of the parts of a batch."""

from typing import TypeAlias

from simrel_kernels.jit import inline, routine
from simrel_kernels.lanes import Floats, Integers, Reals, Rows, lane_sum, reals, rows

Sample: TypeAlias = tuple[Rows, Rows, Rows, Integers, Floats, bool]  # points, spans, terms, bounds, steps, pooled
Batch: TypeAlias = tuple[Floats, Floats, Floats, Integers, Floats, bool]  # the same, for many groups of lanes
Form: TypeAlias = tuple[int, bool]  # the law of e, and whether the scale is free

TIME, FAILED, WITHDRAWN = range(3)
END = WITHDRAWN
FIRST_POINT, POINT_STOP, FIRST_SPAN, SPAN_STOP = range(4)
STEP_START, STEP_TERM, STEP_OFFSET = range(3)

# A solver's room has a column for each parameter, and these rows. The last is the first of the information matrix.
FRAME, AT, STEP, TRIAL, GRADIENT, DIRECTION, UPHILL, OUTWARD, INFORMATION = range(9)


@routine
def room_for(terms: int) -> Rows:
    size = terms + 2
    return rows((INFORMATION + size) * size).reshape((INFORMATION + size, size))


@inline
def pooled_total(value: Reals, pooled: bool) -> Reals:
    return reals(lane_sum(value)) if pooled else value
