"""The true risks of a component test plan for a series or parallel system."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simrel.acceptance import risks as acceptance
from simrel.acceptance.risks import PARTIES, Party
from simrel.acceptance.system_test import wording
from simrel.acceptance.system_test.costs import prices
from simrel.acceptance.system_test.model.count_law import MOST_EXPECTED_FAILURES
from simrel.acceptance.system_test.model.law import ACCURACY
from simrel.acceptance.system_test.model.system import Boundary
from simrel.acceptance.system_test.model.tilting import tilted, untilted
from simrel.acceptance.system_test.model.worst_case import exact_law, worst_case
from simrel.acceptance.system_test.scenario import SystemScenario
from simrel.engine.records import Z95, Cell, Metric, Verdict, exact
from simrel.engine.schema import required
from simrel.engine.study import Block, Outcomes, Study, block_size_for
from simrel.engine.summaries import Moments, Tally
from simrel.errors import InputError
from simrel.models.arrays import Floats
from simrel_kernels.system_tests import draw_system_tests, draw_unit_lives

_TILTED_BELOW = {"auto": 0.01, "importance": 0.5, "counting": 0.0}
_FIRST_SAMPLE_CHANNEL = len(PARTIES)


class SystemTestStudy(Study[SystemScenario]):
    """Finds each party's worst rates under the exact law. A replicate then runs the test once at each."""

    scenario_type = SystemScenario
    title = "System test"
    default_replicates = 200_000
    targeted = ("simulated_producer_risk", "simulated_consumer_risk")

    def __init__(self, scenario: SystemScenario, key: int) -> None:
        super().__init__(scenario, key)
        plan = scenario.plan
        self.rule, self.prices = scenario.rule, prices(scenario)
        self.sizes = np.array(required(plan.sizes, f"plan.{plan.size_key}"), np.float64)
        self.threshold = required(plan.threshold, "plan.threshold")
        self.boundaries = {party: scenario.boundary(party) for party in PARTIES}
        if plan.timed:
            self._check_times()
        elif self.sizes.min() < plan.fewest_failures:
            place = int(self.sizes.argmin())
            raise InputError(
                f"plan.failures[{place + 1}] is {self.sizes[place]:g}, too few for the {plan.rates.estimator} "
                f"estimator, {wording.estimator(self.rule)}. Give each component at least {plan.fewest_failures} "
                'failures, or use plan.estimator = "mle".'
            )

    def _check_times(self) -> None:
        planned = self.scenario.model.planning_rates
        rates = self.boundaries["consumer"].greatest_rates()
        expected = (self.sizes * (rates if planned is None else np.maximum(rates, planned))).max()
        if expected > MOST_EXPECTED_FAILURES:
            raise InputError(
                f"plan.times could give {expected:.3g} failures of one component, over the limit of "
                f"{MOST_EXPECTED_FAILURES:,}. Check that the times and model.rate_bounds use the same unit."
            )

    @property
    def block_size(self) -> int:
        return block_size_for(8 * len(self.sizes))

    def prepare(self) -> None:
        law, method = exact_law(self.rule), self.scenario.run.method
        self.worst, self.mixtures = {}, {}
        for party, boundary in self.boundaries.items():
            rejecting = party == "producer"
            worst = worst_case(law, boundary, self.sizes, self.threshold, rejecting=rejecting, effort="full")
            self.worst[party], self.mixtures[party] = worst, untilted(len(self.sizes))
            if worst.risk < _TILTED_BELOW[method]:
                self.mixtures[party] = tilted(self.rule, worst.rates, self.sizes, self.threshold, rejecting=rejecting)
        self.exact_metrics = [*map(self._risk, PARTIES), *self._other_exact_metrics()]

    def _risk(self, party: Party) -> Metric:
        worst = self.worst[party]
        labels = {
            "rates": worst.rates.tolist(),
            "search": {"proved": worst.search == "proved", "all_vertices": worst.search != "some-vertices"},
        }
        if worst.high < ACCURACY:
            return Metric(f"{party}_risk", 0.0, 0.0, 0.0, ACCURACY, labels)
        if worst.high - worst.low < ACCURACY:
            return acceptance.exact_risk(party, worst.risk, **labels)
        return Metric(f"{party}_risk", worst.risk, (worst.high - worst.low) / (2 * Z95), worst.low, worst.high, labels)

    def _other_exact_metrics(self) -> list[Metric]:
        basis = {} if self.prices.basis == "fixed" else {"basis": self.prices.basis}
        metrics = [exact("cost", float(self.prices.each @ self.sizes), **basis)]
        if (planned := self.scenario.model.planning_rates) is not None:
            chance = exact_law(self.rule).bracket(planned, self.sizes, self.threshold)[0]
            metrics.append(exact("acceptance_probability", round(1 - chance, 9), at="planning rates"))
        for reliability in dict.fromkeys(self.scenario.goal.reliabilities):
            for side, chance in zip(("lowest", "highest"), self.band(reliability, thorough=True), strict=True):
                metrics.append(exact("acceptance_band", round(chance, 9), reliability=reliability, side=side))
        return metrics

    def band(self, reliability: float, *, thorough: bool = False) -> tuple[float, float]:
        """The least and the greatest chance of acceptance among the admissible systems of this reliability."""
        system, law = self.scenario.model.system, exact_law(self.rule)
        boundary = Boundary(system.stretched(self.scenario.stretch(reliability)), reliability)
        if not (boundary.system.has_as_bad_as(reliability) and system.has_as_good_as(reliability)):
            return math.nan, math.nan
        if self.rule.timed and (self.sizes * boundary.greatest_rates()).max() > 10 * MOST_EXPECTED_FAILURES:
            return math.nan, math.nan
        rejected, accepted = (
            worst_case(
                law, boundary, self.sizes, self.threshold, rejecting=side, effort="full" if thorough else "quick"
            )
            for side in (True, False)
        )
        return 1 - rejected.risk, accepted.risk

    def draw(self, block: Block) -> Outcomes:
        rule, outcomes = self.rule, {}
        form = (rule.parallel, rule.timed, float(rule.offset), 0.0 if rule.floored else -math.inf)
        for number, party in enumerate(PARTIES):
            out, rates = block.lane_array(2), np.array(self.worst[party].rates)
            factors, shifts, shares = self.mixtures[party]
            draw_system_tests((block.key, block.first, number), form, rates, self.sizes, (factors, shifts, shares), out)
            outcomes.update(block.named([f"{party}_statistic", f"{party}_weight"], out))
        return outcomes

    def summarise(self, outcomes: Outcomes) -> Tally:
        limit = self.rule.limit(self.threshold)
        wrong = {
            "producer": outcomes["producer_statistic"] > limit,
            "consumer": outcomes["consumer_statistic"] <= limit,
        }
        return {party: Moments.of(wrong[party] * outcomes[f"{party}_weight"]) for party in PARTIES}

    def _tilted(self, party: Party) -> bool:
        return len(self.mixtures[party].shares) > 1

    def metrics(self, tally: Tally) -> list[Metric]:
        checks = [acceptance.simulated_risk(party, tally[party], weighted=self._tilted(party)) for party in PARTIES]
        return [*self.exact_metrics[:2], *checks, *self.exact_metrics[2:]]

    def verdict(self, metrics: Sequence[Metric]) -> Verdict | None:
        return acceptance.risk_verdict(metrics, self.scenario.goal)

    def notes(self, cell: Cell) -> list[str]:
        return [
            *wording.instructions(self.scenario),
            *acceptance.risk_notes(cell, self.scenario.goal, "system"),
            *wording.caveats(self.scenario, self.worst, [party for party in PARTIES if self._tilted(party)]),
        ]

    def sample(self, block: Block) -> Mapping[str, NDArray[Any]]:
        """Every life of one test, at the planning rates or else at a system that is just acceptable."""
        rates, good = self.scenario.model.planning_rates, self.boundaries["producer"]
        if rates is None:
            rates = good.system.rates(good.centre())
        tests = [self._lives(block, index, float(rate)) for index, rate in enumerate(rates)]
        times, failed = (np.concatenate(columns) for columns in zip(*tests, strict=True))
        names = np.repeat(self.scenario.model.names, [len(lives) for lives, _ in tests])
        return {"component": names, "time": times, "failed": failed}

    def _lives(self, block: Block, index: int, rate: float) -> tuple[Floats, NDArray[np.int64]]:
        """Units run one after another, each replacing the last to fail."""
        size = self.sizes[index]
        lives = np.empty(int(rate * size + 12 * math.sqrt(rate * size) + 60 if self.rule.timed else size))
        draw_unit_lives(block.key, block.first, _FIRST_SAMPLE_CHANNEL + index, lives)
        lives = lives / rate if rate else np.full(len(lives), 1e300)
        if not self.rule.timed:
            return lives, np.ones(len(lives), np.int64)
        ended = lives[np.cumsum(lives) < size]
        return np.append(ended, size - ended.sum()), np.append(np.ones(len(ended), np.int64), 0)
