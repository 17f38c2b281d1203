"""How a degradation test is laid out for the kernels.

Kernels see only paths that rise. The readings of one group of lanes are contiguous, unit after unit, so an array of
readings is shaped (groups, readings * LANES). Parameters are shaped (rows, replicates).
"""

from typing import NamedTuple

import numpy as np

from simrel_kernels.degradation.called_math import exp
from simrel_kernels.jit import inline, routine
from simrel_kernels.lanes import Floats, Integers, Reals, Rows, reals, where
from simrel_kernels.streams import Stream, channel

WIENER, GAMMA, INVERSE_GAUSSIAN = range(3)
# The rows of a process's parameters.
START, START_SD, DRIFT, DRIFT_SD, DIFFUSION, ERROR_VARIANCE, SLOPE, PROCESS_ROWS = range(8)
# The channels of one unit.
COEFFICIENTS, PATH, ERROR, LEVEL, CROSSING, BEYOND, BRIDGE, _CHANNELS = range(8)
# How much a generator finds out about each unit's failure.
NO_LIVES, LIVES_TO_INSPECTION, EXACT_LIVES = range(3)


class ReadingLayout(NamedTuple):
    """Unit u is read at `times[bounds[u]:bounds[u + 1]]`. Its stress terms are 0 at the use stress."""

    times: Floats
    bounds: Integers
    stress: Floats
    offset: Floats


class Failure(NamedTuple):
    """A unit fails at a normal level. After a hard failure it gives no more readings."""

    threshold: float
    threshold_sd: float
    hard: bool


@inline
def unit_channel(stream: Stream, unit: int, part: int) -> Stream:
    return channel(stream, unit * _CHANNELS + part)


@routine
def acceleration(design: ReadingLayout, unit: int, slope: Reals) -> Reals:
    """How many times faster than at the use stress a unit's clock runs."""
    if design.stress[unit] == 0.0:
        return reals(1.0)
    return exp(-slope * design.stress[unit] - design.offset[unit])


@routine
def end_readings(times: Floats, life: Reals, readings: Rows) -> None:
    """Blank the readings from a hard failure on. One taken at time 0 stays."""
    for row in range(1 if times[0] == 0.0 else 0, len(times)):
        readings[row] = where(life <= times[row], np.nan, readings[row])
