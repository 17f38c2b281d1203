"""Life-stress relations. Each makes the location of log life `intercept + slope * x + offset`."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simrel.errors import InputError

Relation: TypeAlias = Literal["arrhenius", "inverse-power", "eyring", "linear"]
TemperatureUnit: TypeAlias = Literal["celsius", "kelvin", "fahrenheit"]

BOLTZMANN = 8.617333262e-5  # eV per kelvin
THERMAL = ("arrhenius", "eyring")
SLOPE_NAMES = {
    "arrhenius": "activation_energy",
    "eyring": "activation_energy",
    "inverse-power": "exponent",
    "linear": "slope",
}


def kelvin(temperatures: ArrayLike, unit: TemperatureUnit | None) -> NDArray[np.float64]:
    if unit is None:
        raise InputError("A temperature needs its unit: set stress_unit to celsius, kelvin or fahrenheit.")
    given = np.asarray(temperatures, np.float64)
    absolute = {"kelvin": given, "celsius": given + 273.15, "fahrenheit": (given + 459.67) / 1.8}[unit]
    if np.any(absolute <= 0):
        raise InputError(f"A stress of {given.min():g} {unit} is not above absolute zero.")
    return absolute


def stress_term(relation: Relation, stresses: ArrayLike, unit: TemperatureUnit | None = None) -> NDArray[np.float64]:
    """x: 1/(kT), so that the slope is the activation energy in eV; -ln(stress), for the power; or the stress itself."""
    if relation in THERMAL:
        return 1 / (BOLTZMANN * kelvin(stresses, unit))
    given = np.asarray(stresses, np.float64)
    if relation == "linear":
        return given
    if np.any(given <= 0):
        raise InputError(f"The inverse power relation needs positive stresses, not {given.min():g}.")
    return -np.log(given)


def stress_offset(relation: Relation, stresses: ArrayLike, unit: TemperatureUnit | None = None) -> NDArray[np.float64]:
    """The part with no parameter: -ln T in Eyring's relation, and otherwise 0."""
    return -np.log(kelvin(stresses, unit)) if relation == "eyring" else np.zeros(np.shape(stresses))
