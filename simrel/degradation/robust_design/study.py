"""Simulate an orthogonal experiment, analyse it as `fit` would, and score each procedure's setting."""

import math
import typing
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simrel.degradation.robust_design.critical_values import critical_value
from simrel.degradation.robust_design.model.design import OrthogonalArray
from simrel.degradation.robust_design.model.procedures import Equation, Procedure, best_settings, steps_of
from simrel.degradation.robust_design.model.responses import SYMBOLS, life_responses, path_responses, pseudo_lives
from simrel.degradation.robust_design.model.settings import chosen_levels, setting_text
from simrel.degradation.robust_design.model.unit_fits import fit_units
from simrel.degradation.robust_design.scenario import RobustDesignScenario
from simrel.degradation.robust_design.truth import Truth
from simrel.engine.records import Z95, Cell, Metric, Verdict, at_least, exact, metric_of, proportion
from simrel.engine.study import Block, Outcomes, Study, block_size_for
from simrel.engine.summaries import Moments, Tally
from simrel.errors import InputError
from simrel.models.arrays import Floats
from simrel.views import number

ESTIMATED = {
    **{name: f"a unit's {name}" for name in ("start", "drift", "diffusion")},
    "error_variance": "error variance",
    **{name: f"a run's {symbol}" for name, symbol in list(SYMBOLS.items())[:5]},
}
_REML_COST = 16


