"""The cheapest plan when sizes may be any real number, for a law that is smooth in them."""

import math
from dataclasses import dataclass

import numpy as np

from simrel.acceptance.risks import PARTIES
from simrel.acceptance.system_test.demands import Demands, crossing
from simrel.models.arrays import Floats

_REACH = math.log(3)  # how far one round may move the log of a size
_ROUNDS = 40
_STEP = 1e-5


@dataclass(frozen=True)
class Market:
    """The price of each component's size, and the limits on it."""

    prices: Floats
    least: Floats
    most: Floats

    def cost(self, sizes: Floats) -> float:
        return float(self.prices @ sizes)

    def scaled(self, sizes: Floats, log_factor: float) -> Floats:
        return np.clip(sizes * math.exp(log_factor), self.least, self.most)


def scaled_to_pass(demands: Demands, market: Market, sizes: Floats) -> Floats | None:
    """About the least multiple of `sizes` that passes at the pooled rates. None if the largest plan does not."""

    def passes(log_factor: float) -> float:
        return -1.0 if demands.separating(market.scaled(sizes, log_factor)) is None else 1.0

    failing, passing = crossing(passes, 0.0, 0.1, 0.02)
    return None if passing == math.inf else market.least if failing == -math.inf else market.scaled(sizes, passing)


def relaxed(demands: Demands, market: Market, start: Floats) -> Floats | None:
    """Alternates between the best plan for the pooled rates and the worst rates for that plan.

    It leaves the plan's threshold in `demands`. None if no plan within the limits passes.
    """
    sizes = start
    for _ in range(_ROUNDS):
        passing = scaled_to_pass(demands, market, sizes)
        if passing is None:
            return None
        demands.threshold = demands.separating(passing) or demands.threshold
        sizes, settled = passing, False
        if not demands.learn(passing, demands.threshold, "quick", margin=0.2):
            sizes, demands.threshold, settled = _best_for_pool(demands, market, passing)
        if settled and not demands.learn(sizes, demands.threshold, "quick", margin=1e-3):
            break
    return sizes


def _best_for_pool(demands: Demands, market: Market, start: Floats) -> tuple[Floats, float, bool]:
    """The sizes and threshold, and whether they are an optimum and not just the edge of this round's reach."""
    from scipy.optimize import minimize

    weights = market.prices * start / market.cost(start)
    # Scaled so that the cost curves about equally in each variable.
    scales = np.append(1 / np.sqrt(np.maximum(weights, 1e-4)), demands.gap)

    def plan(x: Floats) -> tuple[Floats, float]:
        factors = np.exp(x * scales)
        return start * factors[:-1], demands.threshold * float(factors[-1])

    def slack(x: Floats) -> Floats:
        return -np.concatenate([demands.excesses(party, *plan(x)) for party in PARTIES])

    def slack_slopes(x: Floats) -> Floats:
        steps, here = np.append(_STEP / scales[:-1], _STEP), slack(x)
        return np.array([slack(moved) - here for moved in x + np.diag(steps)]).T / steps

    def cost(x: Floats) -> tuple[float, Floats]:
        parts = weights * np.exp(x[:-1] * scales[:-1])
        return float(parts.sum()), np.append(parts * scales[:-1], 0.0)

    low, high = (np.clip(np.log(ends / start), -_REACH, _REACH) / scales[:-1] for ends in (market.least, market.most))
    found = minimize(
        cost,
        np.zeros(len(scales)),
        jac=True,
        method="SLSQP",
        bounds=[*zip(low, high, strict=True), (-2.0, 2.0)],
        constraints={"type": "ineq", "fun": slack, "jac": slack_slopes},
        options={"maxiter": 40, "ftol": 1e-7},
    )
    if not slack(found.x).min() > -0.01:
        return start, demands.threshold, True
    sizes, threshold = plan(found.x)
    inside = np.abs(found.x * scales)[:-1].max() < 0.99 * _REACH and abs(found.x[-1]) < 1.99
    return np.clip(sizes, market.least, market.most), threshold, bool(inside or found.fun > 0.999)
