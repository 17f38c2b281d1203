"""Degradation models: simulating them, fitting them, and the life distributions that they imply.

One implementation serves a user's data and a simulation study alike.

    >>> paths = Paths(["A", "B", "C"], times, readings)  # one array of each for every unit
    >>> fit = fit_paths(paths, "wiener-error", threshold=10.0)
    >>> fit.population.parameters["drift"], fit.population.quantile([0.1, 0.5])
    >>> resamples = fit.bootstrap(2000, key=1)
    >>> low, high = percentile_limits(resamples.quantile([0.1, 0.5]), 0.95)

`population_of(keys)` builds a population from the `[model]` table of a scenario, and `population.keys()` gives it back.
"""

from simrel.degradation.paths.estimators import MODELS, Estimator, ModelName, percentile_limits
from simrel.degradation.paths.form import PATHS, Form, PathName, ProcessName, Schedule
from simrel.degradation.paths.observed import PathFit, Paths, fit_paths
from simrel.degradation.paths.population import Population, Tests
from simrel.degradation.paths.tables import population_of
from simrel.models.relations import Acceleration

__all__ = [
    "MODELS",
    "PATHS",
    "Acceleration",
    "Estimator",
    "Form",
    "ModelName",
    "PathFit",
    "PathName",
    "Paths",
    "Population",
    "ProcessName",
    "Schedule",
    "Tests",
    "fit_paths",
    "percentile_limits",
    "population_of",
]
