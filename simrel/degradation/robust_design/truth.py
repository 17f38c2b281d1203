"""What is true of a simulated experiment, and how a recommended setting is scored against it."""

from collections.abc import Sequence

import numpy as np

from simrel.degradation.robust_design.model.design import OrthogonalArray
from simrel.degradation.robust_design.model.procedures import Flags, best_settings, combined, mid_mission, value_at
from simrel.degradation.robust_design.scenario import QUANTITIES, Effects, Model
from simrel.models.arrays import Floats


class Truth:
    """`runs` holds each run's QUANTITIES, and `spans` how far apart two settings' scores can be.

    `least_loss` marks the settings of least expected total loss, and `best` those among them of least variance at half
    the mission time.
    """

    def __init__(self, design: OrthogonalArray, model: Model, mission_time: float) -> None:
        self.design, self.mission_time, self.sign = design, mission_time, float(np.sign(model.drift))
        start, drift, *variances = (_in_each_run(design, model, name) for name in QUANTITIES)
        start_variance, drift_variance, diffusion = np.maximum(variances, 0.0)
        self.runs = np.column_stack([start, drift, start_variance, drift_variance, diffusion])
        self.responses = {
            "mean_start": start,
            "mean_drift": drift,
            "variance_constant": start_variance + model.error_variance,
            "variance_linear": diffusion,
            "variance_quadratic": drift_variance,
        }
        self.coefficients = {name: design.coefficients(values) for name, values in self.responses.items()}
        steps = mid_mission(mission_time, self.sign)
        self.least_loss = best_settings(design, self.coefficients, steps[:1])
        self.best = best_settings(design, self.coefficients, steps)
        self._mean, self._variance = (combined(step, self.coefficients) for step in steps)
        level = combined(steps[0], self.responses).mean() + value_at(design, self._mean, self.best)
        self.loss = float(mission_time * level)
        self.spans = {
            name: float(sum(np.ptp(cluster.coding @ coefficients) for cluster in design.clusters))
            for name, coefficients in (("excess_loss", mission_time * self._mean), ("excess_variance", self._variance))
        }

    def scores(self, chosen: Sequence[Flags]) -> dict[str, Floats]:
        """Each score is its mean over the tied settings, as if the experimenter picked among them at random."""

        def chance(right: Sequence[Flags]) -> Floats:
            return np.prod([(left & ok).sum(-1) / left.sum(-1) for left, ok in zip(chosen, right, strict=True)], axis=0)

        def excess(coefficients: Floats) -> Floats:
            return value_at(self.design, coefficients, chosen) - value_at(self.design, coefficients, self.best)

        least = chance(self.least_loss)
        return {
            "loss": least,
            "loss-and-variance": chance(self.best),
            "excess_loss": np.where(least == 1, 0.0, self.mission_time * excess(self._mean)),
            "excess_variance": excess(self._variance),
        }


def _in_each_run(design: OrthogonalArray, model: Model, quantity: str) -> Floats:
    values = np.full(design.runs, getattr(model, quantity), np.float64)
    for factor in design.factors:
        if shifts := getattr(model.effects.get(factor.name, Effects()), quantity):
            values += np.array(shifts)[factor.used]
    return values
