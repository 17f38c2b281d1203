"""Simulates a degradation test, fits each chosen model to it, and scores the estimates against the truth."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simrel.degradation.degradation_study import wording
from simrel.degradation.degradation_study.intervals import Coverage, FittedTests, Limits, infinite_unless
from simrel.degradation.degradation_study.quantities import Asked
from simrel.degradation.degradation_study.scenario import DegradationScenario
from simrel.degradation.paths.estimators import ModelName, batches
from simrel.degradation.paths.limits import Draws
from simrel.engine.histogram import Histogram
from simrel.engine.records import Cell, Metric, Verdict, all_of, at_most, estimated, exact, metric_of
from simrel.engine.study import Block, Outcomes, Study, block_size_for, stream_key
from simrel.engine.summaries import Moments, Record, Tally, slot
from simrel.errors import InputError
from simrel.models.arrays import Floats
from simrel.sections.coverage import coverage_verdict

_LARGEST_LOG_ACCELERATION = 40.0
_SLACK = 1 + 1e-9  # for a limit that a plan meets exactly, but for rounding


@dataclass(frozen=True)
class _Errors(Record):
    error: Moments
    square: Moments
    relative: Histogram | None


def _is_added(metric: Metric) -> bool:
    """These go last, since a program may know the others by their places."""
    interval = metric.labels.get("interval")
    return interval is not None and (interval != "bootstrap" or metric.name not in ("coverage", "width"))


def _path(estimator: str, quantity: Asked, interval: str) -> tuple[str, ...]:
    """Where an interval's limits and scores are kept. Result files have always had the bootstrap's with no name."""
    return (estimator, quantity.slot) if interval == "bootstrap" else (estimator, quantity.slot, interval)


class DegradationStudy(Study[DegradationScenario]):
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
                key = "plan.inspection_times" if self.scenario.plan.inspection_times else "plan.inspections"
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
        fits = 1 + min(len(goal.intervals), 1) * goal.resamples / self.scenario.run.bootstrap_every
        return block_size_for(len(self.schedule.times) * len(self.estimators) * fits)

    def prepare(self) -> None:
        goal = self.scenario.goal
        self.truths = {quantity: float(quantity.value(self.population)) for quantity in self.scenario.quantities()}
        for quantity, truth in self.truths.items():
            if quantity.is_life and not 0 < truth < math.inf:
                why = "that many units never reach" if truth else "more units than that start beyond"
                raise InputError(f"goal.quantities has {quantity.label}, which does not exist: {why} model.threshold.")
        if (goal.most_error or goal.budget) and not next(iter(self.truths.values())):
            raise InputError(
                f"The true {goal.quantities[0]} is 0, so it has no relative error. Reorder goal.quantities."
            )
        # A batch of general paths has its life distribution averaged over fewer points. What that costs at the truth
        # is counted in the error of the bias.
        batch = replace(self.population, values=self.population.values[:, None])
        self.quadrature = {quantity: float(quantity.value(batch)[0]) - truth for quantity, truth in self.truths.items()}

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
        readings = tests.picked(np.arange(len(self.schedule.times)), np.flatnonzero(chosen))
        for name, estimator in self.estimators.items():
            fitted = estimator.fit(self.schedule, tests).population
            failed = ~fitted.exists
            for quantity in self.quantities[name]:
                estimates = outcomes[slot(name, quantity.slot)] = quantity.value(fitted)
                failed |= ~np.isfinite(estimates)
            outcomes[slot(name, "failed")] = failed
            some = FittedTests(estimator, self.schedule, readings, fitted.select(chosen))
            for interval in self.scenario.goal.intervals:
                outcomes |= self._limits(name, interval, some, chosen, key, first)
        failed = np.any([outcomes[slot(name, "failed")] for name in self.estimators], axis=0)
        return {**outcomes, "bootstrapped": chosen, "failed": failed}

    def _limits(
        self, name: ModelName, interval: str, tests: FittedTests, chosen: NDArray[np.bool_], key: int, first: int
    ) -> dict[str, Floats]:
        goal, quantities = self.scenario.goal, self.quantities[name]
        limits = np.full((len(quantities), 2, len(chosen)), np.nan)
        if chosen.any():
            number = -(-first // self.scenario.run.bootstrap_every)
            draws = Draws(goal.resamples, stream_key(key, interval, name), number)
            limits[..., chosen] = list(tests.limits(interval, quantities, goal.confidence, draws))
        named = (Limits(*own).named(*_path(name, each, interval)) for each, own in zip(quantities, limits, strict=True))
        return {place: values for part in named for place, values in part.items()}

    @np.errstate(over="ignore", invalid="ignore", divide="ignore")
    def summarise(self, outcomes: Outcomes) -> Tally:
        tally: Tally = {"failures": Moments.of(outcomes["failures"])}
        chosen = outcomes["bootstrapped"]
        for name, quantities in self.quantities.items():
            tally[slot(name, "failed")] = Moments.of(outcomes[slot(name, "failed")])
            for quantity in quantities:
                truth = self.truths[quantity]
                tally |= self._errors(outcomes[slot(name, quantity.slot)], truth).named(name, quantity.slot)
                for path in (_path(name, quantity, interval) for interval in self.scenario.goal.intervals):
                    limits = Limits.at(outcomes, *path)
                    tally |= Coverage.of(limits.low[chosen], limits.high[chosen], truth).named(*path)
        return tally

    def _errors(self, estimates: Floats, truth: float) -> _Errors:
        error = estimates - truth
        sizes = Histogram.of(np.where(np.isnan(error), np.inf, np.abs(error / truth)), 0.0, 1e-4) if truth else None
        return _Errors(Moments.of(error), Moments.of(error * error), sizes)

    def metrics(self, tally: Tally) -> list[Metric]:
        metrics = [
            m
            for name, quantities in self.quantities.items()
            for q in quantities
            for m in self._accuracy(tally, name, q)
        ]
        metrics += [
            tally[slot(name, "failed")].as_proportion("no_estimate", estimator=name) for name in self.estimators
        ]
        metrics += [exact("true_value", truth, quantity=quantity.label) for quantity, truth in self.truths.items()]
        failures = tally["failures"]
        # A count that never varied is not thereby exact.
        metrics.append(estimated("failures", failures.mean, failures.se or 1 / failures.count))
        metrics.append(exact("duration", self.times[-1]))
        if self.scenario.costs:
            metrics.append(exact("cost", self.scenario.costs.of(self.schedule.units, self.times)))
        return sorted(metrics, key=_is_added)

    def _accuracy(self, tally: Tally, name: str, quantity: Asked) -> Iterator[Metric]:
        errors, labels = _Errors.at(tally, name, quantity.slot), {"quantity": quantity.label, "estimator": name}
        error, confidence = errors.error, self.scenario.goal.confidence

        yield estimated(
            "bias", error.as_mean("bias").estimate, math.hypot(error.se, self.quadrature[quantity]), **labels
        )
        yield errors.square.as_root_mean("rmse", **labels)
        enough = error.count > confidence * tally["failures"].count  # tests gave an estimate at all
        if errors.relative:
            yield infinite_unless(enough, errors.relative.as_quantile("relative_error", confidence, **labels))
        for interval in self.scenario.goal.intervals:
            yield from Coverage.at(tally, *_path(name, quantity, interval)).metrics(**labels, interval=interval)

    def verdict(self, metrics: Sequence[Metric]) -> Verdict | None:
        goal, labels = self.scenario.goal, self.scenario.goal_labels()
        precise = (
            at_most(metric_of(metrics, goal.precision_metric, **labels), goal.most_error) if goal.most_error else None
        )
        covers = coverage_verdict(metrics, goal.confidence, **labels) if goal.precision_factor else None
        return all_of([precise, covers, *("fails" if broken else "meets" for broken in self._limits_broken().values())])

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
        return [
            wording.plan_in_words(self.scenario),
            *broken,
            *wording.findings(self.scenario, cell),
            wording.taken_as_known(self.scenario),
        ]

    def sample(self, block: Block) -> Mapping[str, NDArray[Any]]:
        schedule = self.schedule
        readings = self.population.simulate(schedule, 1, block.key, block.first).readings[:, 0]
        columns = {"unit": np.repeat(np.arange(1, schedule.units + 1), schedule.counts)}
        if schedule.stresses is not None:
            columns[self.scenario.model.value("stress_unit") or "stress"] = np.repeat(
                schedule.stresses, schedule.counts
            )
        taken = np.isfinite(readings)
        return {name: column[taken] for name, column in {**columns, "time": schedule.times, "value": readings}.items()}
