"""Mergeable summaries: what a block of replicates is reduced to."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Protocol, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from simrel.engine.records import Metric, estimated, exponentiated, proportion
from simrel.models.arrays import Floats


class Summary(Protocol):
    def merge(self, later: Self) -> Self: ...

    def to_array(self) -> Floats: ...

    @classmethod
    def from_array(cls, values: Floats) -> Self: ...


Tally: TypeAlias = dict[str, Any]  # named summaries


@dataclass(frozen=True)
class Moments:
    """The count, mean and squared deviations of the finite values. NaN marks a replicate that has no value."""

    count: float
    mean: float
    squares: float

    @classmethod
    def of(cls, values: ArrayLike) -> Self:
        from simrel_kernels.reductions import central_sums

        return cls(*central_sums(np.require(values, np.float64, ["C", "W"]).ravel()))

    def merge(self, later: Self) -> Self:
        count = self.count + later.count
        if later.count == 0 or self.count == 0:
            return later if self.count == 0 else self
        shift, share = later.mean - self.mean, later.count / count
        squares = self.squares + later.squares + shift * shift * self.count * share
        return type(self)(count, self.mean + shift * share, squares)

    @property
    def variance(self) -> float:
        return self.squares / (self.count - 1) if self.count > 1 else math.nan

    @property
    def se(self) -> float:
        return math.sqrt(self.variance / self.count) if self.count > 1 else math.nan

    def as_mean(self, name: str, /, **labels: Any) -> Metric:
        return estimated(name, self.mean if self.count else math.nan, self.se, **labels)

    def as_root_mean(self, name: str, /, **labels: Any) -> Metric:
        """For a summary of squared errors: the RMSE, with its error by the delta method."""
        mean = self.as_mean(name)
        root = math.sqrt(mean.estimate)
        se = mean.se / (2 * root) if root else mean.se
        return Metric(name, root, se, math.sqrt(max(mean.low, 0.0)), math.sqrt(mean.high), labels)

    def as_geometric_mean(self, name: str, /, **labels: Any) -> Metric:
        """For a summary of logs."""
        return exponentiated(self.as_mean(name, **labels))

    def as_proportion(self, name: str, /, **labels: Any) -> Metric:
        """For a summary of zeros and ones."""
        return proportion(name, round(self.mean * self.count), self.count, **labels)

    def to_array(self) -> Floats:
        return np.array([self.count, self.mean, self.squares])

    @classmethod
    def from_array(cls, values: Floats) -> Self:
        return cls(*values.tolist())


@dataclass(frozen=True)
class Sums:
    """A flat array of totals, such as counts."""

    totals: Floats

    @classmethod
    def of(cls, totals: ArrayLike) -> Self:
        return cls(np.array(totals, np.float64).ravel())

    def merge(self, later: Self) -> Self:
        return type(self)(self.totals + later.totals)

    def to_array(self) -> Floats:
        return self.totals

    @classmethod
    def from_array(cls, values: Floats) -> Self:
        return cls(values)


@dataclass(frozen=True)
class FirstError:
    """The earliest replicate that raised, and what it said. The replicate is -1 where none did."""

    replicate: int = -1
    message: str = ""

    def merge(self, later: Self) -> Self:
        return self if self.replicate >= 0 else later

    def to_array(self) -> Floats:
        return np.array([self.replicate, *map(ord, self.message)], np.float64)

    @classmethod
    def from_array(cls, values: Floats) -> Self:
        return cls(int(values[0]), "".join(chr(int(code)) for code in values[1:]))


def slot(*path: str) -> str:
    """The name of an outcome or a summary, as result files hold it."""
    return ":".join(path)


@dataclass(frozen=True)
class Record:
    """Outcomes, or summaries, that belong together. A field of None is one that a study does not keep."""

    def named(self, *path: str) -> dict[str, Any]:
        return {slot(*path, name): value for name, value in vars(self).items() if value is not None}

    @classmethod
    def at(cls, named: Mapping[str, Any], *path: str) -> Self:
        return cls(*(named.get(slot(*path, field.name)) for field in fields(cls)))


def merged(earlier: Tally, later: Tally) -> Tally:
    return {**earlier, **{name: earlier[name].merge(part) if name in earlier else part for name, part in later.items()}}
