"""The cheapest Type-II plan where the probability of correct selection is known exactly."""

import functools
from collections.abc import Callable

from simrel.planning.integers import smallest_integer

Counts = tuple[int, int]


def cheapest_failures(
    pcs: Callable[[Counts], float], cost: Callable[[Counts], float], goal: float, start: Counts
) -> Counts:
    """Branch and bound over the failures at the two stresses, from a `start` that meets the goal.

    Both `pcs` and `cost` rise with each count. So over a range of low-stress counts, nothing is cheaper than the
    range's first count with the high-stress count that its last one needs. Ties go to the higher PCS.
    """
    ceiling = cost(start)
    most_low = _last(lambda low: cost((low, 1)) <= ceiling, start[0])
    most_high = _last(lambda high: cost((1, high)) <= ceiling, start[1])

    @functools.cache
    def needed(low: int) -> int | None:
        return smallest_integer(lambda high: pcs((low, high)) >= goal, 1, most_high, start[1])

    best, ranges = start, [(1, most_low)]
    while ranges:
        first, last = ranges.pop()
        high = needed(last)
        if high is None or cost((first, high)) > cost(best):
            continue
        if first == last:
            best = min(best, (first, high), key=lambda counts: (cost(counts), -pcs(counts)))
        else:
            ranges += [(first, (first + last) // 2), ((first + last) // 2 + 1, last)]
    return best


def _last(holds: Callable[[int], bool], start: int) -> int:
    beyond = smallest_integer(lambda count: not holds(count), start, 2**40)
    return (beyond or 2**40) - 1
