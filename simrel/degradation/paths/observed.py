"""Fitting one set of real paths, with a plain message for whatever a model cannot take."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from simrel.degradation.paths.estimators import MODELS, Estimator, ModelName
from simrel.degradation.paths.form import MOST_READINGS, PATHS, Form, PathName, Schedule
from simrel.degradation.paths.general import COEFFICIENTS
from simrel.degradation.paths.population import Population, Tests
from simrel.errors import InputError, suggestion
from simrel.models.arrays import Floats
from simrel.models.relations import Acceleration


@dataclass(frozen=True)
class Paths:
    """For each unit: its name, its times and its readings in any order, and its stress. A NaN reading is missing."""

    units: Sequence[str]
    times: Sequence[ArrayLike]
    readings: Sequence[ArrayLike]
    stresses: ArrayLike | None = None


@dataclass(frozen=True)
class PathFit:
    """`unit_coefficients` has one value for each unit, at its own stress, with rates positive towards the threshold.

    `log_likelihood` is that of the increments, so it compares the processes. A two-stage fit has none.
    """

    estimator: Estimator
    schedule: Schedule
    population: Population
    unit_coefficients: dict[str, Floats]
    log_likelihood: float | None

    @property
    def estimated(self) -> list[str]:
        """The names of the population's parameters that the data decided."""
        fixed = {
            "error_variance": self.estimator.error_variance is not None,
            "drift_sd": not self.estimator.random_drift,
        }
        return [name for name in self.population.parameters if not fixed.get(name)]

    def bootstrap(self, resamples: int, key: int) -> Population:
        """A batch of fits to tests simulated from this one, on the same schedule. `key` is below 2**63."""
        return self.estimator.resample(self.population, self.schedule, resamples, key)


def fit_paths(
    paths: Paths,
    model: ModelName,
    *,
    threshold: float | None = None,
    path: PathName = "linear",
    time_exponent: float = 1.0,
    error_variance: float | None = None,
    random_drift: bool = True,
    acceleration: Acceleration | None = None,
) -> PathFit:
    """Fit a degradation model to paths that rise or fall, each on its own schedule.

    Args:
        paths: The readings.
        model: One of MODELS.
        threshold: The level at which a unit fails. Only the life distribution needs it.
        path: The curve of a "general-path" model.
        time_exponent: The model runs on time raised to this known power.
        error_variance: A gauge's value for "wiener-error" or "general-path". Without one it is estimated.
        random_drift: Whether a Wiener drift varies from unit to unit. It cannot where there are too few units.
        acceleration: The relation and use stress, for paths that have stresses.
    """
    for what, name, known in (("model", model, MODELS), ("path", path, PATHS)):
        if name not in known:
            raise InputError(f"The {what} {name!r} is unknown. {suggestion(name, known)}")
    if not 0 < time_exponent < np.inf or not 0 <= (error_variance or 0) < np.inf:
        raise InputError("The time exponent must be above 0, and the error variance cannot be below 0.")
    schedule, readings = _tidy(paths, acceleration)
    falling = bool((readings[schedule.bounds[1:] - 1] - readings[schedule.bounds[:-1]]).sum() < 0)
    form = Form("wiener", path, falling, time_exponent, threshold=threshold, acceleration=acceleration)
    estimator = Estimator.named(model, form, error_variance=error_variance, random_drift=random_drift)
    if schedule.units < estimator.fewest_units or schedule.counts.max() < estimator.fewest_readings:
        estimator = replace(estimator, random_drift=False)
    _check_threshold(paths.units, schedule, readings, form)
    _check_model(paths.units, schedule, readings, estimator, model)

    population, units, likelihood = estimator.fit(schedule, Tests.of(readings, form.sign))
    coefficients = {name: values[:, 0] for name, values in units.items()}
    if not population.exists[0]:
        raise InputError(_why_no_fit(paths.units, coefficients, estimator, model))
    log_likelihood = None if likelihood is None else float(likelihood[0])
    return PathFit(estimator, schedule, population.select(0), coefficients, log_likelihood)


