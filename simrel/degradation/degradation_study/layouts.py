"""The schedules, and the splits of units among stresses, that a degradation test is chosen from."""

import math
from dataclasses import dataclass, replace
from typing import Self, TypedDict

import numpy as np

from simrel.degradation.degradation_study.scenario import DegradationScenario
from simrel.errors import InputError
from simrel.models.arrays import Floats
from simrel.views import tidy

_INSPECTIONS = (1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 26, 34, 45, 60, 100)
_SHARES_OF_LONGEST = (1.0, 0.87, 0.75, 0.62, 0.5, 0.4, 0.32, 0.25, 0.18, 0.12, 0.07, 0.04, 0.02)
_TILTS = (1.0, 2.0, 4.0)
_MOST_UNITS, _MOST_READINGS = 2000, 50_000


class LayoutKeys(TypedDict, total=False):
    units: int | list[int]
    interval: float
    inspections: int
    inspection_times: None


@dataclass(frozen=True, eq=False)
class Layout:
    """All of a plan but its size. `schedule` holds keys of `[plan]`, and `shares` the split among the stresses."""

    schedule: LayoutKeys
    times: Floats
    shares: tuple[float, ...]
    fewest_units: int

    @property
    def most_units(self) -> int:
        return max(min(_MOST_UNITS, _MOST_READINGS // len(self.times)), self.fewest_units)

    def with_interval(self, interval: float) -> Self:
        interval = tidy(interval)
        times = interval * np.arange(float(len(self.times)))
        return replace(self, schedule={**self.schedule, "interval": interval}, times=times)

    def plan(self, units: int) -> LayoutKeys:
        """Each stress gets a unit, and each further one goes where it is most lacking, so no stress ever loses one."""
        counts = [1] * len(self.shares)
        for _ in range(units - len(counts)):
            counts[min(range(len(counts)), key=lambda level: (counts[level] + 0.5) / self.shares[level])] += 1
        return {"units": counts if len(counts) > 1 else units, **self.schedule}


def layouts(scenario: DegradationScenario) -> list[Layout]:
    estimators = scenario.estimators().values()
    fewest_units = max(scenario.plan.levels, *(estimator.fewest_units for estimator in estimators))
    schedules = _schedules(scenario, max(estimator.fewest_readings for estimator in estimators) - 1)
    return [Layout(keys, times, shares, fewest_units) for keys, times in schedules for shares in _splits(scenario)]


def _splits(scenario: DegradationScenario) -> list[tuple[float, ...]]:
    """Equal shares, or more at the stress nearest to use, where an extrapolation leans most."""
    stresses, use = scenario.plan.stresses, scenario.model.value("use_stress")
    if stresses is None or use is None:
        return [(1.0,)]
    nearest = min(stresses, key=lambda stress: abs(stress - use))
    return [tuple(tilt if stress == nearest else 1.0 for stress in stresses) for tilt in _TILTS]


def _schedules(scenario: DegradationScenario, fewest: int) -> list[tuple[LayoutKeys, Floats]]:
    goal, plan, costs = scenario.goal, scenario.plan, scenario.costs
    if goal.duration is None:
        if plan.inspection_times is None and not (plan.interval and plan.inspections):
            raise InputError(
                "There is no schedule. Give goal.duration to have one chosen, or else plan.inspection_times, or "
                "plan.interval and plan.inspections."
            )
        if goal.min_interval and np.diff(plan.reading_times()).min() < goal.min_interval * (1 - 1e-9):
            raise InputError(
                "The plan's readings are closer than goal.min_interval. Give goal.duration to replan them."
            )
        return [({}, plan.reading_times())]
    if costs is None:
        raise InputError("[costs] is missing: a schedule is chosen by what units, measurements and time cost.")
    found: dict[tuple[int, float], tuple[LayoutKeys, Floats]] = {}
    for share in _SHARES_OF_LONGEST:
        for inspections in _INSPECTIONS:
            interval = _round_down(share * goal.duration / inspections, goal.min_interval)
            # Rounding leaves room at the end of the test, which is worth offering too.
            for count in {inspections, int(share * goal.duration / interval + 1e-9)} if interval else ():
                if fewest <= count <= _INSPECTIONS[-1]:
                    keys: LayoutKeys = {"interval": interval, "inspections": count, "inspection_times": None}
                    found[count, interval] = keys, interval * np.arange(count + 1.0)
    if not found:
        raise InputError(
            f"The estimators need {fewest} inspections, which goal.min_interval does not leave room for. Set "
            f"goal.duration to at least {fewest * (goal.min_interval or 0):g}."
        )
    return [found[key] for key in sorted(found)]


def interval_step(interval: float, shortest: float | None) -> float:
    """Intervals are whole multiples of the shortest, or else have two digits."""
    return shortest or 10.0 ** (math.floor(math.log10(interval)) - 1)


def _round_down(interval: float, shortest: float | None) -> float:
    step = interval_step(interval, shortest)
    return tidy(math.floor(interval / step + 1e-9) * step)
