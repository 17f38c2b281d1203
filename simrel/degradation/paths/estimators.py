"""The five estimators behind one face, with their parametric bootstrap and their generalized pivots."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self, TypeAlias, get_args

import numpy as np

from simrel.degradation.paths.form import Form, Schedule
from simrel.degradation.paths.general import COEFFICIENTS, fit_general_path
from simrel.degradation.paths.general_pivots import general_pivots
from simrel.degradation.paths.limits import Draws, Pivots
from simrel.degradation.paths.population import Population, Tests
from simrel.degradation.paths.processes import fit_process, process_pivots
from simrel.models.arrays import Floats
from simrel_kernels.lane_types import LANES

ModelName: TypeAlias = Literal["wiener", "wiener-error", "gamma", "inverse-gaussian", "general-path"]
MODELS: tuple[ModelName, ...] = get_args(ModelName)

_READINGS_AT_ONCE = 2**18


def batches(schedule: Schedule, count: int) -> list[slice]:
    """Runs of replicates whose readings stay in cache, so that memory does not grow with their number."""
    size = max(_READINGS_AT_ONCE // len(schedule.times) // LANES, 1) * LANES
    return [slice(first, min(first + size, count)) for first in range(0, count, size)]


class PathEstimates(NamedTuple):
    """`units` holds each unit's own coefficients, shaped (units, tests). A two-stage fit has no likelihood."""

    population: Population
    units: dict[str, Floats]
    log_likelihood: Floats | None


@dataclass(frozen=True)
class Estimator:
    """An `error_variance` of None is estimated. `random_drift` lets a Wiener drift vary from unit to unit."""

    form: Form
    error_variance: float | None = 0.0
    random_drift: bool = True

    @classmethod
    def named(
        cls, model: ModelName, form: Form, *, error_variance: float | None = None, random_drift: bool = True
    ) -> Self:
        """`form` gives all but the process. `error_variance` is a gauge's value, for the models that have error."""
        form = replace(form, process="wiener" if model == "wiener-error" else model)
        return cls(form, error_variance if model in ("wiener-error", "general-path") else 0.0, random_drift)

    @property
    def fewest_units(self) -> int:
        varied = self.form.process == "general-path" or (self.form.process == "wiener" and self.random_drift)
        return 1 + varied + (self.form.acceleration is not None)

    @property
    def fewest_readings(self) -> int:
        """For each unit, in a test where all have the same number."""
        if self.form.process == "general-path":
            return len(COEFFICIENTS[self.form.path]) + (self.error_variance is None)
        return 2 + (self.form.process == "wiener" and self.random_drift) + (self.error_variance is None)

    def fit(self, schedule: Schedule, tests: Tests) -> PathEstimates:
        design = self.form.design(schedule)
        if self.form.process == "general-path":
            return PathEstimates(*fit_general_path(self.form, design, tests, self.error_variance), None)
        return PathEstimates(*fit_process(self.form, design, tests, self.error_variance, self.random_drift))

    def resample(self, fitted: Population, schedule: Schedule, resamples: int, key: int, first: int = 0) -> Population:
        """Refit `resamples` tests simulated from each set of `fitted`: a batch with the first set's resamples first.

        `first` numbers the first set, so that the resamples of a replicate do not depend on its batch.
        """
        sets = replace(fitted, values=fitted.values.reshape(len(fitted.values), -1))
        parts = []
        for batch in batches(schedule, sets.values.shape[1] * resamples):
            parents = sets.select(np.arange(batch.start, batch.stop) // resamples)
            tests = parents.simulate(schedule, batch.stop - batch.start, key, first * resamples + batch.start)
            parts.append(self.fit(schedule, tests).population.values)
        return replace(fitted, values=np.concatenate(parts, axis=1))

    def pivots(self, fitted: Population, schedule: Schedule, readings: Floats, draws: Draws) -> Pivots:
        """Generalized pivots: for each test in turn, sets of parameters that could plausibly have given it.

        `readings` is shaped (readings, tests), and `fitted` is the batch of their fits.
        """
        design = self.form.design(schedule)
        if self.form.process == "general-path":
            return general_pivots(self.form, design, readings, self.error_variance, draws)
        return process_pivots(fitted, design, readings, self.error_variance, self.random_drift, draws)
