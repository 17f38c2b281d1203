"""Charts of a degradation fit: the paths against it, and the life distribution that it implies."""

from dataclasses import replace

import numpy as np

from simrel.degradation.fitting.intervals import Intervals
from simrel.degradation.paths.form import Form, Schedule
from simrel.degradation.paths.observed import PathFit
from simrel.degradation.readings import Readings, UnitPath
from simrel.engine.study import stream_key
from simrel.views import Chart, Mark, Series

_POINTS, _MOST_PATHS, _MOST_STRESSES, _BAND_PATHS = 60, 200, 6, 4096


def _crossing(path: UnitPath, form: Form) -> float | None:
    """When the readings first reached the threshold, by interpolation."""
    level, values = form.failure.threshold, form.sign * path.values
    past = np.flatnonzero(values >= level)
    if not len(past):
        return None
    around = slice(max(past[0] - 1, 0), past[0] + 1)
    return float(np.interp(level, values[around], path.times[around]))


def charts(readings: Readings, intervals: Intervals) -> list[Chart]:
    lives = [] if intervals.fit.population.form.threshold is None else _life_charts(readings, intervals)
    return [_paths_chart(readings, intervals.fit), *lives]


def _paths_chart(readings: Readings, fit: PathFit) -> Chart:
    """With many stresses, only the lowest and the highest have their fit drawn."""
    form, paths = fit.population.form, readings.paths
    stresses = sorted({path.stress or 0.0 for path in paths}) if form.acceleration else []
    labels: dict[float | None, str] = {
        stress: f"{readings.table.roles['stress'].name} {stress:g}"
        for stress in (stresses if len(stresses) <= _MOST_STRESSES else (stresses[0], stresses[-1]))
    }
    values = np.concatenate([path.values for path in paths])
    lowest, highest = values.min() - 0.3 * np.ptp(values), values.max() + 0.3 * np.ptp(values)
    series = []
    for stress, label in (labels or {None: "fit"}).items():
        times = np.linspace(0, max(path.times[-1] for path in paths if stress in (None, path.stress)), _POINTS)
        schedule = Schedule.of([times], None if stress is None else [stress])
        drawn = fit.population.simulate(schedule, _BAND_PATHS, stream_key("band")).readings
        # A path that runs away, as a crack does, must not set the chart's scale.
        drawn = np.clip(np.where(np.isnan(drawn), form.sign * np.inf, drawn), lowest, highest)
        low, high = np.quantile(drawn, [0.05, 0.95], axis=1)
        typical = fit.population.typical_path(times, stress)
        shown = (typical >= lowest) & (typical <= highest)
        series.append(Series(label, *(line[shown].tolist() for line in (times, typical, low, high))))
    for path in paths[:: -(-len(paths) // _MOST_PATHS)]:
        series.append(
            Series(labels.get(path.stress, "units"), path.times.tolist(), path.values.tolist(), style="faint")
        )
    marks = [] if form.threshold is None else [Mark("threshold", y=form.threshold)]
    title = "Paths and fit, with the band that should hold 90% of readings"
    return Chart(title, readings.time_name, readings.value_name, series, marks)


def _life_charts(readings: Readings, intervals: Intervals) -> list[Chart]:
    """Empty where next to no unit would ever fail."""
    population = intervals.fit.population
    lives = population.quantile([0.001, 0.01, 0.1, 0.5, 0.9, 0.97])
    if not len(lives := lives[np.isfinite(lives) & (lives > 0)]):
        return []
    times = np.linspace(0, 1.25 * min(lives[-1], 20 * np.median(lives)), _POINTS)
    curve = Series("fit", times.tolist(), population.cdf(times).tolist())
    if intervals.has_limits:
        low, high = intervals.band(times)
        curve = replace(
            curve,
            label=f"fit, with {100 * intervals.confidence.two_sided:g}% limits",
            low=low.tolist(),
            high=high.tolist(),
        )
    stress = population.form.acceleration
    seen = _observed([p for p in readings.paths if stress is None or p.stress == stress.use_stress], population.form)
    title = "Life distribution" + (f" at a stress of {stress.use_stress:g}" if stress else "")
    return [Chart(title, readings.time_name, "share failed", [curve, seen] if seen.x else [curve])]


def _observed(paths: list[UnitPath], form: Form) -> Series:
    """The middle of each Kaplan-Meier step, for the units that crossed on test."""
    ends = sorted((path.times[-1], True) if (at := _crossing(path, form)) is None else (at, False) for path in paths)
    times, shares, alive = [], [], 1.0
    for rank, (time, censored) in enumerate(ends):
        if not censored:
            step = alive / (len(ends) - rank)
            times.append(time)
            shares.append(1 - alive + step / 2)
            alive -= step
    return Series("crossings on test", times, shares, style="points")
