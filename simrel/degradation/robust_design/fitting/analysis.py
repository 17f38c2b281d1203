"""From an experiment's paths to its equations and recommended settings."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from simrel.degradation.robust_design.critical_values import LEAST_SIGNIFICANCE, MOST_SIGNIFICANCE, critical_value
from simrel.degradation.robust_design.fitting.experiment import Experiment
from simrel.degradation.robust_design.model.design import Level
from simrel.degradation.robust_design.model.procedures import (
    Equation,
    Flags,
    Procedure,
    best_settings,
    combined,
    mid_mission,
    steps_of,
    switching_times,
    value_at,
)
from simrel.degradation.robust_design.model.responses import life_responses, path_responses, pseudo_lives
from simrel.degradation.robust_design.model.settings import chosen_levels
from simrel.degradation.robust_design.model.unit_fits import fit_units
from simrel.engine.records import Metric
from simrel.errors import InputError, option
from simrel.models.arrays import Floats


@dataclass(frozen=True)
class Recommendation:
    """`mission_times` is the range over which a two-step setting holds. `predicted` needs a mission time."""

    procedure: Procedure
    levels: dict[str, list[Level]]
    predicted: Mapping[str, float]
    mission_times: tuple[float, float] | None = None


class Analysis:
    """`units` holds the estimates for each path, and `responses` those for each run."""

    def __init__(
        self,
        experiment: Experiment,
        *,
        significance: float,
        error_variance: float | None = None,
        threshold: float | None = None,
        mission_time: float | None = None,
        procedure: Procedure = "two-step",
    ) -> None:
        if not LEAST_SIGNIFICANCE <= significance <= MOST_SIGNIFICANCE:
            raise InputError(f"{option('significance')} must be from {LEAST_SIGNIFICANCE:g} to {MOST_SIGNIFICANCE:g}.")
        self.experiment, self.design, paths = experiment, experiment.design, experiment.readings.paths
        self.threshold, self.mission_time, self.gauge_known = threshold, mission_time, error_variance is not None
        self.sign = 1.0 if experiment.readings.rising else -1.0
        values = np.concatenate([path.values for path in paths])[:, None]
        fits = fit_units([path.times for path in paths], values, error_variance)._asdict()
        self.error_variance = float(fits.pop("error_variance")[0])
        self.units: dict[str, Floats] = {name: found[0] for name, found in fits.items()}
        if not np.isfinite(list(self.units.values())).all():
            raise InputError(
                "The units cannot be fitted: their paths have no scatter, or the readings are too large or too small. "
                f"Give {option('error_variance')}, or rescale the readings."
            )
        start, drift, diffusion = (experiment.by_run(self.units[name]) for name in ("start", "drift", "diffusion"))
        self.responses = path_responses(start, drift, diffusion, np.array(self.error_variance))
        if threshold is not None:
            self._check_threshold(threshold)
            self.units["life"] = pseudo_lives(self.units["intercept"], self.units["slope"], threshold)
            self.responses |= life_responses(experiment.by_run(self.units["life"]))
        self.critical: Metric = critical_value(len(self.design.terms), significance)
        self.equations = {
            name: Equation.of(self.design, found, self.critical.estimate)
            for name, found in self.responses.items()
            if np.isfinite(found).all()
        }
        self._kept = {name: equation.kept for name, equation in self.equations.items()}
        self.procedure, self.recommendations = procedure, self._recommend()
        if all(each.procedure != procedure for each in self.recommendations):
            need = option("threshold") + " and lives above 0" if procedure == "lifetime" else "responses above 0"
            raise InputError(f"The {procedure} procedure cannot be applied to these data: it needs {need}.")

    def _check_threshold(self, threshold: float) -> None:
        start = self.units["start"].mean()
        if self.sign * (threshold - start) <= 0:
            way, side = ("rise", "above") if self.sign > 0 else ("fall", "below")
            raise InputError(
                f"{option('threshold')} is {threshold:g}, but the paths {way} from {start:.4g}. Give one {side} that."
            )

    def _recommend(self) -> list[Recommendation]:
        longest = max(path.times[-1] for path in self.experiment.readings.paths)
        edges = [0.0, *switching_times(self.design, self._kept, self.sign, longest), math.inf]
        found = []
        for low, high in itertools.pairwise(edges):
            inside = (low + high) / 2 if high < math.inf else max(1.001 * low, longest)
            found.append(self._by("two-step", inside, (low, high)))
        others: list[Procedure] = ["five-step-short", "five-step-long", "lifetime"]
        return found + [self._by(name) for name in others if set(steps_of(name)[0]) <= set(self._kept)]

    def _by(self, procedure: Procedure, time: float = 0.0, span: tuple[float, float] | None = None) -> Recommendation:
        steps = [step for step in steps_of(procedure, time, self.sign) if set(step) <= set(self._kept)]
        chosen = best_settings(self.design, self._kept, steps)
        return Recommendation(procedure, chosen_levels(self.design, chosen), self._predicted(chosen), span)

    def _predicted(self, chosen: Sequence[Flags]) -> dict[str, float]:
        if self.mission_time is None:
            return {}
        at_setting = {
            name: each.mean + value_at(self.design, each.kept, chosen) for name, each in self.equations.items()
        }
        mean, variance = (float(combined(step, at_setting)) for step in mid_mission(self.mission_time))
        loss = self.sign * self.mission_time * mean
        return {"mean": mean, "variance": variance if variance >= 0 else math.nan, "loss": loss}

    @property
    def recommended(self) -> Recommendation | None:
        """By the procedure. The two-step one gives none where a mission time matters and is not given."""
        if self.procedure != "two-step":
            return next(found for found in self.recommendations if found.procedure == self.procedure)
        ranges = [(found, found.mission_times) for found in self.recommendations if found.mission_times]
        if self.mission_time is None:
            return ranges[0][0] if len(ranges) == 1 else None
        return next(found for found, (_, high) in ranges if self.mission_time <= high)
