"""How long a plan runs and what it costs, exactly, at the planning values."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simrel.life.alt_selection.designs import Designs
from simrel.life.alt_selection.stopping import expected_failure_time, expected_last
from simrel.models.arrays import Floats
from simrel.models.life_law import Family
from simrel.sections.costs import Costs


def time_ratio(law: Family, spreads: Sequence[float], failures: int, units: int) -> float:
    """A Type-II test's expected time over that of an uncensored one, for the design that saves least."""
    return max(
        expected_failure_time(law, spread, failures, units) / expected_failure_time(law, spread, units, units)
        for spread in set(spreads)
    )


def expected_times(designs: Designs, failures: Sequence[int], units: Sequence[int]) -> Floats:
    """The mean time of those failures, by design and stress."""
    counts = list(zip(failures, units, strict=True))
    relative = [[expected_failure_time(designs.law, spread, r, n) for r, n in counts] for spread in designs.spreads]
    return np.exp(designs.test_locations()) * relative


@dataclass(frozen=True)
class AcceleratedTest:
    """Every design is tested at every stress at once. `failures` is None for Type-I, and `censor_time` for Type-II."""

    designs: Designs
    units: Sequence[int]
    failures: Sequence[int] | None = None
    censor_time: Sequence[float] | Sequence[Sequence[float]] | None = None

    @functools.cached_property
    def times(self) -> Floats:
        """How long each design runs at each stress: its censoring time, or the mean time of its last failure."""
        if self.failures is None:
            return np.full((self.designs.count, len(self.units)), self.censor_time, np.float64)
        return expected_times(self.designs, self.failures, self.units)

    @functools.cached_property
    def duration(self) -> float:
        """The expected time until the last test ends."""
        if self.failures is None:
            return float(self.times.max())
        cells = [
            (float(location), float(spread), failures, units)
            for row, spread in zip(self.designs.test_locations(), self.designs.spreads, strict=True)
            for location, failures, units in zip(row, self.failures, self.units, strict=True)
        ]
        return expected_last(self.designs.law, cells)

    def time_ratios(self) -> list[float]:
        """By stress. A Type-I test is set against the uncensored test of the longest-lived design."""
        if self.failures is None:
            return (self.times.max(axis=0) / expected_times(self.designs, self.units, self.units).max(axis=0)).tolist()
        law, spreads = self.designs.law, self.designs.spreads.tolist()
        return [time_ratio(law, spreads, r, n) for r, n in zip(self.failures, self.units, strict=True)]

    def limits(self, configuration: str) -> Floats:
        """The z at which each design stops at each stress; for Type-II, its large-sample value."""
        designs = self.designs
        if self.failures is None:
            return (np.log(self.times) - designs.test_locations(configuration)) / designs.spreads[:, None]
        hazards = [-math.log1p(-r / n) if r < n else 40.0 for r, n in zip(self.failures, self.units, strict=True)]
        return np.tile(designs.law.score(hazards), (designs.count, 1))

    def cost(self, costs: Costs) -> float:
        # A time is slow to work out, so one that is free is not.
        time, group_time = costs.per_time and self.duration, costs.per_group_time and float(self.times.sum())
        return costs.total(unit=self.designs.count * sum(self.units), time=time, group_time=group_time)

    def plan(self) -> dict[str, object]:
        """The keys of `[plan]`."""
        stop = {"duration": self.censor_time} if self.failures is None else {"failures": list(self.failures)}
        return {"units": list(self.units), **stop}
