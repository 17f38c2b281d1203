"""Stage two: the law of -ln(slope) in each group, which is one design or one stress."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from simrel.degradation.random_rate.model import RATE_FAMILIES, Rate
from simrel.degradation.readings import Readings
from simrel.errors import InputError
from simrel.models.arrays import Floats


@dataclass(frozen=True)
class Groups:
    """`members[i]` indexes the paths of the group `names[i]`."""

    names: Sequence[str]
    members: Sequence[NDArray[np.intp]]

    @classmethod
    def of(cls, readings: Readings, labels: Sequence[str], names: Sequence[str] | None = None) -> Self:
        """`labels` has one entry for each path. The groups come in order of appearance, unless `names` is given."""
        names = names or list(dict.fromkeys(labels))
        members = [np.flatnonzero(np.array(labels) == name) for name in names]
        for name, indices in zip(names, members, strict=True):
            if len(indices) == 1:
                raise readings.error(
                    readings.paths[indices[0]],
                    f"is the only one{' of ' + name if len(names) > 1 else ''}, and a spread needs at least 2.",
                )
        return cls(names, members)

    @property
    def units(self) -> list[int]:
        return [len(indices) for indices in self.members]

    def fit(self, slopes: Floats, rate: Rate) -> tuple[Floats, Floats]:
        """Each group's ML location and spread, from positive slopes."""
        fits = []
        for name, indices in zip(self.names, self.members, strict=True):
            x = -np.log(slopes[indices])
            if np.ptp(x) < 1e-12:
                raise InputError(f"Every unit of {name} has the same slope, so their spread cannot be estimated.")
            fits.append((x.mean(), x.std()) if rate == "lognormal" else _extreme_value_fit(x))
        locations, spreads = np.array(fits).T
        return locations, spreads

    def log_likelihood(self, slopes: Floats, rate: Rate) -> float:
        """Of the values -ln(slope), each group having its own location and spread."""
        total = 0.0
        for indices, location, spread in zip(self.members, *self.fit(slopes, rate), strict=True):
            z = (-np.log(slopes[indices]) - location) / spread
            total += float(np.sum(RATE_FAMILIES[rate].log_density(z) - math.log(spread)))
        return total


def _extreme_value_fit(x: Floats) -> tuple[float, float]:
    width = x.max() - x.mean()
    v = (x - x.max()) / width
    k = brentq(lambda k: np.average(v, weights=np.exp(k * v)) + 1 - 1 / k, 1.0, 2.0 * len(x) + 2, xtol=1e-13)
    return x.max() + width / k * math.log(np.exp(k * v).mean()), width / k
