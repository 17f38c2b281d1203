"""Life-stress relations. Each makes the location of log life `intercept + slope * x + offset`."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from simrel.errors import InputError
from simrel.models.arrays import Floats

Relation: TypeAlias = Literal["arrhenius", "inverse-power", "eyring", "linear"]
TemperatureUnit: TypeAlias = Literal["celsius", "kelvin", "fahrenheit"]

BOLTZMANN = 8.617333262e-5  # eV per kelvin
THERMAL = ("arrhenius", "eyring")
_DEGREES = {"celsius": " °C", "kelvin": " K", "fahrenheit": " °F", None: ""}
FORMULAS = {
    "arrhenius": "intercept + activation_energy / kT, with the energy in eV",
    "eyring": "intercept + activation_energy / kT - ln T, with the energy in eV",
    "inverse-power": "intercept - exponent × ln stress",
    "linear": "intercept + slope × stress",
}
SLOPE_NAMES = {
    "arrhenius": "activation_energy",
    "eyring": "activation_energy",
    "inverse-power": "exponent",
    "linear": "slope",
}


def kelvin(temperatures: ArrayLike, unit: TemperatureUnit | None) -> Floats:
    if unit is None:
        raise InputError("A temperature needs its unit: set stress_unit to celsius, kelvin or fahrenheit.")
    given = np.asarray(temperatures, np.float64)
    absolute = {"kelvin": given, "celsius": given + 273.15, "fahrenheit": (given + 459.67) / 1.8}[unit]
    if np.any(absolute <= 0):
        raise InputError(f"A stress of {given.min():g} {unit} is not above absolute zero.")
    return absolute


def stress_term(relation: Relation, stresses: ArrayLike, unit: TemperatureUnit | None = None) -> Floats:
    """x: 1/(kT), so that the slope is the activation energy in eV; -ln(stress), for the power; or the stress itself."""
    if relation in THERMAL:
        return 1 / (BOLTZMANN * kelvin(stresses, unit))
    given = np.asarray(stresses, np.float64)
    if relation == "linear":
        return given
    if np.any(given <= 0):
        raise InputError(f"The inverse power relation needs positive stresses, not {given.min():g}.")
    return -np.log(given)


@dataclass(frozen=True)
class Acceleration:
    """A relation, with the stress in use and the unit of a temperature."""

    relation: Relation
    use_stress: float | None
    unit: TemperatureUnit | None = None

    @property
    def slope_name(self) -> str:
        return SLOPE_NAMES[self.relation]

    def line(self, stresses: ArrayLike) -> tuple[Floats, Floats]:
        """x, and the offset that has no parameter: -ln T in Eyring's relation, and otherwise 0."""
        offset = -np.log(kelvin(stresses, self.unit)) if self.relation == "eyring" else np.zeros(np.shape(stresses))
        return stress_term(self.relation, stresses, self.unit), offset

    def at(self, stress: float | None = None) -> tuple[float, float]:
        """The line at one stress, by default that in use."""
        x, offset = self.line(np.float64(self.use_stress if stress is None else stress))
        return float(x), float(offset)

    def terms(self, stresses: Floats) -> tuple[Floats, Floats]:
        """The line, measured from the use stress."""
        (x, offset), (use_x, use_offset) = self.line(stresses), self.at()
        return x - use_x, offset - use_offset

    def check(self, stresses: ArrayLike, key: str) -> None:
        try:
            self.line(stresses)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None

    def keys(self) -> dict[str, Any]:
        """Its part of a scenario's `[model]` table."""
        return {
            "relation": self.relation,
            **({"stress_unit": self.unit} if self.unit else {}),
            "use_stress": self.use_stress,
        }

    def text(self, stress: float) -> str:
        return f"{stress:g}{_DEGREES[self.unit]}"
