"""The bias and error of an extrapolated life, and the coverage and width of its intervals."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from simrel.degradation.adt_precision import display
from simrel.degradation.adt_precision.scenario import AdtScenario
from simrel.degradation.random_rate.extrapolation import INTERVALS
from simrel.degradation.random_rate.scenario import Schedule, robustness_notes
from simrel.degradation.random_rate.simulation import Nature, RateSimulation
from simrel.engine.records import Cell, Metric, Verdict, all_of, at_least, estimated, exact
from simrel.engine.study import Block, Outcomes, Study
from simrel.engine.summaries import Moments, Sums, Tally
from simrel.models.arrays import Floats
from simrel.sections.priors import law_of
from simrel.views import Chart, Table, number, with_error

_LARGEST_LOG = 150.0  # keeps the square of a squared error finite


def _bounded_exp(values: Floats) -> Floats:
    return np.exp(np.minimum(values, _LARGEST_LOG))


class AdtStudy(Study[AdtScenario]):
    scenario_type = AdtScenario
    title = "Accelerated degradation test"
    targeted = ("coverage",)

    def __init__(self, scenario: AdtScenario, key: int) -> None:
        super().__init__(scenario, key)
        model, count = scenario.model, len(scenario.plan.stresses)
        self.schedule = Schedule.of(scenario.plan, count, "stresses")
        self.extrapolation = scenario.extrapolation(self.schedule.units)
        self.line = scenario.line(model.relation)
        self.simulation = RateSimulation(
            model,
            model.priors,
            [model.time_exponent],
            [law_of(getattr(model.priors, n), getattr(model, n), n, positive=False) for n in ("intercept", "slope")],
            self.schedule,
            (scenario.assumed_rate, [scenario.assumed_exponent] * count),
            full_paths=scenario.run.method == "full-paths",
        )

    @property
    def block_size(self) -> int:
        return self.simulation.block_size

    def _one_test(self, block: Block) -> tuple[Block, Nature, Floats]:
        """The locations are those at each stress, with the use stress last."""
        nature = self.simulation.nature(block)
        (intercept, slope), (x, offset) = nature.own, self.line
        return block, nature, intercept + slope * x[:, None] + offset[:, None]

    def draw(self, block: Block) -> Outcomes:
        scenario = self.scenario
        _, nature, locations = self._one_test(block)
        (fitted,), (spreads,) = self.simulation.fits(block, nature, locations[None, :-1])
        location, spread = self.extrapolation.at_use(fitted, spreads)
        truth = scenario.log_life(scenario.model.rate, nature.exponent[0]).at(locations[-1], nature.spread)
        estimate = self.extrapolation.life.at(location, spread)
        outcomes = {
            "log_error": estimate - truth,
            "error": _bounded_exp(estimate) - _bounded_exp(truth),
            "failed": np.isnan(estimate),
        }
        for interval in INTERVALS:
            low, high = self.extrapolation.limits(
                interval, location, spread, scenario.goal.confidence, scenario.location_confidence
            )
            outcomes[f"{interval}_covers"] = (low <= truth) & (truth <= high)
            outcomes[f"{interval}_width"] = _bounded_exp(high) - _bounded_exp(low)
        return {name: values[: block.count] for name, values in outcomes.items()}

    @np.errstate(over="ignore", invalid="ignore")  # only an absurdly wide prior overflows
    def summarise(self, outcomes: Outcomes) -> Tally:
        tally: Tally = {name: Moments.of(values) for name, values in outcomes.items() if name != "failed"}
        tally |= {f"squared_{name}": Moments.of(np.square(outcomes[name])) for name in ("error", "log_error")}
        squares = np.square(outcomes["log_error"])
        return {**tally, "cubed_log_error": Sums.of(np.nansum(squares * outcomes["log_error"]))}

    def metrics(self, tally: Tally) -> list[Metric]:
        quantity = self.scenario.goal.quantity
        plain, log = ({"quantity": name, "estimator": "two-stage"} for name in (quantity, f"log_{quantity}"))
        metrics = [
            exact("planning_value", math.exp(self.scenario.true_log_life), quantity=quantity),
            tally["error"].as_mean("bias", **plain),
            tally["squared_error"].as_root_mean("rmse", **plain),
            tally["log_error"].as_mean("bias", **log),
            replace(_log_deviation(tally), labels=log),
            tally["squared_log_error"].as_root_mean("rmse", **log),
        ]
        for interval in INTERVALS:
            metrics.append(tally[f"{interval}_covers"].as_proportion("coverage", **plain, interval=interval))
            metrics.append(tally[f"{interval}_width"].as_mean("width", **plain, interval=interval))
        return metrics + self.schedule.metrics(self.scenario.costs)

    def verdict(self, metrics: Sequence[Metric]) -> Verdict | None:
        goal = self.scenario.goal
        coverage = Cell({}, {}, metrics=tuple(metrics)).metric(
            "coverage", interval=self.scenario.plan.confidence_interval
        )
        covers = at_least(coverage, goal.confidence - goal.coverage_tolerance)
        return all_of([covers, self.schedule.verdict(goal, self.scenario.costs)])

    def notes(self, cell: Cell) -> list[str]:
        scenario, model, plan, goal = self.scenario, self.scenario.model, self.scenario.plan, self.scenario.goal
        coverage, width = (cell.metric(name, interval=plan.confidence_interval) for name in ("coverage", "width"))
        life = math.exp(scenario.true_log_life)
        notes = [
            f"The {100 * goal.confidence:g}% {plan.confidence_interval} interval covers the true "
            f"{display.quantity_name(scenario)} with probability {with_error(coverage.estimate, coverage.se)} "
            f"(goal: at least {goal.confidence - goal.coverage_tolerance:.4g}). Its mean width is "
            f"{with_error(width.estimate, width.se)}, about a planning value of {number(float(f'{life:.6g}'))}.",
            *self.schedule.breaches(goal, scenario.costs),
            *self.schedule.in_words(self._names(), scenario.costs),
            *robustness_notes(model, model.priors, scenario.assumed_rate),
        ]
        if scenario.assumed_exponent != model.time_exponent:
            notes.append(f"The analysis assumes a time exponent of {scenario.assumed_exponent:g}.")
        if scenario.assumed_relation != model.relation:
            notes.append(f"The relation is {model.relation}, but the analysis assumes {scenario.assumed_relation}.")
        if scenario.locations[:-1].min() > scenario.locations[-1]:
            notes.append("Every test stress slows the degradation. Check the sign of model.slope.")
        if cell.failed:
            notes.append(
                "A replicate in which some unit's slope is not positive has failed. It counts as not covering, and "
                "has no error or width."
            )
        return notes

    def _names(self) -> list[str]:
        unit = self.scenario.model.stress_unit
        return [f"At {stress:g} {unit}" if unit else f"At stress {stress:g}" for stress in self.scenario.plan.stresses]

    def sample(self, block: Block) -> Mapping[str, NDArray[Any]]:
        return self.simulation.sample(*self._one_test(block), "stress", self.scenario.plan.stresses)

    @classmethod
    def tables(cls, studies: Sequence[Self], cells: Sequence[Cell]) -> list[Table]:
        return display.tables([study.scenario for study in studies], cells)

    @classmethod
    def charts(cls, studies: Sequence[Self], cells: Sequence[Cell]) -> list[Chart]:
        study = studies[0]
        if len(cells) > 1:
            return display.sweep_charts([each.scenario for each in studies], cells)
        test = study._one_test(Block(study.key, 0, 1))
        return [
            display.resized_precision_chart(study, study.schedule.units, cells[0]),
            display.coverage_chart(study.scenario, cells[0]),
            study.simulation.path_chart(*test, study._names(), study.scenario.model.threshold),
        ]


def _log_deviation(tally: Tally) -> Metric:
    """The standard deviation of the log estimate, with its error by the delta method."""
    errors, squares = tally["log_error"], tally["squared_log_error"]
    if errors.count < 2 or not errors.variance > 0:
        return estimated("standard_deviation", math.nan, math.nan)
    covariance = tally["cubed_log_error"].totals[0] / errors.count - errors.mean * squares.mean
    scatter = squares.variance - 4 * errors.mean * covariance + 4 * errors.mean**2 * errors.variance
    deviation = math.sqrt(errors.variance)
    return estimated("standard_deviation", deviation, math.sqrt(abs(scatter) / errors.count) / (2 * deviation))
