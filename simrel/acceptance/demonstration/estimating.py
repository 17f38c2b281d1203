"""Plans for the estimated-shape rule, from large-sample theory or by simulation."""

import functools
import math
from dataclasses import dataclass
from typing import TypedDict

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from simrel.acceptance.demonstration.margin_rule import StandardFits
from simrel.acceptance.demonstration.product import Product, planning_product, products_at_risk
from simrel.acceptance.demonstration.scenario import MOST_ESTIMATED_FAILURES, DemonstrationScenario
from simrel.acceptance.risks import Party, promised
from simrel.engine.schema import MOST_UNITS
from simrel.engine.study import Block, stream_key
from simrel.errors import InputError
from simrel.planning.integers import smallest_integer
from simrel.planning.planner import Found
from simrel.planning.search import Search
from simrel.views import tidy

_PILOT_REPLICATES = 2**15
_SAFETY_ERRORS = 4.0
_FRACTIONS = (0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0)
_FRACTIONS_SIMULATED = 3
_NODES = np.polynomial.legendre.leggauss(160)


class MarginPlan(TypedDict):
    units: int
    failures: int
    threshold: float


@functools.lru_cache(maxsize=4096)
def margin_variance(product: Product, fraction_failing: float) -> float:
    """Units times the large-sample variance of the estimated margin."""
    top = -math.log(max(1 - fraction_failing, 1e-16))
    hazard = top * np.exp(18.0 * (_NODES[0] - 1))
    mass = 18.0 * _NODES[1] * hazard * np.exp(-hazard)
    gradient = product.family.hazard_gradient(product.family.score(hazard))
    direction = np.array([1.0, -product.margin])
    return float(direction @ np.linalg.solve(gradient * mass @ gradient.T, direction))


