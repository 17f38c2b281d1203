"""Stage one: each unit's least-squares slope, and the time exponent that straightens the paths best."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import minimize_scalar

from simrel.degradation.random_rate.model import Transform, transformed
from simrel.degradation.readings import Readings
from simrel.errors import InputError, option
from simrel.models.arrays import Floats

_EXPONENTS = np.geomspace(0.05, 5.0, 41)


@dataclass(frozen=True)
class Drops:
    """-transform(reading / initial value) for every reading after time 0. `owner` numbers each one's unit."""

    owner: NDArray[np.intp]
    times: Floats
    drops: Floats
    own_start: bool

    @classmethod
    def of(cls, readings: Readings, transform: Transform, start: float | None = None) -> Self:
        """The initial value is `start`; else the unit's reading at time 0; else 1."""
        if start == 0:
            raise InputError(f"{option('start')} cannot be 0: the random-rate model divides each reading by it.")
        times, drops = [], []
        for path in readings.paths:
            if path.times[0] < 0 or path.times[-1] == 0:
                raise readings.error(
                    path, "needs a reading after time 0, and none before it. Measure time from the start."
                )
            initial = start or (path.values[0] if path.times[0] == 0 else 1.0)
            if initial == 0:
                raise readings.error(
                    path, "starts at 0, but the random-rate model is for readings that fall from their initial value. "
                    f"For a change from 0, use {option('model', 'general-path')}."
                )  # fmt: skip
            relative = path.values / initial
            if transform != "linear" and relative.min() <= 0:
                raise readings.error(
                    path, f"has a reading at or beyond 0, which has no {transform} transform. Correct it, or use the "
                    "linear transform.", int(np.argmax(relative <= 0))
                )  # fmt: skip
            times.append(path.times[path.times > 0])
            drops.append(-transformed(transform, relative[path.times > 0]))
        owner = np.repeat(np.arange(len(times)), [len(each) for each in times])
        own_start = start is None and any(path.times[0] == 0 for path in readings.paths)
        return cls(owner, np.concatenate(times), np.concatenate(drops), own_start)

    @property
    def freedom(self) -> int:
        return len(self.owner) - int(self.owner[-1]) - 1

    @cached_property
    def _firsts(self) -> NDArray[np.intp]:
        """Where each unit's readings begin."""
        return np.flatnonzero(np.diff(self.owner, prepend=-1))

    def _by_unit(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self._firsts)

    @cached_property
    def _log_times(self) -> Floats:
        return np.log(self.times)

    def _powers(self, exponent: ArrayLike) -> Floats:
        return np.exp(np.asarray(exponent) * self._log_times)

    def information(self, exponent: ArrayLike) -> Floats:
        """Each unit's sum of t**(2 exponent). The exponent is one number, or one for each reading."""
        return self._by_unit(self._powers(exponent) ** 2)

    def slopes(self, exponent: ArrayLike) -> Floats:
        return self._slopes_on(self._powers(exponent))

    def _slopes_on(self, powers: Floats) -> Floats:
        return self._by_unit(self.drops * powers) / self._by_unit(powers * powers)

    def squared_error(self, exponent: float) -> float:
        powers = self._powers(exponent)
        return float(np.sum((self.drops - self._slopes_on(powers)[self.owner] * powers) ** 2))

    def best_exponent(self) -> tuple[float, float]:
        """The least-squares exponent that all units share, and its standard error."""
        if self.freedom < 2:
            raise InputError(f"Too few readings to estimate the time exponent. Give it with {option('time_exponent')}.")
        best = int(np.argmin([self.squared_error(exponent) for exponent in _EXPONENTS]))
        if best in (0, len(_EXPONENTS) - 1):
            raise InputError(
                "The paths do not fall like a power of time between 0.05 and 5. Readings must be relative to their "
                f"initial value: include time 0, or give {option('start')}. Otherwise fix the power with "
                f"{option('time_exponent')}."
            )
        bounds = _EXPONENTS[best - 1], _EXPONENTS[best + 1]
        exponent = float(minimize_scalar(self.squared_error, bounds=bounds, options={"xatol": 1e-10}).x)
        weights, logs = self._powers(2 * exponent), self._log_times
        centred = logs - (self._by_unit(weights * logs) / self.information(exponent))[self.owner]
        curvature = self.slopes(exponent) ** 2 @ self._by_unit(weights * centred**2)
        return exponent, math.sqrt(self.squared_error(exponent) / (self.freedom - 1) / curvature)
