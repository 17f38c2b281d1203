"""The cheapest inspection schedules that measure every group's degradation rates well enough."""

from collections.abc import Sequence
from typing import NotRequired, TypedDict

import numpy as np
from numpy.typing import NDArray

from simrel.degradation.random_rate.scenario import MOST_INSPECTIONS, MOST_INTERVAL, InspectionPlan
from simrel.errors import InputError
from simrel.models.arrays import Floats
from simrel.sections.costs import Costs
from simrel.views import tidy

_FEWEST_INSPECTIONS = 2  # one reading would leave no way to check the model, or to estimate the error


def priced(costs: Costs | None) -> Costs:
    if costs is None or not costs.given:
        raise InputError(
            "Planning needs a [costs] table, with prices for some of per_unit, per_reading, per_time and "
            "per_group_time."
        )
    return costs


class RateKeys(TypedDict):
    units: int | list[int]
    interval: list[int]
    inspections: list[int]
    rho: NotRequired[float]
    location_confidence: NotRequired[float]


def plan_of(schedule: InspectionPlan) -> RateKeys:
    units = schedule.units[0] if len(set(schedule.units)) == 1 else list(schedule.units)
    return {"units": units, "interval": list(schedule.interval), "inspections": list(schedule.inspections)}


class Scheduler:
    """`log_needs` is each group's `log_information_needed`, and `duration` the longest test allowed."""

    def __init__(
        self, log_needs: Floats, exponents: Sequence[float], time_step: float, costs: Costs, duration: float | None
    ) -> None:
        self.log_needs, self.exponents, self.time_step, self.costs = log_needs, exponents, time_step, costs
        self.step_price, self.group_step_price = (tidy(p * time_step) for p in (costs.per_time, costs.per_group_time))
        self.longest = np.inf if duration is None else duration / time_step * (1 + 1e-14)
        counts = np.arange(1.0, MOST_INSPECTIONS + 1)
        self.log_sums = {each: np.log(np.cumsum(counts ** (2 * each))) for each in set(exponents)}

    def _options(self, group: int, rho: float) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Each interval that can serve, and the fewest inspections that it takes, in order of the test's length."""
        exponent = self.exponents[group]
        log_sums = self.log_sums[exponent][_FEWEST_INSPECTIONS - 1 :]
        need = self.log_needs[group] - np.log(rho) - 2 * exponent * np.log(self.time_step)
        log_sums = log_sums[: np.searchsorted(log_sums, need) + 1]
        intervals = np.maximum(np.ceil(np.exp(np.minimum((need - log_sums) / (2 * exponent), 30.0))), 1)
        intervals, first = np.unique(intervals.astype(np.int64), return_index=True)
        inspections = first + _FEWEST_INSPECTIONS
        (allowed,) = np.nonzero((intervals <= MOST_INTERVAL) & (intervals * inspections <= self.longest))
        order = allowed[np.argsort((intervals * inspections)[allowed], kind="stable")]
        return intervals[order], inspections[order]

    def cheapest(self, units: Sequence[int], rho: float) -> InspectionPlan | None:
        """The exact optimum at which measurement error adds at most a share `rho` to any group's variance.

        Only the price of the whole test's time ties the groups together, so for each length of the whole test they
        choose alone."""
        options = [self._options(group, rho) for group in range(len(units))]
        lengths = [intervals * inspections for intervals, inspections in options]
        if not all(map(len, lengths)):
            return None
        prices = [
            self.group_step_price * length + self.costs.per_reading * count * inspections
            for length, count, (_, inspections) in zip(lengths, units, options, strict=True)
        ]
        ends = np.unique(np.concatenate(lengths))
        ends = ends[ends >= max(length[0] for length in lengths)]
        within = [np.searchsorted(length, ends, side="right") for length in lengths]
        least = sum(np.minimum.accumulate(price)[count - 1] for price, count in zip(prices, within, strict=True))
        best = np.argmin(least + self.step_price * ends)
        picks = [np.argmin(price[: count[best]]) for price, count in zip(prices, within, strict=True)]
        chosen = [(int(f[pick]), int(count[pick])) for (f, count), pick in zip(options, picks, strict=True)]
        return InspectionPlan(list(units), [f for f, _ in chosen], [count for _, count in chosen], self.time_step)

    def rhos(self, schedule: InspectionPlan) -> Floats:
        """The share that measurement error adds to each group's variance."""
        return np.exp(self.log_needs - schedule.log_information(self.exponents))

    def too_slow(self, rho: float) -> InputError:
        """For when there is no schedule at the largest `rho` that could serve."""
        unlimited = Scheduler(self.log_needs, self.exponents, self.time_step, Costs(per_time=1), None)
        shortest = unlimited.cheapest([2] * len(self.exponents), rho)
        if shortest is None:
            return InputError(
                "The degradation is too slow to measure against model.error_variance within "
                f"{MOST_INSPECTIONS:,} inspections, {MOST_INTERVAL:,} steps apart. Raise plan.time_step."
            )
        return InputError(
            "goal.duration is too short: measurement error would hide the rates. The shortest test that can serve "
            f"lasts about {shortest.duration:,.6g}. Allow that, or use a better gauge."
        )
