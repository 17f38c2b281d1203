"""What is known exactly of a plan before it is simulated: the failures at each level, and what it costs."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import bdtrc

from simrel.engine.records import Metric, exact
from simrel.models.arrays import Floats, Values
from simrel.models.life.design import Cohort, LifeTest, Lives
from simrel.models.life_law import bounded_exp
from simrel.sections.costs import Costs
from simrel.views import tidy

_LOG_HAZARDS = (-45.0, 4.0)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(400)


def _chance_seen(design: LifeTest, lives: Lives, cohort: Cohort) -> float:
    """That a unit fails before the clock stops or it is withdrawn at random."""
    if cohort.withdrawal == math.inf:
        return design.fraction_failing(lives, cohort)
    law, (first, last) = lives.at(cohort.term, cohort.offset), _LOG_HAZARDS
    latest = min(cohort.stop, cohort.withdrawal + last)  # every unit has left by then
    half = (math.log(np.clip(design.hazard(lives, cohort, latest), *np.exp(_LOG_HAZARDS))) - first) / 2
    hazard = np.exp(first + half * (_NODES + 1))
    leaving = bounded_exp(law.location + law.spread * law.score(hazard) - cohort.withdrawal)
    return min(float(half * _WEIGHTS @ (hazard * np.exp(-hazard - leaving))), 1.0)


def _failures(design: LifeTest, lives: Lives, cohort: Cohort) -> tuple[float, float]:
    """Their mean, and the chance of none."""
    chance, units = _chance_seen(design, lives, cohort), cohort.units
    if cohort.failures or cohort.awaited:
        at_least = bdtrc(np.arange(cohort.awaited, cohort.failures or units), units, chance)
        return cohort.awaited + float(at_least.sum()), 0.0 if cohort.awaited else (1 - chance) ** units
    return units * chance, (1 - chance) ** units


def step_chances(design: LifeTest, lives: Lives) -> tuple[Floats, Floats]:
    """A unit's chance to reach each step, and to fail in it."""
    assert design.steps
    (cohort,) = design.cohorts
    ends = (-math.inf, *map(math.log, design.steps.starts[1:]), cohort.stop)
    failed = -np.expm1([-design.hazard(lives, cohort, end) for end in ends])
    return 1 - failed[:-1], np.diff(failed)


def _levels(design: LifeTest, lives: Lives) -> Iterator[tuple[float, float, float]]:
    if design.steps:
        units = design.cohorts[0].units
        for reaching, failing in zip(*step_chances(design, lives), strict=True):
            yield units * reaching, units * failing, (1 - failing) ** units
        return
    for cohorts in design.levels:
        means, nones = zip(*(_failures(design, lives, cohort) for cohort in cohorts), strict=True)
        yield sum(cohort.units for cohort in cohorts), sum(means), math.prod(nones)


def level_metrics(design: LifeTest, lives: Lives) -> list[Metric]:
    """Levels, or steps, count from 1. The units of a step are those expected to reach it."""
    return [
        exact(name, tidy(float(value)), level=level)
        for level, figures in enumerate(_levels(design, lives), 1)
        for name, value in zip(("level_units", "level_failures", "level_without_failures"), figures, strict=True)
    ]


def booked_times(design: LifeTest) -> list[float] | None:
    """How long each cohort may be on test, where a clock ends them all."""
    if any(cohort.end == math.inf or cohort.awaited for cohort in design.cohorts):
        return None
    return [math.exp(cohort.end) - math.exp(cohort.entry) for cohort in design.cohorts]


def cost_of(design: LifeTest, costs: Costs, durations: Sequence[Values] | Floats) -> Values:
    """Every unit's place is paid for until its level's test ends."""
    times = iter(durations)
    levels = [(sum(c.units for c in own), np.max([next(times) for _ in own], axis=0)) for own in design.levels]
    return costs.total(
        unit=sum(units for units, _ in levels),
        time=np.max([time for _, time in levels], axis=0),
        group_time=sum(time for _, time in levels),
        unit_time=sum(units * time for units, time in levels),
    )


def booked_cost(design: LifeTest, costs: Costs) -> float | None:
    """None where it depends on when units fail."""
    times = booked_times(design)
    if times is None and (costs.per_time or costs.per_group_time or costs.per_unit_time):
        return None
    return tidy(float(cost_of(design, costs, times or [0.0] * len(design.cohorts))))
