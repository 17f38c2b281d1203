"""The cheapest times on test under the exact Poisson law, whose risks jump as counts cross the threshold."""

import functools
import math

import numpy as np

from simrel.acceptance.system_test.demands import Demands
from simrel.acceptance.system_test.relaxation import Market
from simrel.models.arrays import Floats

_STRIDES = (1.0, 0.5, 0.25, 0.12, 0.06, 0.03, 0.015, 0.007, 0.003)
_RESHAPING_WORK = 3e9
_LEAST_GAIN = 2e-4
_NEARLY_NORMAL = 1000  # failures, from which the large-sample shape is kept
_PATIENCE = 25  # steps, after which the least step grows
_RANDOM_TRIES = 16
_DIGITS = 5


def rounded_up(times: Floats) -> Floats:
    places = 10.0 ** (np.floor(np.log10(times)) - _DIGITS + 1)
    return np.array([float(f"{time:.{_DIGITS}g}") for time in np.ceil(times / places) * places])


class CheapestTimes:
    """A plan is a shape, the ratios of its times, and a scale. The scale is solved for and the shape is searched."""

    def __init__(self, demands: Demands, market: Market) -> None:
        self.demands, self.market = demands, market

    def best(self, start: Floats) -> tuple[Floats, float] | None:
        times = self._least_multiple(start, math.inf)
        if times is None:
            return None
        if self._failures(times) > _NEARLY_NORMAL:
            return self._certified(times)
        # Equal times count every failure alike, which suits a series system more often than its neighbours suggest.
        equal = self._cheaper_with_shape(np.ones(len(times)), times)
        return self._certified(self._reshaped(times if equal is None else equal))

    def _failures(self, times: Floats) -> float:
        """How many a typical bad system gives."""
        return float(times @ self.demands.pools["consumer"][0])

    def _cheaper_with_shape(self, shape: Floats, incumbent: Floats) -> Floats | None:
        cost = self.market.cost(incumbent)
        return self._least_multiple(shape * cost / self.market.cost(shape), cost * (1 - _LEAST_GAIN))

    def _least_multiple(self, times: Floats, ceiling: float) -> Floats | None:
        """The cheapest multiple that costs less than `ceiling`, and passes a quick search of the rates."""
        # The more failures there are, the smaller the jumps, and the less a shorter test can gain by them.
        back = 1 - min(0.2, 1.5 / math.sqrt(self._failures(times)))
        times = back * times
        while (found := self._first_passing(times, ceiling)) is not None:
            if found[0] is times and (back**2 * times >= self.market.least).all():
                times = back**2 * times
            elif self.demands.learn(*found, "quick", margin=2e-3):
                times = found[0] * (1 + _LEAST_GAIN)
            else:
                return found[0]
        return None

    def _first_passing(self, times: Floats, ceiling: float) -> tuple[Floats, float] | None:
        """The least multiple of `times`, from 1 up, that passes at the pooled rates, and its threshold.

        The producer needs some set of counts to be accepted. Lengthen the test until that set suits the consumer, and
        repeat: a longer test never needs a smaller set, so no passing multiple is stepped over.
        """
        demands, steps = self.demands, 0
        while self.market.cost(times) < ceiling and (times <= self.market.most).all():
            threshold = demands.least_threshold(times, 1e-4)
            if demands.excess("consumer", times, threshold) <= 0:
                return times, threshold
            demands.threshold = threshold if threshold > demands.threshold / 100 else demands.threshold
            reach = math.log(min(ceiling / self.market.cost(times), (self.market.most / times).min()))

            longer = functools.partial(self._lengthened, times, threshold, reach)
            if reach < 1 and demands.excess("consumer", *longer(reach)) > 0:
                return None
            step = demands.first_keeping("consumer", longer, 0.0, 0.05, _LEAST_GAIN / 4)
            if step > reach:
                return None
            steps += 1
            times = times * math.exp(max(step, _LEAST_GAIN * 1.1 ** max(steps - _PATIENCE, 0)))
        return None

    def _lengthened(self, times: Floats, threshold: float, reach: float, log_factor: float) -> tuple[Floats, float]:
        """Longer times, with the threshold that accepts the same counts."""
        factor = math.exp(min(max(log_factor, 0.0), reach))
        return times * factor, threshold / factor ** (len(times) if self.demands.law.rule.parallel else 1)

    def _reshaped(self, times: Floats) -> Floats:
        """A pattern search along each time and along seeded random directions, with ever shorter strides."""
        count, random = len(times), np.random.default_rng(0)
        limit = self.demands.work
        for stride in _STRIDES if count > 1 else ():
            limit, misses = limit + _RESHAPING_WORK / len(_STRIDES), 0
            axes = np.vstack([np.eye(count), -np.eye(count)])
            while misses < 2 * count + _RANDOM_TRIES and self.demands.work < limit:
                direction = axes[misses] if misses < len(axes) else random.uniform(-1, 1, count)
                found = self._cheaper_with_shape(times * np.exp(stride * direction), times)
                times, misses = (times, misses + 1) if found is None else (found, 0)
        return times

    def _certified(self, times: Floats) -> tuple[Floats, float] | None:
        for attempt in range(24):
            rounded = rounded_up(times)
            if (threshold := self.demands.certified(rounded)) is not None:
                return rounded, threshold
            found = self._first_passing(times * (1 + 1e-4 * 1.6**attempt), math.inf)
            if found is None:
                break
            times = found[0]
        return None