def _tidy(paths: Paths, acceleration: Acceleration | None) -> tuple[Schedule, Floats]:
    times, readings = (np.concatenate([[], *each]).astype(np.float64) for each in (paths.times, paths.readings))
    lengths = [np.size(own) for own in paths.times]
    if lengths != [np.size(own) for own in paths.readings] or len(lengths) != len(paths.units):
        raise InputError("Each unit needs a name, and as many readings as times.")
    owners, seen = np.repeat(np.arange(len(lengths)), lengths), np.flatnonzero(~np.isnan(readings))
    order = seen[np.lexsort((times[seen], owners[seen]))]
    owners, times, readings = owners[order], times[order], readings[order]
    counts = np.bincount(owners, minlength=len(lengths))
    if len(short := np.flatnonzero(counts < 2)):
        count = "one reading" if counts[short[0]] else "no readings"
        raise InputError(
            f"Unit {paths.units[short[0]]} has {count}, and a path needs at least two. Add readings or remove the unit."
        )
    if len(wrong := owners[~(np.isfinite(times) & np.isfinite(readings) & (times >= 0))]):
        raise InputError(f"Unit {paths.units[wrong[0]]} needs finite readings, at finite times from 0 on.")
    if len(repeated := np.flatnonzero((np.diff(times) == 0) & (np.diff(owners) == 0))):
        unit, time = paths.units[owners[repeated[0]]], times[repeated[0]]
        raise InputError(f"Unit {unit} has two readings at time {time:g}. Keep one, or their mean.")
    if not 0 < len(times) <= MOST_READINGS:
        raise InputError(f"A fit takes from 2 to {MOST_READINGS:,} readings, not {len(times):,}.")
    stresses = None if paths.stresses is None else np.asarray(paths.stresses, np.float64)
    schedule = Schedule(times, np.concatenate([[0], counts.cumsum()]), stresses)
    levels = 0 if schedule.stresses is None else len(np.unique(schedule.stresses))
    if (levels > 1) != (acceleration is not None):
        raise InputError("A stress relation needs units at two or more stresses, and such units need a relation.")
    return schedule, readings


def _check_threshold(units: Sequence[str], schedule: Schedule, readings: Floats, form: Form) -> None:
    if form.threshold is None:
        return
    if not np.isfinite(form.threshold):
        raise InputError(f"The threshold must be a finite number, not {form.threshold}.")
    starts = readings[schedule.bounds[:-1]]
    past = np.flatnonzero(form.sign * starts >= form.sign * form.threshold)
    if 2 * len(past) > len(starts):
        way, side = ("fall", "below") if form.falling else ("rise", "above")
        raise InputError(
            f"The threshold {form.threshold:g} is on the wrong side of the start: the paths {way}, and unit "
            f"{units[past[0]]} already reads {starts[past[0]]:g} when first read, at time "
            f"{schedule.times[schedule.bounds[past[0]]]:g}. Give a threshold {side} the first readings."
        )


def _check_model(units: Sequence[str], schedule: Schedule, readings: Floats, estimator: Estimator, model: str) -> None:
    form = estimator.form
    steps, starts = form.sign * np.diff(readings), readings[schedule.bounds[:-1]]
    steps[schedule.bounds[1:-1] - 1] = np.inf  # from one unit to the next
    if form.process in ("gamma", "inverse-gaussian") and len(wrong := np.flatnonzero(steps <= 0)):
        row = wrong[0]
        unit, (before, after) = units[np.searchsorted(schedule.bounds, row, "right") - 1], readings[row : row + 2]
        move = f"{'rises' if form.falling else 'falls'} from {before:g} to" if before != after else "stays at"
        raise InputError(
            f"Unit {unit} {move} {after:g} at time {schedule.times[row + 1]:g}, but the {model} process "
            f"{'falls' if form.falling else 'rises'} at every step. Fit wiener-error, which allows for noise."
        )
    for unit, count, start in zip(units, schedule.counts, starts, strict=True) if model == "general-path" else ():
        if count < (size := len(COEFFICIENTS[form.path])):
            raise InputError(
                f"Unit {unit} has {count} readings, too few for the {size} coefficients of the {form.path} path."
            )
        if form.path == "paris" and (form.falling or start <= 0):
            raise InputError(f"The paris path rises from a positive start, which unit {unit} does not.")
        if form.path == "exponential" and start == 0:
            raise InputError(f"The exponential path cannot start at 0, as unit {unit} does. Try the power path.")
    if schedule.units < estimator.fewest_units:
        raise InputError(f"The {model} model needs at least {estimator.fewest_units} units, not {schedule.units}.")
    if schedule.counts.max() < estimator.fewest_readings:
        raise InputError(f"The {model} model needs some unit with at least {estimator.fewest_readings} readings.")


def _why_no_fit(units: Sequence[str], coefficients: dict[str, Floats], estimator: Estimator, model: str) -> str:
    form = estimator.form
    if form.process == "general-path" and np.isnan(coefficients["start"]).any():
        unit = units[int(np.argmax(np.isnan(coefficients["start"])))]
        return (
            f"No {'falling' if form.falling else 'rising'} {form.path} path fits unit {unit}: its readings run the "
            "other way, or do not bend as that path does. Try another path, or the wiener-error model."
        )
    stress = ", or the units at some stress do not degrade" if form.acceleration else ""
    return f"The {model} model has no estimate: the paths have no trend, or no scatter about their lines{stress}."
