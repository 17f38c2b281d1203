"""The large-sample plans of Tseng, "Planning Accelerated Life Tests for Selecting the Most Reliable Product"."""

import functools
import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq

from simrel.engine.schema import MOST_UNITS
from simrel.errors import InputError
from simrel.life.alt_selection.formulas import normal_pcs
from simrel.life.alt_selection.schedule import time_ratio
from simrel.models.life_law import Family
from simrel.planning.integers import smallest_integer

# Stresses are given to about five digits, so a share that is meant to be whole can miss by this much.
_NEARLY_WHOLE = 1e-4


class TooLargeError(InputError):
    """A plan beyond the size limits."""


@functools.lru_cache(maxsize=256)
def separation(designs: int, pcs: float) -> float:
    """How many standard deviations of one estimate the best design must lead by."""
    rivals, deviations = np.arange(designs) > 0, np.ones(designs)
    return brentq(lambda lead: normal_pcs(lead * rivals, deviations) - pcs, 0.0, 20.0, xtol=1e-10)


def total_failures(designs: int, pcs: float, gap: float, low_stress: float) -> float:
    """The r0 of equation (15), before rounding. `gap` is ln Delta, and `low_stress` is v_L."""
    return (separation(designs, pcs) * (2 - low_stress) / (low_stress * gap)) ** 2


def split(total: float, low_stress: float, fewest: int = 1) -> list[int]:
    """Lemma 3's shares of the total at the low and the high stress, rounded up."""
    shares = (1 / (2 - low_stress), (1 - low_stress) / (2 - low_stress))
    return [max(math.ceil(total * share * (1 - _NEARLY_WHOLE)), fewest) for share in shares]


@functools.lru_cache(maxsize=2**14)
def units_for(law: Family, spreads: Sequence[float], failures: int, time_share: float) -> int:
    """The fewest units that give the failures within `time_share` of an uncensored test's time: equation (17)."""
    units = smallest_integer(lambda n: time_ratio(law, spreads, failures, n) <= time_share, failures, MOST_UNITS)
    if units is None:
        if failures >= MOST_UNITS:
            raise TooLargeError(f"The plan needs over {MOST_UNITS:,} failures at one stress, which is the limit.")
        raise TooLargeError(
            f"goal.time_share of {time_share:g} is impossible for {failures:,} failures: even {MOST_UNITS:,} units, "
            f"the limit, give {time_ratio(law, spreads, failures, MOST_UNITS):.3g}."
        )
    return units


def type_one_sizes(
    law: Family, spreads: Sequence[float], total: float, low_stress: float, time_share: float
) -> tuple[list[int], float]:
    """Theorem 2: the units by stress, and the z at which every test stops. Tseng's xi is exp(spread * z)."""
    failures = math.ceil(total)
    units = max(units_for(law, spreads, failures, time_share), failures + 1)
    return split(units, low_stress), float(law.score(-math.log1p(-failures / units)))
