"""Expected Fisher information of a life test, for large-sample plans."""

import itertools
import math
from dataclasses import replace

import numpy as np

from simrel.models.arrays import Floats
from simrel.models.life.design import Cohort, LifeTest, Lives, Steps
from simrel.models.life_law import Family, bounded_exp

_LONGEST = 30.0  # a cumulative hazard that no unit outlasts
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)
_FINEST_STAGES = 200


def unit_information(design: LifeTest, cohort: Cohort, lives: Lives, rivals: tuple[Lives, ...] = ()) -> Floats:
    """What one unit of a large cohort tells of the location, the slopes and the log scale of `lives`.

    The counts in `cohort` are read as fractions of its units. A failure from `rivals` censors.
    """
    family, x = lives.at(cohort.term, cohort.offset), design.axis.x(cohort.term)
    spread = np.zeros((len(x) + 2, 2))
    spread[:-1, 0], spread[-1, 1] = np.append(1.0, x) / family.spread, 1.0
    entry = design.hazard(lives, cohort, cohort.entry)
    if cohort.inspections:
        ends = [design.hazard(lives, cohort, time) for time in (cohort.entry, *cohort.inspections)]
        return spread @ _inspected(family, np.clip(ends, 1e-300, entry + _LONGEST)) @ spread.T
    whole = replace(lives, causes=(lives, *rivals)) if rivals else lives
    start = design.hazard(whole, cohort, cohort.entry)
    changes = [design.hazard(lives, cohort, math.log(time)) for time in design.steps.starts[1:]] if design.steps else []
    matrix = np.zeros((len(spread), len(spread)))
    for first, last, on_test in _stages(
        cohort, min(design.hazard(whole, cohort, cohort.stop) - start, _LONGEST), changes
    ):
        share = (_NODES + 1) / 2
        hazard = first + (last - first) * share**4  # nodes crowd toward 0, where the integrand is singular
        mass = on_test * np.exp(-hazard) * (last - first) * 2 * share**3 * _WEIGHTS
        law = whole.at(cohort.term, cohort.offset)
        y = law.location + law.spread * law.score(start + hazard)
        if rivals:
            rates = law.rates(y)
            mass *= rates[0] / sum(rates)
        if cohort.withdrawal < math.inf:
            mass *= np.exp(-(bounded_exp(y) if family.logged else np.maximum(y, 0.0)) / math.exp(cohort.withdrawal))
        gradient = spread @ family.hazard_gradient((y - family.location) / family.spread)
        if design.steps:
            mean, now = _step_terms(design.steps, lives, np.exp(y))
            gradient[1] = gradient[0] * mean + now - mean
        matrix += (gradient * mass) @ gradient.T
    return matrix


def _step_terms(steps: Steps, lives: Lives, exposures: Floats) -> tuple[Floats, Floats]:
    """At each exposure: the mean term that it was gained at, and the term in force."""
    x, gains = steps.table(lives.axis)[:, 1], lives.paces(steps) * np.diff(steps.starts, append=np.inf)
    reached = np.concatenate([[0.0], np.cumsum(gains[:-1])])
    parts = np.clip(exposures[:, None] - reached, 0.0, gains)
    return parts @ x / exposures, x[np.searchsorted(reached, exposures, "right") - 1]


def _stages(cohort: Cohort, hazard_at_stop: float, changes: list[float]) -> list[tuple[float, float, float]]:
    """Stretches of cumulative hazard, each with the share of the survivors that has not been withdrawn."""

    def hazard_at(failures: float, at_risk: float) -> float:
        return -math.log1p(-failures / at_risk) if failures < at_risk else _LONGEST

    if not cohort.removals:
        end = min(hazard_at_stop, hazard_at(cohort.failures or cohort.units, cohort.units))
        end = max(end, hazard_at(cohort.awaited, cohort.units))
        edges = [0.0, *(change for change in changes if change < end), end]
        return [(first, last, 1.0) for first, last in itertools.pairwise(edges) if last - first > 1e-200]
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


def _inspected(family: Family, hazards: Floats) -> Floats:
    """On the location and log scale of e. The first hazard is that at entry."""
    z, alive = family.score(hazards), np.exp(hazards[0] - hazards)
    rate = family.hazard_rate(z)
    falls = np.array([rate, z * rate])
    chances = -np.diff(alive, append=0.0)
    changes = np.diff(alive * (falls - falls[:, :1]), append=0.0)[:, chances > 1e-12]
    return (changes / chances[chances > 1e-12]) @ changes.T