class RobustDesignStudy(Study[RobustDesignScenario]):
    scenario_type = RobustDesignScenario
    title = "Robust design experiment"
    default_replicates = 20_000
    targeted = ("pcs",)

    def __init__(self, scenario: RobustDesignScenario, key: int) -> None:
        super().__init__(scenario, key)
        try:
            self.design = OrthogonalArray.of(dict(sorted(scenario.plan.design.items())))
        except InputError as error:
            raise InputError(f"plan.design: {error}") from None
        self.truth = Truth(self.design, scenario.model, scenario.goal.mission_time)
        self.times = np.array(scenario.plan.inspection_times, np.float64)
        self.procedures: list[Procedure] = list(typing.get_args(Procedure))
        if scenario.model.threshold is None:
            self.procedures.remove("lifetime")
        self.active = [(name, int(t)) for name, true in self.truth.coefficients.items() for t in np.flatnonzero(true)]

    @property
    def block_size(self) -> int:
        plan = self.scenario.plan
        readings = self.design.runs * plan.units * len(self.times) * (_REML_COST if plan.gauge == "estimated" else 1)
        return block_size_for(2 * readings + 8 * sum(len(cluster.settings) for cluster in self.design.clusters))

    def prepare(self) -> None:
        self.critical = critical_value(len(self.design.terms), self.scenario.plan.significance)

    def _experiments(self, block: Block) -> tuple[Floats, Floats]:
        from simrel_kernels.degradation.robust_design import draw_experiments

        shape, error_variance = (self.design.runs, self.scenario.plan.units), float(self.scenario.model.error_variance)
        truth, readings = block.lane_array(2, *shape), block.lane_array(*shape, len(self.times))
        draw_experiments(block.key, block.first, self.times, self.truth.runs, error_variance, truth, readings)
        return np.moveaxis(truth[..., : block.count], -1, 1), readings[..., : block.count]

    def draw(self, block: Block) -> Outcomes:
        model, plan, truth = self.scenario.model, self.scenario.plan, self.truth
        (true_start, true_drift), readings = self._experiments(block)
        gauge = model.error_variance if plan.gauge == "known" else None
        error_variance, *fits = fit_units([self.times] * true_start[0].size, readings.reshape(-1, block.count), gauge)
        start, drift, diffusion, intercept, slope = (fit.reshape(true_start.shape) for fit in fits)
        responses = path_responses(start, drift, diffusion, error_variance)
        errors = {"start": start - true_start, "drift": drift - true_drift, "diffusion": diffusion - truth.runs[:, 4:]}
        errors |= {name: values - truth.responses[name] for name, values in responses.items()}
        if gauge is None:
            errors["error_variance"] = error_variance - model.error_variance
        if model.threshold is not None:
            responses |= life_responses(pseudo_lives(intercept, slope, model.threshold))
        kept = {name: Equation.of(self.design, y, self.critical.estimate).kept for name, y in responses.items()}

        outcomes: dict[str, NDArray[Any]] = {"failed": np.zeros(block.count, np.bool_)}
        for procedure in self.procedures:
            steps = steps_of(procedure, truth.mission_time, truth.sign)
            scores: dict[str, Any] = truth.scores(best_settings(self.design, kept, steps))
            # An equation of a response with a gap keeps no term, so such a replicate has every setting tied.
            scores["no_decision"] = np.isnan([responses[name] for name in steps[0]]).any(axis=(0, 2))
            outcomes["failed"] |= scores["no_decision"]
            outcomes |= {f"{procedure} {name}": values for name, values in scores.items()}
        for name, error in errors.items():
            flat = error.reshape(block.count, -1)
            outcomes |= {f"error {name}": flat.mean(axis=1), f"squared error {name}": (flat * flat).mean(axis=1)}
        for name, term in self.active:
            outcomes[f"found {name} {term}"] = kept[name][:, term] * truth.coefficients[name][term] > 0
        return outcomes

    def metrics(self, tally: Tally) -> list[Metric]:
        found = []
        for procedure in self.procedures:
            for criterion in ("loss", "loss-and-variance"):
                found.append(_chance(tally[f"{procedure} {criterion}"], procedure=procedure, criterion=criterion))
            for name in ("excess_loss", "excess_variance"):
                found.append(_mean(tally[f"{procedure} {name}"], name, self.truth.spans[name], procedure=procedure))
            found.append(tally[f"{procedure} no_decision"].as_proportion("no_decision", procedure=procedure))
        for response, term in self.active:
            labels = {"response": response, "term": self.design.terms[term].name}
            found.append(tally[f"found {response} {term}"].as_proportion("power", **labels))
        for quantity in ESTIMATED:
            if f"error {quantity}" in tally:
                found.append(tally[f"error {quantity}"].as_mean("bias", quantity=quantity))
                found.append(tally[f"squared error {quantity}"].as_root_mean("rmse", quantity=quantity))
        return [*found, exact("least_loss", self.truth.loss), self.critical]

    def _judged(self, metrics: Sequence[Metric]) -> Metric:
        return metric_of(metrics, "pcs", procedure=self.scenario.plan.procedure, criterion="loss")

    def verdict(self, metrics: Sequence[Metric]) -> Verdict | None:
        return None if self.scenario.goal.pcs is None else at_least(self._judged(metrics), self.scenario.goal.pcs)

    def notes(self, cell: Cell) -> list[str]:
        plan, goal, judged = self.scenario.plan, self.scenario.goal, self._judged(cell.metrics)
        least, best = (
            setting_text(self.design, chosen_levels(self.design, chosen))
            for chosen in (self.truth.least_loss, self.truth.best)
        )
        gauge = "the gauge's known error variance" if plan.gauge == "known" else "an error variance estimated by REML"
        notes = [
            f"Build {plan.units} units for each of the {self.design.runs} runs, and read each {len(self.times)} "
            f"times, from time {plan.inspection_times[0]:g} to {plan.inspection_times[-1]:g}. Fit each unit with "
            f"{gauge}, and keep the effects that pass Lenth's test at {100 * plan.significance:g}%.",
            f"Over a mission time of {number(goal.mission_time)} the loss is least at {least}."
            + ("" if best == least else f" Of these, {best} has the least variance."),
            f"The {plan.procedure} procedure finds a setting of least loss with probability "
            f"{judged.text}" + ("." if goal.pcs is None else f"; the goal is {goal.pcs:g}."),
        ]
        if plan.gauge == "known":
            notes.append(
                f"The analysis takes the error variance as known, at {self.scenario.model.error_variance:g}. If it "
                'will come from the data, set plan.gauge = "estimated".'
            )
        if cell.failed:
            notes.append(
                "A replicate fails where a procedure has no answer, as the lifetime method has none when a unit's line "
                "never reaches the threshold. That procedure alone is then scored as a random choice of setting."
            )
        return notes

    def sample(self, block: Block) -> Mapping[str, NDArray[Any]]:
        readings = self._experiments(block)[1][..., 0]
        run, unit, time = np.indices(readings.shape).reshape(3, -1)
        levels = {name: np.array(column)[run] for name, column in self.scenario.plan.design.items()}
        units = run * readings.shape[1] + unit + 1
        return {"run": run + 1, "unit": units, **levels, "time": self.times[time], "value": readings.ravel()}


def _chance(shares: Moments, **labels: str) -> Metric:
    """A mean of values from 0 to 1. It varies no more than a proportion, whose interval serves near the ends."""
    if min(shares.mean, 1 - shares.mean) * shares.count < 30:
        hits = shares.mean * shares.count
        return proportion("pcs", hits, shares.count, **labels)
    return _mean(shares, "pcs", 1.0, **labels)


def _mean(values: Moments, name: str, span: float, **labels: str) -> Metric:
    """Where every replicate agreed, an outcome as far off as `span` may still have a chance of 3 in the count."""
    found = values.as_mean(name, **labels)
    if math.sqrt(values.variance) > 1e-12 * span:
        return found if name == "excess_variance" else replace(found, low=max(found.low, 0.0))
    reach = 3 * span / values.count
    low = found.estimate - reach if name == "excess_variance" else max(found.estimate - reach, 0.0)
    return replace(found, se=reach / Z95, low=low, high=found.estimate + reach)
