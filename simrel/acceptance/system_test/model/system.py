"""A system's admissible failure rates, and those among them that give one reliability."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from simrel_kernels.lanes import Floats

_ROUNDING = 1e-12


@dataclass(frozen=True)
class System:
    """Exponential components whose rates lie between bounds. Reliability is for one unit of time.

    Each rate has a `share`, which rises with it, and reliability depends only on the sum of the shares. So the
    systems of one reliability are a box cut by a plane.
    """

    form: Literal["series", "product", "exact-parallel"]
    lower: tuple[float, ...]
    upper: tuple[float, ...]

    def shares(self, rates: Floats | Sequence[float]) -> Floats:
        values = np.asarray(rates, np.float64)
        if self.form == "series":
            return values
        with np.errstate(divide="ignore"):
            return np.log(values if self.form == "product" else -np.expm1(-values))

    def rates(self, shares: Floats) -> Floats:
        if self.form == "series":
            return shares
        with np.errstate(divide="ignore"):
            rates = np.exp(shares) if self.form == "product" else -np.log1p(-np.exp(shares))
        return np.minimum(rates, self.upper)

    def rate_per_share(self, rates: Floats) -> Floats:
        if self.form == "series":
            return np.ones_like(rates)
        return rates if self.form == "product" else np.expm1(np.minimum(rates, 40.0))

    def reliability(self, rates: Floats | Sequence[float]) -> float:
        total = float(self.shares(rates).sum())
        return math.exp(-total) if self.form == "series" else max(-math.expm1(min(total, 0.0)), 0.0)

    def total_share(self, reliability: float) -> float:
        return -math.log(reliability) if self.form == "series" else math.log1p(-reliability)

    def has_as_bad_as(self, reliability: float) -> bool:
        total = self.total_share(reliability)
        return bool(self.shares(self.upper).sum() >= total - _ROUNDING * abs(total))

    def has_as_good_as(self, reliability: float) -> bool:
        total = self.total_share(reliability)
        return bool(self.shares(self.lower).sum() <= total + _ROUNDING * abs(total))

    def stretch_to(self, reliability: float) -> float:
        """The factor on every upper bound that brings the least reliable system down to `reliability`."""
        from scipy.optimize import brentq

        def excess(log_factor: float) -> float:
            return self.shares(np.array(self.upper) * math.exp(log_factor)).sum() - self.total_share(reliability)

        return math.exp(brentq(excess, 0.0, 100.0, xtol=1e-15))

    def stretched(self, factor: float) -> Self:
        return type(self)(self.form, self.lower, tuple(factor * bound for bound in self.upper))


@dataclass(frozen=True)
class Boundary:
    """The admissible systems of one reliability, or the corner of the bounds that comes nearest to it."""

    system: System
    reliability: float

    def __post_init__(self) -> None:
        low, high = self.system.shares(self.system.lower), self.system.shares(self.system.upper)
        total = min(max(self.system.total_share(self.reliability), low.sum()), high.sum())
        # What the other components can take up limits each one, which also keeps a parallel system's shares finite.
        low = np.clip(total - (high.sum() - high), low, high)
        high = np.clip(total - (low.sum() - low), low, high)
        object.__setattr__(self, "_box", (low, high, total))

    @property
    def box(self) -> tuple[Floats, Floats, float]:
        """The least and the greatest share of each component, and the sum that the shares must have."""
        return vars(self)["_box"]

    @property
    def is_point(self) -> bool:
        low, high, total = self.box
        return bool((high - low).max() <= 1e3 * _ROUNDING * abs(total))

    def greatest_rates(self) -> Floats:
        return self.system.rates(self.box[1])

    def centre(self) -> Floats:
        low, high, total = self.box
        return high if self.is_point else low + (high - low) * (total - low.sum()) / (high - low).sum()

    def filled(self, orders: Floats) -> Floats:
        """For each row of `orders`, the vertex that fills components to their bounds, smallest entry first."""
        low, high, total = self.box
        order = np.argsort(orders, axis=-1, kind="stable")
        room = (high - low)[order]
        taken = np.clip(total - low.sum() - (np.cumsum(room, axis=-1) - room), 0.0, room)
        return low + np.take_along_axis(taken, np.argsort(order, axis=-1), axis=-1)

    def nearest(self, shares: Floats) -> Floats:
        """The closest point of the boundary."""
        low, high, total = self.box
        shifts = np.sort(np.concatenate([low - shares, high - shares]))
        sums = np.clip(shares + shifts[:, None], low, high).sum(axis=1)
        return np.clip(shares + np.interp(total, sums, shifts), low, high)

    def vertices(self, most: int) -> Floats | None:
        """Every point with at most one share strictly between its limits. None if there are more than `most`."""
        low, high, _ = self.box
        found: dict[bytes, Floats] = {}
        for visited, vertex in enumerate(itertools.chain.from_iterable(map(self._with_free, range(len(low))))):
            if vertex is not None:
                found.setdefault((np.round((vertex - low) / (high - low).max(), 10) + 0.0).tobytes(), vertex)
            if len(found) > most or visited > 40 * most:
                return None
        return np.array(list(found.values()))

    def _with_free(self, free: int) -> Iterator[Floats | None]:
        """The vertices whose other shares are each at a limit, with None for each step taken to find them."""
        low, high, total = self.box
        room, slack = high - low, _ROUNDING * abs(total)
        others = [int(i) for i in np.argsort(-room) if i != free and room[i] > slack]
        later = [*np.cumsum(room[others][::-1])[::-1].tolist(), 0.0]
        pending: list[tuple[int, float, tuple[int, ...]]] = [(0, total - low.sum(), ())]
        while pending:
            place, left, full = pending.pop()
            if left < -slack or left - later[place] > room[free] + slack:
                continue
            if place < len(others):
                pending += [(place + 1, left, full), (place + 1, left - room[others[place]], (*full, others[place]))]
                yield None
                continue
            vertex = low.copy()
            vertex[list(full)] = high[list(full)]
            vertex[free] += min(max(left, 0.0), room[free])
            yield vertex

    def exchanges(self, shares: Floats) -> Floats:
        """The points reached by moving as much share as the limits allow from one component to another."""
        low, high, total = self.box
        moved = np.minimum((shares - low)[:, None], (high - shares)[None, :])
        np.fill_diagonal(moved, 0.0)
        giver, taker = np.nonzero(moved > _ROUNDING * abs(total))
        points, rows = np.tile(shares, (len(giver), 1)), np.arange(len(giver))
        points[rows, giver] -= moved[giver, taker]
        points[rows, taker] += moved[giver, taker]
        return np.clip(points, low, high)
