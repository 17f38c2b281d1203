"""Bias, RMSE, coverage and width of life estimates, on samples that every estimator shares."""

import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from simrel.engine.records import Z95, Cell, Metric, Verdict, all_of, at_most, exact, exponentiated, proportion
from simrel.engine.study import Block, Outcomes, Study, block_size_for
from simrel.engine.summaries import Moments, Sums, Tally
from simrel.life.life_study import display, wording
from simrel.life.life_study.analysis import Analysis, TableError
from simrel.life.life_study.lab_sheet import lab_sheet
from simrel.life.life_study.questions import Question, Questions
from simrel.life.life_study.scenario import LifeScenario
from simrel.views import Chart, Table, tidy

_NESTED_REPLICATES = 10_000
_WILD = 8.0  # a relative error times the root of the replicates, which is near 1 for a well-behaved mean


class LifeStudy(Study[LifeScenario]):
    """Figures are taken over the replicates in which their estimator has an estimate; the rest are `no_estimate`."""

    scenario_type = LifeScenario
    title = "Life study"

    def __init__(self, scenario: LifeScenario, key: int) -> None:
        super().__init__(scenario, key)
        self.questions = questions = Questions(scenario)
        corrects = "bias-corrected" in scenario.goal.estimators and questions.family.known_spread is None
        self.nested = "bootstrap" in (scenario.goal.intervals or ()) or (corrects and not questions.design.has_pivots)
        if self.nested:  # each replicate holds a simulation of its own
            self.default_replicates = _NESTED_REPLICATES  # type: ignore[misc]
        self.holds_gil = self.nested
        self.analyses: list[Analysis] = []
        self.direct = (
            [method.name for method in questions.methods] == ["mle"]
            and not any({"wald", "likelihood"} & {*question.intervals} for question in questions.all)
            and questions.design.fits_directly(questions.lives, questions.family)
        )

    @property
    def block_size(self) -> int:
        work = self.questions.design.rows(self.questions.lives)
        return block_size_for(work * (self.scenario.goal.resamples if self.nested else 2 if self.direct else 12))

    def prepare(self) -> None:
        self.analyses = [Analysis(self.questions, method, self.key) for method in self.questions.methods]
        self.table_errors = {name: e for analysis in self.analyses for name, e in analysis.table_errors.items()}

    def draw(self, block: Block) -> Outcomes:
        design, lives = self.questions.design, self.questions.lives
        outcomes: dict[str, NDArray[Any]] = {}
        with np.errstate(over="ignore", invalid="ignore"):  # a wild estimate may overflow; `_bounded` reports it
            if self.direct:
                estimates, log_durations = design.draw_fits(lives, block.key, block.first, block.count)
                outcomes.update(self.analyses[0].read(None, estimates, None, block))
            else:
                samples, (log_durations, outcomes["failures"]) = design.draw(lives, block.key, block.first, block.count)
                for analysis in self.analyses:
                    outcomes.update(analysis.outcomes(samples, block))
            outcomes["duration"] = np.exp(log_durations)
        failed = (outcomes[f"failed:{method.name}"] for method in self.questions.methods)
        return {**outcomes, "failed": functools.reduce(np.logical_or, failed)}

    def summarise(self, outcomes: Outcomes) -> Tally:
        count = len(outcomes["failed"])
        tally: Tally = {name: Moments.of(outcomes[name]) for name in ("failures", "duration") if name in outcomes}
        for method in self.questions.methods:
            failed = np.count_nonzero(outcomes[f"failed:{method.name}"])
            tally[f"fits:{method.name}"] = Sums.of([count - failed, failed])
        with np.errstate(over="ignore", invalid="ignore"):
            for question in self.questions.all:
                error = outcomes[question.outcome()] - question.truth
                tally[question.outcome("error")] = Moments.of(error)
                tally[question.outcome("squared")] = Moments.of(error * error)
                for interval in question.intervals:
                    low, high = (outcomes[question.outcome(interval, side)] for side in ("low", "high"))
                    safe = low <= question.truth
                    counts = map(np.count_nonzero, (safe & (question.truth <= high), safe, ~np.isnan(low + high)))
                    tally[question.outcome(interval, "counts")] = Sums.of(list(counts))
                    tally[question.outcome(interval, "width")] = Moments.of(high - low)
                    if (name := question.outcome(interval, "log_factor")) in outcomes:
                        tally[name] = Moments.of(outcomes[name])
        return tally

    def metrics(self, tally: Tally) -> list[Metric]:
        truths = {question.quantity: question.truth for question in self.questions.all}
        metrics = [exact("true_value", truth, quantity=quantity) for quantity, truth in truths.items()]
        metrics += [metric for question in self.questions.all for metric in self._figures(question, tally)]
        for method in self.questions.methods:
            fitted, failed = tally[f"fits:{method.name}"].totals
            metrics.append(proportion("no_estimate", failed, fitted + failed, estimator=method.name))
        cohort = self.questions.design.cohorts[0]
        failures = (
            exact("failures", cohort.failures or cohort.units) if self.direct else tally["failures"].as_mean("failures")
        )
        return [*metrics, _steadied(failures), _steadied(tally["duration"].as_mean("duration"))]

    def _figures(self, question: Question, tally: Tally) -> Iterator[Metric]:
        fitted, labels = tally[f"fits:{question.method.name}"].totals[0], question.labels()
        errors, squares = tally[question.outcome("error")], tally[question.outcome("squared")]
        if question.is_assumed and fitted:
            bias = round(errors.mean, 12)
            yield from (exact("bias", bias, **labels), exact("rmse", abs(bias), **labels))
            return
        yield self._widened(_bounded(errors.as_mean("bias", **labels), errors, fitted), question.outcome())
        yield self._widened(_bounded(squares.as_root_mean("rmse", **labels), squares, fitted), question.outcome())
        for interval in question.intervals:
            labels, outcome = question.labels(interval), question.outcome(interval)
            covered, safe, found = tally[f"{outcome}:counts"].totals
            yield self._widened(proportion("coverage", covered, fitted, **labels), outcome)
            yield self._widened(proportion("lower_coverage", safe, fitted, **labels), outcome)
            widths = tally[f"{outcome}:width"]
            yield self._widened(_bounded(widths.as_mean("width", **labels), widths, found), outcome)
            if question.reading.quantity.is_logged:
                logs = tally[f"{outcome}:log_factor"].as_mean("precision_factor", **labels)
                yield exponentiated(self._widened(logs, outcome))
            if found < fitted:
                yield proportion("missing_intervals", fitted - found, fitted, **labels)

    def _widened(self, metric: Metric, outcome: str) -> Metric:
        """With the error of the simulated table that it rests on."""
        error = self.table_errors.get((metric.name, outcome))
        if error is None or not math.isfinite(metric.estimate):
            return metric
        extra = error.absolute + error.relative * abs(metric.estimate)
        below, above = (math.hypot(metric.estimate - limit, Z95 * extra) for limit in (metric.low, metric.high))
        low, high = metric.estimate - below, metric.estimate + above
        if metric.name.endswith("coverage"):
            low, high = max(low, 0.0), min(high, 1.0)
        return replace(metric, se=math.hypot(metric.se, extra), low=low, high=high)

    def largest_error(self, metrics: Sequence[Metric]) -> float:
        """Of coverages, and of biases relative to the true value. More replicates cannot cut a table's share of it."""
        if not self.analyses:  # the runner asks the study that it has not prepared
            self.prepare()
        errors = []
        truths = {question.quantity: abs(question.truth) or 1.0 for question in self.questions.all}
        for metric in metrics:
            if metric.name in ("bias", "coverage") and math.isfinite(metric.se):
                fixed = self.table_errors.get((metric.name, ":".join(metric.labels.values())), TableError()).absolute
                size = truths[metric.labels["quantity"]] if metric.name == "bias" else 1.0
                errors.append(math.sqrt(max(metric.se**2 - fixed**2, 0.0)) / size)
        return max(errors, default=0.0)

    def verdict(self, metrics: Sequence[Metric]) -> Verdict | None:
        cell = Cell({}, {}, metrics=tuple(metrics))
        return all_of(at_most(cell.metric(bound.metric, **bound.labels), bound.most) for bound in self.questions.bounds)

    def notes(self, cell: Cell) -> list[str]:
        return wording.notes(self.scenario, self.questions, cell)

    def sample(self, block: Block) -> Mapping[str, NDArray[Any]]:
        samples, _ = self.questions.design.draw(self.questions.lives, block.key, block.first, 1)
        return lab_sheet(samples, self.questions.design, self.scenario.plan, self.scenario.model.value("stress_unit"))

    @classmethod
    def tables(cls, studies: Sequence[Self], cells: Sequence[Cell]) -> list[Table]:
        return display.tables([study.scenario.goal.confidence for study in studies], cells)

    @classmethod
    def charts(cls, studies: Sequence[Self], cells: Sequence[Cell]) -> list[Chart]:
        return display.charts([study.scenario.goal.confidence for study in studies], cells)


def _bounded(metric: Metric, summary: Moments, expected: float) -> Metric:
    """A summary skips values that overflowed. A mean that had any is infinite, not the mean of the rest.

    An RMSE or width that a few replicates dominate has no upper limit either, and so cannot meet a goal.
    """
    if summary.count != expected or not math.isfinite(summary.squares):
        return replace(metric, estimate=math.inf, se=math.nan, low=math.inf, high=math.inf)
    if metric.name != "bias" and metric.se * math.sqrt(expected) > _WILD * metric.estimate:
        return replace(metric, high=math.inf)
    return metric


def _steadied(metric: Metric) -> Metric:
    """A figure that is the same in every replicate, without the noise of rounding."""
    constant = metric.se <= 1e-13 * abs(metric.estimate)
    return exact(metric.name, tidy(metric.estimate)) if constant else metric
