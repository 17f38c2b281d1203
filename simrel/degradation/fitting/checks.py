"""Whether real paths look like those that the fitted model would give."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from simrel.degradation.paths.estimators import batches
from simrel.degradation.paths.observed import PathFit
from simrel.degradation.readings import UnitPath
from simrel.models.arrays import Floats

_MOST_TESTS, _FEWEST_TESTS, _READINGS_TO_SIMULATE = 999, 199, 2_000_000


def lack_of_fit(paths: Sequence[UnitPath], fit: PathFit, key: int) -> dict[str, float]:
    """Monte Carlo p-values: "spread" is small if units differ too much, and "shape" if paths bend another way.

    They are conservative, since the model was fitted to the same paths.
    """
    schedule, sign = fit.schedule, fit.population.form.sign
    count = min(max(_READINGS_TO_SIMULATE // len(schedule.times), _FEWEST_TESTS), _MOST_TESTS)
    first, last = schedule.bounds[:-1], schedule.bounds[1:] - 1
    rows = np.array([first, (first + last) // 2, last])
    drawn = (
        fit.population.simulate(schedule, run.stop - run.start, key, run.start) for run in batches(schedule, count)
    )
    simulated = [tests.picked(rows, np.arange(tests.count)) for tests in drawn]
    observed = np.concatenate([path.values for path in paths])[rows, None]
    start, middle, end = sign * np.concatenate([observed, *simulated], axis=-1)
    early, halfway, late = schedule.times[rows, None]
    with np.errstate(invalid="ignore"):
        gain = end - start
        sag = gain * (halfway - early) / (late - early) - (middle - start)
    statistics = {
        "spread": (_scores(gain) ** 2).sum(axis=0),
        "shape": np.abs(_scores(sag[rows[1] > first]).sum(axis=0)),
    }
    return {name: float(np.mean(values >= values[0])) for name, values in statistics.items()}


def _scores(values: Floats) -> Floats:
    """Normal scores within each row. A path that ran away to NaN ranks highest."""
    scores, count = np.empty_like(values), values.shape[1]
    np.put_along_axis(scores, values.argsort(axis=1), ndtri((np.arange(count) + 0.5) / count)[None], axis=1)
    return scores
