"""Bias, RMSE and coverage of the Bayes estimators, over repeated samples of rates."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainc, gammaincc

from simrel.degradation.bayes_degradation.model import ConjugatePrior, gamma_limits, reliability, rising_paths
from simrel.degradation.bayes_degradation.scenario import BayesDegradationScenario
from simrel.engine.records import Cell, Metric, Verdict, all_of, at_least, estimated, exact, metric_of, scaled
from simrel.engine.study import Block, Outcomes, Study, block_size_for
from simrel.engine.summaries import Moments, Tally
from simrel.errors import InputError
from simrel.models.arrays import Floats
from simrel.sections.coverage import coverage_notes, coverage_verdict
from simrel.views import tidy
from simrel_kernels import gamma_posterior as kernels

_DEFAULT_FRACTIONS_FAILED = (0.1, 0.5)
_SAMPLED_READINGS = 6
_LIVES = {"quantity": "every B-life", "interval": "credible"}
_CREDIBLE = {"quantity": "intensity", "interval": "credible"}
_COVERAGE_TOLERANCE = 0.01
_REMEDY = "The quasi prior of power 1 keeps each tail exactly."


class BayesDegradationStudy(Study[BayesDegradationScenario]):
    """Intensities are multiples of the true one until `metrics`. A sample's total is then a standard gamma draw."""

    scenario_type = BayesDegradationScenario
    title = "Bayesian reliability from exponential degradation"

    def __init__(self, scenario: BayesDegradationScenario, key: int) -> None:
        super().__init__(scenario, key)
        model, plan = scenario.model, scenario.plan
        self.intensity = math.exp(model.log_intensity)
        self.paths = rising_paths(model.shape, model.start, model.threshold, "model.{}".format)
        self.stated_prior = ConjugatePrior.of(
            plan.prior, plan.prior_power, plan.prior_shape, plan.prior_rate, plan.units, "plan.{}".format
        )
        self.prior = self.stated_prior.scaled(self.intensity)
        if self.prior.rate > 1e100:
            raise InputError("plan.prior_rate times the intensity is beyond 1e100. Check its unit.")
        usual = self.paths.life(_DEFAULT_FRACTIONS_FAILED, self.intensity)
        self.times = list(dict.fromkeys(scenario.goal.times or (tidy(time, 3) for time in usual)))
        if not all(0 < time < math.inf for time in self.times):
            raise InputError("model.shape and the scale put lives beyond any time. Use another unit of time.")
        self.exposures = self.paths.exposure(self.times, self.intensity)
        self.estimators = ["first-kind", "second-kind", *(["sampled"] if plan.draws else [])]
        # Far from its mean the estimate has a large offset, which would swamp its variance.
        self.typical = float(self.prior.updated(plan.units, plan.units).mean)

    @property
    def block_size(self) -> int:
        plan = self.scenario.plan
        return block_size_for((32 + (plan.draws or 0)) * len(self.times) + (self.scenario.goal.resamples or 0))

    def _totals(self, block: Block) -> Floats:
        totals = block.lane_array()
        kernels.fill_gammas(block.key, block.first, kernels.DATA, float(self.scenario.plan.units), totals)
        return totals

    def draw(self, block: Block) -> Outcomes:
        plan, goal, exposures = self.scenario.plan, self.scenario.goal, self.exposures[:, None]
        posterior = self.prior.updated(plan.units, self._totals(block))
        estimate = posterior.mean
        outcomes = {"intensity": estimate}
        estimates = {"first-kind": posterior.first_kind(exposures), "second-kind": posterior.second_kind(exposures)}
        if plan.draws:
            estimates["sampled"] = means = block.lane_array(len(self.times))
            shape = float(posterior.shape)
            kernels.average_reliabilities(
                block.key, block.first, shape, posterior.rate, self.exposures, plan.draws, means
            )
        if goal.resamples:
            deviations = block.lane_array()
            rates = self.prior.rate * estimate
            kernels.bootstrap_deviations(block.key, block.first, plan.units, rates, goal.resamples, deviations)
            outcomes["bootstrap_se"] = deviations * posterior.shape * estimate
        intervals = {
            "credible": posterior.limits(goal.confidence),
            "bootstrap": self.prior.bootstrap_limits(plan.units, estimate, goal.confidence),
        }
        for name, (low, high) in intervals.items():
            outcomes[f"{name} covers"], outcomes[f"{name} width"] = (low <= 1) & (high >= 1), high - low
            estimates[f"{name} width"] = reliability(high, exposures) - reliability(low, exposures)
        for name, rows in estimates.items():
            outcomes |= {f"{name} {index}": row for index, row in enumerate(rows)}
        return {name: values[: block.count] for name, values in outcomes.items()}

    def summarise(self, outcomes: Outcomes) -> Tally:
        tally = {name: Moments.of(values) for name, values in outcomes.items()}
        truths = {"intensity": 1.0}
        for index, truth in enumerate(reliability(1.0, self.exposures)):
            truths |= {f"{estimator} {index}": truth for estimator in self.estimators}
        tally |= {f"squared {name}": Moments.of((outcomes[name] - truth) ** 2) for name, truth in truths.items()}
        offset = outcomes["intensity"] - self.typical
        return tally | {f"power {power}": Moments.of(offset**power) for power in (2, 3)}

    def metrics(self, tally: Tally) -> list[Metric]:
        labels = {"quantity": "intensity", "estimator": "posterior-mean"}
        mean = tally["intensity"]
        relative = [
            mean.as_mean("mean", **labels),
            estimated("standard_deviation", *self._deviation(tally), **labels),
            estimated("bias", mean.mean - 1, mean.se, **labels),
            tally["squared intensity"].as_root_mean("rmse", **labels),
        ]
        if "bootstrap_se" in tally:
            relative.append(tally["bootstrap_se"].as_mean("bootstrap_se", **labels))
        intervals = ("credible", "bootstrap")
        relative += [tally[f"{name} width"].as_mean("width", quantity="intensity", interval=name) for name in intervals]
        metrics = [scaled(metric, self.intensity) for metric in relative]
        metrics += [
            tally[f"{name} covers"].as_proportion("coverage", quantity="intensity", interval=name) for name in intervals
        ]
        for index, (time, truth) in enumerate(zip(self.times, reliability(1.0, self.exposures), strict=True)):
            at: dict[str, Any] = {"quantity": "reliability", "time": time}
            for estimator in self.estimators:
                found, squares = tally[f"{estimator} {index}"], tally[f"squared {estimator} {index}"]
                metrics.append(estimated("bias", found.mean - truth, found.se, **at, estimator=estimator))
                metrics.append(squares.as_root_mean("rmse", **at, estimator=estimator))
            metrics += [tally[f"{name} width {index}"].as_mean("width", **at, interval=name) for name in intervals]
        if self.scenario.goal.precision_factor:  # the limits on every B-life have the same ratio, in every test
            low, high = self.prior.updated(self.scenario.plan.units, 1.0).limits(self.scenario.goal.confidence)
            metrics.append(exact("precision_factor", (high / low) ** (0.5 / self.paths.shape), **_LIVES))
        return [*metrics, *self._tails()]

    def _tails(self) -> Iterator[Metric]:
        """Exact, because each limit falls as the total of the sample, a standard gamma draw, rises."""
        units, confidence, rate = self.scenario.plan.units, self.scenario.goal.confidence, self.prior.rate
        shape = self.prior.shape + units
        totals = {  # at which the lower limit, and then the upper one, is the truth
            "credible": [limit - rate for limit in gamma_limits(shape, confidence)],
            "bootstrap": [shape * (shape - rate) / total - rate for total in reversed(gamma_limits(units, confidence))],
        }
        for name, (lower, upper) in totals.items():
            yield exact("lower_coverage", gammaincc(units, max(lower, 0.0)), quantity="intensity", interval=name)
            yield exact("upper_coverage", gammainc(units, max(upper, 0.0)), quantity="intensity", interval=name)

    def verdict(self, metrics: Sequence[Metric]) -> Verdict | None:
        """A narrow interval earns nothing unless it covers, which a wrong prior keeps it from."""
        goal, coverage = self.scenario.goal, metric_of(metrics, "coverage", interval="credible")
        precise = goal.precision_verdict(metrics, **_LIVES)
        covers = at_least(coverage, goal.confidence - _COVERAGE_TOLERANCE)
        return precise and all_of([precise, covers, coverage_verdict(metrics, goal.confidence, **_CREDIBLE)])

    def _deviation(self, tally: Tally) -> tuple[float, float]:
        """The estimate's standard deviation, and its error from the fourth central moment."""
        first, second = tally["intensity"], tally["power 2"]
        shift, variance = first.mean - self.typical, first.variance
        fourth = second.squares / second.count + second.mean**2
        central = fourth - 4 * shift * tally["power 3"].mean + 6 * shift**2 * second.mean - 3 * shift**4
        if not variance > 0:
            return 0.0, math.nan
        return math.sqrt(variance), math.sqrt(abs(central - variance**2) / (4 * variance * first.count))

    def notes(self, cell: Cell) -> list[str]:
        plan = self.scenario.plan
        truths = ", ".join(
            f"{value:.4g} at time {time:g}"
            for time, value in list(zip(self.times, reliability(1.0, self.exposures), strict=True))[:6]
        )
        notes = [
            f"Each test finds the exact rates of its units, and updates {self.stated_prior.describe()}.",
            f"The analysis takes the rates' shape as known, at {self.paths.shape:g}, and the start, at "
            f"{self.paths.start:g}.",
            f"The true intensity is {self.intensity:.6g}, and the true reliability is {truths}.",
            f"An interval, at level {self.scenario.goal.confidence:g}, covers the reliability at all times whenever "
            "it covers the intensity.",
        ]
        if precision := self.scenario.goal.precision_notes(cell, **_LIVES):
            coverage = cell.metric("coverage", interval="credible").text
            notes += [
                *precision,
                f"The credible interval must also keep its level. It covers with probability {coverage}.",
                *coverage_notes(cell.metrics, self.scenario.goal.confidence, _REMEDY, **_CREDIBLE),
            ]
        if self.prior.rate == 0 and plan.units <= 4:
            notes.append(
                "Under the quasi prior the estimated intensity has no mean with 1 unit, no variance with 2, and no "
                "trustworthy error for its RMSE with 3 or 4. Go by the figures for reliability."
            )
        return notes

    def sample(self, block: Block) -> Mapping[str, NDArray[Any]]:
        """Exact readings, until the fastest unit fails. The rates share out the total that `draw` has."""
        units = self.scenario.plan.units
        shares = Block(0, 0, units).lane_array()
        kernels.fill_gammas(self.side_block(f"rates {block.first}", units).key, 0, kernels.DATA, 1.0, shares)
        powers = shares[:units] * (self._totals(block)[0] / shares[:units].sum())
        relative_rates = (powers / powers.max()) ** (1 / self.paths.shape)
        end = self.paths.life(math.exp(-1), self.intensity / powers.max())
        if not 0 < end < math.inf:
            raise InputError("model.shape and the scale put lives beyond any time. Use another unit of time.")
        steps = np.linspace(0.0, 1.0, _SAMPLED_READINGS)
        return {
            "unit": np.repeat(np.arange(1, units + 1), len(steps)),
            "time": np.tile(end * steps, units),
            "value": np.exp(math.log(self.paths.start) + self.paths.growth * np.outer(relative_rates, steps)).ravel(),
        }
