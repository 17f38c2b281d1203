"""Simulating a random-rate degradation test, as far as each group's two-stage fit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simrel.degradation.random_rate.intervals import Evidence, GroupFits
from simrel.degradation.random_rate.model import RATE_FAMILIES, Rate, untransformed
from simrel.degradation.random_rate.scenario import InspectionPlan, RateModel, RatePriors
from simrel.engine.study import Block, block_size_for
from simrel.errors import InputError
from simrel.models.arrays import Floats
from simrel.views import Chart, Mark, Series
from simrel_kernels import priors as prior_kernels, random_rate as kernels
from simrel_kernels.random_rate_exponent import draw_exponent_fits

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


def _kernel_model(
    locations: Floats, true_values: TrueValues, exponent: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    spread, deviation = true_values.spread, true_values.deviation
    return _for_kernel(locations), _for_kernel(spread), _for_kernel(exponent), _for_kernel(deviation)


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
        self.family = RATE_FAMILIES[assumed[0]]
        self.codes = (RATE_FAMILIES[model.rate].code, self.family.code)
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
        fitted, spreads, _ = self._fits(block, true_values, locations)
        return fitted, spreads

    def evidence(self, block: Block, true_values: TrueValues, locations: Floats) -> Evidence:
        """At the one assumed exponent. The error variance is estimated, unless each unit is read only once."""
        fitted, spreads, squares = self._fits(block, true_values, locations[None])[:, 0]
        if not self.schedule.freedom:
            variance = np.array([self.model.error_variance])
        else:
            total = squares.sum(axis=0) if self.full_paths else self._errors(block, true_values, locations, squares)
            variance = total / self.schedule.freedom
        fits = GroupFits(float(self.assumed_exponents[0]), fitted, spreads)
        return Evidence(
            self.family, self.units.astype(np.float64), fits, variance * np.exp(-self.log_information[:, None])
        )

    def evidence_with_exponent(self, block: Block, true_values: TrueValues, locations: Floats) -> Evidence:
        """From full paths, with one exponent and the error variance estimated by least squares."""
        shared, out = block.lane_array(3), block.lane_array(2, 2, len(self.units))
        model = _kernel_model(locations, true_values, true_values.exponent[0])
        draw_exponent_fits(block.key, block.first, self._sizes, self.codes, model, shared, out)
        (exponent, error, squares), freedom = shared, self.schedule.freedom - 1
        information = np.array([sums.sum(axis=0) for sums in self._powers(np.tile(2 * exponent, (len(self.units), 1)))])
        fits, shifted = GroupFits(exponent, *out[0]), GroupFits(exponent + error, *out[1])
        return Evidence(
            self.family, self.units.astype(np.float64), fits, squares / freedom / information, shifted, freedom
        )

    def _powers(self, exponents: Floats) -> Iterator[Floats]:
        """For each group, its times to the powers in its row of `exponents`, as [inspection, replicate]."""
        for group, exponent in enumerate(exponents):
            yield np.exp(np.outer(np.log(self.schedule.times(group)), exponent))

    def _errors(self, block: Block, true_values: TrueValues, locations: Floats, squared_rates: Floats) -> Floats:
        """The residuals' sum of squares, which a wrong exponent adds to."""
        misfit, out = np.zeros(squared_rates.shape[1]), block.lane_array()
        exponent = true_values.exponent if self.exponent_varies else true_values.exponent[:, :1]
        if np.any(exponent != self.assumed_exponents[:, None]):
            with np.errstate(over="ignore", invalid="ignore"):
                whole = np.array([powers.sum(axis=0) for powers in self._powers(2 * exponent)])
                fitted = np.exp(2 * self._log_gain(exponent) + self.log_information[:, None])
                misfit = (np.maximum(whole - fitted, 0.0) * np.exp(-2 * locations) * squared_rates).sum(axis=0)
        deviation = _for_kernel(true_values.deviation)
        kernels.draw_squared_errors(block.key, block.first, self.schedule.freedom, deviation, misfit, out)
        return out

    @property
    def _sizes(self) -> tuple[NDArray[np.int64], NDArray[np.int64], Floats]:
        return self.units, np.array(self.schedule.inspections, np.int64), np.array(self.schedule.steps, np.float64)

    def _fits(self, block: Block, true_values: TrueValues, locations: Floats) -> Floats:
        out = block.lane_array(3, *locations.shape[:2])
        if self.full_paths:
            model = _kernel_model(locations, true_values, true_values.exponent)
            kernels.draw_path_fits(block.key, block.first, self._sizes, self.codes, model, self.assumed_exponents, out)
            return out
        with np.errstate(over="ignore", invalid="ignore"):  # an extreme draw from a prior fails its replicate
            seen = locations - self._log_gain(true_values.exponent)
            noise = _for_kernel(true_values.deviation * np.exp(seen - self.log_information[:, None] / 2))
        spread = _for_kernel(true_values.spread)
        kernels.draw_slope_fits(block.key, block.first, self.units, self.codes, spread, noise, out)
        out[0] += seen
        return out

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
