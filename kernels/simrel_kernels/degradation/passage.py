"""When a process first reached a level, given its true levels at the inspections. Nothing is read off the grid.

Unless `exact` is set, a life is rounded up to the next inspection, and is infinite beyond the last.
"""

import numpy as np

from simrel_kernels.degradation.called_math import exp, log
from simrel_kernels.degradation.increments import increment, inverse_gaussian, share_of_first_half
from simrel_kernels.degradation.layout import BEYOND, BRIDGE, CROSSING, unit_channel
from simrel_kernels.jit import routine
from simrel_kernels.lanes import Floats, Reals, Rows, any_lane, maximum, reals, where
from simrel_kernels.streams import Stream, uniform_pair

_NEVER = -37.0  # the log of the least uniform draw
_HALVINGS, _MOST_DOUBLINGS = 36, 200

Unit = tuple[Reals, Reals, Reals, Reals]  # its start, drift, diffusion and failure level


@routine
def wiener_passage(stream: Stream, unit: int, times: Floats, levels: Rows, own: Unit, exact: bool) -> Reals:
    """A Brownian bridge between two readings may cross and come back. Its crossing time has a closed law."""
    start, drift, diffusion, threshold = own
    gap, before = threshold - start, 0.0
    running = gap > 0.0
    opened = closed = gap_before = gap_after = reals(0.0)
    for row in range(len(times)):
        later = threshold - levels[row]
        log_chance = -2.0 * gap * later / (diffusion * (times[row] - before))
        if any_lane(running & (log_chance > _NEVER)):
            u = uniform_pair(unit_channel(stream, unit, CROSSING), row)[0]
            crossed = running & (log(u) < log_chance)
            opened, closed = where(crossed, before, opened), where(crossed, times[row], closed)
            gap_before, gap_after = where(crossed, gap, gap_before), where(crossed, abs(later), gap_after)
            running &= ~crossed
        gap, before = later, times[row]
    if not exact:
        return where(running, np.inf, closed)
    step = closed - opened
    odds = inverse_gaussian(
        unit_channel(stream, unit, BRIDGE), 0, gap_after / gap_before, gap_before * gap_before / (diffusion * step)
    )
    inside = where(closed > 0.0, opened + step / (1.0 + 1.0 / odds), 0.0)
    # A unit that drifts away may never fail. If it does, its time is that of the opposite drift.
    beyond = unit_channel(stream, unit, BEYOND)
    remaining = inverse_gaussian(beyond, 0, abs(drift) / gap, gap * gap / diffusion)
    arrives = uniform_pair(beyond, 1)[0] < exp(2.0 * drift * gap / diffusion)
    return where(running, where(arrives, before + remaining, np.inf), inside)


@routine
def monotone_passage(
    stream: Stream, unit: int, process: int, times: Floats, levels: Rows, own: Unit, exact: bool
) -> Reals:
    """The step that holds the crossing is halved, by the process's own bridge, to 1e-11 of its length."""
    start, drift, diffusion, threshold = own
    opened = closed = reals(0.0)
    low = high = start
    for row in range(len(times)):
        running = high < threshold
        opened, low = where(running, closed, opened), where(running, high, low)
        closed, high = where(running, times[row], closed), where(running, levels[row], high)
    if not exact:
        return where(high < threshold, np.inf, closed)
    step = maximum((threshold - high) / drift, diffusion / (drift * drift))
    for index in range(_MOST_DOUBLINGS):
        running = high < threshold
        if not any_lane(running):
            break
        rise = increment(unit_channel(stream, unit, BEYOND), index, process, step, drift, diffusion)
        opened, low = where(running, closed, opened), where(running, high, low)
        closed, high = where(running, closed + step, closed), where(running, high + rise, high)
        step *= 2.0
    half, bridge = closed - opened, unit_channel(stream, unit, BRIDGE)
    for index in range(_HALVINGS):
        half *= 0.5
        middle = low + (high - low) * share_of_first_half(bridge, index, process, half, high - low, drift, diffusion)
        later = middle < threshold
        opened, low, high = where(later, opened + half, opened), where(later, middle, low), where(later, high, middle)
    return opened + half
