"""Bias, RMSE, coverage and width of life estimates, on samples that every estimator shares."""

import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simrel.engine.records import Z95, Cell, Metric, Verdict, all_of, at_most, exact, exponentiated, proportion
from simrel.engine.study import Block, Outcomes, Study, block_size_for
from simrel.engine.summaries import Moments, Record, Sums, Tally, slot
from simrel.life.life_study import wording
from simrel.life.life_study.analysis import Analysis, IntervalLimits, TableError
from simrel.life.life_study.bounds import Estimation
from simrel.life.life_study.causes import outcomes_by_cause
from simrel.life.life_study.estimations import Estimations
from simrel.life.life_study.expectations import booked_cost, cost_of, level_metrics
from simrel.life.life_study.lab_sheet import lab_sheet
from simrel.life.life_study.large_sample import LargeSample
from simrel.life.life_study.scenario import LifeScenario
from simrel.models.life.drawing import has_own_solver
from simrel.sections.coverage import coverage_verdict
from simrel.views import tidy

_NESTED_REPLICATES, _AT_ONCE = 10_000, 2**14
_WILD = 8.0  # a relative error times the root of the replicates, which is near 1 for a well-behaved mean


@dataclass(frozen=True)
class _Errors(Record):
    error: Moments
    squared: Moments


@dataclass(frozen=True)
class _IntervalScores(Record):
    counts: Sums  # of the intervals that cover, whose lower limit is safe, and that exist
    width: Moments
    log_factor: Moments | None
    tests: Sums | None  # for the covering default, which a stored run may have only for its later replicates


_UNSCORED = _IntervalScores(Sums.of([0, 0, 0]), Moments.of(np.zeros(0)), Moments.of(np.zeros(0)), Sums.of([0]))


