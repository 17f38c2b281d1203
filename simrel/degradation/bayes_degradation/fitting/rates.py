"""Each unit's rate: read from a column, or fitted to its path."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from simrel.degradation.readings import Readings, table_paths
from simrel.errors import InputError, option
from simrel.models.arrays import Floats
from simrel.reading import DataTable, read_table
from simrel.sections.fit_request import FitRequest

_NOISY = 0.1  # the share of the rates' variance that may come from the readings before it is mentioned


class RateErrors(NamedTuple):
    """The standard error of each rate at a known start; what one of ln(start) takes off each rate; and that error."""

    own: Floats
    by_start: Floats
    start: float


@dataclass(frozen=True)
class Rates:
    """`readings` is None where the file held the rates themselves, and `errors` where the rates are exact."""

    names: Sequence[str]
    values: Floats
    start: float
    notes: Sequence[str]
    readings: Readings | None = None
    errors: RateErrors | None = None

    @property
    def noise_note(self) -> str | None:
        """Where the readings' scatter is a noticeable part of the rates'."""
        if self.errors is None or len(self.values) < 2:
            return None
        error, spread = math.sqrt(np.mean(self.errors.own**2)), self.values.std(ddof=1)
        if error**2 <= _NOISY * spread**2:
            return None
        return (
            f"The readings scatter enough to put an error of about {error:.2g} on each rate, against a spread of "
            f"{spread:.2g} between units."
        )


def read_rates(data: Any, request: FitRequest) -> Rates:
    table = read_table(data, request.reading)
    has_paths = request.reading.time or request.reading.value or table.find("time")
    table.roles.clear()
    if not has_paths and table.find("rate", "rates", "theta"):
        return _listed(table, request.start)
    readings = table_paths(table)
    for role in ("group", "stress"):
        if len({getattr(path, role) for path in readings.paths}) > 1:
            raise InputError(
                f"{table.source} holds more than one {role}, and this model takes one population. Fit each apart, "
                f"or pool them with {option(role)} none."
            )
    return _fitted(readings, request.start)


def _listed(table: DataTable, start: float | None) -> Rates:
    column, unit = table.roles["rate"], table.find("unit")
    if start is None:
        raise InputError(
            f"{table.source} holds rates, not paths, so give the reading of a new unit with {option('start')}."
        )
    values = column.numbers()
    column.check(values > 0, "but a rate must be above 0.")
    names = [str(number + 1) for number in range(len(values))] if unit is None else unit.labels().tolist()
    return Rates(names, values, start, table.summary())


def _fitted(readings: Readings, start: float | None) -> Rates:
    """Least squares on the log readings, with a slope for each unit and one intercept."""
    paths = readings.paths
    for path in paths:
        for valid, problem in ((path.values > 0, "a reading of 0 or less"), (path.times >= 0, "a negative time")):
            if not valid.all():
                raise readings.error(path, f"has {problem}, which an exponential path cannot.", int(np.argmin(valid)))
    unit = np.repeat(np.arange(len(paths)), [len(path.times) for path in paths])
    times, logs = np.concatenate([p.times for p in paths]), np.log(np.concatenate([p.values for p in paths]))
    squares = np.bincount(unit, times * times)

    def slopes(values: Floats) -> Floats:
        return np.bincount(unit, times * values) / squares

    notes = readings.summary()
    estimated, pull = start is None, slopes(np.ones(len(times)))
    unexplained = 1 - pull[unit] * times
    if start is None:
        start = float(np.exp(logs[0] + unexplained @ (logs - logs[0]) / (unexplained @ unexplained)))
        notes.append(
            f"The paths' common start is estimated as {start:.5g}. If it is known, set it with {option('start')}."
        )
    elif start <= 0:
        raise InputError(f"{option('start')} must be above 0 for an exponential path, not {start:g}.")
    growth = logs - math.log(start)
    growth[np.abs(growth) < 1e-14] = 0.0
    rates = slopes(growth)
    for path, rate in zip(paths, rates, strict=True):
        if not rate > 0:
            raise readings.error(
                path,
                f"does not rise from the start of {start:.5g}: its rate is {rate:.3g}, and this model needs every "
                f"rate above 0. Check the unit and {option('start')}, or use {option('model', 'general-path')}.",
            )
    residuals = growth - rates[unit] * times
    deviation = math.sqrt(residuals @ residuals / max(len(times) - len(paths) - estimated, 1))
    start_error = deviation / math.sqrt(unexplained @ unexplained) if estimated else 0.0
    errors = RateErrors(deviation / np.sqrt(squares), start_error * pull, start_error)
    is_exact = errors.own.max() <= 1e-10 * rates.mean()
    return Rates([path.name for path in paths], rates, start, notes, readings, None if is_exact else errors)
