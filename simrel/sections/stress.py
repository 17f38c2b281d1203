"""The keys of one stress and its relation to life."""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

from simrel.engine.schema import Section
from simrel.models.relations import SLOPE_NAMES, Acceleration, Relation, TemperatureUnit


class RelationKeys(Section):
    relation: Relation
    """How stress changes life, or the pace of degradation."""


class Temperature(RelationKeys):
    stress_unit: TemperatureUnit
    """The scale of every temperature."""
    activation_energy: float
    """Life goes as exp(activation_energy / kT), and under Eyring's relation as that over T. [eV]"""


class StressKeys(RelationKeys):
    use_stress: float
    """The stress in use, at which lives are stated. [stress]"""

    @property
    def acceleration(self) -> Acceleration:
        return Acceleration(self.relation, self.use_stress, getattr(self, "stress_unit", None))

    @property
    def slope_name(self) -> str:
        return SLOPE_NAMES[self.relation]

    @property
    def slope_value(self) -> Any:
        return getattr(self, self.slope_name)

    def check(self) -> None:
        self.acceleration.check([self.use_stress], "model.use_stress")


class Thermal(Temperature, StressKeys):
    relation: Literal["arrhenius", "eyring"]


class InversePower(StressKeys):
    relation: Literal["inverse-power"]
    exponent: float
    """Life goes as 1 / stress ** exponent. [number]"""


class Linear(StressKeys):
    relation: Literal["linear"]
    slope: float
    """What a unit of stress adds to ln(life), so it is below 0 where stress shortens life. [1 / stress]"""


Stress: TypeAlias = Thermal | InversePower | Linear


def check_stresses(stress: StressKeys | None, stresses: Sequence[float] | None) -> None:
    """A plan's stresses against the model's relation."""
    if stress and not stresses:
        raise ValueError("plan.stresses is missing: model.relation makes this an accelerated test.")
    if stresses and not stress:
        raise ValueError("plan.stresses needs model.relation, which says how stress shortens life.")
    if stress and stresses:
        if len(set(stresses)) < len(stresses):
            raise ValueError("plan.stresses repeats a stress. List each once, and give its units in plan.units.")
        stress.acceleration.check(stresses, "plan.stresses")
