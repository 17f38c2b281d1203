"""From the continuous optimum to whole numbers of failures."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from simrel.acceptance.system_test.demands import Demands
from simrel.acceptance.system_test.relaxation import Market
from simrel.models.arrays import Floats
from simrel.planning.integers import by_rising_cost, descend
from simrel.views import tidy

Failures = tuple[int, ...]

_MOST_LISTED = 1500
_BEAM, _MOST_ROUNDINGS = 4000, 120
_DESCENT_WORK = 2e10


@dataclass(frozen=True)
class Whole:
    """`ruled_out` counts the cheaper plans, if every one of them was shown to fail."""

    failures: Failures
    threshold: float
    ruled_out: int | None


class WholeFailures:
    def __init__(self, demands: Demands, market: Market, optimum: Floats) -> None:
        self.demands, self.market, self.optimum = demands, market, optimum
        self.least, self.most = (tuple(int(size) for size in ends) for ends in (market.least, market.most))
        self.refuted: set[Failures] = set()
        self.undecided: set[Failures] = set()

    def cost(self, failures: Failures) -> float:
        return tidy(math.fsum(self.market.prices * failures))  # so that equal costs compare equal

    def passes(self, failures: Failures) -> bool:
        if failures not in self.refuted and self.demands.separating(np.array(failures, float)) is None:
            self.refuted.add(failures)
        return failures not in self.refuted and failures not in self.undecided

    def best(self) -> Whole | None:
        while (plan := self._rounded_up()) is not None:
            plan = next(filter(self.passes, self._roundings(plan)), plan)
            plan = self._descended(plan)
            cheaper = self._all_cheaper(plan)
            plan = next(filter(self.passes, cheaper or ()), plan)
            threshold = self.demands.certified(np.array(plan, float))
            if threshold is not None:
                below = [other for other in cheaper or () if self.cost(other) < self.cost(plan)]
                proved = cheaper is not None and self.refuted.issuperset(below)
                return Whole(plan, threshold, len(below) if proved else None)
            if self.passes(plan):
                self.undecided.add(plan)
        return None

    def _rounded_up(self) -> Failures | None:
        for growth in (0.0, *np.geomspace(1e-4, 12, 60)):
            plan = tuple(math.ceil(size - 1e-6) for size in self.market.scaled(self.optimum, growth))
            if self.passes(plan):
                return plan
        return None

    def _roundings(self, incumbent: Failures) -> list[Failures]:
        """Cheaper plans near the optimum that are likely to pass, cheapest first.

        A variance falls as 1 / failures, so straying from the optimum wastes price * stray^2 / failures of the money
        spent. A plan passes, by that model, if its cost above the optimum's covers its waste.
        """
        prices, floor = self.market.prices, self.market.cost(self.optimum)
        budget = self.cost(incumbent) - floor
        plans, waste = np.zeros((1, 0)), np.zeros(1)
        for price, best, least, most in zip(prices, self.optimum, self.least, self.most, strict=True):
            options = np.arange(max(round(best) - 12, least), min(round(best) + 12, most) + 1)
            total = (waste[:, None] + price * (options - best) ** 2 / options).ravel()
            kept = np.argsort(total, kind="stable")[:_BEAM]
            plans, waste = np.column_stack([plans[kept // len(options)], options[kept % len(options)]]), total[kept]
        spare = plans @ prices - floor
        likely = np.flatnonzero((spare < budget - 1e-9 * floor) & (spare >= 0.7 * waste - 1e-6 * floor))
        chosen = likely[np.lexsort((waste[likely], np.round(spare[likely] / floor, 11)))]
        # The very cheapest are the least likely, so the list thins out instead of stopping short.
        places = np.unique(np.geomspace(1, max(len(chosen), 1), _MOST_ROUNDINGS).round().astype(int)) - 1
        return [tuple(map(int, plans[index])) for index in chosen[places[: len(chosen)]]]

    def _descended(self, start: Failures) -> Failures:
        limit = self.demands.work + _DESCENT_WORK
        return descend(start, self.cost, lambda plan: self.demands.work < limit and self.passes(plan), self._neighbours)

    def _neighbours(self, plan: Failures) -> Iterator[Failures]:
        """One failure fewer of a component; or a trade between two components that just saves money."""
        prices = self.market.prices
        moves = [{index: -1} for index in range(len(plan))]
        for less, more in itertools.permutations(range(len(plan)), 2):
            ratio = prices[less] / prices[more]
            if ratio > 1:
                moves.append({less: -1, more: math.ceil(ratio) - 1})
            else:
                moves.append({less: -math.floor(1 / ratio) - 1, more: 1})
        for move in moves:
            moved = tuple(size + move.get(index, 0) for index, size in enumerate(plan))
            if all(self.least[index] <= moved[index] <= self.most[index] for index in move):
                yield moved

    def _all_cheaper(self, plan: Failures) -> list[Failures] | None:
        """Every cheaper plan, cheapest first. None if there are too many to try."""
        limit = self.cost(plan)
        listed = itertools.takewhile(lambda v: self.cost(v) < limit, by_rising_cost(self.cost, self.least, self.most))
        cheaper = list(itertools.islice(listed, _MOST_LISTED + 1))
        return cheaper if len(cheaper) <= _MOST_LISTED else None
