"""The selection rules, for simulated fits and real ones alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from simrel.degradation.degradation_selection.scenario import SelectionScenario
from simrel.degradation.random_rate.model import RATE_FAMILIES
from simrel.models.arrays import Floats
from simrel.planning.pivot_points import location_pivot_points

_PIVOT_DRAWS, _MOST_PIVOT_REPLICATES, _FEWEST_PIVOT_REPLICATES = 2**22, 2**17, 2**11


def critical_values(scenario: SelectionScenario, units: int, rho: float) -> tuple[float, float]:
    """The lower and upper points of Z_u: Yu's omega 1 and omega 2. Both are 0 for the largest-estimate rule."""
    if scenario.plan.rule == "largest-estimate":
        return 0.0, 0.0
    tail, life = (1 - scenario.plan.confidence) / 2, RATE_FAMILIES[scenario.assumed_rate]
    # Conditioning removes more variance from larger samples, so they need fewer replicates.
    replicates = min(max(_PIVOT_DRAWS // units, _FEWEST_PIVOT_REPLICATES), _MOST_PIVOT_REPLICATES)
    lower, upper = location_pivot_points(life, units, rho, (tail, 1 - tail), replicates)
    return lower.estimate, upper.estimate


@dataclass(frozen=True)
class Rule:
    """Each array has a row for each design. Fits are shaped (..., designs, replicates)."""

    handicap: Floats
    lower_point: Floats
    upper_point: Floats

    @classmethod
    def of(cls, scenario: SelectionScenario, units: Sequence[int]) -> Self:
        points = np.array([critical_values(scenario, count, scenario.plan.rho) for count in units])
        return cls(np.array(scenario.assumed_exponents)[:, None] * scenario.log_mission_time, *points.T[:, :, None])

    def limits(self, locations: Floats, spreads: Floats) -> tuple[Floats, Floats]:
        """Of each design's location - exponent * ln(mission time)."""
        scores = locations - self.handicap
        return scores - self.upper_point * spreads, scores - self.lower_point * spreads

    def selected(self, locations: Floats, spreads: Floats) -> NDArray[Any]:
        """True for a design whose lower limit is above every other's upper limit. A failed fit selects none."""
        lower, upper = self.limits(locations, spreads)
        highest = lower.max(axis=-2, keepdims=True)
        in_reach = upper >= highest
        return in_reach & (in_reach.sum(axis=-2, keepdims=True, dtype=np.int8) == 1)
