"""The life-stress relation of a fit."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from simrel.errors import InputError
from simrel.models.arrays import Floats
from simrel.models.relations import SLOPE_NAMES, THERMAL, Relation, TemperatureUnit, stress_offset, stress_term
from simrel.reading import LifeRecords
from simrel.sections.fit_request import FitRequest

_SYMBOLS = {"celsius": " °C", "kelvin": " K", "fahrenheit": " °F", None: ""}
_LOCATIONS = {
    "arrhenius": "intercept + activation_energy / kT, with the energy in eV",
    "eyring": "intercept + activation_energy / kT - ln T, with the energy in eV",
    "inverse-power": "intercept - exponent × ln stress",
    "linear": "intercept + slope × stress",
}


@dataclass(frozen=True)
class Acceleration:
    relation: Relation
    unit: TemperatureUnit | None
    use: float | None

    @classmethod
    def of(cls, records: LifeRecords, request: FitRequest) -> "Acceleration | None":
        if request.relation is None:
            if request.use is not None or request.stress_unit is not None:
                raise InputError(
                    "--use and --stress-unit need a life-stress relation. "
                    "Give --relation: arrhenius, inverse-power, eyring or linear."
                )
            return None
        column = records.table.require("stress")
        unit = None
        if request.relation in THERMAL:
            unit = request.stress_unit or column.temperature_unit
            if unit is None:
                raise InputError(
                    f"{records.table.source}: the column {column.name!r} does not state its unit of temperature. "
                    "Give --stress-unit celsius, kelvin or fahrenheit."
                )
            coldest = {"celsius": -273.15, "kelvin": 0, "fahrenheit": -459.67}[unit]
            column.check(column.numbers() > coldest, f"which in {unit} is not above absolute zero.")
        elif request.stress_unit is not None:
            raise InputError(f"--stress-unit is for temperatures. Leave it out with the {request.relation} relation.")
        elif request.relation == "inverse-power":
            column.check(column.numbers() > 0, "but the inverse power relation needs a stress above 0.")
        acceleration = cls(request.relation, unit, request.use)
        if request.use is not None:
            try:
                acceleration.terms(request.use)
            except InputError as error:
                raise InputError(f"--use: {error}") from None
        return acceleration

    @property
    def slope_name(self) -> str:
        return SLOPE_NAMES[self.relation]

    def terms(self, stress: ArrayLike) -> tuple[Floats, Floats]:
        return stress_term(self.relation, stress, self.unit), stress_offset(self.relation, stress, self.unit)

    def text(self, stress: float) -> str:
        return f"{stress:g}{_SYMBOLS[self.unit]}"

    def formula(self, location: str) -> str:
        return f"{location} = {_LOCATIONS[self.relation]}."
