"""What is known about a degradation model before its parameters are, and the schedule that it is watched on."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simrel.models.arrays import Floats
from simrel.models.relations import Acceleration
from simrel_kernels.degradation.layout import Failure, ReadingLayout

ProcessName: TypeAlias = Literal["wiener", "gamma", "inverse-gaussian", "general-path"]
PathName: TypeAlias = Literal["linear", "power", "exponential", "paris", "first-order", "parallel", "plateau"]

PATHS: tuple[PathName, ...] = get_args(PathName)
MOST_READINGS = 200_000
PLATEAU_POWER = 0.5


@dataclass(frozen=True)
class Schedule:
    """Unit u is read at `times[bounds[u]:bounds[u + 1]]`, under `stresses[u]`, or else at the use stress."""

    times: Floats
    bounds: NDArray[np.int64]
    stresses: Floats | None = None

    @classmethod
    def of(cls, times: Sequence[ArrayLike], stresses: ArrayLike | None = None) -> Self:
        """From each unit's rising times."""
        each = [np.asarray(own, np.float64) for own in times]
        bounds = np.cumsum([0, *map(len, each)], dtype=np.int64)
        return cls(np.concatenate(each), bounds, None if stresses is None else np.asarray(stresses, np.float64))

    @property
    def units(self) -> int:
        return len(self.bounds) - 1

    @property
    def counts(self) -> NDArray[np.int64]:
        return np.diff(self.bounds)

    def by_unit(self, values: Floats) -> list[Floats]:
        return np.split(values, self.bounds[1:-1])


@dataclass(frozen=True)
class Form:
    """The model runs on the clock `time ** time_exponent`. `plateau_power` is the known power of the plateau path."""

    process: ProcessName
    path: PathName = "linear"
    falling: bool = False
    time_exponent: float = 1.0
    plateau_power: float = PLATEAU_POWER
    threshold: float | None = None
    threshold_sd: float = 0.0
    hard: bool = False
    acceleration: Acceleration | None = None

    @property
    def sign(self) -> float:
        """What a reading is multiplied by to make its path rise."""
        return -1.0 if self.falling else 1.0

    @property
    def failure(self) -> Failure:
        level = np.inf if self.threshold is None else self.sign * self.threshold
        return Failure(float(level), float(self.threshold_sd), self.hard)

    def design(self, schedule: Schedule) -> ReadingLayout:
        x = offset = np.zeros(schedule.units)
        if self.acceleration and schedule.stresses is not None:
            x, offset = self.acceleration.terms(schedule.stresses)
        power = self.time_exponent
        return ReadingLayout(schedule.times**power, schedule.bounds, x * power, offset * power)

    def keys(self) -> dict[str, Any]:
        """Its part of a scenario's `[model]` table."""
        general, stress = self.process == "general-path", self.acceleration
        keys = {
            "process": self.process,
            "path": self.path if general else None,
            "power": self.plateau_power if general and self.path == "plateau" else None,
            "direction": "falling" if self.falling else "rising",
            "time_exponent": None if self.time_exponent == 1 else self.time_exponent,
            "threshold": self.threshold,
            "threshold_sd": self.threshold_sd or None,
            "failure": "hard" if self.hard else None,
            **(stress.keys() if stress else {}),
        }
        return {key: value for key, value in keys.items() if value is not None}
