"""How often a degradation test picks the most reliable design."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from simrel.degradation.degradation_selection.rule import Rule
from simrel.degradation.degradation_selection.scenario import SelectionScenario
from simrel.degradation.random_rate.scenario import Schedule, robustness_notes
from simrel.degradation.random_rate.simulation import Nature, RateSimulation
from simrel.degradation.random_rate.tables import sweep_table
from simrel.engine.records import Cell, Metric, Verdict, all_of
from simrel.engine.study import Block, Outcomes, Study
from simrel.engine.summaries import Tally
from simrel.models.arrays import Floats
from simrel.planning import selection
from simrel.views import Chart, Mark, Table, number

_SIZE_AXIS = "units of each design"


class DegradationSelectionStudy(Study[SelectionScenario]):
    """A replicate is one test of every design, judged in both configurations on the same draws."""

    scenario_type = SelectionScenario
    title = "Selection from a degradation test"
    targeted = ("pcs",)

    def __init__(self, scenario: SelectionScenario, key: int) -> None:
        super().__init__(scenario, key)
        model = scenario.model
        self.schedule = Schedule.of(scenario.plan, scenario.design_count, "designs")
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
        nature = self.simulation.nature(block)
        locations, best = self.scenario.configurations(nature.own, nature.exponent)
        fitted, spreads = self.simulation.fits(block, nature, locations)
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
            *self.schedule.in_words(self._names(), scenario.costs),
            rule,
            *robustness_notes(scenario.model, scenario.model.priors, scenario.assumed_rate),
        ]
        if goal.indifference is None:
            notes.append(f"With no goal.indifference, the best design's planned lead of {scenario.lead:.4g} is used.")
        if scenario.assumed_exponents != scenario.exponents:
            notes.append(f"The analysis assumes a time exponent of {number(plan.assumed_time_exponent)}.")
        if cell.failed:
            notes.append("A replicate in which some unit's slope is not positive has failed, and is no decision.")
        return notes

    def _names(self) -> list[str]:
        return [f"Design {name}" for name in self.scenario.design_names]

    def _one_test(self, block: Block) -> tuple[Block, Nature, Floats]:
        nature = self.simulation.nature(block)
        return block, nature, nature.own

    def sample(self, block: Block) -> Mapping[str, NDArray[Any]]:
        return self.simulation.sample(*self._one_test(block), "design", self.scenario.design_names)

    @classmethod
    def tables(cls, studies: Sequence[Self], cells: Sequence[Cell]) -> list[Table]:
        if len(cells) == 1:
            return [] if "approximate" in (cells[0].search or {}) else [selection.selection_table(cells[0])]
        columns = {
            "planning PCS": ("pcs", selection.PLANNING),
            "PCS": ("pcs", selection.LEAST_FAVOURABLE),
            "incorrect": ("incorrect_selection", selection.LEAST_FAVOURABLE),
        }
        figures = {
            title: [cell.metric(name, configuration=configuration) for cell in cells]
            for title, (name, configuration) in columns.items()
        }
        note = "PCS and incorrect selection are least favourable. The rest of the probability is no decision."
        return [sweep_table(cells, figures, note)]

    @classmethod
    def charts(cls, studies: Sequence[Self], cells: Sequence[Cell]) -> list[Chart]:
        study, goal = studies[0], studies[0].scenario.goal
        if len(cells) > 1:
            if list(cells[0].params) != ["plan.units"]:
                return []
            points = [(max(each.schedule.units), cell.metrics) for each, cell in zip(studies, cells, strict=True)]
            marks = [] if goal.pcs is None else [Mark(f"goal {goal.pcs:g}", y=goal.pcs)]
            return [selection.pcs_chart(_SIZE_AXIS, points, marks)]
        size = max(study.schedule.units)

        def resized(other: int) -> Study[SelectionScenario]:
            units = [max(round(count * other / size), 2) for count in study.schedule.units]
            return cls(study.scenario.with_plan({"units": units}), study.key)

        axis = _SIZE_AXIS if min(study.schedule.units) == size else "units of the most tested design"
        test = study._one_test(Block(study.key, 0, 1))
        return [
            selection.resized_pcs_chart(axis, size, 2, resized, cells[0], goal.pcs),
            study.simulation.path_chart(*test, study._names(), study.scenario.model.threshold),
        ]
