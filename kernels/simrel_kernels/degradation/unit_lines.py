"""The generalised least-squares lines of all the units of a test.

The filter's gains depend on the times and the variances, and not on the readings. In a `regular` test every unit is
read at the same times, to the end, so that a run of units at one stress shares them and needs no divisions.
"""

from simrel_kernels.degradation.layout import ReadingLayout
from simrel_kernels.degradation.wiener import Line, fit_line
from simrel_kernels.jit import inline, routine
from simrel_kernels.lanes import Floats, Reals, Rows, maximum, reals, where

_LINE_ROWS = len(Line._fields)


@inline
def room_for_lines(design: ReadingLayout) -> int:
    """Rows for each unit's line, and then for the gains."""
    return _LINE_ROWS * len(design.stress) + 2 * design.bounds[1]


@inline
def line_of(lines: Rows, unit: int) -> Line:
    own = lines[_LINE_ROWS * unit :]
    return Line(own[0], own[1], own[2], own[3], own[4], own[5], own[6], own[7])


@routine
def _fill_gains(times: Floats, diffusion: Reals, error_variance: Reals, gains: Rows) -> None:
    """The weight and the run of each step of `fit_line`."""
    clock, variance = reals(times[-1]), error_variance
    for row in range(len(times) - 2, -1, -1):
        weight = 1.0 / (variance + diffusion * (times[row + 1] - times[row]) + error_variance)
        run, doubt = times[row] - clock, error_variance * weight
        gains[2 * row], gains[2 * row + 1] = weight, run
        clock, variance = times[row] - doubt * run, error_variance * (1.0 - doubt)


@routine
def _line_like(other: Line, gains: Rows, error_variance: Reals, readings: Rows) -> Line:
    level, yy, ty = readings[-1], reals(0.0), reals(0.0)
    for row in range(len(readings) - 2, -1, -1):
        weight, rise = gains[2 * row], readings[row] - level
        yy, ty = yy + weight * rise * rise, ty + weight * gains[2 * row + 1] * rise
        level = readings[row] - error_variance * weight * rise
    _, _, increments, log_determinant, _, information, start_variance, lever = other
    drift = ty / information
    residual = where(increments > 1.0, maximum(yy - ty * drift, 0.0), 0.0)
    return Line(level - drift * lever, drift, increments, log_determinant, residual, information, start_variance, lever)


@routine
def fit_lines(
    design: ReadingLayout,
    regular: bool,
    readings: Rows,
    speeds: Rows,
    diffusion: Reals,
    error_variance: Reals,
    lines: Rows,
) -> None:
    """Fill `lines`, which `line_of` reads. A unit's diffusion is `diffusion` times its speed."""
    gains = lines[_LINE_ROWS * len(speeds) :]
    for unit in range(len(speeds)):
        own = slice(design.bounds[unit], design.bounds[unit + 1])
        if regular and unit > 0 and design.stress[unit] == design.stress[unit - 1]:
            line = _line_like(line_of(lines, unit - 1), gains, error_variance, readings[own])
        else:
            line = fit_line(design.times[own], readings[own], diffusion * speeds[unit], error_variance)
            if regular:
                _fill_gains(design.times[own], diffusion * speeds[unit], error_variance, gains)
        for row in range(_LINE_ROWS):
            lines[_LINE_ROWS * unit + row] = line[row]
