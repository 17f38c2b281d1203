"""A degradation model with values for its parameters: one set of them, or a batch."""

import abc
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simrel.degradation.paths.form import Form, Schedule
from simrel.errors import InputError
from simrel.models.arrays import Floats
from simrel_kernels.degradation import layout
from simrel_kernels.degradation.layout import ReadingLayout
from simrel_kernels.lane_types import LANES

_DETAIL = {"none": layout.NO_LIVES, "to-inspection": layout.LIVES_TO_INSPECTION, "exact": layout.EXACT_LIVES}


def whole_groups(values: Floats) -> Floats:
    """Rows of one value or of many, with the last repeated to fill whole groups of lanes."""
    columns = values.reshape(len(values), -1)
    filled = np.empty((len(values), -(-columns.shape[1] // LANES) * LANES))
    filled[:, : columns.shape[1]], filled[:, columns.shape[1] :] = columns, columns[:, -1:]
    return filled


@dataclass(frozen=True)
class Tests:
    """The data of `count` tests. `packed` holds rising readings as the kernels lay them out.

    In `complete` tests no path can have ended early. `lives` is shaped (units, count), or is None if not asked for.
    """

    __test__ = False  # pytest would take the name for a suite

    packed: Floats
    count: int
    sign: float
    complete: bool
    lives: Floats | None = None

    @classmethod
    def of(cls, readings: Floats, sign: float) -> Self:
        """From readings shaped (readings,) or (readings, count)."""
        lanes = whole_groups(sign * readings).reshape(len(readings), -1, LANES).transpose(1, 0, 2)
        packed = np.ascontiguousarray(lanes).reshape(len(lanes), -1)
        return cls(packed, readings.size // len(readings), sign, not np.isnan(readings).any())

    @property
    def readings(self) -> Floats:
        """Shaped (readings, count), and NaN after a hard failure."""
        lanes = self.packed.reshape(len(self.packed), -1, LANES).transpose(1, 0, 2)
        return self.sign * lanes.reshape(len(lanes), -1)[:, : self.count] + 0.0

    def picked(self, rows: NDArray[np.intp], tests: NDArray[np.intp]) -> Floats:
        """Those rows and columns of `readings`, without unpacking the rest."""
        return self.sign * self.packed[tests // LANES, rows[..., None] * LANES + tests % LANES] + 0.0


@dataclass(frozen=True)
class Population(abc.ABC):
    """`values` is shaped (rows,) or (rows, batch), and results end in the same batch axis.

    A set of NaN stands for a fit that does not exist, and gives NaN throughout.
    """

    form: Form
    values: Floats

    @classmethod
    @abc.abstractmethod
    def from_keys(cls, form: Form, keys: Mapping[str, Any]) -> Self: ...

    @property
    @abc.abstractmethod
    def parameters(self) -> dict[str, Floats]:
        """By their names in a scenario, at the use stress. Rates are positive, whichever way the paths run."""

    @abc.abstractmethod
    def _draw(
        self, key: int, first: int, design: ReadingLayout, detail: int, readings: Floats, lives: Floats
    ) -> None: ...

    @abc.abstractmethod
    def _lives(self, points: Floats, invert: bool, out: Floats) -> None: ...

    @abc.abstractmethod
    def _without_scatter(self) -> Self: ...

    @property
    def exists(self) -> Any:
        return np.isfinite(self.values).all(axis=0)

    def select(self, index: Any) -> Self:
        """One set of a batch, or several."""
        return replace(self, values=self.values[:, index])

    def keys(self) -> dict[str, Any]:
        """The `[model]` table of a scenario with these planning values."""
        values = {name: float(value) for name, value in self.parameters.items()}
        return self.form.keys() | {name: value for name, value in values.items() if not _is_unset(name, value)}

    def simulate(
        self,
        schedule: Schedule,
        count: int,
        key: int,
        first: int = 0,
        lives: Literal["none", "to-inspection", "exact"] = "none",
    ) -> Tests:
        """Replicates `first` on of the stream `key`. A batch gives each of its `count` sets one test.

        "exact" lives are the first passages of the very paths that were read, also beyond the last inspection.
        "to-inspection" is quicker, and is right only about which inspection a unit had failed by.
        """
        groups = -(-count // LANES)
        readings = np.empty((groups, len(schedule.times) * LANES))
        failed_at = np.empty((schedule.units, groups * LANES))
        self._draw(key, first, self.form.design(schedule), _DETAIL[lives], readings, failed_at)
        kept = None if lives == "none" else failed_at[:, :count] ** (1 / self.form.time_exponent)
        complete = not self.form.hard and self.form.path != "paris"  # a crack can run away
        return Tests(readings, count, self.form.sign, complete, kept)

    def typical_path(self, times: ArrayLike, stress: float | None = None) -> Floats:
        """The mean path of a process, or the general path with median coefficients. For one set of parameters."""
        schedule = Schedule.of([times], None if stress is None else [stress])
        plain = self._without_scatter()
        return replace(plain, form=replace(plain.form, hard=False)).simulate(schedule, 1, 0).readings[:, 0]

    def cdf(self, times: ArrayLike) -> Floats:
        """The share of units failed by each time, at the use stress. It need not reach 1."""
        return self._evaluate(np.asarray(times, np.float64) ** self.form.time_exponent, invert=False)

    def quantile(self, probabilities: ArrayLike) -> Floats:
        """The times by which these shares fail: infinite for a share that is never reached."""
        return self._evaluate(np.asarray(probabilities, np.float64), invert=True) ** (1 / self.form.time_exponent)

    def _evaluate(self, points: Floats, *, invert: bool) -> Floats:
        if self.form.threshold is None:
            raise InputError("A life distribution needs the threshold at which a unit fails.")
        count = self.values[0].size
        out = np.empty((points.size, -(-count // LANES) * LANES))
        self._lives(np.array(points.ravel()), invert, out)
        return out[:, :count].reshape(points.shape + self.values.shape[1:])


def _is_unset(name: str, value: float) -> bool:
    return value == 0 and name.endswith(("_sd", "_spread", "error_variance"))
