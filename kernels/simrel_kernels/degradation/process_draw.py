"""Whole tests of units that follow a Wiener, gamma or inverse Gaussian process."""

from simrel_kernels.degradation import layout
from simrel_kernels.degradation.increments import fill_monotone_path
from simrel_kernels.degradation.layout import Failure, ReadingLayout, acceleration, end_readings, unit_channel
from simrel_kernels.degradation.passage import monotone_passage, wiener_passage
from simrel_kernels.degradation.wiener import add_measurement_error, fill_wiener_path
from simrel_kernels.jit import kernel
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import Floats, any_lane, as_lanes, reals
from simrel_kernels.samplers import normal_pair
from simrel_kernels.streams import open_stream


@kernel
def draw_processes(
    key: int,
    first: int,
    process: int,
    parameters: Floats,
    design: ReadingLayout,
    failure: Failure,
    detail: int,
    readings: Floats,
    lives: Floats,
) -> None:
    """Fill `readings`, and `lives`, shaped (units, replicates). One group of `parameters` may serve every group."""
    sets, all_readings, all_lives = as_lanes(parameters), as_lanes(readings), as_lanes(lives)
    exact = detail == layout.EXACT_LIVES
    for group in range(len(all_readings)):
        stream, values = open_stream(key, first + group * LANES), sets[:, group % sets.shape[1]]
        varied = any_lane((values[layout.START_SD] > 0.0) | (values[layout.DRIFT_SD] > 0.0))
        for unit in range(len(design.stress)):
            rows = slice(design.bounds[unit], design.bounds[unit + 1])
            times, path = design.times[rows], all_readings[group][rows]
            start, drift = values[layout.START], values[layout.DRIFT]
            if varied:
                a, b = normal_pair(unit_channel(stream, unit, layout.COEFFICIENTS), 0)
                start, drift = start + a * values[layout.START_SD], drift + b * values[layout.DRIFT_SD]
            speed = acceleration(design, unit, values[layout.SLOPE])
            drift, diffusion = drift * speed, values[layout.DIFFUSION] * speed
            if process == layout.WIENER:
                fill_wiener_path(unit_channel(stream, unit, layout.PATH), times, start, drift, diffusion, path)
            else:
                steps = unit_channel(stream, unit, layout.PATH)
                fill_monotone_path(steps, process, times, start, drift, diffusion, path)
            if failure.hard or detail != layout.NO_LIVES:
                level = reals(failure.threshold)
                if failure.threshold_sd > 0.0:
                    level += failure.threshold_sd * normal_pair(unit_channel(stream, unit, layout.LEVEL), 0)[0]
                own = start, drift, diffusion, level
                if process == layout.WIENER:
                    life = wiener_passage(stream, unit, times, path, own, exact)
                else:
                    life = monotone_passage(stream, unit, process, times, path, own, exact)
                all_lives[unit, group] = life
                if failure.hard:
                    end_readings(times, life, path)
            add_measurement_error(unit_channel(stream, unit, layout.ERROR), values[layout.ERROR_VARIANCE], path)
