"""How often an accelerated life test picks the most reliable design."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from simrel.engine.records import Cell, Metric, Verdict, all_of, at_least, at_most, exact, proportion
from simrel.engine.schema import required
from simrel.engine.study import Block, Outcomes, Study, block_size_for
from simrel.engine.summaries import Sums, Tally
from simrel.errors import InputError
from simrel.life.alt_selection import wording
from simrel.life.alt_selection.designs import Designs, leaders
from simrel.life.alt_selection.formulas import exact_pcs
from simrel.life.alt_selection.scenario import AltSelectionScenario
from simrel.life.alt_selection.schedule import AcceleratedTest
from simrel.models.arrays import Floats
from simrel.models.life_law import WEIBULL
from simrel.planning import selection
from simrel.planning.selection import CONFIGURATIONS, LEAST_FAVOURABLE, PLANNING
from simrel_kernels import accelerated_selection as kernels
from simrel_kernels.priors import fill_priors

MOST_UNITS_IN_ALL = 400_000


@dataclass(frozen=True)
class Truth:
    """Spreads, and log scales in use and at the highest stress: by design, then by replicate or in one column."""

    spreads: Floats
    use: Floats
    high: Floats


def is_misled(scenario: AltSelectionScenario, designs: Designs) -> bool:
    """Whether the analyst's picture can be wrong, so that the design that is best on paper need not be the best."""
    return bool(scenario.model.priors.given) or not np.array_equal(designs.assumed, designs.spreads)


def has_total_times(scenario: AltSelectionScenario, designs: Designs) -> bool:
    """Whether a cell's total time on test is sufficient, and has a law that does not depend on the shape."""
    model, plan = scenario.model, scenario.plan
    rightly_known = plan.estimator == "fixed-shape" and np.array_equal(designs.assumed, designs.spreads)
    return rightly_known and designs.law == WEIBULL and model.priors.shape is None and len(plan.stresses) == 2


def has_exact_law(scenario: AltSelectionScenario, designs: Designs) -> bool:
    return has_total_times(scenario, designs) and scenario.plan.type_two and not scenario.model.priors.given


