"""Searches over whole numbers."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence


def smallest_integer(holds: Callable[[int], bool], low: int, high: int, start: int | None = None) -> int | None:
    """The least n in [low, high] that holds, where every larger one holds too; None if `high` does not.

    It strides out from `start` and then bisects, so a good guess costs only a few calls.
    """
    if high < low:
        return None
    probe = min(max(low if start is None else start, low), high)
    stride = max(1, probe // 32)
    failing, holding = low - 1, high + 1
    while holding - failing > 1:
        if holds(probe):
            holding, probe = probe, probe - stride
        else:
            failing, probe = probe, probe + stride
        stride *= 2
        probe = min(max(probe, low), high)
        if not failing < probe < holding:
            probe = (failing + holding) // 2
    return holding if holding <= high else None


def by_rising_cost(
    cost: Callable[[tuple[int, ...]], float], lowest: Sequence[int], highest: Sequence[int]
) -> Iterator[tuple[int, ...]]:
    """Every vector between the bounds, cheapest first, for a cost that does not fall in any coordinate."""
    queue = [(cost(tuple(lowest)), tuple(lowest), 0)]
    while queue:
        _, vector, first_free = heapq.heappop(queue)
        yield vector
        for axis in range(first_free, len(vector)):  # raising coordinates in order reaches each vector once
            if vector[axis] < highest[axis]:
                raised = (*vector[:axis], vector[axis] + 1, *vector[axis + 1 :])
                heapq.heappush(queue, (cost(raised), raised, axis))


def descend(
    start: tuple[int, ...],
    cost: Callable[[tuple[int, ...]], float],
    feasible: Callable[[tuple[int, ...]], bool],
    neighbours: Callable[[tuple[int, ...]], Iterable[tuple[int, ...]]],
) -> tuple[int, ...]:
    """Move from a feasible start to its cheapest feasible neighbour, until none is cheaper. A local optimum only."""
    refused: set[tuple[int, ...]] = set()
    while True:
        limit = cost(start)
        for vector in sorted(
            (vector for vector in set(neighbours(start)) - refused if cost(vector) < limit), key=lambda v: (cost(v), v)
        ):
            if feasible(vector):
                start = vector
                break
            refused.add(vector)
        else:
            return start
