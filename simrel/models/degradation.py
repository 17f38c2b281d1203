"""Degradation models: simulating them, fitting them, and the life distributions that they imply.

One implementation serves a user's data, through `fit_paths`, and a simulation study alike.

    >>> wear = population_of({"process": "wiener", "drift": 1.0, "diffusion": 2.0, "threshold": 6.0})
    >>> wear.simulate(Schedule.of([[0, 5, 10]]), count=100, key=1).readings.shape
    (100, 1, 3)

`population_of(keys)` builds a population from the `[model]` table of a scenario, and `population.keys()` gives it back.
"""

from simrel.degradation.paths.estimators import MODELS, Estimator, ModelName
from simrel.degradation.paths.form import PATHS, Form, PathName, ProcessName, Schedule
from simrel.degradation.paths.limits import percentile_limits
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
