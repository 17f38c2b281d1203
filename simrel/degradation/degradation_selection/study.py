"""How often a degradation test picks the most reliable design."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simrel.degradation.degradation_selection.rule import Rule
from simrel.degradation.degradation_selection.scenario import SelectionScenario
from simrel.degradation.random_rate.scenario import InspectionPlan, robustness_notes
from simrel.degradation.random_rate.simulation import RateSimulation, TrueValues
from simrel.engine.records import Cell, Metric, Verdict, all_of
from simrel.engine.study import Block, Outcomes, Study
from simrel.engine.summaries import Tally
from simrel.models.arrays import Floats
from simrel.planning import selection
from simrel.views import number


class SelectionStudy(Study[SelectionScenario]):
    """A replicate is one test of every design, judged in both configurations on the same draws."""

    scenario_type = SelectionScenario
    title = "Selection from a degradation test"
    targeted = ("pcs",)

    def __init__(self, scenario: SelectionScenario, key: int) -> None:
        super().__init__(scenario, key)
        model = scenario.model
        self.schedule = InspectionPlan.of(scenario.plan, scenario.design_count, "designs")
        self.simulation = RateSimulation(
            model,
            model.priors,
            model.time_exponent if isinstance(model.time_exponent, list) else [model.time_exponent],
            [model.priors.law_of("location", location, positive=False) for location in model.location],
            self.schedule,
            (scenario.assumed_rate, scenario.assumed_exponents),
            full_paths=scenario.run.method == "full-paths",
        )

    @property
    def block_size(self) -> int:
        return self.simulation.block_size

    def prepare(self) -> None:
        self.rule = Rule.of(self.scenario, self.schedule.units)

    def draw(self, block: Block) -> Outcomes:
        true_values = self.simulation.true_values(block)
        locations, best = self.scenario.configurations(true_values.own, true_values.exponent)
        fitted, spreads = self.simulation.fits(block, true_values, locations)
        selected = self.rule.selected(fitted, spreads)
        correct, decided = np.logical_and(selected, best).any(axis=1), selected.any(axis=1)
        codes = np.where(correct, selection.CORRECT, np.where(decided, selection.INCORRECT, selection.NO_DECISION))
        failed = np.isnan(spreads[..., : block.count]).any(axis=(0, 1))
        return {**block.named(selection.CONFIGURATIONS, codes), "failed": np.asarray(failed)}

    def summarise(self, outcomes: Outcomes) -> Tally:
        return selection.selection_tally(outcomes)

    def metrics(self, tally: Tally) -> list[Metric]:
        return [*selection.selection_metrics(tally), *self.schedule.metrics(self.scenario.costs)]

    def verdict(self, metrics: Sequence[Metric]) -> Verdict | None:
        goal = self.scenario.goal
        delivered = selection.selection_verdict(metrics, goal.pcs, goal.incorrect_selection)
        return all_of([delivered, self.schedule.verdict(goal, self.scenario.costs)])

    def notes(self, cell: Cell) -> list[str]:
        scenario, goal, plan = self.scenario, self.scenario.goal, self.scenario.plan
        rule = "Select the design with the largest estimate."
        if plan.rule == "separated-intervals":
            rule = (
                f"Select a design only if its {100 * plan.confidence:g}% interval lies above every other design's; "
                "otherwise make no decision."
            )
        notes = [
            *selection.selection_notes(cell, scenario.design_count, goal.pcs, goal.incorrect_selection),
            *self.schedule.breaches(goal, scenario.costs),
            *self.schedule.in_words(self.names(), scenario.costs),
            rule,
            *robustness_notes(scenario.model, scenario.model.priors, scenario.assumed_rate),
        ]
        if goal.indifference is None:
            notes.append(f"With no goal.indifference, the best design's planned lead of {scenario.lead:.4g} is used.")
        truth = scenario.model.time_exponent
        wrong = "" if scenario.assumed_exponents == scenario.exponents else f", though it is {number(truth)}"
        known = number(plan.assumed_time_exponent or truth)
        notes.append(f"The analysis takes the time exponent as known, at {known}{wrong}.")
        if cell.failed:
            notes.append("A replicate in which some unit's slope is not positive has failed, and is no decision.")
        return notes

    def names(self) -> list[str]:
        return [f"Design {name}" for name in self.scenario.design_names]

    def one_test(self, block: Block) -> tuple[Block, TrueValues, Floats]:
        true_values = self.simulation.true_values(block)
        return block, true_values, true_values.own

    def sample(self, block: Block) -> Mapping[str, NDArray[Any]]:
        return self.simulation.sample(*self.one_test(block), "design", self.scenario.design_names)
