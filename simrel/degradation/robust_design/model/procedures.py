"""From responses to equations, and from equations to a setting."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from simrel.degradation.robust_design.model.design import OrthogonalArray
from simrel.degradation.robust_design.model.lenth import t_ratios
from simrel.models.arrays import Floats

Procedure: TypeAlias = Literal["two-step", "five-step-short", "five-step-long", "lifetime"]
Objective: TypeAlias = Mapping[str, float]  # a weighted sum of responses, to be made small
Flags: TypeAlias = NDArray[np.bool_]


@dataclass(frozen=True)
class Equation:
    """One response regressed on a design. `kept` is `coefficients` with 0 for each term that is left out."""

    mean: Floats
    coefficients: Floats
    t: Floats
    kept: Floats

    @classmethod
    def of(cls, design: OrthogonalArray, responses: Floats, critical_value: float) -> Self:
        coefficients = design.coefficients(responses)
        t = t_ratios(coefficients)
        keep = (t > critical_value) & np.array([term.usable for term in design.terms])
        return cls(responses.mean(axis=-1), coefficients, t, np.where(keep, coefficients, 0.0))


def mid_mission(mission_time: float, sign: float = 1.0) -> tuple[Objective, Objective]:
    """The mean and the variance of the reading at half the mission time. `sign` is -1 where a high reading is good."""
    half = mission_time / 2
    return (
        {"mean_start": sign, "mean_drift": sign * half},
        {"variance_constant": 1.0, "variance_linear": half, "variance_quadratic": half * half},
    )


def steps_of(procedure: Procedure, mission_time: float = 0.0, sign: float = 1.0) -> Sequence[Objective]:
    """What a procedure makes small, the most important first. Only the two-step procedure uses the mission time."""
    means: list[Objective] = [{"mean_start": sign}, {"mean_drift": sign}]
    variances: list[Objective] = [{f"variance_{power}": 1.0} for power in ("constant", "linear", "quadratic")]
    steps: dict[Procedure, Sequence[Objective]] = {
        "two-step": mid_mission(mission_time, sign),
        "five-step-short": [*means, *variances],
        "five-step-long": [*means[::-1], *variances[::-1]],
        "lifetime": [{"mean_log_life": -1.0}, {"log_variance_log_life": 1.0}],
    }
    return steps[procedure]


def combined(objective: Objective, coefficients: Mapping[str, Floats]) -> Floats:
    return np.sum([weight * coefficients[name] for name, weight in objective.items()], axis=0)


def best_settings(
    design: OrthogonalArray, coefficients: Mapping[str, Floats], steps: Sequence[Objective]
) -> list[Flags]:
    """For each cluster of factors, which of its settings are best. A step only breaks the ties of those before it."""
    objectives = [combined(step, coefficients) for step in steps]
    slack = [1e-9 * combined({n: abs(w) for n, w in step.items()}, _largest(step, coefficients)) for step in steps]
    chosen = []
    for cluster in design.clusters:
        # Settings come first while searching, because NumPy is slow to reduce along a short last axis.
        left = np.ones((len(cluster.settings), *objectives[0].shape[:-1]), np.bool_)
        for objective, tie in zip(objectives, slack, strict=True):
            values = np.where(left, np.einsum("...t,st->s...", objective, cluster.coding, order="C"), np.inf)
            left &= values <= values.min(axis=0) + tie[..., 0]
        chosen.append(np.moveaxis(left, 0, -1))
    return chosen


def _largest(step: Objective, coefficients: Mapping[str, Floats]) -> dict[str, Floats]:
    return {name: np.abs(coefficients[name]).max(axis=-1, keepdims=True) for name in step}


def value_at(design: OrthogonalArray, coefficients: Floats, chosen: Sequence[Flags]) -> Floats:
    """What an equation's terms add to its mean at the chosen settings, averaged over any that are tied."""
    values = [np.einsum("...t,st->...s", coefficients, cluster.coding) for cluster in design.clusters]
    return np.sum([(v * left).sum(axis=-1) / left.sum(axis=-1) for v, left in zip(values, chosen, strict=True)], axis=0)


def switching_times(
    design: OrthogonalArray, coefficients: Mapping[str, Floats], sign: float, typical: float
) -> list[float]:
    """The mission times at which one experiment's two-step setting changes, within a factor 1e4 of `typical`."""

    def setting(time: float) -> bytes:
        return np.concatenate(best_settings(design, coefficients, mid_mission(time, sign))).tobytes()

    def changes(early: float, late: float) -> list[float]:
        if setting(early) == setting(late):
            return []
        middle = (early + late) / 2
        return [middle] if late - early < 1e-7 * late else changes(early, middle) + changes(middle, late)

    grid = (typical * np.geomspace(1e-4, 1e4, 100)).tolist()
    found = [time for early, late in itertools.pairwise(grid) for time in changes(early, late)]
    # At the switch itself both settings tie, which can look like two changes.
    return [time for before, time in itertools.pairwise([0.0, *found]) if time > before * (1 + 1e-6)]
