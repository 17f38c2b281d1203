"""Prices. A kind names those that its tests can run up, in `offered`."""

from simrel.engine.schema import Composite, NonNegative
from simrel.models.arrays import Values


class Costs(Composite):
    per_unit: NonNegative = 0.0
    """For each unit tested. [money]"""
    per_time: NonNegative = 0.0
    """For as long as the whole test runs, as an operator is paid. [money / time]"""
    per_group_time: NonNegative = 0.0
    """For as long as each design or stress is on test, as a chamber is paid for. [money / time]"""
    per_unit_time: NonNegative = 0.0
    """For each unit's time on test. [money / time]"""
    per_reading: NonNegative = 0.0
    """For each reading of one unit. [money]"""
    per_inspection: NonNegative = 0.0
    """For each time that the units are read, however many they are. [money]"""
    per_failure: NonNegative = 0.0
    """For each unit that fails. [money]"""

    @property
    def given(self) -> bool:
        return any(price for _, price in self)

    def total(self, **amounts: Values) -> Values:
        """Each amount is named by its price, less the "per_"."""
        return sum(getattr(self, f"per_{name}") * amount for name, amount in amounts.items())


def check_budget(budget: float | None, costs: Costs | None) -> None:
    if budget is not None and costs is None:
        raise ValueError("goal.budget needs a [costs] table with prices.")
