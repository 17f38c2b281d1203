"""Simulating a random-rate degradation test, as far as each group's two-stage fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simrel.degradation.random_rate.model import RATE_FAMILIES, Rate, untransformed
from simrel.degradation.random_rate.scenario import InspectionPlan, RateModel, RatePriors
from simrel.engine.study import Block, block_size_for
from simrel.errors import InputError
from simrel.models.arrays import Floats
from simrel.views import Chart, Mark, Series
from simrel_kernels import priors as prior_kernels, random_rate as kernels

_MOST_SAMPLE_READINGS = 10**7
_PATHS_DRAWN, _GROUPS_DRAWN = 10, 6


@dataclass(frozen=True)
class TrueValues:
    """The true model values. The last axis runs over a block's padded replicates, or has length 1 if none varies.

    `own` has a row for each value that the kind declared, and `exponent` one for each group.
    """

    spread: Floats
    deviation: Floats
    exponent: Floats
    own: Floats


def _for_kernel(values: Floats) -> Floats:
    lanes = Block(0, 0, 1).lane_array().size
    return np.repeat(values, lanes, axis=-1) if values.shape[-1] == 1 else np.ascontiguousarray(values)


class RateSimulation:
    """`exponents` has one value that all groups share, or one for each. `own_laws` are rows from `law_of`."""

    def __init__(
        self,
        model: RateModel,
        priors: RatePriors,
        exponents: Sequence[float],
        own_laws: Sequence[Floats],
        schedule: InspectionPlan,
        assumed: tuple[Rate, Sequence[float]],
        *,
        full_paths: bool,
    ) -> None:
        self.model, self.schedule, self.full_paths = model, schedule, full_paths
        self.codes = (RATE_FAMILIES[model.rate].code, RATE_FAMILIES[assumed[0]].code)
        self.assumed_exponents = np.array(assumed[1], np.float64)
        self.units = np.array(schedule.units, np.int64)
        self.exponent_count = len(exponents)
        self.laws = np.array(
            [
                priors.law_of("spread", model.spread),
                priors.law_of("error_variance", model.error_variance),
                *(priors.law_of("time_exponent", exponent) for exponent in exponents),
                *own_laws,
            ]
        )
        self.varies = bool(np.any(self.laws[:, 0] != prior_kernels.FIXED))
        self.exponent_varies = priors.time_exponent is not None
        self.log_information = schedule.log_information(assumed[1])

    @property
    def block_size(self) -> int:
        draws = self.schedule.readings if self.full_paths else 2 * int(self.units.sum())
        return block_size_for(draws + self.exponent_varies * sum(self.schedule.inspections))

    def true_values(self, block: Block) -> TrueValues:
        values = self.laws[:, 1:2]
        if self.varies:
            values = block.lane_array(len(self.laws))
            prior_kernels.fill_priors(block.key, block.first, self.laws, values)
        exponent, own = np.split(values[2:], [self.exponent_count])
        return TrueValues(
            values[0], np.sqrt(values[1]), np.broadcast_to(exponent, (len(self.units), len(values[0]))), own
        )

    def fits(self, block: Block, true_values: TrueValues, locations: Floats) -> tuple[Floats, Floats]:
        """The fitted locations and spreads. They and `locations` are shaped (configurations, groups, replicates)."""
        out = block.lane_array(2, *locations.shape[:2])
        if self.full_paths:
            sizes = self.units, np.array(self.schedule.inspections, np.int64), np.array(self.schedule.steps, np.float64)
            model = tuple(
                map(_for_kernel, (locations, true_values.spread, true_values.exponent, true_values.deviation))
            )
            kernels.draw_path_fits(block.key, block.first, sizes, self.codes, model, self.assumed_exponents, out)  # type: ignore[arg-type]
            return out[0], out[1]
        with np.errstate(over="ignore", invalid="ignore"):  # an extreme draw from a prior fails its replicate
            seen = locations - self._log_gain(true_values.exponent)
            noise = _for_kernel(true_values.deviation * np.exp(seen - self.log_information[:, None] / 2))
        spread = _for_kernel(true_values.spread)
        kernels.draw_slope_fits(block.key, block.first, self.units, self.codes, spread, noise, out)
        out[0] += seen
        return out[0], out[1]

    def _log_gain(self, exponent: Floats) -> Floats:
        """ln(expected slope / rate), which is 0 unless the analyst assumes the wrong exponent."""
        exponent = exponent if self.exponent_varies else exponent[:, :1]
        gain = np.zeros(exponent.shape)
        for group, assumed in enumerate(self.assumed_exponents):
            if self.exponent_varies or exponent[group, 0] != assumed:
                products = np.exp(np.outer(exponent[group] + assumed, np.log(self.schedule.times(group))))
                gain[group] = np.log(products.sum(axis=1)) - self.log_information[group]
        return gain

    def readings(self, block: Block, true_values: TrueValues, locations: Floats, group: int, units: int) -> Floats:
        """Replicate `block.first` of the full-path route, as [unit, inspection]. `locations` is by group."""
        paths = np.empty((units, self.schedule.inspections[group]))
        model = np.array(
            [locations[group, 0], true_values.spread[0], true_values.exponent[group, 0], true_values.deviation[0]]
        )
        kernels.draw_paths(block.key, block.first, group, self.schedule.steps[group], self.codes[0], model, paths)
        with np.errstate(over="ignore", divide="ignore"):
            return untransformed(self.model.transform, paths)

    def sample(
        self, block: Block, true_values: TrueValues, locations: Floats, column: str, labels: Sequence[Any]
    ) -> dict[str, NDArray[Any]]:
        """One row for each reading, with `labels` naming the groups under `column`."""
        schedule = self.schedule
        if schedule.readings > _MOST_SAMPLE_READINGS:
            raise InputError(
                f"This plan takes {schedule.readings:,} readings, and a sample holds at most "
                f"{_MOST_SAMPLE_READINGS:,}. Lower plan.units or plan.inspections."
            )
        groups = list(enumerate(schedule.units))
        lengths = np.repeat(schedule.inspections, schedule.units)
        return {
            column: np.repeat(np.repeat(labels, schedule.units), lengths),
            "unit": np.repeat(np.arange(1, len(lengths) + 1), lengths),
            "time": np.concatenate([np.tile(schedule.times(group), units) for group, units in groups]),
            "value": np.concatenate([self.readings(block, true_values, locations, *each).ravel() for each in groups]),
        }

    def path_chart(
        self, block: Block, true_values: TrueValues, locations: Floats, names: Sequence[str], threshold: float | None
    ) -> Chart:
        series = [
            Series(name, self.schedule.times(group).tolist(), path.tolist(), style="faint")
            for group, name in enumerate(names[:_GROUPS_DRAWN])
            for path in self.readings(
                block, true_values, locations, group, min(self.schedule.units[group], _PATHS_DRAWN)
            )
        ]
        marks = [] if threshold is None else [Mark("threshold", y=threshold)]
        return Chart("Some paths from one simulated test", "time", "reading over its value at time 0", series, marks)
