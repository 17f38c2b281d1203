"""The bias and error of an extrapolated life, and the coverage and width of its intervals."""

import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simrel.degradation.adt_precision.scenario import MOST_READINGS_FOR_EXPONENT, AdtScenario, quantity_name
from simrel.degradation.random_rate.intervals import INTERVALS
from simrel.degradation.random_rate.scenario import InspectionPlan, robustness_notes
from simrel.degradation.random_rate.simulation import RateSimulation, TrueValues
from simrel.engine.records import Cell, Metric, Verdict, all_of, at_least, estimated, exact, metric_of
from simrel.engine.study import Block, Outcomes, Study
from simrel.engine.summaries import Moments, Sums, Tally, slot
from simrel.errors import InputError
from simrel.models.arrays import Floats
from simrel.sections.coverage import coverage_notes, coverage_verdict
from simrel.views import number, tidy

_LARGEST_LOG = 150.0  # keeps the square of a squared error finite


def _bounded_exp(values: Floats) -> Floats:
    return np.exp(np.minimum(values, _LARGEST_LOG))


class AdtStudy(Study[AdtScenario]):
    scenario_type = AdtScenario
    title = "Accelerated degradation test"
    targeted = ("coverage",)
    edition = 2

    def __init__(self, scenario: AdtScenario, key: int) -> None:
        super().__init__(scenario, key)
        model, count = scenario.model, len(scenario.plan.stresses)
        self.schedule = InspectionPlan.of(scenario.plan, count, "stresses")
        if not scenario.can_simulate(self.schedule):
            raise InputError(
                'plan.assumed_time_exponent = "estimated" needs plan.inspections of at least 2, and at most '
                f"{MOST_READINGS_FOR_EXPONENT:,} readings in all. This plan has {self.schedule.readings:,}."
            )
        self.extrapolations = {
            name: scenario.extrapolation(self.schedule.units, name) for name in scenario.goal.quantities
        }
        self.line = scenario.line(model.stress.relation)
        self.simulation = RateSimulation(
            model,
            model.priors,
            [model.time_exponent],
            [
                model.priors.law_of(key, model.value(key), positive=False)
                for key in ("intercept", model.stress.slope_name)
            ],
            self.schedule,
            (scenario.assumed_rate, [scenario.assumed_exponent] * count),
            full_paths=scenario.run.method == "full-paths" or scenario.estimates_exponent,
        )

    @property
    def block_size(self) -> int:
        return self.simulation.block_size

    def one_test(self, block: Block) -> tuple[Block, TrueValues, Floats]:
        """The locations are those at each stress, with the use stress last."""
        true_values = self.simulation.true_values(block)
        (intercept, slope), (x, offset) = true_values.own, self.line
        return block, true_values, intercept + slope * x[:, None] + offset[:, None]

    def _slot(self, quantity: str, name: str) -> str:
        return name if quantity == self.scenario.goal.quantities[0] else slot(quantity, name)

    def draw(self, block: Block) -> Outcomes:
        scenario, outcomes = self.scenario, dict[str, Any]()
        _, true_values, locations = self.one_test(block)
        analyse = self.simulation.evidence_with_exponent if scenario.estimates_exponent else self.simulation.evidence
        evidence = analyse(block, true_values, locations[:-1])
        for quantity, extrapolation in self.extrapolations.items():
            truth = scenario.log_life(scenario.model.rate, true_values.exponent[0], quantity).at(
                locations[-1], true_values.spread
            )
            estimate = evidence.fits.log_life(extrapolation)
            own: dict[str, Any] = {"log_error": estimate - truth, "error": _bounded_exp(estimate) - _bounded_exp(truth)}
            for interval in INTERVALS:
                low, high = evidence.life_limits(
                    extrapolation, interval, scenario.goal.confidence, scenario.location_confidence
                )
                own[f"{interval}_covers"] = (low <= truth) & (truth <= high)
                own[f"{interval}_lower_covers"] = np.where(np.isnan(estimate), np.nan, low <= truth)
                own[f"{interval}_upper_covers"] = np.where(np.isnan(estimate), np.nan, truth <= high)
                own[f"{interval}_width"] = _bounded_exp(high) - _bounded_exp(low)
                if scenario.goal.precision_factor:  # an open interval must count against the goal
                    own[f"{interval}_log_factor"] = np.minimum((high - low) / 2, _LARGEST_LOG)
            outcomes |= {self._slot(quantity, name): values for name, values in own.items()}
        return {name: values[: block.count] for name, values in {**outcomes, "failed": np.isnan(estimate)}.items()}

    @np.errstate(over="ignore", invalid="ignore")  # only an absurdly wide prior overflows
    def summarise(self, outcomes: Outcomes) -> Tally:
        tally: Tally = {name: Moments.of(values) for name, values in outcomes.items() if name != "failed"}
        for quantity in self.extrapolations:
            error, log_error = (outcomes[self._slot(quantity, name)] for name in ("error", "log_error"))
            tally[self._slot(quantity, "squared_error")] = Moments.of(np.square(error))
            tally[self._slot(quantity, "squared_log_error")] = Moments.of(np.square(log_error))
            tally[self._slot(quantity, "cubed_log_error")] = Sums.of(np.nansum(np.square(log_error) * log_error))
        return tally

    def metrics(self, tally: Tally) -> list[Metric]:
        figures = (metric for quantity in self.extrapolations for metric in self._figures(quantity, tally))
        tails = (
            self._summary(tally, quantity, f"{interval}_{side}_covers").as_proportion(
                f"{side}_coverage", quantity=quantity, estimator="two-stage", interval=interval
            )
            for quantity in self.extrapolations
            for interval in INTERVALS
            for side in ("lower", "upper")
        )
        usual = [*figures, *self.schedule.metrics(self.scenario.costs)]
        # A program may know the other metrics by their places.
        return [*sorted(usual, key=lambda metric: metric.labels.get("interval") == "generalized-pivot"), *tails]

    def _summary(self, tally: Tally, quantity: str, name: str) -> Any:
        """A stored run may have an interval only for the replicates that extended it, or for none."""
        return tally.get(self._slot(quantity, name)) or Moments.of(np.zeros(0))

    def _figures(self, quantity: str, tally: Tally) -> Iterator[Metric]:
        own = functools.partial(self._summary, tally, quantity)
        plain, log = ({"quantity": name, "estimator": "two-stage"} for name in (quantity, f"log_{quantity}"))
        errors, squares = own("log_error"), own("squared_log_error")
        yield exact("planning_value", math.exp(self.scenario.true_log_life(quantity)), quantity=quantity)
        yield from (own("error").as_mean("bias", **plain), own("squared_error").as_root_mean("rmse", **plain))
        yield errors.as_mean("bias", **log)
        yield estimated("standard_deviation", *_deviation(errors, squares, own("cubed_log_error")), **log)
        yield squares.as_root_mean("rmse", **log)
        for interval in INTERVALS:
            yield own(f"{interval}_covers").as_proportion("coverage", **plain, interval=interval)
            yield own(f"{interval}_width").as_mean("width", **plain, interval=interval)
            if self.scenario.goal.precision_factor:
                yield own(f"{interval}_log_factor").as_geometric_mean("precision_factor", **plain, interval=interval)

    def verdict(self, metrics: Sequence[Metric]) -> Verdict | None:
        goal = self.scenario.goal
        covers = at_least(metric_of(metrics, "coverage", **goal.labels), goal.confidence - goal.coverage_tolerance)
        precise = goal.precision_verdict(metrics, **goal.labels)
        tails = coverage_verdict(metrics, goal.confidence, **goal.labels)
        return all_of([covers, tails, precise, self.schedule.verdict(goal, self.scenario.costs)])

    def notes(self, cell: Cell) -> list[str]:
        scenario, model, goal = self.scenario, self.scenario.model, self.scenario.goal
        stress = model.stress
        coverage, width = (cell.metric(name, **goal.labels) for name in ("coverage", "width"))
        life = math.exp(scenario.true_log_life(goal.quantities[0]))
        notes = [
            f"The {100 * goal.confidence:g}% {goal.intervals[0]} interval covers the true "
            f"{quantity_name(goal.quantities[0])} with probability {coverage.text} "
            f"(goal: at least {goal.confidence - goal.coverage_tolerance:.4g}). Its mean width is "
            f"{width.text}, about a planning value of {number(tidy(life, 6))}.",
            *goal.precision_notes(cell, **goal.labels),
            *coverage_notes(cell.metrics, goal.confidence, goal.remedy, **goal.labels),
            *self.schedule.breaches(goal, scenario.costs),
            *self.schedule.in_words(self.names(), scenario.costs),
            self._taken_as_known(),
            *robustness_notes(model, model.priors, scenario.assumed_rate),
        ]
        if scenario.assumed_relation != stress.relation:
            notes.append(f"The relation is {stress.relation}, but the analysis assumes {scenario.assumed_relation}.")
        if scenario.locations[:-1].min() > scenario.locations[-1]:
            notes.append(f"Every test stress slows the degradation. Check the sign of model.{stress.slope_name}.")
        if cell.failed:
            notes.append(
                "A replicate in which some unit's slope is not positive"
                + (", or that gives no time exponent," if scenario.estimates_exponent else "")
                + " has failed. It counts as not covering, and has no error or width."
            )
        return notes

    def _taken_as_known(self) -> str:
        scenario, truth = self.scenario, self.scenario.model.time_exponent
        if scenario.estimates_exponent:
            return "The analysis estimates the time exponent and the error variance from the readings."
        wrong = "" if scenario.assumed_exponent == truth else f", though it is {truth:g}"
        gauge = "estimates the error variance"
        if not self.schedule.freedom:
            gauge = f"the error variance too, at {scenario.model.error_variance:g}, since each unit is read once"
        return (
            f"The analysis takes the time exponent as known, at {scenario.assumed_exponent:g}{wrong}, and {gauge}. "
            'If the exponent will come from the data, set plan.assumed_time_exponent = "estimated".'
        )

    def names(self) -> list[str]:
        unit = self.scenario.model.stress.stress_unit
        return [f"At {stress:g} {unit}" if unit else f"At stress {stress:g}" for stress in self.scenario.plan.stresses]

    def sample(self, block: Block) -> Mapping[str, NDArray[Any]]:
        return self.simulation.sample(*self.one_test(block), "stress", self.scenario.plan.stresses)


def _deviation(errors: Moments, squares: Moments, cubes: Sums) -> tuple[float, float]:
    """The standard deviation of the errors, and its own error by the delta method."""
    if errors.count < 2 or not errors.variance > 0:
        return math.nan, math.nan
    covariance = cubes.totals[0] / errors.count - errors.mean * squares.mean
    scatter = squares.variance - 4 * errors.mean * covariance + 4 * errors.mean**2 * errors.variance
    deviation = math.sqrt(errors.variance)
    return deviation, math.sqrt(abs(scatter) / errors.count) / (2 * deviation)
