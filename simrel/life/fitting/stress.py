"""The life-stress relation of a fit."""

from simrel.errors import InputError, option
from simrel.models.relations import Acceleration
from simrel.reading import LifeRecords
from simrel.sections.fit_request import FitRequest


def acceleration_of(records: LifeRecords, request: FitRequest) -> Acceleration | None:
    if request.relation is None:
        if request.use is not None or request.stress_unit is not None:
            raise InputError(
                f"{option('use')} and {option('stress_unit')} need a life-stress relation. "
                f"Give {option('relation')}: arrhenius, inverse-power, eyring or linear."
            )
        return None
    column = records.table.require("stress")
    acceleration = request.acceleration(column)
    if unit := acceleration.unit:
        coldest = {"celsius": -273.15, "kelvin": 0, "fahrenheit": -459.67}[unit]
        column.check(column.numbers() > coldest, f"which in {unit} is not above absolute zero.")
    elif request.stress_unit is not None:
        raise InputError(
            f"{option('stress_unit')} is for temperatures. Leave it out with the {request.relation} relation."
        )
    elif request.relation == "inverse-power":
        column.check(column.numbers() > 0, "but the inverse power relation needs a stress above 0.")
    return acceleration
