"""The true risks, duration and cost of a lot acceptance plan."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simrel.acceptance.lot_acceptance import expense, wording
from simrel.acceptance.lot_acceptance.pivots import Pivots, true_values
from simrel.acceptance.lot_acceptance.rule import LotRule, levels
from simrel.acceptance.lot_acceptance.scenario import GROUPS, LotAcceptanceScenario
from simrel.acceptance.risks import Party, exact_risk, risk_verdict, simulated_risk
from simrel.acceptance.stopped_tests import stopped_tests, unit_hazards
from simrel.engine.records import Cell, Metric, Verdict, exact
from simrel.engine.study import Block, Outcomes, Study, block_size_for
from simrel.engine.summaries import Tally
from simrel.models.arrays import Floats


def _is_weighted(risk: float) -> bool:
    """Whether importance sampling pays. Below the lower limit, the squares of its weights would vanish."""
    return 1e-100 < risk < 0.2


class LotAcceptanceStudy(Study[LotAcceptanceScenario]):
    """Every figure is exact, and is confirmed by simulating each failure of both groups."""

    scenario_type = LotAcceptanceScenario
    title = "Lot acceptance"
    targeted = ("simulated_producer_risk", "simulated_consumer_risk")

    def __init__(self, scenario: LotAcceptanceScenario, key: int) -> None:
        super().__init__(scenario, key)
        self.rule = LotRule.of(scenario)
        self.groups = list(enumerate(zip(self.rule.units, self.rule.failures, strict=True)))

    @property
    def block_size(self) -> int:
        return block_size_for(sum(self.rule.failures) + 64)

    def prepare(self) -> None:
        self.pivots = Pivots.of(self.scenario, self.rule)
        self.risks = {party: self.rule.risk(party, quality) for party, quality in levels(self.scenario.goal).items()}

    def draw(self, block: Block) -> Outcomes:
        scenario, power = self.scenario, 1 / self.scenario.shape
        tests = [stopped_tests(block, n, r, group=group, power=power) for group, (n, r) in self.groups]
        scales = [expense.group_scale(scenario, group) for group in (0, 1)]
        ends = [scale * test.last**power for scale, test in zip(scales, tests, strict=True)]
        totals = [quality * test.total for quality, test in zip(scenario.group_qualities, tests, strict=True)]
        intervals = {"quality": self.pivots.quality(*totals), **self.pivots.relation(*totals)}
        ratio = intervals["quality"].estimate / scenario.planning_quality
        outcomes = {f"{party}_risk": self._wrong_decisions(party, ratio) for party in self.risks}
        for name, truth in true_values(scenario).items():
            outcomes[f"covers_{name}"] = (intervals[name].low <= truth) & (truth <= intervals[name].high)
        outcomes["duration"] = np.maximum(*ends)
        if (costs := scenario.costs).given:
            on_test = scales[0] * tests[0].powered_total + scales[1] * tests[1].powered_total
            timed = costs.per_time * (ends[0] + ends[1]) + costs.per_unit_time * on_test
            outcomes["cost"] = timed + costs.per_failure * sum(self.rule.failures)
        return outcomes

    def _wrong_decisions(self, party: Party, ratio: Floats) -> Floats:
        """`ratio` is the estimated over the true quality, and the same lives serve a lot of any quality.

        For a small risk the lot is put on the threshold, where it errs half the time, and each test is weighted by
        its likelihood ratio.
        """
        tilt, accept = self.rule.threshold / levels(self.scenario.goal)[party], party == "consumer"
        if not _is_weighted(self.risks[party]):
            return ((ratio >= tilt) == accept).astype(np.float64)
        log_weight = self.rule.counted * (math.log(tilt) - ratio * (tilt - 1))
        return np.exp(np.where((ratio >= 1) == accept, log_weight, -np.inf))

    def metrics(self, tally: Tally) -> list[Metric]:
        scenario, rule = self.scenario, self.rule
        metrics = [exact_risk(party, risk) for party, risk in self.risks.items()]
        for party, risk in self.risks.items():
            metrics.append(simulated_risk(party, tally[f"{party}_risk"], weighted=_is_weighted(risk)))
        if scenario.model.quality is not None:
            metrics.append(exact("acceptance_probability", rule.acceptance(scenario.model.quality)))
        if scenario.costs.given:
            for name, cost in (("cost", expense.group_cost), ("approximate_cost", expense.approximate_group_cost)):
                metrics.append(exact(name, sum(cost(scenario, group, n, r) for group, (n, r) in self.groups)))
            metrics.append(tally["cost"].as_mean("simulated_cost"))
        on_test = sum(expense.time_on_test(scenario, group, n, r) for group, (n, r) in self.groups)
        return [
            *metrics,
            exact("duration", expense.duration(scenario, rule.units, rule.failures)),
            tally["duration"].as_mean("simulated_duration"),
            exact("time_on_test", on_test),
            *(tally[f"covers_{name}"].as_proportion("coverage", quantity=name) for name in true_values(scenario)),
        ]

    def verdict(self, metrics: Sequence[Metric]) -> Verdict | None:
        return risk_verdict(metrics, self.scenario.goal)

    def notes(self, cell: Cell) -> list[str]:
        return wording.notes(self.scenario, self.rule, cell)

    def sample(self, block: Block) -> Mapping[str, NDArray[Any]]:
        scenario = self.scenario
        times = [
            expense.group_scale(scenario, group) * unit_hazards(block, n, r, group=group) ** (1 / scenario.shape)
            for group, (n, r) in self.groups
        ]
        failed = np.concatenate([np.arange(n) < r for _, (n, r) in self.groups])
        name, labels = ("stress", scenario.plan.stresses) if scenario.plan.stresses else ("group", list(GROUPS))
        return {
            name: np.repeat(labels, self.rule.units),
            "time": np.concatenate(times),
            "status": np.where(failed, "failed", "censored"),
        }
