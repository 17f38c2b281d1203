"""What a degradation study can be asked to estimate: a parameter, a B-life, or the chance of lasting a mission."""

import re

import numpy as np

from simrel.degradation.paths.population import Population
from simrel.models.arrays import Floats

AT_MISSION_TIME = ("reliability", "failure_probability")


def fraction_failed(quantity: str) -> float | None:
    """0.1 for "B10", and None for what is not a percentile of life."""
    if quantity == "median":
        return 0.5
    match = re.fullmatch(r"B([0-9]{1,2}(\.[0-9]{1,4})?)", quantity)
    return float(match[1]) / 100 or None if match else None


def is_of_life(quantity: str) -> bool:
    return quantity in AT_MISSION_TIME or fraction_failed(quantity) is not None


def value_of(population: Population, quantity: str, mission_time: float | None) -> Floats:
    if (fraction := fraction_failed(quantity)) is not None:
        return population.quantile(fraction)
    if quantity in AT_MISSION_TIME:
        failed = population.cdf(np.float64(mission_time))
        return 1 - failed if quantity == "reliability" else failed
    return population.parameters[quantity]
