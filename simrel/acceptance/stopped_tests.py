"""Simulating a group of units that is tested until a set number of them fail."""

from typing import NamedTuple

import numpy as np

from simrel.engine.study import Block
from simrel.models.arrays import Floats
from simrel.models.stopping_times import leaving
from simrel_kernels import stopped_tests as kernels
from simrel_kernels.lane_types import LANES


class StoppedTests(NamedTuple):
    """For each replicate: the cumulative hazard at the stop, and its total, plain and powered, over the units."""

    last: Floats
    total: Floats
    powered_total: Floats


def stopped_tests(block: Block, units: int, failures: int, *, group: int = 0, power: float = 1.0) -> StoppedTests:
    """Groups with different numbers are independent."""
    out = block.lane_array(len(StoppedTests._fields))
    kernels.draw_stopped_tests(block.key, block.first, group, leaving(units, failures), float(power), out)
    return StoppedTests(*out[:, : block.count])


def unit_hazards(block: Block, units: int, failures: int, *, group: int = 0) -> Floats:
    """Each unit's cumulative hazard when it leaves the test of replicate `block.first`. The failures come first."""
    out = np.empty((failures, LANES))
    kernels.draw_failure_hazards(block.key, block.first, group, leaving(units, failures), out)
    return np.pad(out[:, 0], (0, units - failures), mode="edge")
