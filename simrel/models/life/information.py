"""Expected Fisher information of a life test, for large-sample plans."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from simrel.models.arrays import Floats
from simrel.models.life.design import Cohort
from simrel.models.life_law import Family

_LONGEST = 30.0  # a cumulative hazard that no unit outlasts
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)
_FINEST_STAGES = 200


@dataclass(frozen=True)
class UnitInformation:
    """What one unit of a large cohort gives: information on its location and log scale, and its chance to fail."""

    matrix: Floats
    failing: float


def unit_information(cohort: Cohort, family: Family, location: float, scale: float) -> UnitInformation:
    """The counts in `cohort` are read as fractions of its units."""
    units = np.array([1 / scale, 1.0])
    if cohort.inspections:
        matrix, failing = _inspected(family, (np.array(cohort.inspections) - location) / scale)
        return UnitInformation(matrix * np.outer(units, units), failing)
    matrix, failing = np.zeros((2, 2)), 0.0
    for start, end, on_test in _stages(cohort, float(_hazard(family, np.array((cohort.stop - location) / scale)))):
        share = (_NODES + 1) / 2
        hazard = start + (end - start) * share**4  # nodes crowd toward 0, where the integrand is singular
        mass = on_test * np.exp(-hazard) * (end - start) * 2 * share**3 * _WEIGHTS
        z = family.score(hazard)
        mass *= np.exp(-np.exp(np.minimum(location + scale * z - cohort.withdrawal, 700.0)))
        gradient = family.hazard_gradient(z)
        matrix += (gradient * mass) @ gradient.T
        failing += float(mass.sum())
    return UnitInformation(matrix * np.outer(units, units), failing)


def _hazard(family: Family, z: Floats) -> Floats:
    return np.minimum(family.hazard(z), _LONGEST)


def _stages(cohort: Cohort, hazard_at_stop: float) -> list[tuple[float, float, float]]:
    """Stretches of cumulative hazard, each with the share of the survivors that has not been withdrawn."""

    def hazard_at(failures: float, at_risk: float) -> float:
        return -math.log1p(-failures / at_risk) if failures < at_risk else _LONGEST

    if not cohort.removals:
        end = min(hazard_at_stop, hazard_at(cohort.failures or cohort.units, cohort.units))
        end = max(end, hazard_at(cohort.awaited, cohort.units))
        return [(0.0, end, 1.0)] if end > 1e-200 else []
    stages, start, on_test, at_risk = [], 0.0, 1.0, cohort.units
    for failures, removed in _runs(cohort.removals):
        end = min(start + hazard_at(failures, at_risk), _LONGEST)
        stages.append((start, end, on_test))
        at_risk -= failures
        start, on_test, at_risk = end, on_test * (1 - removed / max(at_risk, 1)), at_risk - removed
    return stages


def _runs(removals: tuple[int, ...]) -> list[tuple[int, int]]:
    """The failures before each withdrawal, and its size. Very many withdrawals are taken a few at a time."""
    ends = [index + 1 for index, removed in enumerate(removals) if removed]
    ends = sorted({0, *ends[:: len(ends) // _FINEST_STAGES + 1], len(removals)})
    return [(end - start, sum(removals[start:end])) for start, end in itertools.pairwise(ends)]


def _inspected(family: Family, z: Floats) -> tuple[Floats, float]:
    chances = np.diff(-np.expm1(-_hazard(family, z)), prepend=0.0, append=1.0)
    density = np.exp(family.log_density(z))
    changes = np.diff([density, z * density], prepend=0.0, append=0.0)[:, chances > 1e-12]
    return (changes / chances[chances > 1e-12]) @ changes.T, float(chances[:-1].sum())
