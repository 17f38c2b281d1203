"""Does a demonstration test keep its producer's and consumer's risks?"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simrel.acceptance.demonstration import wording
from simrel.acceptance.demonstration.count_rule import CountRule
from simrel.acceptance.demonstration.margin_rule import MarginRule, StandardFits, chance_metric
from simrel.acceptance.demonstration.product import planning_product, products_at_risk, stated_product
from simrel.acceptance.demonstration.scenario import DemonstrationScenario
from simrel.acceptance.risks import Party, exact_risk, risk_verdict, simulated_risk
from simrel.acceptance.stopped_tests import stopped_tests, unit_hazards
from simrel.engine.records import Cell, Metric, Verdict, exact
from simrel.engine.study import Block, Outcomes, Study, block_size_for
from simrel.engine.summaries import Tally


class DemonstrationStudy(Study[DemonstrationScenario]):
    """Counting failures has exact risks, which simulation confirms. With an estimated shape they are simulated."""

    scenario_type = DemonstrationScenario
    title = "Demonstration test"

    def __init__(self, scenario: DemonstrationScenario, key: int) -> None:
        super().__init__(scenario, key)
        self.rule = (CountRule if scenario.plan.keys.rule == "failure-count" else MarginRule).of(scenario.plan)
        self.stated = stated_product(scenario)
        self.at_risk = products_at_risk(scenario)
        self.worst_shapes: dict[Party, float] = {}
        if isinstance(self.rule, CountRule):
            for party, product in self.at_risk.items():
                self.worst_shapes[party] = self.rule.worst_shape(party, product, scenario.model.shapes)
                self.at_risk[party] = product.with_shape(self.worst_shapes[party])

    @property
    def block_size(self) -> int:
        return block_size_for(self.rule.failures + (0 if isinstance(self.rule, CountRule) else 32))

    def draw(self, block: Block) -> Outcomes:
        rule = self.rule
        if isinstance(rule, CountRule):
            rejecting = stopped_tests(block, rule.units, rule.failures).last
            return {
                f"{party}_risk": (rejecting > product.hazard_at(rule.duration)) == (party == "consumer")
                for party, product in self.at_risk.items()
            }
        fits = StandardFits.draw(self.at_risk["consumer"].family, rule.units, rule.failures, block)
        outcomes = {
            f"{party}_risk": fits.chances(product.margin, rule.threshold, accept=party == "consumer")
            for party, product in self.at_risk.items()
        }
        if self.stated:
            outcomes["acceptance_probability"] = fits.chances(self.stated.margin, rule.threshold, accept=True)
        return {**outcomes, "failed": fits.failed}

    def metrics(self, tally: Tally) -> list[Metric]:
        rule, costs = self.rule, self.scenario.costs
        if isinstance(rule, CountRule):
            chances, duration = self._exact_chances(rule, tally), rule.duration
        else:
            chances = self._simulated_chances(rule, tally)
            duration = float(planning_product(self.scenario).expected_duration(rule.units, rule.failures))
        cost = [exact("cost", costs.of(rule.units, duration))] if costs.given else []
        return [*chances, exact("duration", duration), *cost]

    def _exact_chances(self, rule: CountRule, tally: Tally) -> list[Metric]:
        model, metrics = self.scenario.model, []
        for party, product in self.at_risk.items():
            where = (
                {f"worst_{model.lives.family.shape_name}": self.worst_shapes[party]} if len(model.shapes) > 1 else {}
            )
            metrics.append(exact_risk(party, rule.risk(party, product), **where))
        metrics += [simulated_risk(party, tally[f"{party}_risk"]) for party in self.at_risk]
        return [*metrics, *([exact("acceptance_probability", rule.acceptance(self.stated))] if self.stated else [])]

    def _simulated_chances(self, rule: MarginRule, tally: Tally) -> list[Metric]:
        names = [f"{party}_risk" for party in self.at_risk] + (["acceptance_probability"] if self.stated else [])
        return [chance_metric(name, tally[name], rule, self.at_risk["consumer"].family) for name in names]

    def verdict(self, metrics: Sequence[Metric]) -> Verdict | None:
        return risk_verdict(metrics, self.scenario.goal)

    def notes(self, cell: Cell) -> list[str]:
        return wording.notes(self.scenario, self.rule, cell)

    def sample(self, block: Block) -> Mapping[str, NDArray[Any]]:
        rule, product = self.rule, planning_product(self.scenario)
        if isinstance(rule, CountRule):
            lives = product.time_at(unit_hazards(block, rule.units, rule.units))
            times, failed = np.minimum(lives, rule.duration), lives <= rule.duration
        else:
            times = product.time_at(unit_hazards(block, rule.units, rule.failures))
            failed = np.arange(rule.units) < rule.failures
        return {"time": times, "status": np.where(failed, "failed", "censored")}
