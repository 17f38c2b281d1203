"""What a plan must achieve, tried against a small pool of the worst rates met so far.

A plan that fails at the pooled rates fails outright. One that passes there gets a search of every admissible rate,
and whatever beats it joins the pool.
"""

import functools
import math
from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from simrel.acceptance.risks import PARTIES, Party, promised
from simrel.acceptance.system_test.model.law import ACCURACY, Law
from simrel.acceptance.system_test.model.worst_case import Effort, worst_case
from simrel.acceptance.system_test.scenario import SystemScenario
from simrel.models.arrays import Floats

PlanAt = Callable[[float], tuple[Floats, float]]  # sizes and a threshold

_FURTHEST = 250.0  # from its starting point, for the log of a threshold


def crossing(rising: Callable[[float], float], start: float, step: float, tolerance: float) -> tuple[float, float]:
    """Two close points, with `rising` at most 0 at the first and above 0 at the second. It may have jumps.

    An end is infinite if there is no such point within reach.
    """
    ends: dict[bool, tuple[float, float]] = {}
    point, last, repeats = start, None, 0
    while abs(point - start) < _FURTHEST:
        value = rising(point)
        above = value > 0
        ends[above], repeats, last = (point, value), repeats + 1 if above == last else 0, above
        if len(ends) == 1:
            point, step = point - step if above else point + step, 2 * step
            continue
        (low, below), (high, over) = ends[False], ends[True]
        if high - low <= max(tolerance, 1e-15 * abs(high)):
            break
        share = 0.5 if repeats >= 2 else min(max(below / (below - over), 0.02), 0.98)
        point = low + share * (high - low)
    return ends.get(False, (-math.inf,))[0], ends.get(True, (math.inf,))[0]


def shortest_decimal(low: float, high: float) -> float:
    """A number near the middle of the range, with as few digits as that allows."""
    middle = (low + high) / 2
    for digits in range(1, 17):
        if abs((rounded := float(f"{middle:.{digits}g}")) - middle) <= (high - low) / 4:
            return rounded
    return middle


class Demands:
    """An excess is how far a risk is above its limit on the normal scale, where it is nearly linear in the plan."""

    def __init__(self, scenario: SystemScenario, law: Law) -> None:
        self.law = law
        self.boundaries = {party: scenario.boundary(party) for party in PARTIES}
        self.promises = {party: promised(scenario.goal, party) or 0.0 for party in PARTIES}
        self.limits = dict(self.promises)
        self.pools = {party: edge.system.rates(edge.centre())[None] for party, edge in self.boundaries.items()}
        good, bad = (math.log(law.rule.statistic(self.pools[party][0])) for party in PARTIES)
        self.gap = max(bad - good, 1e-12)
        self.threshold = math.exp((good + bad) / 2)  # where searches for a threshold start
        self.work = 0.0

    def risks(self, party: Party, sizes: Floats, threshold: float, among: slice = slice(None)) -> Floats:
        pool = self.pools[party][among]
        self.work += 5e4 + len(pool) * self.law.work(pool[0], sizes)
        chances = self.law.rejection(pool, sizes, threshold)
        return chances if party == "producer" else 1 - chances

    def excesses(self, party: Party, sizes: Floats, threshold: float, among: slice = slice(None)) -> Floats:
        risks = np.clip(self.risks(party, sizes, threshold, among), ACCURACY, 1 - ACCURACY)
        return ndtri(risks) - ndtri(self.limits[party])

    def excess(self, party: Party, sizes: Floats, threshold: float) -> float:
        return float(self.excesses(party, sizes, threshold).max())

    def first_keeping(self, party: Party, plan_at: PlanAt, start: float, step: float, tolerance: float) -> float:
        """The least x at which the plan keeps a risk that falls as x rises. It follows one pooled point at a time."""

        def room(worst: int, x: float) -> float:
            return -float(self.excesses(party, *plan_at(x), slice(worst, worst + 1))[0])

        worst = int(self.excesses(party, *plan_at(start)).argmax())
        for _ in self.pools[party]:
            found = crossing(functools.partial(room, worst), start, step, tolerance)[1]
            if found == math.inf or (excesses := self.excesses(party, *plan_at(found))).max() <= 0:
                break
            worst, start, step = int(excesses.argmax()), found, max(step / 4, tolerance)
        return found

    def least_threshold(self, sizes: Floats, tolerance: float = 1e-8) -> float:
        """The least that keeps the producer's risk. `tolerance` is a share of the gap between the levels."""
        start, step = math.log(self.threshold), self.gap / 16
        return math.exp(
            self.first_keeping("producer", lambda x: (sizes, math.exp(x)), start, step, tolerance * self.gap)
        )

    def greatest_threshold(self, sizes: Floats) -> float:
        """The greatest that keeps the consumer's risk."""
        start, step = -math.log(self.threshold), self.gap / 16
        return math.exp(-self.first_keeping("consumer", lambda x: (sizes, math.exp(-x)), start, step, 1e-8 * self.gap))

    def separating(self, sizes: Floats) -> float | None:
        """A threshold that keeps both risks at the pooled rates, or None. One that breaks both proves there is none."""

        def imbalance(log_threshold: float) -> float:
            producer, consumer = (self.excess(party, sizes, math.exp(log_threshold)) for party in PARTIES)
            if (producer > 0) == (consumer > 0):
                raise _Settled(None if producer > 0 else math.exp(log_threshold))
            return consumer - producer

        try:
            crossing(imbalance, math.log(self.threshold), self.gap / 16, 1e-10 * self.gap)
        except _Settled as settled:
            return settled.args[0]
        return None

    def learn(self, sizes: Floats, threshold: float, effort: Effort, margin: float = 0.0) -> bool:
        """Search every admissible rate. True, after pooling the culprits, if a risk is `margin` past its promise."""
        broken = False
        for party, boundary in self.boundaries.items():
            worst = worst_case(self.law, boundary, sizes, threshold, rejecting=party == "producer", effort=effort)
            if worst.high <= self.promises[party] * (1 + margin):
                continue
            broken, pooled = True, len(self.pools[party])
            self.pools[party] = np.vstack([self.pools[party], worst.rivals])
            risks = self.risks(party, sizes, threshold)
            culprits = risks > max(risks[:pooled].max(), self.limits[party]) * (1 + 1e-9)
            self.pools[party] = self.pools[party][culprits | (np.arange(len(risks)) < pooled)]
            if worst.high > risks[pooled] + ACCURACY:  # merged counts: the verdict goes by the upper limit
                self.limits[party] = min(self.limits[party], self.promises[party] * risks[pooled] / worst.high)
        return broken

    def certified(self, sizes: Floats) -> float | None:
        """A threshold, midway between the two risks' own, that survives the full search. None if there is none."""
        for _ in range(8):
            low, high = self.least_threshold(sizes), self.greatest_threshold(sizes)
            if not low < high < math.inf:
                return None
            threshold = shortest_decimal(low, high)
            if not (self.learn(sizes, threshold, "quick") or self.learn(sizes, threshold, "full")):
                return threshold
        return None


class _Settled(Exception):
    """Ends a search for a threshold early, with its answer."""
