"""Both planners for a system test. They differ only in the law that they believe."""

from typing import Literal, NoReturn

import numpy as np

from simrel.acceptance.system_test.costs import prices
from simrel.acceptance.system_test.demands import Demands
from simrel.acceptance.system_test.failures import Whole, WholeFailures
from simrel.acceptance.system_test.model.count_law import MOST_EXPECTED_FAILURES
from simrel.acceptance.system_test.model.law import NormalLaw
from simrel.acceptance.system_test.model.worst_case import exact_law, worst_case
from simrel.acceptance.system_test.relaxation import Market, relaxed
from simrel.acceptance.system_test.scenario import SystemScenario
from simrel.acceptance.system_test.times import CheapestTimes, rounded_up
from simrel.engine.schema import MOST_UNITS
from simrel.errors import InputError
from simrel.models.arrays import Floats
from simrel.planning.planner import Found, Planner
from simrel.planning.search import Search


class SystemTestPlanner(Planner[SystemScenario]):
    def __init__(self, scenario: SystemScenario, search: Search) -> None:
        super().__init__(scenario, search)
        self.rule, self.prices = scenario.rule, prices(scenario).each
        if self.prices.min() <= 0:
            raise InputError(
                f"costs: component {scenario.model.names[self.prices.argmin()]} is free to test, so no plan is the "
                "cheapest. Give it a positive costs.per_failure or costs.per_time."
            )

    def approximate(self) -> Found:
        """The thesis's normal approximation, on the true boundaries and with every vertex."""
        demands, market, sizes = self._normal_optimum()
        note = "It treats the statistic as normal, and keeps both risks at every vertex under that law."
        if not self.rule.timed:
            whole = self._whole(demands, market, sizes)
            return Found({"failures": list(whole.failures), "threshold": whole.threshold}, "approximate", [note])
        for growth in np.geomspace(1e-5, 1, 30):
            times = rounded_up(market.scaled(sizes, growth))
            if (threshold := demands.certified(times)) is not None:
                return Found({"times": times.tolist(), "threshold": threshold}, "approximate", [note])
        return self._refuse(market)

    def verified(self) -> Found:
        normal, _, start = self._normal_optimum()
        demands, market = Demands(self.scenario, exact_law(self.rule)), self._market(self.scenario.plan.fewest_failures)
        demands.pools, demands.threshold = normal.pools, normal.threshold
        self.search.announce("exact risks")
        if self.rule.timed:
            times, threshold = CheapestTimes(demands, market).best(start) or self._refuse(market)
            note = "The times start from the approximate plan's ratios, and are improved by a local search."
            return Found({"times": times.tolist(), "threshold": threshold}, "best-found", [note])
        sizes = relaxed(demands, market, start)
        if sizes is None:
            self._refuse(market)
        self.search.announce("whole numbers of failures")
        whole = self._whole(demands, market, sizes)
        optimality, note = self._standing(whole, demands, market.cost(sizes))
        return Found({"failures": list(whole.failures), "threshold": whole.threshold}, optimality, [note])

    def _standing(self, whole: Whole, demands: Demands, floor: float) -> tuple[Literal["proved", "best-found"], str]:
        if whole.ruled_out is None:
            return "best-found", f"With fractional failures allowed, the cheapest plan found costs {floor:,.6g}."
        ruled_out = (
            f"Each of the {whole.ruled_out:,} cheaper plans breaks a risk at some admissible rates, at any threshold."
            if whole.ruled_out
            else "No plan has fewer failures."
        )
        # That the plan itself passes is only as certain as its worst case.
        certain = all(
            worst_case(
                demands.law, edge, whole.failures, whole.threshold, rejecting=party == "producer", effort="full"
            ).search
            == "proved"
            for party, edge in demands.boundaries.items()
        )
        return "proved" if certain else "best-found", ruled_out

    def _market(self, fewest_failures: int) -> Market:
        ones = np.ones(len(self.prices))
        if not self.rule.timed:
            return Market(self.prices, fewest_failures * ones, MOST_UNITS * ones)
        rates, planned = self.scenario.boundary("consumer").greatest_rates(), self.scenario.model.planning_rates
        greatest = rates if planned is None else np.maximum(rates, planned)
        return Market(self.prices, 1e-4 * ones / rates.max(), 0.999 * MOST_EXPECTED_FAILURES / greatest)

    def _normal_optimum(self) -> tuple[Demands, Market, Floats]:
        # In series, the normal law of the unbiased estimator needs its variance, which takes 3 failures.
        needs_variance = self.rule.offset == 1 and not self.rule.parallel
        market = self._market(3 if needs_variance else self.scenario.plan.fewest_failures)
        demands = Demands(self.scenario, NormalLaw(self.rule))
        spreads = self.rule.variances(demands.pools["consumer"][0], np.ones(len(self.prices)))
        shape = np.sqrt(spreads / self.prices)
        sizes = relaxed(demands, market, shape * (market.most / shape).min() / 1000)
        if sizes is None:
            self._refuse(market)
        return demands, market, sizes

    def _whole(self, demands: Demands, market: Market, sizes: Floats) -> Whole:
        return WholeFailures(demands, market, sizes).best() or self._refuse(market)

    def _refuse(self, market: Market) -> NoReturn:
        normal = Demands(self.scenario, NormalLaw(self.rule))
        for _ in range(4):
            normal.learn(market.most, normal.least_threshold(market.most), "quick")
        risk = normal.risks("consumer", market.most, normal.least_threshold(market.most)).max()
        raise InputError(
            f"No plan with up to {MOST_UNITS:,} failures of each component was found to keep both risks. The largest "
            f"has a consumer's risk of about {risk:.2g} when the producer's is kept. Move goal.acceptable_reliability "
            "and goal.unacceptable_reliability apart, or allow larger risks."
        )
