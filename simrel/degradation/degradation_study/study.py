"""Simulates a degradation test, fits each chosen model to it, and scores the estimates against the truth."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from simrel.degradation.degradation_study import display
from simrel.degradation.degradation_study import wording as notes
from simrel.degradation.degradation_study.quantities import fraction_failed, value_of
from simrel.degradation.degradation_study.scenario import DegradationScenario
from simrel.degradation.paths.estimators import ModelName, batches, percentile_limits
from simrel.degradation.paths.population import Population
from simrel.engine.histogram import Histogram
from simrel.engine.records import Cell, Metric, Verdict, all_of, at_most, estimated, exact
from simrel.engine.study import Block, Outcomes, Study, block_size_for, stream_key
from simrel.engine.summaries import Moments, Tally
from simrel.errors import InputError
from simrel.models.arrays import Floats
from simrel.views import Chart, Table

_LARGEST_LOG_ACCELERATION = 40.0
_SLACK = 1 + 1e-9  # for a limit that a plan meets exactly, but for rounding


class DegradationStudy(Study[DegradationScenario]):
    """Outcomes are named "estimator:quantity", with ":low" and ":high" for the replicates that were bootstrapped."""

    scenario_type = DegradationScenario
    title = "Degradation study"
    default_replicates = 20_000
    targeted = ("relative_error", "coverage")

    def __init__(self, scenario: DegradationScenario, key: int) -> None:
        super().__init__(scenario, key)
        self.population, self.schedule = scenario.model.population(), scenario.plan.schedule()
        self.times = scenario.plan.reading_times()
        self.estimators = scenario.estimators()
        self.quantities = {name: scenario.quantities_of(estimator) for name, estimator in self.estimators.items()}
        self._check_sizes()
        self._check_stresses()

    def _check_sizes(self) -> None:
        for name, estimator in self.estimators.items():
            if self.schedule.units < estimator.fewest_units:
                raise InputError(f"plan.units is too few: the {name} model needs {estimator.fewest_units} in all.")
            if len(self.times) < estimator.fewest_readings:
                key = "plan.times" if self.scenario.plan.times else "plan.inspections"
                raise InputError(
                    f"{key} gives each unit {len(self.times)} readings, and the {name} model needs at least "
                    f"{estimator.fewest_readings}."
                )
            increments = self.schedule.units * (len(self.times) - 1)
            if name != "general-path" and increments < 2:
                raise InputError(
                    f"The plan has too few readings: the {name} model needs two increments in all to measure scatter. "
                    "Raise plan.units or plan.inspections."
                )

    def _check_stresses(self) -> None:
        form = self.population.form
        if form.acceleration:
            name = form.acceleration.slope_name
            if (
                np.abs(self.population.parameters[name] * form.design(self.schedule).stress).max()
                > _LARGEST_LOG_ACCELERATION
            ):
                raise InputError(
                    f"model.{name} makes plan.stresses over 1e17 times faster or slower than model.use_stress. "
                    "Check their units."
                )

    @property
    def block_size(self) -> int:
        goal = self.scenario.goal
        fits = 1 + len(goal.intervals) * goal.resamples / self.scenario.run.bootstrap_every
        return block_size_for(len(self.schedule.times) * len(self.estimators) * fits)

    def _value(self, population: Population, quantity: str) -> Floats:
        return value_of(population, quantity, self.scenario.goal.mission_time)

    def prepare(self) -> None:
        goal = self.scenario.goal
        self.truths = {quantity: float(self._value(self.population, quantity)) for quantity in goal.quantities}
        for quantity, truth in self.truths.items():
            if fraction_failed(quantity) is not None and not 0 < truth < math.inf:
                why = "that many units never reach" if truth else "more units than that start beyond"
                raise InputError(f"goal.quantities has {quantity}, which does not exist: {why} model.threshold.")
        if (goal.precision or goal.budget) and not self.truths[goal.quantities[0]]:
            raise InputError(
                f"The true {goal.quantities[0]} is 0, so it has no relative error. Reorder goal.quantities."
            )
        # A batch of general paths has its life distribution averaged over fewer points. What that costs at the truth
        # is counted in the error of the bias.
        batch = replace(self.population, values=self.population.values[:, None])
        self.quadrature = {name: float(self._value(batch, name)[0]) - truth for name, truth in self.truths.items()}

    def draw(self, block: Block) -> Outcomes:
        parts = [
            self._draw(block.key, block.first + b.start, b.stop - b.start) for b in batches(self.schedule, block.count)
        ]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def _draw(self, key: int, first: int, count: int) -> Outcomes:
        tests = self.population.simulate(self.schedule, count, key, first, "to-inspection")
        assert tests.lives is not None
        outcomes: dict[str, NDArray[Any]] = {"failures": (tests.lives <= self.times[-1] * _SLACK).sum(axis=0)}
        chosen = np.arange(first, first + count) % self.scenario.run.bootstrap_every == 0
        for name, estimator in self.estimators.items():
            fitted = estimator.fit(self.schedule, tests).population
            failed = ~fitted.exists
            for quantity in self.quantities[name]:
                outcomes[f"{name}:{quantity}"] = self._value(fitted, quantity)
                failed |= ~np.isfinite(outcomes[f"{name}:{quantity}"])
            outcomes[f"{name}:failed"] = failed
            if self.scenario.goal.intervals:
                outcomes |= self._limits(name, fitted, chosen, stream_key(key, "bootstrap", name), first)
        failed = np.any([outcomes[f"{name}:failed"] for name in self.estimators], axis=0)
        return {**outcomes, "bootstrapped": chosen, "failed": failed}

    def _limits(self, name: ModelName, fitted: Population, chosen: Any, key: int, first: int) -> dict[str, Floats]:
        goal, quantities = self.scenario.goal, self.quantities[name]
        limits = {f"{name}:{q}:{side}": np.full(len(chosen), np.nan) for q in quantities for side in ("low", "high")}
        if chosen.any():
            number = -(-first // self.scenario.run.bootstrap_every)
            resamples = self.estimators[name].resample(
                fitted.select(chosen), self.schedule, goal.resamples, key, number
            )
            for quantity in quantities:
                low, high = percentile_limits(
                    self._value(resamples, quantity).reshape(-1, goal.resamples), goal.confidence
                )
                limits[f"{name}:{quantity}:low"][chosen], limits[f"{name}:{quantity}:high"][chosen] = low, high
        return limits

    def summarise(self, outcomes: Outcomes) -> Tally:
        tally: Tally = {"failures": Moments.of(outcomes["failures"])}
        for name, quantities in self.quantities.items():
            tally[f"{name}:failed"] = Moments.of(outcomes[f"{name}:failed"])
            for quantity in quantities:
                with np.errstate(over="ignore", invalid="ignore"):
                    tally |= self._scores(outcomes, f"{name}:{quantity}", self.truths[quantity])
        return tally

    def _scores(self, outcomes: Outcomes, stem: str, truth: float) -> Tally:
        error = outcomes[stem] - truth
        scores: Tally = {"error": Moments.of(error), "square": Moments.of(error * error)}
        if truth:
            scores["relative"] = Histogram.of(np.where(np.isnan(error), np.inf, np.abs(error / truth)), 0.0, 1e-4)
        if self.scenario.goal.intervals:
            low, high = (outcomes[f"{stem}:{side}"][outcomes["bootstrapped"]] for side in ("low", "high"))
            scores["covered"] = Moments.of((low <= truth) & (truth <= high))
            scores["width"], scores["unbounded"] = Moments.of(high - low), Moments.of(np.isinf(high))
        return {f"{stem}:{part}": summary for part, summary in scores.items()}

    def metrics(self, tally: Tally) -> list[Metric]:
        metrics = [
            m
            for name, quantities in self.quantities.items()
            for q in quantities
            for m in self._accuracy(tally, name, q)
        ]
        metrics += [tally[f"{name}:failed"].as_proportion("no_estimate", estimator=name) for name in self.estimators]
        metrics += [exact("true_value", truth, quantity=quantity) for quantity, truth in self.truths.items()]
        failures = tally["failures"]
        # A count that never varied is not thereby exact.
        metrics.append(estimated("failures", failures.mean, failures.se or 1 / failures.count))
        metrics.append(exact("duration", self.times[-1]))
        if self.scenario.costs:
            metrics.append(exact("cost", self.scenario.costs.of(self.schedule.units, self.times)))
        return metrics

    def _accuracy(self, tally: Tally, name: str, quantity: str) -> list[Metric]:
        stem, labels = f"{name}:{quantity}", {"quantity": quantity, "estimator": name}
        error, confidence = tally[f"{stem}:error"], self.scenario.goal.confidence
        metrics = [
            estimated(
                "bias", error.as_mean("bias").estimate, math.hypot(error.se, self.quadrature[quantity]), **labels
            ),
            tally[f"{stem}:square"].as_root_mean("rmse", **labels),
        ]
        if self.truths[quantity]:
            relative = tally[f"{stem}:relative"].as_quantile("relative_error", confidence, **labels)
            if error.count <= confidence * tally["failures"].count:  # too many tests gave no estimate at all
                relative = replace(relative, estimate=math.inf, se=math.nan, high=math.inf)
            metrics.append(relative)
        if self.scenario.goal.intervals:
            labels["interval"] = "bootstrap"
            width = tally[f"{stem}:width"].as_mean("width", **labels)
            if tally[f"{stem}:unbounded"].mean > 0:
                width = replace(width, estimate=math.inf, se=math.nan, high=math.inf)
            metrics += [tally[f"{stem}:covered"].as_proportion("coverage", **labels), width]
        return metrics

    def goal_metric(self, metrics: Sequence[Metric]) -> Metric:
        """The relative error of the first quantity by the first estimator."""
        return Cell({}, {}, metrics=tuple(metrics)).metric("relative_error", **self.scenario.goal_labels())

    def verdict(self, metrics: Sequence[Metric]) -> Verdict | None:
        goal = self.scenario.goal
        return all_of(
            [at_most(self.goal_metric(metrics), goal.precision) if goal.precision else None]
            + ["fails" if broken else "meets" for broken in self._limits_broken().values()]
        )

    def _limits_broken(self) -> dict[str, bool]:
        """For each limit that the goal sets on the plan itself, whether the plan goes beyond it."""
        goal, costs, broken = self.scenario.goal, self.scenario.costs, {}
        if goal.budget and costs:
            broken["budget"] = costs.of(self.schedule.units, self.times) > goal.budget * _SLACK
        if goal.duration:
            broken["duration"] = self.times[-1] > goal.duration * _SLACK
        if goal.min_interval:
            broken["min_interval"] = np.diff(self.times).min() * _SLACK < goal.min_interval
        return broken

    def notes(self, cell: Cell) -> list[str]:
        broken = [f"The plan goes beyond goal.{key}." for key, beyond in self._limits_broken().items() if beyond]
        return [notes.plan_in_words(self.scenario), *broken, *notes.findings(self.scenario, cell)]

    def sample(self, block: Block) -> Mapping[str, NDArray[Any]]:
        schedule = self.schedule
        readings = self.population.simulate(schedule, 1, block.key, block.first).readings[:, 0]
        columns = {"unit": np.repeat(np.arange(1, schedule.units + 1), schedule.counts)}
        if schedule.stresses is not None:
            columns[self.scenario.model.stress_unit or "stress"] = np.repeat(schedule.stresses, schedule.counts)
        taken = np.isfinite(readings)
        return {name: column[taken] for name, column in {**columns, "time": schedule.times, "value": readings}.items()}

    @classmethod
    def tables(cls, studies: Sequence[Self], cells: Sequence[Cell]) -> list[Table]:
        return display.tables([study.scenario for study in studies], cells)

    @classmethod
    def charts(cls, studies: Sequence[Self], cells: Sequence[Cell]) -> list[Chart]:
        first = studies[0]
        return [display.paths_chart(first.scenario, first.key), *display.charts(first.scenario, cells)]