@dataclass(frozen=True)
class MarginSearch:
    scenario: DemonstrationScenario
    search: Search
    verified: bool

    def find(self, objective: str) -> Found:
        given = self.scenario.plan
        if self.scenario.goal.producer_risk is None:
            plan, note = self._threshold_only(), "With no producer's risk to keep, only the threshold was chosen."
        elif objective == "duration":
            plan, note = self._fewest_failures(given.units or 2), "It has the fewest failures found for these units."
        elif objective == "cost":
            plan, note = self._cheapest(), "It is the cheapest found over several shares of units failing."
        elif given.value("failures") and not given.units:
            raise InputError("Give plan.units beside plan.failures, to set the share that fails, or leave both out.")
        else:
            fraction = given.value("failures") / given.units if given.value("failures") and given.units else 1.0
            plan = self._fewest_units(fraction, simulate=self.verified)
            note = f"It has the fewest units found with {100 * fraction:.3g}% of them failing."
        if plan is None:
            raise InputError(
                f"No test of up to {MOST_ESTIMATED_FAILURES:,} failures was shown to keep the risks. Widen the gap "
                "between the two reliabilities in [goal], allow larger risks, or raise run.replicates."
            )
        if not self.verified:
            return Found(plan, "approximate", ["It takes the estimated margin to be normal and unbiased."])
        return Found(plan, "best-found", [note])

    def _threshold_only(self) -> MarginPlan | None:
        units, failures = self.scenario.plan.units, self.scenario.plan.value("failures") or self.scenario.plan.units
        if units is None or failures is None or not 2 <= failures <= MOST_ESTIMATED_FAILURES:
            raise InputError(
                "With an estimated shape, any size of test can keep the consumer's risk alone. Give "
                "goal.acceptable_reliability and goal.producer_risk to size it, or give plan.units and plan.failures."
            )
        if not self.verified:
            return self._normal_plan(units, failures)
        return self.search.cheapest(self._piloted_plan(units, failures, caution) for caution in (1.0, 1.5, 2.5))

    def _fewest_failures(self, units: int) -> MarginPlan | None:
        most = min(units, MOST_ESTIMATED_FAILURES)
        failures = smallest_integer(lambda count: self._normal_works(units, count), 2, most)
        if self.verified:
            failures = self.search.smallest(lambda count: self._piloted_plan(units, count), 2, most, failures or most)
        if failures is None:
            enough = self._fewest_units(1.0, simulate=False)
            hint = f" It takes about {enough['units']} or more, run until all fail." if enough else ""
            raise InputError(f"No test of plan.units = {units} was shown to keep the risks.{hint}")
        return (self._piloted_plan if self.verified else self._normal_plan)(units, failures)

    def _fewest_units(self, fraction: float, *, simulate: bool) -> MarginPlan | None:
        def sizes(units: int) -> tuple[int, int]:
            return units, max(2, math.ceil(fraction * units - 1e-9))

        most = min(MOST_UNITS, int(MOST_ESTIMATED_FAILURES / fraction))
        units = smallest_integer(lambda count: self._normal_works(*sizes(count)), 2, most)
        if units is not None and simulate:
            units = self.search.smallest(lambda count: self._piloted_plan(*sizes(count)), 2, most, units)
        return None if units is None else (self._piloted_plan if simulate else self._normal_plan)(*sizes(units))

    def _cheapest(self) -> MarginPlan | None:
        def cost(plan: MarginPlan | None) -> float:
            if plan is None:
                return math.inf
            duration = planning_product(self.scenario).expected_duration(plan["units"], plan["failures"])
            return self.scenario.costs.of(plan["units"], float(duration))

        ranked = sorted(_FRACTIONS, key=lambda fraction: cost(self._fewest_units(fraction, simulate=False)))
        plans = (self._fewest_units(fraction, simulate=self.verified) for fraction in ranked[:_FRACTIONS_SIMULATED])
        return min(plans, key=cost)

    def _normal_limits(self, units: int, failures: int) -> dict[Party, float]:
        """For each promised risk, the threshold that would just keep it."""
        limits = {}
        for party, product in products_at_risk(self.scenario).items():
            if (risk := promised(self.scenario.goal, party)) is not None:
                reach = -ndtri(risk) * math.sqrt(margin_variance(product, failures / units) / units)
                limits[party] = product.margin + (reach if party == "consumer" else -reach)
        return limits

    def _normal_works(self, units: int, failures: int) -> bool:
        limits = self._normal_limits(units, failures)
        return limits["consumer"] <= limits["producer"]

    def _normal_plan(self, units: int, failures: int) -> MarginPlan:
        return _plan(units, failures, list(self._normal_limits(units, failures).values()))

    def _piloted_plan(self, units: int, failures: int, caution: float = 0.0) -> MarginPlan:
        """Midway between the thresholds at which a pilot run just keeps each risk, less `caution` for its error."""
        limits, replicates = (
            [],
            min(self.search.replicates, _PILOT_REPLICATES) if not caution else 4 * _PILOT_REPLICATES,
        )
        products = products_at_risk(self.scenario)
        pilot = Block(stream_key(self.scenario.run.seed, "threshold"), 0, replicates)
        fits = StandardFits.draw(products["consumer"].family, units, failures, pilot)
        for party, product in products.items():
            if (risk := promised(self.scenario.goal, party)) is not None:
                limit, deviation = _threshold_at(fits, party, product.margin, risk)
                if caution:
                    error = deviation * math.sqrt(1 / replicates + 1 / self.search.replicates)
                    safer = max(risk - caution * _SAFETY_ERRORS * error, risk / (1 + caution))
                    limit, _ = _threshold_at(fits, party, product.margin, safer)
                limits.append(limit)
        return _plan(units, failures, limits)


def _plan(units: int, failures: int, limits: list[float]) -> MarginPlan:
    return {"units": units, "failures": failures, "threshold": tidy(sum(limits) / len(limits), 5)}


def _threshold_at(fits: StandardFits, party: Party, true_margin: float, risk: float) -> tuple[float, float]:
    """The threshold at which these fits give this risk, and the standard deviation of one replicate there."""
    accept, margins = party == "consumer", fits.margins(true_margin)

    def excess(threshold: float) -> float:
        return fits.chances(true_margin, threshold, accept=accept).mean() - risk

    start, lower, upper = np.nanquantile(margins, [1 - risk if accept else risk, 0.25, 0.75])
    reach = 0.1 * (upper - lower)
    while excess(start - reach) * excess(start + reach) > 0 and reach < 1e9:
        reach *= 4
    threshold = brentq(excess, start - reach, start + reach, xtol=1e-4 * (upper - lower)) if reach < 1e9 else start
    return threshold, float(fits.chances(true_margin, threshold, accept=accept).std())