class LifeStudy(Study[LifeScenario]):
    """Figures are taken over the replicates in which their estimator has an estimate; the rest are `no_estimate`."""

    scenario_type = LifeScenario
    title = "Life study"
    edition = 2

    def __init__(self, scenario: LifeScenario, key: int) -> None:
        super().__init__(scenario, key)
        self.estimations = estimations = Estimations(scenario)
        corrects = "bias-corrected" in scenario.goal.estimators and estimations.family.known_spread is None
        self.nested = "bootstrap" in (scenario.goal.intervals or ()) or (corrects and not estimations.design.has_pivots)
        # Each replicate holds a simulation of its own, or searches that cost as much.
        if self.nested or (scenario.model.causes and scenario.goal.intervals not in ([], ["wald"])):
            self.default_replicates = _NESTED_REPLICATES  # type: ignore[misc]
        self.holds_gil = self.nested
        self.analyses: list[Analysis] = []
        self.keeps_data = any(method.estimator != "mle" or method.by_cause for method in estimations.methods)
        self.direct = (  # its failures are a constant, and are not tallied
            [method.name for method in estimations.methods] == ["mle"]
            and not any({*estimation.intervals} - {"pivotal", "bootstrap"} for estimation in estimations.all)
            and has_own_solver(estimations.design, estimations.lives, estimations.family)
        )
        self.cost = booked_cost(estimations.design, scenario.costs) if scenario.costs else None

    @functools.cached_property
    def block_size(self) -> int:
        work = self.estimations.design.rows(self.estimations.lives)
        return block_size_for(work * (self.scenario.goal.resamples if self.nested else 2 if self.direct else 12))

    @property
    def blocks_at_once(self) -> int:
        return 1 if self.nested else min(max(_AT_ONCE // self.block_size, 1), 4 if self.keeps_data else 16)

    def prepare(self) -> None:
        methods = self.estimations.methods
        self.analyses = [Analysis(self.estimations, method, self.key) for method in methods if not method.by_cause]
        self.table_errors = {name: e for analysis in self.analyses for name, e in analysis.table_errors.items()}

    def draw(self, block: Block) -> Outcomes:
        estimations, costs = self.estimations, self.scenario.costs
        outcomes: dict[str, NDArray[Any]] = {}
        with np.errstate(all="ignore"):  # a wild estimate may overflow; `_bounded` reports it
            if self.keeps_data:
                samples, totals = self.analyses[0].tests.draw(block.key, block.first, block.count)
                for analysis in self.analyses:
                    outcomes |= analysis.outcomes(samples, block)
                for method in (method for method in estimations.methods if method.by_cause):
                    outcomes |= outcomes_by_cause(samples, estimations, method, block)
            else:
                for analysis in self.analyses:
                    own, totals = analysis.drawn_outcomes(block)
                    outcomes |= own
        if not self.direct:
            outcomes["failures"] = totals.failures
        outcomes["duration"] = functools.reduce(np.maximum, totals.durations)
        if costs and self.cost is None:
            outcomes["cost"] = cost_of(estimations.design, costs, totals.durations)
        failed = (outcomes[slot("failed", method.name)] for method in estimations.methods)
        return {**outcomes, "failed": functools.reduce(np.logical_or, failed)}

    def summarise(self, outcomes: Outcomes) -> Tally:
        count = len(outcomes["failed"])
        tally: Tally = {
            name: Moments.of(outcomes[name]) for name in ("failures", "duration", "cost") if name in outcomes
        }
        for method in self.estimations.methods:
            failed = np.count_nonzero(outcomes[slot("failed", method.name)])
            tally[slot("fits", method.name)] = Sums.of([count - failed, failed])
        with np.errstate(over="ignore", invalid="ignore"):
            for estimation in self.estimations.all:
                error = outcomes[slot(*estimation.path)] - estimation.truth
                tally |= _Errors(Moments.of(error), Moments.of(error * error)).named(*estimation.path)
                for interval in estimation.intervals:
                    limits = IntervalLimits.at(outcomes, *estimation.path, interval)
                    low, high, safe = limits.low, limits.high, limits.low <= estimation.truth
                    counts = map(np.count_nonzero, (safe & (estimation.truth <= high), safe, ~np.isnan(low + high)))
                    logs = None if limits.log_factor is None else Moments.of(limits.log_factor)
                    fitted = tally[slot("fits", estimation.method.name)].totals[:1]
                    tests = Sums(fitted) if self.is_covering_default(interval) else None
                    tally |= _IntervalScores(Sums.of(list(counts)), Moments.of(high - low), logs, tests).named(
                        *estimation.path, interval
                    )
            if (objective := self.estimations.objective) and objective.estimand.is_logged:
                ratios = np.clip(outcomes[slot(*objective.path)] / objective.truth, 1e-300, 1e300)
                tally["log_errors"] = Moments.of(np.log(ratios) ** 2)
        return tally

    def is_covering_default(self, interval: str | None) -> bool:
        return self.scenario.goal.intervals is None and interval in ("pivotal", "modified-likelihood")

    def metrics(self, tally: Tally) -> list[Metric]:
        truths = {estimation.quantity: estimation.truth for estimation in self.estimations.all}
        metrics = [exact("true_value", truth, quantity=quantity) for quantity, truth in truths.items()]
        metrics += [metric for estimation in self.estimations.all for metric in self._figures(estimation, tally)]
        for method in self.estimations.methods:
            fitted, failed = tally[slot("fits", method.name)].totals
            metrics.append(proportion("no_estimate", failed, fitted + failed, estimator=method.name))
        if self.direct:
            metrics.append(exact("failures", len(self.estimations.design.cohorts[0].weights(1.0))))
        metrics += [_steadied(tally[name].as_mean(name)) for name in ("failures", "duration", "cost") if name in tally]
        if "log_errors" in tally and self.estimations.objective:
            metrics.append(tally["log_errors"].as_root_mean("log_rmse", **self.estimations.objective.labels()))
        return sorted(  # a program may know the others by their places
            [*metrics, *self._exact_metrics],
            key=lambda metric: (
                metric.name == "upper_coverage" or self.is_covering_default(metric.labels.get("interval"))
            ),
        )

    @functools.cached_property
    def _exact_metrics(self) -> list[Metric]:
        estimations, design = self.estimations, self.estimations.design
        metrics = [exact("units", sum(cohort.units for cohort in design.cohorts))]
        if self.cost is not None:
            metrics.append(exact("cost", self.cost))
        if estimations.objective and estimations.model_is_right:
            error = LargeSample(estimations).standard_error()
            metrics.append(exact("large_sample_se", error, quantity=estimations.objective.quantity))
        return [*metrics, *level_metrics(design, estimations.lives)]

    def _figures(self, estimation: Estimation, tally: Tally) -> Iterator[Metric]:
        fitted, labels = tally[slot("fits", estimation.method.name)].totals[0], estimation.labels()
        errors = _Errors.at(tally, *estimation.path)
        if estimation.is_assumed and fitted:
            bias = round(errors.error.mean, 12)
            yield from (exact("bias", bias, **labels), exact("rmse", abs(bias), **labels))
            return
        yield self._widened(_bounded(errors.error.as_mean("bias", **labels), errors.error, fitted))
        yield self._widened(_bounded(errors.squared.as_root_mean("rmse", **labels), errors.squared, fitted))
        for interval in estimation.intervals:
            labels, scores = estimation.labels(interval), _IntervalScores.at(tally, *estimation.path, interval)
            scores = scores if scores.counts else _UNSCORED
            (covered, safe, found), tests = scores.counts.totals, scores.tests.totals[0] if scores.tests else fitted
            yield self._widened(proportion("coverage", covered, tests, **labels))
            yield self._widened(proportion("lower_coverage", safe, tests, **labels))
            yield self._widened(proportion("upper_coverage", covered + found - safe, tests, **labels))
            yield self._widened(_bounded(scores.width.as_mean("width", **labels), scores.width, found))
            if scores.log_factor:
                factor = exponentiated(self._widened(scores.log_factor.as_mean("precision_factor", **labels)))
                yield _infinite(factor) if scores.log_factor.count < found else factor
            if found < tests:
                yield proportion("missing_intervals", tests - found, tests, **labels)

    def _widened(self, metric: Metric) -> Metric:
        """With the error of the simulated table that it rests on."""
        error = self.table_errors.get((metric.name, *metric.labels.values()))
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
        truths = {estimation.quantity: abs(estimation.truth) or 1.0 for estimation in self.estimations.all}
        for metric in metrics:
            if metric.name in ("bias", "coverage") and math.isfinite(metric.se):
                fixed = self.table_errors.get((metric.name, *metric.labels.values()), TableError()).absolute
                size = truths[metric.labels["quantity"]] if metric.name == "bias" else 1.0
                errors.append(math.sqrt(max(metric.se**2 - fixed**2, 0.0)) / size)
        return max(errors, default=0.0)

    def verdict(self, metrics: Sequence[Metric]) -> Verdict | None:
        cell = Cell({}, {}, metrics=tuple(metrics))
        bounds = [*self.estimations.bounds, *self.estimations.limits]
        confidence, judged = self.scenario.goal.confidence, self.estimations.judged_intervals
        covering = [coverage_verdict(metrics, confidence, **labels) for labels in judged]
        return all_of([*covering, *(at_most(cell.metric(each.metric, **each.labels), each.most) for each in bounds)])

    def notes(self, cell: Cell) -> list[str]:
        return wording.notes(self.scenario, self.estimations, cell)

    def sample(self, block: Block) -> Mapping[str, NDArray[Any]]:
        return lab_sheet(self.scenario, self.estimations, block)


def _infinite(metric: Metric) -> Metric:
    return replace(metric, estimate=math.inf, se=math.nan, low=math.inf, high=math.inf)


def _bounded(metric: Metric, summary: Moments, expected: float) -> Metric:
    """A summary skips values that overflowed. A mean that had any is infinite, not the mean of the rest.

    An RMSE or width that a few replicates dominate has no upper limit either, and so cannot meet a goal.
    """
    if summary.count != expected or not math.isfinite(summary.squares):
        return _infinite(metric)
    if metric.name != "bias" and metric.se * math.sqrt(expected) > _WILD * metric.estimate:
        return replace(metric, high=math.inf)
    return metric


def _steadied(metric: Metric) -> Metric:
    """A figure that is the same in every replicate, without the noise of rounding."""
    constant = metric.se <= 1e-13 * abs(metric.estimate)
    return exact(metric.name, tidy(metric.estimate)) if constant else metric
