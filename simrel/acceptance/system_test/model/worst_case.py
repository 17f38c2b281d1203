"""The search for the admissible rates at which a plan is most likely to decide wrongly.

Raising any rate makes rejection more likely, so the worst good system and the worst bad one each lie on the boundary
of their set. Under the normal approximation the worst point there is a vertex. Under the exact law it need not be.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from simrel.acceptance.system_test.model.count_law import CountLaw
from simrel.acceptance.system_test.model.failure_laws import ParallelFailureLaw, SeriesFailureLaw
from simrel.acceptance.system_test.model.law import ACCURACY, Law
from simrel.acceptance.system_test.model.rule import Rule
from simrel.acceptance.system_test.model.system import Boundary
from simrel_kernels.lanes import Floats

Effort = Literal["quick", "full"]

_WORK: dict[Effort, float] = {"quick": 3e8, "full": 6e9}
_MOST_VERTICES: dict[Effort, int] = {"quick": 100, "full": 3000}
_CLIMBS: dict[Effort, int] = {"quick": 1, "full": 4}
_SCATTERED: dict[Effort, int] = {"quick": 8, "full": 96}
_RIVALS = 8


def exact_law(rule: Rule) -> Law:
    return CountLaw(rule) if rule.timed else ParallelFailureLaw(rule) if rule.parallel else SeriesFailureLaw(rule)


@dataclass(frozen=True)
class WorstCase:
    """`low` and `high` bracket the risk at `rates`. `rivals` holds the rates of the worst points met, worst first.

    `search` is "proved" where no other admissible rates can be worse. Otherwise it says where the climbs started:
    from the worst of "all-vertices", or of "some-vertices". Neither is a proof.
    """

    risk: float
    low: float
    high: float
    rates: Floats
    search: Literal["proved", "all-vertices", "some-vertices"]
    rivals: Floats


def worst_case(
    law: Law, boundary: Boundary, sizes: Sequence[float] | Floats, threshold: float, *, rejecting: bool, effort: Effort
) -> WorstCase:
    """The greatest chance on the boundary of rejection, or where `rejecting` is false, of acceptance."""
    return _worst_case(law, boundary, tuple(map(float, sizes)), float(threshold), rejecting, effort)


@functools.lru_cache(maxsize=512)
def _worst_case(
    law: Law, boundary: Boundary, sizes: tuple[float, ...], threshold: float, rejecting: bool, effort: Effort
) -> WorstCase:
    search = _Search(law, boundary, np.array(sizes), threshold, rejecting, effort)
    only_the_product_matters = law.rule.parallel and not law.rule.timed and boundary.system.form == "product"
    how: Literal["proved", "all-vertices", "some-vertices"] = "proved"
    if boundary.is_point or only_the_product_matters:
        search.risks(boundary.centre()[None])
    else:
        how = "all-vertices" if search.explore() else "some-vertices"
    rivals = boundary.system.rates(search.leaders(_RIVALS))
    if effort == "quick":
        risk = max(search.found)
        return WorstCase(risk, risk, risk, rivals[0], how, rivals)
    chance, low, high = law.bracket(rivals[0], search.sizes, threshold)
    figures = (chance, low, high) if rejecting else (1 - chance, 1 - high, 1 - low)
    return WorstCase(*figures, rivals[0], how, rivals)


class _Search:
    """Works in shares, and remembers every point that it has valued."""

    def __init__(
        self, law: Law, boundary: Boundary, sizes: Floats, threshold: float, rejecting: bool, effort: Effort
    ) -> None:
        self.law, self.boundary, self.sizes, self.threshold = law, boundary, sizes, threshold
        self.rejecting, self.effort = rejecting, effort
        self.points: list[Floats] = []
        self.found: list[float] = []
        work = law.work(boundary.system.rates(boundary.centre()), sizes)
        self.allowance = max(int(_WORK[effort] / work), 4 * len(sizes))

    def risks(self, points: Floats) -> Floats:
        chances = self.law.rejection(self.boundary.system.rates(points), self.sizes, self.threshold)
        risks = chances if self.rejecting else 1 - chances
        self.points += list(points)
        self.found += risks.tolist()
        self.allowance -= len(points)
        return risks

    def leaders(self, count: int, among: slice = slice(None)) -> Floats:
        """The worst points met, without near repeats."""
        low, high, _ = self.boundary.box
        points, apart = self.points[among], 0.02 * (high - low).max()
        chosen: list[Floats] = []
        for index in np.argsort(-np.array(self.found[among]), kind="stable")[: 50 * count]:
            if len(chosen) < count and all(np.abs(points[index] - other).max() > apart for other in chosen):
                chosen.append(points[index])
        return np.array(chosen)

    def explore(self) -> bool:
        """Vertices first, then faces and the interior. True if every vertex was valued."""
        climbs, random = _CLIMBS[self.effort], np.random.default_rng(0)
        vertices = self.boundary.vertices(min(_MOST_VERTICES[self.effort], self.allowance // 2))
        self.risks(self._likely_vertices(random) if vertices is None else vertices)
        if vertices is None:
            for start in self.leaders(climbs):
                self._exchange(start, random)
        corners, valued = self.leaders(climbs), len(self.points)
        count = min(_SCATTERED[self.effort], max(self.allowance // 8, 1))
        ends = self.boundary.filled(random.random((count, 3, len(self.sizes))))
        blends = np.einsum("pk,pkn->pn", random.dirichlet(np.full(3, 0.6), count), ends)
        self.risks(np.vstack([self.boundary.centre(), blends]))
        inner = self.leaders(climbs, slice(valued, None))
        for start in [corners[0], inner[0], *corners[1:], *inner[1:]]:
            self._climb(start)
        return vertices is not None

    def _likely_vertices(self, random: np.random.Generator) -> Floats:
        """Those that load the statistic's variance on a few components, or spare them, and some at random."""
        low, high, _ = self.boundary.box
        least, most = (self.law.rule.variances(self.boundary.system.rates(ends), self.sizes) for ends in (low, high))
        gain = (most - least) / np.maximum(high - low, 1e-300)
        rank = np.argsort(np.argsort(-gain)).astype(float)
        count = len(rank)
        orders = [
            rank,
            -rank,
            self.sizes,
            -self.sizes,
            *(rank - count * np.eye(count)),
            *(rank + count * np.eye(count)),
        ]
        orders += list(random.random((_SCATTERED[self.effort], count)))
        return self.boundary.filled(np.array(orders[: max(self.allowance // 4, 4)]))

    def _exchange(self, point: Floats, random: np.random.Generator) -> None:
        """Walk to the worst neighbour while there is a worse one, leaving half the allowance for the climbs."""
        risk, reserve = self.risks(point[None])[0], self.allowance // 2
        while self.allowance > reserve:
            neighbours = random.permutation(self.boundary.exchanges(point))[: self.allowance - reserve]
            risks = self.risks(neighbours)
            if risks.max() <= risk * (1 + 1e-9):
                return
            point, risk = neighbours[risks.argmax()], risks.max()

    def _climb(self, start: Floats) -> None:
        from scipy.optimize import minimize

        low, high, total = self.boundary.box
        width, system = (high - low).max(), self.boundary.system
        steps = min(self.allowance // (len(start) + 2), 60)
        if steps < 1 or max(self.found) < ACCURACY:
            return

        def loss(scaled: Floats) -> tuple[float, Floats]:
            point = self.boundary.nearest(low + width * scaled)
            risk, rates = self.risks(point[None])[0] + ACCURACY, system.rates(point)
            slopes = self.law.slopes(rates, self.sizes, self.threshold) * system.rate_per_share(rates) * width / risk
            self.allowance -= len(point)
            if self.allowance <= 0:
                raise _Spent
            return -math.log(risk), (slopes.mean() - slopes) * (1 if self.rejecting else -1)

        plane = {"type": "eq", "fun": lambda x: x.sum() - (total - low.sum()) / width, "jac": np.ones_like}
        bounds = [(0.0, room) for room in (high - low) / width]
        options = {"maxiter": steps, "ftol": 1e-10 if self.effort == "full" else 1e-6}
        try:
            minimize(
                loss, (start - low) / width, jac=True, method="SLSQP", bounds=bounds, constraints=plane, options=options
            )
        except _Spent:
            return


class _Spent(Exception):
    """A search has used up its allowance."""
