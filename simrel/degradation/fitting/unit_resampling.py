"""The bootstrap that draws whole units with replacement, within each stress, and so does not lean on the model."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simrel.degradation.paths.estimators import batches
from simrel.degradation.paths.form import Schedule
from simrel.degradation.paths.observed import PathFit
from simrel.degradation.paths.population import Population, Tests
from simrel.degradation.readings import UnitPath

FEWEST_AT_STRESS = 5


def _strata(paths: Sequence[UnitPath]) -> list[list[int]]:
    strata: dict[float | None, list[int]] = {}
    for index, path in enumerate(paths):
        strata.setdefault(path.stress, []).append(index)
    return list(strata.values())


def can_resample(paths: Sequence[UnitPath]) -> bool:
    return min(map(len, _strata(paths))) >= FEWEST_AT_STRESS


def share_schedules(paths: Sequence[UnitPath]) -> bool:
    """Whether the units at each stress were read at the same times, so that resamples can be fitted together."""
    return all(np.array_equal(paths[index].times, paths[units[0]].times) for units in _strata(paths) for index in units)


def resample_units(paths: Sequence[UnitPath], fit: PathFit, count: int, key: int) -> Population:
    generator, together = np.random.Generator(np.random.Philox(key)), share_schedules(paths)
    readings, starts, strata = np.concatenate([path.values for path in paths]), fit.schedule.bounds[:-1], _strata(paths)
    refits = []
    for size in [batch.stop - batch.start for batch in batches(fit.schedule, count)] if together else [1] * count:
        chosen = np.empty((len(paths), size), np.intp)
        for units in strata:
            chosen[units] = generator.choice(units, (len(units), size))
        schedule = Schedule.of([paths[index].times for index in chosen[:, 0]], fit.schedule.stresses)
        shifts = np.repeat(starts[chosen] - schedule.bounds[:-1, None], schedule.counts, axis=0)
        tests = Tests.of(readings[np.arange(len(shifts))[:, None] + shifts], fit.population.form.sign)
        refits.append(fit.estimator.fit(schedule, tests).population.values)
    return replace(fit.population, values=np.concatenate(refits, axis=1))