class AltSelectionStudy(Study[AltSelectionScenario]):
    scenario_type = AltSelectionScenario
    title = "Selection from an accelerated life test"
    targeted = ("pcs",)

    def __init__(self, scenario: AltSelectionScenario, key: int) -> None:
        super().__init__(scenario, key)
        model, plan = scenario.model, scenario.plan
        self.designs = designs = Designs(scenario)
        self.total_times = has_total_times(scenario, designs) and scenario.run.method == "auto"
        self.misled = is_misled(scenario, designs)
        self.laws = None
        if scenario.model.priors.given:
            values = {
                model.family.shape_name: designs.law.spread_of(designs.spreads),
                "scale_at_use_stress": np.exp(designs.use[PLANNING]),
                model.acceleration_key: designs.acceleration,
            }
            self.laws = np.array(
                [
                    model.priors.law_of(name, value, positive=name != "slope" and value > 0)
                    for name, by_design in values.items()
                    for value in by_design
                ]
            )
        self.type_two = plan.type_two
        units = required(plan.units, "plan.units")
        if self.type_two:
            self.schedule = AcceleratedTest(designs, units, required(plan.value("failures"), "plan.failures"))
        else:
            self.schedule = AcceleratedTest(designs, units, None, required(plan.value("duration"), "plan.duration"))
        if designs.count * sum(units) > MOST_UNITS_IN_ALL:
            raise InputError(f"plan.units over all designs and stresses is above the limit of {MOST_UNITS_IN_ALL:,}.")
        self.sizes = np.array([units, plan.value("failures") or [0] * len(units)], np.int64)

    @property
    def block_size(self) -> int:
        lives = self.sizes[1 if self.type_two else 0].sum()
        draws = 8 if self.total_times and self.type_two else lives * (0.5 if self.total_times else 2)
        return block_size_for(self.designs.count * draws)

    def _truths(self, block: Block) -> dict[str, Truth]:
        designs = self.designs
        spreads, use, high = designs.spreads[:, None], designs.use[PLANNING][:, None], designs.high[:, None]
        if self.laws is not None:
            drawn = block.lane_array(len(self.laws))
            fill_priors(block.key, block.first, self.laws, drawn)
            stated, scales, acceleration = drawn.reshape(3, designs.count, -1)
            spreads, use = designs.law.spread_of(stated), np.log(scales)
            high = designs.high_of(use, acceleration)
        planning = Truth(spreads, use, high)
        if designs.use[LEAST_FAVOURABLE] is designs.use[PLANNING]:
            return dict.fromkeys(CONFIGURATIONS, planning)
        shift = (designs.use[LEAST_FAVOURABLE] - designs.use[PLANNING])[:, None]
        return {PLANNING: planning, LEAST_FAVOURABLE: Truth(spreads, use + shift, high)}

    def _fit(self, block: Block, truth: Truth) -> tuple[Floats, Floats]:
        """The error of each design's estimated log scale in use, and the spread that the analyst goes by."""
        designs, plan = self.designs, self.scenario.plan
        stresses = len(plan.stresses)
        given = Block(0, 0, truth.use.shape[1]).lane_array(designs.count, stresses + 1)
        given[:, :stresses], given[:, stresses] = np.inf, truth.spreads
        if not self.type_two:
            given[:, :stresses] = np.log(self.schedule.times)[..., None] - designs.locations(truth.use, truth.high)
        if self.total_times:
            errors, spreads = block.lane_array(designs.count), designs.spreads[:, None]
            hazards = designs.law.hazard(given[:, :stresses] / spreads[..., None])
            units, failures = self.sizes
            kernels.draw_total_time_errors(block.key, block.first, units, failures, designs.weights, hazards, errors)
            errors *= spreads
            return errors, spreads
        fits = block.lane_array(2, designs.count)
        positions = np.append(designs.standardised, 1.0) / designs.standardised[0]
        sharing = {"fixed-shape": 0, "separate-shapes": 1, "common-shape": designs.count}[plan.estimator]
        kernels.draw_fitted_errors(
            block.key, block.first, designs.law.code, self.sizes, positions, designs.assumed, sharing, given, fits
        )
        return fits[0], fits[1]

    def draw(self, block: Block) -> Outcomes:
        designs, truths = self.designs, self._truths(block)
        outcomes: dict[str, NDArray[Any]] = {}
        fit = self._fit(block, truths[PLANNING])
        failed = np.zeros(block.count, bool)
        for name, truth in truths.items():
            moved = name == LEAST_FAVOURABLE and truth is not truths[PLANNING]
            if moved and not self.type_two:  # under Type-II the errors do not depend on the scales
                fit = self._fit(block, truth)
            if moved or name == PLANNING:
                estimated = designs.scores(truth.use + fit[0], fit[1])
                lowest = estimated.min(axis=0)  # NaN if any design has no estimate
                chosen, undecided = estimated == lowest, np.isnan(lowest[: block.count])
                failed |= undecided
                correct = (chosen & leaders(designs.scores(truth.use, truth.spreads))).any(axis=0)[: block.count]
                outcome = np.where(correct, selection.CORRECT, selection.INCORRECT)
                outcome[undecided] = selection.NO_DECISION
            outcomes[name] = outcome
            if self.misled:
                nominal = leaders(designs.scores(designs.use[name], designs.assumed))
                outcomes[f"nominal {name}"] = chosen[nominal].any(axis=0)[: block.count]
        return {**outcomes, "failed": failed}

    def summarise(self, outcomes: Outcomes) -> Tally:
        tally = selection.selection_tally(outcomes)
        if self.misled:
            tally["nominal"] = Sums.of([np.count_nonzero(outcomes[f"nominal {name}"]) for name in CONFIGURATIONS])
        return tally

    def metrics(self, tally: Tally) -> list[Metric]:
        designs, schedule, plan = self.designs, self.schedule, self.scenario.plan
        metrics = selection.selection_metrics(tally)
        if self.misled:
            trials = tally[PLANNING].totals.sum()
            hits = zip(CONFIGURATIONS, tally["nominal"].totals, strict=True)
            metrics += [proportion("nominal_pcs", count, trials, configuration=name) for name, count in hits]
        if has_exact_law(self.scenario, designs):
            metrics += [
                exact("exact_pcs", exact_pcs(self.sizes[1], designs.weights, designs.gaps(name)), configuration=name)
                for name in CONFIGURATIONS
            ]
        ratios = zip(plan.stresses, schedule.time_ratios(), strict=True)
        metrics += [exact("time_share", ratio, stress=stress) for stress, ratio in ratios]
        return [*metrics, exact("duration", schedule.duration), exact("cost", schedule.cost(self.scenario.costs))]

    def verdict(self, metrics: Sequence[Metric]) -> Verdict | None:
        goal = self.scenario.goal
        verdicts = [selection.selection_verdict(metrics, goal.pcs)]
        limits = {"time_share": goal.time_share, "cost": goal.budget}
        for metric in metrics:
            if metric.name == "exact_pcs" and metric.labels["configuration"] == LEAST_FAVOURABLE and goal.pcs:
                verdicts[0] = at_least(metric, goal.pcs)
            elif limit := limits.get(metric.name):
                verdicts.append(at_most(metric, limit))
        return all_of(verdicts)

    def notes(self, cell: Cell) -> list[str]:
        return wording.notes(self.scenario, self.schedule, cell)

    def sample(self, block: Block) -> Mapping[str, NDArray[Any]]:
        designs, plan, truth = self.designs, self.scenario.plan, self._truths(block)[PLANNING]
        locations = designs.locations(truth.use[:, 0], truth.high[:, 0])
        times, failed = [], []
        for (design, stress), location in np.ndenumerate(locations):
            units, failures = map(int, self.sizes[:, stress])
            z = kernels.draw_lives(block.key, block.first, design, stress, designs.law.code, units, failures)
            lives = np.sort(np.exp(location + truth.spreads[design, 0] * z))
            stop = lives[-1] if self.type_two else self.schedule.times[design, stress]
            lives = np.append(lives, np.full(units - len(lives), np.inf))
            times.append(np.minimum(lives, stop))
            failed.append(lives <= stop)
        return {
            "design": np.repeat(self.scenario.model.names, self.sizes[0].sum()),
            "stress": np.tile(np.repeat(plan.stresses, self.sizes[0]), designs.count),
            "time": np.concatenate(times),
            "failed": np.concatenate(failed).astype(np.int64),
        }

    def resized(self, total: int) -> Self:
        """The same plan with about `total` units of each design."""
        units, failures = np.maximum(np.rint(self.sizes * (total / self.sizes[0].sum())).astype(int), 1).tolist()
        plan = {"units": units, "failures": failures if self.type_two else None}
        return type(self)(self.scenario.with_plan(plan), self.key)
